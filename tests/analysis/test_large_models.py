"""The linear algebra for large models gives what the exact analysis gives for small ones."""

import numpy as np
import pytest

import symrepro as sr
from symrepro.analysis import control
from symrepro.analysis.large_models import Numbers, Value
from symrepro.analysis.sensitivities.ranking import is_ranked_by_numbers
from symrepro.symbolic import in_numbers

NAMES = [
    *("stable_distribution", "reproductive_value", "time_in_stages", "life_expectancy"),
    *("generation_time", "mean_age_of_mothers", "cohort_generation_time", "fertility_loops"),
]


def of_numbers(name):
    model = sr.example(name)
    return model.subs(model.values)


def life_cycle(survival, fecundity):
    return sr.LifeCycle.from_matrices(survival=survival, fecundity=fecundity)


MODELS = {
    **{name: of_numbers(name) for name in ("fish", "plant", "goby", "seir", "cholera")},
    "seasons": sr.SeasonalLifeCycle(
        [life_cycle("[0.1 0; 0.3 0.8]", "[0 2; 0 0]"), life_cycle("[0.2 0; 0.4 0.5]", "[0 1; 0 0]")]
    ),
    "old outlast": life_cycle("[0 0 0; 0.2 0.3 0; 0 0.5 0.95]", "[0 1 0; 0 0 0; 0 0 0]"),
    "never born": life_cycle("[0.1 0 0; 0.5 0 0; 0 0.5 0.5]", "[0 0 0; 0 0 3; 0 0 0]"),
    "breeds once": life_cycle("[0 0 0; 0.5 0 0; 0 0.5 0]", "[0 0 9; 0 0 0; 0 0 0]"),
    "steady": life_cycle("[0 0; 0.5 0.5]", "[0 1; 0 0]"),
    "one breeder": life_cycle("[0 0 0; 0.5 0.1 0; 0 0.5 0.3]", "[0 0 2; 0 0 1; 0 0 0]"),
    "no births": life_cycle("[0.2 0; 0.5 0.5]", "[0 0; 0 0]"),
    "tie": life_cycle("[0.5 0; 0 0.5]", "[1 0; 0 1]"),
    "immortal": life_cycle("[0 0; 0.5 1]", "[0 1; 0 0]"),
    "unsplit": sr.LifeCycle.from_matrices(projection="[0.1 2; 0.5 0.5]"),
}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", MODELS)
def test_each_number_is_the_value_of_the_formula(kind, name):
    model = MODELS[kind]
    if (kind, name) == ("tie", "fertility_loops"):
        pytest.skip("the reduction picks one of two equal components, and the numbers do not")
    try:
        expected = getattr(sr.analysis, name)(model).evaluate()
    except sr.SymreproError as error:
        with pytest.raises(type(error)):
            getattr(Numbers(model), name)()
        return
    found = getattr(Numbers(model), name)()
    values = found.value if isinstance(found, Value) else {k: v.value for k, v in found.items()}
    assert values == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
@pytest.mark.parametrize("kind", ["plant", "seir", "cholera", "old outlast", "never born"])
def test_the_ranking_is_that_of_the_formula(kind, derive, monkeypatch):
    expected = sr.analysis.sensitivity_table(derive(MODELS[kind]))
    monkeypatch.setattr(in_numbers, "is_large", lambda _: True)
    formula = derive(MODELS[kind])
    assert is_ranked_by_numbers(formula)
    found = sr.analysis.sensitivity_table(formula)
    assert len(found) == len(expected)
    for row, ranked in zip(found, expected, strict=True):
        assert row.place == expected[row.name].place
        assert row[1:4] == pytest.approx(expected[row.name][1:4], rel=1e-9, abs=1e-14)
        assert abs(row.elasticity) == pytest.approx(abs(ranked.elasticity), rel=1e-9, abs=1e-14)


@pytest.mark.parametrize(
    ("kind", "edge", "matrix"),
    [
        ("one breeder", "1 -> 2", "survival"),
        ("one breeder", "1 -> 1", "fecundity"),
        ("one breeder", "3 -> 2", None),
        ("seir", "exposed -> infectious", None),
        ("seir", "infectious -> infectious", "losses"),
    ],
)
def test_a_derivative_by_an_entry_is_that_of_the_formula(kind, edge, matrix):
    for formula in (sr.r0(MODELS[kind]), sr.growth_rate(MODELS[kind])):
        for relative, exact in ((False, sr.sensitivity), (True, sr.elasticity)):
            found = Numbers(MODELS[kind]).derivative(formula._derivation, edge, matrix, relative)
            assert found.value == pytest.approx(exact(formula, edge, kind=matrix).evaluate())


def test_tiny_shares_of_a_long_life_cycle_keep_their_digits():
    size = 150
    fecundity = np.zeros((size, size))
    fecundity[0] = 1.5
    model = life_cycle(np.eye(size, k=-1) / 10, fecundity)
    shares = Numbers(model).stable_distribution()
    expected = (0.1 / sr.growth_rate(model).evaluate()) ** (size - 1)
    assert shares["150"].value / shares["1"].value == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("cut", ["births", "all"])
@pytest.mark.parametrize(
    ("kind", "stage"), [("one breeder", "2"), ("seir", "exposed"), ("goby", "larva"), ("tie", "1")]
)
def test_a_type_reproduction_number_is_that_of_the_formula(kind, stage, cut, monkeypatch):
    def outcome():
        try:
            number = sr.analysis.type_reproduction_number(MODELS[kind], stage, cut=cut)
            return f"{number.evaluate():.9g}"
        except sr.DivergenceError as error:
            return str(error)

    expected = outcome()
    monkeypatch.setattr(control, "is_large", lambda _: True)
    monkeypatch.setattr(control, "transform", None)
    assert outcome() == expected
