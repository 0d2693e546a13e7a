"""The dispersal that makes R0 largest or smallest, by policy iteration.

With B = F/x + S, let u be the descendants of one individual of each stage over all generations,
each generation divided by x. It solves u = births + (DB)^T u, and is finite exactly when x is above
R0. Just above, it is the left Perron vector of DB, except that it is positive wherever a birth can
follow: that keeps the iteration from stalling on a reducible routing. Each column of D then goes
to the patch of the highest (or lowest) u. derivations/best_dispersal.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from symrepro.errors import DivergenceError, SymreproError
from symrepro.numeric.perron import block, positive_solver, reach, strong_components
from symrepro.numeric.point import Split, assemble, diagonal

_ABOVE = 1e-10  # how far x is above R0, relatively
_GAIN = 1e-12  # a smaller relative gain is rounding
_MAX_ROUNDS = 10_000


class Choices(NamedTuple):
    """Column `columns[i]` of D sends `shares[i]` to one of `options[i]`, and the rest stays.

    Each row of `options` begins with the column itself, and is padded with it. `fixed` holds the
    other columns of D.
    """

    columns: np.ndarray
    options: np.ndarray
    shares: np.ndarray
    fixed: Any

    def matrix(self, chosen: np.ndarray) -> Any:
        """D for one destination a column."""
        entries = np.concatenate([1 - self.shares, self.shares])
        rows, size = np.concatenate([self.columns, chosen]), self.fixed.shape[0]
        return self.fixed + assemble(rows, np.tile(self.columns, 2), entries, size)

    def mixed(self) -> Any:
        """A D that takes every allowed route."""
        width, size = self.options.shape[1], self.fixed.shape[0]
        columns, shares = np.repeat(self.columns, width), np.repeat(self.shares / width, width)
        stay = assemble(self.columns, self.columns, 1 - self.shares, size)
        return self.fixed + stay + assemble(self.options.ravel(), columns, shares, size)


class Search:
    """Routings for the local matrices F and S in `local`. `radius` gives the R0 of DF and DS."""

    def __init__(self, local: Split, choices: Choices, radius: Callable[[Split], float]) -> None:
        self._local, self._choices, self._radius = local, choices, radius
        whole = self._dispersed(choices.mixed())
        born = np.asarray(whole.fecundity.sum(axis=1)).ravel() > 0
        self._births = np.asarray(whole.fecundity.sum(axis=0)).ravel()
        self._reached = reach(whole.fecundity + whole.survival, born)
        self._relevant = self._reached & reach(whole.survival.T, self._births > 0)

    def _dispersed(self, moves: Any) -> Split:
        local = self._local
        return local._replace(fecundity=moves @ local.fecundity, survival=moves @ local.survival)

    def r0(self, chosen: np.ndarray) -> float:
        """R0 of a routing."""
        return self._radius(self._dispersed(self._choices.matrix(chosen)))

    def _descendants(self, chosen: np.ndarray, x: float) -> np.ndarray:
        whole = self._dispersed(self._choices.matrix(chosen))
        live = np.flatnonzero(self._reached & reach(whole.survival.T, self._births > 0))
        step = block(whole.fecundity / x + whole.survival, live)
        worth = np.zeros(len(self._births))
        try:
            with np.errstate(all="ignore"):
                solve = positive_solver(diagonal(np.ones(len(live))) - step.T)
                worth[live] = solve(self._births[live] * 1e-200)  # room to grow
        except (RuntimeError, SymreproError):  # singular, or no M-matrix
            worth[live] = -1.0
        if (worth < 0).any() or not np.isfinite(worth).all():
            raise SymreproError(
                "the routings cannot be compared: under one of them survival alone keeps up the "
                "numbers in a stage that leads to births, or the rates span too many magnitudes"
            )
        return worth

    def _improved(self, chosen: np.ndarray, x: float, sign: int) -> np.ndarray:
        options, worth = self._choices.options, self._descendants(chosen, x)
        best = options[np.arange(len(options)), (sign * worth[options]).argmax(axis=1)]
        return np.where(sign * (worth[best] - worth[chosen]) > _GAIN * worth[chosen], best, chosen)

    def _iterate(self, chosen: np.ndarray, sign: int, floor: float = 0.0) -> np.ndarray:
        """The first routing with the best R0. `sign` is 1 for the largest, -1 for the smallest.

        `floor` is a value that the best R0 is known to reach.
        """
        best, value = chosen, self.r0(chosen)
        x, seen = max(value, floor), {chosen.tobytes()}
        for _ in range(_MAX_ROUNDS):
            if not x:
                return best
            chosen = self._improved(chosen, x * (1 + _ABOVE), sign)
            if chosen.tobytes() in seen:
                return best
            seen.add(chosen.tobytes())
            own = self.r0(chosen)
            if sign * (own - value) > 10 * _GAIN * value:
                best, value = chosen, own
            x = max(x, own) if sign > 0 else own
        raise SymreproError(f"the search for a routing did not settle in {_MAX_ROUNDS:,} rounds")

    def highest(self) -> np.ndarray:
        """The destinations with the largest R0. Whoever does not add to it stays."""
        choices = self._choices
        mixed = self._radius(self._dispersed(choices.mixed()))
        chosen = self._iterate(choices.columns, 1, mixed * (1 - 1e-6))
        whole, value = self._dispersed(choices.matrix(chosen)), self.r0(chosen)
        for nodes in strong_components(whole.fecundity + whole.survival):
            births, survivors = block(whole.fecundity, nodes), block(whole.survival, nodes)
            inner = Split(births, survivors, whole.exits[nodes], [whole.names[i] for i in nodes])
            if births.sum() > 0 and math.isclose(self._radius(inner), value, rel_tol=_GAIN):
                inside = np.isin(np.arange(len(whole.exits)), nodes)
                fed = (self._local.fecundity + self._local.survival) @ inside.astype(float) > 0
                return np.where(fed[choices.columns] & inside[chosen], chosen, choices.columns)
        return chosen

    def lowest(self) -> np.ndarray:
        """The destinations with the smallest R0."""
        start = self._choices.columns
        try:
            self.r0(start)
        except DivergenceError:  # first find a routing under which everybody dies in the end
            # With survival counted as births, "R0" is the spectral radius of survival alone.
            local, mask = self._local, diagonal(self._relevant.astype(float))
            survival = local._replace(fecundity=local.survival @ mask, survival=local.survival * 0)
            start = Search(survival, self._choices, self._radius).lowest()
        return self._iterate(start, -1)
