"""Read a sheet with one edge in each row: from, to, kind and rate."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from symrepro.algebra.terms import Term
from symrepro.errors import SymreproError, at, quote, unknown_name, warn
from symrepro.models.edges import KINDS, read_ends, read_names
from symrepro.models.life_cycle import LifeCycle
from symrepro.notation.tables.sheets import Row, Sheet, cell_reader, key_of

#: The words for each kind of rate, in a cell, a heading or the name of a sheet.
KIND_WORDS = {
    word: kind
    for kind, words in {
        "survival": "survival s u matu growth stasis shrinkage retrogression",
        "fecundity": "fecundity f matf fertility reproduction birth births",
        "clonal": "clonal c matc clonality clone clones vegetative",
        "projection": "projection a mata",
    }.items()
    for word in words.split()
}
_HEADINGS = {
    word: heading
    for heading, words in {
        "from": "from source origin fromstage stagefrom",
        "to": "to target destination tostage stageto",
        "kind": "kind type",
        "rate": "rate",
        "value": "value weight expression",
        "note": "note notes comment comments description reference",
    }.items()
    for word in words.split()
}
_TITLE_ROWS = 30


def kind_named(name: str) -> str | None:
    """The kind of rate that a heading or a sheet's name means, as "U" or "Survival matrix" do."""
    words = [w for w in re.findall(r"[^\W_]+", name.casefold()) if w not in ("mat", "matrix")]
    kinds = {KIND_WORDS[w] for w in words if w in KIND_WORDS and (len(w) > 1 or not words[1:])}
    if "clonal" in kinds:  # clonal growth, clonal reproduction
        return "clonal"
    return kinds.pop() if len(kinds) == 1 else None


def _kind_heading(heading: str) -> str | None:
    """The kind of a column of rates. "Survival SE" is none: every word must name a kind."""
    words = re.findall(r"[^\W_]+", heading.casefold())
    return kind_named(heading) if all(w in KIND_WORDS or w == "rate" for w in words) else None


class _Layout(NamedTuple):
    columns: dict[str, int]  # by heading; "last" is the last column that the heading has
    others: dict[int, str]  # the columns that are not read, with their headings
    rows: list[Row]
    by_kind: dict[int, str]  # the columns that hold the rates of one kind each


def _layout(sheet: Sheet) -> _Layout | None:
    """What the columns of an edge table hold; None if the sheet is no edge table."""
    rows = [row for row in sheet.rows if any(row.cells)]
    for i, head in enumerate(rows[:_TITLE_ROWS]):
        keys = [_HEADINGS.get(key_of(cell)) for cell in head.cells]
        rated = "rate" in keys or any(key_of(cell) in KINDS for cell in head.cells)
        if rated and ("from" in keys) != ("to" in keys):
            lacking = "to" if "from" in keys else "from"
            raise SymreproError(f"row {head.number}: the table lacks a column called {lacking}")
        if "from" in keys and "to" in keys:
            if "rate" not in keys:
                keys = ["rate" if key == "value" else key for key in keys]
            for key in ("from", "to", "kind", "rate"):
                if keys.count(key) > 1:
                    raise SymreproError(f"row {head.number}: two columns mean {quote(key)}")
            others = {j: cell for j, cell in enumerate(head.cells) if cell and not keys[j]}
            kinds = {} if "rate" in keys else {j: _kind_heading(c) for j, c in others.items()}
            by_kind = {j: kind for j, kind in kinds.items() if kind}
            headings = [key_of(others.pop(j)) for j in by_kind]
            if len(set(headings)) < len(headings):
                twice = max(headings, key=headings.count)
                raise SymreproError(f"row {head.number}: two columns mean {quote(twice)}")
            columns = {key: j for j, key in enumerate(keys) if key} | {"last": len(keys) - 1}
            return _Layout(
                columns, others, [r for r in rows[i + 1 :] if r.cells != head.cells], by_kind
            )
    if rows and all(len(row.cells) == 4 and key_of(row.cells[2]) in KINDS for row in rows):
        return _Layout({"from": 0, "to": 1, "kind": 2, "rate": 3, "last": 3}, {}, rows, {})
    return None


def is_edge_table(sheet: Sheet) -> bool:
    """Whether a sheet has the headings from and to, or rows of from, to, kind and rate."""
    return _layout(sheet) is not None


def _spellings(names: Iterable[str], stages: Sequence[str] | None, place: str) -> dict[str, str]:
    """One spelling for names that differ in letter case or spaces. Genotypes stay apart."""

    def folded(name: str) -> str:
        plain = " ".join(name.casefold().split())
        return name if len(plain) < 3 or re.fullmatch(r"((.)\2)+", plain) else plain

    first = {folded(stage): stage for stage in stages or ()}
    spellings = {}
    for name in dict.fromkeys(names):
        spellings[name] = name if name in (stages or ()) else first.setdefault(folded(name), name)
        if spellings[name] != name and stages is None:
            warn(
                f"{place}: {quote(name)} was read as {quote(spellings[name])}. If they are two "
                "stages, list all the stages in stages= (--stages)."
            )
    return spellings


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _rate_cells(row: Row, layout: _Layout) -> list[tuple[str, str]]:
    """A row's rates by kind: from its kind and rate, or from a column for each kind."""
    columns, kind = layout.columns, "projection"
    if any(row.cells[columns["last"] + 1 :]):
        raise SymreproError(
            "it has more cells than the heading. A decimal comma needs quotation marks, or "
            "semicolons between the cells."
        )
    if "rate" not in columns:
        cells = [(own, _cell(row, j)) for j, own in layout.by_kind.items() if _cell(row, j)]
        return cells or [(kind, "")]
    if "kind" in columns:
        written = _cell(row, columns["kind"])
        named = KIND_WORDS.get(key_of(written)) or _kind_heading(written)
        if named is None:
            raise unknown_name("kind of edge", written, KINDS[:3])
        kind = named
    return [(kind, _cell(row, columns["rate"]))]


def _is_note(row: Row) -> bool:
    """Whether a row is a remark below the table, and not an edge typed without its separators."""
    words = "".join(row.cells).split()
    edge = len(words) > 3 and key_of(words[-2]) in KINDS
    return sum(map(bool, row.cells)) == 1 and len(words) > 1 and not edge


def _refuse_or_warn_of_repeat(earlier: Row, row: Row, others: dict[int, str], place: str) -> None:
    for j, heading in others.items():
        if _cell(earlier, j) != _cell(row, j):
            raise SymreproError(
                f"row {earlier.number} has the same edge for another {quote(heading)}. Keep one "
                "model in a table; for parallel edges, which add, remove that column."
            )
    if earlier.cells == row.cells:
        warn(f"{place}: rows {earlier.number} and {row.number} are the same, and were added")


def read_edge_table(sheet: Sheet, place: str, decimal: str | None, stages: object) -> LifeCycle:
    """The life cycle in an edge table. Without a column of kinds, its edges are a projection."""
    layout = _layout(sheet)
    assert layout is not None
    columns, others, rows, by_kind = layout
    holding = [columns[key] for key in ("rate", "value") if key in columns] + list(by_kind)
    if not holding:
        raise SymreproError("the table needs a column called rate, beside from, to and kind")
    while rows and _is_note(rows[-1]):
        rows.pop()
    for j, heading in others.items():
        if by_kind and any(re.fullmatch(r"\d*[.,/]?\d+", _cell(row, j)) for row in rows):
            warn(f"{place}: the column {quote(heading)} was not read: it is no kind of rate")
    with at("[stages]"):
        names = None if stages is None else read_names(stages)
    ends = [[_cell(row, columns[end]) for end in ("from", "to")] for row in rows]
    spelled = _spellings((end for pair in ends for end in pair), names, place)
    read = cell_reader(sheet, [_cell(row, j) for row in rows for j in holding], decimal)
    tables: dict[str, list[tuple[str, str, Term]]] = {}
    values: dict[str, Term] = {}
    seen: dict[tuple[str, ...], Row] = {}
    for row, pair in zip(rows, ends, strict=True):
        with at(f"row {row.number}"):
            source, target = read_ends([spelled[end] for end in pair], names)
            for kind, cell in _rate_cells(row, layout):
                rate = read(cell)
                tables.setdefault(kind, []).append((source, target, rate))
                if (earlier := seen.setdefault((source, target, kind), row)) is not row:
                    _refuse_or_warn_of_repeat(earlier, row, others, place)
                if rate.op == "symbol" and "value" in columns and _cell(row, columns["value"]):
                    value = read(_cell(row, columns["value"]))
                    if values.setdefault(rate.name, value) != value:
                        raise SymreproError(f"{quote(rate.name)} has another value above")
    return LifeCycle(stages=names, values=values, **tables)


def read_value_table(sheet: Sheet, decimal: str | None) -> dict[str, Term]:
    """A sheet with a parameter's name and its number in each row, under an optional heading."""
    rows = [Row(row.number, [cell for cell in row.cells if cell]) for row in sheet.rows]
    rows = [row for row in rows if row.cells]
    while rows and not any(char.isdigit() for char in _cell(rows[0], 1)):
        rows.pop(0)
    read = cell_reader(sheet, [_cell(row, 1) for row in rows], decimal)
    values = {}
    for row in rows:
        with at(f"row {row.number}"):
            if row.cells[0] in values:
                raise SymreproError(f"{quote(row.cells[0])} is given twice")
            values[row.cells[0]] = read(_cell(row, 1))
    return values
