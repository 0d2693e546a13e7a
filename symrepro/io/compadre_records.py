"""The models of COMPADRE or COMADRE, each with what the database says of it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrepro.caching import cached
from symrepro.errors import SymreproError, at, listing, quote, unknown_name, warn
from symrepro.models.edges import read_name
from symrepro.models.life_cycle import LifeCycle

#: A may differ from U + F + C by this much, relative to the entry or to 1, through rounding.
ROUNDING = 2e-3


def stage_names(written: Sequence[object], size: int) -> tuple[str, ...]:
    """Distinct names: the authors' own, with the stage's number where one repeats or is missing."""
    given = written if len(written) == size else [None] * size
    names = [
        read_name(str(name)) if name is not None and str(name).strip() else str(i)
        for i, name in enumerate(given, 1)
    ]
    counts = Counter(names)
    numbered = [f"{name} ({i})" for i, name in enumerate(names, 1)]
    distinct = [new if counts[old] > 1 else old for old, new in zip(names, numbered, strict=True)]
    return tuple(distinct if len(set(distinct)) == size else numbered)


@dataclass(frozen=True, eq=False, repr=False)
class CompadreRecord:
    """One published model of a database that `read_compadre` has read.

    Attributes
    ----------
    id : int
        The database's MatrixID; in a file that has none, the row's number from 1.
    stages : tuple of str
        The authors' names for the stages, made distinct.
    matrices : mapping of str to numpy.ndarray
        "A", "U", "F" and "C" as published: read-only arrays, with NaN for NA.
    metadata : mapping
        Every other column of the database, with None for NA.

    Examples
    --------
    >>> matrices = dict.fromkeys("AUFC", np.zeros((1, 1)))
    >>> CompadreRecord(7, ("plant",), matrices, {"SpeciesAuthor": "Poa_annua"}).species
    'Poa annua'
    """

    id: int
    stages: tuple[str, ...]
    matrices: Mapping[str, np.ndarray]
    metadata: Mapping[str, Any]

    @property
    def species(self) -> str:
        """The accepted name, or else the authors'."""
        return _text(self, "SpeciesAccepted") or _text(self, "SpeciesAuthor").replace("_", " ")

    @property
    def citation(self) -> str:
        """The study: authors, year, journal and DOI or ISBN, as far as the file has them."""
        year = _text(self, "YearPublication")
        who = f"{_text(self, 'Authors')} ({year})".strip() if year else _text(self, "Authors")
        parts = (who, _text(self, "Journal"), _text(self, "DOI_ISBN", "DOI.ISBN"))
        return ". ".join(part for part in parts if part)

    @property
    def is_split(self) -> bool:
        """Whether U, F and C mean anything. In an "Indivisible" model they do not."""
        parts = [self.matrices[key] for key in "UFC"]
        empty = not any(np.nan_to_num(part).any() for part in parts)
        indivisible = _text(self, "MatrixSplit").casefold() == "indivisible"
        return not indivisible and not (empty and np.nan_to_num(self.matrices["A"]).any())

    @property
    def notes(self) -> tuple[str, ...]:
        """Why R0 or the growth rate may not mean what one expects."""
        notes = []
        whole = self.matrices["A"]
        with np.errstate(all="ignore"):
            gap = np.abs(whole - sum(self.matrices[key] for key in "UFC"))
            differs = gap > ROUNDING * np.maximum(1, np.abs(whole))
        if self.is_split and differs.any():
            notes.append(f"A differs from U + F + C, which is used, by {gap[differs].max():.3g}")
        seasonal = (_text(self, "MatrixSeasonal"), _text(self, "MatrixComposite"))
        if seasonal[0].casefold() == "yes" or seasonal[1].casefold() == "seasonal":
            notes.append("the matrix is for one season only, not for the whole year")
        return tuple(notes)

    @property
    def model(self) -> LifeCycle:
        """The life cycle, from U, F and C; from A where it is not split, or only A is complete.

        Warns of `notes`.
        """
        for note in self.notes:
            warn(f"model {self.id}: {note}")
        model = self._model
        if gap := _gap(self, matrix_letters(self).values()):
            warn(f"model {self.id}: {gap}, so A was read, which has a growth rate but no R0")
        return model

    @cached
    def _model(self) -> LifeCycle:
        used = matrix_letters(self)
        with at(f"model {self.id}"):
            if gap := _gap(self, used.values()):
                if _gap(self, "A"):
                    raise SymreproError(gap)
                used = {"projection": "A"}
            matrices: dict[str, Any] = {kind: self.matrices[key] for kind, key in used.items()}
            return LifeCycle.from_matrices(stages=self.stages, **matrices)

    def __repr__(self) -> str:
        return f"<model {self.id}: {self.species or 'no species'}, {len(self.stages)} stages>"


def matrix_letters(record: CompadreRecord) -> dict[str, str]:
    """The letters of the matrices that make a record's model, by the kind of their rates."""
    split = {"survival": "U", "fecundity": "F", "clonal": "C"}
    return split if record.is_split else {"projection": "A"}


def has_survival_alone(record: CompadreRecord) -> bool:
    """Whether U is complete, and F or C is not."""
    return record.is_split and not _gap(record, "U") and bool(_gap(record, "FC"))


def _gap(record: CompadreRecord, letters: Iterable[str]) -> str:
    """The first NA in these matrices, in words; "" if there is none."""
    for key in letters:
        if len(missing := np.argwhere(np.isnan(record.matrices[key]))):
            row, column = missing[0] + 1
            return f"mat{key} is missing (NA) at row {row}, column {column}"
    return ""


def _text(record: CompadreRecord, *columns: str) -> str:
    """What the first of these columns that is filled says of a record, or ""."""
    found = (record.metadata.get(column) for column in columns)
    value = next((value for value in found if value not in (None, "")), "")
    return f"{value:g}" if isinstance(value, float) else str(value).strip()


def _species_key(name: object) -> str:
    return " ".join(str(name).replace("_", " ").casefold().split())


class CompadreDatabase(Sequence[CompadreRecord]):
    """The records of COMPADRE or COMADRE in order, as `read_compadre` gives them.

    Parameters
    ----------
    records : iterable of CompadreRecord
        The published models.
    version : str, optional
        The database's release, or "" if the file does not say. It is kept as `version`.

    Examples
    --------
    >>> CompadreDatabase([CompadreRecord(7, (), {}, {})], "COMPADRE 6")
    <COMPADRE 6 with 1 models>
    """

    def __init__(self, records: Iterable[CompadreRecord], version: str = "") -> None:
        self._records = tuple(records)
        self.version = version

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int) and index >= len(self):
            raise IndexError(f"there are {len(self):,} records. For a MatrixID, use .by_id().")
        return self._records[index]

    def by_id(self, id: int | str) -> CompadreRecord:
        """Find a record by its MatrixID.

        Parameters
        ----------
        id : int or str
            The MatrixID, which is not the record's position.

        Returns
        -------
        CompadreRecord
            The one record with that id.

        Raises
        ------
        SymreproError
            If no record has it, or several do.

        Examples
        --------
        >>> database = CompadreDatabase([CompadreRecord(7, (), {}, {"SpeciesAuthor": "Poa_annua"})])
        >>> database.by_id(7).species
        'Poa annua'
        """
        found = self._by_id.get(str(id).strip(), [])
        if len(found) > 1:
            raise SymreproError(f"{len(found)} models have the id {quote(id)}")
        if not found:
            ids = [record.id for record in self] or [0]
            raise SymreproError(
                f"no model has the id {quote(id)}; the ids run from {min(ids)} to {max(ids)}"
            )
        return found[0]

    @cached
    def _by_id(self) -> dict[str, list[CompadreRecord]]:
        index: dict[str, list[CompadreRecord]] = {}
        for record in self:
            index.setdefault(str(record.id), []).append(record)
        return index

    def by_species(self, name: str) -> list[CompadreRecord]:
        """Find the records of a species with its subspecies, or of a genus.

        Parameters
        ----------
        name : str
            The accepted name or the authors', in any letter case.

        Returns
        -------
        list of CompadreRecord
            The records in the database's order.

        Raises
        ------
        SymreproError
            If there is none. The message suggests the nearest name.

        Examples
        --------
        >>> database = CompadreDatabase([CompadreRecord(7, (), {}, {"SpeciesAuthor": "Poa_annua"})])
        >>> [record.id for record in database.by_species("poa")]
        [7]
        """
        start = re.compile(re.escape(_species_key(name)) + "( |$)")
        found = [
            record
            for record in self
            if any(
                known and start.match(_species_key(known))
                for known in (record.species, _text(record, "SpeciesAuthor"))
            )
        ]
        if not found:
            raise unknown_name("species", name, dict.fromkeys(record.species for record in self))
        return found

    def __repr__(self) -> str:
        return f"<{self.version or 'database'} with {len(self):,} models>"


def one_record(
    database: CompadreDatabase, id: int | str | None, species: str | None
) -> CompadreRecord:
    """The one record that an id, a species or both leave."""
    found = list(database) if species is None else database.by_species(species)
    if id is not None:
        record = database.by_id(id)
        if record not in found:
            raise SymreproError(f"model {record.id} is of {quote(record.species)}")
        return record
    if len(found) != 1:
        ids = listing(record.id for record in found).replace('"', "")
        advice = "id= (--id) or species= (--species)" if species is None else "id= (--id)"
        raise SymreproError(f"there are {len(found):,} models: {ids}. Choose with {advice}.")
    return found[0]
