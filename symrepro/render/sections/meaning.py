"""What the terms of R0 mean: a newborn's chance of reaching each stage, and its time there."""

from __future__ import annotations

from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.generations import birth_pairs
from symrepro.graph.reduction import transmission_term
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.seasonal import SeasonalLifeCycle
from symrepro.notation.terms import Term, add
from symrepro.render.document import Block, Inline, Paragraph, Table, prose, say
from symrepro.render.sections.reduction import start_graph
from symrepro.render.sections.wording import named, symbol_of, valued_cell
from symrepro.symbolic.formula import Formula

_MAX_STAGES = 12
_MAX_NEWBORNS = 3


class Life:
    """The life of one individual in a component of R0's graph: survival, without the births."""

    def __init__(self, graph: FlowGraph, nodes: list[str]) -> None:
        self.stages = [name for name in nodes if not graph._node(name).junction]
        born = {target for _, target in birth_pairs(graph, nodes)}
        self.newborns = [stage for stage in self.stages if stage in born]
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


def _table(formula: Formula, life: Life, newborn: str) -> list[Block]:
    rows: list[list[Inline]] = []
    for stage in life.stages:
        if total := life.time(newborn, stage):
            stay, offspring = life.time(stage, stage), total * life.fecundity(stage)
            terms = total / stay, stay, offspring
            cells = [valued_cell(term, formula._domain) if term else "" for term in terms]
            if None in cells:
                return []
            rows.append([stage, *(cell or "" for cell in cells)])
    header = ["Stage", "Chance of reaching it", "Time there, once reached", "Offspring from there"]
    return [say("For a newborn that starts in {}:", named(newborn)), Table(header, rows, "lccc")]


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
