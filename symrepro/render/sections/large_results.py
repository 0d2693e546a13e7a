"""The results and the demography of a large model of numbers, which has no formula to show."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from symrepro.analysis.large_models import Numbers
from symrepro.analysis.sensitivities.ranking import is_ranked_by_numbers, largest_entries
from symrepro.errors import SymreproError
from symrepro.models.model import Model
from symrepro.render.document import Block, Inline, Paragraph, Table, say
from symrepro.render.sections.demography import TIMES, time_units
from symrepro.render.sections.result import radius_of, verdict
from symrepro.render.sections.wording import equals, number, symbol_of
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.formula_derivation import FormulaDerivation

_ROWS = 10  # of a ranking
_STAGES = 25  # of more, evenly spaced ones are shown


def number_section(formula: FormulaDerivation) -> list[Block]:
    """R0 or the growth rate as a number, how it was found, and what it means."""
    value, x = formula.evaluate(), symbol_of(formula)
    return [
        say(
            "The exact form would be too long to read, so {} is given as a number: {}, confirmed "
            "by an M-matrix test on either side of it.",
            x,
            radius_of(formula),
        ),
        say("So {}: {}.", equals(x, value, 7), verdict(formula, value)),
        *(Paragraph(note, "Warning.") for note in formula.notes),
    ]


def ranking_section(formulas: Sequence[Formula]) -> list[Block]:
    """For each formula, the rates to which it has the largest elasticities."""
    blocks: list[Block] = []
    for formula in filter(is_ranked_by_numbers, formulas):
        with suppress(SymreproError):
            table, others = largest_entries(formula, most=_ROWS)
            rows = [[row.place.replace("->", "→"), *map(number, row[1:4])] for row in table]
            words = "Of all {} rates, {} has its largest elasticities to these."
            blocks.append(say(words, f"{len(rows) + others:,}", symbol_of(formula._derivation)))
            blocks.append(Table(["Rate", "Value", "Sensitivity", "Elasticity"], rows, "lrrr"))
    return blocks


def numbers_section(model: Model) -> list[Block]:
    """The stable population, and the lengths of a life and of a generation."""
    numbers = Numbers(model)
    blocks: list[Block] = []
    columns: dict[str, Any] = {}
    for title, find in (
        ("Stable share", numbers.stable_distribution),
        ("Reproductive value", numbers.reproductive_value),
    ):
        with suppress(SymreproError):
            columns[title] = find()
    if columns:
        step = -(-len(model.stages) // _STAGES)
        cells = [
            [stage, *(number(column[stage].value) for column in columns.values())]
            for stage in model.stages[::step]
        ]
        which = "" if step == 1 else f" One stage in {step} is shown."
        words = "The stable population grows at the growth rate in every stage. Reproductive "
        words += "values are relative to the first stage that has any.{}"
        blocks += [say(words, which), Table(["Stage", *columns], cells, "lrr")]
    rows: list[list[Inline]] = []
    with suppress(SymreproError):
        life = number(numbers.life_expectancy().value)
        rows.append(["Life expectancy of the first stage that births enter", life])
    for title, derive in TIMES.items():
        with suppress(SymreproError):
            rows.append([title, number(getattr(numbers, derive.__name__)().value)])
    with suppress(SymreproError):
        rows.append(["Damping ratio", number(numbers.damping_ratio())])
    if rows:
        blocks += [say(time_units(model)), Table(["Quantity", "Value"], rows, "lr")]
    return blocks
