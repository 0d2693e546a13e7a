"""What every kind of model lowers to: nodes joined by survival and birth links."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from symrepro.algebra.terms import Term

_MOMENTS: dict[str | None, str] = {"newborns": " born", "survivors": " surviving"}


class Node(NamedTuple):
    """A stage, in a patch and a season where the model has them.

    A `junction` is no stage but a moment within a time step: it gathers the "survivors" or the
    "newborns" of a stage in one patch before they disperse. A unit of the growth rate's time ends
    on entering a `timed` node.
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


@dataclass(frozen=True)
class Network:
    """Nodes by name, and links. In continuous time, `exits` is the rate of leaving each node."""

    nodes: dict[str, Node]
    links: list[Link]
    exits: dict[str, Term] | None = None
