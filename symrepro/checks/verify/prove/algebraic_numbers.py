"""Write equal irrational numbers alike, so that a proof can treat each as one variable.

A formula may hold cos(pi/11), a radical, or the largest root of a polynomial of numbers. An author
may write the same number by another angle, as a sine, or as a root of another polynomial.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import flint

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.clock import Clock
from symrepro.algebra.constants import LARGEST_ROOT
from symrepro.algebra.eigenvalue import least_polynomial, numeric_radical, shift_and_stretch
from symrepro.algebra.functions import PI, apply
from symrepro.algebra.rational_functions import Field, as_fraction
from symrepro.algebra.rewriting import rebuild, with_args
from symrepro.algebra.terms import Term, add, factors, product, symbol, walk
from symrepro.algebra.univariate import real_roots

_MAX_DEGREE = 140
_MAX_BITS = 5_000  # of a coefficient
_MAX_ANGLE_PARTS = 1_200  # of a full turn


def _turns(node: Term) -> Fraction | None:
    """The q for which a node is cos(2 pi q), if it is a sine or a cosine of such an angle."""
    if node.function not in ("cos", "sin") or factors(node.args[0]) != [(PI, 1)]:
        return None
    turns = Fraction(node.args[0].coefficient) / 2
    return turns if node.function == "cos" else Fraction(1, 4) - turns


def _monic(lowest_first: Sequence[Any]) -> list[Fraction]:
    return [Fraction(int(c), int(lowest_first[-1])) for c in reversed(lowest_first)]


def _largest_roots_in(truth: Term) -> Iterator[tuple[Term, list[Fraction]]]:
    """The constants of a formula that are the largest roots of their least polynomials."""
    for node in walk([truth]):
        turns = _turns(node)
        if node.function == LARGEST_ROOT:
            yield node, _monic([arg.value for arg in reversed(node.args)])
        elif turns and turns.numerator == 1 and turns.denominator <= _MAX_ANGLE_PARTS:
            yield 2 * node, _monic(flint.fmpz_poly.cos_minpoly(turns.denominator).coeffs())


def as_constant(root: Term, truth: Term, clock: Clock) -> Term | None:
    """The largest real root of an equation in numbers, in the truth's constants or in radicals."""
    equation, unknown = root.args[0] - root.args[1], symbol(root.unknown)
    nodes = walk([equation])
    if any(node.op in ("symbol", "call", "root") and node != unknown for node in nodes):
        return None
    if any(abs(power) > _MAX_DEGREE for node in nodes for power in node.powers):
        return None
    numerator = Field([equation], _MAX_DEGREE + 1).ratios[0].numerator
    if not 0 < numerator.total_degree() <= _MAX_DEGREE:
        return None
    weights = {int(powers[0]): weight for powers, weight in numerator.terms()}
    polynomial = flint.fmpq_poly([weights.get(k, 0) for k in range(max(weights) + 1)])
    clock.check()
    with working_precision(64):
        if polynomial.numer().height_bits() > _MAX_BITS or not real_roots(polynomial):
            return None
    least = least_polynomial(polynomial)
    for constant, known in _largest_roots_in(truth):
        if len(least) > 2 and (moved := shift_and_stretch(least, known)):
            return moved[0] + moved[1] * constant
    return numeric_radical(least) if len(least) <= 3 or least[-1] < 0 else None


def _without_squares(node: Term, args: list[Term]) -> Term:
    """A node in which the even powers of such sines and cosines go by the double angle."""
    if node.op != "product":
        return with_args(node, args)
    pairs = []
    for base, power in zip(args, node.powers, strict=True):
        if power % 2 == 0 and (turns := _turns(base)) is not None:
            base, power = (1 + apply("cos", 4 * turns * PI)) / 2, power // 2
        pairs.append((base, power))
    return product(pairs, node.coefficient)


def with_one_cosine(terms: Sequence[Term]) -> list[Term]:
    """The terms with each sine or cosine of a part of a turn as a polynomial in one cosine.

    That is c = 2 cos(2 pi/n), for the least n that serves, and a radical if it can be. Each
    polynomial is of less than c's degree, so that equal numbers have equal ones.
    """
    if all(_turns(node) is None for node in walk(terms)):
        return list(terms)
    terms = rebuild(terms, _without_squares)
    angles = [turns for node in walk(terms) if (turns := _turns(node)) is not None]
    parts = math.lcm(*(turns.denominator for turns in angles))
    if parts > _MAX_ANGLE_PARTS:
        return list(terms)
    least = flint.fmpz_poly.cos_minpoly(parts)
    c = 2 * apply("cos", PI * Fraction(2, parts))
    if least.degree() <= 2:
        radical = numeric_radical(_monic(least.coeffs()))
        c = c if radical is None else radical

    def change(node: Term, args: list[Term]) -> Term:
        if (turns := _turns(node)) is None:
            return with_args(node, args)
        chebyshev = flint.fmpq_poly(flint.fmpz_poly.chebyshev_t(int(turns * parts) % parts))
        cosine = chebyshev(flint.fmpq_poly([0, flint.fmpq(1, 2)])) % flint.fmpq_poly(least)
        return add(as_fraction(weight) * c**k for k, weight in enumerate(cosine.coeffs()))

    return rebuild(terms, change)
