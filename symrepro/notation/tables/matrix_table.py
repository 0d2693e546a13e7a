"""Find the matrix in a sheet, among titles, notes, labels and empty cells.

A cell may hold a name, so a label and a rate can look alike. Where the sheet's shape and content
do not tell them apart, it is refused.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from symrepro.errors import SymreproError, TooLargeError, at, listing, quote, warn
from symrepro.models.edges import read_names
from symrepro.models.matrices import Matrix
from symrepro.notation.names import GREEK
from symrepro.notation.parse import parse
from symrepro.notation.tables.sheets import MAX_CELLS, Row, Sheet, cell_reader, key_of

_DASHES = ("-", "–", "—", "−", ".")  # written for zero
_EMPTY = ("", *_DASHES)
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,/ ]*(?:[eE][-+]?\d+)?%?")
_ZERO = re.compile(r"-?(?=[.,]?0)0*+[.,]?0*+(?:[eE][-+]?\d+)?%?")
_CORNER = re.compile(
    r"(life)?(stages?|class(es)?|ages?|states?|names?|rownames?|index|unnamed0|to)"
)
_COUNTED = re.compile(r"(?:[VXAUFC]|\[,?|(?i:col|column|var) ?)?(\d{1,9})(?:,?\])?")
_PARAMETER = re.compile(r"[^\W\d](?:[^\W\d]?|[\d_]\w*)")
_INDEXED = re.compile(r"[a-z]_?\d[\d_]*")

Labels = list[str] | None


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _is_written_zero(cell: str) -> bool:
    return cell in _DASHES or bool(_ZERO.fullmatch(cell))


def _is_prose(cell: str) -> bool:
    """Whether a cell is a plain word, or text that no rate could be."""
    if cell in _EMPTY or _is_number(cell):
        return False
    if cell.isalpha():
        return len(cell) > 3 and cell not in GREEK.values()
    try:
        parse(re.sub(r"(?<=\d),(?=\d)", ".", cell))
    except SymreproError:
        return bool(re.search(r"[^\W\d]{2}", cell))
    return False


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _without_notes(rows: list[Row]) -> list[Row]:
    """The rows between a title above and notes below: prose in rows that are nearly empty."""
    used = [i for i, row in enumerate(rows) if any(row.cells)]
    widest = max(len(_filled(rows[i])) for i in used)
    margin = min(next(j for j, cell in enumerate(rows[i].cells) if cell) for i in used)

    def is_note(row: Row) -> bool:
        cells = _filled(row)
        sparse = len(cells) == 1 or len(cells) < widest - 1
        flush = row.cells.index(cells[0]) == margin or widest > 2
        return sparse and flush and _is_prose(cells[0])

    def is_title(row: Row, below: Row) -> bool:
        """Whether a row is a title that its commas have split, above labels and an empty corner."""
        labels = not below.cells[0] and len(_filled(below)) == widest - 1
        short = bool(row.cells[0]) and len(_filled(row)) < widest
        return labels and short and all(map(_is_prose, _filled(row)))

    first, last = 0, len(used) - 1
    latest_start = last - 1 if widest == 1 else last  # a lone cell keeps its label
    while first < latest_start and (
        is_note(rows[used[first]]) or is_title(rows[used[first]], rows[used[first + 1]])
    ):
        first += 1
    heads = {key_of(cell) for cell in rows[used[first]].cells}
    while last > first + 1 and is_note(rows[used[last]]):
        note = _filled(rows[used[last]])
        if key_of(note[0]) in heads or any(map(_is_number, note)) or " " not in note[0]:
            break
        last -= 1
    start = used[first - 1] + 1 if first else 0
    return rows[start : used[last + 1] if last + 1 < len(used) else None]


def _is_counted(labels: Sequence[str]) -> bool:
    """Whether labels only count, as R, pandas and COMPADRE do: V1, V2, ... or 0, 1, ..."""
    found = [_COUNTED.fullmatch(label) for label in labels]
    numbers = [int(match[1]) for match in found if match]
    return numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def _can_label(cells: Sequence[str]) -> bool:
    """Whether a row or column could be the names of stages, and not only rates."""
    if not all(cells) or not cells:
        return False
    whole = [int(cell) for cell in cells if re.fullmatch(r"\d{1,9}", cell)]
    if len(whole) == len(cells):
        return _is_counted(cells) or (len(whole) > 2 and whole == sorted(set(whole)))
    words = [cell for cell in cells if not _is_number(cell)]
    if len(words) < len(cells):  # "0", "1" and "2+" are ages, but "0" and "f" are rates
        rates = any(re.fullmatch(r"0[.,]\d+", cell) for cell in cells)
        return bool(words) and not rates and not any(map(_PARAMETER.fullmatch, words))
    return not any(re.search(r"\w ?\* ?[\w(]", cell) for cell in cells)


def _labels_alone(cells: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Whether a row or column too many is labels, and not more parameters like the rest."""
    symbolic = any(_PARAMETER.fullmatch(cell) for row in body for cell in row)
    return _can_label(cells) and not (symbolic and all(map(_INDEXED.fullmatch, cells)))


def _label_key(label: str) -> str:
    """A label as it is after R has made a column's name of it: "1-5 cm" becomes "X1.5.cm"."""
    return key_of(re.sub(r"^X(?=[\d._])", "", label))


def _has_both_labels(grid: list[list[str]]) -> bool:
    """Whether a square grid is a matrix with labels above and beside it, or all matrix."""
    corner, top, side = grid[0][0], grid[0][1:], [row[0] for row in grid[1:]]
    body = [cell for row in grid[1:] for cell in row[1:] if cell not in _EMPTY]
    if not top or _is_number(corner):
        return False
    if key_of(corner).startswith("from"):
        raise SymreproError(
            f"the corner, {quote(corner)}, says that a row is the stage of origin, but here a "
            'column must be. Transpose the matrix; if it is right as it is, write "to/from".'
        )
    if _CORNER.fullmatch(key_of(corner)) or key_of(corner).startswith("tofrom"):
        return True
    if not (_can_label(top) and _can_label(side)):
        return not corner and len(set(top)) > 1 and set(top) == set(side) and all(top)
    shared = set(map(_label_key, top)) & set(map(_label_key, side))
    numeric = all(map(_is_number, body))
    if not corner:
        if any(map(_ZERO.fullmatch, [*body, *top])):  # then the empty corner is no zero
            return True
        if len(top) == 1 and not (top[0] == "V1" or _is_prose(top[0]) or _is_prose(side[0])):
            return bool(shared) and not _is_number(top[0])
        return bool(shared) or _is_counted(top) or all(map(_is_prose, top))
    if _is_prose(corner) or any(map(_is_prose, top)):
        return bool(shared) or (numeric and _is_counted(top))
    if len(top) > 1 and len(shared) == len(top) and not numeric:
        raise SymreproError(
            f"{listing(top)} may be labels or parameters. If they are labels, leave the corner "
            "empty; if not, add a row and a column of labels."
        )
    return len(top) > 1 and len(shared) == len(top)


def _labels(
    top: Labels, side: Labels, corner: str
) -> tuple[tuple[str, ...] | None, list[int] | None]:
    """The stages' names, and for each the position of its row if that is not its column's."""
    # Labels that only count are dropped, unless both axes have them and they look chosen: in
    # another order, as ages, or unlike what pandas and COMPADRE write (0, 1, ... or U1, U2, ...).
    chosen = False
    if top and side and set(top) == set(side):
        chosen = top != side or key_of(corner).startswith("age") or top[0][0] not in "UFC01"
    if not chosen:
        top, side = (None if not axis or _is_counted(axis) else axis for axis in (top, side))
    with at("the labels"):
        columns, rows = (read_names(axis) if axis else None for axis in (top, side))
    if not (columns and rows):
        return columns or rows, None
    for key in (str, _label_key):
        position = {key(label): i for i, label in enumerate(rows)}
        if len(position) == len(rows) and set(position) == set(map(key, columns)):
            order = [position[key(label)] for label in columns]
            return tuple(rows[i] for i in order), order
    raise SymreproError(f"the rows are labelled {listing(rows)} but the columns {listing(columns)}")


def _not_square(rows: list[Row], height: int, width: int) -> SymreproError:
    counts = [(row.number, len(_filled(row))) for row in rows if any(row.cells)]
    usual = sorted(count for _, count in counts)[len(counts) // 2]
    odd = next((f"; row {number} has {n} entries" for number, n in counts if n != usual), "")
    return SymreproError(
        f"expected a square matrix, or a table with the columns from, to, kind and rate, but "
        f"found {height} by {width} cells{odd}. If empty cells are zeros, write the zeros, or "
        "label the rows and columns. If commas are decimal, separate the cells with semicolons."
    )


def _without_margins(rows: list[Row]) -> list[Row]:
    """The rows without the totals and remarks that stand beside and below a labelled matrix."""
    head = next(row for row in rows if any(row.cells))
    if len(_filled(head)) > 1 and not all(map(_is_margin, _filled(head))):
        end = len(head.cells)
        while not head.cells[end - 1] or _is_margin(head.cells[end - 1]):
            end -= 1
        if any(head.cells[end:]):
            _refuse_stage_among_margins(rows, head, end)
            rows = [Row(row.number, row.cells[:end]) for row in rows]
    return [r for r in rows if r.number == head.number or not _is_margin([*_filled(r), ""][0])]


def _refuse_stage_among_margins(rows: list[Row], head: Row, end: int) -> None:
    """A "total" that labels both a column and a row is a stage, unless that row holds the sums."""
    body = [row for row in rows if row.number > head.number and any(row.cells)]
    margins = {key_of(cell) for cell in head.cells[end:] if cell}
    for row in (row for row in body if key_of(_filled(row)[0]) in margins):
        others = [other.cells for other in body if not _is_margin(_filled(other)[0])]
        for j, cell in enumerate(row.cells[:end]):
            total = _plain_number(cell)
            terms = [_plain_number(cells[j] or "0") for cells in others if j < len(cells)]
            if abs(sum(terms) - total) > 0.01 * max(total, len(terms)):  # false for NaN
                raise SymreproError(
                    f"row {row.number}: {quote(_filled(row)[0])} would be passed over as totals, "
                    "but does not hold the columns' sums. If it is a stage, rename it."
                )


def _plain_number(cell: str) -> float:
    plain = re.fullmatch(r"\d*[.,]?\d+", cell)
    return float(cell.replace(",", ".")) if plain else math.nan


def _is_margin(label: str) -> bool:
    return bool(re.fullmatch(r"(col|column|row)?(total|sum|note|comment|remark)s?", key_of(label)))


def _compact(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """The rows and columns that belong to the matrix or its labels, all of one width."""
    filled = [row for row in rows if any(row.cells)]
    width = max(len(row.cells) for row in rows)
    if width * len(rows) > MAX_CELLS:
        raise TooLargeError(f"there are more than the limit of {MAX_CELLS:,} cells")
    head, *rest = filled
    short = len(head.cells) == len(rest) and all(len(r.cells) == len(rest) + 1 for r in rest)
    if short and _can_label(head.cells) and _can_label([row.cells[0] for row in rest]):
        filled[0] = Row(head.number, ["stage", *head.cells])  # R's write.table has no corner
    rows, filled = (
        [Row(row.number, row.cells + [""] * (width - len(row.cells))) for row in listed]
        for listed in (rows, filled)
    )
    columns = [j for j in range(width) if any(row.cells[j] for row in filled)]
    grid = [[row.cells[j] for j in columns] for row in filled]
    zeros = any(_is_written_zero(cell) for row in grid for cell in row)
    if zeros or (len(filled), len(columns)) == (len(rows), width):
        return filled, columns
    if len(grid) == len(columns) and _has_both_labels(grid):
        return filled, columns
    # Without zeros or labels, an empty row or column may be one of zeros.
    headed = len(rows) == width + 1 and all(rows[0].cells) and _can_label(rows[0].cells)
    sided = len(rows) == width - 1 and all(_is_prose(row.cells[0]) for row in rows)
    full = all(all(row) for row in grid) and len(grid) > 1
    if headed or sided or len(rows) == width:
        return rows, list(range(width))
    if not full:
        raise _not_square(rows, len(rows), width)
    return filled, columns


def _refuse_stray_labels(grid: list[list[str]]) -> None:
    """Labels above a matrix that lacks a row would be read as parameters."""
    for lines, what in ((grid, "row"), (list(zip(*grid, strict=True)), "column")):
        rest = [cell for line in lines[1:] for cell in line if cell not in _EMPTY]
        first = lines[0]
        worded = _can_label(first) and not any(map(_is_number, first))
        words = sum(map(_is_prose, first)) if worded else 0
        counted = worded and first[0] in ("V1", "X1") and _is_counted(first)
        numbers = sum(map(_is_number, rest))
        if numbers and (counted or words == len(first) or (words > 1 and numbers == len(rest))):
            raise SymreproError(
                f"the first {what}, {listing(lines[0])}, looks like labels, but then a {what} is "
                "missing. If these are parameters, add a row and a column of labels."
            )


def read_matrix_table(sheet: Sheet, place: str, decimal: str | None) -> Matrix:
    """The one matrix in a sheet. `place` names the sheet in a warning."""
    if not any(any(row.cells) for row in sheet.rows):
        raise SymreproError("it is empty")
    rows, columns = _compact(_without_margins(_without_notes(sheet.rows)))
    grid = [[row.cells[j] for j in columns] for row in rows]
    excess = len(rows) - len(columns)
    both = excess == 0 and _has_both_labels(grid)
    headed = both or (excess == 1 and _labels_alone(grid[0], grid[1:]))
    sided = both or (excess == -1 and _labels_alone([r[0] for r in grid], [r[1:] for r in grid]))
    if excess and not (headed or sided):
        raise _not_square(rows, len(rows), len(columns))
    if not (headed or sided):
        _refuse_stray_labels(grid)
    first_row, first_column = int(headed), int(sided)
    top = grid[0][first_column:] if headed else None
    side = [row[0] for row in grid[first_row:]] if sided else None
    labels, order = _labels(top, side, grid[0][0])
    rows, columns = rows[first_row:], columns[first_column:]
    rows = [rows[i] for i in order] if order else rows

    cells = [row.cells[j] for row in rows for j in columns]
    read = cell_reader(sheet, cells, decimal)
    zeros_written = any(_is_written_zero(cell) for cell in cells)
    entries = {}
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            cell = row.cells[column]
            if cell == "0" or cell in _DASHES or not (cell or zeros_written):
                continue
            with at(f"row {row.number}, column {column + 1}"):
                if not cell:
                    raise SymreproError("the cell is empty, but other zeros are written. Fill it.")
                if rate := read(cell):
                    entries[i, j] = rate
    if empty := cells.count(""):
        warn(f"{place}: {empty} empty cell{'s were' if empty > 1 else ' was'} read as 0")
    return Matrix(len(rows), entries, labels)
