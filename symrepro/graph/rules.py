"""Mason's rules, applied in place. Each keeps the equations of the nodes that remain.

The hand-applied rules in `steps` and the automatic reduction both come down to these.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from symrepro.algebra.terms import ONE, Label, Term, add, part, product
from symrepro.errors import DivergenceError, quote
from symrepro.graph.flow_graph import FlowGraph
from symrepro.models.network import Node
from symrepro.notation.names import indexed

_UNNAMED = Label("")
_LONG_PRODUCT = 6  # factors; a longer product is sealed, so that a long chain costs linear time


def is_birth(graph: FlowGraph, source: str, target: str) -> bool:
    """Whether a birth lies on any edge from `source` to `target`."""
    return any(edge["birth"] for edge in graph._bundle(source, target).values())


def merge_parallel(graph: FlowGraph, source: str, target: str) -> None:
    """Replace the edges from `source` to `target` by one, with the sum of their transmissions."""
    (_, first), *others = graph._bundle(source, target).items()
    for key, edge in others:
        first["terms"] += edge["terms"]
        first["birth"] |= edge["birth"]
        graph._graph.remove_edge(source, target, key)


def remove_self_loop(graph: FlowGraph, node: str, onto_out_edges: bool = False) -> None:
    """Drop a node's self-loops L, and divide its in-edges (or its out-edges) by 1 - L."""
    scale = graph._scale(node)
    pivot = scale - graph._weight(node, node)
    if not pivot:
        raise DivergenceError(f"the self-loop of {quote(node)} is 1, so 1 - L cannot divide")
    graph._graph.remove_edges_from([(node, node, key) for key in graph._bundle(node, node)])
    if not onto_out_edges:
        graph._graph.nodes[node]["scale"] = pivot
        return
    for _, _, edge in graph._graph.out_edges(node, data=True):
        edge["terms"] = [add(edge["terms"]) * scale / pivot]


def _label(graph: FlowGraph, source: str, node: str, entries: Collection[str]) -> Label:
    """Where only newborns feed a stage, the edge into it carries their expected time there.

    Into the junction of a patch's newborns, it carries an entry of the paper's matrix W.
    """
    inner = graph._graph
    junction = graph._node(node).junction
    if source not in entries or junction not in (None, "newborns"):
        return _UNNAMED
    if any(other not in entries for other in inner.predecessors(node)):
        return _UNNAMED
    tag = inner.nodes[node]["tag"]
    if junction:
        patches = (inner.nodes[end]["tag"].partition("__")[2] for end in (node, source))
        return Label(indexed("W", *patches))
    if len(entries) > 1 and graph._node(node).season is not None:
        return _UNNAMED  # four indices would say less than a number
    if len(entries) > 1 and graph._node(source).patch is None:
        tag += "_" + inner.nodes[source]["tag"]
    return Label(f"tau_{tag}")


def eliminate_node(
    graph: FlowGraph, node: str, entries: Collection[str] = (), merge: bool = True
) -> None:
    """Join each in-edge of a node without a self-loop to each out-edge, and drop the node.

    With `merge`, a new edge is added to the one that it is parallel to. `entries` are the nodes at
    which generations begin; they serve only to label parts.
    """
    inner, scale = graph._graph, graph._scale(node)
    outgoing = []
    for target in inner.successors(node):
        weight = graph._weight(node, target)
        if weight.op == "product" and len(weight.args) > _LONG_PRODUCT:
            weight = part(_UNNAMED, weight)
        outgoing.append((target, weight, is_birth(graph, node, target)))
    for source in list(inner.predecessors(node)) if outgoing else ():
        into: Term = graph._weight(source, node)
        if scale != ONE:
            into = into / scale
        if into.args and into.op != "part":
            into = part(_label(graph, source, node, entries), into)
        birth_in = is_birth(graph, source, node)
        for target, weight, birth_out in outgoing:
            term = product(((into, 1), (weight, 1)))
            bundle = inner.get_edge_data(source, target) if merge else None
            if bundle:
                edge = next(iter(bundle.values()))
                edge["terms"].append(term)
                edge["birth"] = edge["birth"] or birth_in or birth_out
            else:
                inner.add_edge(source, target, terms=[term], birth=birth_in or birth_out)
    inner.remove_node(node)


def split_births(
    graph: FlowGraph, node: str, name: str, entering: bool, unit: Term, entries: Collection[str]
) -> None:
    """Lead the births that enter (or leave) a node through a new one: series merging, undone.

    Those edges carry the factor 1/`unit`, which goes onto the edges into the new node alone.
    Births into one of the `entries` have their node already.
    """
    inner = graph._graph
    old = graph._node(node)
    kind = "births" if entering else "offspring"
    graph._add_node(
        name, unit, Node(old.stage, old.patch, old.season, kind, False), inner.nodes[node]["tag"]
    )
    around = inner.in_edges if entering else inner.out_edges
    for source, target, key, edge in list(around(node, keys=True, data=True)):
        if edge["birth"] and target not in entries:
            inner.remove_edge(source, target, key)
            ends = (source, name) if entering else (name, target)
            inner.add_edge(*ends, terms=[term * unit for term in edge["terms"]], birth=entering)
    inner.add_edge(*((name, node) if entering else (node, name)), terms=[ONE], birth=not entering)


def rescale(graph: FlowGraph, node: str, unit: Term) -> None:
    """Move the factor 1/`unit` of a node's in-edges into its scale. No transmission changes."""
    graph._graph.nodes[node]["scale"] *= unit
    for _, _, edge in graph._graph.in_edges(node, data=True):
        edge["terms"] = [term * unit for term in edge["terms"]]


def keep_components(graph: FlowGraph, components: Sequence[Sequence[str]]) -> None:
    """Keep these strongly connected components alone, and no edge between two of them."""
    home = {node: i for i, nodes in enumerate(components) for node in nodes}
    inner = graph._graph
    inner.remove_nodes_from([node for node in inner if node not in home])
    inner.remove_edges_from(
        [edge for edge in inner.edges(keys=True) if home[edge[0]] != home[edge[1]]]
    )


def count_births_earlier(graph: FlowGraph, junction: str, unit: Term) -> None:
    """Move the factor 1/`unit` from the out-edges of a junction of newborns to its in-edges."""
    for *_, edge in graph._graph.out_edges(junction, data=True):
        edge["terms"], edge["birth"] = [term * unit for term in edge["terms"]], False
    for *_, edge in graph._graph.in_edges(junction, data=True):
        edge["terms"], edge["birth"] = [term / unit for term in edge["terms"]], True


def name_transmissions(graph: FlowGraph, labels: Mapping[tuple[str, str], Label]) -> None:
    """Make the whole transmission of each edge one named part. All in-edges of a node need one."""
    for (source, target), label in labels.items():
        (edge,) = graph._bundle(source, target).values()
        edge["terms"] = [part(label, add(edge["terms"]) / graph._scale(target))]
    for _, target in labels:
        graph._graph.nodes[target]["scale"] = ONE
