"""A document that knows no format: headings, paragraphs, formulas, tables and graphs.

A `str` is always plain text, whatever it holds. Only `Math` and `Display` are LaTeX.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symrepro.render.graphs.scene import Scene


@dataclass(frozen=True)
class Math:
    """Mathematics within a line, as LaTeX."""

    latex: str


@dataclass(frozen=True)
class Code:
    """Text within a line, in a typewriter face."""

    text: str


#: The content of a line: one piece, or several in a row.
Inline: TypeAlias = "str | Math | Code | Sequence[Inline]"


def spans(content: Inline) -> list[str | Math | Code]:
    """The pieces of a line, in order."""
    if isinstance(content, str | Math | Code):
        return [content]
    return [span for piece in content for span in spans(piece)]


def prose(template: str, *pieces: Inline) -> Inline:
    """The author's own words, with $mathematics$ and `code`, and a piece in the place of each {}.

    What a user wrote goes in as a piece, never into the template.

    >>> prose("In {}, $r > 1$.", "$ & co")
    ['In ', '$ & co', ', ', Math(latex='r > 1'), '.']
    """
    waiting = iter(pieces)
    content: list[Inline] = []
    for i, text in enumerate(re.split(r"(\$[^$]+\$|`[^`]+`|\{\})", template)):
        if i % 2:
            marked = Math(text[1:-1]) if text[0] == "$" else Code(text[1:-1])
            content.append(next(waiting) if text == "{}" else marked)
        elif text:
            content.append(text)
    return content


@dataclass(frozen=True)
class Heading:
    """The title of a section (`level` 1) or a subsection (2)."""

    content: Inline
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """A paragraph, which may open with a `lead` in bold."""

    content: Inline
    lead: str = ""


@dataclass(frozen=True)
class Display:
    """Displayed mathematics, such as `formula.latex()`. Each format breaks it to fit its page."""

    latex: str


@dataclass(frozen=True)
class Table:
    """Rows of cells under a header. `align` has an "l", "c" or "r" for each column."""

    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]
    align: str = ""

    @property
    def columns(self) -> str:
        """The alignment of every column; to the left unless told."""
        return self.align.ljust(len(self.header), "l")[: len(self.header)]

    def without_empty_columns(self) -> Table:
        """The table with only the columns in which some row has something."""
        used = [k for k in range(len(self.header)) if any(row[k] for row in self.rows)]
        header, *rows = ([row[k] for k in used] for row in (self.header, *self.rows))
        return Table(header, rows, "".join(self.columns[k] for k in used))


@dataclass(frozen=True)
class Figure:
    """A graph, as `sections.figures.graph_figure` makes it. `title` is its alternative text."""

    scene: Scene
    title: str


Block: TypeAlias = Heading | Paragraph | Display | Table | Figure


@dataclass(frozen=True)
class Document:
    """A title in plain text, and its blocks."""

    title: str
    blocks: Sequence[Block]


def say(template: str, *pieces: Inline) -> Paragraph:
    """A paragraph of `prose`."""
    return Paragraph(prose(template, *pieces))
