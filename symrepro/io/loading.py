"""`load`: tell what a file is, and hand it to its reader."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any, NamedTuple

from symrepro.errors import SymreproError, at, quote
from symrepro.io import compadre, tables
from symrepro.io.compadre_records import CompadreDatabase, CompadreRecord, one_record
from symrepro.io.files import PathLike, as_path, decode, place_of, read_bytes
from symrepro.io.r_serialization import looks_like_r
from symrepro.io.toml_reader import read_toml
from symrepro.models.edges import KINDS
from symrepro.models.life_cycle import LifeCycle, with_births
from symrepro.models.model import Model

_TABLES = (".csv", ".tsv", ".tab")
_R_FILES = (".rdata", ".rda", ".rds")
_TOML_LINE = re.compile(r"""(?im)^ *+(\[+[a-z]{5}[^,;\n]*\] *+(#.*)?$|(format|projection) *+=)""")
_TOML_MATRIX = re.compile(r"(?im)^ *+(fecundity|V) *+=")


class Loaded(NamedTuple):
    """A model, and the database's record if it came from one."""

    model: Model
    record: CompadreRecord | None = None


def _refuse(what: str, **unused: object) -> None:
    for name, value in unused.items():
        if value is not None:
            raise SymreproError(f"{name}= (--{name}) has no meaning for {what}")


def _content(data: bytes, suffix: str, place: str, options: tables.Options) -> Any:
    """The model or the database in a file: by its first bytes, else its ending, else its text."""
    if tables.is_workbook(data):
        return tables.from_workbook(data, place, options)
    _refuse("a file that is no workbook", sheet=options.sheet)
    if looks_like_r(data) or suffix in _R_FILES:
        return compadre.read_database(data, place, options.encoding)
    text = decode(data, place, options.encoding)
    if not text.strip():
        raise SymreproError("the file is empty")
    like_toml = suffix not in _TABLES and (_TOML_LINE.search(text) or _TOML_MATRIX.search(text))
    if suffix == ".toml" or like_toml:
        _refuse("a model file", stages=options.stages, decimal=options.decimal)
        return read_toml(text)
    if compadre.is_flat_database(text):
        return compadre.read_flat(text)
    return tables.from_text(text, place, options)


def _from_file(path: Any, options: tables.Options, id: Any, species: str | None) -> Loaded:
    data, place = read_bytes(path), place_of(path)
    with at(place):
        content = _content(data, as_path(path).suffix.lower(), place, options)
        if not isinstance(content, CompadreDatabase):
            _refuse("a file that is not COMPADRE or COMADRE", id=id, species=species)
            return Loaded(content)
        _refuse("a database", stages=options.stages, decimal=options.decimal)
        record = one_record(content, id, species)
        return Loaded(record.model, record)


def load_with_record(
    path: Any, matrices: dict[str, Any], births: Any, options: tables.Options, id: Any, species: Any
) -> Loaded:
    """What `load` does, for a caller that also wants to credit the source."""
    given = {kind: source for kind, source in matrices.items() if source is not None}
    if options.decimal not in (None, ".", ","):
        raise SymreproError(f'the decimal mark is "." or ",", not {quote(options.decimal)}')
    if path is None and not given:
        raise SymreproError("give a file, or the survival and fecundity matrices")
    if path is not None and given:
        raise SymreproError(f"give either one file or the {' and '.join(given)} matrix, not both")
    if tables.is_pasted(path):
        path, given = None, {"projection": path}
    if given:
        _refuse("matrices", id=id, species=species)
        loaded = Loaded(tables.from_matrix_files(given, options))
    else:
        loaded = _from_file(path, options, id, species)
    if births is None:
        return loaded
    with nullcontext() if given else at(place_of(path)):
        if not isinstance(loaded.model, LifeCycle):
            raise SymreproError("births= (--births) splits the projection of a plain life cycle")
        return loaded._replace(model=with_births(loaded.model, births))


def load(
    path: PathLike | None = None,
    *,
    survival: Any = None,
    fecundity: Any = None,
    clonal: Any = None,
    projection: Any = None,
    births: Any = None,
    stages: Iterable[Any] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    id: int | str | None = None,
    species: str | None = None,
) -> Model:
    """Read a model from a file, or from one file for each matrix.

    Parameters
    ----------
    path : str or path, optional
        A TOML model file; an edge table or a projection matrix in CSV, TSV or xlsx; a workbook
        with the sheets survival, fecundity and clonal; or COMPADRE or COMADRE.
    survival, fecundity, clonal, projection : str, path or matrix, optional
        In the place of `path`, a file or a matrix for each. The column is the stage of origin.
    births : str, list or matrix, optional
        Which entries of a projection are births: "first row", "row NAME", edges or a matrix.
        Without it a projection has a growth rate but no R0.
    stages : list of str, optional
        Names for the stages of a table, in order.
    sheet, encoding, decimal : str, optional
        The workbook's sheet, the text's code page, and "." or ",", where a file leaves it open.
    id, species : int or str, optional
        The model to take from a database.

    Returns
    -------
    model
        A `LifeCycle`, or whichever kind of model a TOML file describes.

    Raises
    ------
    SymreproError
        If the file cannot be read, or can be read in more than one way. The message has the place.
    TooLargeError
        If the file is past one of the stated limits, such as 64 MB.

    Examples
    --------
    >>> import symrepro as sr
    >>> sr.load(projection="[0 2; 1/2 1/2]", births="first row").fecundity
    Matrix([
    [0, 2],
    [0, 0]])
    """
    matrices = dict(zip(KINDS, (survival, fecundity, clonal, projection), strict=True))
    options = tables.Options(stages, sheet, encoding, decimal)
    return load_with_record(path, matrices, births, options, id, species).model
