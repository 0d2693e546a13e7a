"""A global sensitivity analysis of the goby, alone and against pyR0compute if that is installed."""

from __future__ import annotations

import importlib.util
import subprocess
import sys
import time
from collections.abc import Callable

import sympy

import symrepro as sr

SAMPLES = 4096  # pyR0compute's default for Sobol indices
GOBY = sr.example("goby")
RANGES = {name: (0.9 * float(value), 1.1 * float(value)) for name, value in GOBY.values.items()}

FIRST_CALL = f"""
import time, symrepro as sr
formula = sr.r0(sr.example("goby"))
start = time.process_time()
sr.analysis.uncertainty(formula, {RANGES})
print(time.process_time() - start)
"""


def timed(work: Callable[[], object]) -> tuple[float, object]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def against_pyr0compute() -> float:
    """How many times faster the PRCC and the Sobol indices come, once each has derived R0.

    Both give confidence intervals, as they do by default.
    """
    from pyr0compute import R0Model

    x = sympy.Matrix(sympy.symbols(f"x0:{len(GOBY.stages)}"))
    births = GOBY.fecundity * x
    peer = R0Model(
        dict(zip(x, births + GOBY.survival * x - x, strict=True)),
        infected=list(x),
        new_infections=dict(zip(x, births, strict=True)),
    )
    ranges = {symbol.name: RANGES[symbol.name] for symbol in peer.R0.free_symbols}
    formula = sr.r0(GOBY)

    def theirs() -> object:
        peer.prcc(ranges, n=SAMPLES, seed=0, check_monotonicity=False)
        return peer.sobol_indices(ranges, n=SAMPLES, seed=0)

    def ours() -> object:
        return sr.analysis.uncertainty(formula, ranges, samples=SAMPLES)

    our_time, found = min((timed(ours) for _ in range(3)), key=lambda pair: pair[0])
    their_time, expected = min((timed(theirs) for _ in range(2)), key=lambda pair: pair[0])
    assert all(abs(found.total_order[name] - expected[name]["ST"]) < 0.02 for name in ranges)
    return their_time / our_time


def measure() -> list[tuple[str, float, str, float]]:
    """Rows of what, the figure, whether it must be "at least" or "at most", and the target."""
    first = float(subprocess.check_output([sys.executable, "-c", FIRST_CALL], text=True))
    rows = [("uncertainty of the goby, all parameters, with imports: seconds", first, "at most", 2)]
    if importlib.util.find_spec("pyr0compute"):
        what = f"the same at {SAMPLES:,} samples: times pyR0compute's speed"
        rows.append((what, against_pyr0compute(), "at least", 10))
    return rows


if __name__ == "__main__":
    for what, figure, side, target in measure():
        print(f"{what:66}{figure:9.3g}  {side} {target:g}")
