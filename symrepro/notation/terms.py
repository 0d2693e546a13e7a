"""A forwarder, kept for pickles alone: those of commit 986d4cc name this module."""

from collections.abc import Iterable
from typing import Any

from symrepro.algebra.terms import Label, Term, from_rows

__all__ = ["Label", "_unpickle"]


def _unpickle(old_rows: Iterable[tuple[Any, ...]]) -> Term:
    """Read the rows that were pickled then, which also held what is now computed afresh."""
    rows = []
    for op, members, places, _fingerprint, _size, powers, _unscaled in old_rows:
        if op in ("number", "product"):
            members = members.numerator, members.denominator, powers
        rows.append((op, members, places))
    return from_rows(rows)
