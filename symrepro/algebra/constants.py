"""The largest real root of a polynomial of numbers, as a constant that any term may hold.

It is the call `largest_root(c_n, ..., c_0)`, whose arguments are whole numbers. Unlike a stated
root it has no unknown, so that all else treats it as it treats pi. It is never negative.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import flint

from symrepro.algebra.terms import Term, call, number

LARGEST_ROOT = "largest_root"


def constant_root(coefficients: Sequence[Fraction]) -> Term:
    """The largest real root of a monic irreducible polynomial, given from its highest power down.

    The caller vouches that there is one, and that it is not negative.
    """
    denominator = math.lcm(*(c.denominator for c in coefficients))
    return call(LARGEST_ROOT, *(number(c * denominator) for c in coefficients))


def constant_ball(constant: Term) -> flint.arb:
    """A constant's value at the working precision."""
    return _largest(tuple(int(arg.value) for arg in reversed(constant.args)), flint.ctx.prec)


@lru_cache(maxsize=64)
def _largest(lowest_first: tuple[int, ...], precision: int) -> flint.arb:
    """The `precision` is the working one, and is an argument only to tell cached answers apart."""
    roots = flint.fmpz_poly(list(lowest_first)).complex_roots()
    return max((root.real for root, _ in roots if root.imag.is_zero()), key=flint.arb.mid)
