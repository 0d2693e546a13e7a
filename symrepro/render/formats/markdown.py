"""A document as Markdown with $mathematics$, as GitHub, Jupyter and pandoc read it."""

from __future__ import annotations

import base64
import re
from urllib.parse import quote

from symrepro.render.document import Block, Display, Document, Figure, Heading, Paragraph, Table
from symrepro.render.formats.columns import column_widths
from symrepro.render.formats.inline import InlineWriter
from symrepro.render.graphs.svg import printable, svg
from symrepro.render.typeset.tree import math_tree, plain
from symrepro.render.typeset.wrapping import fitted, in_cell

_ROOM = 560.0  # the width of the text, in points
# Some readers take Markdown's escapes out of mathematics, so it is written without any.
# Pandoc knows neither \thinspace nor \Bigl.
_UNESCAPED = {r"\{": r"\lbrace ", r"\}": r"\rbrace ", r"\,": r"\ ", r"\;": r"\ "}
_UNESCAPED |= {r"\Bigl": r"\Big", r"\Bigr": r"\Big"}
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "$": "<span>&#36;</span>"}
_CODE_POINT = re.compile(r"\{\[\}U\+((?:10|[0-9A-F])?[0-9A-F]{4})\{\]\}")
_SIGNS = {r"{}^\circ": "°", "{}^2": "²", "{}^3": "³", r"\backslash": "∖"}
_SIGN_IN_TEXT = re.compile(r"(?<!\\)\$\{([^$]+)\}\$")
_TEXT = r"\\text\{(?:\\.|\{[^{}\\]*\}|[^{}\\])*\}"  # in which a brace keeps its escape
_RULES = {"l": ":--", "c": ":-:", "r": "--:"}


def _text(text: str) -> str:
    """Text in which nothing is taken for markup, mathematics or a link."""
    marks = r"[\\`*_{}\[\]#|~@<>&$]|:(?=//)|(?<=www)\."
    return re.sub(marks, lambda m: _ENTITIES.get(m[0], f"\\{m[0]}"), printable(text))


def _letter(code: re.Match[str]) -> str:
    char = chr(int(code[1], 16))
    return char if char.isprintable() and not char.isascii() else code[0]


def _sign(math: re.Match[str]) -> str:
    return _SIGNS.get(math[1]) or plain(math_tree(math[1]))


def _portable(latex: str) -> str:
    """LaTeX as readers of Markdown take it. Unlike pdflatex, they can set any letter."""
    latex = _SIGN_IN_TEXT.sub(_sign, _CODE_POINT.sub(_letter, latex))
    return re.sub(
        _TEXT + r"|\\Big[lr]|\\.", lambda match: _UNESCAPED.get(match[0], match[0]), latex
    )


def _math(latex: str, room: float | None) -> str:
    """Mathematics within a line or a table. What holds a $ itself is given as plain text."""
    latex = latex if room is None else in_cell(latex, room)
    if "$" in latex:
        return _text(plain(math_tree(latex)))
    latex = " ".join(_portable(latex).split())
    latex = re.sub(r"(?<![\w\\])_", "_ ", latex)  # or it would open an emphasis
    latex = latex.replace(r"\|", r"\Vert ").replace("|", r"\vert ").replace("*", r"\ast ")
    return f"${latex.strip()}$"


def _code(text: str) -> str:
    return _text(text) if set(text) & set("`|\n") else f"`{text}`"


_INLINE = InlineWriter(_text, _code, _math)


def _opening(line: str) -> str:
    """A line that cannot be taken for the start of a list or a rule."""
    return re.sub(r"^(\d*)([-+=]|(?<=\d)[.)](?= ))", r"\1\\\2", line.lstrip())


def _table(table: Table) -> str:
    head, *rows = _INLINE.cells(table, column_widths(table, _ROOM))
    rule = [_RULES[side] for side in table.columns]
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *rows))


def _block(block: Block, folder: str | None, figures: dict[str, str]) -> str:
    """A block as Markdown. With a `folder`, a figure's SVG is added to `figures`."""
    match block:
        case Heading(content, level):
            return f"{'#' * (level + 1)} {_INLINE.line(content)}"
        case Paragraph(content, lead):
            return (
                f"**{_text(lead)}** {_INLINE.line(content)}"
                if lead
                else _opening(_INLINE.line(content))
            )
        case Display(latex):
            return f"$$\n{_portable(fitted(latex, _ROOM))}\n$$"
        case Table():
            return _table(block)
    assert isinstance(block, Figure)
    drawn = svg(block.scene, block.title)
    if folder is None:
        address = "data:image/svg+xml;base64," + base64.b64encode(drawn.encode()).decode()
    else:
        name = f"{folder}/graph-{len(figures) + 1}.svg"
        figures[name], address = drawn, quote(name)
    return f"![{_text(block.title)}]({address})"


def markdown(document: Document, folder: str | None = None) -> tuple[str, dict[str, str]]:
    """The text, and its figures as SVG by their paths in `folder`, which lies beside the text.

    Without a folder the figures are inside the text, which GitHub does not show.
    """
    figures: dict[str, str] = {}
    blocks = [_block(block, folder, figures) for block in document.blocks]
    return "\n\n".join([f"# {_text(document.title)}", *blocks]) + "\n", figures
