import json
import math
from pathlib import Path

import numpy as np
import pytest
import random_models as rm
import sympy
from eigenvectors import any_model, matrices, null_vectors, plain, valued
from hypothesis import assume, given

import symrepro as sr
from symrepro import analysis

FISH, SEIR = sr.example("fish"), sr.example("seir")
OUTLASTED = sr.LifeCycle(
    {"1 -> 2": "s", "2 -> 3": "g", "3 -> 3": "q"},
    {"2 -> 1": "f2", "3 -> 1": "f3"},
    values={"s": 0.25, "g": 0.5, "q": 0.9, "f2": 1, "f3": 0},
)
WHALE = matrices("[0 0 0; 0.8 0.7 0; 0 0.1 0.95]", "[0 0.2 0; 0 0 0; 0 0 0]").symbolic()
TIMES = (analysis.generation_time, analysis.mean_age_of_mothers, analysis.cohort_generation_time)
PITFALLS = {
    case["name"]: matrices(case["survival"], case["fecundity"])
    for case in json.loads((Path(__file__).parents[2] / "cases/pitfalls.json").read_text())
}


def listed(quantities, values=None):
    return np.array(list(quantities.evaluate(values).values()))


@rm.quick(50)
@given(any_model)
def test_distribution_and_value_are_the_perron_vectors(model):
    model = valued(model)
    own, r = plain(model), sr.numeric.growth_rate(model)
    assume(r and (vectors := null_vectors(own.at_growth(r))))
    v, w = (vector.reshape(own.seasons, -1) for vector in vectors)
    shares = listed(analysis.stable_distribution(model)).reshape(w.shape)
    np.testing.assert_allclose(shares, w / w.sum(axis=1, keepdims=True), rtol=1e-6, atol=1e-9)
    worth = listed(analysis.reproductive_value(model)).reshape(v.shape)
    for ours, theirs in zip(worth, v, strict=True):
        assert ours[ours.nonzero()[0][0]] == 1
        np.testing.assert_allclose(ours / ours.sum(), theirs / theirs.sum(), rtol=1e-6, atol=1e-9)


@rm.quick(25)
@given(any_model)
def test_time_in_stages_is_a_column_of_the_fundamental_matrix(model):
    model = valued(model)
    expected = np.linalg.inv(plain(model).V)[:, 0]
    np.testing.assert_allclose(
        listed(analysis.time_in_stages(model, model.stages[0])), expected, atol=1e-12
    )
    assert analysis.life_expectancy(model, model.stages[0]).evaluate() == pytest.approx(
        sum(expected)
    )


@rm.quick(30)
@given(any_model)
def test_the_three_generation_times_equal_their_matrix_formulas(model):
    model = valued(model)
    own, r = plain(model), sr.numeric.growth_rate(model)
    assume(own.r0 > 1e-3 and (cohort := null_vectors(own.F / own.r0 - own.V)))
    v, w = cohort
    expected = own.r0 * (v @ own.timed @ w) / (v @ own.F @ w)
    assert analysis.cohort_generation_time(model).evaluate() == pytest.approx(expected, rel=1e-6)
    rate = math.log(r) if own.rest else r
    assert analysis.generation_time(model).evaluate() == pytest.approx(math.log(own.r0) / rate)
    if (stable := null_vectors(own.at_growth(r))) and stable[0] @ own.F @ stable[1] > 1e-9:
        v, w = stable
        expected = (r if own.rest else 1) * (v @ own.timed @ w) / (v @ own.F @ w)
        assert analysis.mean_age_of_mothers(model).evaluate() == pytest.approx(expected, rel=1e-6)


def test_the_three_generation_times_differ():
    model = matrices("[1/4 0; 1/2 1/2]", "[0 3; 0 0]")
    assert [round(time(model).evaluate(), 4) for time in TIMES] == [2.9258, 2.6364, 3.3333]
    assert [round(float(time(model).expr), 4) for time in TIMES] == [2.9258, 2.6364, 3.3333]


@pytest.mark.parametrize("time", TIMES)
def test_all_generation_times_agree_where_r_is_one(time):
    model = PITFALLS["the growth rate is one"]
    assert time(model).expr == sympy.Rational(40, 9)
    near = {"f12": [0.9, 0.9 + 1e-15, 0.9 - 1e-10]}
    assert time(model.symbolic()).evaluate(near) == pytest.approx([40 / 9] * 3, rel=1e-9)


def test_the_limit_holds_in_continuous_time():
    found = analysis.generation_time(SEIR).evaluate({"beta": "0.2184"})
    assert found == pytest.approx(1 / 0.26 + 1 / 0.21)


@pytest.mark.parametrize("time", TIMES)
def test_a_life_cycle_that_breeds_once_has_its_age_as_generation_time(time):
    assert time(PITFALLS["breeds once"]).expr == 3
    assert time(PITFALLS["breeds once"].symbolic()).expr == 3


def test_a_life_cycle_that_breeds_once_has_positive_vectors_and_never_settles():
    model = PITFALLS["breeds once"]
    assert listed(analysis.stable_distribution(model)) * 21 == pytest.approx([16, 4, 1])
    assert listed(analysis.reproductive_value(model)) == pytest.approx([1, 4, 16])
    assert analysis.damping_ratio(model) == 1


@pytest.mark.parametrize("time", TIMES)
def test_without_a_birth_on_a_loop_there_is_no_generation_time(time):
    with pytest.raises(sr.SymreproError, match="undefined: no birth lies on a loop"):
        time(PITFALLS["breeder out of reach"])


def test_a_breeder_that_never_dies_has_mothers_but_no_cohort():
    model = PITFALLS["breeder that never dies"]
    r = (1 + 5**0.5) / 2
    assert analysis.mean_age_of_mothers(model).evaluate() == pytest.approx(1 + r / (r - 1))
    for function in (analysis.generation_time, analysis.life_expectancy):
        with pytest.raises(sr.DivergenceError, match='"2"'):
            function(model)


def test_a_sterile_stage_that_never_dies_is_in_the_distribution_and_has_no_value():
    model = PITFALLS["sterile stage that never dies"]
    assert [time(model).evaluate() for time in TIMES] == pytest.approx([2, 2, 2])
    assert listed(analysis.reproductive_value(model)) == pytest.approx([1, 8**0.5, 0])
    assert listed(analysis.stable_distribution(model))[2] > 0
    assert [time(model.symbolic()).evaluate({"f12": 1}) for time in TIMES] == [2, 2, 2]


@pytest.mark.parametrize("time", TIMES)
def test_a_stage_that_a_rate_of_zero_makes_sterile_does_not_set_a_generation_time(time):
    assert time(OUTLASTED).evaluate() == pytest.approx(2)
    assert time(OUTLASTED.subs(OUTLASTED.values)).evaluate() == pytest.approx(2)
    assert time(OUTLASTED).evaluate({"f2": [1, 2, 4, 9]}) == pytest.approx([2] * 4)


@pytest.mark.parametrize("time", TIMES)
def test_a_post_reproductive_stage_changes_no_generation_time(time):
    breeders = matrices("[0 0; 0.8 0.7]", "[0 0.2; 0 0]")
    assert time(WHALE).evaluate() == pytest.approx(time(breeders).evaluate())
    assert ("leaves out" in str(time(WHALE))) == (time is not analysis.cohort_generation_time)


def test_a_post_reproductive_stage_has_no_value_even_where_it_sets_r():
    r = (0.7 + math.sqrt(0.7**2 + 4 * 0.16)) / 2
    assert listed(analysis.reproductive_value(WHALE)) == pytest.approx([1, r / 0.8, 0])
    assert listed(analysis.stable_distribution(WHALE)) == pytest.approx([0, 0, 1])


@pytest.mark.parametrize("time", TIMES)
def test_a_generation_time_holds_where_a_kind_of_newborn_is_no_longer_born(time):
    model = matrices(
        "[0 .2 0 .1; .1 0 0 .1; 0 .1 0 0; 0 0 .1 0]", "[0 0 0 0; P 0 0 0; 3 S 0 0; 0 0 3 0]"
    )
    found = time(model).evaluate({"P": 0, "S": 0})
    assert found == pytest.approx(time(model).evaluate({"P": 1e-9, "S": 1e-9}))
    assert time is not analysis.cohort_generation_time or round(found, 4) == 1.6581
    with pytest.raises(sr.SymreproError, match="negative"):
        time(model).evaluate({"P": -1, "S": 0})


def test_what_a_host_sheds_is_no_part_of_its_life():
    model = sr.ContinuousLifeCycle(
        births={"I -> I": 0.2, "W -> I": 1e-6},
        losses={"I": 0.2, "W": 0.05},
        production={"I -> W": 1e4},
    )
    assert analysis.life_expectancy(model).expr == 5
    assert analysis.time_in_stages(model).evaluate() == {"I": 5, "W": 0}
    assert analysis.life_expectancy(model, "W").expr == 20


def test_the_unknowns_never_merge_with_parameters_of_their_names():
    model = PITFALLS["names of the unknowns"]
    plainly = matrices("[0 0; 0.3 0.5]", "[0 4; 0 0]")
    for time in TIMES:
        found = time(model).evaluate({"r": 0.3, "z": 0.5, "R0": 4})
        assert found == pytest.approx(time(plainly).evaluate())


def test_a_distribution_is_refused_where_another_component_wins_or_ties():
    model = sr.LifeCycle({"a -> a": "s", "a -> b": "g", "b -> b": "t"}, {"a -> a": "f"})
    shares = analysis.stable_distribution(model)
    assert shares.evaluate({"s": 0.5, "g": 0.25, "t": 0.5, "f": 0.25}) == {"a": 0.5, "b": 0.5}
    for t in (0.75, 0.9):
        with pytest.raises(sr.SymreproError, match='stage "b" keeps pace'):
            shares.evaluate({"s": 0.5, "g": 0.25, "t": t, "f": 0.25})
    old = analysis.stable_distribution(model.subs({"s": 0.5, "g": 0.25, "t": 0.9, "f": 0.25}))
    assert old.evaluate() == {"a": 0, "b": 1}


def test_formulas_read_as_a_person_writes_them():
    assert (
        str(analysis.cohort_generation_time(SEIR)) == "T_cohort = 1/(epsilon + d) + 1/(gamma + d)"
    )
    assert str(analysis.reproductive_value(FISH)).splitlines()[2] == "v[adult] = f3/(r - s33)"
    assert analysis.stable_distribution(FISH).latex().count("where") == 1


def test_each_member_is_a_quantity_that_broadcasts():
    shares = analysis.stable_distribution(FISH)
    assert rm.at(shares["adult"].expr, FISH.values) == pytest.approx(shares.evaluate()["adult"])
    assert sum(shares.evaluate({"f3": np.array([1.0, 50.0])}).values()) == pytest.approx([1, 1])
    with pytest.raises(sr.SymreproError, match='Did you mean "adult"'):
        shares["adults"]


@rm.quick(40)
@given(any_model)
def test_fertility_loops_are_the_terms_of_the_trace_and_sum_to_r0(model):
    model = valued(model)
    own, formula = plain(model), sr.symbolic.derive.quiet_r0(model)
    assume(formula.degree == 1 and len(formula._derivation.branches) == 1)
    loops, time = analysis.fertility_loops(model).evaluate(), np.linalg.inv(own.V)
    assert sum(loops.values()) == pytest.approx(own.r0)
    for edge, gain in loops.items():
        j, i = map(model.stages.index, edge.split(" -> "))
        assert gain == pytest.approx(own.F[i, j] * time[j, i], abs=1e-12)


def test_where_r0_is_no_sum_of_loops_that_is_said():
    with pytest.raises(sr.SymreproError, match="not a sum over fertility loops"):
        analysis.fertility_loops(PITFALLS["births that skip each other"])


def test_damping_ratios_of_each_kind():
    model = matrices("[0 0; 1/2 0]", "[1 4; 0 0]")  # the eigenvalues are 2 and -1
    assert analysis.damping_ratio(model) == pytest.approx(2)
    assert analysis.damping_ratio(sr.SeasonalLifeCycle([model] * 3)) == pytest.approx(8)
    gap = math.sqrt(0.05**2 + 4 * 0.5 * 0.25)
    assert analysis.damping_ratio(SEIR) == pytest.approx(math.exp(gap))
    assert analysis.damping_ratio(matrices("[1/2]", "[1]")) == math.inf
