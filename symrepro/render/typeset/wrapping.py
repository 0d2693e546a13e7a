"""Break mathematics into rows of a given width, as a copy editor would.

`symbolic.display` cuts the long sums of a term once, for a page of ordinary width. This module
works on any LaTeX, by measured widths, for the page, table cell or drawing that it must fit.
Every `room` and width is in points.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from symrepro.render.typeset.boxes import tex_width
from symrepro.render.typeset.tree import MathPiece, math_tree
from symrepro.symbolic.display import aligned

_SQUEEZE = 1.15  # a cell that is this much too wide is set smaller, and not broken
_JOINING = ("operator", "relation", "function")  # no row starts with what follows one
_INDENT, _INDENT_WIDTH = r"\quad ", 25
_BRACKETS = {"{": r"\{", "}": r"\}"}


class _Run(NamedTuple):
    """LaTeX that stays together, its width, and what a row that starts with it opens with."""

    latex: str
    width: float
    lead: str


def _source(pieces: Iterable[MathPiece]) -> str:
    return " ".join(piece.source for piece in pieces)


def _groups(pieces: Sequence[MathPiece], by_sign: bool) -> list[list[MathPiece]]:
    """The terms of a row (`by_sign`) or the factors of a term. Brackets stay whole."""
    groups: list[list[MathPiece]] = []
    depth, before = 0, "open"
    for piece in pieces:
        kind = piece.parts[0].kind if piece.kind == "script" else piece.kind
        if by_sign:
            sign = kind == "relation" or (kind == "operator" and piece.text not in "·×")
            starts = before == "comma" or (sign and before not in ("relation", "operator"))
        else:
            starts = before not in _JOINING and kind not in ("comma", "close", "space")
        if not groups or (starts and not depth):
            groups.append([])
        groups[-1].append(piece)
        depth = max(0, depth + {"open": 1, "close": -1}.get(kind, 0))
        before = kind
    return groups


def _bracketed(left: str, inside: Sequence[MathPiece], right: str, room: float) -> list[_Run]:
    """The runs of what stands `inside`, with LaTeX `left` of the first and `right` of the last."""
    runs = _runs(inside, room - 30)
    runs[0] = _Run(f"{left} {runs[0].latex}", runs[0].width + tex_width(left), "")
    last = runs[-1]
    runs[-1] = _Run(f"{last.latex} {right}", last.width + tex_width(right), last.lead)
    return runs


def _opened(factor: Sequence[MathPiece], room: float) -> list[_Run]:
    """A factor that is too wide, in a form that has places to break."""
    *head, last = factor
    start = next((i for i, piece in enumerate(head) if piece.kind == "open"), None)
    lead = _source(head[:start])
    if start is not None and "close" not in (last.kind, *(p.kind for p in last.parts[:1])):
        return _bracketed(f"{lead} {head[start].source}", factor[start + 1 :], "", room)  # goes on
    if start is not None:
        return _bracketed(f"{lead} {head[start].source}", head[start + 1 :], last.source, room)
    scripts = ""
    if last.kind == "script":
        marks = zip("_^", last.parts[1:], strict=True)
        scripts = "".join(f"{mark}{{{part.source}}}" for mark, part in marks if part.source)
        last = last.parts[0]
    if last.kind == "fraction" and not scripts:
        numerator, denominator = (part.parts for part in last.parts)
        first, *rest = _bracketed(r"\Bigl[", denominator, r"\Bigr]^{-1}", room)
        bare = len(_groups(numerator, by_sign=True)) == 1 and numerator[0].kind not in (
            "operator",
            "number",
        )
        if [piece.text for piece in numerator] == ["1"]:
            return [_Run(f"{lead} {first.latex}", first.width + tex_width(lead), ""), *rest]
        opening, closing = (lead, "") if bare else (rf"{lead} \Bigl[", r"\Bigr]")
        times = first._replace(lead=r"\times ")
        return [*_bracketed(opening, numerator, closing, room), times, *rest]
    if last.kind == "root" and not scripts:
        power = rf"\Bigr)^{{1/{last.text or 2}}}"
        return _bracketed(rf"{lead} \Bigl(", last.parts[0].parts, power, room)
    if last.kind == "fence" and last.parts[0].kind == "row":
        left, right = (_BRACKETS.get(sign, sign) for sign in last.text)
        inside = last.parts[0].parts
        return _bracketed(rf"{lead} \Bigl{left}", inside, rf"\Bigr{right}{scripts}", room)
    whole = _source(factor)
    return [_Run(whole, tex_width(whole), "")]


def _runs(pieces: Sequence[MathPiece], room: float, by_sign: bool = True) -> list[_Run]:
    """Cut a row into runs that fit: at signs first, then between factors, then inside those."""
    runs: list[_Run] = []
    for i, group in enumerate(_groups(pieces, by_sign)):
        latex = _source(group)
        width = tex_width(latex) + (6 if by_sign else 0)
        if width <= room or room < 60:
            own = [_Run(latex, width, "")]
        else:
            own = _runs(group, room, by_sign=False) if by_sign else _opened(group, room)
        if i and not by_sign and group[0].kind != "operator":
            own[0] = own[0]._replace(lead=r"\times ")
        runs += own
    return runs or [_Run("", 0, "")]


def wrap(latex: str, room: float) -> list[str]:
    """Rows of at most `room` points. Sums break between terms, and products between factors.

    A fraction or a root that is too wide by itself becomes a power of a bracket.
    """
    if tex_width(latex) <= room:
        return [latex]
    rows: list[str] = []
    left = 0.0
    for run in _runs(math_tree(latex).parts, room - _INDENT_WIDTH):
        if rows and run.width <= left:
            rows[-1] += f" {run.latex}"
        else:
            left = room - _INDENT_WIDTH if rows else room
            rows.append(f"{_INDENT}{{}}{run.lead}{run.latex}" if rows else run.latex)
        left -= run.width
    return rows


def aligned_rows(latex: str, room: float) -> list[tuple[str, str]]:
    """A display as rows of an alignment, left and right of the mark, no wider than `room`."""
    pieces = math_tree(latex).parts
    if len(pieces) == 1 and pieces[0].kind == "table" and pieces[0].text == "rl":
        cells = [[cell.source.strip() for cell in row.parts] for row in pieces[0].parts]
        rows = [(left, " ".join(right)) for left, *right in cells]
    elif tex_width(latex) <= room:
        return [("", latex)]
    else:
        head = _groups(pieces, by_sign=True)[0]
        first, rest = _source(head), _source(pieces[len(head) :])
        rows = [(first, rest) if rest.startswith("=") else ("", latex)]
    rows = [("", f"{a} {b}") if tex_width(a) > room / 3 else (a, b) for a, b in rows]
    room -= max(tex_width(left) for left, _ in rows) + 6
    return [
        (left if i == 0 else "", row)
        for left, right in rows
        for i, row in enumerate(wrap(right, room))
    ]


def in_cell(latex: str, room: float) -> str:
    """Mathematics for a table: its value goes under it, and only what is far too wide is broken."""
    if tex_width(latex) <= _SQUEEZE * room:
        return latex
    pieces = math_tree(latex).parts
    last = _groups(pieces, by_sign=True)[-1]
    head, tail = _source(pieces[: -len(last)]), _source(last)
    both_fit = max(tex_width(head), tex_width(tail)) <= _SQUEEZE**2 * room
    if head and last[0].kind == "relation" and both_fit:
        return aligned([("", head), ("", _INDENT + tail)])
    return fitted(latex, _SQUEEZE * room)


def fitted(latex: str, room: float) -> str:
    """The same mathematics in at most `room` points, on several rows if need be."""
    return aligned(aligned_rows(latex, room))
