"""Share the width of a page among a table's columns."""

from __future__ import annotations

from symrepro.render.document import Code, Inline, Math, Table, spans
from symrepro.render.typeset.boxes import TEX_ALLOWANCE, tex_width, text_box

_PADDING = 12.0  # points between two columns


def _width(cell: Inline) -> float:
    """The width of a cell's content on one line, in points."""
    width = 0.0
    for span in spans(cell):
        if isinstance(span, Math):
            width += tex_width(span.latex)
        elif isinstance(span, Code):
            width += 5.3 * len(span.text)
        else:
            width += text_box(span, 10).width * (TEX_ALLOWANCE + 0.05)
    return width


def column_widths(table: Table, room: float) -> list[float]:
    """Each column gets what it needs; if that is too much, the widest share what is left."""
    wanted = [
        max(min(_width(head), 120.0), 20.0, *(_width(row[i]) for row in table.rows)) + 2
        for i, head in enumerate(table.header)
    ]
    room -= _PADDING * len(wanted)
    for done, width in enumerate(sorted(wanted)):
        limit = room / (len(wanted) - done)
        if width > limit:
            return [min(width, limit) for width in wanted]
        room -= width
    return wanted
