"""What the terms of R0 mean: a newborn's chance of reaching each stage, and its time there."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from symrepro.algebra.rewriting import inline, names_in
from symrepro.algebra.terms import ONE, Label, Term, add
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.generations import birth_pairs
from symrepro.graph.reduction import transmission_term
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.seasonal import SeasonalLifeCycle
from symrepro.render.document import Block, Inline, Math, Paragraph, Table, prose, say
from symrepro.render.sections.reduction import start_graph
from symrepro.render.sections.wording import cell, equals, named, number, symbol_of, value_of
from symrepro.render.typeset.boxes import tex_width
from symrepro.render.typeset.tree import math_tree
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.quantity import Quantity

_MAX_STAGES = 12
_MAX_NEWBORNS = 3
_PLAIN_WIDTH = (
    50.0  # points; a longer chance is given in terms of an earlier one, if that is shorter
)
_CELL_WIDTH = 135.0


class Life:
    """The life of one individual in a component of R0's graph: survival, without the births."""

    def __init__(self, graph: FlowGraph, nodes: list[str]) -> None:
        self.stages = [name for name in nodes if not graph._node(name).junction]
        born = {target for _, target in birth_pairs(graph, nodes)}
        self.newborns = [stage for stage in self.stages if stage in born]
        self.loses_births = any(
            target not in nodes and (birth or graph._node(target).junction == "newborns")
            for _, target, birth in graph._graph.out_edges(nodes, data="birth")
        )
        self._whole = graph._copy(nodes)
        self._alive = graph._copy(nodes)
        edges = self._alive._graph.edges(keys=True, data="birth")
        self._alive._graph.remove_edges_from([edge[:3] for edge in list(edges) if edge[3]])

    def time(self, start: str, stage: str) -> Term:
        """The time that one who starts in `start` can expect to spend in `stage`."""
        return transmission_term(self._alive, start, stage) / self._alive._scale(start)

    def fecundity(self, stage: str) -> Term:
        """The offspring of a stage in a unit of time that arrive in this component."""
        graph, terms = self._whole, []
        for _, target, edge in graph._graph.out_edges(stage, data=True):
            if edge["birth"]:
                terms.append(add(edge["terms"]) * graph._x)
            elif graph._node(target).junction == "newborns":
                terms.append(add(edge["terms"]) * self.fecundity(target))
        return add(terms)


def _letters(formula: Formula) -> tuple[str, str]:
    """Letters for a chance and for a time that no parameter has."""
    used = {tex.partition("_")[0].partition("^")[0] for tex in formula._domain.latex_names.values()}
    chances, times = ("P", "Q", "C", r"\mathrm{chance}"), ("t", r"\theta", "D", r"\mathrm{time}")
    return next(c for c in chances if c not in used), next(t for t in times if t not in used)


def _entry(name: str, forms: Sequence[str], value: float | None) -> Inline | None:
    """The shortest form and the value; the value alone if no form fits, and None without either."""
    shown = min(forms, key=tex_width, default=None)
    if shown is not None and value is not None and re.fullmatch(r"[0-9.]{1,6}", shown):
        value = None
    if shown is None or tex_width(shown) > _CELL_WIDTH:
        return None if value is None else equals(Math(name), value, 4) if name else number(value)
    entry = Math(f"{name} = {shown}" if name else shown)
    return entry if value is None else equals(entry, value, 4)


def _table(formula: Formula, life: Life, newborn: str) -> list[Block]:
    domain, (chance_letter, time_letter) = formula._domain, _letters(formula)
    chances: dict[str, Term] = {}
    rows: list[list[Inline]] = []

    def forms(term: Term, times: str = "") -> list[str]:
        """A term in print, `times` some names; nothing if it is too long."""
        if term == ONE:
            return [times or "1"]
        shown = cell(term, domain)
        if shown is None or (not names_in([term]) and len(shown.latex) > 16):
            return []
        is_sum = times and any(piece.text in ("+", "−") for piece in math_tree(shown.latex).parts)
        return [
            rf"{times} \left({shown.latex}\right)"
            if is_sum
            else rf"{times}\, {shown.latex}"
            if times
            else shown.latex
        ]

    def value(term: Term) -> float | None:
        return value_of(Quantity(Label("value"), term, domain))

    for k, stage in enumerate(life.stages, 1):
        if not (total := life.time(newborn, stage)):
            continue
        stay, fecundity = life.time(stage, stage), life.fecundity(stage)
        chance, p, t = total / stay, f"{chance_letter}_{{{k}}}", f"{time_letter}_{{{k}}}"
        ways = forms(chance)
        if names_in([chance]) and min(map(tex_width, ways), default=math.inf) > _PLAIN_WIDTH:
            for name, other in list(chances.items())[-3:]:
                ways += forms(inline([chance])[0] / inline([other])[0], name)
        chances[p] = chance
        cells = [_entry(p, ways, value(chance)), _entry(t, forms(stay), value(stay))]
        offspring = forms(fecundity, f"{p} {t}") if fecundity else []
        if value(total * fecundity) is not None:
            offspring = [form for form in offspring if tex_width(form) < _CELL_WIDTH / 2]
        cells.append(_entry("", offspring, value(total * fecundity)) if fecundity else "")
        if None in cells:
            return []
        rows.append([stage, *(own or "" for own in cells)])
    header = ["Stage", "Chance of reaching it", "Time there, once reached", "Offspring"]
    return [say("For a newborn that starts in {}:", named(newborn)), Table(header, rows)]


def meaning_section(formula: Formula) -> list[Block]:
    """A table for each kind of newborn, or nothing where the model is too large for tables."""
    model, graph = formula.model, start_graph(formula)
    if formula._definition == "cushing-ackleh":
        return []
    if isinstance(model, ContinuousLifeCycle) and any(e.kind == "production" for e in model._edges):
        return []  # what a stage sheds is no individual, and has no chances
    branches = [b.nodes for b in formula._branches if len(b.nodes) <= 3 * _MAX_STAGES]
    lives = [Life(graph, nodes) for nodes in branches]
    starts = [(life, n) for life in lives if len(life.stages) <= _MAX_STAGES for n in life.newborns]
    tables = [block for life, n in starts[:_MAX_NEWBORNS] for block in _table(formula, life, n)]
    if not tables:
        return []
    unit = "in seasons" if isinstance(model, SeasonalLifeCycle) else "in time steps"
    words: list[Inline] = [
        "Without the births, the same rules follow one individual through its life. Its offspring "
        "from a stage are the product of its chance of ever reaching that stage, the time that it "
        "can then expect to spend there",
        "" if isinstance(model, ContinuousLifeCycle) else f" ({unit}, over all visits)",
        ", and the stage's fecundity.",
    ]
    if any(life.loses_births for life in lives):
        words.append(" Offspring whose line never returns to these stages are not counted.")
    if len(starts) == len(formula._branches) == 1:
        words.append(
            prose(
                " With one kind of newborn, {} is the sum of the last column.", symbol_of(formula)
            )
        )
    if len(starts) > _MAX_NEWBORNS:
        words.append(
            f" Of the {len(starts)} kinds of newborn, the first {_MAX_NEWBORNS} are shown."
        )
    return [Paragraph(words), *tables]
