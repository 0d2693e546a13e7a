"""A document as one HTML file that loads nothing: mathematics is MathML, and graphs are SVG."""

from __future__ import annotations

import re

from symrepro.render.document import Block, Display, Document, Figure, Heading, Paragraph, Table
from symrepro.render.formats.columns import column_widths
from symrepro.render.formats.inline import InlineWriter
from symrepro.render.graphs.svg import FONTS, svg, xml_text
from symrepro.render.typeset.mathml import mathml
from symrepro.render.typeset.wrapping import fitted, in_cell

_ROOM = 470.0  # the width of the text, in points
_PUNCTUATED = re.compile(r"<math>(?:(?!</math>).)*</math>[.,:;)]")
_SIDES = {"l": "left", "c": "center", "r": "right"}
_STYLE = f"""
.symrepro {{ font: 17px/1.5 {FONTS}; color: #111; background: #fff; max-width: 48em;
  margin: 0 auto; padding: 1em 1.2em 3em; overflow-wrap: break-word; }}
.symrepro h1 {{ font-size: 1.7em; line-height: 1.2; text-align: center; font-weight: normal; }}
.symrepro h2 {{ font-size: 1.3em; margin: 1.8em 0 .5em; }}
.symrepro h3 {{ font-size: 1.08em; margin: 1.5em 0 .4em; }}
.symrepro math {{ font-family: 'STIX Two Math', 'Cambria Math', 'Latin Modern Math', math; }}
.symrepro .wide {{ overflow: auto hidden; margin: .7em 0; padding: .3em 0; text-align: center; }}
.symrepro figure {{ margin: 0; text-align: center; break-inside: avoid; }}
.symrepro figcaption {{ font-size: .92em; margin: .4em 2em; }}
.symrepro svg {{ max-width: 100%; height: auto; }}
.symrepro table {{ margin: 0 auto; border-collapse: collapse; border-block: 1.5px solid;
  font-size: .94em; }}
.symrepro th {{ border-bottom: 1px solid; font-weight: normal; }}
.symrepro th, .symrepro td {{ padding: .3em .7em; }}
.symrepro .whole {{ white-space: nowrap; }}
.symrepro code {{ font-size: .85em; }}
.symrepro .left {{ text-align: left; text-align: -webkit-left; }}
.symrepro .right {{ text-align: right; text-align: -webkit-right; }}
.symrepro .aligned > mtr > mtd {{ padding: .25em 0; }}
"""


def _math(latex: str, room: float | None) -> str:
    return mathml(in_cell(latex, room), True) if room else mathml(latex)


def _with_punctuation_held(line: str) -> str:
    """A line may break after any formula, which would strand a comma or a full stop."""
    return _PUNCTUATED.sub(r'<span class="whole">\g<0></span>', line)


_INLINE = InlineWriter(
    xml_text, lambda text: f"<code>{xml_text(text)}</code>", _math, _with_punctuation_held
)


def _row(tag: str, cells: list[str], sides: str) -> str:
    pairs = zip(cells, sides, strict=True)
    inside = "".join(f'<{tag} class="{_SIDES[side]}">{cell}</{tag}>' for cell, side in pairs)
    return f"<tr>{inside}</tr>"


def _table(table: Table) -> str:
    head, *rows = _INLINE.cells(table, column_widths(table, _ROOM))
    lines = [_row("th", head, table.columns), *(_row("td", row, table.columns) for row in rows)]
    return "\n".join(['<div class="wide"><table>', *lines, "</table></div>"])


def _block(block: Block) -> str:
    match block:
        case Heading(content, level):
            return f"<h{level + 1}>{_INLINE.line(content)}</h{level + 1}>"
        case Paragraph(content, lead):
            bold = f"<strong>{xml_text(lead)}</strong> " if lead else ""
            return f"<p>{bold}{_INLINE.line(content)}</p>"
        case Display(latex):
            return f'<div class="wide">{mathml(fitted(latex, _ROOM), display=True)}</div>'
        case Table():
            return _table(block)
    assert isinstance(block, Figure)
    least = f' style="min-width: {0.75 * block.scene.width:.0f}px"'  # else it scrolls
    drawn = f'<div class="wide"><div{least}>{svg(block.scene, block.title)}</div></div>'
    return f"<figure>{drawn}</figure>"


def fragment(document: Document) -> str:
    """The document as an element, with a style that touches nothing outside it."""
    blocks = "\n".join([f"<h1>{xml_text(document.title)}</h1>", *map(_block, document.blocks)])
    return f'<article class="symrepro">\n<style>{_STYLE}</style>\n{blocks}\n</article>'


def html(document: Document) -> str:
    """The document as a whole page."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{xml_text(document.title)}</title>\n</head>\n"
        f"<body>\n{fragment(document)}\n</body>\n</html>\n"
    )
