"""Loading a dense matrix of floats from CSV."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np

import symrepro as sr


def measure() -> list[tuple[str, float, float]]:
    rows = []
    sr.load("[0 1; 1 0]")  # the imports are not timed
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "dense.csv")
        for size, digits, target in ((250, 17, 0.25), (500, 17, 1.0), (500, 4, 1.0)):
            matrix = np.random.default_rng(0).random((size, size)) / size
            np.savetxt(file, matrix, delimiter=",", fmt=f"%.{digits}g")
            start = time.process_time()
            sr.load(file)
            what = f"load: a dense CSV of {size} by {size} floats of {digits} digits"
            rows.append((what, time.process_time() - start, target))
    return rows


if __name__ == "__main__":
    for what, taken, target in measure():
        print(f"{what:66}{taken:7.2f} s  (target {target:g} s)")
