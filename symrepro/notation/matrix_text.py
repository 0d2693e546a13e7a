"""Split a matrix that was pasted as text into rows of cells."""

from __future__ import annotations


def split_matrix(text: str) -> list[list[str]]:
    """The cells of "[0 2; 1/2 0]", row by row."""
    return [row.replace(",", " ").split() for row in text.strip().strip("[]").split(";")]
