"""Polynomials and rational functions of one variable, with exact coefficients, and their roots."""

from __future__ import annotations

import itertools
from typing import Any

import flint

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.brackets import narrowed
from symrepro.algebra.clock import Clock
from symrepro.errors import TooLargeError

_MAX_DEGREE = 3_000
_MAX_SIZE = 60_000_000  # bits in one polynomial


class Curve:
    """A quotient of two polynomials in one variable, in lowest terms."""

    def __init__(self, numerator: Any, denominator: Any, clock: Clock) -> None:
        if denominator.is_zero():
            raise ZeroDivisionError
        if denominator.degree() > 0:
            clock.check()
            common = numerator.gcd(denominator)
            numerator, denominator = numerator // common, denominator // common
        lead = denominator[denominator.degree()]
        self.numerator, self.denominator, self._clock = numerator / lead, denominator / lead, clock
        self._require_room(1)

    @classmethod
    def of(cls, coefficients: list[Any], clock: Clock) -> Curve:
        """A polynomial, by its coefficients from the lowest."""
        return cls(flint.fmpq_poly(coefficients), flint.fmpq_poly([1]), clock)

    def _require_room(self, power: int) -> None:
        for side in (self.numerator, self.denominator):
            bits = max(side.numer().height_bits(), side.denom().bit_length()) * power
            degree = side.degree() * power
            if degree > _MAX_DEGREE or bits * (degree + 30) > _MAX_SIZE:
                raise TooLargeError("the equation's degree or its numbers are too large to check")

    def __add__(self, other: Curve) -> Curve:
        shared = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator // shared, other.denominator // shared
        return Curve(
            self.numerator * theirs + other.numerator * mine, mine * other.denominator, self._clock
        )

    def __mul__(self, other: Curve) -> Curve:
        return Curve(
            self.numerator * other.numerator, self.denominator * other.denominator, self._clock
        )

    def __truediv__(self, other: Curve) -> Curve:
        return Curve(
            self.numerator * other.denominator, self.denominator * other.numerator, self._clock
        )

    def __pow__(self, power: int) -> Curve:
        self._require_room(power)
        return Curve(self.numerator**power, self.denominator**power, self._clock)

    def __call__(self, x: Any) -> Any:
        return self.numerator(x) / self.denominator(x)


def real_roots(polynomial: flint.fmpq_poly | flint.fmpz_poly, blur: float = 0.0) -> list[flint.arb]:
    """A certified ball around each real root, at the working precision, from the smallest.

    Rounded coefficients can turn a multiple root into a complex pair; a root whose imaginary part
    is below `blur` times its real part counts as real.
    """
    roots = [z for z, _ in polynomial.complex_roots()]
    real = [z.real for z in roots if z.imag.is_zero() or abs(z.imag) < blur * abs(z.real)]
    return sorted(real, key=lambda ball: ball.mid())


def _sign_changes(polynomial: Any) -> int:
    signs = [weight > 0 for weight in polynomial.coeffs() if weight != 0]
    return sum(a != b for a, b in itertools.pairwise(signs))


def _descartes_bound(polynomial: Any, low: Any, high: Any) -> int:
    """Descartes' bound on the roots between two numbers. It is exact if it is 0 or 1."""
    unit = polynomial(flint.fmpq_poly([low, high - low])).numer()
    return _sign_changes(flint.fmpz_poly(unit.coeffs()[::-1])(flint.fmpz_poly([1, 1])))


def largest_root(polynomial: Any, bits: int, clock: Clock) -> Any:
    """The largest real root, as a rational number or a ball; None if there is none.

    Unlike `real_roots` it stops when the clock runs out, so it suits a polynomial of any size that
    a user wrote. Intervals are halved, from the top, until Descartes' rule isolates a root.
    """
    polynomial //= polynomial.gcd(polynomial.derivative())  # each root once
    degree = polynomial.degree()
    if degree < 2:
        return -polynomial[0] / polynomial[1] if degree else None
    sizes = [weight.bit_length() for weight in polynomial.numer().coeffs()]
    reach = 2 + max((sizes[degree - k] - sizes[-1] + 1) // k for k in range(1, degree + 1))
    bound = flint.fmpq(2) ** (reach + 1)  # Fujiwara's bound on the size of a root, rounded up
    pending = [(-bound, bound)]
    while pending:
        clock.check()
        low, high = pending.pop()
        if polynomial(high) == 0:
            return high
        count = _descartes_bound(polynomial, low, high)
        if count == 1:
            return _isolated(
                polynomial if polynomial(high) > 0 else -polynomial, low, high, bits, clock
            )
        if count:
            half = (low + high) / 2
            if low == 0 and high > 2**16:  # halve the exponent instead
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
