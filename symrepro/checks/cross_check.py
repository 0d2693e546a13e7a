"""Compare a formula with spectral radii, which are computed without any of its algebra."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from symrepro.algebra.rewriting import names_in
from symrepro.errors import DivergenceError, SymreproError, quote, unknown_name
from symrepro.graph.transform import read_quantity
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.model import Model
from symrepro.notation.convert import as_term
from symrepro.numeric.patches import quantity_at
from symrepro.numeric.point import Point
from symrepro.progress import counted
from symrepro.symbolic.derive import growth_rate, quiet_r0
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.quantity import Quantity
from symrepro.symbolic.sampling import admissible_points

MAX_POINTS = 10_000
_UNDERFLOW = 1e-280  # below this, floats no longer carry their digits


@dataclass(frozen=True)
class CrossCheck:
    """The outcome of a cross-check. It is truthy if it `passed`.

    Attributes
    ----------
    relative_error
        The worst over all points; infinite if the formula has no value at one.
    points
        How many sets of values were compared.
    worst_point, formula_value, numeric_value
        Where the error was worst, and the two results there.
    """

    passed: bool
    relative_error: float
    points: int
    worst_point: Mapping[str, Any] = field(default_factory=dict)
    formula_value: float | None = None
    numeric_value: float | None = None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if not self.points:
            return "not checked: no values were found that meet the formula's conditions"
        count = f"{self.points} point{'s' * (self.points != 1)}"
        if self.passed:
            worst = f"worst relative error {self.relative_error:.0e}"
            return f"agrees with spectral radii at {count} ({worst})"
        values = list(self.worst_point.items())
        where = ", ".join(f"{name} = {value}" for name, value in values[:12]) + ", ..." * (
            len(values) > 12
        )
        own = "no value" if self.formula_value is None else f"{self.formula_value:.12g}"
        return (
            f"FAILED{' at ' if where else ''}{where}: the formula gives {own}, and the spectral "
            f"radius is {self.numeric_value:.12g}"
        )

    __repr__ = __str__


def _spectral(formula: Formula, point: Point) -> float:
    if formula.quantity not in ("r0", "growth_rate", "r0_hat"):
        raise SymreproError(f"there is no spectral radius to check {formula._label.name} against")
    return quantity_at(point, formula.quantity, formula._definition, formula._patch)


def _scale(formula: Formula, point: Point, exact: float) -> float:
    """What an error is relative to. A continuous growth rate is a difference, and may be 0."""
    model = formula.model
    if formula.quantity == "growth_rate" and isinstance(model, ContinuousLifeCycle):
        return max(abs(exact), point.numbers(list(model._exits().values())).max() / 100, _UNDERFLOW)
    return max(abs(exact), _UNDERFLOW)


def _read(formula: Any, model: Model | None, quantity: str) -> tuple[Formula, Quantity]:
    """The derived formula, which knows the conditions, and the one to check."""
    if isinstance(formula, Formula) and model is None:
        return formula, formula
    if model is None:
        raise SymreproError(
            f"expected the result of r0() or growth_rate(), not {quote(repr(formula))}. "
            "To check an expression of your own, give its model too, or use verify()."
        )
    if isinstance(formula, Formula):
        quantity, term = formula.quantity, formula._term
    else:
        term = as_term(formula)
    derived = quiet_r0(model) if read_quantity(quantity) == "r0" else growth_rate(model)
    for name in names_in([term]) - set(model._names):
        raise unknown_name("parameter", name, model._names)
    return derived, Quantity(derived._label, term, derived._domain)


def cross_check(
    formula: Any,
    model: Model | None = None,
    *,
    quantity: str = "r0",
    points: int = 12,
    seed: int = 0,
    tolerance: float = 1e-9,
) -> CrossCheck:
    """Compare a formula with spectral radii, at its model's own values and at seeded random ones.

    The random points are admissible, and range over five orders of magnitude. What is evaluated is
    the formula as it prints. With a `model`, the formula may be any expression in its parameters,
    and is checked as that model's `quantity`.

    >>> from symrepro import r0, usher
    >>> cross_check(r0(usher(3))).passed
    True
    """
    derived, checked = _read(formula, model, quantity)
    model = derived.model
    if not isinstance(points, numbers.Integral) or not 0 <= points <= MAX_POINTS:
        raise SymreproError(
            f"points must be a whole number up to {MAX_POINTS:,}, not {quote(points)}"
        )
    trials: list[Mapping[str, Any]] = (
        [model.values] if len(model.values) == len(model._names) else []
    )
    if model._names:
        trials += admissible_points(derived._domain, points, seed)
    outcomes = []
    for values in counted(trials, "cross-checking"):
        try:
            point = Point(model, values)
            exact = _spectral(derived, point)
        except SymreproError:  # the model's own values may make R0 diverge; a draw may overflow
            continue
        value: float | None
        try:
            value = checked.evaluate(values)
            error = abs(value - exact) / _scale(derived, point, exact)
            if error > tolerance and abs(value - exact) <= abs(
                _spectral(derived, point.nudged()) - exact
            ):
                continue  # survival is so near 1 that the spectral radius lacks the digits
        except SymreproError as refusal:
            if isinstance(refusal, DivergenceError) and values is model.values:
                continue  # a rate of zero keeps the diverging stages out of reach
            value, error = None, math.inf
        outcomes.append((error, values, value, exact))
    if not outcomes:
        return CrossCheck(False, math.inf, 0)
    error, values, value, exact = max(outcomes, key=lambda outcome: outcome[0])
    return CrossCheck(
        bool(error <= tolerance), float(error), len(outcomes), dict(values), value, exact
    )
