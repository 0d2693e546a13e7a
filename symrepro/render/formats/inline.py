"""Write the content of a line, or of a table's cells, in any format."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from symrepro.render.document import Code, Inline, Math, Table, spans


class InlineWriter(NamedTuple):
    """How a format writes each kind of span, and what it then does to the whole line."""

    text: Callable[[str], str]
    code: Callable[[str], str]
    math: Callable[[str, float | None], str]  # from its LaTeX, and the width of its cell
    finish: Callable[[str], str] = lambda line: line

    def line(self, content: Inline, room: float | None = None) -> str:
        """A line's content. In a table, `room` is the width of its cell."""
        written = []
        for span in spans(content):
            if isinstance(span, Math):
                written.append(self.math(span.latex, room))
            else:
                written.append(self.code(span.text) if isinstance(span, Code) else self.text(span))
        return self.finish("".join(written))

    def cells(self, table: Table, widths: Sequence[float]) -> list[list[str]]:
        """The header and then each row, for columns of these widths."""
        return [
            [self.line(cell, width) for cell, width in zip(row, widths, strict=True)]
            for row in (table.header, *table.rows)
        ]
