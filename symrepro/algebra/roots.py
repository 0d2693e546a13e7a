"""Find the number that a root stands for, at many sets of values at once.

Past the root every pivot of the reduction is positive, and nowhere else: that brackets the root
safely at any degree, also where a rate of zero takes the graph apart. Within the bracket the last
pivot is smooth wherever the others are positive, so false position finishes quickly.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import flint
import numpy as np

from symrepro.algebra.arithmetic import BALLS, FLOATS, Program
from symrepro.algebra.terms import Term, symbol, walk

_TINY, _HUGE = 1e-300, 1e300
_TOLERANCE = 4e-16
_CONFIRMED = 1e-14
_WIDENINGS = 60
_OFF_CENTRE = 0.4987  # halving would land exactly on a root such as 1, where balls cannot tell

#: For values x at the given indices: whether x is past the root, and the last pivot (or NaN).
_Probe = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


class RootSolver:
    """Solves one root, given the values of its `constants`: the subterms without the unknown."""

    def __init__(self, root: Term) -> None:
        left, right, *earlier = root.args
        pivots = [*earlier, left - right]
        self._unknown = symbol(root.data)
        varying = {self._unknown}
        for node in walk(pivots):
            if any(arg in varying for arg in node.args):
                varying.add(node)
        self._program = Program(pivots, lambda node: node not in varying)
        self.constants = [node for node in self._program.inputs if node != self._unknown]
        self._place = self._program.inputs.index(self._unknown)

    def _inputs(self, constants: Sequence[Any], x: Any) -> list[Any]:
        return [*constants[: self._place], x, *constants[self._place :]]

    def is_past(self, constants: Sequence[flint.arb], x: flint.arb) -> bool | None:
        """Whether x is past the root; None if the balls are too wide to tell."""
        for pivot in self._program.run(BALLS, self._inputs(constants, x)):
            if not pivot > 0:
                return False if pivot <= 0 else None
        return True

    def solve(self, constants: Sequence[Any], count: int) -> np.ndarray:
        """The root for each of `count` sets of constants, each a float or an array."""

        def probe(x: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            own = constants if len(at) == count else [c[at] if np.ndim(c) else c for c in constants]
            *earlier, last = self._program.run(FLOATS, self._inputs(own, x if count > 1 else x[0]))
            valid, broken = np.True_, np.False_
            for pivot in earlier:
                broken = broken | (valid & (pivot != pivot))
                valid = valid & (pivot > 0)
            last = np.broadcast_to(np.where(valid, last, np.nan), x.shape)
            past = last > 0
            broken = broken | (valid & (last != last))
            for i in np.flatnonzero(broken) if broken.any() else ():  # an overflow met a zero
                balls = [flint.arb(float(c[i] if np.ndim(c) else c)) for c in own]
                past[i] = bool(self.is_past(balls, flint.arb(float(x[i]))))
            return past, last

        with np.errstate(all="ignore"):
            return _search(probe, count)

    def confirm(self, constants: Sequence[flint.arb], guess: float, bits: int | None) -> flint.arb:
        """The root in balls, from a float near it.

        Without `bits`, a guess that is confirmed to 14 digits is returned as it is. Otherwise the
        result is a ball around the root, as narrow as asked or as the working precision allows.
        """
        centre, width = flint.arb(guess), flint.arb(abs(guess) * _CONFIRMED or _TINY)
        for attempt in range(_WIDENINGS):
            low, high = (centre - width).mid(), (centre + width).mid()
            if self.is_past(constants, high) and self.is_past(constants, low) is False:
                if bits is None and not attempt:
                    return centre
                break
            width *= 2 ** (4 + attempt)
        else:
            return flint.arb("nan")
        for _ in range((bits or 64) + 100):
            middle = (low + (high - low) * _OFF_CENTRE).mid()
            past = self.is_past(constants, middle)
            if past is None or low.union(high).rel_accuracy_bits() > (bits or 64):
                break
            low, high = (low, middle) if past else (middle, high)
        return low.union(high)


def _search(probe: _Probe, count: int) -> np.ndarray:
    """Bracket each root's distance from zero, then narrow the brackets."""
    everyone = np.arange(count)
    sign = np.where(probe(np.zeros(count), everyone)[0], -1.0, 1.0)

    def beyond(size: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        past, last = probe(sign[at] * size, at)
        return past == (sign[at] > 0), last

    low, high = np.zeros(count), np.full(count, np.inf)
    at_low, at_high = np.full(count, np.nan), np.full(count, np.nan)
    at, size, factor = everyone, np.ones(count), 2.0
    while len(at):
        over, last = beyond(size, at)
        high[at[over]], at_high[at[over]] = size[over], last[over]
        low[at[~over]], at_low[at[~over]] = size[~over], last[~over]
        go_on = np.where(over, (low[at] == 0) & (size > _TINY), np.isinf(high[at]) & (size < _HUGE))
        size = np.clip(np.where(over, size / factor, size * factor), _TINY, _HUGE)[go_on]
        at, factor = at[go_on], min(factor * factor, 1e100)
    result = np.where(low == 0, 0.0, high)
    at = np.flatnonzero((low > 0) & np.isfinite(high))
    result[at] = _narrow(beyond, at, low[at], high[at], at_low[at], at_high[at])
    return np.asarray(sign * result + 0.0)


def _narrow(
    beyond: _Probe,
    at: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    at_low: np.ndarray,
    at_high: np.ndarray,
) -> np.ndarray:
    """False position with the Anderson-Björck damping, and bisection wherever that stalls."""
    result = np.empty(len(at))
    place = np.arange(len(at))
    checkpoint, was_over = high - low, np.zeros(len(at), dtype=bool)
    for turn in range(1, 1000):
        width, step = high - low, _TOLERANCE * high
        done = width <= 2 * step
        if done.all() or 4 * done.sum() >= len(done):
            result[place[done]] = np.where(np.abs(at_low) < np.abs(at_high), low, high)[done]
            if done.all():
                break
            state = at, place, low, high, at_low, at_high, checkpoint, was_over, width, step
            at, place, low, high, at_low, at_high, checkpoint, was_over, width, step = (
                array[~done] for array in state
            )
        size = low + width * (at_low / (at_low - at_high))
        halve = ~np.isfinite(size) | (high > 4 * low)
        if turn % 4 == 0:
            halve |= width > checkpoint / 4
            checkpoint = width
        size = np.where(halve, np.sqrt(low) * np.sqrt(high), size)
        step = np.minimum(step, width / 2)
        size = np.minimum(np.maximum(size, low + step), high - step)
        over, last = beyond(size, at)
        damping = 1 - last / np.where(over, at_high, at_low)
        damping = np.where((over == was_over) & ~halve, np.where(damping > 0, damping, 0.5), 1.0)
        at_low, at_high = (
            np.where(over, at_low * damping, last),
            np.where(over, last, at_high * damping),
        )
        low, high, was_over = np.where(over, low, size), np.where(over, size, high), over
    return result
