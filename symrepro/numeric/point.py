"""A model's matrices at given values: NumPy arrays, or SciPy sparse ones when they are large."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.terms import Term
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model, as_model
from symrepro.models.seasonal import SeasonalLifeCycle
from symrepro.models.values import ValuesLike, read_values, require

DENSE_LIMIT = 400  # rows


class Point:
    """A model with a number for every parameter, and no rate negative."""

    _factor = 1.0

    def __init__(self, model: Model, values: ValuesLike = None) -> None:
        self.model = as_model(model)
        self.values: Mapping[str, Term] = model.values.terms | read_values(
            values, set(model._names)
        )
        require(model._names, self.values)
        if values is not None:
            model._check(self.values)

    def nudged(self) -> Point:
        """The same with every entry of its matrices a few roundings lower: what that changes in a
        result, floats cannot be trusted for.
        """
        point = copy.copy(self)
        point._factor = 1 - 1e-15
        return point

    def of_part(self, part: Model) -> Point:
        """The same values, for one of the model's patches or seasons."""
        point = copy.copy(self)
        point.model = part
        return point

    def numbers(self, terms: Sequence[Term]) -> np.ndarray:
        """Rates as floats; what rounding took just below zero is zero."""
        distinct = list(dict.fromkeys(terms))
        found = dict(zip(distinct, evaluate(distinct, self.values), strict=True))
        return np.maximum([found[term] for term in terms], 0.0)

    def matrix(self, edges: Iterable[tuple[Any, ...]], names: Sequence[str]) -> Any:
        """Edges (source, target, rate, ...) as a matrix over `names`; the column is the source."""
        listed = list(edges)
        index = {name: i for i, name in enumerate(names)}
        rows = np.array([index[edge[1]] for edge in listed], dtype=int)
        columns = np.array([index[edge[0]] for edge in listed], dtype=int)
        entries = self._factor * self.numbers([edge[2] for edge in listed])
        return assemble(rows, columns, entries, len(names))


def assemble(rows: np.ndarray, columns: np.ndarray, entries: np.ndarray, size: int) -> Any:
    """A square matrix from its entries, of which those at one place add."""
    if size > DENSE_LIMIT:
        from scipy import sparse

        return sparse.csr_array((entries, (rows, columns)), shape=(size, size))
    matrix = np.zeros((size, size))
    np.add.at(matrix, (rows, columns), entries)
    return matrix


def diagonal(entries: np.ndarray) -> Any:
    """A diagonal matrix, dense or sparse as `assemble` makes it."""
    places = np.arange(len(entries))
    return assemble(places, places, entries, len(entries))


def dense(matrix: Any) -> np.ndarray:
    """A NumPy array."""
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


class Split(NamedTuple):
    """A model's fecundity F and survival S, over `names`.

    `exits` is all ones in discrete time. In continuous time it is the diagonal of V, and S holds
    the transfers. Either way R0 is the spectral radius of F (diag(exits) - S)^-1.
    """

    fecundity: Any
    survival: Any
    exits: np.ndarray
    names: Sequence[str]


def season_matrices(point: Point, season: Model, names: Sequence[str]) -> tuple[Any, Any]:
    """F and S of a life cycle, or DF and DS of a metapopulation, over `names`."""
    if isinstance(season, Metapopulation):
        moves = point.matrix(season._moves(), names)
        births, survivors = (point.matrix(season._local_links(b), names) for b in (True, False))
        return moves @ births, moves @ survivors
    assert isinstance(season, LifeCycle | ContinuousLifeCycle)
    return point.matrix(season._of_kind(True), names), point.matrix(season._of_kind(False), names)


def seasons(point: Point, model: SeasonalLifeCycle) -> list[tuple[Any, Any]]:
    """F and S of each season in turn."""
    names = [state.name for state in model._states]
    made = {id(season): season_matrices(point, season, names) for _, season in model._distinct()}
    return [made[id(season)] for season in model._seasons]


def split(point: Point) -> Split:
    """The model's matrices over its `stages`: for a seasonal one, over (season, stage) nodes."""
    model = point.model
    exits = np.ones(len(model.stages))
    if isinstance(model, SeasonalLifeCycle):
        fecundities, survivals = zip(*seasons(point, model), strict=True)
        return Split(_cyclic(fecundities), _cyclic(survivals), exits, model.stages)
    if isinstance(model, ContinuousLifeCycle):
        exits = point.numbers(list(model._exits().values()))
    return Split(*season_matrices(point, model, model.stages), exits, model.stages)


def cycle(point: Point, model: SeasonalLifeCycle) -> Split:
    """One full cycle: the product of the survivals, and the rest of the product as fecundity."""
    (fecundity, survival), *later = seasons(point, model)
    for births, survivors in later:
        fecundity = (births + survivors) @ fecundity + births @ survival
        survival = survivors @ survival
    names = model.stages[: len(model._states)]
    return Split(fecundity, survival, np.ones(len(names)), names)


def full_step(point: Point) -> Split:
    """The matrices whose sum has the growth rate: `split`, or for a seasonal model `cycle`."""
    model = point.model
    return cycle(point, model) if isinstance(model, SeasonalLifeCycle) else split(point)


def _cyclic(blocks: Sequence[Any]) -> Any:
    """The matrix in which block k leads from season k to the next."""
    size, count = blocks[0].shape[0], len(blocks)
    rows, columns, entries = [], [], []
    for k, block in enumerate(blocks):
        i, j = block.nonzero()
        rows.append(i + (k + 1) % count * size)
        columns.append(j + k * size)
        entries.append(np.asarray(block[i, j]).ravel() if len(i) else np.zeros(0))
    return assemble(
        np.concatenate(rows), np.concatenate(columns), np.concatenate(entries), size * count
    )
