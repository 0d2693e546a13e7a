"""What a drawing shows: nodes in rows and columns, and the labelled edges between them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from symrepro.algebra.terms import Term
from symrepro.errors import TooLargeError
from symrepro.graph.flow_graph import FlowGraph
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.network import Node
from symrepro.models.seasonal import SeasonalLifeCycle

MAX_NODES = 60
MAX_EDGES = 200

#: Gives the LaTeX for a rate; "" for no label.
Labeller = Callable[[Term], str]

_KINDS = {"fecundity": "birth", "births": "birth", "clonal": "clonal", "production": "production"}
_WORDS = {"births": "birth or infection", "transitions": "transition", "clonal": "clonal growth"}
_JUNCTIONS = {"births": "births to {}", "offspring": "births by {}"}


class Place(NamedTuple):
    """A node. It is `faint` if it is no stage."""

    text: str
    row: int
    column: int
    faint: bool = False


class DrawnEdge(NamedTuple):
    """An edge between two places, by index. A loss has no target. `kind` is a key of `STYLES`."""

    source: int
    target: int | None
    kind: str
    latex: str


@dataclass
class Diagram:
    """`titles` has the lines that name each row, and `legend` a word for each kind of edge."""

    places: list[Place] = field(default_factory=list)
    edges: list[DrawnEdge] = field(default_factory=list)
    titles: list[tuple[str, ...]] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)


def _require_drawable(nodes: int, edges: int) -> None:
    if nodes > MAX_NODES or edges > MAX_EDGES:
        raise TooLargeError(
            f"a drawing has at most {MAX_NODES} nodes and {MAX_EDGES} edges, and this graph has "
            f"{f'{nodes:,} nodes' if nodes > MAX_NODES else f'{edges:,} edges'}. "
            "Draw one patch or season, or a smaller model of the same form."
        )


def season_runs(model: SeasonalLifeCycle) -> list[tuple[str, LifeCycle | Metapopulation]]:
    """Each distinct season with the words for its turns, such as "seasons 1–3, 12"."""
    distinct: list[tuple[LifeCycle | Metapopulation, list[int]]] = []
    for k, season in enumerate(model._seasons, 1):
        turns = next((turns for seen, turns in distinct if seen is season or seen == season), None)
        if turns is None:
            distinct.append((season, turns := []))
        turns.append(k)
    found = []
    for season, turns in distinct:
        runs = [
            [k for _, k in run]
            for _, run in itertools.groupby(enumerate(turns), lambda p: p[1] - p[0])
        ]
        words = ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)
        found.append((f"season{'s' * (len(turns) > 1)} {words}", season))
    return found


def patch_title(name: str) -> str:
    """What a patch is called in a drawing: "patch A"."""
    return name if name.casefold().startswith("patch") else f"patch {name}"


def of_model(model: Model, label: Labeller) -> Diagram:
    """The life-cycle graph: a row for each patch of each distinct season."""
    panels: Sequence[tuple[str, Model]] = [("", model)]
    stages = model.local_stages if isinstance(model, Metapopulation) else model.stages
    if isinstance(model, SeasonalLifeCycle):
        panels = season_runs(model)
        stages = tuple(dict.fromkeys(state.stage for state in model._states))
    diagram = Diagram()
    rates: list[tuple[int, int | None, str, Term]] = []
    for season, panel in panels:
        patches = panel._patches if isinstance(panel, Metapopulation) else {"": panel}
        _require_drawable(len(panels) * len(patches) * len(stages), 0)
        index: dict[tuple[str, str], int] = {}
        for patch, local in patches.items():
            assert isinstance(local, LifeCycle | ContinuousLifeCycle)
            for column, stage in enumerate(stages):
                index[stage, patch] = len(diagram.places)
                diagram.places.append(Place(stage, len(diagram.titles), column))
            diagram.titles.append(tuple(filter(None, (season, patch and patch_title(patch)))))
            for source, target, rate, table in local._edges:
                kind = _KINDS.get(table, "survival")
                rates.append((index[source, patch], index[target, patch], kind, rate))
                diagram.legend[kind] = _WORDS.get(table, table)
            for stage, rate in (
                local._losses.items() if isinstance(local, ContinuousLifeCycle) else ()
            ):
                rates.append((index[stage, patch], None, "loss", rate))
                diagram.legend["loss"] = "loss"
        for stage, shares in panel._written.items() if isinstance(panel, Metapopulation) else ():
            for source, target, rate, _ in shares:
                if stage in panel._shares and (rate or source == target):  # type: ignore[attr-defined]
                    rates.append((index[stage, source], index[stage, target], "dispersal", rate))
                    diagram.legend["dispersal"] = "dispersal"
    _require_drawable(0, len(rates))
    diagram.edges = [DrawnEdge(a, b, kind, label(rate)) for a, b, kind, rate in rates]
    return diagram


def _short_name(name: str, node: Node) -> str:
    """A node's name without the patch and the season, which its row gives."""
    if node.junction == "phantom":
        return name
    if node.junction in _JUNCTIONS:
        return _JUNCTIONS[node.junction].format(node.stage)
    return Node(node.stage, junction=node.junction).name


def of_graph(graph: FlowGraph, label: Labeller) -> Diagram:
    """A signal-flow graph: a row for each patch and season that has several nodes left."""
    _require_drawable(len(graph.nodes), graph._graph.number_of_edges())
    nodes = {name: graph._node(name) for name in graph.nodes}
    homes = {name: (node.season, node.patch) for name, node in nodes.items()}
    rows = sorted(dict.fromkeys(homes.values()), key=lambda home: int(home[0] or 0))
    grouped = len(rows) > 1 and len(nodes) > max(len(rows), 3)

    def rank(name: str) -> tuple[int, ...]:
        """Junctions stand where individuals pass them: newborns after all those who breed."""
        junction, tag = nodes[name].junction, graph._graph.nodes[name]["tag"]
        side = {"births": -2, "survivors": -1, None: 0, "offspring": 1}.get(junction, 2)
        late = junction == "newborns" or (junction == "phantom" and not graph._graph.succ[name])
        early = junction == "phantom" and not late
        home = 0 if grouped else rows.index(homes[name])
        return home, late - early, int(tag.partition("_")[0]), side

    columns = sorted(set(map(rank, nodes)))
    diagram = Diagram(titles=[()])
    if grouped:
        diagram.titles = [
            tuple(filter(None, (season and f"season {season}", patch and patch_title(patch))))
            for season, patch in rows
        ]
    taken: set[tuple[int, int]] = set()
    for name, node in nodes.items():
        row, column = rows.index(homes[name]) if grouped else 0, columns.index(rank(name))
        while (row, column) in taken:
            column = max(column + 1, len(columns))
        taken.add((row, column))
        text = _short_name(name, node) if grouped else name
        diagram.places.append(Place(text, row, column, node.junction is not None))
    index = {name: i for i, name in enumerate(nodes)}
    for source, target, transmission, birth in graph._arrows():
        moves = nodes[source].patch != nodes[target].patch
        birth = birth or nodes[source].junction == "offspring"
        kind = "birth" if birth else "dispersal" if moves else "survival"
        diagram.edges.append(DrawnEdge(index[source], index[target], kind, label(transmission)))
    return diagram
