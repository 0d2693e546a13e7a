"""A newborn's lifetime offspring as transmissions: the next-generation matrix, entry by entry.

Each birth is cut and led to a phantom output, each starting stage gets a phantom input, and all
stages between them are eliminated.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import networkx as nx

from symrepro.algebra.terms import ONE, Term
from symrepro.graph import generations
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.reduction import Reducer
from symrepro.graph.transform import z_transform
from symrepro.models.model import Model
from symrepro.models.network import Node
from symrepro.notation.names import fresh_name


class Offspring:
    """The offspring of one individual that starts in each of `sources`.

    They are counted where they "arrive" (the matrix N), where they are "born", before they
    disperse (W), or all together as the "total" that arrives.
    """

    def __init__(
        self, model: Model, sources: Sequence[str], counted: Literal["arrive", "born", "total"]
    ) -> None:
        whole = z_transform(model)
        self.graph = graph = whole._copy()
        inner = graph._graph
        self._outputs: dict[str, str] = {}
        passed: set[str] = set()
        for source, target, key, edge in list(inner.edges(keys=True, data=True)):
            if edge["birth"]:
                inner.remove_edge(source, target, key)
                node, terms = graph._node(source), [term * graph._x for term in edge["terms"]]
                if counted == "born" and node.junction:
                    if source in passed:
                        continue
                    passed.add(source)
                    target, terms = Node(node.stage, node.patch).name, [ONE]
                output = self._output("" if counted == "total" else target)
                inner.add_edge(source, output, terms=terms, birth=True)
        self._inputs = {source: _phantom(graph, f"start in {source}", source) for source in sources}
        for source, name in self._inputs.items():
            inner.add_edge(name, source, terms=[ONE], birth=False)
        reached = _closure(inner, list(self._inputs.values()))
        breeding = _closure(inner.reverse(copy=False), list(self._outputs.values()))
        self._between = [node for node in whole.nodes if node in reached and node in breeding]
        inner.remove_nodes_from(set(whole.nodes) - set(self._between))
        self.reducer = Reducer(graph)

    def _output(self, target: str) -> str:
        if target not in self._outputs:
            name = f"offspring in {target}" if target else "offspring"
            self._outputs[target] = _phantom(self.graph, name, target)
        return self._outputs[target]

    def reduce(self) -> dict[tuple[str, str], Term]:
        """The non-zero numbers by (source, target); the target of a total is "".

        They hold where the reducer's pivots are positive.
        """
        reducer, inputs = self.reducer, list(self._inputs.values())
        reducer.merge_all_parallel(reducer.graph.nodes)
        ranks = generations.elimination_ranks(reducer.graph, self._between, inputs)
        reducer.eliminate(self._between, frozenset(inputs), ranks)
        return {
            (source, target): reducer.graph._weight(start, end)
            for source, start in self._inputs.items()
            for target, end in self._outputs.items()
            if reducer.graph._bundle(start, end)
        }


def _phantom(graph: FlowGraph, wanted: str, beside: str) -> str:
    """Add a node that is no stage, in the patch of the stage that it stands `beside`."""
    name = fresh_name(wanted, graph._graph)
    if beside:
        node, tag = graph._node(beside), graph._graph.nodes[beside]["tag"]
        graph._add_node(name, ONE, node._replace(junction="phantom", timed=False), tag)
    else:
        graph._add_node(name, ONE, Node(name, junction="phantom", timed=False), "0")
    return name


def _closure(graph: nx.MultiDiGraph, starts: list[str]) -> set[str]:
    return {node for layer in nx.bfs_layers(graph, starts) for node in layer}
