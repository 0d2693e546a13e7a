"""Delimited text and workbooks as sheets: rows of trimmed cells, with no meaning given yet."""

from __future__ import annotations

import csv
import datetime
import io
import itertools
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from symrepro.algebra.terms import Term
from symrepro.errors import SymreproError, TooLargeError, import_extra, quote
from symrepro.notation.parse import parse
from symrepro.notation.tables.decimals import decimal_mark, with_point

MAX_CELLS = 4_000_000
MAX_LINES = 500_000
MAX_WORKBOOK_BYTES = 50 * 2**20  # unpacked

#: What stands in a workbook's cell that has a formula but no stored result.
_UNCOMPUTED = "#UNCOMPUTED!"
_MONTH = "jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_DATE = re.compile(
    rf"\d\d?[-./ ]+(?:{_MONTH})([-./ ]+\d+)?|(?:{_MONTH})[-. ]+\d\d|\d{{4}}-\d\d-\d\d.*"
    r"|\d\d?([-./])\d\d?\2(19|20)\d\d",
    re.IGNORECASE,
)
_NO_NUMBER = ("na", "n/a", "n.a.", "nan", "null", "none", "missing", "true", "false")
_PLAIN = {
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad")),  # invisible
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width
}


class Row(NamedTuple):
    """A row's cells, and its line in the file or its number in the sheet."""

    number: int
    cells: list[str]


class Sheet(NamedTuple):
    """Rows of cells. `likely_mark` is the decimal mark to go by where the numbers leave it open."""

    rows: list[Row]
    likely_mark: str | None = "."


def key_of(text: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text).casefold()


def _trimmed(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.translate(_PLAIN)).strip()


def _limited(rows: Iterable[Row]) -> list[Row]:
    kept, count = [], 0
    for row in rows:
        count += len(row.cells) + 1
        if count > MAX_CELLS:
            raise TooLargeError(f"there are more than the limit of {MAX_CELLS:,} cells")
        if row.cells:
            kept.append(row)
    return kept


def _is_comment(cells: list[str], delimiter: str) -> bool:
    """Whether a line starts with # and no spreadsheet's error, or is a Markdown table's rule."""
    if delimiter == "|" and all(re.fullmatch(r"(:?-{2,}:?)? *", cell) for cell in cells):
        return "--" in "".join(cells)
    return bool(re.match(r"#(?![A-Z/0]+[!?]|N/A|\d|#*$)|#$", cells[0]))


def _records(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if delimiter == " " and cells[-1:] == [""]:
                cells.pop()
            comment = cells and _is_comment(cells, delimiter)
            if not comment and (len(cells) > 1 or "".join(cells).strip()):
                yield Row(line, [_trimmed(cell) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise SymreproError(f"line {line}: {error}. Is a quotation mark left open?") from None


def _delimiter(text: str) -> str:
    """The sign that splits most of the first lines into equally many cells.

    Commas may be decimal, so another sign wins where it does about as well.
    """
    fits = {}
    for delimiter in "\t;|,":
        try:
            widths = Counter(len(r.cells) for r in itertools.islice(_records(text, delimiter), 60))
        except SymreproError:
            continue
        widths.pop(1, None)
        if widths:
            fits[delimiter] = max((count, width) for width, count in widths.items())
    comma_count, comma_width = fits.get(",", (0, 0))
    for delimiter, (count, width) in fits.items():
        enough = count >= 0.6 * max(fits.values())[0]
        if enough and (count > comma_count or comma_width <= width + 1) and delimiter != "|":
            return delimiter
    return max(fits, key=fits.__getitem__) if fits else " "


def read_delimited(text: str) -> Sheet:
    """Text with commas, semicolons, tabs, bars or spaces between its cells."""
    if text.count("\n") > MAX_LINES:
        raise TooLargeError(f"there are more than the limit of {MAX_LINES:,} lines")
    declared = re.match(r'"?sep=([^\w\n"])"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text[:1_000_000])
    rows = _limited(_records("\n" + text[declared.end() :] if declared else text, delimiter))
    commas = any(re.fullmatch(r"\d+,\d+", cell) for row in rows for cell in row.cells)
    if delimiter == ";":  # where spreadsheets write these, 1.200 may be twelve hundred
        return Sheet(rows, "," if commas else None)
    return Sheet(rows, None if commas else ".")


def _cell_text(value: Any, formula: Any) -> str:
    if value is None:
        return "" if formula is None else _UNCOMPUTED
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    return _trimmed(str(value))


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    values.reset_dimensions()  # the size that a file declares is often wrong
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (cells, written) in enumerate(pairs, 1):
        # A formula whose stored result is empty text has the type "str" and no value.
        results = ["" if c.value is None and c.data_type == "str" else c.value for c in cells]
        yield Row(
            number, [_cell_text(*pair) for pair in zip(results, written, strict=True)] or [""]
        )


def read_workbook(data: bytes) -> dict[str, Sheet]:
    """The sheets of an xlsx file that hold anything, by name. Formulas give their stored result."""
    import zipfile

    openpyxl = import_extra("openpyxl", "xlsx", "reading a workbook")
    sheets = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            # It warns of styles and extensions. The filter is narrow, as all threads share it.
            warnings.filterwarnings("ignore", module="openpyxl")
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise TooLargeError(
                    f"unpacked, the workbook is over the limit of {MAX_WORKBOOK_BYTES >> 20} MB"
                )
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
                for stored in (True, False)
            )
            for sheet in values.worksheets:
                rows = _limited(_sheet_rows(sheet, formulas[sheet.title]))
                if any(any(row.cells) for row in rows):
                    commas = any(re.fullmatch(r"\d+,\d+", c) for row in rows for c in row.cells)
                    sheets[sheet.title] = Sheet(rows, None if commas else ".")
    except SymreproError:
        raise
    except Exception as error:  # openpyxl has no one error for a bad file
        raise SymreproError(
            f"this is not an xlsx workbook, or it is damaged ({quote(error)}). "
            "Save it again as xlsx or CSV."
        ) from None
    return sheets


def cell_reader(sheet: Sheet, cells: Iterable[str], decimal: str | None) -> Callable[[str], Term]:
    """A reader for those `cells` of a sheet that hold rates, which settle its decimal mark."""
    mark = decimal or decimal_mark(cells, sheet.likely_mark)
    return lambda cell: _read_cell(cell, mark, stated=decimal is not None)


def _read_cell(cell: str, mark: str | None, stated: bool) -> Term:
    """The rate in a cell. What a spreadsheet has made of a number is refused by name."""
    if cell == _UNCOMPUTED:
        raise SymreproError("its formula has no stored result. Open the workbook and save it.")
    if _DATE.fullmatch(cell):
        raise SymreproError(
            f"{quote(cell)} is a date. A spreadsheet makes one of a fraction such as 1/2: "
            "write =1/2 or 0.5 there."
        )
    if cell.casefold() in _NO_NUMBER and cell not in ("Na", "nA"):
        raise SymreproError(f"the value is missing ({quote(cell)}); write 0 if there is none")
    number = re.fullmatch(r"""(?:="?|')([-+\d.,/*() eE]+)"?""", cell)
    return parse(with_point(number[1] if number else cell, mark, stated=stated))
