"""The values of one parameter that are worth a try, while the others stay as they are.

A landmark of a term is a value at which it has a zero, a pole or a peak, or changes its branch.
A claim that is right at every sample is most likely to be wrong at, near or beyond a landmark.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any

import flint

from symrepro.algebra.arithmetic import Arithmetic, Program, as_fmpq, ball_to_rational
from symrepro.algebra.brackets import bisected
from symrepro.algebra.clock import Clock
from symrepro.algebra.rewriting import nodes_holding
from symrepro.algebra.terms import Term, symbol
from symrepro.algebra.univariate import Curve, real_roots
from symrepro.checks.verify.refute.valuer import RationalPoint, Valuer, is_real, rational, sign_of
from symrepro.errors import SymreproError

_ORDERS = [flint.fmpq(10) ** k for k in (0, -1, 1, -2, 2, -3, 3, -6, 6, -12, 12)]
_ALL_ORDERS = _ORDERS + [flint.fmpq(10) ** k for k in (-30, 30, -100, 100)]
_NEARBY = [flint.fmpq(1, 10**k) for k in (1, 3, 9, 30)]  # relative distances from a landmark
_MAX_TERMS = 40
_MAX_DEGREE = 24


def _decimal_places(value: Any) -> int:
    """A little fewer than the decimal places at which a positive number's first digit stands."""
    return math.floor((value.q.bit_length() - value.p.bit_length()) * 0.30103) - 1


def short_decimal(low: Any, high: Any) -> Any:
    """A short decimal strictly between two rational numbers."""
    first, enough = _decimal_places(max(abs(low), abs(high))), _decimal_places(high - low)
    for places in itertools.chain(range(first, min(enough, first + 3)), itertools.count(enough)):
        unit = flint.fmpq(10) ** places
        value = flint.fmpq(((low + high) / 2 * unit + flint.fmpq(1, 2)).floor()) / unit
        if low < value < high:
            break
    return value


def values_to_try(
    terms: Sequence[Term], point: RationalPoint, name: str, clock: Clock
) -> list[Any]:
    """Values between, at and near the terms' landmarks, and of every size; negative ones last."""
    varying = nodes_holding(terms, name)
    found = {flint.fmpq(0)}
    for term in [term for term in dict.fromkeys(terms) if id(term) in varying][:_MAX_TERMS]:
        with suppress(SymreproError, ZeroDivisionError):
            found.update(_landmarks(term, point, name, varying, clock))
    marks = sorted(found)
    values = [short_decimal(a, b) for a, b in itertools.pairwise(marks)]
    values += [*_ALL_ORDERS, 2 * marks[-1], *marks]
    for distance in _NEARBY:
        for mark in filter(None, marks):
            width = abs(mark) * distance
            values += [short_decimal(mark, mark + width), short_decimal(mark - width, mark)]
    values += [2 * marks[0], *(-value for value in _ALL_ORDERS)]
    return sorted(dict.fromkeys(values), key=lambda value: value < 0)


def _landmarks(
    term: Term, point: RationalPoint, name: str, varying: Container[int], clock: Clock
) -> list[Any]:
    """The landmarks of one term, found by writing it as a rational function of the parameter.

    A maximum or the like is taken on the branch that it is on at the point; its own changes of
    branch are marked too. Other functions are taken as flat, but their arguments are marked.
    """
    if term.op == "symbol":
        return []
    program = Program([term], lambda node: id(node) not in varying)
    curves: list[Curve] = []
    here = point[name]
    is_rational = not any(node.op == "root" and id(node) in varying for node in program.inputs)
    minus_one = Curve.of([-1], clock)

    def constant(value: Any) -> Curve:
        if not is_real(value):
            raise ZeroDivisionError
        return Curve.of([rational(value)], clock)

    def call(node: Term, args: list[Curve]) -> Curve:
        nonlocal is_rational
        if node.function in ("max", "min"):
            curves.extend(a + b * minus_one for a, b in itertools.combinations(args[:8], 2))
            return (max if node.function == "max" else min)(args, key=lambda curve: curve(here))
        curves.append(args[0])
        if node.function == "abs":
            return args[0] if args[0](here) >= 0 else args[0] * minus_one
        if node.function == "select":
            return args[1] if args[0](here) > 0 else args[2]
        is_rational = False
        return constant(Valuer([node], clock).at(point)[0])

    x, values = symbol(name), Valuer(program.inputs, clock).at(point)
    inputs = [
        Curve.of([0, 1], clock) if node == x else constant(value)
        for node, value in zip(program.inputs, values, strict=True)
    ]
    curves += program.run(Arithmetic(lambda value: constant(as_fmpq(value)), call), inputs)
    marks = [] if is_rational else _sign_changes(term, point, name, clock)
    for curve in curves:
        top, bottom = curve.numerator, curve.denominator
        for polynomial in (top, bottom, top.derivative() * bottom - top * bottom.derivative()):
            marks += _zeros(polynomial, clock)
    return marks


def _zeros(polynomial: Any, clock: Clock) -> list[Any]:
    """The real roots, exact where they are rational; none if they would take long to find."""
    if not 0 < polynomial.degree() <= _MAX_DEGREE or polynomial.numer().height_bits() >= 12_000:
        return []
    clock.check()
    zeros = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            zeros.append(-flint.fmpq(factor[0]) / factor[1])
        elif factor.numer().height_bits() < 2_000:
            zeros += map(ball_to_rational, real_roots(factor))
    return zeros


def _sign_changes(term: Term, point: RationalPoint, name: str, clock: Clock) -> list[Any]:
    """Where a term that is not rational changes sign between two orders of magnitude."""
    valuer = Valuer([term], clock)

    def sign(value: Any) -> int | None:
        clock.check()
        return sign_of(valuer.at({**point, name: value})[0])

    def change(low: Any, high: Any) -> Any:
        return short_decimal(*bisected(lambda value: sign(value) == signs[low], low, high, 60))

    signs = {value: sign(value) for value in sorted({*_ORDERS, point[name]})}
    return [change(a, b) for a, b in itertools.pairwise(signs) if {signs[a], signs[b]} == {1, -1}]
