import numpy as np
import pytest
from sympy import Symbol

import symrepro as sr
from symrepro.algebra.terms import symbol
from symrepro.symbolic.domain import Condition
from symrepro.symbolic.sampling import admissible_points


@pytest.mark.parametrize(
    ("survival", "message"),
    [
        ({"a -> b": "s", "b -> b": "1 + x"}, 'stage "b"'),
        ({"a -> b": "s", "b -> b": "1 - g", "b -> c": "g", "c -> b": 1}, '"b" and "c"'),
        ({"a -> b": "s", "b -> b": "exp(1/2)"}, 'stage "b"'),
        ({"a -> b": "s", "b -> b": 0.5, "b -> c": 0.6, "c -> b": 0.9}, '"b" and "c"'),
    ],
)
def test_r0_that_diverges_at_all_values_is_refused(survival, message):
    with pytest.raises(sr.DivergenceError, match=message):
        sr.r0(sr.LifeCycle({**survival, "a -> z": "x"}, {"b -> a": "f"}))


@pytest.mark.parametrize("compute", [sr.r0, sr.numeric.r0])
def test_a_breeding_compartment_that_is_never_left_diverges(compute):
    with pytest.raises(sr.DivergenceError, match='nobody ever leaves stage "I"'):
        compute(sr.ContinuousLifeCycle({"E -> I": 1}, {"I -> E": 2}))


def test_the_float_nearest_to_a_third_is_a_third():
    with pytest.raises(sr.DivergenceError):
        sr.r0(sr.LifeCycle({"a -> b": 1 / 3, "a -> a": 2 / 3, "b -> a": 1}, {"a -> a": 1}))


@pytest.mark.parametrize(
    ("rate", "values", "value"),
    [
        ("f*(1 - q^n)/(1 - q)", {"f": 1, "q": 2, "n": 3}, 7),
        ("(1 - exp(-g))/g", {"g": -1}, np.e - 1),
        (-Symbol("n", negative=True), {"n": -2}, 2),
    ],
)
def test_a_positive_rate_may_have_negative_factors(rate, values, value):
    assert sr.r0(sr.LifeCycle({}, {"a -> a": rate})).evaluate(values) == pytest.approx(value)


def test_conditions_are_not_vacuous_and_keep_divisors_from_zero():
    conditions = sr.r0(sr.LifeCycle({"a -> b": "exp(-m)"}, {"b -> a": "beta/N"})).conditions
    assert list(map(str, conditions)) == ["beta >= 0", "N > 0"]


@pytest.mark.parametrize(
    ("rate", "values"),
    [("p*q", {"p": -1, "q": -1}), ("(1 - p)*(1 - q)", {"p": 2, "q": 2})],
)
def test_two_negative_factors_do_not_make_an_admissible_rate(rate, values):
    with pytest.raises(sr.SymreproError, match="a factor of a rate cannot be negative"):
        sr.r0(sr.LifeCycle({}, {"a -> a": rate})).evaluate(values)


def test_admissible_values_need_not_be_lifelike():
    formula = sr.r0(sr.LifeCycle({"a -> b": "s"}, {"b -> a": "exp(x)"}))
    assert formula.evaluate({"s": 3, "x": -1}) == pytest.approx(3 / np.e)


def test_sampled_points_are_seeded_and_meet_every_condition():
    model = sr.LifeCycle({"a -> a": "p", "a -> b": "1 - u - v", "b -> a": "y - 7"}, {"b -> a": "f"})
    domain, extra = sr.r0(model)._derivation.domain, [Condition(symbol("f") - 20)]
    points = admissible_points(domain, 20, extra=extra)
    assert len(points) >= 5
    assert points == admissible_points(domain, 20, extra=extra)
    assert points != admissible_points(domain, 20, seed=1, extra=extra)
    for point in points:
        leaving, back = 1 - point["u"] - point["v"], point["y"] - 7
        assert min(point["p"], leaving, back) >= 0
        assert point["p"] + leaving * back < 1
        assert point["f"] > 20
