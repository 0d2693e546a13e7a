"""Formulas come back from pickles and from other processes, and work from threads."""

import copy
import io
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import pytest

import symrepro as sr
from symrepro.recipes import Recipe

FISH, GOBY = sr.example("fish"), sr.example("goby")
TWO_SEASONS = sr.SeasonalLifeCycle([sr.LifeCycle({"a -> a": "s"}, {"a -> a": f}) for f in "fg"])
RESULTS = {
    "r0": lambda: sr.r0(FISH),
    "ordered": lambda: sr.r0(sr.usher(4), order=iter(sr.usher(4).stages[::-1])),
    "seasonal": lambda: sr.r0(TWO_SEASONS, definition="cushing-ackleh"),
    "deep": lambda: sr.growth_rate(sr.usher(300)),
    "closed form": lambda: sr.growth_rate(FISH).closed_form(),
    "r0_hat": lambda: sr.r0_hat(GOBY),
    "local r0": lambda: sr.local_r0(GOBY)["2"],
    "local r": lambda: sr.patches.local_growth_rate(GOBY)["2"],
    "local r0_hat": lambda: sr.patches.local_r0_hat(GOBY)["2"],
}


def names_in(saved):
    """The functions and classes of this package that a pickle names."""
    names = set()

    class Listener(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Listener(io.BytesIO(saved)).load()
    return {name for name in names if name.startswith("symrepro")}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_the_same(name):
    result = RESULTS[name]()
    for again in (pickle.loads(pickle.dumps(result)), copy.copy(result), copy.deepcopy(result)):
        assert type(again) is type(result)
        assert (str(again), again.model) == (str(result), result.model)
        assert again == result or not isinstance(result, sr.Formula)


@pytest.mark.parametrize("name", RESULTS)
def test_a_pickle_names_one_function_beyond_its_model(name):
    result = RESULTS[name]()
    model = GOBY if name.startswith("local") else result.model
    own = names_in(pickle.dumps(result)) - names_in(pickle.dumps(model))
    assert own == {"symrepro.recipes.remake"}


def test_a_saved_recipe_still_opens():
    saved = b"csymrepro.recipes\nremake\n(Vusher\n(I2\nt(dtR."  # remake("usher", (2,), {})
    assert pickle.loads(saved) == sr.usher(2)


def test_opening_a_pickle_does_not_warn_again():
    with pytest.warns(sr.SymreproWarning):
        formula = sr.r0(sr.LifeCycle({}, {"a -> a": "e^(-m)"}))
    assert pickle.loads(pickle.dumps(formula)).notes == formula.notes != ()


def test_the_items_of_one_result_are_made_together():
    whole = Recipe.of("local_r0", GOBY)
    made, item = pickle.loads(pickle.dumps([whole, whole.item("2")]))
    assert item is made["2"]


def test_an_argument_that_changes_later_does_not_change_the_recipe():
    order = ["adult", "larva"]
    recipe = Recipe.of("r0", FISH, order=order)
    order.append("no such stage")
    assert pickle.loads(pickle.dumps(recipe)) == sr.r0(FISH)


def test_formulas_come_back_from_a_fresh_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        local = pool.submit(sr.local_r0, GOBY).result(timeout=120)
        closed = pool.submit(sr.Formula.closed_form, sr.growth_rate(FISH)).result(timeout=120)
    assert local == sr.local_r0(GOBY)
    assert closed.evaluate() == pytest.approx(sr.numeric.growth_rate(FISH), rel=1e-12)


THREADS = """
import sys
from concurrent.futures import ThreadPoolExecutor
import symrepro as sr

def jobs():
    goby = sr.example("goby")
    formulas = sr.r0(goby), sr.growth_rate(goby), sr.r0_hat(goby)
    uses = [
        str,
        lambda formula: formula.evaluate({"d": 0.3}),
        lambda formula: formula.conditions,
        lambda formula: formula.latex(),
        lambda formula: formula.evaluate({"d": [0, 0.5, 1]}).tolist(),
        lambda formula: formula.equation,
    ]
    return [(use, formula) for formula in formulas for use in uses]

expected = [use(formula) for use, formula in jobs()]
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(4) as pool:
    for _ in range(2):
        assert list(pool.map(lambda job: job[0](job[1]), jobs())) == expected
"""


def test_threads_that_share_formulas_get_what_one_thread_gets():
    # In a process of its own, so that a deadlock fails the test and does not hang the suite.
    subprocess.run([sys.executable, "-c", THREADS], check=True, timeout=120)
