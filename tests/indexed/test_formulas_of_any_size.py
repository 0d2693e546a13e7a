"""R0 and the growth rate for any number of stages."""

import math
import pickle
import re

import pytest
import sympy
from indexed_families import FAMILIES
from indexed_random import radii, random_model

import symrepro as sr
from symrepro.errors import quietly

Model = sr.IndexedLifeCycle
RANGES = {"i": (1, "m - 1"), "k": (1, "m")}
CHAIN, BIRTHS = {"a[i] -> a[i+1]": "s[i]"}, {"a[k] -> a[1]": "f[k]"}
GROUPS = {"i": (1, "n"), "j": (1, "n")}

TEXTBOOK = {
    "Leslie": "Sum(f[k]*Product(s[i], (i, 1, k - 1)), (k, 1, m))",
    "maturity": "f*s^alpha/(1 - p)",
    "breeding ages": "f*s^(alpha - 1)*(1 - s^(omega - alpha + 1))/(1 - s)",
    "seed bank": "f*g*s*(1 - (s*(1 - g))^m)/(1 - s*(1 - g))",
    "Erlang": "beta*(m*sigma/(m*sigma + mu))^m*(1 - (gamma*n/(gamma*n + mu))^n)/mu",
    "proportionate mixing": "beta*Sum(N[i]*c[i]^2/gamma[i], (i, 1, n))/C",
    "hosts of a vector": "sqrt(Sum(a[i]*b[i]/gamma[i], (i, 1, n))/mu)",
    "larval pool": "Sum(d[i]*f[i]*s[i]/(1 - p[i]), (i, 1, n))",
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_r0_prints_as_a_textbook_has_it(name):
    assert str(sr.r0(FAMILIES[name])).partition("  #")[0] == f"R0 = {TEXTBOOK[name]}"


@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_is_short_and_agrees_in_every_form(name, derive):
    formula = derive(FAMILIES[name])
    assert len(str(formula).splitlines()) == 1 and formula.latex().count(r"\\") < 3
    check = sr.cross_check(formula, points=5)
    assert check and check.compared == ("value", "text", "latex", "expr"), check
    assert set(check.sizes[0].values()) == {1}


@pytest.mark.parametrize("seed", range(12))
def test_random_chains_and_fans_match_spectral_radii_for_sizes_1_to_8(seed):
    drawn = random_model(seed)
    model, compared = drawn.model(), 0
    with quietly():
        formulas = sr.r0(model), sr.growth_rate(model)
    for m in range(1, 9):
        both = {"m": m, "n": 1 + (m - 1) * 3 % 8}
        sizes = {size.name: both[size.name] for size in model.sizes}
        values, *expected = radii(drawn, both)
        if expected[1] == -math.inf:  # there is no stage at this size
            continue
        own = {p.name: values[p.name] for p in model.subs(sizes).parameters}
        for formula, radius in zip(formulas, expected, strict=True):
            if radius is not None:
                assert formula.evaluate(sizes | own) == pytest.approx(radius, rel=1e-6, abs=1e-7)
                compared += 1
    assert compared >= 7


def test_a_closed_sum_is_right_at_a_ratio_of_one():
    formula = sr.r0(FAMILIES["Erlang"])
    values = {"m": 3, "n": 4, "beta": 6, "gamma": 2, "sigma": 1, "mu": 0}
    assert formula.evaluate(values) == 3 == formula.expr.subs(values)
    assert str(sr.r0(FAMILIES["Erlang"].subs({"mu": 0}))) == "R0 = beta/gamma"
    ages = sr.r0(FAMILIES["breeding ages"])
    found = ages.evaluate({"alpha": 2, "omega": 6, "f": 1, "s": [1, 1 - 1e-14, 0]})
    assert found == pytest.approx([5, 5, 0], rel=1e-12)


def test_an_empty_range_adds_nothing():
    model = Model({"i": (1, "m - 1"), "k": (2, "m")}, CHAIN | {"a[m] -> a[m]": "p"}, BIRTHS)
    values = {"m": 1, "f": [], "s": [], "p": 0.5}
    assert sr.r0(model).evaluate(values) == 0 == sr.r0(model).expr.subs({"m": 1}).doit()
    assert sr.growth_rate(model).evaluate(values) == pytest.approx(0.5)


def test_members_past_the_last_breeder_can_set_the_growth_rate():
    model = Model(RANGES, CHAIN | {"a[k] -> a[k]": "p[k]"}, {"a[1] -> a[1]": "f"})
    values = {"m": 3, "s": 0.05, "p": [0.1, 0.9, 0.2], "f": 0.3}
    assert sr.growth_rate(model).evaluate(values) == pytest.approx(0.9)
    assert sr.r0(model).evaluate(values | {"p": [0.1, 1, 1]}) == pytest.approx(1 / 3)


def test_expr_is_made_of_sympys_sum_product_and_indexed():
    i, k, m = sympy.symbols("i k m")
    f, s = sympy.IndexedBase("f"), sympy.IndexedBase("s")
    expected = sympy.Sum(f[k] * sympy.Product(s[i], (i, 1, k - 1)), (k, 1, m))
    assert sr.r0(sr.leslie("m")).expr == expected


def test_an_index_never_takes_a_parameters_name():
    model = Model({"x": (1, "k")}, {"a[x] -> a[x+1]": "s[x]*i"}, {"a[x] -> a[1]": "j"})
    assert sr.r0(model).evaluate({"k": 2, "s": 0.5, "i": 0.5, "j": 4}) == 5
    assert sr.cross_check(sr.r0(model), points=5)


def test_the_steps_of_both_rules_are_recorded():
    assert [step.rule for step in sr.r0(FAMILIES["Erlang"]).steps] == ["chain", "chain", "series"]
    pool, fan = sr.r0(FAMILIES["proportionate mixing"]).steps
    assert (pool.rule, fan.rule, fan.nodes) == ("pool", "fan", ("I",))
    assert "T1 = beta*Sum(" in fan.description and len(fan.graph.edges) == 1


def test_a_formula_pickles():
    formula = sr.growth_rate(FAMILIES["Erlang"])
    again = pickle.loads(pickle.dumps(formula))
    assert again == formula and again.latex() == formula.latex()


def test_a_formula_past_the_limit_is_refused():
    dense = {f"u{a}[i] -> u{b}[i]": f"t{a}x{b}" for a in range(12) for b in range(12)}
    with pytest.raises(sr.TooLargeError, match="20,000 operations"):
        sr.r0(Model(GROUPS, dense | {"pool -> u0[i]": "d"}, {"u11[i] -> pool": "f"}))


def test_divergence_is_refused():
    with pytest.raises(sr.DivergenceError, match='"a"'):
        sr.r0(Model(RANGES, CHAIN | {"a[m] -> a[m]": 1}, BIRTHS))
    with pytest.raises(sr.DivergenceError):
        sr.r0(FAMILIES["larval pool"]).evaluate({"n": 2, "d": 0.5, "f": 1, "s": 1, "p": [0, 1]})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"f": 1, "s": 1}, 'no value for the size "m"'),
        ({"m": 3, "f": [1, 2], "s": 1}, r"takes 3 value\(s\), for f\[1\] to f\[3\]"),
        ({"m": 2.5, "f": 1, "s": 1}, "one whole number"),
        ({"m": 2, "f": 1, "s": -1}, "cannot be negative"),
        ({"m": 2, "f": 1, "s": 1, "s_2": 1}, 'at m = 2 there is no parameter "s_2"'),
        ({"m": 10**6, "f": 1, "s": 1}, "limit of 5,000"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(sr.SymreproError, match=message):
        sr.r0(sr.leslie("m")).evaluate(values)


@pytest.mark.parametrize(
    "edge",
    [
        "a[i + 1] -> a[i]",
        "a[i] -> a[i + 2]",
        "a[k] -> a[2]",
        "a[k] -> b[k]",
        "a[1] -> a[k]",
        "x -> a[m]",
    ],
)
@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
def test_another_shape_of_chain_is_refused_by_its_edge(edge, derive):
    with pytest.raises(sr.SymreproError, match=f'"{re.escape(edge)}".*Fix the size'):
        derive(Model(RANGES, CHAIN | {edge: "q"}, BIRTHS))


@pytest.mark.parametrize(
    ("edge", "rate"),
    [
        ("I[j] -> I[i]", "b[i, j]"),
        ("I[j] -> I[i]", "1 - a[i]*b[j]"),
        ("I[j] -> I[i]", "1/(a[i] + b[j])"),
        ("I[i] -> I[i]", "b"),
        ("I[i] -> I[1]", "b"),
        ("I[i] -> I[n - i + 1]", "b"),
    ],
)
def test_another_shape_of_fan_is_refused_by_its_edge(edge, rate):
    with pytest.raises(sr.SymreproError, match=r"\[births\] \"I\[.*Fix the size"):
        sr.r0(Model(GROUPS, births={edge: rate}, losses={"I[i]": "g"}))


def test_the_cross_check_finds_a_wrong_formula_at_its_smallest_size():
    check = sr.cross_check("Sum(f[k], (k, 1, m))", sr.leslie("m"))
    assert not check and check.worst_point["m"] == 2


@pytest.mark.parametrize(
    "analyse",
    [
        lambda model: sr.r0(model).code("r"),
        lambda model: sr.sensitivity(sr.r0(model), "f"),
        lambda model: sr.elasticity(sr.growth_rate(model), "f"),
        lambda model: sr.threshold(model, "f"),
        lambda model: model.symbolic(),
        sr.generation_time,
        sr.numeric.r0,
        sr.r0_hat,
        sr.optimize_dispersal,
    ],
)
def test_other_analyses_say_to_fix_the_size(analyse):
    with pytest.raises(sr.SymreproError, match="Fix the size first"):
        analyse(sr.leslie("m"))
