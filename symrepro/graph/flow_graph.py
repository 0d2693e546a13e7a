"""The signal-flow graph: each node's signal is the sum of what its in-edges transmit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import networkx as nx
import sympy

from symrepro.algebra.rewriting import inline, names_in, written_size
from symrepro.algebra.terms import ONE, Label, Term, add, symbol
from symrepro.errors import SymreproError, TooLargeError, quote, unknown_name
from symrepro.models.edges import read_edges, read_name
from symrepro.models.network import Node
from symrepro.notation.convert import to_sympy_all
from symrepro.notation.names import latex_names, notebook_text
from symrepro.notation.printing import to_latex, to_text

_SHOWN_EDGES = 60
_SHOWN_SIZE = 400


class Arrow(NamedTuple):
    """An edge with its whole transmission. `birth` tells whether a birth lies on it."""

    source: str
    target: str
    transmission: Term
    birth: bool


class FlowGraph:
    """A graph whose edges carry transmissions, as `z_transform` makes it or as written by hand.

    The rules never change a graph: each returns a step that holds the graph after it.

    Parameters
    ----------
    edges
        Maps "a -> b" or (a, b) to a transmission, or lists (a, b, transmission).

    Notes
    -----
    Inside, an edge holds a list of `terms` and its target holds a `scale`: the transmission is
    their sum over the scale. Removing a self-loop then only lowers one scale, so that a/r over
    1 - s/r is a/(r - s) without any simplification, and parallel edges add by appending.
    """

    def __init__(self, edges: Any = None) -> None:
        self._graph = nx.MultiDiGraph()
        self._symbols: dict[str, sympy.Symbol] = {}
        self._unknown: Label | None = None
        for source, target, rate, _ in read_edges("edges", edges, None, self._symbols):
            for name in (source, target):
                if name not in self._graph:
                    self._add_node(name, ONE, Node(name, timed=False), str(len(self._graph) + 1))
            if rate:
                self._graph.add_edge(source, target, terms=[rate], birth=False)

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of the nodes."""
        return tuple(self._graph)

    @property
    def edges(self) -> list[tuple[str, str, sympy.Expr]]:
        """Each edge as (source, target, transmission). Parallel edges are listed one by one."""
        arrows = self._arrows()
        rates = self._sympy([arrow.transmission for arrow in arrows])
        return [(a.source, a.target, rate) for a, rate in zip(arrows, rates, strict=True)]

    @property
    def symbol(self) -> sympy.Symbol | None:
        """The unknown of a z-transformed graph."""
        return None if self._unknown is None else sympy.Symbol(self._unknown.name)

    def to_networkx(self) -> nx.MultiDiGraph:
        """A copy whose edges have a SymPy `transmission`."""
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self._graph)
        graph.add_weighted_edges_from(self.edges, weight="transmission")
        return graph

    def __repr__(self) -> str:
        return f"<FlowGraph with {len(self._graph)} nodes, {self._graph.number_of_edges()} edges>"

    def __str__(self) -> str:
        shown, more = self._shown()
        lines = [f"{a} -> {b}: {'...' if t is None else to_text(t)}" for a, b, t in shown]
        return "\n".join([*lines, *([f"and {more} more edges"] if more else [])]) or "no edges"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex()}$"

    def _latex(self) -> str:
        shown, more = self._shown()
        names = self._latex_names()
        lines = [
            rf"{notebook_text(a)} \to {notebook_text(b)} &: \quad "
            + (r"\ldots" if t is None else to_latex(t, names))
            for a, b, t in shown
        ]
        lines += [notebook_text(f"and {more} more edges")] if more else []
        return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"

    def _latex_names(self) -> dict[str, str]:
        unknown = self._unknown
        taken = {unknown.name: unknown.tex} if unknown and unknown.tex else {}
        return latex_names(names_in(arrow.transmission for arrow in self._arrows()), taken)

    def _shown(self) -> tuple[list[tuple[str, str, Term | None]], int]:
        """The first edges, written out unless too long for that, and how many are left."""
        arrows = self._arrows()
        shown = [
            (a, b, inline([t])[0] if written_size(t) <= _SHOWN_SIZE else None)
            for a, b, t, _ in arrows[:_SHOWN_EDGES]
        ]
        return shown, len(arrows) - len(shown)

    def _sympy(self, terms: list[Term]) -> list[sympy.Expr]:
        try:
            return to_sympy_all(terms, self._symbols)
        except TooLargeError:
            raise TooLargeError(
                "a transmission of this graph is too large to write out. r0() and growth_rate() "
                "give the result with named parts."
            ) from None

    @property
    def _x(self) -> Term:
        assert self._unknown is not None
        return symbol(self._unknown.name)

    def _add_node(self, name: str, scale: Term, node: Node, tag: str) -> None:
        """`tag` is the node's index in the names of parts, such as 3 or 3__A."""
        self._graph.add_node(name, scale=scale, node=node, tag=tag)

    def _find(self, name: object) -> str:
        found = read_name(name, "node")
        if found not in self._graph:
            raise unknown_name("node", found, self._graph)
        return found

    def _node(self, name: str) -> Node:
        node: Node = self._graph.nodes[name]["node"]
        return node

    def _scale(self, name: str) -> Term:
        scale: Term = self._graph.nodes[name]["scale"]
        return scale

    def _bundle(self, source: str, target: str) -> Mapping[int, dict[str, Any]]:
        """The data of the parallel edges from `source` to `target`, by key."""
        bundle: Mapping[int, dict[str, Any]] = self._graph.get_edge_data(source, target) or {}
        return bundle

    def _weight(self, source: str, target: str) -> Term:
        """The sum of the terms on all edges from `source` to `target`."""
        terms = [term for edge in self._bundle(source, target).values() for term in edge["terms"]]
        return terms[0] if len(terms) == 1 else add(terms)

    def _pairs(self, nodes: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Each (source, target) among `nodes` that has an edge."""
        among = dict.fromkeys(nodes)
        return ((a, b) for a in among for b in self._graph.successors(a) if b in among)

    def _arrows(self) -> list[Arrow]:
        return [
            Arrow(source, target, add(edge["terms"]) / self._scale(target), edge["birth"])
            for source, target, edge in self._graph.edges(data=True)
        ]

    def _copy(self, nodes: Iterable[str] | None = None) -> FlowGraph:
        copy = FlowGraph()
        copy._symbols, copy._unknown = self._symbols, self._unknown
        kept = self._graph if nodes is None else list(nodes)
        copy._graph.add_nodes_from((name, self._graph.nodes[name]) for name in kept)
        for source, target in self._pairs(kept):
            for edge in self._bundle(source, target).values():
                copy._graph.add_edge(source, target, terms=list(edge["terms"]), birth=edge["birth"])
        return copy


def as_graph(graph: object) -> FlowGraph:
    """A flow graph, or the one that a step holds."""
    found = graph if isinstance(graph, FlowGraph) else getattr(graph, "graph", None)
    if not isinstance(found, FlowGraph):
        raise SymreproError(
            f"expected a FlowGraph, not {quote(repr(graph))}. z_transform(model) makes one."
        )
    return found
