import math
import pickle

import numpy as np
import pytest
import sympy
from scipy import stats

import symrepro as sr
from symrepro.analysis import uncertainty

FISH = sr.example("fish")


def r0_of(rate, **values):
    return sr.r0(sr.LifeCycle({}, {"a -> a": rate}, values=values))


def assert_estimates(found, exact, within=0.01):
    """Each is near its exact value, and not much farther off than its interval says."""
    for name, value in exact.items():
        estimate = found[name]
        assert estimate == pytest.approx(value, abs=within)
        assert abs(estimate - value) <= estimate.high - estimate.low + 1e-12


def test_the_indices_of_ishigamis_function():
    formula = r0_of("20 + sin(x) + 7*sin(y)^2 + z^4*sin(x)/10")
    found = uncertainty(formula, dict.fromkeys("xyz", (-math.pi, math.pi)))
    x, y, xz = (1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * math.pi**8 / 22500
    whole = x + y + xz
    assert_estimates(found.first_order, {"x": x / whole, "y": y / whole, "z": 0}, 0.02)
    assert_estimates(found.total_order, {"x": 1 - y / whole, "y": y / whole, "z": xz / whole}, 0.02)
    assert found.mean == pytest.approx(23.5, abs=0.01)
    assert 'The PRCC understates "y"' in str(found)


def test_everything_about_a_quotient_of_uniform_rates():
    sis = sr.ContinuousLifeCycle(births={"I -> I": "beta"}, losses={"I": "gamma"})
    ranges = {sympy.Symbol("beta"): (0, 3), "gamma": stats.uniform(1, 1)}
    found = uncertainty(sr.r0(sis), ranges)
    mean = 1.5 * math.log(2)
    whole = 3 / 2 - mean**2
    beta, gamma = 0.75 * math.log(2) ** 2 / whole, 2.25 * (0.5 - math.log(2) ** 2) / whole
    assert_estimates(found.first_order, {"beta": beta, "gamma": gamma})
    assert_estimates(found.total_order, {"beta": 1 - gamma, "gamma": 1 - beta})
    assert_estimates(vars(found), {"mean": mean, "above_threshold": 0.5}, 0.003)
    assert found.interval(0.5)[0] == pytest.approx(0.5, abs=0.003)
    assert found.prcc["beta"] > 0.9 and found.prcc["gamma"] < -0.8
    assert (found.samples, found.outside, found.notes) == (16_384, 0, ())
    assert uncertainty(sr.growth_rate(sis), ranges).above_threshold == found.above_threshold


def test_the_prcc_is_the_correlation_of_the_ranks_residuals():
    ranges = {"f3": (6, 30), "s33": (0.5, 0.8), "s22": (0.3, 0.5)}
    found = uncertainty(sr.growth_rate(FISH), ranges, samples=256)
    ranks = {name: stats.rankdata(x) for name, x in found.draws.items()}
    for name in ranges:
        others = np.column_stack([np.ones(256), *(x for n, x in ranks.items() if n != name)])
        pair = np.column_stack([ranks[name], stats.rankdata(found.values)])
        residuals = pair - others @ np.linalg.lstsq(others, pair, rcond=None)[0]
        assert found.prcc[name] == pytest.approx(np.corrcoef(residuals.T)[0, 1])
    point = {name: float(x[7]) for name, x in found.draws.items()}
    assert found.values[7] == pytest.approx(sr.numeric.growth_rate(FISH, point))


def test_the_intervals_cover_the_exact_indices_about_as_often_as_they_say():
    formula, ranges = r0_of("a*b"), dict.fromkeys("ab", (0, 1))
    runs = [uncertainty(formula, ranges, samples=1024, seed=seed) for seed in range(40)]
    for kind, exact in (("first_order", 3 / 7), ("total_order", 4 / 7)):
        estimates = [getattr(run, kind)["a"] for run in runs]
        assert sum(x.low <= exact <= x.high for x in estimates) >= 34
        assert max(x.high - x.low for x in estimates) < 0.15


def test_draws_outside_the_conditions_are_counted_and_the_rest_are_analysed():
    with pytest.warns(sr.SymreproWarning, match=r"4,096 of 16,384 draws \(25%\).*negative"):
        found = uncertainty(r0_of("a*b"), {"a": (-1 / 3, 1), "b": (0, 1)})
    assert (found.outside, len(found.values), len(found.draws["a"])) == (4096, 12288, 12288)
    assert found.mean == pytest.approx(0.25, abs=0.002)
    assert_estimates(found.first_order, dict.fromkeys("ab", 3 / 7), 0.02)
    assert_estimates(found.total_order, dict.fromkeys("ab", 4 / 7), 0.02)
    assert "between 0 and 0.25" in str(found) and "Sobol indices compare only" in str(found)


def test_near_a_divergence_the_variance_is_not_trusted():
    with pytest.warns(sr.SymreproWarning, match="diverges"):
        found = uncertainty(sr.r0(FISH), {"s33": (0.5, 1.1), "f3": (10, 20)})
    assert "cannot be trusted" in found.notes[-1]


def test_parameters_without_effect_get_zeros_and_never_nan():
    goby = sr.r0(sr.example("goby"))
    found = uncertainty(goby, {"s21": (0.01, 0.1), "R": (0.4, 0.6)}, samples=256)
    assert list(found.prcc.items()) == [("R", pytest.approx(1)), ("s21", 0)]
    assert found.total_order["s21"] == pytest.approx(0, abs=1e-12)
    flat = uncertainty(goby, {"s21": (0.01, 0.1)}, samples=64)
    assert flat.first_order == {"s21": 0} and "same at every draw" in str(flat)


def test_other_results_values_and_models_of_numbers():
    life = uncertainty(sr.analysis.life_expectancy(FISH, "adult"), {"s33": (0, 0.5)}, samples=1000)
    assert life.mean == pytest.approx(2 * math.log(2), abs=1e-3)
    assert (life.above_threshold, life.samples) == (None, 1024)
    found = uncertainty(sr.r0(FISH), {"f3": (0, 24)}, values={"s21": 0.1}, samples=256)
    assert found.mean == pytest.approx(2, abs=0.01)
    numbers = sr.LifeCycle.from_matrices(survival="[0 0; 1/2 1/2]", fecundity="[0 3; 0 0]")
    assert uncertainty(sr.r0(numbers), {"f12": (0, 4)}).above_threshold == pytest.approx(0.75)


def test_a_seed_fixes_the_numbers_and_a_pickle_keeps_them():
    first, again, other = (
        uncertainty(sr.r0(FISH), {"f3": stats.gamma(18), "s22": (0, 0.5)}, samples=64, seed=seed)
        for seed in (1, 1, 2)
    )
    assert str(first) == str(again) == str(pickle.loads(pickle.dumps(first))) != str(other)


@pytest.mark.parametrize(
    ("distributions", "options", "words"),
    [
        ({}, {}, "at least one parameter"),
        (["f3"], {}, "at least one parameter"),
        ({"f33": (1, 2)}, {}, 'Did you mean "f3"'),
        ({"f3": (2, 1)}, {}, "from low to high"),
        ({"f3": 2}, {}, "expected a range"),
        ({"f3": (1, 2, 3)}, {}, "expected a range"),
        ({"f3": (1, (2, 3))}, {}, "f3"),
        ({"f3": (1, math.inf)}, {}, "f3"),
        ({"f3": stats.gamma}, {}, "valid arguments"),
        ({"f3": stats.norm(1, -1)}, {}, "valid arguments"),
        ({"f3": (1, 2), sympy.Symbol("f3"): (1, 3)}, {}, "twice"),
        ({"f3": (-2, -1)}, {}, "16,384 of 16,384 draws are outside"),
        ({"f3": (1, 2)}, {"samples": 10}, "from 64"),
        ({"f3": (1, 2)}, {"samples": 1e4}, "whole number"),
        ({"f3": (1, 2)}, {"seed": "x"}, "seed"),
    ],
)
def test_mistakes_are_named(distributions, options, words):
    with pytest.raises(sr.SymreproError, match=words):
        uncertainty(sr.r0(FISH), distributions, **options)


def test_a_parameter_needs_a_value_or_a_range_and_a_level_is_a_share():
    with pytest.raises(sr.SymreproError, match='no value for "b"'):
        uncertainty(r0_of("a*b"), {"a": (0, 1)})
    with pytest.raises(sr.SymreproError, match="such as 0.95"):
        uncertainty(r0_of("a"), {"a": (0, 1)}, samples=64).interval(95)
