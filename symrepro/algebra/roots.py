"""Find the number that a root stands for, at many sets of values at once.

Past the root every pivot of the reduction is positive, and nowhere else: that brackets the root
safely at any degree, also where a rate of zero takes the graph apart. Within the bracket the last
pivot is smooth wherever the others are positive, so false position finishes quickly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import flint
import numpy as np

from symrepro.algebra.arithmetic import (
    BALLS,
    FLOATS,
    PRECISIONS,
    Arithmetic,
    Program,
    working_precision,
)
from symrepro.algebra.brackets import TINY, find_roots, narrowed
from symrepro.algebra.clock import Clock
from symrepro.algebra.rewriting import nodes_holding
from symrepro.algebra.rounding import EPSILON, ROUNDED, Rounded
from symrepro.algebra.terms import Term, symbol

_CONFIRMED = 1e-14
_WIDENINGS = 60
_SLOPE_STEP = 1e-7  # relative to the root, over which the slopes of its pivots are measured


class RootSolver:
    """Solves one root, given the values of its `constants`: the subterms without the unknown."""

    def __init__(self, root: Term) -> None:
        left, right, *earlier = root.args
        pivots = [*earlier, left - right]
        unknown, varying = symbol(root.unknown), nodes_holding(pivots, root.unknown)
        self._program = Program(pivots, lambda node: id(node) not in varying)
        self.constants = [node for node in self._program.inputs if node != unknown]
        self._place = self._program.inputs.index(unknown)

    def _inputs(self, constants: Sequence[Any], x: Any) -> list[Any]:
        return [*constants[: self._place], x, *constants[self._place :]]

    def probe(
        self, constants: Sequence[Any], x: Any, arithmetic: Arithmetic = BALLS
    ) -> tuple[bool | None, Any]:
        """A `brackets.Probe` whose function is the last pivot. The balls may be complex."""
        pivots = self._program.run(arithmetic, self._inputs(constants, x))
        *earlier, last = (pivot.real for pivot in pivots)
        if not all(pivot > 0 for pivot in earlier):
            return (False if any(pivot <= 0 for pivot in earlier) else None), None
        if last > 0:
            return True, last
        return (False if last <= 0 else None), last

    def solve(self, constants: Sequence[Any], count: int) -> np.ndarray:
        """The root for each of `count` sets of constants, each a float or an array."""

        def probe(x: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            own = constants if len(at) == count else [c[at] if np.ndim(c) else c for c in constants]
            *earlier, last = self._program.run(FLOATS, self._inputs(own, x if count > 1 else x[0]))
            valid, broken = np.True_, np.False_  # NaN alone is unequal to itself
            for pivot in earlier:
                broken = broken | (valid & (pivot != pivot))
                valid = valid & (pivot > 0)
            last = np.broadcast_to(np.where(valid, last, np.nan), x.shape)
            past = last > 0
            broken = broken | (valid & (last != last))
            for i in np.flatnonzero(broken) if broken.any() else ():  # an overflow met a zero
                balls = [flint.arb(float(c[i] if np.ndim(c) else c)) for c in own]
                with working_precision(PRECISIONS[0]):
                    past[i] = bool(self.probe(balls, flint.arb(float(x[i])))[0])
            return past, last

        with np.errstate(all="ignore"):
            return find_roots(probe, count)

    def solve_rounded(self, constants: Sequence[Rounded], count: int) -> Rounded:
        """`solve`, with each root's error: how far off the nearest zero of a pivot may be."""
        values = [c.value[0] if count == 1 and np.ndim(c.value) else c.value for c in constants]
        roots = self.solve(values, count)
        near, far = (roots + step * np.abs(roots) for step in (8 * EPSILON, _SLOPE_STEP))
        pivots = self._program.run(ROUNDED, self._inputs(constants, Rounded.of(near)))
        error = np.full(count, np.inf)
        with np.errstate(all="ignore"):
            further = self._program.run(FLOATS, self._inputs(values, far))
            for pivot, there in zip(pivots, further, strict=True):
                slope = np.abs((there - pivot.value) / (far - near))
                error = np.fmin(error, (pivot.size() + pivot.error()) / slope)
        return Rounded(roots, None, error, (float(roots.min()), float(roots.max())))

    def confirm(
        self,
        constants: Sequence[Any],
        guess: float,
        bits: int | None,
        arithmetic: Arithmetic = BALLS,
        clock: Clock | None = None,
    ) -> flint.arb:
        """The root in balls, from a float near it; NaN if no bracket is found.

        Without `bits`, a guess that is confirmed to 14 digits is returned as it is. Otherwise the
        result is a ball around the root, as narrow as asked or as the working precision allows.
        """
        probe = partial(self.probe, constants, arithmetic=arithmetic)
        centre, width = flint.arb(guess), flint.arb(abs(guess) * _CONFIRMED or TINY)
        for attempt in range(_WIDENINGS):
            low, high = (centre - width).mid(), (centre + width).mid()
            if probe(high)[0] and probe(low)[0] is False:
                if bits is None and not attempt:
                    return centre
                ball = narrowed(probe, low, high, (bits or 64) + 4, clock or Clock(math.inf))
                return ball.intersection(low.union(high))
            width *= 2 ** (4 + attempt)
        return flint.arb("nan")
