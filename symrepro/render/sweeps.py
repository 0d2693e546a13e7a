"""R0 or its like over a grid of values, with a gap wherever the model does not admit them."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from symrepro.algebra.arithmetic import FLOATS, Program, evaluate
from symrepro.errors import SymreproError, TooLargeError, quote, warn
from symrepro.models.copies import with_values, without_values
from symrepro.models.model import Model
from symrepro.models.values import ValuesLike, by_name, require
from symrepro.numeric.patches import quantity_at
from symrepro.numeric.point import Point
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.patches import derived

MAX_POINTS = 1_000_000
_DERIVED_STAGES = 80  # a larger model is swept by spectral radii, one point at a time
_DOUBTFUL = 1e-7  # a condition that floats put this near zero is settled exactly


def read_range(over: Any, points: int) -> np.ndarray:
    """A pair (low, high) as so many evenly spaced `points`; a longer sequence, sorted."""
    try:
        grid = np.array(over, dtype=float)
    except (TypeError, ValueError, OverflowError):
        grid = np.zeros(0)
    if grid.ndim != 1 or len(grid) < 2 or not np.isfinite(grid).all() or grid.min() == grid.max():
        raise SymreproError(f"expected (low, high) or a list of values, not {quote(repr(over))}")
    if not isinstance(points, numbers.Integral) or not 2 <= points <= MAX_POINTS:
        raise SymreproError(
            f"points is a whole number from 2 to {MAX_POINTS:,}, not {quote(points)}"
        )
    return np.linspace(grid.min(), grid.max(), points) if len(grid) == 2 else np.sort(grid)


def with_unswept_values(model: Model, values: ValuesLike, swept: list[str]) -> Model:
    """The model with `values`. Its own values of what is swept may not suit them, and go."""
    known = {**model.values.terms, **by_name(values, set(model._structure.parameters))}
    kept = {name: value for name, value in known.items() if name not in swept}
    return with_values(without_values(model), kept)


def _sort_points(
    formula: Formula, flat: Mapping[str, np.ndarray], size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the points that plainly meet every condition, and of those that plainly fail one."""
    conditions, own = formula._derivation.domain.conditions, formula.model.values.terms
    known = dict(zip(own, map(np.float64, evaluate(list(own.values()))), strict=True)) | dict(flat)
    program = Program([condition.term for condition in conditions])
    inside, outside = np.ones(size, dtype=bool), np.zeros(size, dtype=bool)
    with np.errstate(all="ignore"):
        found = program.run(FLOATS, [known[node.name] for node in program.inputs])
        for condition, value in zip(conditions, found, strict=True):
            inside &= (value > _DOUBTFUL if condition.strict else value >= 0) & (value < np.inf)
            outside |= value < -_DOUBTFUL
    return inside, outside


def sweep(
    model: Model, quantity: str, grid: Mapping[str, np.ndarray], definition: str | None = None
) -> np.ma.MaskedArray:
    """The quantity "r0", "r0_hat" or "growth_rate", with `grid` laid over the model's values.

    Points outside the conditions are masked, with a warning; if all are, the error is raised.
    """
    require(model._structure.parameters, {*model.values, *grid})
    shape = np.broadcast_shapes(*(array.shape for array in grid.values()))
    size = int(np.prod(shape))
    if size > MAX_POINTS:
        raise TooLargeError(f"a plot has at most {MAX_POINTS:,} points, and this has {size:,}")
    flat = {name: np.broadcast_to(array, shape).ravel() for name, array in grid.items()}
    result = np.ma.masked_all(size)
    inside, outside = np.zeros((2, size), dtype=bool)
    formula = derived(model, quantity, definition) if len(model.stages) <= _DERIVED_STAGES else None
    if formula is not None:
        inside, outside = _sort_points(formula, flat, size)
        try:
            result[inside] = formula.evaluate({name: array[inside] for name, array in flat.items()})
        except SymreproError:  # such as an overflow at one of them
            inside[:] = False
    refusals = []
    # Doubtful points are taken singly, and so is the first that fails, for the words of its error.
    for i in [*np.flatnonzero(outside)[:1], *np.flatnonzero(~inside & ~outside)]:
        values = {name: float(array[i]) for name, array in flat.items()}
        try:
            if formula is None:
                result[i] = quantity_at(Point(model, values), quantity, definition)
            else:
                result[i] = formula.evaluate(values)
        except SymreproError as error:
            refusals.append((", ".join(f"{n} = {v:.6g}" for n, v in values.items()), error))
    if refusals:
        where, refusal = refusals[0]
        if not result.count():
            raise type(refusal)(f"no point of the plot is admissible. At {where}: {refusal}")
        warn(f"{size - result.count():,} of {size:,} points are left out. At {where}: {refusal}")
    return result.reshape(shape)
