"""The characteristic polynomial of what a reduction leaves: its true degree, and its coefficients.

What is left is a matrix B without the unknown x, and the equation is det(x I - B) = 0.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import flint

from symrepro.errors import TooLargeError
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.loops import cycles, families
from symrepro.notation.terms import ONE, PRIME, ZERO, Term, add, multiply

_LOOP_NODES = 8  # up to here, coefficients are sums over disjoint loops, as a person writes them
_MAX_PRODUCTS = 300_000


@cache
def _residues() -> Any:
    return flint.fmpz_mod_ctx(PRIME)


class Characteristic:
    """The matrix B over `nodes`, by (source, target).

    With `keep_zeros`, zero is a root like any other: in continuous time it may be the largest.
    """

    def __init__(
        self, nodes: Sequence[str], entries: dict[tuple[str, str], Term], keep_zeros: bool = False
    ) -> None:
        self.nodes = list(nodes)
        self.entries = {ends: entry for ends, entry in entries.items() if entry}
        self.keep_zeros = keep_zeros

    @classmethod
    def of(cls, graph: FlowGraph, nodes: Sequence[str], keep_zeros: bool = False) -> Characteristic:
        """Read B off nodes whose scale is x, plus perhaps a constant, and whose weights are free of x."""
        entries = {ends: graph._weight(*ends) for ends in graph._pairs(nodes)}
        for node in nodes:
            if graph._scale(node) != graph._x:
                entries[node, node] = entries.get((node, node), ZERO) - (
                    graph._scale(node) - graph._x
                )
        return cls(nodes, entries, keep_zeros)

    def __getitem__(self, ends: tuple[str, str]) -> Term:
        return self.entries.get(ends, ZERO)

    @property
    def is_numeric(self) -> bool:
        """Whether every entry is a rational number."""
        return all(entry.op == "number" for entry in self.entries.values())

    @cached_property
    def degree(self) -> int:
        """The degree without roots at zero. Terms may cancel, so it is found from the entries' keys."""
        if self.keep_zeros or len(self.nodes) == 1:
            return len(self.nodes) if self.keep_zeros else len(self.entries)
        keys = [[self[a, b].key for a in self.nodes] for b in self.nodes]
        coefficients = flint.fmpz_mod_mat(keys, _residues()).charpoly().coeffs()
        return len(self.nodes) - next(i for i, c in enumerate(coefficients) if c != 0)

    @property
    def trace(self) -> Term:
        """The sum of the roots."""
        return add(self[node, node] for node in self.nodes)

    @property
    def minors(self) -> Term:
        """The sum of the principal 2 by 2 minors: the product of the roots, if there are two."""
        pairs = itertools.combinations(self.nodes, 2)
        return add(self[a, a] * self[b, b] - self[a, b] * self[b, a] for a, b in pairs)

    def common_sum(self) -> Term | None:
        """The sum of every column, or of every row, if they are all the same: then it is the root."""
        for end in (0, 1):
            lines: dict[str, list[Term]] = {node: [] for node in self.nodes}
            for ends, entry in self.entries.items():
                lines[ends[end]].append(entry)
            if len({sum(entry.key for entry in line) % PRIME for line in lines.values()}) == 1:
                return min(map(add, lines.values()), key=lambda total: total.size)
        return None

    def numeric_polynomial(self) -> flint.fmpq_poly:
        """The characteristic polynomial of a matrix of numbers."""
        cells = [
            [flint.fmpq(*Fraction(self[a, b].data).as_integer_ratio()) for a in self.nodes]
            for b in self.nodes
        ]
        return flint.fmpq_mat(cells).charpoly()

    @cached_property
    def coefficients(self) -> list[Term]:
        """The coefficients of the monic polynomial of this `degree`, highest power first."""
        if self.degree <= 2 and not self.keep_zeros:
            return [ONE, -self.trace, self.minors if self.degree == 2 else ZERO][: self.degree + 1]
        if len(self.nodes) <= _LOOP_NODES:
            try:
                terms = list(families(cycles(self.nodes, self.entries, 100), 400))
                return [add(t for size, t in terms if size == k) for k in range(self.degree + 1)]
            except TooLargeError:
                pass
        return self._berkowitz()

    def _berkowitz(self) -> list[Term]:
        """The coefficients without a division, by adding one node at a time."""
        onward: dict[str, dict[str, Term]] = {node: {} for node in self.nodes}
        for (source, target), entry in self.entries.items():
            onward[source][target] = entry
        coefficients, inside, work = [ONE], set[str](), 0
        for node in reversed(self.nodes):
            returns = [self[node, node]]  # the walks from the node back to it, by length
            reached = {to: entry for to, entry in onward[node].items() if to in inside}
            while reached and len(returns) < min(self.degree, len(coefficients)):
                steps: dict[str, list[Term]] = {}
                for here, walks in reached.items():
                    for to, entry in onward[here].items():
                        if to == node or to in inside:
                            steps.setdefault(to, []).append(multiply([walks, entry]))
                    work += len(onward[here])
                returns.append(add(steps.pop(node, ())))
                reached = {to: add(terms) for to, terms in steps.items()}
            work += len(coefficients) * sum(map(bool, returns))
            if work > _MAX_PRODUCTS:
                raise TooLargeError(
                    "the characteristic polynomial is too large to write out. Use .equation, or "
                    ".compact, with .definitions."
                )
            old = [*coefficients, ZERO][: self.degree + 1]
            coefficients = [
                add([old[k], *(-r * old[k - 1 - i] for i, r in enumerate(returns[:k]) if r)])
                for k in range(len(old))
            ]
            inside.add(node)
        return coefficients
