import pytest

import symrepro as sr
from symrepro.analysis import elasticity, sensitivity, sensitivity_table

FISH = sr.example("fish")
NUMBERS = FISH.subs(FISH.values)
STRAINS = sr.ContinuousLifeCycle(
    births={"A -> A": "a", "B -> B": "b"},
    losses={"A": "g", "B": "g"},
    values={"a": 1, "b": 1, "g": 2},
)


@pytest.mark.parametrize("function", [sensitivity, elasticity])
@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
@pytest.mark.parametrize("local", [FISH, NUMBERS], ids=["symbols", "numbers"])
@pytest.mark.parametrize("edge", ["adult in A -> larva in A", "adult in B -> adult in B"])
def test_an_entry_of_one_of_two_like_patches_that_are_apart_has_no_slope(
    function, derive, local, edge
):
    with pytest.raises(sr.SymreproError, match="tie"):
        function(derive(sr.Metapopulation({"A": local, "B": local}, {})), edge).evaluate()


def test_an_entry_of_both_has_the_slope_of_one():
    twins = sr.r0(sr.Metapopulation({"A": FISH, "B": FISH}, {}))
    assert sensitivity(twins, "adult -> larva").evaluate() == pytest.approx(1 / 12)


def test_twins_that_a_third_component_beats_have_no_say():
    model = sr.LifeCycle({}, {"1 -> 1": "a", "2 -> 2": "a", "3 -> 3": "b"})
    slope = sensitivity(sr.r0(model), "1 -> 1")
    assert slope.evaluate({"a": 1, "b": 2}) == 0
    with pytest.raises(sr.SymreproError, match="tie"):
        slope.evaluate({"a": 2, "b": 1})


@pytest.mark.parametrize("names", ["aa", "ab", "ag", "ga", "aaa", "gga"])
@pytest.mark.parametrize("values", [None, {"a": [2, 1]}], ids=["number", "array"])
def test_no_higher_derivative_at_a_corner(names, values):
    found = sr.r0(STRAINS)
    for name in names:
        found = sensitivity(found, name)
    found.evaluate({"a": 2})
    with pytest.raises(sr.SymreproError, match="tie"):
        found.evaluate(values)


def test_a_higher_derivative_along_a_corner_exists():
    assert sensitivity(sensitivity(sr.r0(STRAINS), "g"), "g").evaluate() == pytest.approx(0.25)


def test_the_table_of_a_derivative_has_no_slope_at_a_corner():
    with pytest.raises(sr.SymreproError, match="tie"):
        sensitivity_table(sensitivity(sr.r0(STRAINS), "a"))
    table = sensitivity_table(sensitivity(sr.r0(STRAINS), "g"))
    assert table["a"].sensitivity is None
    assert table["g"].sensitivity == pytest.approx(0.25)


def test_a_tie_that_rounding_hides_in_an_array_is_seen():
    model = sr.LifeCycle({}, {"1 -> 1": "a + b", "2 -> 2": "c"})
    a, b, c = 100000000000.1, 0.1, 100000000000.2
    assert abs(a + b - c) > 1e-6
    with pytest.raises(sr.SymreproError, match="tie"):
        sensitivity(sr.r0(model), "a").evaluate({"a": [a], "b": b, "c": c})
