"""Derive, evaluate and cross-check R0 and the growth rate of every model in a database."""

from __future__ import annotations

import os
import signal
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from symrepro.checks.survey_pattern import Outcome, ZeroPattern, pattern_of, survey_pattern
from symrepro.errors import SymreproError, quote
from symrepro.io.compadre import read_compadre
from symrepro.io.compadre_records import CompadreRecord, matrix_letters
from symrepro.io.files import PathLike

_FEW_PATTERNS = 40  # fewer are done sooner than workers start
_READ_EVERY = 10  # to read back the print of every pattern would make a survey half as slow again

#: A pattern, the numbers of each model that has it, and whether to read its print back.
Task = tuple[ZeroPattern, list[np.ndarray], bool]


class SurveyRow(NamedTuple):
    """One model's result in a `survey`. `pandas.DataFrame(rows)` makes a table of them.

    Attributes
    ----------
    id, species, citation
        The model's MatrixID, its species, and the study that it comes from.
    status : str
        "ok", or why there is no `r0`: "diverges", "borderline", "not split", "missing entry",
        "invalid entry", "too large", "check failed" or "error".
    r0, growth_rate : float or None
        The formulas' values at the published numbers.
    degree : int or None
        The degree of R0's polynomial.
    formula, growth_rate_formula : str
        The formulas for R0 and r, with a parameter for each entry.
    relative_error : float or None
        The larger distance of the two values from spectral radii.
    note : str
        The status in words, and why the values may not mean what one expects.

    Examples
    --------
    >>> import pathlib, tempfile, symrepro as sr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "models.csv")
    ...     _ = file.write_text("matU,matF\\n[0 0; NA 0.5],[0 3; 0 0]")
    ...     (row,) = sr.survey(file, progress=False)
    >>> row.status, row.r0, row.note
    ('missing entry', None, 'matU is NA at row 2, column 1')
    """

    id: int
    species: str
    status: str
    r0: float | None
    growth_rate: float | None
    degree: int | None
    formula: str
    relative_error: float | None
    growth_rate_formula: str
    note: str
    citation: str


def _unusable(record: CompadreRecord) -> Outcome | None:
    """The outcome for a model with an entry that is missing, negative or infinite."""
    for letter in matrix_letters(record).values():
        matrix = record.matrices[letter]
        for status, faulty in (
            ("missing entry", np.isnan(matrix)),
            ("invalid entry", (matrix < 0) | np.isinf(matrix)),
        ):
            for i, j in np.argwhere(faulty):
                shown = "NA" if status == "missing entry" else f"{matrix[i, j]:g}"
                place = f"row {i + 1}, column {j + 1}"
                return Outcome(status, note=f"mat{letter} is {shown} at {place}")
    return None


class Workers(ProcessPoolExecutor):
    """Processes, one for each core by default, that are ended at once if the survey is."""

    def __init__(self, count: int | None = None) -> None:
        if count is None and hasattr(os, "sched_getaffinity"):
            count = len(os.sched_getaffinity(0))
        # The parent takes Ctrl-C, and ends its workers.
        super().__init__(count, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is not None:
            for process in list(self._processes.values()):
                process.terminate()
        self.shutdown()


def _results(
    tasks: Sequence[Task], executor: Executor | None
) -> Generator[tuple[int, list[Outcome]], None, None]:
    """Each task's position and outcomes, as it is done."""
    if executor is None and len(tasks) < _FEW_PATTERNS:
        yield from enumerate(survey_pattern(*task) for task in tasks)
    elif executor is None:
        with Workers() as pool:
            yield from _results(tasks, pool)
    else:
        futures = {}
        try:
            for i, task in enumerate(tasks):
                futures[executor.submit(survey_pattern, *task)] = i
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        except BrokenExecutor:
            raise SymreproError(
                "a worker process died. It may have run out of memory; or, if this is a script, "
                'put the survey under if __name__ == "__main__":'
            ) from None
        finally:
            if not isinstance(executor, Workers):  # a pool that is ended trips over cancelled work
                for future in futures:
                    future.cancel()


def _records(database: object) -> list[CompadreRecord]:
    if isinstance(database, str | os.PathLike):
        return list(read_compadre(database))
    records: list[Any] = list(database) if isinstance(database, Iterable) else [database]
    for record in records:
        if not isinstance(record, CompadreRecord):
            raise SymreproError(f"expected the records of read_compadre, not {quote(repr(record))}")
    return records


def survey(
    database: PathLike | Iterable[CompadreRecord],
    *,
    executor: Executor | None = None,
    progress: bool = True,
) -> list[SurveyRow]:
    """Derive R0 and r of every model, evaluate them at its numbers, and check the values.

    Each entry is a parameter, so models with the same non-zero entries share one derivation.
    A model without an R0 gets a status that says why, and never stops the run. The text of the
    formulas is read back too: for one pattern of entries in ten, or for all if they are under 40.

    Parameters
    ----------
    database : path, or iterable of CompadreRecord
        A COMPADRE or COMADRE file, or any records from `read_compadre`.
    executor : concurrent.futures.Executor, optional
        Where the work runs, such as Dask's ``client.get_executor()``. It is left open. By
        default, a process for each core; a script then needs ``if __name__ == "__main__":``.
    progress : bool
        Whether to show a progress bar on standard error.

    Returns
    -------
    list of SurveyRow
        One for each record, in order.

    Raises
    ------
    SymreproError
        If the file cannot be read as a database, or a worker process dies.

    Examples
    --------
    >>> import pathlib, tempfile, symrepro as sr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "models.csv")
    ...     _ = file.write_text("matU,matF\\n[0 0; 0.25 0.5],[0 3; 0 0]")
    ...     (row,) = sr.survey(file, progress=False)
    >>> row.status, row.formula, row.r0
    ('ok', 'R0 = f12*s21/(1 - s22)', 1.5)
    """
    from tqdm import tqdm

    if executor is not None and not hasattr(executor, "submit"):
        raise SymreproError(f"expected a concurrent.futures.Executor, not {quote(repr(executor))}")
    records = _records(database)
    outcomes: dict[int, Outcome] = {}
    groups: dict[ZeroPattern, dict[int, np.ndarray]] = {}
    for i, record in enumerate(records):
        if unusable := _unusable(record):
            outcomes[i] = unusable
        else:
            letters = matrix_letters(record).items()
            pattern, numbers = pattern_of({kind: record.matrices[m] for kind, m in letters})
            groups.setdefault(pattern, {})[i] = numbers
    # The largest go first, so that no worker begins a long task when the others are done.
    patterns = sorted(groups, key=lambda pattern: -len(pattern.entries))
    every = 1 if len(patterns) < _FEW_PATTERNS else _READ_EVERY
    tasks = [(p, list(groups[p].values()), k % every == 0) for k, p in enumerate(patterns)]
    bar = tqdm(total=len(records), initial=len(outcomes), unit=" models", disable=not progress)
    with bar, closing(_results(tasks, executor)) as results:
        for k, found in results:
            outcomes.update(zip(groups[patterns[k]], found, strict=True))
            bar.update(len(found))
    return [_row(record, outcomes[i]) for i, record in enumerate(records)]


def _row(record: CompadreRecord, outcome: Outcome) -> SurveyRow:
    note = "; ".join(filter(None, [outcome.note.rstrip("."), *record.notes]))
    return SurveyRow(record.id, record.species, *outcome._replace(note=note), record.citation)
