"""Models from files, and back."""

from symrepro.io.compadre import read_compadre
from symrepro.io.examples import example
from symrepro.io.loading import load
from symrepro.io.toml_writer import save

__all__ = ["example", "load", "read_compadre", "save"]
