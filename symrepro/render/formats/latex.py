"""A document as a LaTeX article for pdflatex, with its graphs in TikZ."""

from __future__ import annotations

import re

from symrepro.notation.names import escape
from symrepro.render.document import (
    Block,
    Code,
    Display,
    Document,
    Figure,
    Heading,
    Inline,
    Items,
    Math,
    Paragraph,
    Table,
    spans,
)
from symrepro.render.formats.columns import column_widths
from symrepro.render.graphs.tikz import tikz
from symrepro.render.typeset.wrapping import aligned_rows, fitted

_ROOM = 450.0  # the width of the text, in points
_HEIGHT = 560.0  # the most that a figure may take
_LONG_WORD = 24  # characters; a longer word may break anywhere
_PREAMBLE = rf"""\documentclass[10pt]{{article}}
\usepackage[a4paper,textwidth={_ROOM:.0f}pt,vmargin=2.4cm]{{geometry}}
\usepackage{{amsmath,array,booktabs,longtable,tikz}}
\allowdisplaybreaks
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{6pt plus 2pt}}
\setlength{{\emergencystretch}}{{6em}}
\raggedbottom
"""
_RAGGED = {"l": r"\raggedright", "c": r"\centering", "r": r"\raggedleft"}


def _text(text: str) -> str:
    pieces = re.split(rf"(\S{{{_LONG_WORD},}})", text)
    return "".join(
        r"\allowbreak{}".join(escape(piece[k : k + 6]) for k in range(0, len(piece), 6))
        if i % 2
        else escape(piece)
        for i, piece in enumerate(pieces)
    )


def _inline(content: Inline, room: float | None = None) -> str:
    written = []
    for span in spans(content):
        if isinstance(span, Math):
            shown = rf"\displaystyle {fitted(span.latex, room)}" if room else span.latex
            written.append(f"${shown}$")
        else:
            written.append(
                rf"\texttt{{{_text(span.text)}}}" if isinstance(span, Code) else _text(span)
            )
    return "".join(written)


def _display(latex: str) -> str:
    rows = aligned_rows(latex, _ROOM)
    if len(rows) == 1:
        return f"\\[\n{' '.join(rows[0]).strip()}\n\\]"
    body = " \\\\\n".join(f"{left} &{right}".strip() for left, right in rows)
    return f"\\begin{{align*}}\n{body}\n\\end{{align*}}"


def _table(table: Table) -> str:
    widths = column_widths(table, _ROOM)
    columns = "".join(
        rf">{{{_RAGGED[side]}\arraybackslash}}m{{{width:.0f}pt}}"
        for side, width in zip(table.columns, widths, strict=True)
    )
    head, *rows = (
        " & ".join(_inline(cell, width) for cell, width in zip(row, widths, strict=True)) + r" \\"
        for row in (table.header, *table.rows)
    )
    between = "\n\\addlinespace\n" if any(r"\frac" in row for row in rows) else "\\relax\n"
    top = rf"\begin{{longtable}}{{{columns}}}"
    ends = [r"\toprule", head, r"\midrule \endhead", r"\bottomrule \endfoot"]
    return "\n".join([top, *ends, between.join(rows), r"\end{longtable}"])


def _figure(figure: Figure) -> str:
    scale = min(0.9, (_ROOM - 2) / figure.scene.width, _HEIGHT / figure.scene.height)
    caption = rf"\par\smallskip{{\small {_inline(figure.caption)}\par}}" if figure.caption else ""
    return (
        "\\nopagebreak\\noindent\\begin{minipage}{\\linewidth}\\centering\n"
        f"\\scalebox{{{scale:.3f}}}{{%\n{tikz(figure.scene).rstrip()}}}{caption}\n\\end{{minipage}}"
    )


def _block(block: Block) -> str:
    match block:
        case Heading(content, level):
            return rf"\{'sub' * (level - 1)}section{{\boldmath {_inline(content)}}}"
        case Paragraph(content, lead):
            return (rf"\textbf{{{_text(lead)}}} " if lead else "") + _inline(content)
        case Display(latex):
            return _display(latex)
        case Items(items):
            lines = [rf"\item {_inline(item)}" for item in items]
            return "\n".join(
                [r"\begin{itemize}\setlength{\itemsep}{0pt}", *lines, r"\end{itemize}"]
            )
        case Table():
            return _table(block)
    assert isinstance(block, Figure)
    return _figure(block)


def latex(document: Document) -> str:
    """The document as a file that compiles by itself."""
    title = rf"\begin{{center}}\LARGE {_inline(document.title)}\end{{center}}"
    body = title
    for before, block in zip([None, *document.blocks], document.blocks, strict=False):
        runs_on = isinstance(block, Display) and isinstance(before, Paragraph)
        body += ("\n" if runs_on else "\n\n") + _block(block)
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\n\\end{{document}}\n"
