"""Make a life cycle of tables: an edge table, a workbook, or one file or string for each matrix."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any, NamedTuple

from symrepro.errors import SymreproError, at, listing, quote, unknown_name, warn
from symrepro.io.edge_table import is_edge_table, kind_named, read_edge_table, read_value_table
from symrepro.io.files import decode, place_of, read_bytes
from symrepro.models.copies import with_values
from symrepro.models.edges import KINDS
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.matrices import Matrix, read_matrix
from symrepro.notation.tables.matrix_table import read_matrix_table
from symrepro.notation.tables.matrix_text import looks_like_matrix
from symrepro.notation.tables.sheets import Sheet, key_of, read_delimited, read_workbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PASTED = re.compile(r"\s*+(?:\w+\s*+(?:=|<-)\s*+)?(?:[\[{]|[\w.]+\(\s*+(?:\[|c\()|\\begin)")


class Options(NamedTuple):
    """How tables are to be read: the arguments of `load` that bear on it."""

    stages: Any = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as workbooks do."""
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def is_pasted(source: object) -> bool:
    """Whether an argument that may name a file is a matrix in text."""
    return isinstance(source, str) and looks_like_matrix(source) and not os.path.isfile(source)


def _sheets(data: bytes, wanted: str | None) -> dict[str, Sheet]:
    if data.startswith(_OLD_EXCEL):
        raise SymreproError("this is an xls file, or one with a password. Save it as xlsx or CSV.")
    sheets = read_workbook(data)
    if not sheets:
        raise SymreproError("the workbook is empty")
    if wanted is None:
        return sheets
    near = [name for name in sheets if name.strip().casefold() == str(wanted).strip().casefold()]
    if not near:
        raise unknown_name("sheet with cells in it", wanted, sheets)
    return {near[0]: sheets[near[0]]}


def _by_kind(sheets: Mapping[str, Sheet]) -> dict[str, str]:
    """The name of the sheet for each kind of matrix: "U", "matU", "Survival matrix" and so on."""
    named: dict[str, str] = {}
    for name in sheets:
        kind = kind_named(name)
        if kind and named.setdefault(kind, name) != name:
            raise SymreproError(f"the sheets {listing([named[kind], name])} both mean {kind}")
    return named


def _matrix(sheet: Sheet, kind: str, place: str, options: Options) -> Matrix:
    if is_edge_table(sheet):
        raise SymreproError(
            f"this is an edge table, not the {kind} matrix. Put all edges in one table with a "
            "column of kinds, and give that as the model."
        )
    return read_matrix_table(sheet, place, options.decimal)


def _sheet_matrix(
    sheets: Mapping[str, Sheet], name: str, kind: str, place: str, options: Options
) -> Matrix:
    with at(f"sheet {quote(name)}"):
        return _matrix(sheets[name], kind, f"{place}, sheet {quote(name)}", options)


def _matrix_file(path: Any, kind: str, options: Options) -> Matrix:
    data, place = read_bytes(path), place_of(path)
    with at(place):
        if not is_workbook(data):
            text = decode(data, place, options.encoding)
            if _PASTED.match(text):
                return read_matrix(kind, text, {})
            return _matrix(read_delimited(text), kind, place, options)
        sheets = _sheets(data, options.sheet)
        name = next(iter(sheets)) if len(sheets) == 1 else _by_kind(sheets).get(kind)
        if name is None:
            raise SymreproError(f"none of the sheets {listing(sheets)} is called {quote(kind)}")
        return _sheet_matrix(sheets, name, kind, place, options)


def _assemble(matrices: dict[str, Any], stages: Any) -> LifeCycle:
    """The life cycle, with labels that differ only in case or punctuation spelt as the first's."""
    spellings: dict[str, str] = {}
    for kind, matrix in matrices.items():
        if isinstance(matrix, Matrix) and matrix.labels:
            keys = [key_of(label) for label in matrix.labels]
            spellings = spellings or dict(zip(keys, matrix.labels, strict=True))
            if sorted(keys) == sorted(spellings):
                matrices[kind] = matrix._replace(labels=tuple(spellings[key] for key in keys))
    return LifeCycle.from_matrices(stages=stages, **matrices)


def from_matrix_files(given: Mapping[str, Any], options: Options) -> LifeCycle:
    """A life cycle from a file, or else a matrix, for each kind of rate."""
    files = {
        kind: source
        for kind, source in given.items()
        if isinstance(source, str | os.PathLike) and not is_pasted(source)
    }
    if "projection" not in given and ("survival" not in given or len(given) < 2):
        raise SymreproError(
            "give both survival and fecundity. With only the whole matrix A, give it as the "
            'projection and say which entries are births, as in births="first row" (--births).'
        )
    read = {kind: _matrix_file(path, kind, options) for kind, path in files.items()}
    places = ", ".join(dict.fromkeys(map(place_of, files.values())))
    with at(places) if files else nullcontext():
        return _assemble({**given, **read}, options.stages)


def _from_sheet(sheet: Sheet, place: str, options: Options) -> LifeCycle:
    if is_edge_table(sheet):
        return read_edge_table(sheet, place, options.decimal, options.stages)
    matrix = read_matrix_table(sheet, place, options.decimal)
    return LifeCycle.from_matrices(projection=matrix, stages=options.stages)


def from_text(text: str, place: str, options: Options) -> LifeCycle:
    """The life cycle in delimited text: an edge table, or a projection matrix."""
    if _PASTED.match(text):
        return LifeCycle.from_matrices(projection=text, stages=options.stages)
    return _from_sheet(read_delimited(text), place, options)


def _from_named_sheets(
    sheets: Mapping[str, Sheet], named: Mapping[str, str], place: str, options: Options
) -> LifeCycle:
    split = [kind for kind in KINDS[:3] if kind in named]
    whole = "survival" in split and len(split) > 1
    if not whole and "projection" not in named:
        missing = "fecundity" if "survival" in split else "survival"
        raise SymreproError(
            f"beside {listing(named.values())}, no sheet with cells in it is called "
            f"{quote(missing)}. If one sheet holds the whole matrix, name it with sheet= (--sheet)."
        )
    kinds = split if whole else ["projection"]
    for name in sheets.keys() - named.values():
        cells = [cell for row in sheets[name].rows for cell in row.cells if cell]
        numbers = [cell for cell in cells if re.fullmatch(r"\d*[.,/]?\d+", cell)]
        if 3 * len(numbers) > len(cells) or any(cell[:2] in ("0.", "0,") for cell in numbers):
            warn(f"{place}: the sheet {quote(name)} was not read: its name is no kind of matrix")
    matrices = {kind: _sheet_matrix(sheets, named[kind], kind, place, options) for kind in kinds}
    return _assemble(matrices, options.stages)


def from_workbook(data: bytes, place: str, options: Options) -> LifeCycle:
    """The life cycle in a workbook: a sheet for each matrix, or one with the edges or with A."""
    sheets = _sheets(data, options.sheet)
    valued = [name for name in sheets if key_of(name) in ("values", "parameters")]
    value_sheet = sheets.pop(valued[0]) if valued and len(sheets) > 1 else None
    tables = [name for name in sheets if is_edge_table(sheets[name])]
    named = {} if options.sheet is not None else _by_kind(sheets)
    if named and not (len(sheets) == 1 and tables):
        model = _from_named_sheets(sheets, named, place, options)
    elif len(candidates := tables or list(sheets)) == 1:
        with at(f"sheet {quote(candidates[0])}"):
            model = _from_sheet(sheets[candidates[0]], place, options)
    else:
        raise SymreproError(
            f"which of the sheets {listing(candidates)} is the model? Name it with sheet= "
            '(--sheet), or call the sheets "survival" and "fecundity".'
        )
    if value_sheet is None:
        return model
    with at(f"sheet {quote(valued[0])}"):
        return with_values(model, read_value_table(value_sheet, options.decimal))
