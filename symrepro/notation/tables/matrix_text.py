"""Split a matrix that was pasted as text into rows of cells. Nothing in the text is run."""

from __future__ import annotations

import math
import re

from symrepro.errors import SymreproError, TooLargeError, quote
from symrepro.notation.tables.decimals import decimal_mark, with_point

MAX_LENGTH = 5_000_000

_BLANKS = str.maketrans(dict.fromkeys("\xa0\u2009\u202f\u200b\ufeff", " ") | {"\r": "\n"})
_ASSIGNMENT = re.compile(r"[\w.$]{1,50}\s*+(?::?=|<-)\s*")
_CALL = re.compile(r"(?:\w{1,20}\.)?(?:array|\w{0,20}[Mm]atrix)\((.*)\)", re.DOTALL)
_LATEX = re.compile(r"\\begin\{([pbBv]?matrix)\}(.*)\\end\{\1\}", re.DOTALL)
_R_MATRIX = re.compile(r"\s*+(?:data\s*+=\s*+)?c\((.*)\)([^()]*)", re.DOTALL)
_R_BIND = re.compile(r"([rc])bind\((.*)\)", re.DOTALL)
_R_PRINTED_ROW = re.compile(r"^ *+\[(\d+),\](.*)$", re.MULTILINE)
_BRACKET = r"[(\[{]|[)\]}]"
_BINARY = "*×·/÷^"
_OPERATORS = "+-−–" + _BINARY


def _split(text: str, separator: str) -> list[str]:
    """Split at each match of a pattern that stands outside all brackets."""
    pieces, depth, start = [], 0, 0
    for match in re.finditer(f"{_BRACKET}|{separator}", text):
        if match[0] in ("(", "[", "{"):
            depth += 1
        elif match[0] in (")", "]", "}"):
            depth -= 1
        elif depth == 0:
            pieces.append(text[start : match.start()].strip(" \n"))
            start = match.end()
        if depth < 0:
            break
    if depth:
        raise SymreproError(f"the brackets of the matrix do not match in {quote(text)}")
    return [*pieces, text[start:].strip(" \n")]


def _inside(text: str) -> str | None:
    """What one pair of brackets around the whole text holds."""
    if text[:1] + text[-1:] not in ("[]", "{}", "()"):
        return None
    depth = 0
    for match in re.finditer(_BRACKET, text[:-1]):
        depth += 1 if match[0] in "([{" else -1
        if depth == 0:
            return None
    return text[1:-1]


def _words(row: str) -> list[str]:
    """Split at spaces as MATLAB does: "1 - d" is one cell, and "1 -d" two."""
    cells: list[list[str]] = []
    for word in filter(None, _split(row, r"\s+")):
        continues = word[0] in _BINARY or not word.strip(_OPERATORS) or word == "%"
        if cells and (continues or cells[-1][-1][-1] in _OPERATORS):
            cells[-1].append(word)
        else:
            cells.append([word])
    return [" ".join(words) for words in cells]


def _cells(rows: list[str]) -> list[list[str]]:
    """Split rows at tabs, commas or spaces. A comma in a number between spaces is no separator."""
    spaced = [_words(row) for row in rows]
    parts = [_split(row, ",") for row in rows]
    words = [word for row in spaced for word in row if len(_split(word, ",")) > 1]
    in_numbers = not any(re.search(r"(?<!\d),|,(?!\d)|[.,]\d*,", word) for word in words)
    if all("\t" in row for row in rows) and len({row.count("\t") for row in rows}) == 1:
        tabbed = [_split(row, "\t") for row in rows]
        if len(tabbed[0]) == len(rows) and in_numbers:
            spaced = tabbed
    if in_numbers and (not words or any(len(row) > 1 for row in spaced)):
        mark = decimal_mark((cell for row in spaced for cell in row), None if words else ".")
        return [[with_point(cell, mark) for cell in row] for row in spaced] if words else spaced
    return [_between_commas(row) for row in parts]


def _between_commas(parts: list[str]) -> list[str]:
    parts = parts[:-1] if len(parts) > 1 and not parts[-1] else parts
    return parts if len(parts) > 1 else _words(parts[0])


def _folded(cells: list[str]) -> list[list[str]]:
    """A square matrix from its entries, row by row."""
    size = math.isqrt(len(cells))
    if size * size != len(cells) or not size:
        raise SymreproError(
            f"{len(cells)} entries in one row do not make a square matrix. Separate the rows with "
            'semicolons, as in "[0 2; 0.5 0.5]".'
        )
    return [cells[i : i + size] for i in range(0, len(cells), size)]


def _transposed(rows: list[list[str]]) -> list[list[str]]:
    if len({len(row) for row in rows}) > 1:
        raise SymreproError("the matrix is ragged: its columns differ in length")
    return [list(row) for row in zip(*rows, strict=True)]


def _r_matrix(entries: str, options: str) -> list[list[str]]:
    """R's matrix(c(...), ...), which fills by column unless byrow is true."""
    rows, by_row = _folded(_between_commas(_split(entries, ","))), False
    for option in filter(None, re.sub(r"\s", "", options).split(",")):
        if option in ("byrow=TRUE", "byrow=T", "byrow=FALSE", "byrow=F"):
            by_row = "=T" in option
        elif not re.fullmatch(rf"(n(r|row|c|col)=)?{len(rows)}L?", option):
            raise SymreproError(f"{quote(option)} does not fit a square matrix of {len(rows)} rows")
    return rows if by_row else _transposed(rows)


def _from_r(text: str) -> list[list[str]] | None:
    """The rows of a matrix as R makes or prints it; None if the text is not R's."""
    if text.startswith("matrix(") and (call := _R_MATRIX.fullmatch(text[7:-1])):
        return _r_matrix(*call.groups())
    if call := _R_BIND.fullmatch(text):
        vectors = [_inside(vector.removeprefix("c")) or vector for vector in _split(call[2], ",")]
        rows = [_between_commas(_split(vector, ",")) for vector in vectors]
        return rows if call[1] == "r" else _transposed(rows)
    printed: dict[str, list[str]] = {}  # a wide matrix is printed in several blocks
    for number, cells in _R_PRINTED_ROW.findall(text) if text.startswith(("[,", "[1,]")) else ():
        printed.setdefault(number, []).extend(cell.strip('"') for cell in cells.split())
    return list(printed.values()) or None


def _rows(text: str) -> list[list[str]]:
    if latex := _LATEX.fullmatch(text):
        lines = [line for line in latex[2].split("\\\\") if line.strip()]
        return [[re.sub(r"_\{(\d+)\}", r"\1", c).strip() for c in row.split("&")] for row in lines]
    if rows := _from_r(text):
        return rows
    if call := _CALL.fullmatch(text):
        text = _split(call[1], ",")[0].strip("'\"")
    if re.search(r"[\])]\.?['ᵀT]$", text):
        raise SymreproError("the matrix is marked as transposed: write it out the right way round")
    inside = _inside(text)
    body = re.sub(r"\.\.\. *+\n", " ", text if inside is None else inside)
    pieces = [piece for piece in _split(body.replace("][", "] ["), r"[,;\s]+") if piece]
    listed = [_inside(piece) for piece in pieces]
    if pieces and None not in listed and (pieces[0][0] != "(" or "," in pieces[0]):
        return _cells([str(row).replace("\n", " ") for row in listed])
    lines = [line for line in _split(body, "[;\n]") if line.strip()]
    rows = _cells(lines) if lines else []
    return _folded(rows[0]) if len(rows) == 1 else rows


def looks_like_matrix(text: str) -> bool:
    """Whether a text that may be a file's name is rather a pasted matrix."""
    plain = text.strip()
    named = re.search(r"\.[A-Za-z]{2,5}$", plain)
    return not named and bool(re.search(r"[\[{;\n\t]|\w\(|^\(|^[-+\d.,/ ]+$|\\begin", plain))


def split_matrix(text: str) -> list[list[str]]:
    """The cells of a matrix, row by row, as MATLAB, Python, R, LaTeX or a spreadsheet gives it.

    One row of n * n entries is Rcompadre's flat form, and is read row by row.

    >>> split_matrix("[0 f; 1 - d 1/2]"), split_matrix("[0 2 0.5 0.5]")
    ([['0', 'f'], ['1 - d', '1/2']], [['0', '2'], ['0.5', '0.5']])
    """
    if len(text) > MAX_LENGTH:
        raise TooLargeError(f"a matrix is over {MAX_LENGTH:,} characters long")
    plain = text.translate(_BLANKS).strip(" \n").rstrip("; \n").strip('"“”')
    if assignment := _ASSIGNMENT.match(plain):
        plain = plain[assignment.end() :]
    if plain.strip()[:1] in ("[", "{"):
        plain = plain.strip()
    rows = [[cell.strip().strip("'\"") for cell in row] for row in _rows(plain)]
    if not any(rows):
        raise SymreproError("the matrix is empty")
    return rows
