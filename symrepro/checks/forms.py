"""The forms in which a formula leaves the package, each turned back into numbers.

Users copy the text or the LaTeX, compute with `.expr`, and sweep with arrays. Each of these has
code of its own that could be wrong, so each is taken from the formula as a user would take it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from symrepro.algebra.arithmetic import evaluate, working_precision
from symrepro.algebra.clock import Clock
from symrepro.algebra.rewriting import written_size
from symrepro.algebra.terms import Term
from symrepro.checks.verify.read.claim import read_claim
from symrepro.checks.verify.read.roles import free_names
from symrepro.checks.verify.refute.valuer import Valuer, as_float, is_real, rational
from symrepro.errors import SymreproError, TooLargeError
from symrepro.notation.convert import to_sympy
from symrepro.notation.grammar.constructs import UNDEFINED
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.formula_derivation import FormulaDerivation

MAX_PRINTED = 5_000  # operations in a print that is read back
MAX_EXPR = 2_000  # operations, written out, in a formula whose `.expr` is evaluated
_EXPR_WORK = 500  # operations over all points, of which there are at least two
_DIGITS = 60
_SECONDS = 20.0  # for the roots of an equation that was not printed as it was derived
_TOO_LARGE = "too large to compare"

#: An exact number for each parameter.
Exact = Mapping[str, Term]


class NotCompared(Exception):
    """A form cannot be turned into numbers. The message says why, after the form's name."""


def read_back(derivation: FormulaDerivation, write: Callable[[], str]) -> Term:
    """What a print says, as `verify` would read it; `UNDEFINED` if not one formula in the model."""
    if sum(line.term.size for line in derivation.lines) > MAX_PRINTED:
        raise NotCompared(_TOO_LARGE)
    model, unknown = derivation.model, derivation.label
    printed = write()
    try:
        claim = read_claim(model, derivation.quantity, derivation.heading, printed, None, None)
    except TooLargeError:
        raise NotCompared(_TOO_LARGE) from None
    except SymreproError:
        raise NotCompared("could not be read back") from None
    term = claim.steps[-1].term
    strays = free_names(term, unknown.name).difference(model._structure.parameters)
    is_one_formula = len(claim.steps) == 1 and not (claim.assumptions or claim.misnamed)
    return term if is_one_formula and not strays else UNDEFINED


def term_values(term: Term, points: Sequence[Exact]) -> list[float]:
    """The values of a term that was read back; NaN where it has none."""
    if term == UNDEFINED:
        return [math.nan] * len(points)
    found = []
    with working_precision(4 * _DIGITS):
        clock = Clock(_SECONDS)
        valuer = Valuer([term], clock)
        for point in points:
            numbers = Valuer(list(point.values()), clock).at({})
            (value,) = valuer.at(dict(zip(point, map(rational, numbers), strict=True)))
            found.append(as_float(value) if is_real(value) else math.nan)
    return found


def expr_values(formula: Formula, points: Sequence[Exact]) -> list[float]:
    """`.expr`, as SymPy itself evaluates it, at as many of the first points as its size allows."""
    size = written_size(formula._derivation.arranged.flat)
    if size > MAX_EXPR:
        raise NotCompared(_TOO_LARGE)
    try:
        expr = formula.expr
    except TooLargeError:
        raise NotCompared(_TOO_LARGE) from None
    symbols = expr.free_symbols
    found = []
    for point in points[: max(2, _EXPR_WORK // (size + 1))]:
        numbers = {s: to_sympy(point[s.name]).evalf(_DIGITS) for s in symbols if s.name in point}
        try:
            found.append(float(expr.xreplace(numbers).evalf(20)))
        except (SymreproError, TypeError, ValueError):  # SymPy's errors for what is no real number
            found.append(math.nan)
    return found


def array_values(formula: Formula, points: Sequence[Exact]) -> list[float]:
    """The values at all points at once, from one array for each parameter."""
    arrays = {name: np.array(evaluate([point[name] for point in points])) for name in points[0]}
    try:
        found: list[float] = formula.evaluate(arrays).tolist()
    except SymreproError:
        return [math.nan] * len(points)
    return found
