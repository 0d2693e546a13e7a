"""The signal at every node of a flow graph: Mason's rules forward, then substitution backward."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import networkx as nx

from symrepro.algebra.terms import ONE, ZERO, Label, Term, add, part
from symrepro.errors import DivergenceError
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.reduction import Reducer
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.network import Link, Node
from symrepro.models.seasonal import SeasonalLifeCycle

#: The node at which a signal of 1 is fed in. No stage's name is blank.
INPUT = " "


class Signals(NamedTuple):
    """The signal `at` each node.

    They hold where all `pivots`, listed with their nodes, are positive. If one is identically
    zero, it is the last, and there are no signals.
    """

    at: dict[str, Term]
    pivots: list[tuple[str, Term]]


class _Recorder(Reducer):
    """Keeps the equation that each node has when it is eliminated."""

    def __init__(self, start: FlowGraph) -> None:
        super().__init__(start)
        self.equations: list[tuple[str, Term, list[tuple[str, Term]]]] = []

    def remove_self_loop(self, node: str, onto_out_edges: bool = False) -> None:
        super().remove_self_loop(node, onto_out_edges)
        graph = self.graph
        sources = [(other, graph._weight(other, node)) for other in graph._graph.predecessors(node)]
        self.equations.append((node, graph._scale(node), sources))


def signals(scales: Mapping[str, Term], links: Iterable[Link]) -> Signals:
    """Solve scale * x = (the sum over in-edges of rate * x) at each node, with x = 1 at `INPUT`."""
    graph = FlowGraph()
    for i, (name, scale) in enumerate({INPUT: ONE, **scales}.items()):
        graph._add_node(name, scale, Node(name), str(i))
    for source, target, rate, _ in links:
        if source in graph._graph and target in scales:
            graph._graph.add_edge(source, target, terms=[rate], birth=False)
    reducer = _Recorder(graph)
    reducer.merge_all_parallel(graph.nodes)
    try:
        reducer.eliminate(list(scales), backward=False)
    except DivergenceError:
        return Signals({}, reducer.pivots)
    found = {INPUT: ONE}
    for node, scale, sources in reversed(reducer.equations):
        signal = add(found[other] * weight for other, weight in sources) / scale
        found[node] = part(Label(""), signal) if signal.args and signal.op != "part" else signal
    return Signals({name: found[name] for name in scales}, reducer.pivots)


def stage_links(model: Model) -> list[Link]:
    """The entries of the model's matrices between its `stages`, dispersal multiplied in."""
    if isinstance(model, SeasonalLifeCycle):
        return model._between_stages(birth=False) + model._between_stages(birth=True)
    if isinstance(model, Metapopulation):
        return model._dispersed(birth=False) + model._dispersed(birth=True)
    return model._network().links


def stage_scales(model: Model, growth: Term | None = None) -> dict[str, Term]:
    """What divides the edges into each stage at the rate of `growth`, or else without growth."""
    if isinstance(model, ContinuousLifeCycle):
        return {stage: add([growth or ZERO, rate]) for stage, rate in model._exits().items()}
    timed = len(model._states if isinstance(model, SeasonalLifeCycle) else model.stages)
    return {
        stage: growth if growth is not None and i < timed else ONE
        for i, stage in enumerate(model.stages)
    }


def pattern(nodes: Iterable[str], links: Iterable[Link]) -> nx.DiGraph:
    """The graph of the links, without their rates."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(link[:2] for link in links)
    return graph


def breeding_components(nodes: Iterable[str], links: Sequence[Link]) -> dict[str, int]:
    """For each node that lies on a loop with a birth, the number of its component."""
    components = nx.strongly_connected_components(pattern(nodes, links))
    home = {node: i for i, members in enumerate(components) for node in members}
    breeding = {home[a] for a, b, _, birth in links if birth and home[a] == home[b]}
    return {node: i for node, i in home.items() if i in breeding}


def is_inside(link: Link, homes: Mapping[str, int]) -> bool:
    """Whether both ends of a link lie in one of the `breeding_components`."""
    return link.source in homes and homes[link.source] == homes.get(link.target)
