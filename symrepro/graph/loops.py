"""Loops, and the determinant from disjoint loops: a second route for small graphs."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import sympy

from symrepro.algebra.terms import Term, add, multiply, product
from symrepro.errors import TooLargeError
from symrepro.graph.flow_graph import FlowGraph, as_working, in_sympy
from symrepro.graph.history import Step
from symrepro.graph.working import WorkingGraph

MAX_LOOPS = 5_000
MAX_FAMILIES = 20_000

#: Transmissions by (source, target).
Weights = Mapping[tuple[str, str], Term]


class Loop(NamedTuple):
    """A closed path that visits no node twice, as `loops` lists them.

    Attributes
    ----------
    nodes : tuple of str
        Its nodes in order. The last has an edge back to the first.
    transmission : sympy.Expr
        The product of the transmissions of its edges.

    Examples
    --------
    >>> (loop,) = loops(FlowGraph({"x -> y": "a", "y -> x": "b"}))
    >>> loop.nodes, loop.transmission
    (('x', 'y'), a*b)
    """

    nodes: tuple[str, ...]
    transmission: sympy.Expr


def transmissions(graph: WorkingGraph, nodes: Iterable[str]) -> dict[tuple[str, str], Term]:
    """The total transmission between each pair of these nodes that has an edge."""
    return {(a, b): graph.weight(a, b) / graph.scales[b] for a, b in graph.pairs(nodes)}


def cycles(
    nodes: Sequence[str], weights: Weights, limit: int = MAX_LOOPS
) -> list[tuple[tuple[str, ...], Term]]:
    """Each loop with its transmission, shortest first, each from its earliest node."""
    index = {node: i for i, node in enumerate(nodes)}
    pattern = nx.DiGraph([(index[a], index[b]) for a, b in weights])
    found = list(itertools.islice(nx.simple_cycles(pattern), limit + 1))
    if len(found) > limit:
        raise TooLargeError(f"the graph has more than {limit:,} loops. Reduce it instead.")
    turned = []
    for cycle in found:
        first = cycle.index(min(cycle))
        turned.append(cycle[first:] + cycle[:first])
    paths = [tuple(nodes[i] for i in c) for c in sorted(turned, key=lambda c: (len(c), c))]
    return [
        (path, multiply(weights[ends] for ends in zip(path, path[1:] + path[:1], strict=True)))
        for path in paths
    ]


def families(
    loops: Sequence[tuple[tuple[str, ...], Term]], limit: int = MAX_FAMILIES
) -> Iterator[tuple[int, Term]]:
    """For each set of disjoint loops, the empty one first: its node count and signed product."""
    members = [frozenset(path) for path, _ in loops]
    # The sets of k loops: for each its node count, its gains, and the later loops that may join it.
    level: list[tuple[int, tuple[Term, ...], list[int]]] = [(0, (), list(range(len(loops))))]
    count = 0
    while level:
        larger: list[tuple[int, tuple[Term, ...], list[int]]] = []
        for size, gains, free in level:
            yield size, product(((gain, 1) for gain in gains), (-1) ** len(gains))
            for at, i in enumerate(free):
                count += 1
                if count > limit:
                    raise TooLargeError(
                        f"the graph has more than {limit:,} sets of disjoint loops. "
                        "Reduce it instead."
                    )
                apart = [j for j in free[at + 1 :] if members[i].isdisjoint(members[j])]
                larger.append((size + len(members[i]), (*gains, loops[i][1]), apart))
        level = larger


def loops(graph: FlowGraph | Step) -> list[Loop]:
    """List the loops of a graph: the closed paths that visit no node twice.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph. Its parallel edges count as one.

    Returns
    -------
    list of Loop
        Shortest first. Each has its `nodes` in order, and its `transmission`.

    Raises
    ------
    TooLargeError
        If there are more than 5,000 loops.

    Examples
    --------
    >>> loops(FlowGraph({"x -> x": "a", "x -> y": "b", "y -> x": "c"}))
    [Loop(nodes=('x',), transmission=a), Loop(nodes=('x', 'y'), transmission=b*c)]
    """
    flow = as_working(graph)
    found = cycles(list(flow.nodes), transmissions(flow, flow.nodes))
    gains = in_sympy(flow, [gain for _, gain in found])
    return [Loop(path, gain) for (path, _), gain in zip(found, gains, strict=True)]


def determinant(graph: FlowGraph | Step) -> sympy.Expr:
    """Find det(I - B), where B is the matrix of a graph's transmissions, from its loops.

    It is 1, minus each loop, plus each product of two disjoint loops, and so on. For a
    z-transformed graph, setting it to zero gives the characteristic equation.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph.

    Returns
    -------
    sympy.Expr
        A sum with one term for each set of disjoint loops.

    Raises
    ------
    TooLargeError
        If there are more than 5,000 loops, or 20,000 such sets. `reduce` goes much further.

    Examples
    --------
    >>> determinant(FlowGraph({"x -> x": "a", "x -> y": "b", "y -> x": "c"}))
    -a - b*c + 1
    """
    flow = as_working(graph)
    found = cycles(list(flow.nodes), transmissions(flow, flow.nodes))
    return in_sympy(flow, [add(term for _, term in families(found))])[0]
