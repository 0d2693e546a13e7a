"""Rational functions of one variable, and certified brackets around the largest root."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import flint

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.clock import Clock
from symrepro.errors import TooLargeError

_MAX_DEGREE = 3_000
_MAX_SIZE = 60_000_000  # bits in one polynomial

#: At a number: whether it is past the root (None if that is open), and the function's value.
Probe = Callable[[Any], tuple[bool | None, Any]]


class Curve:
    """A quotient of two polynomials in one variable, in lowest terms."""

    def __init__(self, above: Any, below: Any, clock: Clock) -> None:
        if below.is_zero():
            raise ZeroDivisionError
        if below.degree() > 0:
            clock.check()
            common = above.gcd(below)
            above, below = above // common, below // common
        lead = below[below.degree()]
        self.above, self.below, self._clock = above / lead, below / lead, clock
        self._require_room(1)

    @classmethod
    def of(cls, coefficients: list[Any], clock: Clock) -> Curve:
        """A polynomial, by its coefficients from the lowest."""
        return cls(flint.fmpq_poly(coefficients), flint.fmpq_poly([1]), clock)

    def _require_room(self, power: int) -> None:
        for side in (self.above, self.below):
            bits = max(side.numer().height_bits(), side.denom().bit_length()) * power
            degree = side.degree() * power
            if degree > _MAX_DEGREE or bits * (degree + 30) > _MAX_SIZE:
                raise TooLargeError("the equation's degree or its numbers are too large to check")

    def __add__(self, other: Curve) -> Curve:
        shared = self.below.gcd(other.below)
        mine, theirs = self.below // shared, other.below // shared
        return Curve(self.above * theirs + other.above * mine, mine * other.below, self._clock)

    def __mul__(self, other: Curve) -> Curve:
        return Curve(self.above * other.above, self.below * other.below, self._clock)

    def __truediv__(self, other: Curve) -> Curve:
        return Curve(self.above * other.below, self.below * other.above, self._clock)

    def __pow__(self, power: int) -> Curve:
        self._require_room(power)
        return Curve(self.above**power, self.below**power, self._clock)

    def __call__(self, x: Any) -> Any:
        return self.above(x) / self.below(x)


def middle(ball: Any) -> Any:
    """The rational number at the centre of a real ball."""
    mantissa, exponent = ball.mid().man_exp()
    if abs(exponent) > 1_000_000:
        raise TooLargeError("a number in the claim is too large or too small to check")
    return mantissa * flint.fmpq(2) ** int(exponent)


def _changes(polynomial: Any) -> int:
    signs = [weight > 0 for weight in polynomial.coeffs() if weight != 0]
    return sum(a != b for a, b in itertools.pairwise(signs))


def _count(polynomial: Any, low: Any, high: Any) -> int:
    """Descartes' bound on the roots between two numbers. It is exact if it is 0 or 1."""
    unit = polynomial(flint.fmpq_poly([low, high - low])).numer()
    return _changes(flint.fmpz_poly(unit.coeffs()[::-1])(flint.fmpz_poly([1, 1])))


def largest_root(polynomial: Any, bits: int, clock: Clock) -> Any:
    """The largest real root, as a rational number or a ball; None if there is none."""
    polynomial //= polynomial.gcd(polynomial.derivative())
    degree = polynomial.degree()
    if degree < 2:
        return -polynomial[0] / polynomial[1] if degree else None
    sizes = [weight.bit_length() for weight in polynomial.numer().coeffs()]
    reach = 2 + max((sizes[degree - k] - sizes[-1] + 1) // k for k in range(1, degree + 1))
    bound = flint.fmpq(2) ** (reach + 1)
    pending = [(-bound, bound)]
    while pending:
        clock.check()
        low, high = pending.pop()
        if polynomial(high) == 0:
            return high
        count = _count(polynomial, low, high)
        if count == 1:
            return _isolated(
                polynomial if polynomial(high) > 0 else -polynomial, low, high, bits, clock
            )
        if count:
            half = (low + high) / 2
            if low == 0 and high > 2**16:
                half = flint.fmpq(2) ** (high.p.bit_length() // 2)
            pending += [(low, half), (half, high)]
    return None


def _isolated(polynomial: Any, low: Any, high: Any, bits: int, clock: Clock) -> Any:
    with working_precision(2 * bits + 4 * polynomial.degree() + max(low.height_bits(), 64)):
        rounded = flint.arb_poly(polynomial.coeffs())

        def probe(x: Any) -> tuple[bool | None, Any]:
            value = rounded(x)
            return None if value.contains(0) else value > 0, value

        return narrowed(probe, flint.arb(low), flint.arb(high), bits, clock)


def narrowed(probe: Probe, low: Any, high: Any, bits: int, clock: Clock) -> Any:
    """Narrow a bracket to about so many bits, by secants while they help, and else by halves."""
    seen: list[tuple[Any, Any]] = []
    tiny, checkpoint = flint.arb(2) ** -bits, high - low
    for turn in range(1, 4 * bits + 200):
        clock.check()
        step = (max(abs(low), abs(high)) * tiny).mid()
        if high - low <= 4 * step:
            break
        x = (low + high) / 2
        stalled = turn % 4 == 0 and not high - low < checkpoint / 4
        checkpoint = high - low if turn % 4 == 0 else checkpoint
        if len(seen) > 1 and not stalled:
            (a, at_a), (b, at_b) = sorted(seen[-4:], key=lambda pair: abs(pair[1]))[:2]
            secant = (a - at_a * (a - b) / (at_a - at_b)).mid() if at_a != at_b else x
            if low - step < secant < high + step:
                x = min(max(secant, (low + step).mid()), (high - step).mid())
        x = x.mid()
        past, value = probe(x)
        if past is None:  # the root itself, as far as this precision can tell
            under, over = (x - step - tiny * (x == 0)).mid(), (x + step + tiny * (x == 0)).mid()
            low = under if probe(under)[0] is False else low
            high = over if probe(over)[0] else high
            if low is under or high is over:
                break
            x = ((2 * low + high) / 3).mid()
            past, value = probe(x)
            if past is None:
                break
        low, high = (low, x) if past else (x, high)
        seen += [(x, value.mid())] if value is not None and value.is_finite() else []
    return low.union(high)
