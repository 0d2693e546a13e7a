"""What drives the results: fertility loops, ranked elasticities, and thresholds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from symrepro.algebra.rewriting import written_size
from symrepro.analysis.demography.generation_times import fertility_loops
from symrepro.analysis.sensitivities.derivatives import elasticity
from symrepro.analysis.sensitivities.ranking import Row, sensitivity_table
from symrepro.analysis.thresholds.crossings import threshold
from symrepro.errors import SymreproError
from symrepro.models.model import Model
from symrepro.render.document import Block, Inline, Math, Paragraph, Table, prose, say
from symrepro.render.sections.wording import cell, joined, number, symbol_of, value_of
from symrepro.symbolic.formula import Formula

MAX_STAGES = 40  # a larger model is left to the functions of `analysis`, one at a time
_ROWS = 20
_THRESHOLDS = 8
_THRESHOLD_STAGES = 12
_SYMBOLIC_PARAMETERS = 12
_SYMBOLIC_SIZE = 60  # operations
_ROUNDING = 1e-12


def loops_section(formula: Formula) -> list[Block]:
    """What the loops through each birth add to R0, where R0 is their sum."""
    if formula._definition == "cushing-ackleh" or len(formula.model.stages) > MAX_STAGES:
        return []
    try:
        loops = fertility_loops(formula.model)
    except SymreproError:
        return []
    total, rows = value_of(formula), list[list[Inline]]()
    for edge, loop in list(loops.items())[:_ROWS]:
        value = value_of(loop)
        share = f"{100 * value / total:.1f}%" if total and value is not None else ""
        rows.append(
            [edge.replace("->", "→"), cell(loop._term, loop._domain) or "", number(value), share]
        )
    if not all(row[1] or row[2] for row in rows):
        return []
    words = "A fertility loop leads from a birth through survival to the same birth. "
    words += (
        "Here all loops pass through one birth, and together they give {}:"
        if len(loops) == 1
        else "Here {} is the sum of what the loops through each birth add"
        + (f"; these are the first {_ROWS} of {len(loops)}:" if len(loops) > _ROWS else ":")
    )
    header = ["Birth", "Its loops add", "Value", "Share"]
    return [say(words, symbol_of(formula)), Table(header, rows, "lcrr").without_empty_columns()]


def _symbolic(formula: Formula) -> list[Block]:
    """The elasticities as formulas, for a small model without values."""
    names, domain = formula.model._names, formula._domain
    small = len(names) <= _SYMBOLIC_PARAMETERS and written_size(formula._term) <= _SYMBOLIC_SIZE
    if not small or formula.degree != 1 or len(formula._branches) != 1:
        return []
    rows: list[list[Inline]] = []
    for name in names:
        found = elasticity(formula, name)
        shown = cell(found._term, found._domain)
        if shown is None:
            return []
        rows.append([Math(domain.latex_names[name]), shown])
    x = symbol_of(formula)
    words = (
        "The elasticity of {} to a parameter is its relative change for a small relative change "
        "in that parameter."
    )
    return [say(words, x), Table(["Parameter", ["Elasticity of ", x]], rows, "cc")] if rows else []


def _thresholds(
    model: Model, rows: Sequence[Row], names: Mapping[str, str]
) -> tuple[dict[str, Inline], list[Inline]]:
    """The thresholds of the first parameters, and those parameters whose threshold is in doubt."""
    found: dict[str, Inline] = {}
    doubtful: list[Inline] = []
    for row in rows[:_THRESHOLDS] if len(model.stages) <= _THRESHOLD_STAGES else ():
        with suppress(SymreproError):
            roots = threshold(model, row.name, model.values)
            found[row.name] = joined(number(float(root)) for root in roots) or "none"
            if any(note.startswith("At the threshold") for note in roots.notes):
                doubtful.append(Math(names[row.name]))
    return found, doubtful


def drivers_section(formulas: Sequence[Formula]) -> list[Block]:
    """The parameters by their influence on the first formula, and where each takes R0 to 1."""
    first, model = formulas[0], formulas[0].model
    if len(model.stages) > MAX_STAGES:
        return []
    if len(model.values) < len(model._names):
        with suppress(SymreproError):
            return _symbolic(first)
        return []
    tables = []
    for formula in formulas:
        with suppress(SymreproError):
            tables.append((symbol_of(formula), sensitivity_table(formula)))
    if not tables or not tables[0][1]:
        return []
    ranked, names = list(tables[0][1])[:_ROWS], first._domain.latex_names
    solvable = first.quantity == "r0" and bool(model._names)
    critical, doubtful = _thresholds(model, ranked, names) if solvable else ({}, [])
    header: list[Inline] = ["Rate" if ranked[0].place else "Parameter", "Value"]
    rows: list[list[Inline]] = [
        [row.place.replace("->", "→") or Math(names[row.name]), number(row.value)] for row in ranked
    ]
    for x, table in tables:
        for word in ("sensitivity", "elasticity") if x is tables[0][0] else ("elasticity",):
            header.append([f"{word.capitalize()} of ", x])
            found = [getattr(table[row.name], word) for row in ranked]
            noise = _ROUNDING * max(abs(value or 0.0) for value in found)
            for cells, value in zip(rows, found, strict=True):
                cells.append("none" if value is None else number(value * (abs(value) > noise)))
    for cells, row in zip(rows, ranked, strict=True):
        cells.append(critical.get(row.name, ""))
    words: list[Inline] = [
        "A sensitivity is a derivative; an elasticity is the relative change in a result for a "
        "small relative change in a parameter. These are at the given values, the largest first"
        + (f": {_ROWS} of {len(tables[0][1])}." if len(tables[0][1]) > _ROWS else ".")
    ]
    if critical:
        where = " A threshold is an admissible value at which {} is 1, with all else as given."
        words.append(prose(where, symbol_of(first)))
        words.append(f" It was sought for the first {_THRESHOLDS}." * (len(ranked) > _THRESHOLDS))
    if doubtful:
        words.append(
            prose(" At that of {}, the survival of a stage sums to more than 1.", joined(doubtful))
        )
    notes = dict.fromkeys(row.note for _, table in tables for row in table if row.note)
    table_block = Table(
        [*header, "Threshold"], rows, ("l" if ranked[0].place else "c") + "r" * len(header)
    )
    return [
        Paragraph(words),
        table_block.without_empty_columns(),
        *(Paragraph(f"{n.rstrip('.')}.", "Note.") for n in list(notes)[:3]),
    ]
