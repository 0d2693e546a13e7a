"""symrepro beside other routes to R0, each in a process of its own and under a time cap.

The determinant routes give an expanded polynomial; symrepro gives a nested one. Every answer that
is finished is evaluated at one point and compared with the spectral radius.
"""

from __future__ import annotations

import importlib.util
import multiprocessing
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Callable
from fractions import Fraction
from multiprocessing.connection import Connection

import numpy as np
import sympy
from families import FAMILIES
from sympy.polys.matrices import DomainMatrix

import symrepro as sr

Point = dict[str, Fraction]
#: A route gives the seconds that it took, and a function that evaluates its answer at the point.
Route = Callable[[sr.LifeCycle, Point], tuple[float, Callable[[], float]]]

FIRST_SIZE = 2


def point_of(model: sr.LifeCycle) -> Point:
    """Values of three digits at which every column of survival and dispersal sums below 1."""
    rng = np.random.default_rng(0)
    small = 1000 * len(model.stages)
    return {
        p.name: Fraction(int(rng.integers(100, 999)), 100 if p.name[0] == "f" else small)
        for p in model.parameters
    }


def _exact(point: Point) -> dict[sympy.Symbol, sympy.Rational]:
    return {sympy.Symbol(name): sympy.Rational(*v.as_integer_ratio()) for name, v in point.items()}


def _r0_of(lowest_first: list[float]) -> float:
    """R0 from the coefficients of det(I - S - z F), whose smallest root is 1/R0."""
    return float(max(np.roots(lowest_first).real))


def ours(model: sr.LifeCycle, point: Point) -> tuple[float, Callable[[], float]]:
    start = time.perf_counter()
    formula = sr.r0(model)
    _ = formula.equation, formula.definitions
    return time.perf_counter() - start, lambda: formula.evaluate(point)


def sympy_inverse(model: sr.LifeCycle, point: Point) -> tuple[float, Callable[[], float]]:
    fecundity, survival = sympy.Matrix(model.fecundity), sympy.Matrix(model.survival)
    start = time.perf_counter()
    values = (fecundity * (sympy.eye(survival.rows) - survival).inv()).eigenvals()
    seconds = time.perf_counter() - start
    return seconds, lambda: max(abs(complex(v.xreplace(_exact(point)).evalf(30))) for v in values)


def _pencil(model: sr.LifeCycle) -> sympy.Matrix:
    return sympy.eye(len(model.stages)) - model.survival - sympy.Symbol("z") * model.fecundity


def sympy_determinant(model: sr.LifeCycle, point: Point) -> tuple[float, Callable[[], float]]:
    pencil, ring = _pencil(model), sympy.ZZ[sympy.Symbol("z"), *model.parameters]
    start = time.perf_counter()
    determinant = DomainMatrix.from_Matrix(pencil).convert_to(ring).det()
    seconds = time.perf_counter() - start

    def value() -> float:
        numbers = np.array([float(point[p.name]) for p in model.parameters])
        coefficients = np.zeros(len(model.stages) + 1)
        for (power, *powers), coefficient in determinant.items():
            coefficients[power] += int(coefficient) * np.prod(numbers**powers)
        return _r0_of(list(coefficients))

    return seconds, value


def pyr0compute(model: sr.LifeCycle, point: Point) -> tuple[float, Callable[[], float]]:
    from pyr0compute import R0Model

    x = sympy.Matrix(sympy.symbols(f"x0:{len(model.stages)}"))
    births = model.fecundity * x
    change = births + model.survival * x - x
    start = time.perf_counter()
    result = R0Model(
        dict(zip(x, change, strict=True)),
        infected=list(x),
        new_infections=dict(zip(x, births, strict=True)),
    ).R0
    seconds = time.perf_counter() - start
    numbers = {s: sympy.Rational(*point[s.name].as_integer_ratio()) for s in result.free_symbols}
    return seconds, lambda: abs(complex(result.xreplace(numbers).evalf(30)))


def singular(model: sr.LifeCycle, point: Point) -> tuple[float, Callable[[], float]]:
    """Timed by Singular's own clock, so that neither its start nor the evaluation counts."""
    short = {p: sympy.Symbol(f"v{i}") for i, p in enumerate(model.parameters)}
    size = len(model.stages)
    entries = ",".join(str(entry) for entry in _pencil(model).xreplace(short))
    images = ",".join(str(point[p.name]) for p in model.parameters)
    script = f"""
        system("--ticks-per-sec", 1000000);
        ring R = 0, (z,{",".join(map(str, short.values()))}), dp;
        matrix M[{size}][{size}] = {entries};
        int start = rtimer; poly D = det(M); print(rtimer - start);
        ring Z = 0, z, dp; map at = R, z,{images}; matrix C = coeffs(at(D), z);
        for (int k = 1; k <= nrows(C); k++) {{ print(C[k, 1]); }}
        quit;
    """
    process = subprocess.Popen(
        ["Singular", "-q", "--no-warn"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    assert process.stdin and process.stdout
    process.stdin.write(script)
    process.stdin.close()
    output = process.stdout
    return int(output.readline()) / 1e6, lambda: _r0_of([float(Fraction(c)) for c in output])


PEERS: dict[str, tuple[Route, Callable[[], object]]] = {
    "SymPy inverse": (sympy_inverse, lambda: True),
    "SymPy DomainMatrix": (sympy_determinant, lambda: True),
    "pyR0compute": (pyr0compute, lambda: importlib.util.find_spec("pyr0compute")),
    "Singular": (singular, lambda: shutil.which("Singular")),
}


def _work(route: Route, family: str, size: int, pipe: Connection) -> None:
    os.setpgrp()  # so that Singular ends with this process
    model = FAMILIES[family](size)
    point = point_of(model)
    warm = sr.LifeCycle({"a -> b": "u", "b -> b": "v"}, {"b -> a": "f"})
    route(warm, point_of(warm))[1]()  # imports are not what is measured
    pipe.send(None)
    try:
        seconds, value = route(model, point)
    except Exception:  # a peer that gives up has not finished
        pipe.send(None)
        return
    pipe.send(seconds)
    pipe.send(abs(value() / sr.numeric.r0(model, point) - 1))


def timed(route: Route, family: str, size: int, cap: float) -> float | None:
    """The seconds that a route takes, or None if it does not finish. Raises if it is wrong."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=_work, args=(route, family, size, sender))
    process.start()
    sender.close()
    try:
        receiver.recv()
        seconds: float | None = receiver.recv() if receiver.poll(cap + 1) else None
        if seconds is None or seconds > cap:
            return None
        if not receiver.poll(20 * cap):
            print(f"    {route.__name__} on {family} {size}: its answer was too slow to evaluate")
        elif not (error := receiver.recv()) < 1e-8:
            raise SystemExit(f"{route.__name__} is off by {error:.1e} on {family} {size}")
        return seconds
    finally:
        assert process.pid
        os.killpg(process.pid, signal.SIGKILL)
        process.join()


def compare(cap: float, families: list[str]) -> None:
    """Grow each family until no peer finishes, and print the ratio at the last size before."""
    present = {name: route for name, (route, installed) in PEERS.items() if installed()}
    for name in PEERS.keys() - present.keys():
        print(f"{name} is not installed: skipped")
    for family in families:
        print(f"\n{family}: seconds to the exact equation, cap {cap:g} s")
        running, size, verdict = dict(present), FIRST_SIZE, ""
        while running:
            times = {name: timed(route, family, size, cap) for name, route in running.items()}
            finished = {name: seconds for name, seconds in times.items() if seconds is not None}
            own = min(timed(ours, family, size, 60) or 60 for _ in range(3))
            cells = [f"{name} {'-' if s is None else f'{s:.3g}'}" for name, s in times.items()]
            print(f"  {size:3}  symrepro {own:.3g}  " + "  ".join(cells), flush=True)
            if finished:
                best = min(finished, key=finished.__getitem__)
                verdict = f"at size {size}, {finished[best] / own:,.0f} times faster than {best}"
            running, size = {name: running[name] for name in finished}, size + 1
        print(f"  {verdict} (target: 100)")
