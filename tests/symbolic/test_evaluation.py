import numpy as np
import pytest

import symrepro as sr

FISH = sr.example("fish")


def test_arrays_broadcast():
    found = sr.r0(FISH).evaluate({"f3": np.array([[6], [12]]), "s21": [0.05, 0.1, 0.2]})
    np.testing.assert_allclose(found, [[0.5, 1, 2], [1, 2, 4]])
    assert isinstance(sr.r0(FISH).evaluate({"f3": np.float32(12)}), float)
    assert sr.r0(FISH).evaluate({"f3": []}).shape == (0,)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"s33": 1}, 'nobody ever leaves stage "adult"'),
        ({"s33": 1.5, "s22": 1.5}, "R0 diverges"),
        ({"s33": [0.5, 1.0]}, "at index 1: R0 diverges"),
        ({"f3": -1}, r'\[fecundity\] "adult -> larva": a rate cannot be negative'),
        ({"f3": [1, -1]}, "at index 1: .* cannot be negative"),
        ({"f3": [1, np.nan]}, "at index 1: .*missing"),
        ({"s33": [0.5, np.inf]}, "at index 1: .*finite"),
        ({"f3": float("nan")}, "missing"),
        ({"f3": "many"}, "not a number"),
        ({"f3": 1j}, "expected a number"),
        ({"f3": [1, 2], "s21": [1, 2, 3]}, "shapes"),
        ({"f3": ["a"]}, "array of real numbers"),
        ({"s12": 0.1}, 'no parameter is called "s12". Did you mean'),
        ({"f3": 1e308, "s21": 1e308}, "too large"),
        ([1, 2], "values must map"),
    ],
)
def test_evaluate_refuses_what_would_mean_nothing(values, message):
    with pytest.raises(sr.SymreproError, match=message):
        sr.r0(FISH).evaluate(values)


def test_a_missing_value_is_named():
    with pytest.raises(sr.SymreproError, match='no value for "f2" and "s1"'):
        sr.r0(sr.leslie(2)).evaluate({"f1": 1})


def test_a_pivot_that_is_zero_in_decimals_diverges_though_floats_miss_it():
    formula = sr.r0(sr.LifeCycle({"a -> a": "x + y + z"}, {"a -> a": 1}))
    assert 1 - (0.7 + 0.2 + 0.1) > 0
    for wrap in (float, np.atleast_1d):
        with pytest.raises(sr.DivergenceError):
            formula.evaluate({"x": wrap(0.7), "y": 0.2, "z": 0.1})


def test_a_polynomial_whose_terms_cancel_in_floats_still_gives_its_root():
    m = 40
    model = sr.LifeCycle(
        {(k, j): 0.5 if j == k else 0.01 for k in range(m) for j in (k, (k + 1) % m)}
    )
    lopsided = model.symbolic().subs({"s_2_1": 0.02})
    formula = sr.growth_rate(lopsided.subs(lopsided.values))
    assert formula.evaluate() == pytest.approx(0.5 + 0.01 * 2 ** (1 / m), rel=1e-14)
    assert float(formula.expr.evalf()) == pytest.approx(formula.evaluate(), rel=1e-14)


def test_a_power_of_a_share_that_is_exactly_zero_is_zero():
    formula = sr.r0(sr.LifeCycle({}, {"a -> a": "(1 - x - y)^5 + 2"}))
    assert formula.evaluate({"x": 0.3, "y": 0.7}) == 2


def test_a_patchs_formula_takes_the_whole_models_values():
    goby = sr.example("goby")
    first = sr.local_r0(goby)["1"]
    assert first.evaluate({"R": 3, "p": 2, "d": 0.1}) == 3
    with pytest.raises(sr.SymreproError, match='no parameter is called "dd"'):
        first.evaluate({"dd": 0.1})
