"""Merge like nodes: those that send the same to each class of nodes, or receive the same.

If each member of a class sends the same total survival, and the same total births, to each class,
then the totals of the classes obey a smaller graph. It has the same spectral radius, and so has its
survival alone, for any rates that are not negative. The same holds for nodes that receive the same,
whose signals are equal. A node's scale counts as a negative self-loop, so that moves within a class
cancel with the rate of leaving in continuous time.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from symrepro.algebra.terms import symbol
from symrepro.errors import listing, quote
from symrepro.graph import rules
from symrepro.graph.history import History, Step
from symrepro.graph.refinement import coarsest
from symrepro.graph.working import WorkingGraph, run_of

_BIRTH = symbol("a birth").fingerprint  # as a factor, it keeps births apart from survival
_LISTED_GROUPS = 4


def like_classes(
    graph: WorkingGraph, nodes: Sequence[str], sending: bool, apart: Collection[str] = ()
) -> list[list[str]]:
    """The fewest classes of `nodes` whose members send the same, or else receive the same.

    Only the edges among these nodes count. Each node in `apart` is a class of its own.
    """
    colours = {
        name: name if name in apart else (graph.nodes[name].junction, graph.nodes[name].timed)
        for name in nodes
    }
    weights = [(name, name, -graph.scales[name].fingerprint) for name in nodes]
    neighbours = graph.successors if sending else graph.predecessors
    weights += [
        (name, other, term.fingerprint * _BIRTH if edge.birth else term.fingerprint)
        for name in nodes
        for other, parallel in neighbours[name].items()
        if other in colours
        for edge in parallel
        for term in edge.terms
    ]
    return coarsest(colours, weights)


def merge_once(
    history: History,
    nodes: Sequence[str],
    apart: Collection[str] = (),
    directions: Sequence[bool] = (True, False),
) -> Step | None:
    """Merge in the one of the `directions` that leaves the fewest nodes; None if none are alike."""
    graph = history.graph
    found = {sending: like_classes(graph, nodes, sending, apart) for sending in directions}
    sending = min(found, key=lambda direction: len(found[direction]))
    classes = [members for members in found[sending] if len(members) > 1]
    if not classes:
        return None
    who = who_is_alike(graph, classes)
    history.move(rules.merge_alike, classes, sending)
    way = "send the same total to" if sending else "receive the same total from"
    edges = "into" if sending else "out of"
    merged = (node for members in classes for node in members)
    return history.record("alike", *merged, who=who, way=way, edges=edges)


def who_is_alike(graph: WorkingGraph, classes: Sequence[Sequence[str]]) -> str:
    """The start of a sentence: 'Patches "B" to "E" are alike', or the same of nodes."""
    groups = _patch_groups(graph, classes)
    if groups:
        order = list(dict.fromkeys(node.patch for node in graph.nodes.values()))
        first, *others = [run_of(group, order, quote) for group in groups]
    else:
        first, *others = [listing(members, 5) for members in classes]
    if len(others) >= _LISTED_GROUPS:
        others[_LISTED_GROUPS - 2 :] = [f"those of {len(others) - _LISTED_GROUPS + 2} more groups"]
    return "; so are ".join([f"{'Patches' if groups else 'The nodes'} {first} are alike", *others])


def _patch_groups(graph: WorkingGraph, classes: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The groups of patches that merge as wholes; none unless that tells all of the `classes`."""
    groups: dict[tuple[str, ...], None] = {}
    for members in classes:
        nodes = [graph.nodes[name] for name in members]
        if len({node._replace(patch=None) for node in nodes}) > 1:
            return []
        groups[tuple(str(node.patch) for node in nodes)] = None
    patches = {patch for group in groups for patch in group}
    inside = sum(node.patch in patches for node in graph.nodes.values())
    is_whole = len(patches) == sum(map(len, groups)) and inside == sum(map(len, classes))
    return list(groups) if is_whole else []
