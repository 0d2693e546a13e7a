"""Check a formula, an equation or a chain of steps that was derived by hand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import sympy

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.clock import Clock
from symrepro.algebra.rational_functions import as_fraction
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, number
from symrepro.checks.verify.hints.repairs import meant
from symrepro.checks.verify.hints.slips import TITLES, Hints
from symrepro.checks.verify.judgement import judge
from symrepro.checks.verify.prove.claimed_roots import solved
from symrepro.checks.verify.question import Question
from symrepro.checks.verify.read.claim import Step, free_names, read_claim
from symrepro.checks.verify.refute.search import BITS, Comparison, Difference, Search
from symrepro.checks.verify.refute.valuer import ball, is_exact, is_real
from symrepro.checks.verify.verdict import Counterexample, Verdict, first_wrong
from symrepro.errors import SymreproError, at, quote, unknown_name
from symrepro.graph.transform import read_quantity, unknown_for
from symrepro.models.model import Model, as_model
from symrepro.models.seasonal import read_definition
from symrepro.notation.grammar.constructs import replaced, with_unknown
from symrepro.symbolic.patches import _hat_label

_CHAIN = 30.0  # seconds of processor time, after which the remaining steps are only sampled
_MAX_DIGITS = 8_000


def verify(
    model: Model,
    claim: Any,
    quantity: str = "r0",
    *,
    where: Any = None,
    assuming: Any = None,
    definition: str | None = None,
) -> Verdict:
    r"""Check a claim about R0 or the growth rate against the derived formula.

    The claim must be right at all admissible values of the parameters, not only at the model's own.

    Parameters
    ----------
    claim
        Text, LaTeX, SymPy or a `Formula`. An equation in R0, or in r, claims its largest real
        root. A list, or several lines, is a chain of steps, each of which must be right.
    quantity
        "r0", "growth_rate" or "r0_hat".
    where
        Abbreviations, as a mapping or as text such as "xi = s21*s32". The claim may hold them too.
    assuming
        Relations between parameters, such as "p > 1" or "s22 = 0"; one, or a list.
    definition
        Of R0, for a seasonal model, as in `r0`.

    Returns
    -------
    Verdict
        Truthy if the claim holds; see its `proved`, `counterexample`, `hint` and `line`.

    Examples
    --------
    >>> from symrepro import example
    >>> verify(example("fish"), r"\frac{f_3 s_{3,2} s_{2,1}}{(1 - s_{2,2})(1 - s_{3,3})}").proved
    True
    >>> verify(example("fish"), "f3 * s21 * s32 / (1 - s33)").hint
    'The claim is missing the factor 1/(1 - s22). ...'
    """
    model = as_model(model)
    quantity = "r0_hat" if quantity == "r0_hat" else read_quantity(quantity)
    unknown = _hat_label(model) if quantity == "r0_hat" else unknown_for(model, quantity)
    steps, assumptions, misnamed = read_claim(model, quantity, unknown, claim, where, assuming)
    question = Question(model, quantity, read_definition(model, definition), assumptions)
    with working_precision(BITS):
        if assumptions and not question.region.samples:
            assumed = quote(", ".join(question.assumed), 200)
            raise SymreproError(f"no admissible values were found that meet {assumed}")
        verdict = _verdict(question, steps, unknown.name)
    if verdict and misnamed:
        raise SymreproError(misnamed)
    return verdict


def _verdict(question: Question, steps: Sequence[Step], unknown: str) -> Verdict:
    clock, points = Clock(_CHAIN), []
    shown: dict[str, Any] = {
        "_title": TITLES[question.quantity],
        "_steps": len(steps),
        "_assumed": tuple(question.assumed),
    }

    def prepared(term: Term) -> Term:
        with at("under the assumptions"):
            term = question.specialised(term)
        if (own := question.formula._x.data) != unknown:  # a fixed parameter had that name
            term = with_unknown(term, unknown, own)
        return solved(term)

    hint: str | None
    one_line = len({step.line for step in steps}) == 1
    for count, step in enumerate(steps, 1):
        claim = prepared(step.term)
        truth = question.truth if step.subject is None else prepared(step.subject)
        if strays := sorted(_strays(claim, truth, question)):
            found, hint = _mistyped(claim, truth, strays, question)
        else:
            proved, difference, agreed = judge(claim, truth, question, clock)
            if difference is None:
                points += [] if proved else [agreed]
                continue
            found, hint = difference, Hints(question, claim, truth, difference).best()
        line = None if len(steps) == 1 else count if one_line else step.line
        if line:
            hint = f"{first_wrong(line)} {hint or ''}".strip()
        counterexample = _counterexample(found, question)
        return Verdict(False, False, counterexample, hint, line, _step=step.text, **shown)
    return Verdict(
        True, not points, _points=min(points) if points and question.region.names else 0, **shown
    )


def _strays(claim: Term, truth: Term, question: Question) -> set[str]:
    unknown = question.formula._x.data
    names = free_names(claim, unknown) | free_names(truth, unknown)
    if unknown in names:
        raise SymreproError(f"an abbreviation that holds {unknown} can only be part of an equation")
    return names - set(question.region.names)


def _mistyped(
    claim: Term, truth: Term, strays: list[str], question: Question
) -> tuple[Difference, str]:
    """A name that the model lacks is a slip if a parameter in its place makes the claim right."""
    name, samples, clock = strays[0], question.region.samples[:4], Clock(2)

    def is_right(term: Term) -> bool:
        comparison = Comparison(term, truth, clock)
        return not any(map(comparison.at, samples)) and comparison.agreed > 0

    if len(strays) == 1 and name not in names_in([truth]):
        other = meant(claim, name, question, is_right)
        for point in samples if other else ():
            search = Search(Comparison(claim, truth, Clock(5)), question.region)
            if found := search.comparison.at({**point, name: point[str(other)] / 2}):
                hint = (
                    f"A parameter is mistyped: the model has no {name}, and {other} belongs there."
                )
                return search.simplified(found, Clock(1)), hint
    error = unknown_name("parameter", name, question.original._names)
    raise SymreproError(f'{error} An abbreviation needs its "where {name} = ...".')


def _result(value: Any, digits: int) -> sympy.Number:
    if is_exact(value) and value.height_bits() <= 50:
        return sympy.Rational(int(value.p), int(value.q))
    with working_precision(4 * digits + 64):
        real = ball(value).real
        if real.contains(0):
            return sympy.S.Zero
        mantissa, exponent = map(int, real.mid().man_exp())
    return sympy.Float(mantissa, digits) * sympy.Float(2, digits) ** exponent


def _counterexample(found: Difference, question: Question) -> Counterexample:
    terms = {name: number(as_fraction(value)) for name, value in found.point.items()}
    terms |= {name: replaced(value, terms) for name, value in question.fixed.items()}
    ordered = {name: terms.pop(name) for name in question.original._names} | terms
    digits = 15 if found.gap > -33 else min(6 + math.ceil(-found.gap * math.log10(2)), _MAX_DIGITS)
    claimed = _result(found.claimed, digits) if is_real(found.claimed) else None
    return Counterexample(ordered, claimed, _result(found.actual, digits))
