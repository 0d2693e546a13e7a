"""Look for admissible values at which a claim is certainly wrong, and make them simple."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import flint

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.clock import Clock
from symrepro.algebra.functions import apply
from symrepro.algebra.rewriting import names_in, written
from symrepro.algebra.terms import Term, factors, walk
from symrepro.checks.verify.refute.search_space import Region, simplest, wanted
from symrepro.checks.verify.refute.valuer import (
    Point,
    Valuer,
    ball,
    is_exact,
    is_real,
    sign_of,
    varying,
)
from symrepro.errors import TooLargeError
from symrepro.notation.grammar.constructs import holds_any

BITS = 256
_AGREEMENT = 100  # bits that two values must share, to count as a point of agreement
_PLAIN_GAP = -10.0  # binary logarithm of a relative difference that anyone can see
_SIMPLE = [flint.fmpq(*pair) for pair in ((1, 2), (1, 1), (2, 1), (1, 4), (1, 3), (3, 1), (1, 10))]
_SIMPLE += [flint.fmpq(*pair) for pair in ((3, 4), (5, 1), (10, 1), (1, 100), (100, 1), (-1, 1))]


class Difference(NamedTuple):
    """A point, the two values there, and the binary logarithm of their relative difference."""

    point: Point
    claimed: Any
    actual: Any
    gap: float


def _magnitude(value: Any) -> float:
    size = ball(value).abs_upper()
    return float(size.log().mid()) / math.log(2) if size > 0 else -math.inf


class Comparison:
    """A claim beside the truth. `agreed` counts the points at which they were seen to agree."""

    def __init__(self, claim: Term, truth: Term, clock: Clock) -> None:
        self.claim, self.truth, self.agreed = claim, truth, 0
        self._claim, self._truth = Valuer([claim], clock), Valuer([truth], clock)
        self._clock = clock
        self.has_roots = holds_any([claim, truth], "root")
        self.size = len(self._claim) + len(self._truth)

    def values(self, point: Point) -> tuple[Any, Any]:
        """The claimed value and the true one."""
        self._clock.check()
        actual = self._truth.at(point)[0]
        return self._claim.at(point, actual)[0], actual

    def at(self, point: Point, precisions: Sequence[int] = (BITS,)) -> Difference | None:
        """The difference at a point, if it is certain."""
        for bits in [*precisions, 8 * BITS]:
            with working_precision(bits):
                claimed, actual = self.values(point)
                if not (is_real(actual) and ball(claimed).is_finite()):
                    continue
                gap = claimed - actual
                size = max(_magnitude(claimed), _magnitude(actual))
                if gap != 0 if is_exact(gap) else not gap.contains(0):
                    return Difference(point, claimed, actual, _magnitude(gap) - size)
                if is_exact(gap) or (
                    bits >= precisions[-1] and _magnitude(gap) < max(size, -200) - _AGREEMENT
                ):
                    self.agreed += 1
                    return None
        return None

    def closely(self, point: Point) -> Difference | None:
        """The same, for a difference that is too small to show among the first digits."""
        costly = self.has_roots or (self.size > 500 and holds_any([self.claim], "call"))
        if found := self.at(point, (1024,) if costly else (4096, 24_000)):
            return found
        for rest in (self.claim - self.truth, self.claim / (self.truth or 1) - 1)[
            : 1 + bool(self.truth)
        ]:
            value = ball(Valuer([rest], self._clock).at(point)[0])  # what is shared has cancelled
            if is_real(value) and not value.contains(0):
                claimed, actual = self.values(point)
                if is_real(claimed) and sign_of(actual):
                    return Difference(point, claimed, actual, min(_magnitude(value), -1e4))
        return None


def turns_of(terms: Sequence[Term], unknown: str) -> list[Term]:
    """The terms at whose zeros a formula changes its branch, stops being real, or peaks."""
    found: list[Term] = []
    bound = varying(terms, unknown)
    for node in walk(terms, written):
        if node.op != "call" or node in bound:
            continue
        if node.data in ("max", "min"):
            for k, arg in enumerate(node.args[: 1 if len(node.args) == 2 else 30]):
                found.append(arg - apply(node.data, *node.args[:k], *node.args[k + 1 :]))
        elif node.data == "acos":
            found += [1 - node.args[0], 1 + node.args[0]]
        else:
            found += [node.args[0], *(base for base, _ in factors(node.args[0]))]
    return [term for term in dict.fromkeys(found) if names_in([term])]


class Search:
    """The search for a counterexample within a region."""

    def __init__(self, comparison: Comparison, region: Region) -> None:
        self.comparison, self._region = comparison, region

    def among_samples(self, clock: Clock) -> Difference | None:
        """The plainest difference at the first few samples, or else any at the others."""
        found: list[Difference] = []
        for count, point in enumerate(self._region.samples):
            if count > 1 and (clock.is_out or (found and count > 5)):
                break
            if difference := self.comparison.at(point):
                found.append(difference)
                if difference.gap > _PLAIN_GAP and is_real(difference.claimed):
                    return difference
        return max(found, key=lambda d: (is_real(d.claimed), d.gap), default=None)

    def far_and_near(
        self, turns: Sequence[Term], clock: Clock, best: Difference | None = None
    ) -> Difference | None:
        """A difference at a far point, a boundary or a change of branch; or a very small one."""
        with suppress(TooLargeError):
            for point in self._region.samples[:2]:
                best = best or self.comparison.closely(point)
            for point in self._points(turns, clock):
                clock.check()
                if self._region.holds(point) and (found := self.comparison.at(point)):
                    if best is None or self._rank(found) > self._rank(best):
                        best = found
                    if self._rank(best)[0] and best.gap > _PLAIN_GAP:
                        break
        return best

    def _rank(self, found: Difference) -> tuple[bool, float]:
        return all(value >= 0 for value in found.point.values()), found.gap

    def _beyond(self, turn: Term, clock: Clock) -> Iterator[Point]:
        """A point at which a term is positive, if one is found; and the nearest misses."""
        region = self._region
        with suppress(TooLargeError):
            for start in region.samples[:3]:
                top = region.climbed(start, turn, clock)
                yield top
                if point := region.reach(top, [wanted(turn)], clock):
                    yield point
                    return

    def _points(self, turns: Sequence[Term], clock: Clock) -> Iterator[Point]:
        region, first = self._region, self._region.samples[0]
        signs = Valuer(turns, clock)
        patterns: dict[tuple[int | None, ...], Point] = {}

        def noted(point: Point) -> Point:
            if region.holds(point):
                patterns.setdefault(tuple(map(sign_of, signs.at(point))), point)
            return point

        def lines(point: Point, names: Sequence[str]) -> Iterator[Point]:
            for name in names:
                yield from map(noted, region.stops(point, name, turns, clock))

        yield from map(noted, region.samples)
        turning = sorted(names_in(turns) & first.keys())
        used = names_in([self.comparison.claim, self.comparison.truth]) & first.keys()
        half = Clock(1.0, clock)
        shared = names_in([self.comparison.claim]) & names_in([self.comparison.truth])
        for name in [*turning, *sorted(used - set(turning), key=lambda n: (n in shared, n))]:
            if not half.is_out:
                yield from lines(first, [name])
        for k, turn in enumerate(turns):
            for sign in (1, -1):
                if not any(pattern[k] == sign for pattern in patterns):
                    yield from map(noted, self._beyond(turn * sign, Clock(0.6, clock)))
        for done in range(1, 40):  # onward from each new combination of branches
            if done < len(patterns):
                yield from lines(list(patterns.values())[done], turning)
        for point in region.samples[1:3]:
            yield from lines(point, turning)
        for a, b in itertools.islice(itertools.combinations(sorted(used), 2), 60):
            for size in (flint.fmpq(10**12), flint.fmpq(1, 10**12)):
                yield {**first, a: size, b: size}

    def simplified(self, found: Difference, clock: Clock) -> Difference:
        """The same kind of difference, no harder to see, at values that are as simple as may be."""
        region = self._region
        lifelike, real = region.is_lifelike(found.point), is_real(found.claimed)
        least = min(found.gap - 3, _PLAIN_GAP)

        def tried(point: Point) -> Difference | None:
            clock.check()
            if not region.holds(point) or (lifelike and not region.is_lifelike(point)):
                return None
            new = self.comparison.at(point) if found.gap > -150 else self.comparison.closely(point)
            return new if new and new.gap >= least and is_real(new.claimed) >= real else None

        with suppress(TooLargeError):
            for value in _SIMPLE[:1] + _SIMPLE[3:4] + _SIMPLE[6:7] + _SIMPLE[10:11]:
                if len(found.point) > 30 and (new := tried(dict.fromkeys(found.point, value))):
                    return new
            for name in [*found.point, *found.point]:
                old = found.point[name]
                for value in _simpler(old):
                    if new := tried({**found.point, name: value}):
                        found = new
                        break
        return found


def _simpler(old: Any) -> Iterator[Any]:
    """The values that are simpler than this one, the simplest first."""
    for value in _SIMPLE:
        if value == old:
            return
        yield from [value] if value > 0 or old < 0 else []
    tried = {old}
    for digits in (0, 1, 2, 3, 4, 6, 9, 13, 20, 40) if old else ():
        width = abs(old) / (2 * 10**digits)
        for low, high in ((old - width, old + width), (old, old + width), (old - width, old)):
            value = simplest(low, high)
            if value not in tried and value.height_bits() < old.height_bits():
                tried.add(value)
                yield value
