"""Hints that are read off the graph: the loop or the arrow that a claim leaves out.

With the unknown at the claimed value, the z-transformed graph without that loop has spectral
radius 1. So only the claim's values are needed, whatever its form.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

import networkx as nx
import numpy as np

from symrepro.algebra.arithmetic import as_fmpq
from symrepro.algebra.clock import Clock
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import add, symbol
from symrepro.checks.verify.question import Question
from symrepro.checks.verify.refute.valuer import Point, Valuer, ball
from symrepro.errors import listing
from symrepro.graph.transform import z_transform

MAX_NODES = 150
_MAX_LOOPS = 400
_TOLERANCE = 1e-10


class Loops:
    """The z-transformed graph at some points, each with the claim's value there."""

    def __init__(
        self, question: Question, points: Sequence[Point], claimed: Sequence[float], clock: Clock
    ) -> None:
        graph = z_transform(question.model, question.quantity, definition=question.definition)
        self._graph, self._clock, self._points, self._claimed = graph, clock, points, claimed
        self._names = graph.nodes
        index = {name: i for i, name in enumerate(self._names)}
        edges = list(graph._graph.edges(data=True))
        self._edges = [(index[a], index[b], data["birth"]) for a, b, data in edges]
        self._rates = [add(data["terms"]) for _, _, data in edges]
        self._gains = Valuer([arrow[2] for arrow in graph._arrows()], clock)
        self._weights = [self._at(point, x) for point, x in zip(points, claimed, strict=True)]

    def _at(self, point: Point, x: float) -> np.ndarray:
        values = self._gains.at({**point, self._graph._x.data: as_fmpq(Fraction(x))})
        return np.array([float(ball(value).real) for value in values])

    def _matrix(self, weights: np.ndarray, without: Sequence[int] = ()) -> np.ndarray:
        matrix = np.zeros((len(self._names),) * 2)
        for k, (source, target, _) in enumerate(self._edges):
            matrix[target, source] += 0 if k in without else weights[k]
        return matrix

    def _balances(self, without: Sequence[int]) -> bool:
        for weights in self._weights:
            self._clock.check()
            matrix = self._matrix(weights, without)
            if not np.isfinite(matrix).all():
                return False
            if abs(np.abs(np.linalg.eigvals(matrix)).max() - 1) > _TOLERANCE:
                return False
        return True

    def _path(self, nodes: Sequence[int]) -> str:
        start = nodes.index(min(nodes))
        nodes = [*nodes[start:], *nodes[:start]]
        names = [self._names[i] for i in nodes if not self._graph._node(self._names[i]).junction]
        names = names or [self._names[i] for i in nodes]
        shown = [*names[:5], "...", *names[-3:]] if len(names) > 9 else names
        return " -> ".join([*shown, shown[0]])

    def _loops_through(self, k: int) -> str:
        """The loop that an edge closes, or the shortest if there are several."""
        source, target, birth = self._edges[k]
        kind = "fertility loop" if birth else "self-loop" if source == target else "loop"
        pattern = nx.DiGraph((a, b) for a, b, _ in self._edges)
        paths = (
            nx.shortest_simple_paths(pattern, target, source) if source != target else [[source]]
        )
        try:
            first, *more = itertools.islice(paths, 2)
        except nx.NetworkXNoPath:
            first, more = [], [[]]
        if not more:
            return f"the {kind} {self._path(first)}"
        arrow = f"{self._names[source]} -> {self._names[target]}"
        such = f", such as {self._path(first)}" if first else ""
        return f"the {kind}s through {arrow}{such}"

    def _groups(self, absent: set[str]) -> Iterator[list[int]]:
        """Edges that may be forgotten together."""
        everyone = sorted(range(len(self._edges)), key=lambda k: not self._edges[k][2])
        unseen = [k for k in everyone if names_in([self._rates[k]]) & absent]
        yield from ([k] for k in dict.fromkeys([*unseen, *everyone]))
        stages = [self._graph._node(name).stage for name in self._names]
        alike: dict[object, list[int]] = {}
        for k, (source, target, birth) in enumerate(self._edges):
            alike.setdefault((stages[source], stages[target], birth), []).append(k)
            if stages[source] == stages[target] and not birth and self._rates[k].op != "number":
                alike.setdefault("stasis", []).append(k)
            for name in names_in([self._rates[k]]) & absent:
                if symbol(name) in (self._rates[k], *self._rates[k].args):
                    alike.setdefault(name, []).append(k)
                    alike.setdefault(None, []).append(k)
        yield from (list(dict.fromkeys(g)) for g in alike.values() if len(set(g)) > 1)

    def forgotten(self, absent: set[str]) -> str | None:
        """What is left out, in words. The `absent` parameters are not in the claim."""
        if self._balances(()):
            return None
        for group in self._groups(absent):
            if self._balances(group):
                if len(group) == 1:
                    return self._loops_through(group[0])
                loops = all(self._edges[k][0] == self._edges[k][1] for k in group)
                arrows = (" -> ".join(self._names[i] for i in self._edges[k][:2]) for k in group)
                return f"the {'self-loops' if loops else 'loops through'} {listing(arrows)}"
        return self._one_loop()

    def _one_loop(self) -> str | None:
        """A loop that shares all its edges with others, and is missing from the determinant."""
        pattern = nx.DiGraph((a, b) for a, b, _ in self._edges)
        matrices = [self._matrix(weights) for weights in self._weights]

        def is_missing(matrix: np.ndarray, cycle: list[int]) -> bool:
            rest = [i for i in range(len(matrix)) if i not in cycle]
            whole = np.eye(len(matrix)) - matrix
            gain = np.prod(matrix[cycle[1:] + cycle[:1], cycle]) * np.linalg.det(
                whole[np.ix_(rest, rest)]
            )
            return bool(abs(np.linalg.det(whole) + gain) < 1e-8 * abs(gain))

        for cycle in itertools.islice(nx.simple_cycles(pattern), _MAX_LOOPS):
            self._clock.check()
            if all(np.isfinite(m).all() and is_missing(m, cycle) for m in matrices):
                return f"the loop {self._path(cycle)}"
        return None

    def gain_node(self) -> str | None:
        """The node, if any, at which the claim is the sum of all returns, with the unknown at 1."""
        nodes, compared = set(range(len(self._names))), 0
        for point, x in zip(self._points, self._claimed, strict=True):
            try:
                visits = np.linalg.inv(
                    np.eye(len(self._names)) - self._matrix(self._at(point, 1.0))
                )
            except np.linalg.LinAlgError:
                continue
            nodes = {i for i in nodes if abs(1 - 1 / visits[i, i] - x) < 1e-8 * abs(x)}
            compared += 1
        return self._names[min(nodes)] if nodes and compared else None
