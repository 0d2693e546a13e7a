"""A scene on Matplotlib axes. Text and lines scale with the axes, so labels never overlap."""

from __future__ import annotations

import io
import threading
from functools import cache
from typing import Any

from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text

from symrepro.render.graphs.scene import BAND, INK, LINE_WIDTH, RULE_WIDTH, STYLES, Rectangle, Scene

_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Hiragino Sans", "PingFang SC", "Microsoft YaHei")
_DPI = 300
_MAX_PIXELS = 40e6
_SETTINGS_LOCK = threading.Lock()  # Matplotlib's settings are those of the whole process


@cache
def _fonts() -> list[str]:
    """Matplotlib's own faces, then any that this machine has for other scripts."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["STIXGeneral", "DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]


def _zoom(ax: Any) -> float:
    """Points on the page to a point of the scene."""
    (left, _), (right, _) = ax.transData.transform([(0, 0), (1, 0)])
    return float(abs(right - left) * 72 / ax.figure.dpi)


class _ScaledText(Text):
    """Text whose `nominal` size is in points of the scene, however large the axes are."""

    nominal = 10.0

    def draw(self, renderer: Any) -> None:
        self.set_fontsize(self.nominal * _zoom(self.axes))
        super().draw(renderer)


class _ScaledLine(PathPatch):
    """A path whose `nominal` line width is in points of the scene."""

    nominal = LINE_WIDTH

    def draw(self, renderer: Any) -> None:
        self.set_linewidth(self.nominal * _zoom(self.axes))
        super().draw(renderer)


def _rounded(bounds: Rectangle, radius: float) -> Path:
    """A rectangle with round corners. A power of 1j turns a quarter circle to each corner."""
    left, bottom, right, top = bounds
    size = right - left - 2 * radius, top - bottom - 2 * radius
    corner = Path.arc(0, 90)
    points, codes = [], []
    for k, (x, y) in enumerate([(1, 1), (0, 1), (0, 0), (1, 0)]):
        middle = complex(left + radius + x * size[0], bottom + radius + y * size[1])
        turned = [middle + radius * complex(*point) * 1j**k for point in corner.vertices]  # type: ignore[misc, union-attr]
        points += [(z.real, z.imag) for z in turned]
        codes += [Path.LINETO if k else Path.MOVETO] + [Path.CURVE4] * (len(turned) - 1)
    return Path([*points, points[0]], [*codes, Path.CLOSEPOLY])


def paint(scene: Scene, ax: Axes) -> None:
    """Draw a scene so that it fills the axes, whose frame is hidden."""

    def line(path: Path, colour: str, fill: str = "none", width: float = LINE_WIDTH) -> _ScaledLine:
        patch = _ScaledLine(path, edgecolor=colour, facecolor=fill, linewidth=width, snap=False)
        patch.nominal = width
        ax.add_artist(patch)
        return patch

    for band in scene.bands:
        line(_rounded(band, 6), "none", BAND)
    for node in scene.outlines:
        line(_rounded(node.bounds, node.radius), "#999999" if node.faint else INK, "white")
    for curve in scene.curves:
        colour, dashes = STYLES[curve.kind]
        patch = line(Path(curve.controls, [Path.MOVETO, *[Path.CURVE4] * 3]), colour)
        patch.set_linestyle((0, [dash / LINE_WIDTH for dash in dashes]) if dashes else "solid")
        line(Path([*curve.head, curve.tip], closed=True), "none", colour)
    for label in scene.labels:
        placed = label.placed
        for stroke in placed.strokes:
            line(Path(stroke), label.colour, width=RULE_WIDTH)
        for text, x, y, size, italic in placed.glyphs:
            glyphs = _ScaledText(x, y, text, color=label.colour, parse_math=False, usetex=False)
            glyphs.set(horizontalalignment="center", verticalalignment="baseline")
            glyphs.set(family=_fonts(), style="italic" if italic else "normal", size=size)
            glyphs.nominal = size
            ax.add_artist(glyphs)
    ax.set(xlim=scene.bounds[::2], ylim=scene.bounds[1::2], aspect="equal")
    ax.set_axis_off()


def picture_file(scene: Scene, kind: str) -> bytes:
    """A scene as a "png" or "pdf" file. It holds no date, so that its bytes never vary."""
    width, height = scene.width / 72, scene.height / 72
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    paint(scene, figure.add_axes((0, 0, 1, 1)))
    stream = io.BytesIO()
    dpi = min(_DPI, (_MAX_PIXELS / (width * height)) ** 0.5, 30_000 / max(width, height))
    undated = {"CreationDate": None} if kind == "pdf" else {"Software": None}
    with _SETTINGS_LOCK, rc_context({"pdf.fonttype": 42}):
        figure.savefig(stream, format=kind, dpi=dpi, facecolor="white", metadata=undated)
    return stream.getvalue()
