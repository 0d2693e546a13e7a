"""Automatic reduction: which rule to apply next, and the record of all that were applied."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from symrepro.algebra.functions import bits
from symrepro.algebra.terms import Term
from symrepro.errors import SymreproError, TooLargeError, at, quote
from symrepro.graph import rules
from symrepro.graph.alike import merge_once
from symrepro.graph.coupling import merge_copies
from symrepro.graph.flow_graph import FlowGraph, as_working, find_node
from symrepro.graph.history import History, Step
from symrepro.graph.working import WorkingGraph
from symrepro.models.edges import read_names
from symrepro.progress import Progress

MAX_WORK = 600_000  # products of two edges in one reduction: about 120 stages, all joined
_FEW_PRODUCTS = 100  # for no more at one node, the length of the numbers is not looked at
_STEADY_NODES = 5  # numbers that have grown at so many nodes in a row will go on growing
_COSTLY_BITS = 800  # a product of numbers of this length costs as much as two of short ones


def components(graph: WorkingGraph) -> list[list[str]]:
    """The strongly connected components, with their nodes in the graph's order."""
    index = {node: i for i, node in enumerate(graph.nodes)}
    found = [
        sorted(nodes, key=index.__getitem__)
        for nodes in nx.strongly_connected_components(graph.pattern())
    ]
    return sorted(found, key=lambda nodes: index[nodes[0]])


def has_loop(graph: WorkingGraph, component: Sequence[str]) -> bool:
    """Whether a strongly connected component has a loop: all do, but a node without a self-loop."""
    return len(component) > 1 or bool(graph.between(component[0], component[0]))


def read_nodes(graph: WorkingGraph, names: Iterable[object], argument: str) -> tuple[str, ...]:
    """The nodes that a user names in an `argument`."""
    with at(argument):
        return tuple(find_node(graph, name) for name in read_names(names, "node"))


def read_order(graph: WorkingGraph, order: Iterable[object] | None) -> tuple[str, ...]:
    """The nodes that a user wants eliminated first."""
    return () if order is None else read_nodes(graph, order, "order")


class _Priority(NamedTuple):
    """Of the nodes that wait for elimination, the one with the least priority goes next."""

    asked: int  # its place in the user's order
    rank: tuple[int, ...]
    fill: int  # the products of two edges that its elimination takes
    place: int
    node: str


class Reducer(History):
    """A history that chooses its own steps, and keeps the pivots 1 - L that they divide by.

    A pivot is kept as the scale of its node on elimination, which has the same sign. `order` lists
    the nodes that the user wants eliminated first.
    """

    def __init__(self, start: WorkingGraph, order: Sequence[str] = ()) -> None:
        super().__init__(start)
        self.order = order
        self.pivots: list[tuple[str, Term]] = []
        self._work = 0.0
        self._full_nodes = 0
        self._lengths: list[int] = []  # in bits, of the self-loop of each node with many products

    def merge_like(self, nodes: Sequence[str]) -> list[str]:
        """Merge what is alike in a component of a z-transformed graph, and return the nodes left.

        Nodes that the user wants eliminated stay as they are.
        """
        left = list(nodes)
        may_be_copies = set(self.order).isdisjoint(nodes)
        while len(left) > 1 and (
            merge_once(self, left, self.order) or (may_be_copies and merge_copies(self, left))
        ):
            left = [node for node in left if node in self.graph.nodes]
        return left

    def merge_all_parallel(self, nodes: Iterable[str]) -> None:
        """Leave at most one edge from any of these nodes to another."""
        for ends in list(self.graph.pairs(nodes)):
            if len(self.graph.between(*ends)) > 1:
                self.move(rules.merge_parallel, *ends)
                self.record("parallel", *ends)

    def remove_self_loop(self, node: str, onto_out_edges: bool = False) -> None:
        """Remove a node's self-loop, if it has one, and keep its pivot."""
        pivot = rules.pivot(self.graph, node)
        self.pivots.append((node, pivot))
        if self.graph.between(node, node) or not pivot:  # the rule refuses a pivot of zero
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
        graph = self.graph
        asked = {node: i for i, node in enumerate(self.order)}
        place = {node: -i if backward else i for i, node in enumerate(nodes)}

        def priority(node: str) -> _Priority:
            loops = 1 if graph.between(node, node) else 0
            fill = (len(graph.predecessors[node]) - loops) * (len(graph.successors[node]) - loops)
            own_rank = rank[node] if rank else ()
            return _Priority(asked.get(node, len(asked)), own_rank, fill, place[node], node)

        current = {node: priority(node) for node in nodes}
        heap = sorted(current.values())
        with Progress("reducing", len(nodes) - leave) as progress:
            while len(current) > leave:
                first = heapq.heappop(heap)
                node, fill = first.node, first.fill
                if current.get(node) != first:  # its priority has changed since
                    continue
                del current[node]
                self._spend(fill, node)
                near = {*graph.predecessors[node], *graph.successors[node]}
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
        """Whether the one neighbour before a node already has an edge to the one after it."""
        (source,), (target,) = self.graph.predecessors[node], self.graph.successors[node]
        return bool(self.graph.between(source, target))

    def _spend(self, fill: int, node: str) -> None:
        """Count a node's products, and refuse as soon as the limit is in sight.

        The k neighbours of a node with k^2 products become all joined, and take k^3/3 more. Exact
        numbers grow in length, and each product of them costs accordingly. Once the graph is full,
        its first few nodes show what the rest will take; if they pass, nothing is refused later.
        """
        if self._full_nodes >= _STEADY_NODES:
            return
        if fill <= _FEW_PRODUCTS and self._work + fill < MAX_WORK:
            self._work += fill
            return
        if 4 * fill >= len(self.graph.nodes) ** 2:
            self._full_nodes += 1
        loops = self.graph.between(node, node)
        longest = max((bits(term) for edge in loops for term in edge.terms), default=0)
        self._lengths.append(longest)
        recent = self._lengths[-_STEADY_NODES:]
        gains = [b - a for a, b in pairwise(recent)]
        growth = sum(gains) / len(gains) if len(recent) == _STEADY_NODES and min(gains) > 0 else 0
        require_reducible(math.isqrt(fill), longest, growth, self._work)
        self._work += fill * _cost(longest)


def _cost(length: float) -> float:
    """What a product of numbers with so many bits counts for."""
    return float(1 + (length / _COSTLY_BITS) ** 1.5)


def require_reducible(nodes: int, length: float, growth: float, spent: float = 0.0) -> None:
    """Refuse nodes that are all joined, if their products would pass the limit.

    Their numbers have the `length` in bits, which gains `growth` with each node that goes.
    """
    plain = sum(k * k for k in range(nodes + 1))
    work = sum((nodes - k) ** 2 * _cost(length + k * growth) for k in range(nodes))
    if spent + work > MAX_WORK:
        numbers = ""
        if work > 2 * plain and plain < MAX_WORK:
            numbers = " Its exact numbers grow too long; model.symbolic() has none."
        raise TooLargeError(
            f"reducing this graph takes more than the limit of {MAX_WORK:,} products of edges."
            f"{numbers} numeric.r0 and numeric.growth_rate give the values at any size."
        )


def reduce(
    graph: FlowGraph | Step, order: Iterable[object] | None = None, *, keep: Iterable[object] = ()
) -> list[Step]:
    """Apply the rules until only the nodes in `keep` remain, and return the steps.

    Each component that has a loop and no node in `keep` is left with one node, whose self-loop L
    gives that component's equation L = 1. But of a graph written by hand, which has no unknown,
    nothing is left beside the nodes in `keep`, if there are any.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph, which is left as it is.
    order : list of str, optional
        Nodes to eliminate first within their components, in this order. The others go so that the
        fewest new edges arise.
    keep : list of str, optional
        Nodes that are not eliminated.

    Returns
    -------
    list of Step
        The last one holds the reduced graph. The list is empty if no rule applies.

    Raises
    ------
    SymreproError
        If a node is unknown, or is both in `order` and in `keep`.
    DivergenceError
        If a node that must go has a self-loop of 1.
    TooLargeError
        If the work would pass that for about 120 nodes that are all joined.

    Examples
    --------
    >>> steps = reduce(FlowGraph({"x -> y": "a", "y -> y": "b", "y -> x": "c"}))
    >>> [step.rule for step in steps], steps[-1].graph.edges
    (['self-loop', 'series'], [('x', 'x', a*c/(1 - b))])
    """
    flow = as_working(graph)
    kept = set(read_nodes(flow, keep, "keep"))
    reducer = Reducer(flow, read_order(flow, order))
    if both := kept.intersection(reducer.order):
        raise SymreproError(f"{quote(min(both))} is both in order, to eliminate, and in keep")
    reducer.merge_all_parallel(flow.nodes)
    for nodes in components(flow):
        has_equation = has_loop(flow, nodes) and kept.isdisjoint(nodes)
        if kept and flow.unknown is None:  # then only the transmissions between those are wanted
            has_equation = False
        others = [node for node in nodes if node not in kept]
        reducer.eliminate(others, leave=1 if has_equation else 0)
    return reducer.steps
