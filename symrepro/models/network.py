"""What every kind of model lowers to: nodes joined by survival and birth links."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx

from symrepro.algebra.terms import Term

_MOMENTS: dict[str | None, str] = {"newborns": " born", "survivors": " surviving"}


class Node(NamedTuple):
    """A stage, in a patch and a season where the model has them.

    A `junction` is no stage but a moment within a time step: it gathers the "survivors" or the
    "newborns" of a stage in one patch before they disperse. In a `Network`, a unit of the growth
    rate's time ends on entering a `timed` node.
    """

    stage: str
    patch: str | None = None
    season: str | None = None
    junction: str | None = None
    timed: bool = True

    @property
    def name(self) -> str:
        """What the node is called in graphs and messages: "adult in A, season 2"."""
        name = self.stage + _MOMENTS.get(self.junction, "")
        if self.patch is not None:
            name += f" in {self.patch}"
        return name if self.season is None else f"{name}, season {self.season}"


class Link(NamedTuple):
    """An edge between two nodes, by name. R0 counts one generation for each `birth` link."""

    source: str
    target: str
    rate: Term
    birth: bool


class Entry(NamedTuple):
    """A place in a model's matrices. For dispersal the ends are one stage in two patches.

    Both ends have the season in which the step is taken.
    """

    kind: str
    source: Node
    target: Node


@dataclass(frozen=True)
class Network:
    """Nodes by name, and links. In continuous time, `exits` is the rate of leaving each node."""

    nodes: dict[str, Node]
    links: list[Link]
    exits: dict[str, Term] | None = None


def breeding_components(nodes: Iterable[str], links: Sequence[Link]) -> dict[str, int]:
    """For each node that lies on a loop with a birth, the number of its strong component."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(link[:2] for link in links)
    components = nx.strongly_connected_components(graph)
    home = {node: i for i, members in enumerate(components) for node in members}
    breeding = {home[a] for a, b, _, birth in links if birth and home[a] == home[b]}
    return {node: i for node, i in home.items() if i in breeding}
