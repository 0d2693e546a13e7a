import math

import pytest
import sympy

import symrepro as sr
from symrepro.analysis import threshold


def one(fecundity, survival=0, **values):
    return sr.LifeCycle({"a -> a": survival}, {"a -> a": fecundity}, values=values)


def at_own_values(model, name):
    others = {key: value for key, value in model.values.items() if key != name}
    return sorted(float(root.subs(others)) for root in threshold(model, name))


@pytest.mark.parametrize(
    ("rate", "values", "expected"),
    [
        ("b*x + a*x^2", {"a": 0, "b": 4}, [0.25]),
        ("b*x^2 + a*x^4", {"a": 0, "b": 4}, [0.5]),
        ("b*exp(-x) + a*exp(-2*x)", {"a": 0, "b": 4}, [math.log(4)]),
        ("(b*x + a*x^2)/(1 + c*x^2)", {"a": 2, "b": 4, "c": 2}, [0.25]),
        ("2*exp(-((x - c)/w)^k)", {"k": 2, "c": 20, "w": 3}, [17.5023362, 22.4976638]),
        ("2 + (x - c)^k", {"k": 3, "c": 5}, [4]),
        ("a*abs(x - c)", {"a": 2, "c": 5}, [4.5, 5.5]),
        ("2*exp(-abs(x - c)^k)", {"k": 1, "c": 5}, [5 - math.log(2), 5 + math.log(2)]),
        ("a*exp(x^3)", {"a": math.exp(8)}, [-2]),
        ("a*b^((x - 20)/10)", {"a": 8, "b": 2}, [-10]),
        ("a + log(x)^3", {"a": 9}, [math.exp(-2)]),
    ],
)
def test_a_formula_gives_every_threshold_at_the_models_values(rate, values, expected):
    model = one(rate, **values)
    assert at_own_values(model, "x") == pytest.approx(expected)
    assert [float(x) for x in threshold(model, "x", values)] == pytest.approx(expected)


def test_without_values_an_exponent_that_may_be_whole_gets_a_note():
    assert "Where k is a whole number" in str(threshold(one("2*exp(-((x - c)/w)^k)"), "x"))
    assert not threshold(one("a*x^k"), "x").notes


@pytest.mark.parametrize(
    ("rate", "where"),
    [
        ("min(x/5, 1)", "from 5 on"),
        ("max(x/5, 1)", "from 0 up to 5|: up to 5"),
        ("(abs(x - 1) + abs(x - 3))/2", "from 1 up to 3"),
        ("min(x, 1) + max(x - 1.001, 0)", "from 1 up to 1.001"),
        ("min(x, 2)/4 + min(x, 3)/6", "from 3 on"),
        ("1/2 + (1 + sign(x - 2))/4", "from 2 on"),
        ("x/max(x, 7)", "from 7 on"),
    ],
)
def test_a_range_is_not_given_as_a_point(rate, where):
    with pytest.raises(sr.SymreproError, match=f"whole range.*({where})"):
        threshold(one(rate), "x")


def test_a_range_is_seen_under_a_stated_root_and_in_a_symbolic_threshold():
    births = {"a -> b": "min(x, 2)", "b -> c": 1, "c -> a": 0.25, "a -> a": 0.25, "b -> a": 0.125}
    with pytest.raises(sr.SymreproError, match="from 2 on"):
        threshold(sr.LifeCycle({}, births), "x")
    assert "whole range" in str(threshold(one("min(b*x, m)", "s", b=0.1, m=0.5, s=0.5), "x"))
    with pytest.raises(sr.SymreproError, match="whole range"):
        threshold(one("min(b*x, 1)"), "x")


def test_a_level_that_is_only_approached_or_never_reached_is_no_range():
    assert threshold(one("min(2, 1 - exp(-x^2))"), "x") == []
    assert threshold(one("min(x, 2)"), "x") == [1]
    assert threshold(sr.LifeCycle({}, {"a -> a": "min(x, 1)", "b -> b": 2}), "x") == []


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (one("2 + x/10"), "x = -10 gives R0 = 1, but it is taken not to be negative"),
        (one("2 + x*exp(x/100)"), "x = -1.01"),
        (sr.LifeCycle({"a -> b": "x"}, {"b -> a": 0.5}), "x = 2 gives R0 = 1, but a survival"),
    ],
)
def test_a_solution_that_is_not_lifelike_is_named(model, words):
    found = threshold(model, "x")
    assert found == [] and words in str(found)


def test_a_threshold_needs_no_split_of_the_projection_matrix():
    whole = sr.LifeCycle.from_matrices(projection="[0 0 f; s 0 0; 0 g p]")
    f, s, g, p = sympy.symbols("f s g p")
    assert sympy.simplify(threshold(whole, "f")[0] - (1 - p) / (s * g)) == 0
    numbers = sr.LifeCycle.from_matrices(projection="[0 3; 1/2 1/2]")
    assert threshold(numbers, "a12") == [1]
    assert str(threshold(numbers, "a22")).startswith("No admissible value of a22 gives r = 1")
