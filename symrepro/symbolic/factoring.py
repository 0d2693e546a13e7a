"""Write a small term in lowest terms, factored, with each factor as a person would arrange it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from symrepro.errors import TooLargeError
from symrepro.notation.terms import Term, add, coefficient, printed, product, summands, walk
from symrepro.symbolic.exact import Field, as_fraction
from symrepro.symbolic.signs import Signs

_TERMS = 40  # in a polynomial; a longer one will not be the shortest way to write anything
_SPLIT_TERMS = 20


def factored(term: Term, signs: Signs) -> Term | None:
    """The term as a quotient of irreducible factors, parts being atoms; None if that is long."""
    try:
        field = Field([term], _TERMS, lambda node: node.op == "part")
    except TooLargeError:
        return None
    sums = {node.key: node for node in walk([term], printed) if node.op == "sum"}
    writer = _Writer(field, signs, sums)
    ratio = field.ratios[0]
    return writer.quotient([(ratio.above, 1), (ratio.below, -1)])


def _cost(polynomial: Any) -> int:
    """Roughly the operations in a polynomial once it is factored."""
    _, pieces = polynomial.factor()
    return sum(max(1, sum(map(bool, powers))) for piece, _ in pieces for powers in piece.monoms())


class _Writer:
    def __init__(self, field: Field, signs: Signs, sums: Mapping[int, Term]) -> None:
        self.field, self.signs, self.sums = field, signs, sums

    def quotient(self, polynomials: list[tuple[Any, int]]) -> Term:
        """A product of powers of polynomials, each factor turned so that it reads as positive."""
        scale = Fraction(1)
        pieces: list[tuple[Any, int, bool]] = []
        for polynomial, outer in polynomials:
            constant, found = polynomial.factor()
            scale *= as_fraction(constant) ** outer
            for piece, power in found:
                turn, certain = self.orientation(piece)
                scale *= turn ** int(power)
                pieces.append((piece * turn, int(power) * outer, certain))
        for i, (piece, power, certain) in enumerate(pieces):
            if scale < 0 and power % 2 and not certain:
                pieces[i], scale = (-piece, power, certain), -scale
        return product(((self.irreducible(piece), power) for piece, power, _ in pieces), scale)

    def orientation(self, piece: Any) -> tuple[int, bool]:
        """The sign that makes a factor positive, and whether that is known or only a preference."""
        forward = self.field.expanded(piece)
        lowest = [coefficient(monomial) > 0 for monomial in summands(forward)]
        if all(lowest) or self.signs.is_fact(forward):
            return 1, True
        if not any(lowest) or self.signs.is_fact(-forward):
            return -1, True
        return 1 if lowest[0] else -1, summands(forward)[0].op == "number"

    def irreducible(self, piece: Any) -> Term:
        """The shortest of: the sum as it was derived, multiplied out, or split on one variable."""
        expanded = self.field.expanded(piece)
        forms = [self.sums.get(expanded.key, expanded), expanded]
        splits = self.splits(piece) if 2 < len(piece) <= _SPLIT_TERMS else []
        if splits:
            halves = min(splits, key=lambda pair: _cost(pair[0]) + _cost(pair[1]))
            forms.append(add(self.quotient([(half, 1)]) for half in halves))
        return min(forms, key=lambda form: form.size)

    def splits(self, piece: Any) -> list[tuple[Any, Any]]:
        """The polynomial as its value at v = 0, or at v = 1, plus the rest, for each variable v."""
        found = []
        for i, degree in enumerate(piece.degrees()):
            for value in (0, 1) if degree else ():
                rest = piece.subs({i: value})
                shorter = len(rest) < len(piece) and (value == 1 or len(piece) - len(rest) > 1)
                if shorter and not rest.is_zero() and self.is_simpler(piece - rest, piece):
                    found.append((rest, piece - rest))
        return found

    @staticmethod
    def is_simpler(half: Any, whole: Any) -> bool:
        return all(len(piece) < len(whole) for piece, _ in half.factor()[1])
