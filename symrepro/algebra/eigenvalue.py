"""The largest real eigenvalue of a matrix of numbers, exactly and in its plainest form."""

from __future__ import annotations

from fractions import Fraction
from math import lcm

import flint

from symrepro.algebra.arithmetic import as_fmpq, working_precision
from symrepro.algebra.constants import constant_root
from symrepro.algebra.functions import PI, apply, radical
from symrepro.algebra.rational_functions import as_fraction
from symrepro.algebra.terms import Term, add, number
from symrepro.algebra.univariate import real_roots

MAX_ROWS = 130  # a matrix of numbers up to this size has its polynomial factored


def least_polynomial(polynomial: flint.fmpq_poly) -> list[Fraction]:
    """The monic irreducible factor that has the largest real root, from its highest power down."""
    pieces = [piece for piece, _ in polynomial.factor()[1]]
    precision = 64
    while len(pieces) > 1:  # distinct factors share no root, so enough digits part them
        with working_precision(precision):
            real = [(piece, roots[-1]) for piece in pieces if (roots := real_roots(piece))]
            pieces = [piece for piece, root in real if not any(other > root for _, other in real)]
        precision *= 4
    coefficients = [as_fraction(c) for c in reversed(pieces[0].coeffs())]
    return [c / coefficients[0] for c in coefficients]


def numeric_radical(coefficients: list[Fraction]) -> Term | None:
    """The largest root of a monic polynomial that is linear or quadratic in a power of x."""
    degree = len(coefficients) - 1
    present = {k for k, c in enumerate(coefficients) if c}
    if present <= {0, degree}:
        return radical(number(-coefficients[-1]), degree)
    if degree % 2 or present != {0, degree // 2, degree}:
        return None
    middle = -coefficients[degree // 2] / 2
    root = radical(number(middle**2 - coefficients[-1]))
    # Over one denominator, as in (1 + sqrt(5))/2.
    denominator = number(lcm(middle.denominator, root.coefficient.denominator))
    return radical(add([denominator * middle, denominator * root]) / denominator, degree // 2)


def spectral_radius(rows: list[list[Fraction]]) -> Term:
    """That of a matrix of numbers that are not negative: a radical, a cosine or a constant."""
    least = least_polynomial(flint.fmpq_mat([list(map(as_fmpq, row)) for row in rows]).charpoly())
    if least == [1, 0]:
        return number(0)
    cosine = _as_cosine(least) if len(least) > 3 else None
    return cosine or numeric_radical(least) or constant_root(least)


def _moments(coefficients: list[Fraction]) -> tuple[Fraction, Fraction]:
    """The mean and the variance of the roots of a monic polynomial."""
    degree, (_, first, second) = len(coefficients) - 1, coefficients[:3]
    mean = -first / degree
    return mean, (first**2 - 2 * second) / degree - mean**2


def shift_and_stretch(
    least: list[Fraction], known: list[Fraction]
) -> tuple[Fraction, Fraction] | None:
    """The rational u and v > 0 for which the roots of `least` are u + v times those of `known`.

    Both are monic. Only one pair can do it: that which matches the roots' mean and variance.
    """
    if len(least) != len(known) or len(least) < 3:
        return None
    (mean, variance), (known_mean, known_variance) = _moments(least), _moments(known)
    if variance * known_variance <= 0:
        return None
    root = radical(number(variance / known_variance))
    if root.op != "number":
        return None
    stretch = Fraction(root.value)
    shift = mean - stretch * known_mean
    moved = _polynomial(least)(_polynomial([stretch, shift]))
    is_same = moved == _polynomial(known) * as_fmpq(stretch) ** (len(least) - 1)
    return (shift, stretch) if is_same else None


def _polynomial(coefficients: list[Fraction]) -> flint.fmpq_poly:
    return flint.fmpq_poly([as_fmpq(c) for c in reversed(coefficients)])


def _as_cosine(least: list[Fraction]) -> Term | None:
    """The largest root as u + v*cos(2 pi/n), as for a row or a grid of patches, if it is one."""
    degree = len(least) - 1
    for n in range(2 * degree + 1, 12 * degree):
        if flint.fmpz(n).euler_phi() == 2 * degree:
            known = flint.fmpz_poly.cos_minpoly(n)  # its largest root is 2 cos(2 pi/n)
            found = shift_and_stretch(least, [Fraction(int(c)) for c in reversed(known.coeffs())])
            if found:
                return found[0] + 2 * found[1] * apply("cos", PI * Fraction(2, n))
    return None
