"""The life of one individual: its time in each stage, and its offspring.

Both are signals in the graph of R0, once the births no longer lead back into it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from symrepro.algebra.terms import ONE, Term, add
from symrepro.graph import generations
from symrepro.graph.alike import merge_once
from symrepro.graph.reduction import Reducer
from symrepro.graph.signals import add_phantom, nodes_between, transmission_term
from symrepro.graph.transform import z_transform
from symrepro.graph.working import WorkingGraph
from symrepro.models.model import Model
from symrepro.models.network import Node


class Offspring:
    """The offspring of one individual that starts in each of `sources`.

    They are counted where they "arrive" (the next-generation matrix N), where they are "born",
    before they disperse (its partial form W), or all together as the "total" that arrives. Each
    birth is cut and led to a phantom output, and each source gets a phantom input.
    """

    def __init__(
        self, model: Model, sources: Sequence[str], counted: Literal["arrive", "born", "total"]
    ) -> None:
        whole = z_transform(model)._working
        self.graph = graph = whole.copy(births=False)
        self._outputs: dict[str, str] = {}
        for edge in whole.edges():
            if not edge.birth:
                continue
            node = graph.nodes[edge.source]
            if counted == "born" and node.junction:  # count all that gather here, and once
                output = self._output(Node(node.stage, node.patch).name)
                if not graph.between(edge.source, output):
                    graph.add_edge(edge.source, output, [ONE], birth=True)
            else:
                output = self._output("" if counted == "total" else edge.target)
                terms = [term * graph.x for term in edge.terms]
                graph.add_edge(edge.source, output, terms, birth=True)
        self._inputs = {name: add_phantom(graph, f"start in {name}", name) for name in sources}
        for source, name in self._inputs.items():
            graph.add_edge(name, source, [ONE])
        between = nodes_between(graph, list(self._inputs.values()), list(self._outputs.values()))
        self._between = [name for name in between if name in whole.nodes]
        for name in whole.nodes.keys() - self._between:
            graph.remove_node(name)
        self.reducer = Reducer(graph)

    def _output(self, target: str) -> str:
        if target not in self._outputs:
            name = f"offspring in {target}" if target else "offspring"
            self._outputs[target] = add_phantom(self.graph, name, target or None)
        return self._outputs[target]

    def reduce(self) -> dict[tuple[str, str], Term]:
        """The non-zero numbers by (source, target); the target of a total is "".

        They hold where the reducer's pivots are positive.
        """
        reducer, inputs = self.reducer, list(self._inputs.values())
        phantoms = {*inputs, *self._outputs.values()}
        merge_once(reducer, list(reducer.graph.nodes), phantoms, directions=[True])
        between = [name for name in self._between if name in reducer.graph.nodes]
        reducer.merge_all_parallel(reducer.graph.nodes)
        ranks = generations.elimination_ranks(reducer.graph, between, inputs)
        reducer.eliminate(between, frozenset(inputs), ranks)
        return {
            (source, target): reducer.graph.weight(start, end)
            for source, start in self._inputs.items()
            for target, end in self._outputs.items()
            if reducer.graph.between(start, end)
        }


class Lifetime:
    """The life of one individual in a component of R0's graph, stage by stage.

    `newborns` are those of its `stages` that births enter. `loses_births` tells whether some
    offspring leave the component.
    """

    def __init__(self, graph: WorkingGraph, nodes: list[str]) -> None:
        self.stages = [name for name in nodes if not graph.nodes[name].junction]
        born = {target for _, target in generations.birth_pairs(graph, nodes)}
        self.newborns = [stage for stage in self.stages if stage in born]
        self.loses_births = any(
            edge.birth or graph.nodes[edge.target].junction == "newborns"
            for name in nodes
            for edge in graph.out_edges(name)
            if edge.target not in nodes
        )
        self._whole = graph.copy(nodes)
        self._survival = graph.copy(nodes, births=False)

    def time(self, start: str, stage: str) -> Term:
        """The time that one who starts in `start` can expect to spend in `stage`."""
        return transmission_term(self._survival, start, stage) / self._survival.scales[start]

    def fecundity(self, stage: str) -> Term:
        """The offspring of a stage in a unit of time that arrive in this component."""
        graph, terms = self._whole, []
        for edge in graph.out_edges(stage):
            if edge.birth:
                terms.append(edge.weight * graph.x)
            elif graph.nodes[edge.target].junction == "newborns":
                terms.append(edge.weight * self.fecundity(edge.target))
        return add(terms)
