"""Seeded parameter values at which a model's formulas hold, over several orders of magnitude."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from symrepro.algebra.arithmetic import FLOATS, Program, evaluate
from symrepro.algebra.rewriting import names_in, printed
from symrepro.algebra.terms import Term, add, coefficient, number, summands, walk
from symrepro.symbolic.domain import Condition, Domain

_ATTEMPTS = 120
_SHRINKING = 14  # attempts that scale the offending parameters down, before others are tried
_MARGIN = 10_000  # a pivot keeps one part in this many of its positive terms, for floats' sake


def _with_margin(condition: Condition) -> Term:
    terms = summands(condition.term)
    positive = add(term for term in terms if coefficient(term) > 0)
    return condition.term - positive / number(_MARGIN) if condition.strict else condition.term


def _rounded(values: np.ndarray) -> np.ndarray:
    """To three significant digits, so that each is a short exact decimal."""
    return np.array([float(f"{value:.3g}") for value in values.ravel()]).reshape(values.shape)


def admissible_points(
    domain: Domain, count: int, seed: int = 0, extra: Sequence[Condition] = ()
) -> list[dict[str, float]]:
    """Up to `count` sets of values that meet the domain's conditions and `extra`.

    Half are of everyday size and half range from 0.001 to 100. Where a condition fails, its
    parameters are scaled down, which suits 1 - d and p*s; failing that they are drawn anew, at
    times below zero or near the model's own values.
    """
    names = domain.model._names
    index = {name: i for i, name in enumerate(names)}
    conditions = [*domain.conditions, *extra]
    binding = [condition for condition in conditions if condition.term.op != "symbol"]
    terms, strict = [_with_margin(c) for c in binding], [c.strict for c in binding]
    program = Program(terms)
    rng = np.random.default_rng(seed)
    shape = (len(names), count)
    bounded = _mask(names_in(terms), index)[:, None]
    signed = ~_mask({c.term.data for c in conditions if c.term.op == "symbol"}, index)[:, None]
    chained = np.array(
        [c.strict and any(n.op == "part" for n in walk([c.term], printed)) for c in binding],
        dtype=bool,
    )
    in_chain = _mask(names_in(terms[i] for i in np.flatnonzero(chained)), index)
    own = _own_values(domain.model.values.terms, names)[:, None]

    everyday = np.where(bounded, rng.uniform(0.05, 0.95, shape), 10 ** rng.uniform(-1, 1, shape))
    wide = 10 ** (rng.uniform(-3, 2, shape) * np.where(bounded, rng.random(shape), 1))
    values = _rounded(np.where(np.arange(count) % 2, wide, everyday))
    for attempt in range(_ATTEMPTS + 1):
        with np.errstate(all="ignore"):
            results = program.run(FLOATS, [values[index[node.data]] for node in program.inputs])
        failing = np.zeros((len(terms), count), dtype=bool)
        for row, result, is_strict in zip(failing, results, strict, strict=True):
            row[:] = ~((result > 0 if is_strict else result >= 0) & np.isfinite(result))
        if not failing.any() or attempt == _ATTEMPTS:
            break
        offending = np.zeros(shape, dtype=bool)
        for k in np.flatnonzero(failing.any(axis=0)):
            offending[:, k] = _mask(
                names_in(terms[i] for i in np.flatnonzero(failing[:, k])), index
            )
        if attempt < _SHRINKING:
            # Past a pivot that fails, the signs of the later ones mean nothing.
            offending |= in_chain[:, None] & failing[chained].any(axis=0)
            new = values * rng.uniform(0.1, 0.8, shape)
        elif attempt % 3:
            offending &= rng.random(shape) < 0.7
            new = 10 ** rng.uniform(-3, 3, shape)
            new *= np.where(signed & (rng.random(shape) < attempt / _ATTEMPTS / 2), -1, 1)
        else:
            new = np.where(
                np.isnan(own), values, own * (1 + rng.normal(0, 5 / attempt, shape)).clip(0.1)
            )
        values[offending] = _rounded(new[offending])
    kept = values[:, ~failing.any(axis=0)]
    return [dict(zip(names, column.tolist(), strict=True)) for column in kept.T]


def _mask(chosen: set[str], index: Mapping[str, int]) -> np.ndarray:
    mask = np.zeros(len(index), dtype=bool)
    mask[[index[name] for name in chosen]] = True
    return mask


def _own_values(values: Mapping[str, Term], names: Sequence[str]) -> np.ndarray:
    known = dict(zip(values, evaluate(list(values.values())), strict=True))
    return np.array([known.get(name, np.nan) for name in names])
