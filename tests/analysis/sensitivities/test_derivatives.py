import numpy as np
import pytest
import random_models as rm
import sympy
from eigenvectors import any_model, matrices, null_vectors, plain, round_trip, valued
from hypothesis import assume, given
from hypothesis import strategies as st

import symrepro as sr
from symrepro.analysis import elasticity, life_expectancy, sensitivity, sensitivity_table
from symrepro.models.copies import with_values
from symrepro.symbolic.derive import quiet_r0

FISH, GOBY, SEIR = map(sr.example, ("fish", "goby", "seir"))
STRAINS = sr.ContinuousLifeCycle(
    births={"A -> A": "a", "B -> B": "b"}, losses={"A": "g", "B": "g"}, values={"g": 2}
)


def by_eigenvectors(model, name, quantity):
    """The derivative from the null vectors of the model's matrices; None near a tie."""
    own, step = plain(model), 1e-7
    up, down = (plain(model, {name: model.values[name] + h}) for h in (step, -step))
    if quantity == "r0":
        x = own.r0
        vectors = null_vectors(own.F / x - own.V) if x > 1e-3 else None
        change = (up.F - down.F) / (x or 1) - (up.V - down.V)
        along = own.F / (x or 1) ** 2
    else:
        x = sr.numeric.growth_rate(model)
        vectors = null_vectors(own.at_growth(x)) if x else None
        change, along = up.at_growth(x) - down.at_growth(x), own.timed
    if vectors is None:
        return x, None
    v, w = vectors
    return x, v @ change @ w / (2 * step) / (v @ along @ w)


@rm.quick(80)
@given(any_model, st.sampled_from(["r0", "growth_rate"]), st.integers(0, 99), st.booleans())
def test_all_three_routes_equal_the_eigenvector_formula(model, quantity, pick, with_zero):
    assume(model.parameters)
    model, names = valued(model), [p.name for p in model.parameters]
    name, zero = names[pick % len(names)], names[pick // 7 % len(names)]
    if with_zero and not zero.startswith("mu"):
        model = with_values(model, {zero: 0})
    x, expected = by_eigenvectors(model, name, quantity)
    assume(expected is not None)
    formula = quiet_r0(model) if quantity == "r0" else sr.growth_rate(model)
    slope = pytest.approx(expected, rel=1e-5, abs=1e-6 * abs(x))
    relative = pytest.approx(expected * float(model.values[name]) / x, rel=1e-5, abs=1e-6)
    row = sensitivity_table(formula)[name]
    assert (row.sensitivity, row.elasticity) == (slope, relative)
    assert sensitivity(formula, name).evaluate() == slope
    assert elasticity(formula, name).evaluate() == relative


@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
@pytest.mark.parametrize(("example", "name"), [("fish", "s22"), ("goby", "d"), ("seir", "gamma")])
@pytest.mark.parametrize("function", [sensitivity, elasticity])
def test_expr_compact_and_evaluate_agree(derive, example, name, function):
    model = sr.example(example)
    result = function(derive(model), sympy.Symbol(name))
    assert rm.at(result.expr, model.values) == pytest.approx(result.evaluate(), rel=1e-10)
    assert rm.at(rm.written_out(result), model.values) == pytest.approx(result.evaluate())


def test_results_read_as_a_person_writes_them():
    assert str(elasticity(sr.r0(SEIR), "gamma")) == "dlog(R0)/dlog(gamma) = -gamma/(gamma + d)"
    assert elasticity(sr.r0(FISH), "f3").expr == 1
    assert elasticity(sr.r0(FISH), "s22").latex() == (
        r"\frac{\partial \log \mathcal{R}_0}{\partial \log s_{22}} = \frac{s_{22}}{1 - s_{22}}"
    )
    assert str(sensitivity(sr.growth_rate(FISH), "s22")).splitlines()[:3] == [
        "dr/ds22 = r/(K*(r - s22))",
        "where",
        "  K = 1 + r/(r - s22) + r/(r - s33)",
    ]


def test_the_papers_slope_at_no_dispersal():
    values = {"R": 0.25, "s": 0.05, "p": 16, "d": 0}
    assert sensitivity(sr.r0(round_trip()), "d").evaluate(values) == pytest.approx((4 - 1) * 0.25)


def test_two_equal_patches_without_dispersal_have_a_slope_into_it():
    table = sensitivity_table(sr.r0(GOBY), {"d": 0})
    quotient = (sr.numeric.r0(GOBY, {"d": 1e-5}) - 0.5) / 1e-5
    assert table["d"].sensitivity == pytest.approx(quotient, rel=1e-4)
    assert [table[name].sensitivity for name in ("R", "p", "q")] == [1, 0, 0]
    assert sensitivity(sr.r0(GOBY), "d").evaluate({"d": 0}) == table["d"].sensitivity


def test_an_infinite_slope_is_refused():
    r = sr.growth_rate(matrices("[0 0; s 0]", "[0 f; 0 0]"))
    with pytest.raises(sr.SymreproError, match="no finite derivative"):
        sensitivity(r, "f").evaluate({"f": 0, "s": 0.5})


def test_each_elasticity_of_a_life_cycle_that_breeds_once_is_a_third():
    r = sr.growth_rate(matrices("[0 0 0; 1/2 0 0; 0 1/2 0]", "[0 0 32; 0 0 0; 0 0 0]"))
    assert [row.elasticity for row in sensitivity_table(r)] == pytest.approx([1 / 3] * 3)
    assert elasticity(r, "1 -> 2").expr == elasticity(r, "f13").expr == sympy.Rational(1, 3)


@pytest.mark.parametrize(
    "text", ["[0.1 0 3 0; 0.4 0.3 0 0; 0 0.5 0.2 0; 0 0 0.3 0.6]", "[0 2; 0.5 0.25]"]
)
def test_every_entry_of_a_matrix_of_numbers_has_v_times_w_zeros_included(text):
    model = sr.LifeCycle.from_matrices(projection=text)
    r, whole = sr.growth_rate(model), np.array(model.projection, dtype=float)
    v, w = null_vectors(whole - r.evaluate() * np.eye(len(whole)))
    found = [[sensitivity(r, (a, b)).evaluate() for a in model.stages] for b in model.stages]
    np.testing.assert_allclose(found, np.outer(v, w) / (v @ w), atol=1e-12)


@pytest.mark.parametrize(
    ("example", "edge", "name"),
    [
        ("fish", ("adult", "adult"), "s33"),
        ("goby", "larva in 1 -> larva in 2", None),
        ("seir", "exposed -> infectious", "epsilon"),
        ("seir", "infectious -> infectious", "gamma"),
        ("seasonal-goby", "adult in 2 -> larva in 2", "f3__2"),
    ],
)
def test_an_entry_has_the_sensitivity_of_the_parameter_that_it_is(example, edge, name):
    formula = sr.r0(sr.example(example))
    row = sensitivity_table(formula, entries=name is None)[name or "d1__2_1"]
    assert sensitivity(formula, edge).evaluate() == pytest.approx(row.sensitivity)


def test_an_entry_of_one_season_is_its_share_of_all_seasons():
    season = sr.LifeCycle({"a -> a": "t"}, {"a -> a": "f"}, values={"t": 0.5, "f": 1})
    r = sr.growth_rate(sr.SeasonalLifeCycle([season] * 3))
    assert sensitivity(r, "a, season 2 -> a", kind="survival").evaluate() == pytest.approx(1.5**2)
    assert sensitivity(r, "a -> a", kind="survival").evaluate() == pytest.approx(3 * 1.5**2)


def test_a_tie_in_a_max_is_reported_with_both_slopes():
    result = sensitivity(sr.r0(STRAINS), "a")
    assert "tie" in str(result)
    assert [result.evaluate({"a": a, "b": 1}) for a in (1 - 1e-12, 1 + 1e-12)] == [0, 0.5]
    with pytest.raises(sr.SymreproError, match="tie.* 0 from below and 0.5 from above"):
        result.evaluate({"a": 1, "b": 1})
    with pytest.raises(sr.SymreproError, match="at index 1.*tie"):
        result.evaluate({"a": [0.5, 1, 2], "b": 1})


def test_a_stated_root_inside_a_max_is_differentiated_on_either_side():
    survival = {"a -> b": "s", "b -> c": "s", "c -> c": "p", "c -> d": 0.1, "d -> d": "t"}
    model = sr.LifeCycle(survival, {"c -> a": "f"}, values={"s": 0.5, "p": 0.3, "f": 1, "t": 0.5})
    result = elasticity(sr.growth_rate(model), "f")
    r, slope = by_eigenvectors(model, "f", "growth_rate")
    assert result.evaluate({"t": [0.5, 0.9]}) == pytest.approx([slope / r, 0])
    assert rm.at(result.expr, model.values) == pytest.approx(slope / r)
    assert rm.at(rm.written_out(result), model.values) == pytest.approx(slope / r)


def test_tied_components_with_equal_slopes_have_a_derivative():
    table = sensitivity_table(sr.r0(STRAINS), {"a": 1, "b": 1})
    assert table[0][:4] == ("g", 2, -0.25, -1)
    assert table["a"].sensitivity is None
    assert "tie" in table["a"].note
    assert elasticity(sr.r0(STRAINS), "g").evaluate({"a": 1, "b": 1}) == -1


def test_a_root_that_a_zero_rate_makes_double_is_a_tie():
    with pytest.raises(sr.SymreproError, match="tie.* 0 from below and 1 from above"):
        sensitivity(sr.growth_rate(FISH), "s33").evaluate({"f3": 0, "s22": 0.7})


def test_a_sweep_passes_through_a_zero_rate_that_takes_the_graph_apart():
    found = sensitivity(sr.growth_rate(FISH), "s33").evaluate({"f3": [0, 18]})
    assert found == pytest.approx([1, by_eigenvectors(FISH, "s33", "growth_rate")[1]])


def test_the_elasticities_of_r_to_all_entries_sum_to_one():
    table = sensitivity_table(sr.growth_rate(sr.example("plant")), entries=True)
    sizes = [row.elasticity for row in table]
    assert sum(sizes) == pytest.approx(1)
    assert sizes == pytest.approx(sorted(sizes, reverse=True))
    assert table[0].place == "survival: large -> large"


def test_a_long_life_cycle_keeps_its_tiny_sensitivities():
    model = sr.leslie(60)
    values = {p.name: 0.1 if p.name[0] == "s" else 1 for p in model.parameters}
    table = sensitivity_table(sr.growth_rate(model), values)
    assert table["f60"].sensitivity / table["f1"].sensitivity == pytest.approx(
        (0.1 / table.value) ** 59, rel=1e-9, abs=0
    )


def test_other_quantities_are_differentiated_too():
    assert sensitivity(life_expectancy(FISH), "s33").evaluate() == pytest.approx(0.025 / 0.09)
    assert sensitivity(sr.local_r0(GOBY)["1"], "d").expr == 0
    assert sensitivity(sr.r0_hat(round_trip()), "d").evaluate(
        {"R": 0.25, "p": 16, "d": 0.5, "s": 0.01}
    ) == pytest.approx(15 / 4)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((FISH, "s22"), {}, "expected a formula"),
        ((sr.r0(FISH), "s222"), {}, 'Did you mean "s22"'),
        ((sr.r0(FISH), "adult -> larvae"), {}, 'Did you mean "larva"'),
        ((sr.r0(FISH), "larva -> adult"), {}, "zero. Say with kind="),
        ((sr.r0(FISH), "s22"), {"kind": "survival"}, "goes with an edge"),
        ((sr.r0(FISH), "adult -> larva"), {"kind": "birth"}, "no kind of this edge"),
        ((sr.r0(GOBY), "larva in 1 -> adult in 2"), {}, "one of the two steps"),
    ],
)
def test_mistakes_are_named(arguments, options, words):
    with pytest.raises(sr.SymreproError, match=words):
        sensitivity(*arguments, **options)


def test_a_derivative_holds_only_where_its_formula_does():
    with pytest.raises(sr.DivergenceError):
        elasticity(sr.r0(FISH), "f3").evaluate({"s33": 1})
    with pytest.raises(sr.DivergenceError):
        sensitivity_table(sr.r0(FISH), {"s33": 1.5})
    with pytest.raises(sr.SymreproError, match="no value for"):
        sensitivity_table(sr.r0(sr.leslie(2)))


@pytest.mark.parametrize(
    ("name", "slope"), [("q", 1), ("3 -> 3", 1), ("f3", 25 / 112), ("3 -> 1", 25 / 112)]
)
def test_a_derivative_of_a_root_bears_a_rate_of_zero_and_its_print_excludes_it(name, slope):
    values = {"s": 0.25, "g": 0.5, "q": 0.9, "f2": 1, "f3": 0}
    model = sr.LifeCycle(
        {"1 -> 2": "s", "2 -> 3": "g", "3 -> 3": "q"}, {"2 -> 1": "f2", "3 -> 1": "f3"}
    )
    found = sensitivity(sr.growth_rate(model), name)
    assert float(found.expr.subs(values)) == pytest.approx(slope)
    assert found.evaluate(values) == pytest.approx(slope)
    assert not all(condition.subs({**values, "r": 0.9}) for condition in found.conditions)
    assert all(condition.subs({**values, "r": 1}) for condition in found.conditions)


def test_higher_derivatives_are_labelled_as_such():
    first = sensitivity(sr.r0(FISH), "s22")
    assert str(sensitivity(first, "s22")).startswith("d^2 R0/ds22^2 = ")
    assert str(sensitivity(sensitivity(first, "s22"), "f3")).startswith("d^3 R0/(ds22^2 df3) = ")
    assert sensitivity(first, "f3").latex().startswith(r"\frac{\partial^{2} \mathcal{R}_0}")
    mixed = sensitivity(elasticity(sr.r0(FISH), "s22"), "s22")
    assert str(mixed).startswith("d(dlog(R0)/dlog(s22))/ds22 = ")


@pytest.mark.parametrize(
    ("rate", "slope"), [("2 + sign(a - b)", 0), ("2 + cbrt(a - b)", 1 / 3)], ids=["jump", "cusp"]
)
def test_a_rate_that_jumps_or_is_infinitely_steep_has_no_derivative_there(rate, slope):
    r0 = sr.r0(sr.LifeCycle({}, {"x -> x": rate}, values={"a": 1, "b": 1}))
    found = sensitivity(r0, "a")
    assert found.evaluate({"a": 2}) == pytest.approx(slope)
    for values in ({}, {"a": [2, 1]}):
        with pytest.raises(sr.SymreproError, match="no finite derivative by a"):
            found.evaluate(values)
    assert sensitivity_table(r0)["a"].sensitivity is None
