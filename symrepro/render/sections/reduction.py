"""The reduction: the z-transformed graph, and each rule with the graph after it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from symrepro.algebra.rewriting import written_size
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.steps import Step
from symrepro.graph.transform import z_transform
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.seasonal import SeasonalLifeCycle
from symrepro.render.document import Block, Figure, Inline, Math, Paragraph, prose, say
from symrepro.render.graphs.labels import RateLabels
from symrepro.render.sections.figures import fits, graph_figure
from symrepro.render.sections.wording import MAX_LINES, cell, count, joined, named, symbol_of
from symrepro.render.typeset.boxes import tex_width
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.formula import Formula

STEPS = ("auto", "all", "summary")
_SHOWN_STEPS = 20
_SHOWN_EDGES = 32
_SHOWN_WIDTH = 1_000.0  # points
_MAX_STEPS = 500  # even when all are asked for
_LISTED_NODES = 30
_DONE = {
    "self-loop": ("removal of a self-loop", "removals of a self-loop"),
    "series": ("product of edges in series", "products of edges in series"),
    "elimination": ("elimination of a node", "eliminations of a node"),
    "parallel": ("sum of parallel edges", "sums of parallel edges"),
    "split": ("new node for births", "new nodes for births"),
}
_ALSO = {
    "components": " Only the strongly connected components that can set the result are kept.",
    "shift": " Births are counted before the newborns disperse.",
}


def start_graph(formula: Formula) -> FlowGraph:
    """The graph that a formula's reduction began with."""
    if formula.steps:
        return formula.steps[0]._history.start
    return z_transform(formula.model, formula.quantity, definition=formula._definition)


def _transform(formula: Formula, graph: FlowGraph) -> Paragraph:
    """What the z-transform does to this kind of model."""
    model, x = formula.model, symbol_of(formula)
    if formula.quantity == "r0_hat":
        return say(
            "Cut each birth and lead it to a phantom output, and give each kind of newborn a "
            "phantom input. The transmission from input to output is its lifetime offspring."
        )
    words: list[Inline] = []
    if isinstance(model, ContinuousLifeCycle):
        own = "the births by {} too" if formula.quantity == "r0" else "add {} to each such rate"
        also = "and divide " if formula.quantity == "r0" else "but first "
        words.append(prose(f"Divide each edge by the rate of leaving its target, {also}{own}.", x))
    elif formula.quantity == "r0":
        words.append(prose("Divide each birth by {}, and leave survival as it is.", x))
    elif isinstance(model, SeasonalLifeCycle):
        words.append(
            prose("Divide each edge into the first season by {}, the growth in a cycle.", x)
        )
    else:
        words.append(prose("Divide each edge that ends a time step by {}.", x))
    words.append(
        prose(
            " This is the $z$-transformed graph: {} is the value that gives it the "
            "spectral radius 1.",
            x,
        )
    )
    if isinstance(model, SeasonalLifeCycle) and len(model._seasons) > 1:
        words.append(" A node is a stage at the start of a season.")
    if isinstance(model, Metapopulation | SeasonalLifeCycle) and any(
        graph._node(name).junction for name in graph.nodes
    ):
        words.append(
            " Those who may disperse pass through a node of their own, drawn in grey, which "
            "gathers a patch's newborns or survivors before they leave."
        )
    return Paragraph(words)


def _sentence(step: Step, before: FlowGraph, domain: Domain | None) -> Inline:
    names = [named(node) for node in step.nodes]
    if step.rule == "self-loop":
        node, way = step.nodes[0], step._words["way"]
        gain = before._weight(node, node) / before._scale(node)
        shown = cell(gain, domain) if domain and written_size(gain) < 12 else None
        short = (
            shown is not None and tex_width(shown.latex) < 60 and "mathcal{R}_0^" not in shown.latex
        )
        loop = Math(f"L = {shown.latex}") if shown and short else Math("L")
        words = "Remove the self-loop {} of {}: divide the edges that {} it by $1 - L$."
        return prose(words, loop, names[0], way)
    sentence = step.description
    for node, name in zip(step.nodes, names, strict=True):
        sentence = sentence.replace(f'"{node}"', name)
    return sentence


def step_blocks(
    start: FlowGraph,
    steps: Sequence[Step],
    rates: RateLabels | None = None,
    domain: Domain | None = None,
) -> list[Block]:
    """Each step as a numbered sentence and the graph after it. They may have been made by hand."""
    rates, before = rates or RateLabels(start._latex_names()), start
    blocks: list[Block] = []
    for k, step in enumerate(steps, 1):
        graph = step._history.graph if step is step._history.steps[-1] else step.graph
        blocks.append(Paragraph(_sentence(step, before, domain), f"Step {k}."))
        blocks += graph_figure(graph, rates=rates) if fits(graph) else []
        before = graph
    return blocks


def _summary(steps: Sequence[Step], rates: RateLabels) -> list[Block]:
    rules = Counter(step.rule for step in steps)
    done = joined(count(rules[rule], *words) for rule, words in _DONE.items() if rules[rule])
    gone = [named(s.nodes[0]) for s in steps if s.rule in ("series", "elimination")]
    words = [
        f"The reduction takes {count(len(steps), 'step')}",
        *([", with ", done] if done else []),
        ".",
    ]
    words += [_ALSO[rule] for rule in _ALSO if rules[rule]]
    if gone:
        words.append(
            prose(
                " The nodes go in this order: {}.",
                joined(gone, _LISTED_NODES if len(gone) <= _LISTED_NODES else 9),
            )
        )
    last = steps[-1]._history.graph
    figure = graph_figure(last, rates=rates)
    if not isinstance(figure[0], Figure) or (len(last.nodes) == 1 and figure[1:]):
        return [Paragraph([*words, f" That leaves {count(len(last.nodes), 'node')}."])]
    return [Paragraph([*words, " This graph is left."]), *figure]


def reduction_section(
    formula: Formula, *, steps: str = "auto", limit: int = _SHOWN_STEPS
) -> list[Block]:
    """From the z-transformed graph to the last one. `steps` is "all", "summary" or "auto".

    "auto" summarises more than `limit` steps, and those of a graph that fills a page.
    """
    start, domain = start_graph(formula), formula._domain
    names = domain.latex_names | start._latex_names()
    later = formula._parts if len(formula._parts) < MAX_LINES else ()
    rates = RateLabels(names, tidy=domain.layout.written_out, later=later)
    figure = graph_figure(start, rates=rates)
    blocks = [_transform(formula, start), *figure]
    if not formula.steps:
        return [*blocks, say("No rule is needed: the equation can be read off this graph.")]
    small = isinstance(figure[0], Figure) and figure[0].scene.width <= _SHOWN_WIDTH
    small = small and start._graph.number_of_edges() <= _SHOWN_EDGES
    limit = {"all": _MAX_STEPS, "auto": limit * small}.get(steps, 0)
    if len(formula.steps) > limit:
        return blocks + _summary(formula.steps, rates)
    return blocks + step_blocks(start, formula.steps, rates, domain)
