"""Each way in which a component reaches its equation, and what that equation must do."""

from fractions import Fraction

import pytest
from random_models import values_for

import symrepro as sr
from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.terms import number

pytestmark = pytest.mark.filterwarnings("ignore::symrepro.errors.SymreproWarning")


def life_cycle(survival, births, tag=""):
    """Edges as pairs of digits: "12" leads from stage 1 to stage 2, at a rate of its own."""

    def edges(letter, pairs):
        return {(f"x{a}", f"x{b}"): f"{letter}{b}{a}{tag}" for a, b in pairs.split()}

    stages = [f"x{k}" for k in sorted(set(survival + births) - {" "})]
    return sr.LifeCycle(edges("s", survival), edges("f", births), stages)


def patches(names, survival="12 22", births="21", moving="x1"):
    moves = {(a, b): f"d__{b}_{a}" for a in names for b in names if a != b}
    return sr.Metapopulation(
        {name: life_cycle(survival, births, f"__{name}") for name in names}, {moving: moves}
    )


def continuous(transitions, births, stages):
    return sr.ContinuousLifeCycle(
        transitions=transitions, births=births, losses={stage: f"mu_{stage}" for stage in stages}
    )


MODELS = {
    "one stage": life_cycle("11", "11"),
    "two stages": life_cycle("12 22", "21"),
    "Usher": life_cycle("12 22 23 33", "31"),
    "Leslie": life_cycle("12 23 34", "21 31 41"),
    "period two": life_cycle("12 23 34", "21 41"),
    "period three": life_cycle("12 23", "31"),
    "two newborns": life_cycle("13 24 34 44 45 55 56", "41 52 61 62"),
    "three newborns": life_cycle("", "11 12 13 21 22 23 31 32 33"),
    "four newborns": life_cycle("", "11 12 22 23 33 34 44 41 31"),
    "rank two": life_cycle("", "11 12 13 21 31"),
    "two components": life_cycle("12 22 23 34 44 45 55", "21 53"),
    "rank one": sr.LifeCycle(
        {"a -> x": "s", "b -> y": "t", "x -> x": "p", "y -> y": "u", "x -> z": "g", "z -> z": "v"},
        {"x -> a": "f*q", "x -> b": "f", "y -> a": "f2*q", "y -> b": "f2", "z -> a": "f3*q"}
        | {"z -> b": "f3"},
    ),
    "equal sums": sr.LifeCycle(
        {}, {"a -> a": "p", "a -> b": "f", "b -> b": "f", "b -> c": "p", "c -> a": "p + f"}
    ),
    "numbers": sr.LifeCycle({"a -> b": 0.5, "b -> c": 0.5}, {"a -> a": 1, "c -> a": 3}),
    "two patches": patches("AB"),
    "three patches": patches("ABC"),
    "four patches": patches("ABCD", "", "11"),
    "moving adults": patches("AB", moving="x2"),
    "two seasons": sr.SeasonalLifeCycle([life_cycle("12 22", "21", f"_{k}") for k in (1, 2)]),
    "seasons of three stages": sr.SeasonalLifeCycle(
        [life_cycle("12 23 33", "31", "_1"), life_cycle("11 12 22 33", "21", "_2")]
    ),
    "continuous": continuous({"E -> I": "g"}, {"I -> E": "f"}, "EI"),
    "continuous chain": continuous({"E -> I": "g", "I -> J": "h"}, {"J -> E": "f"}, "EIJ"),
}


@pytest.mark.parametrize("quantity", ["r0", "growth_rate"])
@pytest.mark.parametrize("name", MODELS)
def test_an_equation_and_its_pivots_tell_on_which_side_of_the_result_a_number_lies(name, quantity):
    model, values = MODELS[name], values_for(MODELS[name])
    formula, result = getattr(sr, quantity)(model), getattr(sr.numeric, quantity)(model, values)
    assert formula.evaluate(values) == pytest.approx(result, rel=1e-9)
    derivation = formula._derivation
    point = {name: number(Fraction(str(value))) for name, value in values.items()}

    def is_past(branch, x):
        terms = [branch.left - branch.right, *branch.pivots]
        found = evaluate(terms, point | {derivation.label.name: number(Fraction(x))})
        return all(value > 0 for value in found)

    for share in (-0.999, -0.97, -0.9, -0.7, -0.3, -1e-7, 1e-7, 3):
        x = result + share * abs(result)
        assert all(is_past(branch, x) for branch in derivation.branches) == (share > 0)
