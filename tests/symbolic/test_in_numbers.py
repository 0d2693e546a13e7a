"""Models of numbers whose exact results would be unreadable."""

import pickle
import re
import warnings

import numpy as np
import pytest

import symrepro as sr
from symrepro.symbolic import derive, in_numbers


def kernel(size):
    """The survival and fecundity of an integral projection model."""
    x = (np.arange(size) + 0.5) * 10 / size
    growth = np.exp(-((x[:, None] - 1.5 - 0.8 * x) ** 2) / 2)
    survival = growth / growth.sum(axis=0) / (1 + np.exp(1 - 0.35 * x))
    return survival, 5 / size * np.exp(-((x[:, None] - 1.5 - 0.1 * x) ** 2) - 2 + 0.4 * x)


def model_of(survival, fecundity):
    return sr.LifeCycle.from_matrices(survival=survival, fecundity=fecundity)


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def longest_number(text):
    return max(len(found.replace(".", "")) for found in re.findall(r"\d[\d.]*", text))


@pytest.fixture
def no_reduction(monkeypatch):
    monkeypatch.setattr(derive, "z_transform", None)


@pytest.mark.parametrize("size", [20, 100])
def test_a_kernel_is_evaluated_printed_and_checked_without_a_reduction(size, no_reduction):
    survival, fecundity = kernel(size)
    model = model_of(survival, fecundity)
    for formula, matrix in [
        (sr.r0(model), fecundity @ np.linalg.inv(np.eye(size) - survival)),
        (sr.growth_rate(model), fecundity + survival),
    ]:
        assert formula.evaluate() == pytest.approx(radius(matrix), rel=1e-11)
        assert f"= {radius(matrix):.9g}  # rounded" in str(formula)
        assert r"\approx" in formula.latex()
        check = sr.cross_check(formula)
        assert check.passed and check.compared == ("value",)
        assert "no formula was derived" in str(check)


def test_the_exact_members_are_made_on_demand_and_agree_with_the_number():
    formula = sr.r0(model_of(*kernel(9)))
    assert formula._derivation.number is not None
    assert formula.degree == 9 and formula.steps
    assert float(formula.expr) == pytest.approx(formula.evaluate(), rel=1e-12)
    assert longest_number(formula.text(full=True)) > 100
    assert sr.cross_check(derive.reduced_now(formula)).passed


def test_a_large_result_pickles_and_compares_without_a_reduction(no_reduction):
    formula = sr.r0(model_of(*kernel(20)))
    again = pickle.loads(pickle.dumps(formula))
    assert type(again) is sr.Formula and again == formula
    assert formula != sr.growth_rate(formula.model)


def test_a_full_matrix_that_is_too_large_is_refused_before_it_is_a_graph(no_reduction):
    formula = sr.r0(model_of(*kernel(100)))
    with pytest.raises(sr.TooLargeError, match="numeric.r0"):
        formula.text(full=True)


def test_a_large_matrix_of_like_stages_is_still_reduced():
    formula = sr.r0(model_of(np.eye(124) / 2, np.full((124, 124), 0.25)))
    assert formula.expr == 62


def outcome(model, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            formula = sr.r0(model, **keywords)
            return [str(w.message) for w in caught], formula.notes, f"{formula.evaluate():.9g}"
        except sr.SymreproError as error:
            return type(error), str(error)


ROUGH = np.random.default_rng(0).integers(1, 9, (13, 13)) / 100


@pytest.mark.parametrize(
    ("matrices", "keywords", "words"),
    [
        ({"survival": ROUGH * 4, "fecundity": ROUGH}, {}, "diverges"),
        ({"survival": np.diag(np.arange(1, 14) / 13), "fecundity": ROUGH}, {}, "diverges"),
        ({"survival": np.tril(ROUGH) * 4, "fecundity": ROUGH}, {}, "more than 1"),
        ({"survival": ROUGH, "fecundity": ROUGH * 0}, {}, "R0 is 0"),
        ({"projection": ROUGH}, {}, "which entries"),
        ({"survival": ROUGH, "fecundity": ROUGH}, {"order": ["egg"]}, "egg"),
        ({"survival": ROUGH, "fecundity": ROUGH}, {"definition": "mine"}, "mine"),
    ],
)
def test_errors_and_warnings_are_those_of_the_reduction(matrices, keywords, words, monkeypatch):
    model = sr.LifeCycle.from_matrices(**matrices)
    assert in_numbers.is_large(model)
    quick = outcome(model, **keywords)
    monkeypatch.setattr(in_numbers, "is_large", lambda _: False)
    assert words in str(quick)
    assert quick == outcome(model, **keywords)


def test_a_value_for_no_parameter_is_refused():
    with pytest.raises(sr.SymreproError, match="beta"):
        sr.r0(model_of(*kernel(20))).evaluate({"beta": 1})


def test_survival_too_near_one_for_floats_is_reduced_exactly():
    survival = [["1 - 10^-11" if i == j else 0 for j in range(13)] for i in range(13)]
    formula = sr.r0(model_of(survival, ROUGH))
    assert formula.evaluate() == pytest.approx(radius(ROUGH) * 1e11, rel=1e-12)


def test_a_small_model_prints_its_exact_result_unless_a_number_is_too_long():
    short = model_of("[0 0; 0.3 0.9]", "[0 1.7; 0 0]")
    assert str(sr.r0(short)) == "R0 = 5.1"
    long = sr.r0(model_of(*kernel(3)))
    assert longest_number(str(long) + repr(long) + long.latex()) <= 20
    assert sr.cross_check(long).compared == ("value", "text", "latex", "expr")


def test_a_float_in_a_matrix_still_stands_for_a_simple_fraction():
    assert str(sr.r0(model_of(np.array([[1 / 3]]), np.array([[1 / 7]])))) == "R0 = 3/14"


def contacts(size):
    return np.random.default_rng(size).gamma(1, 1, (size, size))


def times_beta(matrix):
    births = [[f"beta*{cell:.6g}" for cell in row] for row in matrix]
    return sr.ContinuousLifeCycle.from_matrices(F=births, V=np.eye(len(matrix)) / 4)


def test_a_matrix_times_a_parameter_has_a_constant_that_is_not_called_equal_to_its_digits():
    formula = sr.r0(times_beta(contacts(12)))
    first, _, last = str(formula).splitlines()
    assert first == "R0 = 4*beta*rho"
    value = re.match(r"  rho is about (\S+)  # the spectral radius", last)[1]
    assert float(value) == pytest.approx(radius(contacts(12)), rel=1e-5)
    assert rf"\approx {value}" in formula.latex()
    assert len(formula.conditions) <= 2
    check = sr.cross_check(formula)
    assert check.passed and {"text", "latex"} <= set(check.compared)


def test_too_large_a_matrix_times_a_parameter_is_refused_before_it_is_a_graph(no_reduction):
    model = times_beta(contacts(131))
    for quantity in (sr.r0, sr.growth_rate):
        with pytest.raises(sr.TooLargeError):
            quantity(model)


def test_exact_r0_with_long_tails_is_refused_before_it_is_a_graph(no_reduction):
    survival, fecundity = kernel(40)
    formula = sr.r0(model_of(survival**25, fecundity))
    with pytest.raises(sr.TooLargeError):
        formula.text(full=True)


def test_a_full_kernel_in_several_components_has_its_radii():
    survival, fecundity = kernel(420)
    survival[:300, 300:] = fecundity[:, 300:] = survival[:, 410:] = 0
    model = model_of(survival, fecundity)
    generations = fecundity @ np.linalg.inv(np.eye(420) - survival)
    assert sr.r0(model).evaluate() == pytest.approx(radius(generations), rel=1e-11)
    assert sr.growth_rate(model).evaluate() == pytest.approx(radius(survival + fecundity))
    arrays = sr.numeric.matrices(model)
    assert not isinstance(arrays.P, np.ndarray)
    assert np.allclose(arrays.N, generations)


@pytest.mark.parametrize("written", [str, float])
def test_the_transfers_of_a_full_v_are_transitions_for_as_long_as_the_diagonal_holds_them(written):
    V = np.diag([0.6, 1, 1, 1, 1])
    V[1:, 0] = [-0.1, -0.2, -0.4, -0.3]
    cells = [[written(cell) for cell in row] for row in V.tolist()]
    text = "\n".join(",".join(map(str, row)) for row in cells)
    model = sr.ContinuousLifeCycle.from_matrices(F=np.eye(5), V=text if written is str else cells)
    kinds = {e.target: e.kind for e in model._structure.edges if e.kind != "births"}
    assert kinds == {"2": "transitions", "3": "transitions", "4": "production", "5": "transitions"}
    assert "1" not in model._structure.losses
    assert np.array(model.V, dtype=float).tolist() == V.tolist()
