"""Which values of a parameter are thresholds: admissible, and with the largest root at 1."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from symrepro.algebra.arithmetic import ball_to_rational, evaluate, working_precision
from symrepro.algebra.functions import substitute
from symrepro.algebra.rational_functions import as_fraction
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, number, symbol, walk
from symrepro.errors import SymreproError
from symrepro.models.model import Model
from symrepro.symbolic.domain import Domain, rate_conditions
from symrepro.symbolic.evaluation import Computation, Evaluator
from symrepro.symbolic.formula_derivation import FormulaDerivation
from symrepro.symbolic.sampling import admissible_points

_BITS = 220
_EXACTLY = 1e-50  # how near to 1 an exact threshold puts R0
_POPULATION, _SURVIVORS, _ROUNDS = 240, 24, 60
_SMALLEST, _LARGEST = 1e-9, 1e30


def _may_be_negative(model: Model, name: str) -> bool:
    """Whether a parameter's own value is negative, or it occurs only inside functions."""
    if name in model.values and evaluate([model.values.terms[name]])[0] < 0:
        return True
    rates = [rate.term for rate in model._structure.distinct_rates]
    outside = walk(
        rates, lambda node: () if node.op == "call" and node.function != "pow" else node.args
    )
    return symbol(name) not in {node for node in outside if node.op == "symbol"}


class ThresholdCheck:
    """The admissible values of a model's parameters, some of which are `fixed`.

    No rate is negative, no survival probability or share is above 1, and R0 does not diverge.
    `formula` is R0 with the fixed values put in, and `name` the parameter to solve for.
    """

    def __init__(
        self, model: Model, fixed: Mapping[str, Term], formula: FormulaDerivation, name: str
    ) -> None:
        self._formula, self._name = formula, name
        self._signed = {
            n for n in model._structure.parameters if n not in fixed and _may_be_negative(model, n)
        }
        bounds = [condition.term for condition in rate_conditions(model)]
        bounds += [
            1 - rate for entry, rate in model._structure.entries() if entry.kind == "survival"
        ]
        bounds += [
            symbol(n)
            for n in model._structure.parameters
            if n not in fixed and n not in self._signed
        ]
        self._bounds = [t for t in dict.fromkeys(substitute(bounds, fixed)) if names_in([t])]
        self._own_bounds = [term for term in self._bounds if name in names_in([term])]
        self._pivots = [condition.term for condition in formula.domain.pivots]
        self._stage = cache(lambda *terms: Computation(terms))
        self.signed = name in self._signed
        self.free = [n for n in model._structure.parameters if n not in fixed and n != name]

    def holds(self, value: Term, others: Mapping[str, Term], within: float = _EXACTLY) -> bool:
        """Whether `value`, in terms of the `others`, is admissible there and puts R0 at 1."""
        try:
            if any(node.op == "root" for node in walk([value])):
                ball = Evaluator(value, Domain(self._formula.model)).ball(others, _BITS)
                value = number(as_fraction(ball_to_rational(ball)))
            values = {**others, self._name: substitute([value], others)[0]}
            if not all(bound >= -1e-50 for bound in evaluate(self._own_bounds, values)):
                return False
            r0 = self._formula.evaluator.ball(values, _BITS)
            with working_precision(_BITS):
                return bool(abs(r0 - 1) < within)
        except (SymreproError, ValueError):
            return False

    def _excess(self, known: dict[str, Any], count: int, extra: list[Term]) -> tuple[Any, Any]:
        """How far each of many points is from being admissible, and R0 at those that are."""
        miss, r0 = np.zeros(count), np.full(count, np.nan)
        terms = [*self._bounds, *self._pivots, *extra]
        stage = self._stage(*terms)
        held = set(self._bounds) - set(self._own_bounds)  # breaking one of these is no progress
        for term, value in zip(terms, stage.floats(known, count), strict=True):
            outside = np.where(value >= 0, 0.0, 1e-3 + np.log1p(np.abs(value)))
            miss += np.nan_to_num(outside, nan=50.0, posinf=1e3) * (100 if term in held else 1)
        if (inside := np.flatnonzero(miss == 0)).size:
            own = {name: value[inside] for name, value in known.items()}
            r0[inside] = self._stage(self._formula.term).floats(own, inside.size)[0]
        return miss, r0

    def somewhere(self, value: Term) -> bool:
        """Whether a seeded search finds values of the other parameters at which `value` holds.

        It starts from admissible points of all sizes, and breeds from those that miss least.
        """
        rng, names = np.random.default_rng(0), self.free
        seeds = admissible_points(self._formula.domain, _POPULATION // 2)
        points = 10 ** rng.uniform(-2, 0, (len(names), _POPULATION))
        for k, seed in enumerate(seeds):
            points[:, k] = [seed.get(name, 0.5) for name in names]
        points *= 1 - 1e-4 * rng.random(points.shape)  # off the ties of round numbers
        signed = np.array([name in self._signed for name in names])[:, None]
        shares = set(self._bounds)
        tops = np.array([[1 - 1e-6 if 1 - symbol(n) in shares else _LARGEST] for n in names])
        radicands = [n.args[0] for n in walk([value]) if n.function == "pow"]
        stage = Computation([value])
        for _ in range(_ROUNDS):
            known = dict(zip(names, points, strict=True))
            with np.errstate(all="ignore"):
                known[self._name] = np.broadcast_to(
                    stage.floats(known, _POPULATION)[0], _POPULATION
                )
                miss, r0 = self._excess(known, _POPULATION, radicands)
                off = np.nan_to_num(np.abs(np.log(r0)), nan=1e3, posinf=1e3)
            for k in rng.permutation(np.flatnonzero(off < 1e-9))[:2]:
                exact = {n: number(Fraction(x)) for n, x in zip(names, points[:, k], strict=True)}
                if self.holds(value, exact):
                    return True
            best = points[:, np.lexsort((np.maximum(off, 1e-3), miss))[:_SURVIVORS]]
            points = np.tile(best, _POPULATION // _SURVIVORS)
            moved = rng.random(points.shape) < rng.uniform(1 / len(names), 1, _POPULATION) ** 2
            moved[:, :_SURVIVORS] = False
            steps = rng.normal(0, 10 ** rng.uniform(-2, 0.7, _POPULATION), points.shape) * moved
            turn = np.where(signed & moved & (rng.random(points.shape) < 0.1), -1, 1)
            points = (
                turn * np.sign(points) * np.clip(np.abs(points) * np.exp(steps), _SMALLEST, tops)
            )
        return False

    def excess(self, values: np.ndarray) -> np.ndarray:
        """R0 - 1 where the parameter alone is free; NaN where it is not admissible."""
        with np.errstate(all="ignore"):
            return np.asarray(self._excess({self._name: values}, len(values), [])[1] - 1)
