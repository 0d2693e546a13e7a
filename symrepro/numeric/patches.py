"""The paper's matrices and numbers for patches, as arrays and floats."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from symrepro.errors import SymreproError, TooLargeError, at, quote
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.newborns import as_metapopulation, newborns
from symrepro.models.values import ValuesLike
from symrepro.numeric.perron import block, radius_of_quotient, solve, strong_components
from symrepro.numeric.point import Point, Split, dense, diagonal, split
from symrepro.numeric.radii import growth_rate_at, r0_at, require_mortal

MAX_DENSE_CELLS = 50_000_000  # in N or W, which are dense whatever the model is


def _reach(matrix: Any, start: np.ndarray) -> np.ndarray:
    """The mask of all that the entries of `matrix` lead to from the mask `start`."""
    pattern = (matrix != 0).astype(float)
    while ((grown := start | (pattern @ start > 0)) != start).any():
        start = grown
    return start


def _lifetime(model: Model, matrices: Split, sources: np.ndarray) -> tuple[np.ndarray, Any]:
    """The stages on a way from `sources` to a birth, and I - S on them, which has an inverse."""
    start = np.zeros(len(matrices.names), dtype=bool)
    start[sources] = True
    breeders = np.asarray(matrices.fecundity.sum(axis=0)).ravel() > 0
    nodes = np.flatnonzero(_reach(matrices.survival, start) & _reach(matrices.survival.T, breeders))
    if len(nodes):
        require_mortal(model, matrices, nodes)
    return nodes, diagonal(matrices.exits[nodes]) - block(matrices.survival, nodes)


class PatchArrays:
    """The matrices of a model at given values, named as in the paper.

    Rows and columns are `model.stages`, or `newborns` for the submatrices. A column is an origin.
    F, S, A, D and P are SciPy sparse arrays above 400 rows.

    Attributes
    ----------
    F, S, A, D, P
        Fecundity, survival, their sum, dispersal, and the projection matrix DA.
    newborns
        The stages that births enter, in every patch.
    """

    def __init__(self, point: Point) -> None:
        model = self._model = point.model
        self.newborns = tuple(newborns(model, "matrices"))
        self._whole = split(point)
        if isinstance(model, Metapopulation):
            self.F, self.S = (
                point.matrix(model._local_links(b), model.stages) for b in (True, False)
            )
            self.D = point.matrix(model._moves(), model.stages)
        else:
            self.F, self.S, self.D = *self._whole[:2], diagonal(self._whole.exits)
        self.A = self.F + self.S
        self.P = self.D @ self.A
        index = {stage: i for i, stage in enumerate(model.stages)}
        self._rows = np.array([index[stage] for stage in self.newborns], dtype=int)

    def _offspring(self, births: Any, rows: np.ndarray) -> np.ndarray:
        """births (I - DS)^-1 on these rows and columns."""
        if len(rows) * len(self._model.stages) > MAX_DENSE_CELLS:
            raise TooLargeError(f"the matrix would take more than {MAX_DENSE_CELLS:,} numbers")
        nodes, rest = _lifetime(self._model, self._whole._replace(fecundity=births), rows)
        if not len(nodes):
            return np.zeros((len(rows), len(rows)))
        time = solve(rest, (nodes[:, None] == rows).astype(float))
        return np.maximum(births[rows][:, nodes] @ time, 0.0)

    @cached_property
    def N(self) -> np.ndarray:
        """The next-generation matrix DF (I - DS)^-1."""
        return self._offspring(self._whole.fecundity, np.arange(len(self._model.stages)))

    @cached_property
    def W(self) -> np.ndarray:
        """The partial next-generation matrix F (I - DS)^-1."""
        return self._offspring(self.F, np.arange(len(self._model.stages)))

    @cached_property
    def N_newborn(self) -> np.ndarray:
        """The newborn submatrix of N."""
        return self._offspring(self._whole.fecundity, self._rows)

    @cached_property
    def W_newborn(self) -> np.ndarray:
        """The newborn submatrix of W."""
        return self._offspring(self.F, self._rows)

    @cached_property
    def D_newborn(self) -> np.ndarray:
        """The newborn submatrix of D."""
        return dense(block(self.D, self._rows))


def matrices(model: Model, values: ValuesLike = None) -> PatchArrays:
    """F, S, A, D, P, N, W and the newborn submatrices. For a life cycle, D is the identity."""
    return PatchArrays(Point(model, values))


def offspring_at(point: Point, patch: str | None = None) -> dict[str, float]:
    """The lifetime offspring of one newborn of each kind: the column sums of the newborn N."""
    model = point.model
    stages = [s for s, home in newborns(model, "r0_hat").items() if patch in (None, home)]
    index = {stage: i for i, stage in enumerate(model.stages)}
    whole = split(point)
    nodes, rest = _lifetime(model, whole, np.array([index[s] for s in stages], dtype=int))
    totals = np.zeros(len(index))
    if len(nodes):
        totals[nodes] = solve(rest.T, np.asarray(whole.fecundity.sum(axis=0)).ravel()[nodes])
    return {stage: max(float(totals[index[stage]]), 0.0) for stage in stages}


def r0_hat_at(point: Point, patch: str | None = None) -> float:
    """`r0_hat` at a point, over all newborns or those of one patch."""
    return max(offspring_at(point, patch).values(), default=0.0)


def quantity_at(
    point: Point, quantity: str, definition: str | None = None, patch: str | None = None
) -> float:
    """The value of "r0", "growth_rate" or "r0_hat"."""
    if quantity == "r0_hat":
        return r0_hat_at(point, patch)
    return r0_at(point, definition) if quantity == "r0" else growth_rate_at(point)


def r0_hat(model: Model, values: ValuesLike = None) -> float:
    """The most offspring that one newborn can expect: the largest column sum of the newborn N."""
    return r0_hat_at(Point(model, values))


def local_r0_hat(model: Metapopulation, values: ValuesLike = None) -> dict[str, float]:
    """The offspring that a newborn of each patch can expect, dispersal included."""
    found = dict.fromkeys(as_metapopulation(model, "local_r0_hat")._patches, 0.0)
    homes = newborns(model, "local_r0_hat")
    for stage, total in offspring_at(Point(model, values)).items():
        found[homes[stage]] = max(found[homes[stage]], total)
    return found


def by_patch(whole: Point, compute: Callable[[Point], float]) -> dict[str, float]:
    """A number for each patch in isolation, computed once for patches that share a life cycle."""
    model = whole.model
    assert isinstance(model, Metapopulation)
    found: dict[int, float] = {}
    for name, local in model._patches.items():
        if id(local) not in found:
            with at(f"patch {quote(name)}"):
                found[id(local)] = compute(whole.of_part(local))
    return {name: found[id(local)] for name, local in model._patches.items()}


def local_r0(model: Metapopulation, values: ValuesLike = None) -> dict[str, float]:
    """The R0 that each patch would have without dispersal."""
    return by_patch(Point(as_metapopulation(model, "local_r0"), values), r0_at)


def local_growth_rate(model: Metapopulation, values: ValuesLike = None) -> dict[str, float]:
    """The growth rate that each patch would have without dispersal."""
    return by_patch(Point(as_metapopulation(model, "local_growth_rate"), values), growth_rate_at)


def newborn_distribution(model: Model, values: ValuesLike = None) -> Mapping[str, float]:
    """The distribution of newborns that generations repeat: the Perron vector of the newborn N.

    It is refused where it is not unique, as for two equal patches that exchange nobody.
    """
    arrays = matrices(model, values)
    generation = arrays.N_newborn
    classes = [c for c in strong_components(generation) if block(generation, c).any()]
    radii = [radius_of_quotient(block(generation, c), np.eye(len(c))) for c in classes]
    if not classes:
        raise SymreproError("R0 is 0, so no distribution of newborns repeats itself")
    best = [
        c for c, radius in zip(classes, radii, strict=True) if radius > max(radii) * (1 - 1e-12)
    ]
    fed = [np.flatnonzero(_reach(generation, np.isin(np.arange(len(generation)), c))) for c in best]
    last = [(c, f) for c, f in zip(best, fed, strict=True) if sum(o[0] in f for o in best) == 1]
    if len(last) > 1:
        raise SymreproError(
            "the distribution of newborns is not unique: "
            f"{quote(arrays.newborns[last[0][0][0]])} and {quote(arrays.newborns[last[1][0][0]])} "
            "have the same R0, and neither feeds the other"
        )
    first, others = last[0][0][0], np.setdiff1d(last[0][1], last[0][0][:1])
    shares = np.zeros(len(generation))
    shares[first] = 1.0
    rest = max(radii) * np.eye(len(others)) - block(generation, others)
    shares[others] = np.maximum(np.linalg.solve(rest, generation[others, first]), 0.0)
    return dict(zip(arrays.newborns, map(float, shares / shares.sum()), strict=True))
