"""The equation, the formula, the conditions under which it holds, and the cross-check."""

from __future__ import annotations

import math

from symrepro.checks.cross_check import CrossCheck
from symrepro.errors import SymreproError, TooLargeError
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.seasonal import SeasonalLifeCycle
from symrepro.notation.printing import to_latex
from symrepro.render.document import Block, Display, Inline, Math, Paragraph, prose, say
from symrepro.render.sections.wording import count, equals, joined, stated, symbol_of
from symrepro.render.typeset.boxes import tex_width
from symrepro.render.typeset.wrapping import aligned
from symrepro.symbolic.formula import Formula

_EQUATION_SIZE = 400  # operations
_CONDITIONS = 24
_INLINE_WIDTH = 150.0
_ROUNDING = 1e-12


def _equation(formula: Formula) -> list[Block]:
    x, branches = symbol_of(formula), len(formula._branches)
    if not branches:
        what = (
            "No loop holds a birth"
            if formula.quantity != "growth_rate"
            else "The graph has no loop"
        )
        return [say(f"{what}, so that")]
    if formula.quantity == "r0_hat":
        return [say("The largest of these transmissions is")]
    words = (
        "The graph that is left has a solution other than zero only where its determinant vanishes"
    )
    if formula.steps and len(formula.steps[-1]._history.graph.nodes) == 1:
        words = "The one loop that is left must have the transmission 1"
    if branches > 1:
        words = f"Each of the {branches} components gives an equation, and the largest root counts"
    try:
        left, right = formula._sides
    except TooLargeError:
        return [say(f"{words}:")]
    solved = left == formula._x or branches > 1 or left.size + right.size > _EQUATION_SIZE
    if formula._is_implicit:
        return [
            say(
                f"{words}. The equation is of degree {formula.degree} in {{}}:",
                x,
            )
        ]
    if solved:
        return [say(f"{words}. Solved for {{}}, this gives", x)]
    names = formula._domain.latex_names
    equation = Display(f"{to_latex(left, names)} = {to_latex(right, names)}")
    return [say(f"{words}:"), equation, say("Its largest real root is")]


def _verdict(formula: Formula, value: float) -> str:
    model = formula.model
    if formula.quantity == "r0_hat":
        return ""
    continuous = isinstance(model, ContinuousLifeCycle)
    level = 0.0 if continuous and formula.quantity == "growth_rate" else 1.0
    if abs(value - level) < _ROUNDING:
        return ": numbers neither grow nor decline in the long run"
    unit = "cycle" if isinstance(model, SeasonalLifeCycle) else "time step"
    way = "grow" if value > level else "decline"
    if formula.quantity == "r0":
        return f": numbers {way} from generation to generation"
    return f": in the long run numbers {way}" + (
        "" if continuous else f", being multiplied by this in each {unit}"
    )


def result_section(formula: Formula) -> list[Block]:
    """The equation that the last graph gives, the formula, and its value."""
    blocks = [*_equation(formula), *stated(formula)]
    if set(formula._evaluator.needed) <= formula.model.values.keys():
        try:
            value = formula.evaluate()
            lead = "At the given values" if formula.model.values else "So"
            blocks.append(
                say(
                    f"{lead} {{}}{{}}.", equals(symbol_of(formula), value), _verdict(formula, value)
                )
            )
        except SymreproError as error:
            blocks.append(say("The formula does not hold at the given values. {}", str(error)))
    return blocks + [Paragraph(note, "Warning.") for note in formula.notes]


def conditions_section(formula: Formula) -> list[Block]:
    """The inequalities under which a formula holds, and how to read it at their edge."""
    edge = say(
        "A rate of zero can take the graph apart, and the largest root may then be that of a "
        "divisor in the equation. So clear its fractions before setting a rate to zero."
    )
    return [*_inequalities(formula), *([edge] if formula._has_fractions_to_clear else [])]


def _inequalities(formula: Formula) -> list[Block]:
    names = formula._domain.latex_names
    conditions = formula._condition_terms
    pivots = [term for term, strict in conditions if strict]
    shares = [
        term for term, strict in conditions if not strict and term.op == "sum" and term.size < 12
    ]
    shown = [Math(rf"{to_latex(term, names)} \ge 0") for term in shares]
    shown = [m for m in shown if "-" in m.latex and tex_width(m.latex) < _INLINE_WIDTH]
    words: list[Inline] = ["The formula holds wherever no rate is negative"]
    words += [prose(" (so {})", joined(shown, 8))] if shown else []
    if not formula.model._names:
        return []
    if not pivots:
        return [Paragraph([*words, "."], "Conditions.")]
    words.append(
        prose(
            " and survival alone cannot sustain the stages that breed, which would make {} "
            "infinite. That is so exactly when each divisor of the reduction is positive:",
            symbol_of(formula),
        )
    )
    rows = [to_latex(term, names) for term in pivots[:_CONDITIONS] if term.size <= _EQUATION_SIZE]
    more = [say("The same goes for {}.", count(len(pivots) - len(rows), "more divisor"))]
    line = r", \qquad ".join(f"{row} > 0" for row in rows)
    if not rows:
        return [
            Paragraph([*words, f" there are {len(pivots):,}, too long to print."], "Conditions.")
        ]
    if tex_width(line) > 420:
        line = aligned([("0", f"< {row}") for row in rows])
    return [
        Paragraph(words, "Conditions."),
        Display(line),
        *(more if len(pivots) > len(rows) else []),
    ]


def check_section(formula: Formula, check: CrossCheck) -> list[Block]:
    """The outcome of a cross-check, in words that do not vary with a machine's rounding."""
    if not check.passed:
        return [
            Paragraph(f"This formula is not confirmed. The check says: {check}.", "Cross-check.")
        ]
    continuous = isinstance(formula.model, ContinuousLifeCycle)
    against = {
        "r0": "the spectral radius of the next-generation matrix",
        "r0_hat": "the largest column sum of the next-generation matrix of newborns",
        "growth_rate": prose("the largest real eigenvalue of $F - V$")
        if continuous
        else "the spectral radius of the projection matrix",
    }[formula.quantity]
    where = f" at {check.points} sets of admissible values" if check.points > 1 else ""
    bound = max(-9, math.ceil(math.log10(check.relative_error or 1e-16)))
    words = prose(
        "The formula as printed was compared{} with {}, which is computed by linear algebra and "
        "shares nothing with the reduction. They agree, with a relative error below {}.",
        where,
        against,
        Math(f"10^{{{bound}}}"),
    )
    return [Paragraph(words, "Cross-check.")]
