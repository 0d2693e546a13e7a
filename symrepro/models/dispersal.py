"""Read the dispersal of one stage between patches, and complete it with the shares that stay."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import sympy

from symrepro.algebra.terms import ZERO, Term, add, symbol
from symrepro.errors import SymreproError, TooLargeError, quote, warn
from symrepro.models.edges import MAX_EDGES, Edge, read_edges
from symrepro.models.matrices import matrix_edges, read_matrix
from symrepro.models.rates import ROUNDING
from symrepro.models.structure import Indices

MAX_PATCHES = 100_000


def _graph_edges(graph: nx.Graph) -> list[tuple[str, str, object]]:
    directed = graph if graph.is_directed() else graph.to_directed(as_view=True)
    return [
        (str(source), str(target), data.get("rate", data.get("weight")))
        for source, target, data in directed.edges(data=True)
    ]


def _is_edge_list(table: Any, patches: Mapping[str, str]) -> bool:
    """Tell a list of (from, to, share) from the rows of a matrix: rows hold no patch's name."""
    if not isinstance(table, list | tuple) or not all(isinstance(r, list | tuple) for r in table):
        return False
    if all(len(row) == 2 and (isinstance(row[0], tuple) or ">" in str(row[0])) for row in table):
        return True
    square = all(len(row) == len(table) == len(patches) for row in table)
    named = all(
        len(row) == 3 and all(isinstance(e, str) and e in patches for e in row[:2]) for row in table
    )
    return named or (not square and all(len(row) == 3 and isinstance(row[0], str) for row in table))


def read_dispersal(
    kind: str,
    table: Any,
    patches: Mapping[str, str],
    letter: str,
    symbols: dict[str, sympy.Symbol],
) -> list[Edge]:
    """The shares as written, given the patches' tags and the `letter` of generic parameters.

    A matrix states every share, those that stay included: its diagonal is taken as written.
    """
    if isinstance(table, str) and table.strip().casefold() == "all":
        if len(patches) ** 2 > MAX_EDGES:
            raise TooLargeError(f'[{kind}]: "all" would give more than {MAX_EDGES:,} edges')
        return [
            Edge(source, target, symbol(Indices(patch=f"{to}_{start}").name(letter)), kind)
            for source, start in patches.items()
            for target, to in patches.items()
            if source != target
        ]
    if isinstance(table, nx.Graph):
        table = _graph_edges(table)
    elif not isinstance(table, Mapping) and not _is_edge_list(table, patches):
        matrix = read_matrix(kind, table, symbols, MAX_PATCHES)
        if matrix.labels and set(matrix.labels) != set(patches):
            raise SymreproError(f"[{kind}]: the matrix's labels are not the names of the patches")
        edges = matrix_edges(kind, matrix, list(patches), "patch")
        staying = {edge.source for edge in edges if edge.source == edge.target}
        if not staying and any(map(_loses_some, by_source(edges).values())):
            warn(
                f"[{kind}]: the matrix's diagonal is zero, so whoever does not leave a patch dies. "
                "If they stay, write their share on the diagonal, or give the dispersal as edges."
            )
        return edges + [Edge(name, name, ZERO, kind) for name in patches if name not in staying]
    return read_edges(kind, table, patches, symbols, "patch")


def by_source(edges: Sequence[Edge]) -> dict[str, list[Edge]]:
    """The edges that leave each patch."""
    leaving: dict[str, list[Edge]] = {}
    for edge in edges:
        leaving.setdefault(edge.source, []).append(edge)
    return leaving


def remainder(leaving: Sequence[Edge]) -> Term:
    """1 minus the shares, and 0 where rounded floats overshoot 1 in their last digits."""
    rest = 1 - add(edge.rate for edge in leaving)
    return ZERO if rest.op == "number" and -ROUNDING < rest.value < 0 else rest


def _loses_some(leaving: Sequence[Edge]) -> bool:
    rest = remainder(leaving)
    return rest.op != "number" or rest.value > ROUNDING


def completed(edges: Sequence[Edge], patches: Sequence[str], kind: str) -> list[Edge]:
    """Every non-zero share: where none is written for staying, it is 1 minus the leavers."""
    leaving = by_source(edges)
    shares = []
    for patch in patches:
        own = leaving.get(patch, [])
        if not any(edge.target == patch for edge in own):
            shares.append(Edge(patch, patch, remainder(own), kind))
        shares += own
    return [edge for edge in shares if edge.rate]


def overshoot(stage: str, patch: str) -> str:
    """What it means when a remainder is negative."""
    return (
        f"the shares of {quote(stage)} from patch {quote(patch)} sum to more than 1. "
        "What is left of them cannot be negative"
    )
