"""R0 and the growth rate of any kind of model, as floats."""

from __future__ import annotations

import numpy as np

from symrepro.errors import SymreproError, warn
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.model import Model
from symrepro.models.review import NO_BIRTH_LOOP, divergence, doubts
from symrepro.models.seasonal import SeasonalLifeCycle, read_definition
from symrepro.models.values import ValuesLike
from symrepro.numeric.perron import (
    abscissa,
    block,
    is_m_matrix,
    radius_of_quotient,
    spectral_radius,
    strong_components,
)
from symrepro.numeric.point import Point, Split, cycle, diagonal, full_step, split

_MARGIN = 1e-14  # survival whose radius is this close to 1 cannot be told from 1 in floats


def r0(model: Model, values: ValuesLike = None, *, definition: str | None = None) -> float:
    """The spectral radius of the next-generation matrix F (I - S)^-1, or F V^-1.

    Stages that lie on no loop with a birth are left out, so I - S may be singular there.
    `definition` is that of `symrepro.r0`.

    >>> from symrepro import leslie
    >>> r0(leslie(2), {"f1": 1, "f2": 3, "s1": 0.5})
    2.5
    """
    point = Point(model, values)
    value = r0_at(point, definition)
    for doubt in doubts(model, point.values) + ([] if value else [NO_BIRTH_LOOP]):
        warn(doubt)
    return value


def r0_at(point: Point, definition: str | None = None) -> float:
    """`r0` without its warnings."""
    model = point.model
    model._require_split()
    by_cycle = read_definition(model, definition) == "cushing-ackleh"
    if by_cycle and isinstance(model, SeasonalLifeCycle):
        return next_generation_radius(model, cycle(point, model))
    return next_generation_radius(model, split(point))


def next_generation_radius(model: Model, matrices: Split) -> float:
    """R0 of these matrices; `model` serves the wording of an error."""
    radius = 0.0
    whole = matrices.fecundity + matrices.survival
    _require_finite(whole)
    own_births = matrices.fecundity.diagonal()
    for nodes in strong_components(whole):
        if len(nodes) == 1 and not own_births[nodes[0]]:
            continue
        births = block(matrices.fecundity, nodes)
        if births.sum() > 0:
            survival = block(matrices.survival, nodes)
            require_mortal(model, matrices, nodes)
            radius = max(
                radius, radius_of_quotient(births, diagonal(matrices.exits[nodes]) - survival)
            )
    return radius


def require_mortal(model: Model, matrices: Split, nodes: np.ndarray) -> None:
    """Raise the error for a diverging R0 if survival alone sustains any of these stages."""

    def is_mortal(among: np.ndarray) -> bool:
        exits = diagonal(matrices.exits[among] * (1 - _MARGIN))
        with np.errstate(all="ignore"):
            return is_m_matrix(exits - block(matrices.survival, among))

    if is_mortal(nodes):
        return
    for inner in strong_components(block(matrices.survival, nodes)):
        if not is_mortal(among := nodes[inner]):
            discrete = len(among) == 1 and not isinstance(model, ContinuousLifeCycle)
            stasis = float(matrices.survival[among[0], among[0]]) if discrete else None
            raise divergence(model, [matrices.names[i] for i in among], stasis)


def growth_rate(model: Model, values: ValuesLike = None) -> float:
    """The spectral radius of the projection matrix; per full cycle for a seasonal model.

    In continuous time, the largest real eigenvalue of F - V.
    """
    return growth_rate_at(Point(model, values))


def growth_rate_at(point: Point) -> float:
    """`growth_rate` at a point."""
    model = point.model
    with np.errstate(all="ignore"):
        matrices = full_step(point)
    whole = matrices.fecundity + matrices.survival
    _require_finite(whole)
    if not isinstance(model, ContinuousLifeCycle):
        return spectral_radius(whole)
    return max(
        abscissa(block(whole, nodes), matrices.exits[nodes]) for nodes in strong_components(whole)
    )


def _require_finite(matrix: np.ndarray) -> None:
    if not np.isfinite(matrix.max()):
        raise SymreproError("the rates multiply to more than a float can hold")
