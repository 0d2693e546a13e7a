"""The component of a non-negative matrix that has its spectral radius, and its Perron vectors."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from symrepro.errors import SymreproError
from symrepro.numeric.perron import block, positive_solver, spectral_radius, strong_components
from symrepro.numeric.point import diagonal

_TIE = 1e-9  # two radii that are closer than this share cannot be told apart
_SHIFT = 1e-11  # the radius is confirmed to 12 digits, so this much more is surely above it
_SETTLED = 1e-12  # the relative change of each element in the last round
_ROUNDS = 40
_TINY = 1e-280


class Leader(NamedTuple):
    """A strongly connected component and its radius. A `rival` is a node of one that ties."""

    nodes: np.ndarray
    radius: float
    rival: int | None


def leader(matrix: Any, radius: float | None = None) -> Leader:
    """The component with the largest radius. The matrix's `radius`, if it is known, saves work."""
    components = strong_components(matrix)
    if radius is not None and len(components) == 1:
        return Leader(components[0], radius, None)
    loops = matrix.diagonal()
    radii = [
        spectral_radius(block(matrix, nodes)) if len(nodes) > 1 else float(loops[nodes[0]])
        for nodes in components
    ]
    first, *others = np.argsort(-np.array(radii), kind="stable")
    is_tied = others and radii[others[0]] >= radii[first] * (1 - _TIE)
    rival = int(components[others[0]][0]) if is_tied else None
    return Leader(components[first], radii[first], rival)


def perron_vector(matrix: Any, leading: Leader) -> np.ndarray:
    """The right Perron vector, by inverse iteration. For the left one, give the transpose.

    Nothing is subtracted once the matrix is factored, so each element has its own digits however
    small it is, and one that the leading component does not reach is exactly 0.
    """
    size = matrix.shape[0]
    above = np.full(size, leading.radius * (1 + _SHIFT))
    solve = positive_solver(diagonal(above, matrix) - matrix)
    vector = np.zeros(size)
    vector[leading.nodes] = 1.0
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            before, vector = vector, solve(vector)
            vector /= vector.max()
            if (np.abs(vector - before) <= _SETTLED * vector + _TINY).all():
                return vector
    raise SymreproError("the stable population cannot be found in floats: two modes nearly tie")
