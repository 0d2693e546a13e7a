"""`load`: tell what a file is, and hand it to its reader."""

from __future__ import annotations

from symrepro.errors import at
from symrepro.io.files import PathLike, place_of, read_text
from symrepro.io.toml_reader import read_toml
from symrepro.models.model import Model


def load(path: PathLike, *, encoding: str | None = None) -> Model:
    """Read a model from a file."""
    text = read_text(path, encoding=encoding)
    with at(place_of(path)):
        return read_toml(text)
