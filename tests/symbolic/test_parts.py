"""The "where" block: what gets a name, in which order, and the order within sums."""

import re

import pytest
import sympy

import symrepro as sr
from symrepro.algebra.terms import Label, symbol
from symrepro.symbolic.display import Line, latex_rows, text_line

pytestmark = pytest.mark.filterwarnings("ignore::symrepro.errors.SymreproWarning")

SIZES = range(1, 6)
DENSE = sr.LifeCycle(
    {(i, j): f"s{j}{i}" for i in SIZES for j in SIZES}, {(k, 1): f"f{k}" for k in SIZES}
)
LONG = [
    derive(model)
    for model in (DENSE, sr.example("seasonal-goby"), sr.example("plant").symbolic())
    for derive in (sr.r0, sr.growth_rate)
]
LONG.append(sr.sensitivity(sr.growth_rate(sr.example("goby")), "s22"))


@pytest.mark.parametrize("formula", LONG, ids=range(len(LONG)))
def test_parts_are_numbered_as_they_are_listed(formula):
    numbers = re.findall(r"^  [cu](\d+) = ", formula.text(full=True), re.M)
    assert list(map(int, numbers)) == list(range(1, len(numbers) + 1))


@pytest.mark.parametrize("formula", LONG, ids=range(len(LONG)))
def test_no_part_is_a_negation_or_a_power_of_one_name(formula):
    for body in formula.definitions.values():
        assert not (-body).is_Symbol
        assert not (isinstance(body, sympy.Pow) and body.base.is_Symbol and body.exp != -1)


def test_a_power_is_not_built_up_in_steps():
    text = sr.r0(sr.example("seasonal-goby")).text(full=True)
    assert re.search(r"^  c\d+ = 1 - \(p\*s22\*\(1 - d\*q\)\)\^12$", text, re.M)


def test_a_parameter_has_the_same_place_in_every_sum():
    model = sr.ContinuousLifeCycle(
        {"E -> I": "k", "I -> J": "g"}, {"J -> E": "b"}, {"E": "mu", "I": "mu", "J": "mu + a"}
    )
    assert str(sr.r0(model)) == "R0 = b*g*k/((a + mu)*(g + mu)*(k + mu))"
    assert "(r + a + mu)*(r + g + mu)*(r + k + mu)" in str(sr.growth_rate(model))


def test_a_meaning_stands_beside_its_part_and_stays_text():
    line = Line(Label("N12", meaning="offspring in 50% of\nb_1"), symbol("x"))
    assert text_line(line) == "N12 = x  # offspring in 50% of b_1"
    [(_, right)] = latex_rows(line, {})
    assert right.startswith(r"= x \qquad \text{(offspring in 50\% of b") and "b_1" not in right


def test_an_abbreviation_is_named_wherever_its_value_turns_up():
    model = sr.ContinuousLifeCycle(
        {"E -> I": "sigma"},
        {"I -> E": "beta*k1"},
        {"E": "mu", "I": "k1"},
        where={"k1": "sigma + mu"},
    )
    assert str(sr.r0(model)).splitlines()[0] == "R0 = beta*sigma/k1"
