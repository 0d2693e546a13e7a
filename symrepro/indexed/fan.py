"""The fan rule: Mason's rules within one copy of a small graph, then parallel edges over all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from symrepro.algebra.rewriting import inline
from symrepro.algebra.terms import ONE, Term
from symrepro.graph import rules
from symrepro.graph.working import WorkingGraph
from symrepro.indexed.series import HERE, THERE, Builder, opened, printable, put
from symrepro.indexed.shapes import FamilyEdge, FiniteEdge, Members
from symrepro.indexed.sizes import Span
from symrepro.models.network import Node


def through_fan(
    scales: Mapping[str, Term],
    span: Span,
    flows: Sequence[FamilyEdge],
    counts: bool,
    build: Builder,
) -> tuple[list[FiniteEdge], list[Members]]:
    """The edges that stand for a fan, and the pivots of its members.

    `scales` has the fan's families. `flows` are those that enter, join or leave them. If it
    `counts` births, a copy is laid out once for each number of births on the way so far, so that
    paths with different numbers stay apart; no birth may then lie on a loop within a copy.
    """
    most = min(sum(flow.birth for flow in flows), len(scales) + 1) if counts else 0
    graph, places = WorkingGraph(), {}

    def node(name: str, side: str, births: int) -> str:
        key = f"{side} {births} {name}"
        if key not in places:
            places[key] = name, births
            graph.add_node(key, Node(key), scales[name] if side == "within" else ONE)
        return key

    for flow in flows:
        assert flow.target
        enters = flow.source not in scales
        for births in [0] if enters else range(most + 1):
            after = births + (flow.birth and counts)
            if after <= most:
                source = node(flow.source, "from" if enters else "within", births)
                target = node(flow.target, "within" if flow.target in scales else "to", after)
                graph.add_edge(source, target, [put(flow.rate, THERE, HERE)], flow.birth)
    pivots = []
    for family in scales:
        for births in range(most + 1):
            key = node(family, "within", births)
            if not births:
                pivots.append(Members(family, span, inline([rules.pivot(graph, key)])[0]))
            if not rules.pivot(graph, key):
                return [], pivots
            rules.remove_self_loop(graph, key)
            rules.eliminate_node(graph, key)
    links = []
    for source, target in graph.pairs(graph.nodes):
        weight = build.total(printable(opened(graph.weight(source, target))), HERE, span)
        births = places[target][1] if counts else graph.is_birth(source, target)
        links.append(FiniteEdge(places[source][0], places[target][0], weight, births))
    return links, pivots
