"""Check a formula, an equation or a chain of steps that was derived by hand.

The claim is read into steps (`read`), and the model's formula is derived under the author's
assumptions (`question`). Each step is then proved or refuted (`judgement`), and the first wrong one
gets a hint (`hints`).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.clock import Clock
from symrepro.algebra.rational_functions import as_fraction
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, number
from symrepro.checks.verify.hints.repairs import meant_parameter
from symrepro.checks.verify.hints.slips import Hints
from symrepro.checks.verify.judgement import judge
from symrepro.checks.verify.prove.claimed_roots import solved_if_linear
from symrepro.checks.verify.question import TITLES, Question
from symrepro.checks.verify.read.claim import read_claim
from symrepro.checks.verify.read.roles import ClaimStep, free_names
from symrepro.checks.verify.refute.search import BITS, Comparison, CounterexampleSearch, Difference
from symrepro.checks.verify.refute.valuer import ball, is_exact, is_real
from symrepro.checks.verify.verdict import Counterexample, Verdict, first_wrong
from symrepro.errors import SymreproError, at, quote, unknown_name
from symrepro.graph.transform import read_quantity, unknown_for
from symrepro.models.model import Model, as_model
from symrepro.models.seasonal import read_definition
from symrepro.notation.grammar.constructs import replaced, with_unknown
from symrepro.symbolic.patches import hat_label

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
    r"""Check a formula of your own for R0 or the growth rate against the derived one.

    The claim must be right at all admissible values of the parameters, not only at the model's own.
    Values are admissible where the derived formula's `conditions` hold.

    Parameters
    ----------
    model : Model
        Any kind of model.
    claim : str, SymPy expression or equation, Formula, or a list of them
        Text or LaTeX may be pasted as it is. An equation in R0, or in r, claims its largest real
        root. A list, or several lines, is a chain of steps, each of which must be right.
    quantity : {"r0", "growth_rate", "r0_hat"}
        What the claim is about.
    where : str or mapping, optional
        Abbreviations, such as "xi = s21*s32". The claim may hold them too.
    assuming : str, SymPy relation, mapping, or a list of them, optional
        Relations between parameters, such as "p > 1" or "s22 = 0".
    definition : {"bacaer", "cushing-ackleh"}, optional
        Which R0 of a seasonal model is meant, as in `r0`.

    Returns
    -------
    Verdict
        Truthy if the claim holds; see its `proved`, `counterexample`, `hint` and `line`.

    Raises
    ------
    SymreproError
        If the claim cannot be read, holds a name that the model lacks, or is too large to check;
        or if no admissible values meet the assumptions. A wrong claim does not raise.

    See Also
    --------
    cross_check : Compares a formula with spectral radii, in floating point.

    Notes
    -----
    Proofs and searches have an allowance of processor time, which each thread counts for itself.
    Threads take turns, so use processes to check many claims sooner.

    Examples
    --------
    >>> import symrepro as sr
    >>> fish = sr.example("fish")
    >>> sr.verify(fish, r"\frac{f_3 s_{3,2} s_{2,1}}{(1 - s_{2,2})(1 - s_{3,3})}")
    Proved: the claim gives R0 for all admissible values.
    >>> sr.verify(fish, "f3 * s21 * s32 / (1 - s33)").hint
    'The claim is missing the factor 1/(1 - s22). ...'
    >>> sr.verify(fish, "f3 * xi / (1 - s33)", where="xi = s21*s32", assuming="s22 = 0").proved
    True
    """
    model = as_model(model)
    quantity = "r0_hat" if quantity == "r0_hat" else read_quantity(quantity)
    unknown = hat_label(model) if quantity == "r0_hat" else unknown_for(model, quantity)
    steps, assumptions, misnamed = read_claim(model, quantity, unknown, claim, where, assuming)
    question = Question(model, quantity, read_definition(model, definition), assumptions)
    with working_precision(BITS):
        if assumptions and not question.space.samples:
            assumed = quote(", ".join(question.assumed), 200)
            raise SymreproError(f"no admissible values were found that meet {assumed}")
        verdict = _verdict(question, steps, unknown.name)
    if verdict and misnamed:
        raise SymreproError(misnamed)
    title, assumed_texts = TITLES[quantity], tuple(question.assumed)
    return replace(verdict, _title=title, _steps=len(steps), _assumed=assumed_texts)


def _verdict(question: Question, steps: Sequence[ClaimStep], unknown: str) -> Verdict:
    """Judge the steps in order, up to the first that is wrong."""

    def prepared(term: Term) -> Term:
        with at("under the assumptions"):
            term = question.specialised(term)
        if question.unknown != unknown:  # a fixed parameter had the usual name
            term = with_unknown(term, unknown, question.unknown)
        return solved_if_linear(term)

    hint: str | None
    clock, agreements = Clock(_CHAIN), []  # how many points each unproved step agreed at
    on_one_line = len({step.line for step in steps}) == 1
    for count, step in enumerate(steps, 1):
        claim = prepared(step.term)
        truth = question.truth if step.subject is None else prepared(step.subject)
        if strays := _stray_names(claim, truth, question):
            found, hint = _mistyped(claim, truth, strays, question)
        else:
            proved, difference, agreed = judge(claim, truth, question, clock)
            if difference is None:
                if not proved:
                    agreements.append(agreed)
                continue
            found, hint = difference, Hints(question, claim, truth, difference).best()
        line = None
        if len(steps) > 1:
            line = count if on_one_line else step.line
            hint = f"{first_wrong(line)} {hint or ''}".strip()
        return Verdict(False, False, _counterexample(found, question), hint, line, _step=step.text)
    points = min(agreements) if agreements and question.space.names else 0
    return Verdict(holds=True, proved=not agreements, _points=points)


def _stray_names(claim: Term, truth: Term, question: Question) -> list[str]:
    """The names that are neither parameters nor abbreviations."""
    unknown = question.unknown
    names = free_names(claim, unknown) | free_names(truth, unknown)
    if unknown in names:
        raise SymreproError(f"an abbreviation that holds {unknown} can only be part of an equation")
    return sorted(names.difference(question.space.names))


def _mistyped(
    claim: Term, truth: Term, strays: list[str], question: Question
) -> tuple[Difference, str]:
    """A name that the model lacks is a slip if a parameter in its place makes the claim right."""
    name, samples, clock = strays[0], question.space.samples[:4], Clock(2)

    def is_right(term: Term) -> bool:
        comparison = Comparison(term, truth, clock)
        return not any(map(comparison.at, samples)) and comparison.agreed > 0

    is_lone_slip = len(strays) == 1 and name not in names_in([truth])
    if is_lone_slip and (meant := meant_parameter(claim, name, question.space.names, is_right)):
        hint = f"A parameter is mistyped: the model has no {name}, and {meant} belongs there."
        for point in samples:
            comparison = Comparison(claim, truth, Clock(5))
            if found := comparison.at({**point, name: point[meant] / 2}):
                search = CounterexampleSearch(comparison, question.space)
                return search.simplified(found, Clock(1)), hint
    error = unknown_name("parameter", name, question.parameters)
    raise SymreproError(f'{error} An abbreviation needs its "where {name} = ...".')


def _sympy_number(value: Any, digits: int) -> sympy.Number:
    """A short rational number as it is, and any other value to so many digits."""
    if is_exact(value) and value.height_bits() <= 50:
        return sympy.Rational(int(value.p), int(value.q))
    with working_precision(4 * digits + 64):
        real = ball(value).real
        if real.contains(0):
            return sympy.S.Zero
        mantissa, exponent = map(int, real.mid().man_exp())  # it may be too large for a fraction
    return sympy.Float(mantissa, digits) * sympy.Float(2, digits) ** exponent


def _counterexample(found: Difference, question: Question) -> Counterexample:
    """The values in the model's order, with the fixed ones, and results with digits that differ."""
    terms = {name: number(as_fraction(value)) for name, value in found.point.items()}
    terms |= {name: replaced(value, terms) for name, value in question.fixed.items()}
    ordered = {name: terms[name] for name in question.parameters} | terms
    digits = 15 if found.gap > -33 else min(6 + math.ceil(-found.gap * math.log10(2)), _MAX_DIGITS)
    claimed = _sympy_number(found.claimed, digits) if is_real(found.claimed) else None
    return Counterexample(ordered, claimed, _sympy_number(found.actual, digits))
