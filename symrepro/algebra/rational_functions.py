"""Small terms as exact rational functions, in FLINT: for factoring, and for proofs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from symrepro.algebra.arithmetic import Arithmetic, Program, as_fmpq
from symrepro.algebra.rewriting import written
from symrepro.algebra.terms import Term, add, product, walk
from symrepro.errors import SymreproError, TooLargeError

_FACTORED_DEGREE = 60


@dataclass(frozen=True)
class Ratio:
    """A quotient of two polynomials in lowest terms, neither longer than `limit` terms.

    `cancelled` tells whether any terms merged, or any factor divided out, on the way to it.
    """

    above: Any
    below: Any
    limit: int
    cancelled: bool = False

    def _times(self, a: Any, b: Any) -> Any:
        if len(a) * len(b) > 200 * self.limit:
            raise self._too_long()
        return a * b

    def _too_long(self) -> TooLargeError:
        return TooLargeError(f"multiplied out, an expression has more than {self.limit:,} terms")

    def _made(self, above: Any, below: Any, cancelled: bool) -> Ratio:
        if max(len(above), len(below)) > self.limit:
            raise self._too_long()
        lead = below.leading_coefficient()  # FLINT's gcd leaves numbers in, and they would grow
        if lead != 1:
            above, below = above / lead, below / lead
        return Ratio(above, below, self.limit, cancelled or self.cancelled)

    def __add__(self, other: Ratio) -> Ratio:
        shared = self.below.gcd(other.below)
        mine, theirs = self.below / shared, other.below / shared
        first, second = self._times(self.above, theirs), self._times(other.above, mine)
        above = first + second
        common = above.gcd(shared)
        cancelled = other.cancelled or len(above) < len(first) + len(second) or not common.is_one()
        return self._made(above / common, self._times(mine, other.below / common), cancelled)

    def __mul__(self, other: Ratio) -> Ratio:
        one, two = self.above.gcd(other.below), other.above.gcd(self.below)
        return self._made(
            self._times(self.above / one, other.above / two),
            self._times(self.below / two, other.below / one),
            other.cancelled or not (one.is_one() and two.is_one()),
        )

    def __truediv__(self, other: Ratio) -> Ratio:
        if other.above.is_zero():
            raise SymreproError("division by zero")
        return self * Ratio(other.below, other.above, self.limit, other.cancelled)

    def __pow__(self, power: int) -> Ratio:
        if len(self.above) == len(self.below) == 1:
            return self._made(self.above**power, self.below**power, False)
        result = self
        for _ in range(power - 1):
            above, below = (
                self._times(result.above, self.above),
                self._times(result.below, self.below),
            )
            result = self._made(above, below, False)
        return result


def as_fraction(value: Any) -> Fraction:
    """A FLINT rational as a Python one."""
    return Fraction(int(value.p), int(value.q))


def small_field(
    term: Term, limit: int, opaque: Callable[[Term], bool] | None = None
) -> Field | None:
    """The `Field` of one term; None if it is too long, or its degree too high, to factor."""
    nodes = walk([term], lambda node: () if opaque and opaque(node) else written(node))
    if any(abs(power) > _FACTORED_DEGREE for node in nodes for power in node.powers):
        return None
    try:
        field = Field([term], limit, opaque)
    except TooLargeError:
        return None
    degrees = (max(p.degrees()) for p in (field.ratios[0].above, field.ratios[0].below))
    return field if max(degrees) <= _FACTORED_DEGREE else None


class Field:
    """Terms as `ratios` of polynomials in their `atoms`.

    Symbols, function calls and roots are atoms, and so is any node that `opaque` accepts.
    Raises `TooLargeError` where a polynomial would have more than `limit` terms.
    """

    def __init__(
        self, terms: Sequence[Term], limit: int, opaque: Callable[[Term], bool] | None = None
    ) -> None:
        program = Program(terms, lambda node: node.op == "call" or bool(opaque and opaque(node)))
        self.atoms = program.inputs
        self.ring = flint.fmpq_mpoly_ctx.get(("x", max(1, len(self.atoms))), "lex")
        one = self.ring.constant(1)

        def constant(value: int | Fraction) -> Ratio:
            return Ratio(one * as_fmpq(value), one, limit)

        inputs = [Ratio(self.ring.gen(i), one, limit) for i in range(len(self.atoms))]
        self.ratios: list[Ratio] = program.run(Arithmetic(constant, lambda _, a: a[0]), inputs)

    def expanded(self, polynomial: Any) -> Term:
        """A polynomial as a sum of monomials, lowest degree first."""
        monomials = sorted(polynomial.terms(), key=lambda monomial: sum(monomial[0]))
        return add(
            product(
                ((a, int(p)) for a, p in zip(self.atoms, powers, strict=False) if p), as_fraction(c)
            )
            for powers, c in monomials
        )
