"""Read and survey all of COMPADRE, and compare each value with a table made by NumPy alone.

python benchmarks/compadre.py [DATABASE [REFERENCE]]
"""

from __future__ import annotations

import csv
import math
import os
import sys
import time
from collections import Counter
from pathlib import Path

import symrepro as sr
from symrepro.checks.survey import SurveyRow

DATA = Path(__file__).resolve().parent.parent.parent / "shared" / "data"
DATABASE = DATA / "COMPADRE_v.6.25.8.0.RData"
REFERENCE = DATA / "compadre_reference.csv"


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return math.nan
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _disagreements(rows: list[SurveyRow], reference: Path) -> list[str]:
    """The models whose status, or whose values to 1e-8, are not the reference's."""
    with reference.open(newline="") as stream:
        expected = {int(line["id"]): line for line in csv.DictReader(stream)}
    found = []
    for row in rows:
        line = expected[row.id]
        pairs = [
            (getattr(row, key), float(line[key])) for key in ("r0", "growth_rate") if line[key]
        ]
        close = all(a is not None and math.isclose(a, b, rel_tol=1e-8) for a, b in pairs)
        if row.status != line["status"] or not close:
            found.append(
                f"{row.id}: {row.status} {row.r0} {row.growth_rate} {row.note}; not {line}"
            )
    return found


def measure(
    database: Path = DATABASE, reference: Path = REFERENCE
) -> list[tuple[str, float, float]]:
    """Seconds to read and to survey, with their targets; nothing where the data is absent."""
    if not database.exists():
        print(f"skipped: {database.name} is absent; get it from compadre-db.org")
        return []
    start, before = time.perf_counter(), os.times()
    records = sr.read_compadre(database)
    reading = time.perf_counter() - start
    print(f"{len(records):,} models read; the process's peak memory is {_peak_megabytes():.0f} MB")
    rows = sr.survey(records, progress=sys.stderr.isatty())
    whole = time.perf_counter() - start
    print(dict(Counter(row.status for row in rows)))
    print(f"worst relative error {max(row.relative_error or 0 for row in rows):.1e}")
    print(f"CPU time of all processes {sum(os.times()[:4]) - sum(before[:4]):.0f} s")
    if reference.exists() and (wrong := _disagreements(rows, reference)):
        raise AssertionError("\n".join([f"{len(wrong)} differ from the reference:", *wrong[:30]]))
    return [("read COMPADRE", reading, 10.0), ("read and survey COMPADRE", whole, 180.0)]


if __name__ == "__main__":
    for what, seconds, target in measure(*map(Path, sys.argv[1:3])):
        print(f"{what}: {seconds:.1f} s (target {target:.0f} s)")
