"""Random models of every kind, against plain linear algebra."""

from functools import reduce

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from random_models import (
    at,
    continuous_models,
    life_cycles,
    metapopulations,
    numbers,
    plain_r0,
    quick,
    radical_models,
    radius,
    seasonal_models,
    values_for,
    written_out,
)

import symrepro as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrepro.errors.SymreproWarning")
ANY_MODEL = life_cycles() | metapopulations() | seasonal_models() | continuous_models()


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-12)


@quick(80)
@given(life_cycles() | metapopulations())
def test_formulas_match_spectral_radii(model):
    values = values_for(model)
    fecundity, survival = numbers(model.fecundity, values), numbers(model.survival, values)
    assert sr.r0(model).evaluate(values) == close(sr.numeric.r0(model, values))
    assert sr.numeric.r0(model, values) == pytest.approx(plain_r0(fecundity, survival), 1e-7, 1e-7)
    assert sr.growth_rate(model).evaluate(values) == close(radius(fecundity + survival))
    assert sr.numeric.growth_rate(model, values) == close(radius(fecundity + survival))


@quick(60)
@given(radical_models())
def test_no_factor_of_open_sign_leaves_a_radical(model):
    values, formula = values_for(model), sr.growth_rate(model)
    assert at(formula.expr, values) == close(radius(numbers(model.projection, values)))


@quick(40)
@given(ANY_MODEL)
def test_the_cross_check_passes(model):
    assert sr.cross_check(sr.r0(model), points=4).passed
    assert sr.cross_check(sr.growth_rate(model), points=4).passed


@quick(40)
@given(ANY_MODEL, st.randoms(use_true_random=True))
def test_any_elimination_order_gives_the_same_value(model, rng):
    values, order = values_for(model), rng.sample(model.stages, len(model.stages))
    for derive in (sr.r0, sr.growth_rate):
        assert derive(model, order=order).evaluate(values) == close(derive(model).evaluate(values))


@quick(60)
@given(life_cycles() | metapopulations() | seasonal_models(), st.integers(0, 9))
def test_r0_and_the_growth_rate_lie_on_the_same_side_of_one(model, seed):
    values = values_for(model, seed)
    assert (sr.r0(model).evaluate(values) > 1) == (sr.growth_rate(model).evaluate(values) > 1)


@quick(40)
@given(life_cycles(most=4) | metapopulations(2, 2) | continuous_models(), st.booleans())
def test_every_form_of_a_formula_has_the_same_value(model, growth):
    formula = sr.growth_rate(model) if growth else sr.r0(model)
    values = values_for(model)
    value = formula.evaluate(values)
    assert formula.expr.free_symbols <= set(model.parameters)
    assert at(formula.expr, values) == close(value)
    assert at(written_out(formula), values) == close(value)
    known = set(model.parameters) | ({formula.symbol} if "largest" in str(formula) else set())
    for name, body in formula.definitions.items():
        assert body.free_symbols <= known and name not in known
        known.add(name)
    exact = {sympy.Symbol(name): sympy.Rational(str(v)) for name, v in values.items()}
    assert all(written_out(formula, c.lhs).xreplace(exact) >= 0 for c in formula.conditions)
    polynomial = written_out(formula, formula.polynomial).xreplace(exact)
    below, above = (at(polynomial, {formula.symbol.name: value + k * 1e-7}) for k in (-1, 1))
    assert above > 0
    assert below < 0 or len(formula._derivation.branches) > 1  # equal components make a double root


@quick(40)
@given(ANY_MODEL, st.booleans())
def test_arrays_give_what_numbers_give_also_where_rates_are_zero(model, growth):
    formula = sr.growth_rate(model) if growth else sr.r0(model)
    points = [values_for(model, seed) for seed in range(4)]
    for k, point in enumerate(points[1:]):
        point |= {name: 0 for name in list(point)[k::3] if not name.startswith("mu")}
    spectral = sr.numeric.growth_rate if growth else sr.numeric.r0
    expected = [spectral(model, point) for point in points]
    assert [formula.evaluate(point) for point in points] == close(expected)
    if model.parameters:
        arrays = {name: [point[name] for point in points] for name in points[0]}
        assert formula.evaluate(arrays) == close(expected)


@quick(40)
@given(life_cycles(most=4))
def test_a_model_of_numbers_has_an_exact_result(model):
    values = values_for(model) | ({"m": 0} if sympy.Symbol("m") in model.parameters else {})
    for derive in (sr.r0, sr.growth_rate):
        expr = derive(model.subs(values)).expr
        assert not expr.free_symbols and not expr.atoms(sympy.Float)
        assert float(expr.evalf()) == close(derive(model).evaluate(values))


@quick(30)
@given(seasonal_models())
def test_seasons_match_products_of_their_matrices(model):
    values = values_for(model)
    births = [numbers(season.fecundity, values) for season in model.seasons]
    survivals = [numbers(season.survival, values) for season in model.seasons]
    whole = reduce(lambda done, season: season @ done, map(np.add, births, survivals))
    survival = reduce(lambda done, season: season @ done, survivals)
    assert sr.growth_rate(model).evaluate(values) == close(radius(whole))
    by_cycle = sr.r0(model, definition="cushing-ackleh").evaluate(values)
    assert by_cycle == pytest.approx(plain_r0(whole - survival, survival), 1e-6, 1e-7)
    if (r0 := sr.r0(model).evaluate(values)) > 0:  # dividing every birth by R0 stops growth
        scaled = [f / r0 + s for f, s in zip(births, survivals, strict=True)]
        assert radius(reduce(lambda done, season: season @ done, scaled)) == close(1)


@quick(30)
@given(seasonal_models())
def test_r0_does_not_depend_on_which_season_comes_first(model):
    turned = sr.SeasonalLifeCycle([*model.seasons[1:], model.seasons[0]])
    values = values_for(model)
    assert sr.r0(turned).evaluate(values) == close(sr.r0(model).evaluate(values))


@quick(20)
@given(life_cycles(most=4) | metapopulations(2, 2))
def test_one_season_is_the_plain_life_cycle(model):
    seasonal, values = sr.SeasonalLifeCycle([model]), values_for(model)
    assert seasonal.stages == model.stages
    assert sr.growth_rate(seasonal).evaluate(values) == close(sr.numeric.growth_rate(model, values))
    for definition in ("bacaer", "cushing-ackleh"):
        found = sr.r0(seasonal, definition=definition).evaluate(values)
        assert found == close(sr.numeric.r0(model, values))


@quick(40)
@given(continuous_models())
def test_continuous_models_match_their_next_generation_matrix(model):
    values = values_for(model)
    births, rest = numbers(model.F, values), numbers(model.V, values)
    r0, rate = sr.r0(model).evaluate(values), sr.growth_rate(model).evaluate(values)
    assert r0 == pytest.approx(radius(births @ np.linalg.inv(rest)), 1e-7, 1e-7)
    assert rate == pytest.approx(radius(births - rest + np.eye(len(rest))) - 1, abs=1e-9)
    assert (r0 > 1) == (rate > 0)
