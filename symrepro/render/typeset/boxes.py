"""Set text and mathematics as boxes of glyphs and strokes, by a simple form of TeX's rules.

Lengths are in points, and y points up. No font is opened, so a size is the same everywhere.
"""

from __future__ import annotations

import string
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from symrepro.render.typeset.tree import MathPiece, math_tree

#: TeX's Computer Modern runs up to this much wider than these boxes.
TEX_ALLOWANCE = 1.1
#: What [U+65E5] takes beyond one character, where pdflatex has no glyph and the code is printed.
CODE_POINT_WIDTH = 40.0

# Hundredths of an em: upright characters from the space to the tilde, as in Times and STIX, and
# letters in mathematics, as in TeX.
_UPRIGHT_WIDTHS = """25 33 41 50 50 83 78 18 33 33 50 68 25 33 25 28 50 50 50 50 50 50 50 50 50 50
28 28 68 68 68 44 92 72 67 67 72 61 56 72 72 33 39 72 61 89 72 72 56 72 67 56 61 72 72 94 72 72 61
33 28 33 47 50 33 44 50 44 50 44 33 50 50 28 28 50 28 78 50 50 50 50 33 39 28 50 50 72 50 50 44 48
20 48 54"""
_ITALIC_WIDTHS = """53 45 45 52 47 58 51 58 35 46 55 32 88 60 49 52 50 47 47 36 57 52 74 57 53 51
75 80 78 85 79 78 79 90 52 64 91 68 106 90 79 76 79 77 66 70 78 78 106 89 78 75"""
_UPRIGHT = {chr(32 + i): int(w) / 100 for i, w in enumerate(_UPRIGHT_WIDTHS.split())}
_ITALIC = {
    c: int(w) / 100 for c, w in zip(string.ascii_letters, _ITALIC_WIDTHS.split(), strict=True)
}
_WIDE = {**dict.fromkeys("+−=<>×±≤≥≈≠∼", 0.76), **dict.fromkeys("()", 0.38), "ℛ": 0.88, "·": 0.28}
_AXIS = 0.25  # the height of a fraction bar, in ems
_SCRIPT = 0.74  # the size of an index or exponent, relative to its base
_GAPS = {"operator": 0.22, "relation": 0.28}  # ems on either side

#: The line of each accent: across from -1 to 1, and up in ems.
_MARKS: dict[str, Sequence[Position]] = {
    "^": [(-1, 0), (0, 0.14), (1, 0)],
    "ˇ": [(-1, 0.14), (0, 0), (1, 0.14)],
    "¯": [(-1, 0.03), (1, 0.03)],
    "~": [(-1, 0.02), (-0.65, 0.09), (-0.3, 0.1), (0.3, 0.02), (0.65, 0.03), (1, 0.1)],
    "˙": [(-0.15, 0.06), (0, 0.085), (0.15, 0.06), (0, 0.035), (-0.15, 0.06)],
}

Position = tuple[float, float]


class Glyphs(NamedTuple):
    """Characters whose baseline has its middle at (x, y)."""

    text: str
    x: float
    y: float
    size: float
    italic: bool = False


class Box(NamedTuple):
    """What is set, from the left end of its baseline. A stroke is a line through its points."""

    width: float
    height: float
    depth: float
    glyphs: tuple[Glyphs, ...] = ()
    strokes: tuple[tuple[Position, ...], ...] = ()


def _advance(char: str) -> float:
    """The width of an upright character, in ems."""
    if unicodedata.combining(char):
        return 0.0
    is_pictogram = unicodedata.category(char)[0] == "S" and char > "~"
    if is_pictogram or unicodedata.east_asian_width(char) in "WF":
        return 1.0
    return _UPRIGHT.get(unicodedata.normalize("NFD", char)[0], 0.8 if char.isupper() else 0.6)


def text_box(text: str, size: float) -> Box:
    """A line of plain text."""
    width = size * sum(map(_advance, text))
    return Box(width, 0.7 * size, 0.21 * size, (Glyphs(text, width / 2, 0, size),))


def compose(
    width: float, placed: Iterable[tuple[Box, float, float]], *lines: Sequence[Position]
) -> Box:
    """One box of this `width`, from boxes that each have an x and a y, and lines to stroke."""
    glyphs: list[Glyphs] = []
    strokes = [tuple(line) for line in lines]
    heights = [0.0, *(y for line in lines for _, y in line)]
    for box, x, y in placed:
        glyphs += [Glyphs(g.text, g.x + x, g.y + y, g.size, g.italic) for g in box.glyphs]
        strokes += [tuple((a + x, b + y) for a, b in line) for line in box.strokes]
        heights += [y + box.height, y - box.depth]
    return Box(width, max(heights), -min(heights), tuple(glyphs), tuple(strokes))


def _beside(boxes: Iterable[Box]) -> Box:
    placed, x = [], 0.0
    for box in boxes:
        placed.append((box, x, 0.0))
        x += box.width
    return compose(x, placed)


def _row(pieces: Sequence[MathPiece], size: float, in_script: bool) -> Box:
    """Pieces side by side, with TeX's gaps around operators and relations."""
    boxes, before = [], "open"
    for piece in pieces:
        kind = piece.kind
        unary = kind == "operator" and before in ("open", "operator", "relation", "comma")
        gap = 0.0 if in_script or unary else _GAPS.get(kind, 0.0) * size
        after = 0.17 * size if kind in ("comma", "function") and not in_script else gap
        boxes += [Box(gap, 0, 0), _set(piece, size, in_script), Box(after, 0, 0)]
        before = kind
    return _beside(boxes)


def _fraction(piece: MathPiece, size: float, in_script: bool) -> Box:
    numerator, denominator = (_set(part, size, in_script) for part in piece.parts)
    width, axis = max(numerator.width, denominator.width) + 0.36 * size, _AXIS * size
    up = axis + max(0.42 * size, numerator.depth + 0.16 * size)
    down = axis - max(0.92 * size, denominator.height + 0.16 * size)
    placed = [
        (box, (width - box.width) / 2, y) for box, y in ((numerator, up), (denominator, down))
    ]
    return compose(width, placed, [(0.1 * size, axis), (width - 0.1 * size, axis)])


def _script(piece: MathPiece, size: float, in_script: bool) -> Box:
    base = _set(piece.parts[0], size, in_script)
    lower, upper = (_set(part, size * _SCRIPT, True) for part in piece.parts[1:])
    down = max(0.28 if upper.width else 0.17, base.depth / size - 0.1) * size
    up = max(0.5 if lower.width else 0.41, base.height / size - 0.35) * size
    overhangs = piece.parts[0].text in tuple("fFPTVWY")  # an index is tucked under such a letter
    tucked = base.width - 0.12 * size if overhangs else base.width
    placed = [(base, 0.0, 0.0), (lower, tucked, -down), (upper, base.width, up)]
    width = max(tucked + lower.width, base.width + upper.width) + 0.06 * size
    return compose(width, [entry for entry in placed if entry[0].width])


def _root(piece: MathPiece, size: float, in_script: bool) -> Box:
    inside = _set(piece.parts[0], size, in_script)
    top, bottom, lead = inside.height + 0.2 * size, -inside.depth, 0.85 * size
    width, knee = lead + inside.width + 0.1 * size, bottom + min(0.45 * (top - bottom), size)
    sign = [(0.1 * size, knee - 0.07 * size), (0.22 * size, knee), (0.45 * size, bottom)]
    placed = [(inside, lead, 0.0)]
    if piece.text:
        placed.append((text_box(piece.text, 0.55 * size), 0.1 * size, knee + 0.15 * size))
    return compose(width, placed, [*sign, (0.8 * size, top), (width, top)])


def _bracket(sign: str, reach: float, size: float) -> Box:
    """A bracket that reaches this far above and below the axis."""
    if sign == ".":
        return Box(0.12 * size, 0, 0)
    if reach < 0.62 * size:
        return _set(MathPiece("open", sign), size, False)
    if sign in "()":
        shape = [(k * k / 64, k / 8) for k in range(-8, 9)]
    elif sign in "{}":
        half = [(1.0, 1.0), (0.5, 0.92), (0.5, 0.1)]
        shape = [*half, (0.0, 0.0), *((x, -y) for x, y in half[::-1])]
    else:
        shape = [(1, 1), (0, 1), (0, -1), (1, -1)] if sign in "[]" else [(0.5, 1), (0.5, -1)]
    width = (0.5 if reach < size else 0.72) * size
    line = [
        (width * (0.2 + 0.6 * (1 - x if sign in ")]}" else x)), _AXIS * size + y * reach)
        for x, y in shape
    ]
    return compose(width, [], line)


def _fence(piece: MathPiece, size: float, in_script: bool) -> Box:
    inside = _set(piece.parts[0], size, in_script)
    reach = max(inside.height - _AXIS * size, inside.depth + _AXIS * size)
    left, right = (_bracket(sign, reach, size) for sign in piece.text)
    gap = Box(0.1 * size, 0, 0)
    return _beside([gap, left, inside, right, gap])


def _accent(piece: MathPiece, size: float, in_script: bool) -> Box:
    base = _set(piece.parts[0], size, in_script)
    middle, y = 0.5 * base.width + 0.05 * size, base.height + 0.1 * size
    reach = max(0.33 * base.width, 0.17 * size) if piece.text != "˙" else 0.17 * size
    mark = [(middle + across * reach, y + up * size) for across, up in _MARKS[piece.text]]
    return compose(base.width, [(base, 0, 0)], mark)


def _table(piece: MathPiece, size: float, in_script: bool) -> Box:
    rows = [[_set(cell, size, in_script) for cell in row.parts] for row in piece.parts]
    count, columns = max(map(len, rows)), piece.text or "c"
    widths = [max(row[i].width for row in rows if i < len(row)) for i in range(count)]
    gap = (0.28 if piece.text == "rl" else 1.0) * size
    placed, y = [], 0.0
    for row in rows:
        y -= max(0.7 * size, *(cell.height for cell in row))
        for i, cell in enumerate(row):
            share = {"l": 0.0, "r": 1.0}.get(columns[i % len(columns)], 0.5)
            placed.append((cell, sum(widths[:i]) + i * gap + share * (widths[i] - cell.width), y))
        y -= max(cell.depth for cell in row) + 0.5 * size
    lift = _AXIS * size - (y + 0.5 * size) / 2
    return compose(sum(widths) + (count - 1) * gap, [(box, x, y + lift) for box, x, y in placed])


_COMPOUND = {
    "fraction": _fraction,
    "script": _script,
    "root": _root,
    "fence": _fence,
    "accent": _accent,
    "table": _table,
}


def _set(piece: MathPiece, size: float, in_script: bool) -> Box:
    """The box of any piece, at a font `size`. Within an index or exponent there are no gaps."""
    kind, text = piece.kind, piece.text
    if kind == "row":
        return _row(piece.parts, size, in_script)
    if kind in _COMPOUND:
        return _COMPOUND[kind](piece, size, in_script)
    if kind == "space":
        return Box(float(text) * size, 0, 0)
    if kind == "typed":
        width = 0.53 * size * len(text)
        return Box(width, 0.7 * size, 0.21 * size, (Glyphs(text, width / 2, 0, size),))
    if kind == "letter":
        width = _ITALIC.get(text, 0.58) * size
        height = 0.46 if text in "acegmnopqrsuvwxyzαγεϵηικμνπρστυχω" else 0.7
        depth = 0.21 if text in "fgjpqyQβγζημξρϕφχψ" else 0.0
        return Box(width, height * size, depth * size, (Glyphs(text, width / 2, 0, size, True),))
    if kind in ("open", "close") and piece.parts:
        return _bracket(text, 0.9 * size, size)
    if kind != "text" and text in _WIDE:
        width, depth = _WIDE[text] * size, 0.25 * size if text in "()" else 0.0
        return Box(width, 0.72 * size, depth, (Glyphs(text, width / 2, 0, size),))
    box = text_box(text, size)
    return box._replace(depth=0.0) if kind == "number" else box


@lru_cache(maxsize=8192)
def math_box(latex: str, size: float = 10.0) -> Box:
    """A piece of LaTeX mathematics, in display style."""
    return _set(math_tree(latex), size, False)


def tex_width(latex: str) -> float:
    """The room to leave for a piece of mathematics at 10 points, whatever sets it."""
    return math_box(latex).width * TEX_ALLOWANCE + CODE_POINT_WIDTH * latex.count("{[}U+")
