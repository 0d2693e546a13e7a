"""Mason's rules, applied in place. Each keeps the equations of the nodes that remain.

The hand-applied rules in `steps` and the automatic reduction both come down to these.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from symrepro.algebra.terms import ONE, Label, Term, part, product
from symrepro.errors import DivergenceError, quote
from symrepro.graph.working import WorkingGraph
from symrepro.models.network import Node
from symrepro.notation.names import indexed

_UNNAMED = Label("")
_LONG_PRODUCT = 6  # factors; a longer product becomes a part, so that a chain costs linear time


def merge_parallel(graph: WorkingGraph, source: str, target: str) -> None:
    """Replace the edges from `source` to `target` by one, with the sum of their transmissions."""
    first, *others = graph.between(source, target)
    for edge in others:
        first.terms += edge.terms
        first.birth |= edge.birth
        graph.remove_edge(edge)


def pivot(graph: WorkingGraph, node: str) -> Term:
    """1 - L times the scale of a node, where L is the transmission of its self-loops."""
    scale = graph.scales[node]
    return scale - graph.weight(node, node) if graph.between(node, node) else scale


def zero_pivot(node: str) -> DivergenceError:
    """The error for a node whose pivot is zero, whatever the parameters are."""
    return DivergenceError(f"the self-loop of {quote(node)} is 1, so 1 - L cannot divide")


def remove_self_loop(graph: WorkingGraph, node: str, onto_out_edges: bool = False) -> None:
    """Drop a node's self-loops L, and divide its in-edges (or its out-edges) by 1 - L."""
    lowered = pivot(graph, node)
    if not lowered:
        raise zero_pivot(node)
    for edge in list(graph.between(node, node)):
        graph.remove_edge(edge)
    if onto_out_edges:
        for edge in graph.out_edges(node):
            edge.terms = [edge.weight * graph.scales[node] / lowered]
    else:
        graph.scales[node] = lowered


def _label(graph: WorkingGraph, source: str, node: str, entries: Collection[str]) -> Label:
    """The name of the transmission from `source` to a node that is being eliminated.

    Where only newborns feed a stage, it is their expected time there, tau. Into the junction of a
    patch's newborns, it is an entry of the partial next-generation matrix W.
    """
    place = graph.nodes[node]
    if source not in entries or place.junction not in (None, "newborns"):
        return _UNNAMED
    if any(other not in entries for other in graph.predecessors[node]):
        return _UNNAMED
    if place.junction:
        return Label(indexed("W", graph.indices[node].patch, graph.indices[source].patch))
    if len(entries) > 1 and place.season is not None:
        return _UNNAMED  # four indices would say less than a number
    name = f"tau_{_subscript(graph, node)}"
    if len(entries) > 1 and graph.nodes[source].patch is None:
        name += f"_{_subscript(graph, source)}"
    return Label(name)


def _subscript(graph: WorkingGraph, node: str) -> str:
    """A node's stage, season and patch as they stand in a name: 3, 3_2 or 3_2__A."""
    index, season = graph.indices[node], graph.nodes[node].season
    text = str(index.stage) if season is None else f"{index.stage}_{season}"
    return f"{text}__{index.patch}" if index.patch else text


def eliminate_node(
    graph: WorkingGraph, node: str, entries: Collection[str] = (), merge: bool = True
) -> None:
    """Join each in-edge of a node without a self-loop to each out-edge, and drop the node.

    With `merge`, a new edge is added to the one that it is parallel to. `entries` are the nodes at
    which generations begin; they serve only to label parts.
    """
    scale = graph.scales[node]
    outgoing = []
    for target in graph.successors[node]:
        weight = graph.weight(node, target)
        if weight.op == "product" and len(weight.args) > _LONG_PRODUCT:
            weight = part(_UNNAMED, weight)
        outgoing.append((target, weight, graph.is_birth(node, target)))
    for source in graph.predecessors[node] if outgoing else ():
        into = graph.weight(source, node)
        if scale != ONE:
            into = into / scale
        if into.args and into.op != "part":
            into = part(_label(graph, source, node, entries), into)
        birth_in = graph.is_birth(source, node)
        for target, weight, birth_out in outgoing:
            term, birth = product(((into, 1), (weight, 1))), birth_in or birth_out
            parallel = graph.between(source, target)
            if merge and parallel:
                parallel[0].terms.append(term)
                parallel[0].birth |= birth
            else:
                graph.add_edge(source, target, [term], birth)
    graph.remove_node(node)


def split_births(
    graph: WorkingGraph, node: str, name: str, entering: bool, unit: Term, entries: Collection[str]
) -> None:
    """Lead the births that enter (or leave) a node through a new one: series merging, undone.

    Those edges carry the factor 1/`unit`, which goes onto the edges into the new node alone.
    Births into one of the `entries` have their node already.
    """
    old = graph.nodes[node]
    new = Node(old.stage, old.patch, old.season, "births" if entering else "offspring", timed=False)
    graph.add_node(name, new, unit, graph.indices[node])
    for edge in graph.in_edges(node) if entering else graph.out_edges(node):
        if edge.birth and edge.target not in entries:
            graph.remove_edge(edge)
            terms = [term * unit for term in edge.terms]
            if entering:
                graph.add_edge(edge.source, name, terms, birth=True)
            else:
                graph.add_edge(name, edge.target, terms)
    if entering:
        graph.add_edge(name, node, [ONE])
    else:
        graph.add_edge(node, name, [ONE], birth=True)


def rescale(graph: WorkingGraph, node: str, unit: Term) -> None:
    """Move the factor 1/`unit` of a node's in-edges into its scale. No transmission changes."""
    graph.scales[node] *= unit
    for edge in graph.in_edges(node):
        edge.terms = [term * unit for term in edge.terms]


def keep_components(graph: WorkingGraph, components: Sequence[Sequence[str]]) -> None:
    """Keep these strongly connected components alone, and no edge between two of them."""
    home = {node: i for i, nodes in enumerate(components) for node in nodes}
    for node in [node for node in graph.nodes if node not in home]:
        graph.remove_node(node)
    for edge in graph.edges():
        if home[edge.source] != home[edge.target]:
            graph.remove_edge(edge)


def count_births_earlier(graph: WorkingGraph, junction: str, unit: Term) -> None:
    """Move the factor 1/`unit` from the out-edges of a junction of newborns to its in-edges."""
    for edge in graph.out_edges(junction):
        edge.terms, edge.birth = [term * unit for term in edge.terms], False
    for edge in graph.in_edges(junction):
        edge.terms, edge.birth = [term / unit for term in edge.terms], True


def name_transmissions(graph: WorkingGraph, labels: Mapping[tuple[str, str], Label]) -> None:
    """Make the whole transmission of each edge one named part. All in-edges of a node need one."""
    for (source, target), label in labels.items():
        (edge,) = graph.between(source, target)
        edge.terms = [part(label, graph.transmission(edge))]
    for _, target in labels:
        graph.scales[target] = ONE
