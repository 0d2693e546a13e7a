"""The admissible values of a model's parameters, and ways to get to their remote and thin parts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint

from symrepro.algebra.arithmetic import Arithmetic, Program, as_fmpq
from symrepro.algebra.clock import Clock
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, add, symbol
from symrepro.algebra.univariate import Curve, middle
from symrepro.checks.verify.refute.valuer import (
    Point,
    Valuer,
    ball,
    is_exact,
    is_real,
    sign_of,
    varying,
)
from symrepro.errors import SymreproError
from symrepro.notation.grammar.constructs import could_be_rate
from symrepro.symbolic.domain import Condition, Domain
from symrepro.symbolic.sampling import admissible_points

_SAMPLES = 16
_LADDER = [
    flint.fmpq(10) ** k for k in (0, -1, 1, -2, 2, -3, 3, -6, 6, -12, 12, -30, 30, -100, 100)
]
_NEARBY = [flint.fmpq(1, 10**k) for k in (1, 3, 9, 30)]
_MAX_LINE_DEGREE = 24


def wanted(term: Term, strict: bool = True) -> Condition:
    """The condition that a term is positive, or not negative."""
    return Condition(term, strict, lambda _: SymreproError("an assumption does not hold"))


def simplest(low: Any, high: Any) -> Any:
    """A short decimal strictly between two rational numbers."""
    centre, gap = (low + high) / 2, high - low
    size = max(abs(low), abs(high))
    digits = math.floor((size.q.bit_length() - size.p.bit_length()) * 0.30103) - 1
    least = math.floor((gap.q.bit_length() - gap.p.bit_length()) * 0.30103) - 1
    for places in itertools.chain(range(digits, min(least, digits + 3)), itertools.count(least)):
        unit = flint.fmpq(10) ** places
        value = flint.fmpq((centre * unit + flint.fmpq(1, 2)).floor()) / unit
        if low < value < high:
            break
    return value


class Region:
    """Where a formula's conditions and the `assumed` ones hold.

    Points are strictly inside, unless the region is `closed`: a formula that is right may well be
    0/0 where a rate is zero. The `spare` names get values too, though the model lacks them.
    """

    def __init__(
        self, domain: Domain, assumed: Sequence[Condition], spare: Sequence[str] = ()
    ) -> None:
        self._domain, self._spare = domain, spare
        self._assumed = [
            c
            for c in assumed
            if could_be_rate(c.term) and set(spare).isdisjoint(names_in([c.term]))
        ]
        self.names = (*domain.model._names, *spare)
        self.conditions = [*domain.conditions, *assumed]
        self.closed = False

    @cached_property
    def _valuer(self) -> Valuer:
        return Valuer([condition.term for condition in self.conditions], Clock(math.inf))

    def _failing(self, point: Point) -> list[Condition]:
        pairs = zip(self.conditions, map(sign_of, self._valuer.at(point)), strict=True)
        return [c for c, s in pairs if s != 1 and (s != 0 or c.strict or not self.closed)]

    def holds(self, point: Point) -> bool:
        """Whether a point is admissible."""
        return not self._failing(point)

    @cached_property
    def _shares(self) -> list[Term]:
        """What is left of each stage after one step's survival: 1 minus a column's sum."""
        network = self._domain.model._network()
        leaving: dict[str, list[Term]] = {}
        for link in network.links if network.exits is None else ():
            if not link.birth and link.rate.op != "number":
                leaving.setdefault(link.source, []).append(link.rate)
        shares = [1 - add(rates) for rates in leaving.values()]
        return [share for share in shares if share.op != "number"]

    @cached_property
    def _share_valuer(self) -> Valuer:
        return Valuer(self._shares, Clock(math.inf))

    def is_lifelike(self, point: Point) -> bool:
        """Whether no value is negative, and no stage's survival sums to more than 1."""
        signs = map(sign_of, self._share_valuer.at(point))
        return all(value >= 0 for value in point.values()) and -1 not in signs

    def _drawn(self, count: int, extra: Sequence[Condition]) -> list[Point]:
        own = self._domain.model._names
        points = admissible_points(self._domain, count, extra=extra) if own else [{}] * count
        for k, point in enumerate(points):
            points[k] = point | {
                name: ((k * 37 + i * 61) % 97 + 1) / 100 for i, name in enumerate(self._spare)
            }
        return [{name: as_fmpq(Fraction(repr(v))) for name, v in p.items()} for p in points]

    @cached_property
    def samples(self) -> list[Point]:
        """Seeded admissible points, the lifelike ones first."""
        if not self.names:
            return [{}] if self.holds({}) or self._close({}) else []
        count = _SAMPLES if len(self.names) < 300 else 4
        lifelike = [*self._assumed, *map(wanted, self._shares)]
        points = [*self._drawn(count // 2, lifelike), *self._drawn(count, self._assumed)]
        found = list(filter(self.holds, points))
        clock = Clock(3)
        for self.closed in () if found else (False, True):
            starts = self._drawn(6, ()) or [dict.fromkeys(self.names, flint.fmpq(1, 2))]
            with suppress(SymreproError):
                for start in starts:
                    point = self.reach(start, [], clock) or self._approached(start, clock)
                    found += [point] if point else []
            if found:
                break
            clock = Clock(2)
        return sorted(found, key=lambda point: not self.is_lifelike(point))

    def _approached(self, point: Point, clock: Clock) -> Point | None:
        """Climb toward each assumption in turn, within the conditions that come before it."""
        own = len(self._domain.conditions)
        for k, condition in enumerate(self.conditions[own:], own):
            wider = Region(self._domain, self.conditions[own:k], self._spare)
            point = wider.climbed(point, condition.term, clock)
        return self.reach(point, [], clock)

    def _close(self, point: Point) -> bool:
        self.closed = True
        return self.holds(point)

    def stops(
        self, point: Point, name: str, turns: Sequence[Term], clock: Clock
    ) -> Iterator[Point]:
        """Points that differ from this one in one value: at, near and between the places where a
        condition or one of the `turns` changes sign, and at every order of magnitude."""
        terms = [*turns, *(condition.term for condition in self.conditions)]
        moving = varying(terms, name)
        marks = {flint.fmpq(0)}
        for term in itertools.islice((t for t in dict.fromkeys(terms) if t in moving), 40):
            with suppress(SymreproError, ZeroDivisionError):
                marks.update(_marks(term, point, name, moving, clock))
        ordered = sorted(marks)
        values = [simplest(a, b) for a, b in itertools.pairwise(ordered)]
        values += [*_LADDER, 2 * ordered[-1], *ordered]
        for step in _NEARBY:
            for mark in filter(None, ordered):
                width = abs(mark) * step
                values += [simplest(mark, mark + width), simplest(mark - width, mark)]
        values += [2 * ordered[0], *(-value for value in _LADDER)]
        for value in sorted(dict.fromkeys(values), key=lambda value: value < 0):
            clock.check()
            yield {**point, name: value}

    def climbed(self, point: Point, term: Term, clock: Clock) -> Point:
        """An admissible point where a term is positive, or as large as single moves make it."""
        valuer = Valuer([term], clock)

        def height(point: Point) -> Any:
            value = valuer.at(point)[0]
            return value if is_exact(value) else middle(value.real) if is_real(value) else None

        best, names = height(point), sorted(names_in([term]) & point.keys())
        for name in names * 3:
            for other in self.stops(point, name, [term], clock):
                own = height(other)
                if own is not None and (best is None or own > best) and self.holds(other):
                    point, best = other, own
                    if best > 0:
                        return point
        return point

    def reach(self, point: Point, goals: Sequence[Condition], clock: Clock) -> Point | None:
        """An admissible point that also meets the goals, found by mending one value at a time."""
        valuer = Valuer([goal.term for goal in goals], clock)

        def missed(point: Point) -> list[Condition]:
            signs = map(sign_of, valuer.at(point))
            return [g for g, s in zip(goals, signs, strict=True) if s != 1 and (g.strict or s != 0)]

        kept: list[Condition] = []
        for _ in range(12):
            failing = missed(point) or self._failing(point)
            if not failing:
                return point
            kept += [] if failing[0] in (*kept, *goals) else failing[:1]
            own, best, score = Valuer([failing[0].term], clock), point, None
            turns = [failing[0].term, *(goal.term for goal in goals)]
            for name in sorted(names_in(turns[:1]) & point.keys())[:16]:
                for other in [point, *self.stops(point, name, turns, clock)]:
                    value = own.at(other)[0]
                    if not is_real(value):
                        continue
                    met = sign_of(value) == 1 or (sign_of(value) == 0 and not failing[0].strict)
                    if not met and score and score[1]:
                        continue
                    broken = self._failing(other)
                    if not met and any(c.term.op == "symbol" for c in broken):
                        continue
                    level = 0 if met else value if is_exact(value) else middle(value.real)
                    hard = sum(
                        c in kept or c.term.op == "symbol" for c in broken if c is not failing[0]
                    )
                    new = -len(missed(other)), met and not hard, -hard, level, -len(broken)
                    if score is None or new > score:
                        best, score = other, new
                if score == (0, True, 0, 0, 0):
                    break
            if best is point:
                return None
            point = best
        return None


def _marks(term: Term, point: Point, name: str, moving: set[Term], clock: Clock) -> list[Any]:
    """The zeros, poles and turning points of a term along one parameter.

    A maximum or the like is taken on the branch that it is on at the point; its own changes of
    branch are marked too. Other functions are taken as flat, but their arguments are marked.
    """
    if term.op == "symbol":
        return []
    program = Program([term], lambda node: node not in moving)
    fixed = Valuer(program.inputs, clock).at(point)
    curves: list[Curve] = []
    here, bent = point[name], any(n.op == "root" and n in moving for n in program.inputs)

    def constant(value: Any) -> Curve:
        if not is_real(value):
            raise ZeroDivisionError
        return Curve.of([value if is_exact(value) else middle(ball(value).real)], clock)

    def call(node: Term, args: list[Curve]) -> Curve:
        nonlocal bent
        minus = constant(flint.fmpq(-1))
        if node.data in ("max", "min"):
            curves.extend(a + b * minus for a, b in itertools.combinations(args[:8], 2))
            return (max if node.data == "max" else min)(args, key=lambda curve: curve(here))
        curves.append(args[0])
        if node.data == "abs":
            return args[0] if args[0](here) >= 0 else args[0] * minus
        if node.data == "select":
            return args[1] if args[0](here) > 0 else args[2]
        bent = True
        return constant(Valuer([node], clock).at(point)[0])

    x = symbol(name)
    inputs = [
        Curve.of([0, 1], clock) if n == x else constant(v)
        for n, v in zip(program.inputs, fixed, strict=True)
    ]
    curves += program.run(Arithmetic(lambda value: constant(as_fmpq(value)), call), inputs)
    marks = _crossings(term, point, name, clock) if bent else []
    for curve in curves:
        slope = curve.above.derivative() * curve.below - curve.above * curve.below.derivative()
        for polynomial in (curve.above, curve.below, slope):
            if (
                0 < polynomial.degree() <= _MAX_LINE_DEGREE
                and polynomial.numer().height_bits() < 12_000
            ):
                clock.check()
                for piece, _ in polynomial.factor()[1]:
                    if piece.degree() == 1:
                        marks.append(-flint.fmpq(piece[0]) / piece[1])
                    elif piece.numer().height_bits() < 2_000:
                        marks += [middle(z.real) for z, _ in piece.complex_roots() if z.imag == 0]
    return marks


def _crossings(term: Term, point: Point, name: str, clock: Clock) -> list[Any]:
    """Where a term that is not rational changes sign between two orders of magnitude."""
    valuer = Valuer([term], clock)

    def sign(value: Any) -> int | None:
        clock.check()
        return sign_of(valuer.at({**point, name: value})[0])

    grid = [(value, sign(value)) for value in sorted({*_LADDER[:11], point[name]})]
    found = []
    for (low, below), (high, above) in itertools.pairwise(grid):
        if below and above and below != above:
            for _ in range(60):
                half = (low + high) / 2
                low, high = (half, high) if sign(half) == below else (low, half)
            found.append(simplest(low, high))
    return found
