import itertools
import multiprocessing
import pickle
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from claim_checking import FISH, FISH_R0, STRAINS, TWO_PATCHES, TWO_PATCHES_R0, VECTOR
from r_files import database, rdata_file

import symrepro as sr
from symrepro.algebra import clock

#: A check of each outcome: proved in three ways, unproved, wrong in four ways, passed and failed.
CALLS = [
    (sr.verify, FISH, FISH_R0),
    (sr.verify, TWO_PATCHES, TWO_PATCHES_R0),
    (sr.verify, FISH, "r*(r - s22)*(r - s33) = f3*s21*s32", "growth_rate"),
    (sr.verify, sr.LifeCycle(fecundity={"x -> x": "f"}), "f*(sin(f)^2 + cos(f)^2)"),
    (sr.verify, FISH, [FISH_R0, "f3*s21*s32/(1 - s33)"]),
    (sr.verify, VECTOR, "a*b/(g*c)"),
    (sr.verify, STRAINS, "b1/g1"),
    (sr.verify, VECTOR, "sqrt(a*b/(g*c))*(1 + 10^(-90))"),
    (sr.cross_check, FISH_R0, FISH),
    (sr.cross_check, f"2*{FISH_R0}", FISH),
]


@pytest.fixture(scope="module")
def expected():
    return [function(*args) for function, *args in CALLS]


def test_the_calls_have_each_kind_of_outcome(expected):
    words = [str(result).split()[0].rstrip(":,") for result in expected]
    assert words == [*["Proved"] * 3, "Holds", *["Wrong"] * 4, "agrees", "FAILED"]


def assert_same(results, expected):
    assert results == expected
    assert list(map(str, results)) == list(map(str, expected))


def test_verdicts_and_cross_checks_pickle(expected):
    assert_same(pickle.loads(pickle.dumps(expected)), expected)


def test_threads_give_the_same_results(expected):
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)  # so that the threads meet in the middle of their work
    try:
        with ThreadPoolExecutor(4) as pool:
            futures = [pool.submit(*call) for call in CALLS * 2]
            assert_same([future.result(timeout=300) for future in futures], expected * 2)
    finally:
        sys.setswitchinterval(interval)


def test_results_come_back_from_a_process(expected, tmp_path):
    file = tmp_path / "db.RData"
    file.write_bytes(rdata_file(compadre=database()))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same([pool.submit(*call).result() for call in CALLS], expected)
        rows = pool.submit(sr.survey, file, progress=False).result()
    assert rows == sr.survey(file, progress=False)


def test_time_that_other_threads_take_does_not_count_against_a_proof(monkeypatch):
    hours = itertools.count(0, 3600).__next__  # an hour goes by between any two looks at the time
    crowded = SimpleNamespace(thread_time=time.thread_time, process_time=hours, monotonic=hours)
    monkeypatch.setattr(clock, "time", crowded)
    assert sr.verify(TWO_PATCHES, TWO_PATCHES_R0).proved
