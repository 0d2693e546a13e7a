"""Positive decimals as terms that are worked out when they are first used."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from symrepro.algebra.terms import Term, number

_WORKED_OUT = ("value", "coefficient", "fingerprint", "unscaled", "size", "reciprocal_fingerprint")


class PlainNumber(Term):
    """A number term, from the `text` of a positive decimal that is well within a float's range.

    A large matrix has many, and exact arithmetic on each would be most of the time of loading it.
    `float(text)` is the nearest float, and needs none.

    >>> PlainNumber("2.5e-1") == number(Fraction(1, 4))
    True
    """

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text
        self.op = "number"
        self.args = self.powers = ()
        self.function = ""

    def __getattr__(self, name: str) -> Any:
        """Python asks here only for a member that is not set yet."""
        if name not in _WORKED_OUT:
            raise AttributeError(name)
        exact = number(Fraction(self.text))
        for member in _WORKED_OUT:
            setattr(self, member, getattr(exact, member))
        return getattr(exact, name)

    def __bool__(self) -> bool:
        return True
