import json
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import symrepro as sr
from symrepro import analysis

CASES = json.loads((Path(__file__).parents[1] / "cases" / "structure.json").read_text())
FISH = sr.example("fish")


def ring(count):
    moves = {f"{i} -> {(i + step) % count}": "d" for i in range(count) for step in (1, -1)}
    patches = {str(i): FISH for i in range(count)}
    return sr.Metapopulation(patches, {"adult": moves}, values={"d": 0.1})


@pytest.fixture(params=CASES, ids=lambda case: case["name"])
def case(request, tmp_path):
    """A model with like parts, and values for it."""
    (tmp_path / "model.toml").write_text(tomli_w.dumps(request.param["model"]))
    return sr.load(tmp_path / "model.toml"), request.param["points"][0]["values"]


def quotient(function, model, values, name):
    step = 1e-6 * values[name]
    up, down = (function(model, values | {name: values[name] + h}) for h in (step, -step))
    return (up - down) / (2 * step)


def test_sensitivities_and_thresholds_hold_where_nodes_are_merged(case):
    model, values = case
    name = model.parameters[-1].name
    for quantity in ("r0", "growth_rate"):
        formula = getattr(sr, quantity)(model)
        expected = quotient(getattr(sr.numeric, quantity), model, values, name)
        expected = pytest.approx(expected, rel=1e-5, abs=1e-7)
        assert analysis.sensitivity_table(formula, values)[name].sensitivity == expected
        assert analysis.sensitivity(formula, name).evaluate(values) == expected
    for root in analysis.threshold(model, name, values):
        assert sr.numeric.r0(model, values | {name: float(root)}) == pytest.approx(1)


def test_the_eigenvectors_and_lifetimes_are_those_of_the_whole_matrices(case):
    model, values = case
    point = sr.numeric.point.Point(model, values)
    births, survival, exits, _ = sr.numeric.point.split(point)
    r, continuous = sr.numeric.growth_rate(model, values), model._structure.continuous
    timed = np.arange(len(exits)) < len(model._structure.states)
    rest = births + survival - np.diag(exits + r if continuous else np.where(timed, r, 1))
    w = np.array(list(analysis.stable_distribution(model).evaluate(values).values()))
    v = np.array(list(analysis.reproductive_value(model).evaluate(values).values()))
    if timed.all():
        np.testing.assert_allclose([rest @ w, v @ rest / v.max()], 0, atol=1e-10)
        age = (1 if continuous else r) * (v @ w) / (v @ births @ w)
        assert analysis.mean_age_of_mothers(model).evaluate(values) == pytest.approx(age)
    times = np.linalg.inv(np.diag(exits) - survival)[:, -1]
    found = analysis.time_in_stages(model, model.stages[-1]).evaluate(values)
    assert list(found.values()) == pytest.approx(times)
    life = analysis.life_expectancy(model, model.stages[-1])
    assert life.evaluate(values) == pytest.approx(times.sum())


def test_a_ring_of_like_patches_has_the_demography_of_one():
    for derive in (analysis.mean_age_of_mothers, analysis.cohort_generation_time):
        assert str(derive(ring(6))) == str(derive(FISH))
    assert analysis.life_expectancy(ring(6)).expr == analysis.life_expectancy(FISH).expr
    worth = analysis.reproductive_value
    assert worth(ring(6))["adult in 3"].compact == worth(FISH)["adult"].compact


@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
@pytest.mark.parametrize("edge", ["adult in 2 -> larva in 2", "juvenile in 0 -> adult in 0"])
def test_an_entry_of_one_like_patch_has_its_own_share(derive, edge):
    everywhere = edge.replace(" in 2", "").replace(" in 0", "")
    whole = analysis.sensitivity(derive(FISH), everywhere).evaluate()
    assert analysis.sensitivity(derive(ring(5)), edge).evaluate() == pytest.approx(whole / 5)
    assert analysis.sensitivity(derive(ring(5)), everywhere).evaluate() == pytest.approx(whole)


def test_like_patches_that_are_apart_still_have_no_single_stable_distribution():
    with pytest.raises(sr.SymreproError, match="tie"):
        analysis.stable_distribution(sr.Metapopulation({"A": FISH, "B": FISH}, {})).evaluate()
