"""Lead edges between nodes that have their places, and find room for their labels.

Each edge in turn takes the cheapest of some 150 curves that meets no node and no label, and
beside which its own label is clear of everything. Length, crossings and the wrong side add to the
cost. The weights of the costs have no unit and no theory: only the look of the drawings sets them.
Costs and coordinates are rounded before they are compared, so that every machine picks the same.
Angles are in degrees, and lengths in points.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symrepro.render.graphs.scene import HEAD_LENGTH, EdgeCurve, Lettering, Outline, Rectangle

_CELL = 2.0  # points to a cell of the maps
_NODE_CLEARANCE = 5.0
_LABEL_GAP = 2.2  # from a label to its own edge
_LABEL_CLEARANCE = 3.5  # from a label to anything else
_ANGLES = (0, 13, 22, 32, 42, 52, 62, 72, 82, 92, 102, 112)
_PULLS = (0.25, 0.36, 0.48, 0.62, 0.8, 1.0, 1.25)  # 1 makes the arc of a circle
_SWERVES = [(a, b) for a in (-50, -25, 0, 25, 50) for b in (-50, -25, 0, 25, 50) if a != b]
#: The angle at which a curve leaves, that at which it arrives, and its pull. The swerves come last.
_FORMS = np.array(
    [
        (a, a, k)
        for a in (*_ANGLES, *(-a for a in _ANGLES[1:]))
        for k in _PULLS
        if k == 1 or abs(a) > 25
    ]
    + [(a, b, k) for a, b in _SWERVES for k in (0.6, 1.0)]
)
_BATCHES = (6, 24, 60)  # the best forms are tried first, and often the others need not be
_SPOTS = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82)  # for a label, along its edge
#: The steps from a cell of an edge to those that count as near it.
_AROUND = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3) if abs(i) + abs(j) < 4]).T
_OFFSET = 0.0137  # keeps the borders of cells off the round numbers at which nodes stand

#: For each curve its control points, the tip of its arrow, and the cost of its form.
_Candidates = tuple[np.ndarray, np.ndarray, np.ndarray]


class Wish(NamedTuple):
    """An edge that is to be led, and the way that it would best go.

    Attributes
    ----------
    start, end
        Its nodes. A loss leads out of the graph, and has no `end`.
    side
        0 for a straight edge, 1 for an arc over the row, and -1 for one under it.
    side_cost
        The cost of bending to the other side.
    lane
        The heights between which the edge and its label must stay.
    label_side
        Whether the label of a straight edge goes over it (1) or under it (-1).
    angle
        The angle at which an arc leaves its node, or by which a self-loop leans to the left.
    rise
        How far from the row the arcs that it spans reach.
    crowding_weight
        The factor on the cost of running close to other edges.
    """

    start: Outline
    end: Outline | None
    kind: str
    label: Lettering | None
    side: int = 0
    side_cost: float = 0.0
    lane: tuple[float, float] = (-np.inf, np.inf)
    label_side: int = 1
    angle: float = 0.0
    rise: float = 0.0
    crowding_weight: float = 1.0


def _unit(degrees: np.ndarray) -> np.ndarray:
    """The unit vectors in these directions."""
    radians = np.radians(degrees)
    return np.stack([np.cos(radians), np.sin(radians)], axis=-1).round(6)


def _port(node: Outline, way: np.ndarray) -> np.ndarray:
    """Where lines that leave in these directions cross a node's outline."""
    port = node.radius * way + (node.x, node.y)
    port[:, 0] += node.stretch * np.clip(1.6 * way[:, 0], -1, 1)
    return port


def _loop_candidates(wish: Wish) -> _Candidates:
    """Self-loops, or the short arrows of a loss, in two sizes and all round the node."""
    node = wish.start
    turns, reach = (a.ravel() for a in np.meshgrid(np.arange(-165, 181, 15), (1.0, 1.4)))
    cost = abs(turns - wish.angle * wish.side) * 0.25 + 40 * reach
    cost = cost + 4 * (turns % 45 != 0) + 0.5 * (turns * wish.side > 0)  # these settle near ties
    way = 90 * wish.side + turns
    if wish.end is None:
        out = _unit(way)
        line = [_port(node, out) + out * (k * 6 * reach)[:, None] for k in range(4)]
        return np.stack(line, axis=1), line[3] + out * HEAD_LENGTH, cost
    spread = min(26.0, 400 / node.radius)
    first, tip = _port(node, _unit(way + spread)), _port(node, _unit(way - spread))
    out, back, pull = _unit(way + 28), _unit(way - 28), 25 * reach[:, None]
    last = tip + back * HEAD_LENGTH
    controls = [first, first + out * pull, last + back * (pull - HEAD_LENGTH), last]
    return np.stack(controls, axis=1), tip, cost


def _candidates(wish: Wish) -> _Candidates:
    """The curves that an edge may take: one for each of the `_FORMS`, if it joins two nodes."""
    start, end = wish.start, wish.end
    if end is None:
        return _loop_candidates(wish)
    chord = np.array([end.x - start.x, end.y - start.y])
    heading = np.degrees(np.arctan2(chord[1], chord[0])).round(3)
    turns, arrival, share = (_FORMS if chord[1] else _FORMS[: -2 * len(_SWERVES)]).T
    out, back = _unit(heading + turns), _unit(heading + 180 - arrival)
    first, tip = _port(start, out), _port(end, back)
    length = np.hypot(*(tip - first).T)
    pull = share * length / (1.5 + 1.5 * _unit(turns)[:, 0])
    pull_back = np.maximum(pull - 0.8 * HEAD_LENGTH, 1.0)
    best_share = min(1.0, 260 / float(length[0]), 1.4 - wish.angle / 110)  # keeps long arcs low
    cost = 70 * abs(share - best_share) + 0.3 * abs(turns - arrival) + 8 * (turns != arrival)
    if wish.side:
        wrong_side = np.sign(turns * chord[0]) != wish.side
        cost += wish.side_cost * wrong_side + 1.6 * abs(abs(turns) - wish.angle)
    else:
        wrong_side = turns <= 0 if wish.side_cost else turns < 0
        cost += 0.3 * (abs(turns) + abs(arrival)) + (0.5 + wish.side_cost) * wrong_side
    last = tip + back * HEAD_LENGTH
    controls = [first, first + out * pull[:, None], last + back * pull_back[:, None], last]
    return np.stack(controls, axis=1), tip, cost


@lru_cache(maxsize=512)
def _bernstein_weights(count: int) -> np.ndarray:
    """The weight of each of a cubic curve's four control points, at so many even steps."""
    t = np.linspace(0, 1, count)
    return np.stack([(1 - t) ** 3, 3 * (1 - t) ** 2 * t, 3 * (1 - t) * t**2, t**3], axis=1)


def points_on(controls: np.ndarray, count: int) -> np.ndarray:
    """Points along cubic Bézier curves, from end to end."""
    return (_bernstein_weights(count) @ controls).round(6)


def _steps(points: np.ndarray) -> np.ndarray:
    """For each curve, the distances from one of its points to the next."""
    moves = points[:, 1:] - points[:, :-1]
    return np.hypot(moves[..., 0], moves[..., 1])


def _detour(wish: Wish, controls: np.ndarray) -> np.ndarray:
    """The cost of each curve's length, and of a height that does not suit it."""
    points = points_on(controls, 13)
    cost = (0.1 if wish.side else 0.5) * _steps(points).sum(axis=1)
    heights = points[..., 1] - wish.start.y
    if wish.rise:
        cost += 6 * np.maximum(wish.rise + 10 - abs(heights).max(axis=1), 0)
    if wish.end is not None and (far := wish.end.y - wish.start.y):  # past one of its own two rows
        cost += 4 * np.maximum(abs(heights - far / 2).max(axis=1) - abs(far) / 2 + 6, 0)
    return cost


@lru_cache(maxsize=256)
def _costed_candidates(wish: Wish, is_loop: bool) -> _Candidates:
    """The candidates with their whole cost. The graphs of a reduction share most of their edges."""
    controls, tips, form = _loop_candidates(wish) if is_loop else _candidates(wish)
    return controls, tips, (form + _detour(wish, controls)).round(3)


class Router:
    """The maps of what has been drawn, on which the next edge looks for its way.

    A map is a grid of square cells that covers the nodes, and a `margin` in x and y around them.
    """

    def __init__(self, nodes: Sequence[Outline], margin: tuple[float, float]) -> None:
        corners = np.array([node.bounds for node in nodes])
        self._origin = np.floor(corners[:, :2].min(axis=0) - margin) + _OFFSET
        self._shape = ((corners[:, 2:].max(axis=0) + margin - self._origin) / _CELL).astype(int) + 2
        self._nodes = np.zeros(self._shape, dtype=np.int16)  # 1 + the index of the node there
        self._ink = np.zeros(self._shape, dtype=np.int16)  # how many lines run through a cell
        self._labels, self._near = np.zeros((2, *self._shape), dtype=bool)
        self.cost = 0.0  # of all the edges so far
        self._ports = np.zeros(self._shape, dtype=bool)  # where an edge meets a node
        self._trails: list[np.ndarray] = []
        self._index = {node: i for i, node in enumerate(nodes, 1)}
        for node, i in self._index.items():
            xs, ys = self._cells_in(node.bounds, _NODE_CLEARANCE)
            x = self._origin[0] + _CELL * (np.arange(xs.start, xs.stop)[:, None] + 0.5) - node.x
            y = self._origin[1] + _CELL * (np.arange(ys.start, ys.stop) + 0.5) - node.y
            apart = np.hypot(np.maximum(abs(x) - node.stretch, 0), y) - node.radius
            self._nodes[xs, ys][apart < _NODE_CLEARANCE] = i
            self._ink[xs, ys] += apart < 0

    def _cells_in(self, bounds: Rectangle, pad: float) -> tuple[slice, slice]:
        """The index into a map of a rectangle that is widened by `pad`."""

        origin = self._origin.tolist()

        def cell(position: float, axis: int) -> int:
            return max(0, int((position - origin[axis]) / _CELL + 0.5))

        left, bottom, right, top = bounds
        columns = slice(cell(left - pad, 0), cell(right + pad, 0))
        return columns, slice(cell(bottom - pad, 1), cell(top + pad, 1))

    def _cells_at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The index into a map of each point. One beyond the map counts as near its border."""
        cells = ((points - self._origin) / _CELL).astype(int)
        cells = np.minimum(np.maximum(cells, 3), self._shape - 4)
        return cells[..., 0], cells[..., 1]

    def _follow(
        self, wish: Wish, controls: np.ndarray, tips: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Points along each curve and its arrowhead, and the cost of what it meets on the way."""
        rough = _steps(controls).sum(axis=1)
        heads = [(controls[:, 3] + k * (tips - controls[:, 3]))[:, None] for k in (0.5, 1.0)]
        points = np.concatenate(
            [points_on(controls, 2 * int(rough.max() / 6) + 21), *heads], axis=1
        )
        cells = self._cells_at(points)
        steps = _steps(points)
        gone = steps.cumsum(axis=1)
        at_end = np.minimum(gone, gone[:, -1:] - gone) < 12
        met = self._nodes[cells][:, 1:]
        own = (met == self._index[wish.start]) | (met == self._index[wish.end or wish.start])
        blocked = ((met > 0) & ~(own & at_end)).any(axis=1) | self._labels[cells].any(axis=1)
        by_axis = points.transpose(0, 2, 1).copy()  # NumPy is far quicker along the last axis
        low, high = by_axis.min(axis=2), by_axis.max(axis=2)
        blocked |= (low[:, 1] < wish.lane[0]) | (high[:, 1] > wish.lane[1])
        inside = (low > self._origin + 8) & (high < self._origin + self._shape * _CELL - 8)
        crowding = (self._near[cells][:, 1:] * steps * np.where(at_end, 3.0, 1.5)).sum(axis=1)
        cost = wish.crowding_weight * (crowding + 120 * self._ports[cells][:, [0, -1]].sum(axis=1))
        return points, np.where(blocked | ~inside.all(axis=1), np.inf, cost)

    def lead(self, wish: Wish) -> tuple[EdgeCurve, Lettering | None] | None:
        """Draw an edge and its label, or return None if there is no room for them."""
        controls, tips, form = _costed_candidates(wish._replace(label=None), wish.end is wish.start)
        order = np.argsort(form, kind="stable")
        least, best = np.inf, None
        for first, last in itertools.pairwise((0, *_BATCHES, None)):
            batch = order[first:last]
            batch = batch[form[batch] < least]
            if not len(batch):
                break
            points, met = self._follow(wish, controls[batch], tips[batch])
            cost = (form[batch] + met).round(3)
            for k in np.argsort(cost, kind="stable"):
                if cost[k] >= least:
                    break
                spot = (0.0, None) if wish.label is None else self._spot(wish, points[k])
                if spot and round(cost[k] + spot[0], 3) < least:
                    least, best = round(cost[k] + spot[0], 3), (batch[k], points[k], spot[1])
        if best is None:
            return None
        i, trail, label = best
        self.cost += float(least)
        self._mark(trail, label)
        self._trails.append(trail)
        corners = tuple((x, y) for x, y in controls[i].tolist())
        return EdgeCurve(corners, (float(tips[i, 0]), float(tips[i, 1])), wish.kind), label

    def place_label(self, turn: int, wish: Wish) -> Lettering | None:
        """Find room for the label of an edge that was led without it. `turn` counts from 0."""
        points = self._trails[turn]
        own = self._cells_at(points)
        self._ink[own] -= 1
        spot = self._spot(wish, points)
        self._ink[own] += 1
        if spot is None:
            return None
        self.cost += spot[0]
        self._labels[self._cells_in(spot[1].bounds, _LABEL_CLEARANCE + 0.5)] = True
        return spot[1]

    def _spot(self, wish: Wish, points: np.ndarray) -> tuple[float, Lettering] | None:
        """The best free place for a label beside these points, and what it costs."""
        assert wish.label is not None
        (w, h), count = wish.label.half, len(points) - 2  # the last two are on the arrowhead
        chord, middle = points[-1] - points[0], (points[-1] + points[0]) / 2
        inner = slice(count // 3, 2 * count // 3)
        apex = inner.start + int(abs((points[inner] - middle) @ chord).round(3).argmin())
        bulge = points[apex] - middle
        outward = bulge.tolist() if np.hypot(*bulge) > 1 else [0.01, wish.label_side]
        options, places = [], points.tolist()
        for t in _SPOTS:
            k = min(count - 2, apex + int((t - 0.5) * count))
            level = t == 0.5 and wish.end is wish.start
            before, after = (0, -1) if level else (max(k - 1, 0), k + 1)
            dx, dy = places[after][0] - places[before][0], places[after][1] - places[before][1]
            scale = (dx * dx + dy * dy) ** 0.5 * (1 if dx * outward[1] > dy * outward[0] else -1)
            for side, cost in ((1, 0.0), (-1, 14.0)):
                options.append((cost + 70 * abs(t - 0.5), k, -side * dy / scale, side * dx / scale))
        if wish.end is None:
            dx, dy = ((points[-1] - points[count - 1]) / HEAD_LENGTH).tolist()
            options = [(0.0, -1, dx, dy)]
        for cost, k, nx, ny in sorted(options, key=lambda option: round(option[0], 3)):
            # The corner that is nearest to the curve touches it; beside a level curve, the middle.
            x = places[k][0] + _LABEL_GAP * nx + w * max(-1.0, min(1.0, 4 * nx))
            y = places[k][1] + _LABEL_GAP * ny + h * max(-1.0, min(1.0, 4 * ny))
            for _ in range(4):  # move it outwards until it is off its own curve
                covered = (abs(points[:, 0] - x) < w + 1.4) & (abs(points[:, 1] - y) < h + 1.4)
                if not covered.any():
                    break
                x, y, cost = x + 1.2 * nx, y + 1.2 * ny, cost + 1
            else:
                continue
            cells = self._cells_in((x - w, y - h, x + w, y + h), _LABEL_CLEARANCE)
            tip = points[count]
            on_head = wish.end and abs(tip[0] - x) < w + 3.5 and abs(tip[1] - y) < h + 3.5
            in_lane = wish.lane[0] <= y - h and y + h <= wish.lane[1]
            if in_lane and not (on_head or self._ink[cells].any() or self._labels[cells].any()):
                wide = self._cells_in((x - w, y - h, x + w, y + h), 7.0)
                near_other_edge = (self._ink[wide] * (self._nodes[wide] == 0)).any()
                return cost + (12.0 if near_other_edge else 0.0), wish.label._replace(x=x, y=y)
        return None

    def _mark(self, points: np.ndarray, label: Lettering | None) -> None:
        """Enter an edge and its label in the maps."""
        x, y = self._cells_at(points)
        self._ink[x, y] += 1
        self._ink[x[-3] - 1 : x[-3] + 2, y[-3] - 1 : y[-3] + 2] += 1  # the arrowhead's wings
        for k in (0, -1):
            self._ports[x[k] - 1 : x[k] + 2, y[k] - 1 : y[k] + 2] = True
        self._near[x[:, None] + _AROUND[0], y[:, None] + _AROUND[1]] = True
        if label is not None:
            self._labels[self._cells_in(label.bounds, _LABEL_CLEARANCE + 0.5)] = True
