"""Every result of the analyses pickles, comes back from a process pool, and works from threads."""

import copy
import multiprocessing
import pickle
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from types import MappingProxyType

import pytest

import symrepro as sr
from symrepro import analysis, patches
from symrepro.algebra.arithmetic import working_precision
from symrepro.analysis.thresholds.crossings import ExcessSurvivalNote

FISH, GOBY, SEIR = map(sr.example, ("fish", "goby", "seir"))
BIRD = sr.LifeCycle.from_matrices(survival="[1/4 0; 1/2 1/2]", fecundity="[0 3; 0 0]")
CROWDED = sr.LifeCycle({"a -> b": "s", "a -> a": 0.6}, {"b -> a": 0.5}, values={"s": 0.3})
WAVE = sr.LifeCycle({"a -> a": 0.5}, {"a -> a": "x*exp(x)"}, values={"x": 1})

MAKERS = {
    "sensitivity": lambda: sr.sensitivity(sr.r0(FISH), "f3"),
    "sensitivity of a stated root": lambda: sr.sensitivity(sr.growth_rate(FISH), "s22"),
    "second derivative": lambda: sr.sensitivity(sr.sensitivity(sr.r0(FISH), "s33"), "s33"),
    "elasticity to an entry": lambda: sr.elasticity(sr.r0(FISH), ["adult", "adult"]),
    "sensitivity to a zero entry": lambda: sr.sensitivity(
        sr.r0(FISH), "larva -> adult", kind="survival"
    ),
    "sensitivity of one patch": lambda: sr.sensitivity(sr.local_r0(GOBY)["2"], "R"),
    "table": lambda: analysis.sensitivity_table(sr.growth_rate(FISH), {"f3": 20}),
    "table of entries": lambda: analysis.sensitivity_table(
        sr.r0(FISH), MappingProxyType({"f3": 20}), entries=True
    ),
    "table of numbers": lambda: analysis.sensitivity_table(sr.r0(BIRD)),
    "symbolic threshold": lambda: sr.threshold(FISH, "s33"),
    "threshold with a note": lambda: sr.threshold(CROWDED, "s"),
    "scanned threshold": lambda: sr.threshold(WAVE, "x"),
    "no threshold": lambda: sr.threshold(GOBY, "d", {**GOBY.values, "R": 0.1}),
    "generation time": lambda: sr.generation_time(FISH),
    "generation time of numbers": lambda: sr.generation_time(BIRD),
    "cohort generation time": lambda: analysis.cohort_generation_time(SEIR),
    "mean age of mothers": lambda: analysis.mean_age_of_mothers(FISH),
    "life expectancy": lambda: analysis.life_expectancy(FISH, "juvenile"),
    "time in stages": lambda: analysis.time_in_stages(FISH, "juvenile"),
    "stable distribution": lambda: analysis.stable_distribution(FISH),
    "one reproductive value": lambda: analysis.reproductive_value(FISH)["adult"],
    "fertility loops": lambda: analysis.fertility_loops(FISH),
    "type number": lambda: analysis.type_reproduction_number(FISH, iter(["adult"]), cut="all"),
    "target number": lambda: analysis.target_reproduction_number(FISH, ("adult", "adult")),
    "fraction": lambda: analysis.target_reproduction_number(FISH, "adult -> adult").fraction,
    "best dispersal": lambda: sr.optimize_dispersal(GOBY),
    "bounds": lambda: patches.bounds(GOBY),
    "one bound": lambda: patches.bounds(GOBY)["offspring"].lower,
    "newborn distribution": lambda: patches.newborn_distribution(GOBY),
    "matrices": lambda: patches.matrices(FISH),
    "summary": lambda: patches.summary(GOBY),
}
EACH = pytest.mark.parametrize("name", MAKERS)


def made(name):
    return MAKERS[name]()


def described(result):
    """What a user can read off a result, and off the results inside it."""
    if result is None:
        return None
    if hasattr(result, "N_newborn"):
        return result.newborns, result.F, result.N_newborn
    found = [type(result), getattr(result, "notes", None), getattr(result, "unavailable", None)]
    if isinstance(result, Mapping):
        found.append({key: described(value) for key, value in result.items()})
    if isinstance(result, tuple):
        found.append([described(item) for item in result])
    elif not isinstance(result, dict):
        found.append(str(result))
    found += [getattr(result, name)() for name in ("latex", "evaluate") if hasattr(result, name)]
    found += [getattr(result, name) for name in ("conditions", "model") if hasattr(result, name)]
    if hasattr(result, "formula"):
        found.append(described(result.formula))
    return found


@EACH
def test_a_result_that_has_been_used_pickles_and_copies(name):
    result = made(name)
    expected = described(result)
    assert described(pickle.loads(pickle.dumps(result))) == expected
    assert described(copy.deepcopy(result)) == expected


def test_every_result_comes_back_from_another_process():
    # A fresh process shares nothing with this one. It opens each pickle, and sends the result back.
    results = [made(name) for name in MAKERS]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        returned = list(pool.map(pickle.loads, map(pickle.dumps, results)))
    assert list(map(described, returned)) == list(map(described, results))


def test_a_pickled_derivative_still_has_its_value_where_its_expression_fails():
    derivative = sr.sensitivity(sr.growth_rate(FISH), "s33")
    assert pickle.loads(pickle.dumps(derivative)).evaluate({"f3": 0}) == pytest.approx(1)


def test_a_pickled_note_keeps_its_type():
    (note,) = pickle.loads(pickle.dumps(sr.threshold(CROWDED, "s"))).notes
    assert isinstance(note, ExcessSurvivalNote)


def in_threads(jobs):
    """Run the jobs at once, switching often. A thread that hangs gives "deadlock"."""
    outcomes = {}

    def run(k, job):
        try:
            outcomes[k] = job()
        except Exception as error:
            outcomes[k] = error

    threads = [threading.Thread(target=run, args=pair, daemon=True) for pair in enumerate(jobs)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(120)
    finally:
        sys.setswitchinterval(interval)
    return [outcomes.get(k, "deadlock") for k in range(len(jobs))]


def test_threads_make_every_result_at_once():
    names = list(MAKERS)
    shares = [names[k::4] for k in range(4)]
    jobs = [lambda share=share: [described(made(name)) for name in share] for share in shares]
    assert in_threads(jobs) == [job() for job in jobs]


@EACH
def test_threads_share_one_result_that_is_not_yet_computed(name):
    result = made(name)
    assert in_threads([lambda: described(result)] * 3) == [described(made(name))] * 3


def test_another_threads_precision_does_not_reach_a_result():
    done = threading.Event()

    def disturb():
        while not done.wait(0.001):
            with working_precision(4):  # FLINT has one precision for the whole process
                done.wait(0.001)

    def hard_values():
        time, derivative = sr.generation_time(FISH), sr.sensitivity(sr.growth_rate(FISH), "s33")
        try:
            return [
                [time.evaluate({"f3": 12 + k * 1e-13}) for k in range(10)],  # R0 is nearly 1
                [derivative.evaluate({"f3": k * 1e-30}) for k in range(10)],
                sr.threshold(GOBY, "d", GOBY.values),
                [described(made(name)) for name in MAKERS],
            ]
        finally:
            done.set()

    assert in_threads([disturb, hard_values]) == [None, hard_values()]
