"""A model's matrices and their Perron vectors in plain NumPy, to compare the analysis with."""

from typing import NamedTuple

import numpy as np
import random_models as rm
from hypothesis import strategies as st

import symrepro as sr
from symrepro.models.copies import with_values

any_model = st.one_of(
    rm.life_cycles(), rm.metapopulations(count=2), rm.seasonal_models(), rm.continuous_models()
)


class Plain(NamedTuple):
    """F/R0 - V is singular at R0, and F - V - (r - rest) * timed at r."""

    F: np.ndarray
    V: np.ndarray
    timed: np.ndarray
    rest: float
    seasons: int

    def at_growth(self, r):
        return self.F - self.V - (r - self.rest) * self.timed

    @property
    def r0(self):
        return np.abs(np.linalg.eigvals(self.F @ np.linalg.inv(self.V))).max()


def plain(model, values=None):
    values = {name: float(value) for name, value in {**model.values, **(values or {})}.items()}
    births = model.F if isinstance(model, sr.ContinuousLifeCycle) else model.fecundity
    F, n = rm.numbers(births, values), len(model.stages)
    if isinstance(model, sr.ContinuousLifeCycle):
        return Plain(F, rm.numbers(model.V, values), np.eye(n), 0.0, 1)
    seasons = len(model.seasons) if isinstance(model, sr.SeasonalLifeCycle) else 1
    timed = np.diag(np.arange(n) < n // seasons).astype(float)
    return Plain(F, np.eye(n) - rm.numbers(model.survival, values), timed, 1.0, seasons)


def null_vectors(matrix):
    """The left and right null vectors, or None unless zero is a clearly simple eigenvalue."""
    left, sizes, right = np.linalg.svd(matrix)
    v, w = np.abs(left[:, -1]), np.abs(right[-1])
    eigenvalues = np.sort(np.abs(np.linalg.eigvals(matrix)))
    simple = len(sizes) == 1 or (sizes[-2] > 1e-6 and eigenvalues[1] > 1e-4)
    return (v, w) if simple else None


def valued(model, seed=0):
    return with_values(model, rm.values_for(model, seed))


def matrices(survival, fecundity, **more):
    return sr.LifeCycle.from_matrices(survival=survival, fecundity=fecundity, **more)


def round_trip():
    """The model of section 3.3 of the paper."""
    patches = {
        name: sr.LifeCycle({"young -> adult": s}, {"adult -> young": f"R/({s})"})
        for name, s in (("1", "s"), ("2", "p*s"))
    }
    return sr.Metapopulation(patches, {"young": {"1 -> 2": "d"}, "adult": {"2 -> 1": "d"}})
