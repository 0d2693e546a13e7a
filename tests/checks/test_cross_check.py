import numpy as np
import pytest

import symrepro as sr
from symrepro.models.copies import with_values
from symrepro.symbolic.sampling import admissible_points

FISH = sr.example("fish")
RIGHT = "f3*s21*s32/((1 - s22)*(1 - s33))"


def test_a_right_formula_passes_at_the_models_values_and_at_random_ones():
    report = sr.cross_check(RIGHT, FISH)
    assert report.passed and report.points == 13 and report.relative_error < 1e-13
    assert report == sr.cross_check(RIGHT, FISH)


@pytest.mark.parametrize(
    "wrong",
    [
        f"{RIGHT}*(1 + 1e-8)",
        f"{RIGHT}*(1 + s22*s33/1e6)",
        f"min({RIGHT}, 1.6)",
        f"{RIGHT} + sqrt(s22 - 0.4)",
    ],
)
def test_a_formula_that_is_slightly_wrong_fails(wrong):
    report = sr.cross_check(wrong, FISH)
    assert not report and "FAILED at f3 = " in str(report)


def test_a_formula_of_a_slightly_different_model_fails():
    assert not sr.cross_check(sr.growth_rate(FISH.subs({"s22": "1.000001*s22"})), FISH).passed


@pytest.mark.parametrize(
    "model",
    [
        sr.example("goby"),
        sr.LifeCycle({"a -> b": "p - 5", "b -> b": "1 - d"}, {"b -> a": "-log(u)*(x - 10*y)"}),
        sr.LifeCycle({(a, b): f"s{a}_{b}" for a in range(12) for b in range(12)}, {(9, 0): "f"}),
    ],
)
def test_points_are_admissible_and_span_orders_of_magnitude(model):
    formula = sr.r0(model)
    points = admissible_points(formula._derivation.domain, 24)
    assert len(points) == 24
    assert np.ptp(np.log10([formula.evaluate(point) for point in points])) > 2


def test_a_formula_that_holds_nowhere_does_not_pass():
    model = sr.LifeCycle({"a -> b": "x - 2", "b -> b": "x"}, {"b -> a": 1})
    report = sr.cross_check(sr.r0(model))
    assert not report.passed and "no values" in str(report)


def test_a_bare_expression_needs_its_model():
    with pytest.raises(sr.SymreproError, match="give its model"):
        sr.cross_check(sr.r0(FISH).expr)


def test_a_point_at_which_floats_lack_the_digits_is_left_out():
    report = sr.cross_check(sr.r0(with_values(FISH, {"s33": "0.9999999999"})))
    assert report.passed and report.points == 12
