"""`python -m symrepro` is the `symrepro` command."""

import sys

from symrepro.cli import console

if __name__ == "__main__":
    sys.exit(console())
