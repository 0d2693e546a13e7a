"""A finished drawing: shapes at fixed places, in points, with y pointing up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from symrepro.render.typeset.boxes import TEX_ALLOWANCE, Box, Position, compose, math_box, text_box

Rectangle = tuple[float, float, float, float]  # left, bottom, right, top

LINE_WIDTH = 0.8
RULE_WIDTH = 0.45
HEAD_LENGTH = 6.0
INK = "#1a1a1a"
BAND = "#f1f3f5"


class Style(NamedTuple):
    """How an edge is drawn. The dashes tell the kinds apart in grey too."""

    colour: str
    dashes: tuple[float, ...] = ()


STYLES = {
    "survival": Style(INK),
    "birth": Style("#b8430b", (4.0, 2.2)),
    "clonal": Style("#00775a", (5.0, 1.8, 1.0, 1.8)),
    "dispersal": Style("#0a62a8", (1.2, 1.6)),
    "production": Style("#00775a", (1.2, 1.6)),
    "loss": Style("#666666"),
}


class Lettering(NamedTuple):
    """A label: a line of plain text, or LaTeX if `math`, with its middle at (x, y)."""

    text: str
    math: bool = False
    x: float = 0.0
    y: float = 0.0
    size: float = 10.0
    colour: str = INK

    @property
    def box(self) -> Box:
        """The label as it is set."""
        return math_box(self.text, self.size) if self.math else text_box(self.text, self.size)

    @property
    def half(self) -> Position:
        """Half the width and height that it takes, whatever sets it."""
        box = self.box
        return box.width * TEX_ALLOWANCE / 2, (box.height + box.depth) / 2 + 0.5

    @property
    def bounds(self) -> Rectangle:
        """The room that it takes."""
        w, h = self.half
        return self.x - w, self.y - h, self.x + w, self.y + h

    @property
    def baseline(self) -> float:
        """The height of its baseline."""
        return self.y - (self.box.height - self.box.depth) / 2

    @property
    def placed(self) -> Box:
        """Its characters, fraction bars, radicals and tall brackets, in place."""
        box = self.box
        return compose(box.width, [(box, self.x - box.width / 2, self.baseline)])


class Outline(NamedTuple):
    """A node: a circle of this `radius`, drawn out by `stretch` to either side."""

    x: float
    y: float
    radius: float
    stretch: float = 0.0
    faint: bool = False  # for a node that is no stage

    @property
    def bounds(self) -> Rectangle:
        """The box around it."""
        w, h = self.radius + self.stretch, self.radius
        return self.x - w, self.y - h, self.x + w, self.y + h


class EdgeCurve(NamedTuple):
    """An edge: a cubic Bézier curve through `controls`, then an arrowhead that ends at `tip`."""

    controls: tuple[Position, ...]
    tip: Position
    kind: str

    @property
    def head(self) -> list[Position]:
        """The corners of the arrowhead."""
        (x, y), (a, b) = self.controls[-1], self.tip
        dx, dy = a - x, b - y
        wings = [(x - 0.25 * dx + s * dy, y - 0.25 * dy - s * dx) for s in (0.42, -0.42)]
        return [self.tip, wings[0], (x, y), wings[1]]


@dataclass(frozen=True)
class Scene:
    """Everything to draw, from back to front. `bands` group the nodes of a patch or a season."""

    bounds: Rectangle
    bands: tuple[Rectangle, ...]
    outlines: tuple[Outline, ...]
    curves: tuple[EdgeCurve, ...]
    labels: tuple[Lettering, ...]

    @property
    def width(self) -> float:
        """In points."""
        return self.bounds[2] - self.bounds[0]

    @property
    def height(self) -> float:
        """In points."""
        return self.bounds[3] - self.bounds[1]


def short(value: float) -> str:
    """A coordinate to a tenth of a point. The nudge settles ties the same way on every machine."""
    return f"{round(value + 1e-6, 1) + 0.0:g}"
