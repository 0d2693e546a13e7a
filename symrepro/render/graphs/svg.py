"""A scene as SVG whose text stays text, to be searched and edited."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from symrepro.render.graphs.scene import (
    BAND,
    INK,
    LINE_WIDTH,
    RULE_WIDTH,
    STYLES,
    EdgeCurve,
    Lettering,
    Outline,
    Rectangle,
    Scene,
    short,
)
from symrepro.render.typeset.boxes import Position, text_box

#: Faces that have the widths of Times, by which the labels were measured.
FONTS = (
    "STIXGeneral, 'Times New Roman', Times, 'Liberation Serif', 'Nimbus Roman', "
    "'Latin Modern Roman', 'Latin Modern Math', serif"
)
_MATH_FONTS = "'STIX Two Math', STIXGeneral, 'Cambria Math', 'Latin Modern Math', serif"
_PIXELS = 1.55  # to a point


def printable(text: str) -> str:
    """Text on one line, without the control characters that XML forbids."""
    return "".join(c if c.isprintable() else " " for c in text)


def xml_text(text: str) -> str:
    """Text that stays text in SVG and HTML."""
    return escape(printable(text))


def _points(points: Iterable[Position]) -> str:
    """Coordinates as SVG has them, with y pointing down."""
    return " ".join(f"{short(x)},{short(-y)}" for x, y in points)


def _rectangle(bounds: Rectangle, radius: float, style: str) -> str:
    left, bottom, right, top = bounds
    return (
        f'<rect x="{short(left)}" y="{short(-top)}" width="{short(right - left)}" '
        f'height="{short(top - bottom)}" rx="{short(radius)}" {style}/>'
    )


def _node(node: Outline) -> str:
    colour = "#999" if node.faint else INK
    return _rectangle(node.bounds, node.radius, f'fill="#fff" stroke="{colour}"')


def _curve(curve: EdgeCurve) -> str:
    colour, dashes = STYLES[curve.kind]
    dashed = f' stroke-dasharray="{" ".join(map(short, dashes))}"' if dashes else ""
    return (
        f'<path d="M{_points(curve.controls[:1])} C{_points(curve.controls[1:])}" fill="none" '
        f'stroke="{colour}"{dashed}/><polygon points="{_points(curve.head)}" fill="{colour}"/>'
    )


def _label(label: Lettering) -> str:
    parts, placed = [], label.placed
    for text, x, y, size, italic in placed.glyphs:
        style = ' font-style="italic"' if italic else ""
        style += f' font-family="{_MATH_FONTS}"' if text == "ℛ" else ""
        style += f' font-size="{short(size)}"' if size != 10 else ""
        if len(text) > 1:  # so that it keeps its room in any font
            width = short(text_box(text, size).width)
            style += f' textLength="{width}" lengthAdjust="spacingAndGlyphs"'
        shown = xml_text(text)
        shown = shown.replace(" ", "&#160;") if label.math else shown
        parts.append(f'<text x="{short(x)}" y="{short(-y)}"{style}>{shown}</text>')
    pen = f'fill="none" stroke="{label.colour}" stroke-width="{RULE_WIDTH}"'
    parts += [f'<polyline points="{_points(line)}" {pen}/>' for line in placed.strokes]
    return f'<g fill="{label.colour}">{"".join(parts)}</g>'


def svg(scene: Scene, title: str = "graph") -> str:
    """An `svg` element, for a file of its own or for a page."""
    box = " ".join(map(short, (scene.bounds[0], -scene.bounds[3], scene.width, scene.height)))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" role="img" '
        f'width="{scene.width * _PIXELS:.0f}" height="{scene.height * _PIXELS:.0f}" '
        f'font-family="{FONTS}" font-size="10" text-anchor="middle" stroke-width="{LINE_WIDTH}" '
        'text-rendering="geometricPrecision">',
        f"<title>{xml_text(title)}</title>",
        _rectangle(scene.bounds, 0, 'fill="#fff"'),
        *(_rectangle(band, 6, f'fill="{BAND}"') for band in scene.bands),
        *map(_node, scene.outlines),
        *map(_curve, scene.curves),
        *map(_label, scene.labels),
        "</svg>\n",
    ]
    return "\n".join(lines)
