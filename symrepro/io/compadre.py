"""Read COMPADRE and COMADRE: R's list form, Rcompadre's S4 form, and its flat CSV."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symrepro.errors import SymreproError, at, listing, quote
from symrepro.io.compadre_records import CompadreDatabase, CompadreRecord, stage_names
from symrepro.io.files import PathLike, decode, place_of, read_bytes
from symrepro.io.r_serialization import (
    MAX_ITEMS,
    NA_INTEGER,
    NULL,
    RObject,
    is_na,
    looks_like_r,
    read_objects,
    unpack,
)
from symrepro.notation.tables.matrix_text import split_matrix
from symrepro.notation.tables.sheets import key_of, read_delimited

_FLAT_HEADING = re.compile(r"(?i)\bmat_?[AU]\b.{1,200}\bmat_?[UFA]\b")
_FLAT_NAMES = (
    *("MatrixID", "SpeciesAccepted", "SpeciesAuthor", "MatrixSplit", "MatrixClassAuthor"),
    *("MatrixSeasonal", "MatrixComposite", "Authors", "YearPublication", "Journal", "DOI_ISBN"),
    *("matA", "matU", "matF", "matC"),
)


def _members(item: RObject) -> Mapping[str, RObject]:
    """The members of a named list or a data frame, or the slots of an S4 object."""
    if item.value is None:
        return item.attributes
    names = item.attributes.get("names", NULL).value
    if not isinstance(names, list) or not isinstance(item.value, list):
        return {}
    pairs = zip(names, item.value, strict=False)
    return {k: v for k, v in pairs if isinstance(k, str) and isinstance(v, RObject)}


def _objects(item: RObject) -> list[RObject]:
    listed = item.value if isinstance(item.value, list) else []
    return [member for member in listed if isinstance(member, RObject)]


def _column(item: RObject) -> list[Any]:
    """A vector as Python values, a factor as its labels, and None for NA."""
    if not isinstance(item.value, np.ndarray):
        listed = item.value if isinstance(item.value, list) else []
        return [value if isinstance(value, str) else None for value in listed]
    values = [None if is_na(x) else x for x in item.value[:MAX_ITEMS].tolist()]
    levels = item.attributes.get("levels", NULL).value
    if not isinstance(levels, list):
        return values
    labels = dict(enumerate(_column(RObject(levels)), 1))
    return [labels.get(value) for value in values]  # type: ignore[arg-type]


def _r_matrix(name: str, item: RObject) -> np.ndarray | None:
    cells = item.value
    if cells is None:
        return None
    if not isinstance(cells, np.ndarray) or cells.dtype.kind not in "if":
        raise SymreproError(f"{name} does not hold numbers")
    size = math.isqrt(len(cells))
    shape = _column(item.attributes.get("dim", NULL)) or [1, 1]
    if shape != [size, size] or size * size != len(cells) or not size:
        raise SymreproError(f"{name} is not a square matrix")
    numbers = np.where(cells == NA_INTEGER, np.nan, cells) if cells.dtype.kind == "i" else cells
    return np.array(numbers.reshape(size, size).T, dtype=float, order="C")


def _record(
    number: int,
    matrices: Mapping[str, np.ndarray | None],
    stages: Sequence[object],
    metadata: dict[str, Any],
) -> CompadreRecord:
    """A record. A matrix that is absent, or a lone NA, is NA throughout; an absent C is zero."""
    given = {key: matrix for key, matrix in matrices.items() if matrix is not None}
    size = max(map(len, given.values()), default=1)
    whole = {}
    for key in "AUFC":
        matrix = given.get(key)
        if matrix is None or (len(matrix) == 1 and np.isnan(matrix[0, 0])):
            matrix = np.full((size, size), 0.0 if key == "C" and matrix is None else np.nan)
        if len(matrix) != size:
            raise SymreproError(f"mat{key} has {len(matrix)} rows, but another matrix has {size}")
        matrix.flags.writeable = False
        whole[key] = matrix
    written = metadata.get("MatrixID")
    digits = re.fullmatch(r"(\d{1,18})(\.0*)?", str(number if written is None else written))
    if not digits:
        raise SymreproError(f"its MatrixID, {quote(written)}, is not a whole number")
    return CompadreRecord(int(digits[1]), stage_names(stages, size), whole, metadata)


def _from_r(item: RObject) -> CompadreDatabase | None:
    members = _members(item)
    table = _members(members.get("metadata", members.get("data", item)))
    entries = _objects(members.get("mat", table.get("mat", NULL)))
    if not entries or not _members(entries[0]).keys() & {"matA", "matU"}:
        return None
    classes = _objects(members.get("matrixClass", NULL))
    shaped = {name: item for name, item in table.items() if not _objects(item)}
    columns = {name: _column(item) for name, item in shaped.items() if name != "mat"}
    lengths = {len(column) for column in (*columns.values(), classes) if column}
    if lengths - {len(entries)}:
        raise SymreproError(f"it has {len(entries):,} models, but tables of other lengths")
    records = []
    for i, entry in enumerate(entries):
        with at(f"row {i + 1}"):
            own = _members(entry)
            matrices = {key: _r_matrix(f"mat{key}", own.get(f"mat{key}", NULL)) for key in "AUFC"}
            described = _members(classes[i] if classes else own.get("matrixClass", NULL))
            stages = _column(described.get("MatrixClassAuthor", NULL))
            metadata = {name: column[i] for name, column in columns.items() if column}
            records.append(_record(i + 1, matrices, stages, metadata))
    version = _members(members.get("version", NULL))
    words = [_column(version.get(key, NULL))[:1] for key in ("Database", "Version")]
    return CompadreDatabase(records, " ".join(str(word[0]) for word in words if any(word)))


def _flat_matrix(name: str, text: str | None) -> np.ndarray | None:
    if text is None:
        return np.full((1, 1), np.nan) if name == "matC" else None
    with at(name):
        rows = split_matrix(text)
        try:
            matrix = np.array([[math.nan if c == "NA" else float(c) for c in r] for r in rows])
        except ValueError:
            raise SymreproError(f"{quote(text)} is not a matrix of numbers") from None
        if matrix.shape[0] != matrix.shape[1]:
            raise SymreproError("the matrix is not square")
    return matrix


def is_flat_database(text: str) -> bool:
    """Whether delimited text has the headings of Rcompadre's `cdb_flatten`."""
    return bool(_FLAT_HEADING.search(text[:20_000])) and "[" in text


def read_flat(text: str) -> CompadreDatabase:
    """The database in the CSV that Rcompadre's `cdb_flatten` gives."""
    rows = [row for row in read_delimited(text).rows if any(row.cells)]
    spellings = {key_of(name): name for name in _FLAT_NAMES}
    heads = ([spellings.get(key_of(cell), cell) for cell in row.cells] for row in rows[:30])
    headings = ((i, head) for i, head in enumerate(heads, 1) if "matA" in head or "matU" in head)
    start, names = next(headings, (0, []))
    if not names:
        raise SymreproError(
            "this is no COMPADRE or COMADRE file: it is neither R data nor a table with the "
            "columns matA, matU and matF"
        )
    needed = max(i for i, name in enumerate(names, 1) if name in _FLAT_NAMES)
    records = []
    for number, row in enumerate(rows[start:], 1):
        with at(f"line {row.number}"):
            if len(row.cells) < needed or any(row.cells[len(names) :]):
                raise SymreproError(
                    f"it has {len(row.cells)} cells, not {len(names)}. Is the file truncated?"
                )
            cells = zip(names, row.cells, strict=False)
            fields = {name: None if cell in ("", "NA") else cell for name, cell in cells if name}
            held = [key for key in "AUFC" if f"mat{key}" in fields]
            matrices = {key: _flat_matrix(f"mat{key}", fields.pop(f"mat{key}")) for key in held}
            if matrices.get("A") is None and matrices.get("U") is None:
                raise SymreproError("it holds no matrix")
            listed = fields.pop("MatrixClassAuthor", None) or "[]"
            if listed.startswith("[") and not listed.endswith("]"):
                raise SymreproError("its list of stages is not closed. Is the file truncated?")
            stages = listed.removeprefix("[").removesuffix("]").split("||")
            named = [None if stage == "NA" else stage for stage in stages]
            records.append(_record(number, matrices, named, fields))
    if not records:
        raise SymreproError("the table holds no models")
    return CompadreDatabase(records)


def read_database(data: bytes, place: str, encoding: str | None) -> CompadreDatabase:
    """The database in a file's bytes, of any form."""
    data = unpack(data)
    if not looks_like_r(data):
        try:
            text = decode(data, place, encoding)
        except SymreproError as error:
            raise SymreproError(f"this is neither R data nor a flat CSV: {error}") from None
        return read_flat(text)
    objects = read_objects(data)
    found = {name: db for name, item in objects.items() if (db := _from_r(item)) is not None}
    if len(found) > 1:
        raise SymreproError(f"it holds the databases {listing(found)}. Save each in its own file.")
    if not found:
        held = f", but {listing(objects)}" if any(objects) else ""
        raise SymreproError(f"this R file holds no COMPADRE or COMADRE database{held}")
    return found.popitem()[1]


def read_compadre(path: PathLike, *, encoding: str | None = None) -> CompadreDatabase:
    """Read the COMPADRE or COMADRE database of published matrix models, without R.

    Parameters
    ----------
    path : str or path
        An .RData, .rda or .rds file, in the list form or as Rcompadre's `CompadreDB`, or the CSV
        of Rcompadre's `cdb_flatten`.
    encoding : str, optional
        The code page of a CSV file that is not in UTF-8.

    Returns
    -------
    CompadreDatabase
        A sequence of records, with `.by_id(id)` and `.by_species(name)`. A record has `.model`,
        `.id`, `.species` and `.citation`.

    Raises
    ------
    SymreproError
        If the file cannot be read, is damaged, or holds no such database.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import symrepro as sr
    >>> text = "MatrixID,SpeciesAccepted,matU,matF\\n7,Poa annua,[0 0;0.5 0],[0 4;0 0]\\n"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "flat.csv").write_text(text)
    ...     database = sr.read_compadre(f"{folder}/flat.csv")
    >>> sr.numeric.r0(database.by_id(7).model)
    2.0
    """
    data = read_bytes(path)
    with at(place_of(path)):
        return read_database(data, place_of(path), encoding)
