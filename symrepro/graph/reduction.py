"""Automatic reduction: which rule to apply next, and the record of all that were applied."""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterable, Mapping, Sequence

import networkx as nx
import sympy

from symrepro.algebra.denominators import without_nested_denominators
from symrepro.algebra.functions import bits
from symrepro.algebra.rewriting import inline, written_size
from symrepro.algebra.terms import ONE, Term
from symrepro.errors import DivergenceError, SymreproError, TooLargeError, at, quote
from symrepro.graph import rules
from symrepro.graph.flow_graph import FlowGraph, as_graph
from symrepro.graph.steps import History, Step
from symrepro.models.edges import read_names
from symrepro.models.network import Node
from symrepro.notation.names import fresh_name
from symrepro.progress import Progress

MAX_WORK = 600_000  # products of two edges in one reduction: about 120 stages, all joined
_CLEARED_SIZE = 100


def components(graph: FlowGraph) -> list[list[str]]:
    """The strongly connected components, with their nodes in the graph's order."""
    index = {node: i for i, node in enumerate(graph._graph)}
    found = [
        sorted(nodes, key=index.__getitem__)
        for nodes in nx.strongly_connected_components(graph._graph)
    ]
    return sorted(found, key=lambda nodes: index[nodes[0]])


def read_order(graph: FlowGraph, order: Iterable[object] | None) -> tuple[str, ...]:
    """The nodes that a user wants eliminated first."""
    with at("order"):
        return () if order is None else tuple(map(graph._find, read_names(order, "node")))


class Reducer(History):
    """A history that chooses its own steps, and keeps the pivots 1 - L that they divide by.

    A pivot is kept as the scale of its node on elimination, which has the same sign.
    """

    def __init__(self, start: FlowGraph, order: Sequence[str] = ()) -> None:
        super().__init__(start)
        self.order = order
        self.pivots: list[tuple[str, Term]] = []
        self._work = 0.0

    def merge_all_parallel(self, nodes: Sequence[str]) -> None:
        """Leave at most one edge from any of these nodes to another."""
        for ends in list(self.graph._pairs(nodes)):
            if len(self.graph._bundle(*ends)) > 1:
                self.move(rules.merge_parallel, *ends)
                self.record("parallel", *ends)

    def remove_self_loop(self, node: str, onto_out_edges: bool = False) -> None:
        """Remove a node's self-loop, if it has one, and keep its pivot."""
        pivot = self.graph._scale(node)
        if self.graph._bundle(node, node):
            pivot -= self.graph._weight(node, node)
        self.pivots.append((node, pivot))
        if not pivot:
            raise DivergenceError(f"the self-loop of {quote(node)} is 1, so 1 - L cannot divide")
        if self.graph._bundle(node, node):
            self.move(rules.remove_self_loop, node, onto_out_edges)
            self.record("self-loop", node, way="leave" if onto_out_edges else "enter")

    def eliminate(
        self,
        nodes: Sequence[str],
        entries: Collection[str] = (),
        rank: Mapping[str, tuple[int, ...]] | None = None,
        leave: int = 0,
        backward: bool = True,
    ) -> list[str]:
        """Eliminate `nodes` but for `leave` of them, which are returned.

        The user's order comes first, then the lowest `rank`, then the fewest new edges; of equals,
        the last node goes first if `backward`.
        """
        inner = self.graph._graph
        asked = {node: i for i, node in enumerate(self.order)}
        place = {node: -i if backward else i for i, node in enumerate(nodes)}

        def priority(node: str) -> tuple[object, ...]:
            loop = inner.has_edge(node, node)
            fill = (len(inner.pred[node]) - loop) * (len(inner.succ[node]) - loop)
            return asked.get(node, len(asked)), rank[node] if rank else (), fill, place[node], node

        current = {node: priority(node) for node in nodes}
        heap = sorted(current.values())
        with Progress("reducing", len(nodes) - leave) as progress:
            while len(current) > leave:
                entry = heapq.heappop(heap)
                node, fill = str(entry[-1]), entry[2]
                if current.get(node) != entry:
                    continue
                del current[node]
                assert isinstance(fill, int)
                self._spend(fill, node)
                near = {*inner.predecessors(node), *inner.successors(node)}
                self.remove_self_loop(node)
                in_series = fill == 1 and not self._doubles_an_edge(node)
                self.move(rules.eliminate_node, node, entries)
                self.record("series" if in_series else "elimination", node)
                for other in near & current.keys():
                    current[other] = priority(other)
                    heapq.heappush(heap, current[other])
                progress.advance()
        return list(current)

    def _doubles_an_edge(self, node: str) -> bool:
        inner = self.graph._graph
        return bool(inner.has_edge(*inner.predecessors(node), *inner.successors(node)))

    def _spend(self, fill: int, node: str) -> None:
        """Count a node's products, and refuse as soon as the limit is in sight.

        The k neighbours of a node with k^2 products become all joined, and take k^3/3 more. Exact
        numbers grow in length, and each product of them costs accordingly.
        """
        weight = 1.0
        if fill > 100:
            loops = self.graph._bundle(node, node).values()
            longest = max((bits(term) for edge in loops for term in edge["terms"]), default=0)
            weight += (longest / 800) ** 1.5
        self._work += fill * weight
        if self._work + weight * fill**1.5 / 3 > MAX_WORK:
            numbers = " Its exact numbers grow too long; model.symbolic() has none." * (weight > 2)
            raise TooLargeError(
                f"reducing this graph takes more than the limit of {MAX_WORK:,} products of edges."
                f"{numbers} numeric.r0 and numeric.growth_rate give the values at any size."
            )


def reduce(
    graph: FlowGraph | Step, order: Iterable[object] | None = None, *, keep: Iterable[object] = ()
) -> list[Step]:
    """Apply the rules until only the nodes in `keep` remain, and return the steps.

    Each component that has a loop and no node in `keep` is left with one node, whose self-loop L
    gives that component's equation L = 1. The nodes in `order` are eliminated first, in that
    order; the others so that the fewest new edges arise.

    >>> steps = reduce(FlowGraph({"x -> y": "a", "y -> y": "b", "y -> x": "c"}))
    >>> [step.rule for step in steps], steps[-1].graph.edges
    (['self-loop', 'series'], [('x', 'x', a*c/(1 - b))])
    """
    flow = as_graph(graph)
    with at("keep"):
        kept = set(map(flow._find, read_names(keep, "node")))
    reducer = Reducer(flow, read_order(flow, order))
    if both := kept.intersection(reducer.order):
        raise SymreproError(f"{quote(min(both))} is both in order, to eliminate, and in keep")
    reducer.merge_all_parallel(flow.nodes)
    for nodes in components(flow):
        has_loop = len(nodes) > 1 or bool(flow._bundle(nodes[0], nodes[0]))
        leave = has_loop and kept.isdisjoint(nodes) and not (kept and flow._unknown is None)
        reducer.eliminate([node for node in nodes if node not in kept], leave=int(leave))
    return reducer.steps


def transmission(graph: FlowGraph | Step, source: object, target: object) -> sympy.Expr:
    """The signal at `target` for a unit input at `source`, over every path and loop.

    >>> graph = FlowGraph({"x1 -> x2": "a", "x2 -> x2": "b", "x1 -> x3": "c", "x2 -> x3": "d"})
    >>> transmission(graph, "x1", "x3")
    a*d/(1 - b) + c
    """
    flow = as_graph(graph)
    term = transmission_term(flow, flow._find(source), flow._find(target))
    if written_size(term) <= _CLEARED_SIZE:
        (term,) = inline([term])
        term = min(without_nested_denominators(term), term, key=lambda form: form.size)
    return flow._sympy([term])[0]


def transmission_term(graph: FlowGraph, source: str, target: str) -> Term:
    """`transmission`, by joining a phantom input and output and eliminating all between them."""
    between = nx.descendants(graph._graph, source) | {source}
    between &= nx.ancestors(graph._graph, target) | {target}
    nodes = [node for node in graph.nodes if node in between]
    joined = graph._copy(nodes)
    start, end = fresh_name("input", between), fresh_name("output", between)
    for name in (start, end):
        joined._add_node(name, ONE, Node(name, timed=False), "0")
    if nodes:
        joined._graph.add_edge(start, source, terms=[graph._scale(source)], birth=False)
        joined._graph.add_edge(target, end, terms=[ONE], birth=False)
    reducer = Reducer(joined)
    reducer.eliminate(nodes)
    return reducer.graph._weight(start, end)
