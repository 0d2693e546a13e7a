"""A result at many points, with a gap wherever it does not hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.rounding import Rounded
from symrepro.algebra.terms import Term
from symrepro.analysis.results import GuardedDerivation
from symrepro.errors import SymreproError
from symrepro.symbolic.derivation import Derivation
from symrepro.symbolic.evaluation import Computation

_SINGLY = 4  # so few points are not halved again in the search for those that fail


class Gapped(NamedTuple):
    """Values, with NaN at each gap. For one of the gaps: its point, in words, and the error."""

    values: np.ndarray
    where: str = ""
    refusal: SymreproError | None = None


def _plainly_outside(
    result: Derivation, arrays: Mapping[str, np.ndarray], own: Mapping[str, Term], size: int
) -> np.ndarray:
    """The mask of the points at which floats show that a condition fails."""
    known = dict(zip(own, map(np.float64, evaluate(list(own.values()))), strict=True)) | dict(
        arrays
    )
    # A result with a fallback may have a value although a pivot is not positive.
    has_fallback = isinstance(result, GuardedDerivation) and result.fallback is not None
    conditions = [
        condition
        for condition in result.domain.conditions
        if names_in([condition.term]) <= known.keys() and not (condition.strict and has_fallback)
    ]
    computation = Computation([condition.term for condition in conditions])
    found = computation.rounded({name: Rounded.of(x) for name, x in known.items()}, size)
    outside = np.zeros(size, dtype=bool)
    with np.errstate(all="ignore"):
        for condition, term in zip(conditions, found, strict=True):
            outside |= (term.value + 4 * term.error() < -condition.slack) | np.isnan(term.value)
    return outside


def with_gaps(
    result: Derivation, arrays: Mapping[str, np.ndarray], fixed: Mapping[str, Term] | None = None
) -> Gapped:
    """Evaluate at flat arrays of one length, with `fixed` laid over the model's own values."""
    numbers = dict(fixed or {})
    try:
        return Gapped(result.evaluate({**numbers, **arrays}))
    except SymreproError:
        pass
    size = len(next(iter(arrays.values())))
    outside = _plainly_outside(result, arrays, result.model.values.terms | numbers, size)
    found = Gapped(np.full(size, np.nan))
    # The first point outside is tried too, for the words of its error.
    pending = [np.flatnonzero(~outside), np.flatnonzero(outside)[:1]]
    while pending:
        at = pending.pop()
        if len(at) > _SINGLY:
            try:
                some = {name: array[at] for name, array in arrays.items()}
                found.values[at] = result.evaluate({**numbers, **some})
            except SymreproError:
                pending += np.array_split(at, 2)
            continue
        for i in at:
            point = {name: float(array[i]) for name, array in arrays.items()}
            try:
                found.values[i] = result.evaluate({**numbers, **point})
            except SymreproError as error:
                if found.refusal is None:
                    found = Gapped(found.values, in_words(point), error)
    return found


def in_words(point: Mapping[str, float]) -> str:
    """A point, for a message."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
