"""Drawings and reports come out the same from threads, and back from other processes."""

import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import matplotlib
import pytest

import symrepro as sr


@pytest.fixture
def threads():
    """Four threads that take turns far more often than usual."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    with ThreadPoolExecutor(4) as pool:
        yield pool
    sys.setswitchinterval(interval)


def test_threads_that_share_a_model_write_the_same_report(threads):
    def write(model):
        return sr.report(model, quantity="r0", steps="summary").html()

    shared = sr.example("goby")
    written = set(threads.map(write, [shared] * 4, timeout=300))
    assert written == {write(sr.example("goby"))}


def test_threads_draw_the_steps_of_one_formula_in_any_order(threads):
    def drawn(step):
        return sr.draw(step).svg()

    expected = [drawn(step) for step in sr.r0(sr.example("fish")).steps]
    steps = list(sr.r0(sr.example("fish")).steps)
    assert list(threads.map(drawn, steps + steps[::-1], timeout=300)) == expected + expected[::-1]


def test_threads_save_the_same_pdf_and_leave_the_settings_of_matplotlib_alone(threads, tmp_path):
    drawing, before = sr.draw(sr.example("fish")), matplotlib.rcParams["pdf.fonttype"]
    drawing.save(tmp_path / "alone.pdf")
    files = [tmp_path / f"{k}.pdf" for k in range(6)]
    list(threads.map(drawing.save, files, timeout=300))
    assert {file.read_bytes() for file in files} == {(tmp_path / "alone.pdf").read_bytes()}
    assert matplotlib.rcParams["pdf.fonttype"] == before != 42


def test_a_drawing_and_a_report_come_back_from_a_process_pool():
    seir = sr.example("seir")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        drawing = pool.submit(sr.draw, seir, formula=sr.r0(seir))
        report = pool.submit(sr.report, seir)
        assert drawing.result(300).tikz() == sr.draw(seir, formula=sr.r0(seir)).tikz()
        assert report.result(300).latex() == sr.report(seir).latex()
        assert report.result().passed


def test_a_report_with_patches_pickles():
    report = sr.report(sr.example("goby"), quantity="r0", steps="summary")
    assert pickle.loads(pickle.dumps(report)).markdown() == report.markdown()
