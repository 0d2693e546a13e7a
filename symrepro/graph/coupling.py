"""Merge copies of one small graph that are joined through a matrix of numbers.

Each node has a *role*, such as its stage, and belongs to a *copy*, such as its patch. The edges
from one role to another form a *block*, with a row and a column for each copy. Suppose that each
block is a*I + b*C, with an a and a b of its own and one matrix C of numbers. The signals can then
be spread over the copies as the Perron vector of C is, and one copy with the edges a + b*rho(C) has
the spectral radius of the whole. So has its survival alone.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

import networkx as nx

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.eigenvalue import MAX_ROWS, spectral_radius
from symrepro.algebra.functions import radical
from symrepro.algebra.multiples import content, multiple
from symrepro.algebra.rewriting import inline, names_in, written_size
from symrepro.algebra.terms import ONE, ZERO, Label, Term, add, factors, part
from symrepro.errors import listing, quote
from symrepro.graph import rules
from symrepro.graph.history import History, Step
from symrepro.graph.working import FlowEdge, WorkingGraph, run_of

_SHOWN_ROWS = 3  # a larger matrix is described, and not written out
_SHOWN_LENGTH = 70
_WRITTEN_SIZE = 2_000  # operations

Layout = list[list[str]]  # for each role, its node in each copy
Block = dict[tuple[int, int], Term]  # by the copies of source and target


class _Ends(NamedTuple):
    """Which block: the roles of source and target, and whether its edges are births.

    Where they are `divided` by the unknown, the block holds them without that divisor.
    """

    source: int
    target: int
    birth: bool
    divided: bool = False


class _Coupling(NamedTuple):
    """The matrix C, with a column for each source, and the b of each block that joins copies."""

    rows: list[list[Fraction]]
    units: dict[_Ends, Term]


def merge_copies(history: History, nodes: Sequence[str]) -> Step | None:
    """Replace a strongly connected set of copies by one copy; None if the nodes are no such set."""
    graph = history.graph
    layout = _layout(graph, nodes) if len(nodes) > 2 and _may_repeat(graph, nodes) else None
    if layout is None or not 1 < len(layout[0]) <= MAX_ROWS:
        return None
    blocks, count = _blocks(graph, layout), len(layout[0])
    joining = _joining(blocks)
    coupling = _proportional(blocks, joining, count) or _by_round_trips(joining, count)
    if coupling is None:
        return None
    own = {ends: _own_part(block, coupling, ends) for ends, block in blocks.items()}
    rests = {ends: rest for ends, rest in own.items() if rest is not None}
    terms = [*rests.values(), *coupling.units.values(), *(graph.scales[n] for n in nodes)]
    if len(rests) < len(blocks) or names_in(terms) <= {graph.x.name}:
        return None  # a graph of numbers alone has its own polynomial factored
    return _merge(history, layout, coupling, rests)


def _merge(history: History, layout: Layout, coupling: _Coupling, rests: dict[_Ends, Term]) -> Step:
    graph, radius = history.graph, spectral_radius(coupling.rows)
    if len(layout) > 1 and all(graph.nodes[name].patch for name in layout[0]):
        order = list(dict.fromkeys(node.patch for node in graph.nodes.values()))
        kind, members = "patches", [str(graph.nodes[name].patch) for name in layout[0]]
        who = f"Patches {run_of(members, order, quote)}"
    else:
        kind = "groups"
        who = f"The {'groups of' if len(layout) > 1 else 'nodes'} {listing(layout[0], 5)}"
    if radius.op != "number":
        meaning = f"about {evaluate([radius])[0]:.7g}, {_meaning(coupling.rows, kind)}"
        radius = part(Label("rho", meaning=meaning, pinned=True), radius)
    edges = []
    for ends, rest in rests.items():
        if weight := add([rest, coupling.units.get(ends, ZERO) * radius]):
            source, target = layout[ends.source][0], layout[ends.target][0]
            transformed = weight / graph.x if ends.divided else weight
            edges.append(FlowEdge(source, target, [transformed], ends.birth))
    history.move(rules.merge_copies, layout, edges)
    return history.record("copies", *(name for role in layout for name in role), who=who)


def _meaning(rows: list[list[Fraction]], kind: str) -> str:
    if len(rows) <= _SHOWN_ROWS:
        cells = [", ".join(map(_decimal, row)) for row in rows]
        if len(written := f"[[{'], ['.join(cells)}]]") <= _SHOWN_LENGTH:
            return f"the spectral radius of {written}"
    return f"the spectral radius of the matrix of numbers that joins the {kind}"


def _decimal(value: Fraction) -> str:
    """A number as a short decimal if it is one, and else as a fraction."""
    text = f"{float(value):g}"
    return text if Fraction(text) == value else str(value)


def _may_repeat(graph: WorkingGraph, nodes: Sequence[str]) -> bool:
    """Whether some rate is on two edges, numbers aside, or may be so within parts. It is quick."""
    terms = [term for name in nodes for edge in graph.out_edges(name) for term in edge.terms]
    if len({term.unscaled for term in terms}) < len(terms):
        return True
    return any(inner.op == "part" for term in terms for inner in (term, *term.args))


def _layout(graph: WorkingGraph, nodes: Sequence[str]) -> Layout | None:
    """A way to see the nodes as copies: by their patches, by their edges, or each as a copy."""
    by_role: dict[Hashable, dict[str | None, str]] = {}
    for name in nodes:
        stage, patch, season, junction, _ = graph.nodes[name]
        by_role.setdefault((stage, season, junction), {})[patch] = name
    patches = next(iter(by_role.values()))
    if len(patches) > 1 and all(own.keys() == patches.keys() for own in by_role.values()):
        return [[own[patch] for patch in patches] for own in by_role.values()]
    roles = _roles(graph, nodes)
    if len(roles) > 1 and (layout := _aligned(graph, roles)):
        return layout
    return [list(nodes)] if len({graph.nodes[name].timed for name in nodes}) == 1 else None


def _roles(graph: WorkingGraph, nodes: Sequence[str]) -> list[list[str]]:
    """Classes of one size with the same rates to and from each class, numbers aside; or none."""
    if len(nodes) < 4:
        return []
    colours = {name: int(graph.nodes[name].timed) for name in nodes}
    count = 0
    while True:
        roles: dict[Hashable, list[str]] = {}
        for name in nodes:
            marks = frozenset(
                (edge.source == name, colours[edge.source], colours[edge.target], term.unscaled)
                for edge in (*graph.out_edges(name), *graph.in_edges(name))
                if edge.source != edge.target and edge.source in colours and edge.target in colours
                for term in edge.terms
            )
            roles.setdefault((colours[name], marks), []).append(name)
            if 2 * len(roles) > len(nodes):
                return []
        sizes = {len(role) for role in roles.values()}
        if len(roles) == count or 1 in sizes:
            return list(roles.values()) if len(sizes) == 1 else []
        count = len(roles)
        colours = {name: i for i, role in enumerate(roles.values()) for name in role}


def _aligned(graph: WorkingGraph, roles: list[list[str]]) -> Layout | None:
    """Sort each role by copy. A block that pairs two roles off, at one rate, lies within copies."""
    role_of = {name: i for i, role in enumerate(roles) for name in role}
    between: dict[tuple[int, int], list[tuple[str, str]]] = {}
    for a, b in graph.pairs(role_of):
        between.setdefault((role_of[a], role_of[b]), []).append((a, b))
    within = nx.Graph()
    within.add_nodes_from(role_of)
    for pairs in between.values():
        if len(pairs) == len(roles[0]) and len({graph.weight(a, b) for a, b in pairs}) == 1:
            within.add_edges_from(pairs)
    copies = [
        sorted(nx.node_connected_component(within, n), key=role_of.__getitem__) for n in roles[0]
    ]
    if any([role_of[name] for name in copy] != list(range(len(roles))) for copy in copies):
        return None
    return [list(role) for role in zip(*copies, strict=True)]


def _blocks(graph: WorkingGraph, layout: Layout) -> dict[_Ends, Block]:
    """The blocks. What a scale has beyond that in the first copy counts as a negative self-loop."""
    place = {name: (r, i) for r, role in enumerate(layout) for i, name in enumerate(role)}
    blocks: dict[_Ends, Block] = {}
    x = graph.x

    def enter(source: str, target: str, birth: bool, weight: Term) -> None:
        (r, i), (s, j) = place[source], place[target]
        divided = birth and (x, -1) in factors(weight)
        weight = weight * x if divided else weight
        block = blocks.setdefault(_Ends(r, s, birth, divided), {})
        block[i, j] = block[i, j] + weight if (i, j) in block else weight

    for source, target in graph.pairs(place):
        for edge in graph.between(source, target):
            for term in edge.terms:
                enter(source, target, edge.birth, term)
    for first, *others in layout:
        for name in others:
            if graph.scales[name] != graph.scales[first]:
                enter(name, name, False, graph.scales[first] - graph.scales[name])
    return blocks


def _joining(blocks: dict[_Ends, Block]) -> dict[_Ends, Block]:
    """The entries between different copies, for each block that has any."""
    found = {
        ends: {(i, j): weight for (i, j), weight in block.items() if i != j and weight}
        for ends, block in blocks.items()
    }
    return {ends: block for ends, block in found.items() if block}


def _proportional(
    blocks: dict[_Ends, Block], joining: dict[_Ends, Block], count: int
) -> _Coupling | None:
    """The coupling, if the entries between copies are multiples of one rate in each block."""
    first_ends, first = next(iter(joining.items()))
    if any(block.keys() != first.keys() for block in joining.values()):
        return None
    (a, b), lead = next(iter(first.items()))
    rows = [[Fraction(0)] * count for _ in range(count)]
    for (i, j), weight in first.items():
        ratio = multiple(weight, lead)
        if ratio is None or ratio < 0:
            return None
        rows[j][i] = ratio
    stays = [blocks[first_ends].get((i, i), ZERO) for i in range(count)]
    base = multiple(stays[0], lead)  # where a can be 0, C is the user's own matrix
    for i, stay in enumerate(stays):
        ratio = multiple(stay - stays[0], lead) if base is None else multiple(stay, lead)
        if ratio is None:
            return None
        rows[i][i] = ratio
    lowest = min(rows[i][i] for i in range(count))
    for i in range(count) if base is None or lowest < 0 else ():
        rows[i][i] -= lowest
    size = content(_written_out(lead))
    rows = [[cell * size for cell in row] for row in rows]
    units = {ends: block[a, b] / rows[b][a] for ends, block in joining.items()}
    for ends, block in joining.items():
        if any(weight != units[ends] * rows[j][i] for (i, j), weight in block.items()):
            return None
    return _Coupling(rows, units)


def _by_round_trips(joining: dict[_Ends, Block], count: int) -> _Coupling | None:
    """The coupling of one block with two rates, where every loop has as many of each.

    The rates then count by their product alone, and b is its square root. That is so for the two
    ways along a row of patches or a tree, and for the two ways between hosts and vectors.
    """
    (ends, block), *others = joining.items()
    pattern = nx.Graph(list(block))
    if others or count < 3 or not nx.is_bipartite(pattern):
        return None
    sides = nx.bipartite.color(pattern)
    if len(block) == 2 * (count - 1) and all((j, i) in block for i, j in block):  # a tree
        there = {(i, j): block[i, j] * block[j, i] for i, j in block if sides[i]}
        ways = [there, {(j, i): ONE for i, j in there}]
    else:
        ways = [{(i, j): t for (i, j), t in block.items() if sides[i] == side} for side in (0, 1)]
    if min(sum(sides.values()), count - sum(sides.values())) < 2:
        return None  # with one node on a side, the loops through it give the root
    rows, round_trip = [[Fraction(0)] * count for _ in range(count)], ONE
    for way in ways:
        lead = _written_out(next(iter(way.values())))
        lead /= content(lead)
        round_trip *= lead
        for (i, j), weight in way.items():
            ratio = multiple(weight, lead)
            if ratio is None or ratio < 0:
                return None
            rows[j][i] = ratio
    return _Coupling(rows, {ends: radical(round_trip)})


def _written_out(term: Term) -> Term:
    """A short term without the reduction's parts, so that its like summands become one."""
    if written_size(term) > _WRITTEN_SIZE:
        return term
    return inline([term], lambda node: node.label.pinned)[0]


def _own_part(block: Block, coupling: _Coupling, ends: _Ends) -> Term | None:
    """The a of a block; None if it differs between copies."""
    unit = coupling.units.get(ends, ZERO)
    rests = (block.get((i, i), ZERO) - unit * row[i] for i, row in enumerate(coupling.rows))
    first = next(rests)
    return first if all(rest == first for rest in rests) else None
