"""The models of COMPADRE or COMADRE, each with what the database says of it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symrepro.errors import SymreproError, at, listing, quote, unknown_name, warn
from symrepro.models.edges import read_name
from symrepro.models.life_cycle import LifeCycle

#: A may differ from U + F + C by this much, relative to the entry or to 1, through rounding.
_ROUNDING = 2e-3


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
    """One published model.

    Attributes
    ----------
    id
        The database's MatrixID; in a file that has none, the row's number from 1.
    stages
        The authors' names for the stages, made distinct.
    matrices
        "A", "U", "F" and "C" as published: read-only arrays, with NaN for NA.
    metadata
        Every other column of the database, with None for NA.
    """

    id: int
    stages: tuple[str, ...]
    matrices: Mapping[str, np.ndarray]
    metadata: Mapping[str, Any]

    def _text(self, *columns: str) -> str:
        found = (self.metadata.get(column) for column in columns)
        value = next((value for value in found if value not in (None, "")), "")
        return f"{value:g}" if isinstance(value, float) else str(value).strip()

    @property
    def species(self) -> str:
        """The accepted name, or else the authors'."""
        return self._text("SpeciesAccepted") or self._text("SpeciesAuthor").replace("_", " ")

    @property
    def citation(self) -> str:
        """The study: authors, year, journal and DOI or ISBN, as far as the file has them."""
        year = self._text("YearPublication")
        who = f"{self._text('Authors')} ({year})".strip() if year else self._text("Authors")
        parts = (who, self._text("Journal"), self._text("DOI_ISBN", "DOI.ISBN"))
        return ". ".join(part for part in parts if part)

    @property
    def is_split(self) -> bool:
        """Whether U, F and C mean anything. In an "Indivisible" model they do not."""
        parts = [self.matrices[key] for key in "UFC"]
        empty = not any(np.nan_to_num(part).any() for part in parts)
        indivisible = self._text("MatrixSplit").casefold() == "indivisible"
        return not indivisible and not (empty and np.nan_to_num(self.matrices["A"]).any())

    @property
    def notes(self) -> tuple[str, ...]:
        """Why R0 or the growth rate may not mean what one expects."""
        notes = []
        whole = self.matrices["A"]
        with np.errstate(all="ignore"):
            gap = np.abs(whole - sum(self.matrices[key] for key in "UFC"))
            differs = gap > _ROUNDING * np.maximum(1, np.abs(whole))
        if self.is_split and differs.any():
            notes.append(f"A differs from U + F + C, which is used, by {gap[differs].max():.3g}")
        seasonal = (self._text("MatrixSeasonal"), self._text("MatrixComposite"))
        if seasonal[0].casefold() == "yes" or seasonal[1].casefold() == "seasonal":
            notes.append("the matrix is for one season only, not for the whole year")
        return tuple(notes)

    @property
    def model(self) -> LifeCycle:
        """The life cycle, from U, F and C, or from A where it is not split. Warns of `notes`."""
        for note in self.notes:
            warn(f"model {self.id}: {note}")
        return self._model

    @cached_property
    def _kinds(self) -> dict[str, str]:
        """The matrices that make the model, by the kind of their rates."""
        split = {"survival": "U", "fecundity": "F", "clonal": "C"}
        return split if self.is_split else {"projection": "A"}

    @cached_property
    def _model(self) -> LifeCycle:
        used = self._kinds
        with at(f"model {self.id}"):
            for key in used.values():
                for row, column in np.argwhere(np.isnan(self.matrices[key])) + 1:
                    raise SymreproError(f"mat{key} is missing (NA) at row {row}, column {column}")
            matrices: dict[str, Any] = {kind: self.matrices[key] for kind, key in used.items()}
            return LifeCycle.from_matrices(stages=self.stages, **matrices)

    def __repr__(self) -> str:
        return f"<model {self.id}: {self.species or 'no species'}, {len(self.stages)} stages>"


def _species_key(name: object) -> str:
    return " ".join(str(name).replace("_", " ").casefold().split())


class CompadreDatabase(Sequence[CompadreRecord]):
    """A database's records in order. `version` is its release, or "" if the file does not say."""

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
        """The record with this MatrixID."""
        found = self._by_id.get(str(id).strip(), [])
        if len(found) > 1:
            raise SymreproError(f"{len(found)} models have the id {quote(id)}")
        if not found:
            ids = [record.id for record in self] or [0]
            raise SymreproError(
                f"no model has the id {quote(id)}; the ids run from {min(ids)} to {max(ids)}"
            )
        return found[0]

    @cached_property
    def _by_id(self) -> dict[str, list[CompadreRecord]]:
        index: dict[str, list[CompadreRecord]] = {}
        for record in self:
            index.setdefault(str(record.id), []).append(record)
        return index

    def by_species(self, name: str) -> list[CompadreRecord]:
        """The records of a species, its subspecies or a genus, by accepted or authors' name."""
        start = re.compile(re.escape(_species_key(name)) + "( |$)")
        found = [
            record
            for record in self
            if any(
                known and start.match(_species_key(known))
                for known in (record.species, record._text("SpeciesAuthor"))
            )
        ]
        if not found:
            raise unknown_name("species", name, dict.fromkeys(record.species for record in self))
        return found

    def _one(self, id: int | str | None, species: str | None) -> CompadreRecord:
        """The one record that an id, a species or both leave."""
        found = list(self) if species is None else self.by_species(species)
        if id is not None:
            record = self.by_id(id)
            if record not in found:
                raise SymreproError(f"model {record.id} is of {quote(record.species)}")
            return record
        if len(found) != 1:
            ids = listing(record.id for record in found).replace('"', "")
            advice = "id= (--id) or species= (--species)" if species is None else "id= (--id)"
            raise SymreproError(f"there are {len(found):,} models: {ids}. Choose with {advice}.")
        return found[0]

    def __repr__(self) -> str:
        return f"<{self.version or 'database'} with {len(self):,} models>"
