"""`python -m symrepro` is the `symrepro` command."""

import sys

from symrepro.cli import main

if __name__ == "__main__":
    sys.exit(main())
