"""Hints that are read off the graph: the loop or the arrow that a claim leaves out.

With the unknown at the claimed value, the z-transformed graph without that loop has spectral
radius 1. So only the claim's values are needed, whatever its form.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction

import networkx as nx
import numpy as np

from symrepro.algebra.arithmetic import as_fmpq
from symrepro.algebra.clock import Clock
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import symbol
from symrepro.checks.verify.question import Question
from symrepro.checks.verify.refute.valuer import RationalPoint, Valuer, as_float
from symrepro.errors import listing
from symrepro.graph.transform import z_transform
from symrepro.graph.working import FlowEdge

MAX_NODES = 150
_MAX_LOOPS = 400
_TOLERANCE = 1e-10


def _arrow(edge: FlowEdge) -> str:
    return f"{edge.source} -> {edge.target}"


class LostLoops:
    """The z-transformed graph at some points. `claimed` has each point with the claim's value."""

    def __init__(
        self, question: Question, claimed: Sequence[tuple[RationalPoint, float]], clock: Clock
    ) -> None:
        flow = z_transform(question.model, question.quantity, definition=question.definition)
        self._graph, self._claimed, self._clock = flow._working, claimed, clock
        self._rows = {name: i for i, name in enumerate(self._graph.nodes)}
        self._edges = self._graph.edges()
        self._pattern = nx.DiGraph((edge.source, edge.target) for edge in self._edges)
        self._valuer = Valuer([self._graph.transmission(edge) for edge in self._edges], clock)
        self._gains = [self._gains_at(point, x) for point, x in claimed]

    def _gains_at(self, point: RationalPoint, x: float) -> list[float]:
        """The transmission of each edge, with the unknown at x."""
        values = self._valuer.at({**point, self._graph.x.name: as_fmpq(Fraction(x))})
        return list(map(as_float, values))

    def _matrix(self, gains: Sequence[float], without: Collection[FlowEdge] = ()) -> np.ndarray:
        matrix = np.zeros((len(self._rows), len(self._rows)))
        for edge, gain in zip(self._edges, gains, strict=True):
            if edge not in without:
                matrix[self._rows[edge.target], self._rows[edge.source]] += gain
        return matrix

    def _claim_fits(self, without: Collection[FlowEdge]) -> bool:
        """Whether the claim would be right for the graph without these edges."""
        for gains in self._gains:
            self._clock.check()
            matrix = self._matrix(gains, without)
            if not np.isfinite(matrix).all():
                return False
            if abs(np.abs(np.linalg.eigvals(matrix)).max() - 1) > _TOLERANCE:
                return False
        return True

    def _loop_text(self, nodes: Sequence[str]) -> str:
        """A loop from its earliest stage and back, without the junctions."""
        start = nodes.index(min(nodes, key=self._rows.__getitem__))
        nodes = [*nodes[start:], *nodes[:start]]
        names = [name for name in nodes if not self._graph.nodes[name].junction] or nodes
        shown = [*names[:5], "...", *names[-3:]] if len(names) > 9 else names
        return " -> ".join([*shown, shown[0]])

    def _loops_through(self, edge: FlowEdge) -> str:
        """The loop that an edge closes, or the shortest if there are several."""
        is_self_loop = edge.source == edge.target
        kind = "fertility loop" if edge.birth else "self-loop" if is_self_loop else "loop"
        paths = nx.shortest_simple_paths(self._pattern, edge.target, edge.source)
        try:
            first, *more = [[edge.source]] if is_self_loop else itertools.islice(paths, 2)
        except nx.NetworkXNoPath:
            return f"the {kind}s through {_arrow(edge)}"
        if more:
            return f"the {kind}s through {_arrow(edge)}, such as {self._loop_text(first)}"
        return f"the {kind} {self._loop_text(first)}"

    def _suspects(self, absent: set[str]) -> Iterator[list[FlowEdge]]:
        """Each edge alone, the likeliest first; then the edges that may be forgotten together."""
        births_first = sorted(self._edges, key=lambda edge: not edge.birth)
        unmentioned = [edge for edge in births_first if names_in([edge.weight]) & absent]
        yield from ([edge] for edge in dict.fromkeys([*unmentioned, *births_first]))
        groups: dict[object, list[FlowEdge]] = {}
        for edge in self._edges:
            source, target = (self._graph.nodes[end].stage for end in (edge.source, edge.target))
            rate = edge.weight
            traits: list[object] = [(source, target, edge.birth)]  # the same in every patch
            if source == target and not edge.birth and rate.op != "number":
                traits.append("stasis")
            for parameter in map(symbol, sorted(names_in([rate]) & absent)):
                if parameter in (rate, *rate.args):
                    traits += [parameter, "any absent parameter"]
            for trait in dict.fromkeys(traits):
                groups.setdefault(trait, []).append(edge)
        yield from (group for group in groups.values() if len(group) > 1)

    def forgotten(self, absent: set[str]) -> str | None:
        """What is left out, in words. The `absent` parameters are not in the claim."""
        if self._claim_fits(without=()):
            return None
        for edges in self._suspects(absent):
            if self._claim_fits(without=edges):
                if len(edges) == 1:
                    return self._loops_through(edges[0])
                self_loops = all(edge.source == edge.target for edge in edges)
                kind = "self-loops" if self_loops else "loops through"
                return f"the {kind} {listing(map(_arrow, edges))}"
        return self._loop_left_out_of_determinant()

    def _loop_left_out_of_determinant(self) -> str | None:
        """A loop that is forgotten although each of its edges is counted in other loops."""
        matrices = [self._matrix(gains) for gains in self._gains]

        def is_missing(matrix: np.ndarray, cycle: list[int]) -> bool:
            rest = [i for i in range(len(matrix)) if i not in cycle]
            whole = np.eye(len(matrix)) - matrix
            gain = np.prod(matrix[cycle[1:] + cycle[:1], cycle])
            share = gain * np.linalg.det(whole[np.ix_(rest, rest)])  # by Mason's formula
            return bool(abs(np.linalg.det(whole) + share) < 1e-8 * abs(share))

        # Numbers, unlike names, give the cycles in the same order in every process.
        names, numbered = list(self._rows), nx.relabel_nodes(self._pattern, self._rows)
        for cycle in itertools.islice(nx.simple_cycles(numbered), _MAX_LOOPS):
            self._clock.check()
            if all(np.isfinite(m).all() and is_missing(m, cycle) for m in matrices):
                return f"the loop {self._loop_text([names[i] for i in cycle])}"
        return None

    def gain_node(self) -> str | None:
        """The node, if any, at which the claim is the sum of all returns, with the unknown at 1."""
        rows, compared = self._rows, False
        for point, x in self._claimed:
            matrix = self._matrix(self._gains_at(point, 1.0))
            try:
                visits = np.linalg.inv(np.eye(len(matrix)) - matrix)
            except np.linalg.LinAlgError:
                continue
            returns = 1 - 1 / visits.diagonal()
            rows = {name: i for name, i in rows.items() if abs(returns[i] - x) < 1e-8 * abs(x)}
            compared = True
        return next(iter(rows), None) if compared else None
