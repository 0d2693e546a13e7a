"""Positive decimals as terms that are worked out when they are first used."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, cast

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.terms import Term, number

_WORKED_OUT = ("value", "coefficient", "fingerprint", "unscaled", "size", "reciprocal_fingerprint")


class PlainNumber(Term):
    """A number term, from the `text` of a positive decimal that is well within a float's range.

    A large matrix has many, and exact arithmetic on each would be most of the time of loading it.
    `nearest` is the nearest float, and needs none.

    >>> PlainNumber("2.5e-1") == number(Fraction(1, 4))
    True
    """

    __slots__ = ("nearest", "text")

    def __init__(self, text: str) -> None:
        self.text, self.nearest = text, float(text)
        self.op = "number"
        self.args = self.powers = ()
        self.function = ""

    def worked_out(self) -> Term:
        """The exact number."""
        return number(Fraction(self.text))

    def __getattr__(self, name: str) -> Any:
        """Python asks here only for a member that is not set yet."""
        if name not in _WORKED_OUT:
            raise AttributeError(name)
        exact = self.worked_out()
        for member in _WORKED_OUT:
            setattr(self, member, getattr(exact, member))
        return getattr(exact, name)

    __bool__ = True.__bool__  # a method of our own would cost a tenth of the loading time


def floats(terms: Sequence[Term], values: Mapping[str, Term]) -> list[float]:
    """Terms at exact values, as `evaluate` gives them, with no plain number worked out."""
    numbers = [t.nearest if isinstance(t, PlainNumber) else None for t in terms]
    if None not in numbers:
        return cast(list[float], numbers)
    others = list(dict.fromkeys(t for t, x in zip(terms, numbers, strict=True) if x is None))
    found = dict(zip(others, evaluate(others, values), strict=True))
    return [found[t] if x is None else x for t, x in zip(terms, numbers, strict=True)]
