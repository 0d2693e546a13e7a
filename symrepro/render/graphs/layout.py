"""Give a diagram's nodes their places, and spread them until every label has room."""

from __future__ import annotations

import itertools
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np

from symrepro.errors import TooLargeError
from symrepro.render.graphs.diagram import Diagram, Edge, Place
from symrepro.render.graphs.routing import Router, Wish, points_on
from symrepro.render.graphs.scene import HEAD_LENGTH, STYLES, Bounds, Curve, Label, Outline, Scene
from symrepro.render.graphs.svg import printable

_SPREADS = (1.0, 1.0, 1.15, 1.15, 1.35, 1.35, 1.6, 1.9, 2.3, 2.8)
_NAME_WIDTH = 12  # characters in a line of a node's name
_NAME_LINES = 5
_LEADING = 1.1
_MARGIN = 6.0
_PADDING = 6.0  # inside a band

_Drawn = dict[int, tuple[Curve, Label | None]]


def _lines(text: str, size: float, width: int = _NAME_WIDTH) -> list[Label]:
    """A name in lines, centred on (0, 0). Only a very long word is broken."""
    text = printable(text)
    width = max(width, *map(len, text.split()), len(text) // 3)
    lines = textwrap.wrap(text, min(width, 28), max_lines=_NAME_LINES, placeholder="...") or [""]
    top = (len(lines) - 1) / 2
    return [Label(line, y=(top - i) * _LEADING * size, size=size) for i, line in enumerate(lines)]


def _name(place: Place) -> list[Label]:
    return _lines(place.text, 8.5 if place.faint else 10.0)


def _outlines(diagram: Diagram) -> list[Outline]:
    """Circles of one size, where the names allow it; a long name draws its circle out."""
    names = [_name(place) for place in diagram.places]
    corners = [[(line.half[0] + 1, abs(line.y) + 0.35 * line.size) for line in n] for n in names]
    needed = [max((x * x + y * y) ** 0.5 for x, y in own) + 2.5 for own in corners]
    degree = Counter(end for edge in diagram.edges for end in edge[:2] if end is not None)
    tallest = max(y for own in corners for _, y in own) + 6
    radius = max(13.0, tallest, min(26.0, max(needed)), 6 + 1.6 * max(degree.values(), default=0))
    inner = radius - 2.5
    stretches = [max(x - (inner * inner - y * y) ** 0.5 for x, y in own) for own in corners]
    return [
        Outline(0.0, 0.0, radius, stretch if stretch > 0.6 else 0.0, place.faint)
        for place, stretch in zip(diagram.places, stretches, strict=True)
    ]


class _Plan:
    """The rows of a diagram, and the way that each edge would like to go."""

    def __init__(self, diagram: Diagram) -> None:
        self.places, self.edges = diagram.places, diagram.edges
        self.rows = range(len(diagram.titles))
        self.shapes = _outlines(diagram)
        self.labels = [
            Label(edge.latex, True, colour=STYLES[edge.kind].colour) if edge.latex else None
            for edge in self.edges
        ]
        self.crossing = [i for i, edge in enumerate(self.edges) if self.row_of(edge) is None]
        joins = [sorted(place.row for place in self.ends(self.edges[i])) for i in self.crossing]
        self.joined = [any(a <= row < b for a, b in joins) for row in self.rows]  # to the next row
        self.straight: dict[frozenset[int | None], int] = {}
        for i, edge in sorted(enumerate(self.edges), key=lambda pair: self._backward(pair[1])):
            if self._are_neighbours(edge):
                self.straight.setdefault(frozenset(edge[:2]), i)
        self.order = sorted(range(len(self.edges)), key=self._turn)

    def ends(self, edge: Edge) -> tuple[Place, Place]:
        return self.places[edge.source], self.places[
            edge.source if edge.target is None else edge.target
        ]

    def row_of(self, edge: Edge) -> int | None:
        start, end = self.ends(edge)
        return start.row if start.row == end.row else None

    def _backward(self, edge: Edge) -> tuple[bool, bool]:
        start, end = self.ends(edge)
        return end.column < start.column, edge.kind != "survival"

    def _are_neighbours(self, edge: Edge) -> bool:
        """Whether an edge leads to the next node of its row."""
        start, end = self.ends(edge)
        return (
            start.row == end.row
            and start.column < end.column
            and not any(
                p.row == start.row and start.column < p.column < end.column for p in self.places
            )
        )

    def _turn(self, i: int) -> tuple[int, ...]:
        """Edges that have little choice come first."""
        start, end = self.ends(self.edges[i])
        across, along = abs(start.row - end.row), abs(start.column - end.column)
        if i in self.straight.values():
            return (0,)
        if across:
            return (1, along) if across == 1 and along <= 1 else (4, across, along)
        return (3, along, self.edges[i].kind != "survival") if along else (2,)

    def columns(self, spread: float) -> list[float]:
        """The x of each column: far enough from the last one for the labels between them."""
        count = 1 + max(place.column for place in self.places)
        half = [0.0] * count
        for place, shape in zip(self.places, self.shapes, strict=True):
            half[place.column] = max(half[place.column], shape.radius + shape.stretch)
        gaps, loops = [32.0] * count, half[:]
        for i, (edge, label) in enumerate(zip(self.edges, self.labels, strict=True)):
            start, end = self.ends(edge)
            left, span = min(start.column, end.column), abs(start.column - end.column)
            width = 2 * label.half[0] if label else 0.0
            if not span:
                loops[left] = max(loops[left], width / 2 if start.row == end.row else width + 10)
            for k in range(left, left + span):
                room = width + 20 if i in self.straight.values() else width - half[k] / 2
                gaps[k] = max(gaps[k], room / span)
        apart = [
            max(half[k] + half[k + 1] + gaps[k], loops[k] + loops[k + 1] + 10)
            for k in range(count - 1)
        ]
        if apart and max(apart) < 1.25 * min(apart):
            apart = [max(apart)] * len(apart)
        return [0.0, *itertools.accumulate(round(step * spread) for step in apart)]

    def wish(self, i: int, nodes: Sequence[Outline], lane: tuple[float, float] | None) -> Wish:
        edge = self.edges[i]
        start, end = self.ends(edge)
        row = start.row
        from_above, from_below = row > 0 and self.joined[row - 1], self.joined[row]
        up = -1 if from_above and not from_below else 1  # the side of the births
        birth = edge.kind in ("birth", "clonal")
        if start.row != end.row:
            paired = any(other[:2] == (edge.target, edge.source) for other in self.edges)
            side, keen = 0, 25.0 * paired
        elif i in self.straight.values():
            side, keen = 0, 0.0
        elif start is end:
            side, keen = up if birth or from_above != from_below else -up, 0.0
        else:
            side, keen = (
                (up, 150.0) if birth else (-up, 50.0 if end.column < start.column else 25.0)
            )
        target = None if edge.target is None else nodes[edge.target]
        wish = Wish(nodes[edge.source], target, edge.kind, self.labels[i], side, keen)
        return wish._replace(lane=lane) if lane and start.row == end.row else wish

    def nodes(self, xs: Sequence[float], ys: Sequence[float]) -> list[Outline]:
        pairs = zip(self.places, self.shapes, strict=True)
        return [shape._replace(x=xs[place.column], y=ys[place.row]) for place, shape in pairs]

    def route(
        self, nodes: Sequence[Outline], row: int | None, lanes: Sequence[tuple[float, float]] = ()
    ) -> _Drawn | None:
        """The edges of one row, or all. An edge that finds no room goes first the next time."""
        present = [node for node, p in zip(nodes, self.places, strict=True) if row in (None, p.row)]
        reach = max((max(label.half) for label in self.labels if label), default=0.0)
        span = max(node.x for node in nodes)
        router = Router(present, (120 + 2 * reach + 60 * len(lanes), 120 + min(0.5 * span, 500)))
        drawn: _Drawn = {}
        for i in self.order:
            own = self.row_of(self.edges[i])
            if row in (None, own):
                lane = lanes[own] if lanes and own is not None else None
                found = router.lead(self.wish(i, nodes, lane))
                if found is None:
                    self.order.remove(i)
                    self.order.insert(0 if i in self.straight.values() else len(self.straight), i)
                    return None
                drawn[i] = found
        return drawn


def _extent(nodes: Sequence[Outline], drawn: Sequence[tuple[Curve, Label | None]]) -> Bounds:
    corners = [node.bounds for node in nodes] + [label.bounds for _, label in drawn if label]
    for curve, _ in drawn:
        points = np.concatenate([points_on(np.array(curve.controls), 25), curve.head])
        corners.append((*points.min(axis=0), *points.max(axis=0)))
    left, bottom, right, top = np.array(corners).T
    return float(left.min()), float(bottom.min()), float(right.max()), float(top.max())


def _row_extent(plan: _Plan, nodes: Sequence[Outline], drawn: _Drawn, row: int) -> Bounds:
    own = [node for node, place in zip(nodes, plan.places, strict=True) if place.row == row]
    return _extent(own, [found for i, found in drawn.items() if plan.row_of(plan.edges[i]) == row])


def _attempt(plan: _Plan, spread: float) -> tuple[list[Outline], _Drawn] | None:
    """Draw each row alone, to learn its height; then stack the rows, and draw everything."""
    xs = plan.columns(spread)
    nodes = plan.nodes(xs, [0.0] * len(plan.rows))
    labels = [plan.labels[i] for i in plan.crossing]
    channel = spread * (14 + max((2 * label.half[1] for label in labels if label), default=0.0))
    ys: list[float] = []
    lanes: list[tuple[float, float]] = []
    top = 0.0
    for row in plan.rows:
        drawn = plan.route(nodes, row)
        if drawn is None or len(plan.rows) == 1:
            return None if drawn is None else (nodes, drawn)
        _, low, _, high = _row_extent(plan, nodes, drawn, row)
        slack = 1 + 30 * (spread - 1) * bool(plan.crossing)
        ys.append(round(top - high - slack))
        bottom = ys[-1] + low - slack - 1
        lanes.append((bottom if row + 1 in plan.rows else -np.inf, top + 1 if row else np.inf))
        top = bottom - 2 * _PADDING - (channel if plan.joined[row] else 6)
    nodes = plan.nodes(xs, ys)
    drawn = plan.route(nodes, None, lanes)
    return None if drawn is None else (nodes, drawn)


def _legend(words: dict[str, str], middle: float, y: float) -> tuple[list[Curve], list[Label]]:
    labels = {kind: Label(words[kind], y=y, size=8.5) for kind in STYLES if kind in words}
    x = middle - sum(2 * label.half[0] + 42 for label in labels.values()) / 2 + 7
    curves, placed = [], []
    for kind, label in labels.items():
        line = tuple((x + k * 6, y) for k in range(4))
        curves.append(Curve(line, (x + 18 + HEAD_LENGTH, y), kind))
        placed.append(label._replace(x=x + 28 + label.half[0]))
        x += 2 * label.half[0] + 42
    return curves, placed


def scene_of(diagram: Diagram, notes: Sequence[str] = ()) -> Scene:
    """Lay a diagram out. Under it stand its legend, and then each of `notes`, which are LaTeX."""
    if not diagram.places:
        return Scene((-40, -10, 40, 10), (), (), (), (Label("no nodes"),))
    plan = _Plan(diagram)
    found = next(filter(None, (_attempt(plan, spread) for spread in _SPREADS)), None)
    if found is None:
        raise TooLargeError(
            "the edges of this graph lie too close for each to have a clear label. "
            'Draw it with labels="none" (--labels none).'
        )
    nodes, drawn = found
    left, bottom, right, top = _extent(nodes, list(drawn.values()))
    curves = [drawn[i][0] for i in sorted(drawn)]
    labels = [
        line._replace(x=node.x, y=node.y + line.y)
        for node, place in zip(nodes, diagram.places, strict=True)
        for line in _name(place)
    ]
    labels += [label for i in sorted(drawn) if (label := drawn[i][1])]
    bands = []
    if any(diagram.titles):
        titles = [[line for t in title for line in _lines(t, 9.0, 14)] for title in diagram.titles]
        half = max(line.half[0] for title in titles for line in title)
        left, right = left - 2 * half - 3 * _PADDING, right + _PADDING
        for row, title in enumerate(titles):
            _, low, _, high = _row_extent(plan, nodes, drawn, row)
            bands.append((left, low - _PADDING, right, high + _PADDING))
            y = (low + high + (len(title) - 1) * 10) / 2
            x = left + _PADDING + half
            labels += [line._replace(x=x, y=y - 10 * k) for k, line in enumerate(title)]
        bottom, top = min(bottom, bands[-1][1]), max(top, bands[0][3])
    middle = (left + right) / 2
    if len(diagram.legend) > 1:
        samples, words = _legend(diagram.legend, middle, bottom - 15)
        curves, labels, bottom = curves + samples, labels + words, bottom - 20
        left = min(left, samples[0].controls[0][0])
    for note in notes:
        label = Label(note, True, middle)
        labels.append(label._replace(y=bottom - 10 - label.half[1]))
        bottom = labels[-1].bounds[1]
    left = min(left, *(label.bounds[0] for label in labels))
    right = max(right, *(label.bounds[2] for label in labels))
    bounds = left - _MARGIN, bottom - _MARGIN, right + _MARGIN, top + _MARGIN
    return Scene(bounds, tuple(bands), tuple(nodes), tuple(curves), tuple(labels))
