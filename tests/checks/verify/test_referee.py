import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from claim_checking import (
    FISH,
    FISH_R0,
    STRAINS,
    TWO_PATCHES,
    TWO_PATCHES_R0,
    VECTOR,
    as_sympy,
    assert_refuted,
)

import symrepro as sr
from symrepro import verify

CASES = Path(__file__).parents[2] / "cases"
HAND_FORMULAS = json.loads((CASES / "hand_formulas.json").read_text())
PITFALLS = json.loads((CASES / "pitfalls.json").read_text())
A_OR_20 = sr.LifeCycle(fecundity={"x -> x": "a", "y -> y": 20})
DECAY = sr.LifeCycle({"y -> a": "exp(-m)", "a -> a": "exp(-n)"}, {"a -> y": "f*exp(-m/2)"})
GOLDEN = sr.LifeCycle.from_matrices(survival="[0 0; 1/2 1]", fecundity="[0 2; 0 0]")
SEASONS = sr.SeasonalLifeCycle(
    [sr.LifeCycle({"x -> x": f"t{k}"}, {"x -> x": f"f{k}"}) for k in (1, 2)]
)
CUSHING_ACKLEH = "(f1*f2 + f1*t2 + f2*t1)/(1 - t1*t2)"


@pytest.mark.parametrize("case", HAND_FORMULAS, ids=lambda case: case["name"])
def test_formulas_from_the_literature_are_proved_as_text_sympy_and_latex(case):
    if case["kind"] == "discrete":
        model = sr.LifeCycle.from_matrices(survival=case["survival"], fecundity=case["fecundity"])
    else:
        model = sr.ContinuousLifeCycle.from_matrices(F=case["F"], V=case["V"])
    expr = sympy.sympify(case["r0"], {p.name: p for p in model.parameters})
    for claim in (case["r0"], expr, sympy.expand(expr), sympy.latex(expr)):
        assert verify(model, claim).proved
    assert_refuted(model, 2 * expr, verify(model, 2 * expr))


@pytest.mark.parametrize("case", PITFALLS, ids=lambda case: case["name"])
def test_the_right_answers_to_the_pitfalls_hold(case):
    model = sr.LifeCycle.from_matrices(survival=case["survival"], fecundity=case["fecundity"])
    if case["r0"] is None:
        with pytest.raises(sr.DivergenceError):
            verify(model, "1")
    else:
        assert verify(model, case["r0"]).proved


@pytest.mark.parametrize(
    ("model", "claim", "quantity"),
    [
        (FISH, f"sqrt(({FISH_R0})^2)", "r0"),
        (FISH, "abs(f3*s21*s32/((s22 - 1)*(1 - s33)))", "r0"),
        (FISH, "exp(log(f3) + log(s21*s32) - log(1 - s22 - s33 + s22*s33))", "r0"),
        (FISH, f"cbrt(-({FISH_R0})^3)/(-1)", "r0"),
        (FISH, f"max({FISH_R0}, f3*s21*s32)", "r0"),
        (FISH, f"R0^2 = ({FISH_R0})^2", "r0"),
        (FISH, f"(R0 - {FISH_R0})*(R0^2 + 1) = 0", "r0"),
        (FISH, "1 = f3*s21*s32/(R0*(1 - s22)*(1 - s33))", "r0"),
        (FISH, "r^3 - (s22 + s33)*r^2 + s22*s33*r - f3*s21*s32", "growth_rate"),
        (FISH, "x*(x - s22)*(x - s33) = f3*s21*s32", "growth_rate"),
        (FISH, "(r - s22)*(r*(r - s22)*(r - s33) - f3*s21*s32) = 0", "growth_rate"),
        (TWO_PATCHES, TWO_PATCHES_R0, "r0"),
        (TWO_PATCHES, "R*(d*sqrt(p) + sqrt(4 - 4*d + p*d^2))^2/4", "r0"),
        (TWO_PATCHES, "2*R*(1 - d)^2/(2 - 2*d + p*d^2 - sqrt(p^2*d^4 + 4*p*d^2*(1 - d)))", "r0"),
        (TWO_PATCHES, "R0^2 - (2 - 2*d + p*d^2)*R*R0 + (1 - d)^2*R^2 = 0", "r0"),
        (VECTOR, "sqrt(a/c)*sqrt(b/g)", "r0"),
        (VECTOR, "(a^2*b^2)^(1/4)*(c*g)^-0.5", "r0"),
        (VECTOR, "(r + g)*(r + c) = a*b", "growth_rate"),
        (STRAINS, "(b1/g1 + b2/g2 + abs(b1/g1 - b2/g2))/2", "r0"),
        (STRAINS, "max(b1*g2, b2*g1)/(g1*g2)", "r0"),
        (STRAINS, "b1/g1 if b1*g2 > b2*g1 else b2/g2", "r0"),
        (STRAINS, "(R0*g1 - b1)*(R0*g2 - b2) = 0", "r0"),
        (STRAINS, "-min(g1 - b1, g2 - b2)", "growth_rate"),
        (A_OR_20, "sqrt(max(a^2, 400))", "r0"),
        (DECAY, "f*exp(n - 1.5*m)/(exp(n) - 1)", "r0"),
        (DECAY, "f*exp(n/2)*exp(-m)^(3/2)/(2*sinh(n/2))", "r0"),
        (GOLDEN, "sqrt((3 + sqrt(5))/2)", "growth_rate"),
        (GOLDEN, "r^3 = 2*r + 1", "growth_rate"),
        (SEASONS, "(t1 + f1/R0)*(t2 + f2/R0) = 1", "r0"),
    ],
)
def test_right_claims_in_unusual_forms_are_proved(model, claim, quantity):
    verdict = verify(model, claim, quantity)
    assert verdict.proved and verdict.holds
    assert verdict.counterexample is verdict.hint is verdict.line is None


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (GOLDEN, "2*cos(atan(sqrt(5 - 2*sqrt(5))))"),
        (GOLDEN, "r = sqrt(1 + r)"),
        (
            sr.LifeCycle({"a -> b": 1, "b -> c": 1}, {"b -> a": "p", "c -> a": "q"}),
            "(q/2 + sqrt(q^2/4 - p^3/27))^(1/3) + p/(3*(q/2 + sqrt(q^2/4 - p^3/27))^(1/3))",
        ),
    ],
)
def test_agreement_without_an_argument_is_reported_as_just_that(model, claim):
    verdict = verify(model, claim, "growth_rate")
    assert verdict and not verdict.proved
    assert "not proved" in str(verdict)


def test_cardanos_real_form_is_refuted_where_all_three_roots_are_real():
    model = sr.LifeCycle({"a -> b": 1, "b -> c": 1}, {"b -> a": "p", "c -> a": "q"})
    claim = "2*sqrt(p/3)*cos(acos(3*q*sqrt(3/p)/(2*p))/3 - 2*pi/3)"
    assert not verify(model, claim, "growth_rate", assuming="27*q^2 < 4*p^3")
    assert verify(model, claim.replace(" - 2*pi/3", ""), "growth_rate", assuming="27*q^2 < 4*p^3")


@pytest.mark.parametrize(
    "change",
    [
        "+ 1e-12",
        "*(1 + 1e-200)",
        "+ max(0, f3 - 1e9)",
        "+ max(0, 1e-9 - abs(s22 - 0.3137))",
        "+ max(0, 1e-14 - (s22 - 0.3137)^2 - (f3 - 77)^2)",
        "+ max(0, f3 - 1e5)*max(0, s21 - 1e4)*max(0, 1e-7 - s33)",
        "+ max(0, s22 + s33 - 1.999999)",
        "+ exp(-1e12*(s22 - 0.3137)^2)",
        "+ sqrt(f3^2 - 2e6*f3 + 1e12) + f3 - 1e6",
        "+ sqrt(1e7 - f3) - sqrt(abs(1e7 - f3))",
        "+ max(0, sqrt(f3) + log(f3) - 1e4)*max(0, 1.00001e4 - sqrt(f3) - log(f3))",
    ],
)
def test_a_claim_that_is_wrong_by_little_or_in_a_thin_or_remote_part_is_refuted(change):
    assert_refuted(FISH, FISH_R0 + change, verify(FISH, FISH_R0 + change))


def test_a_claim_that_is_wrong_at_one_value_is_refuted_there():
    f3 = sympy.Symbol("f3")
    claim = sympy.Piecewise((0, sympy.Eq(f3, sympy.Rational(22, 7))), (as_sympy(FISH_R0), True))
    assert verify(FISH, claim).counterexample[f3] == Fraction(22, 7)


def test_a_difference_below_any_precision_is_found_where_it_cancels_out():
    assert not verify(FISH, f"{FISH_R0}*(1 + exp(-1e9))")


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (A_OR_20, "a"),
        (A_OR_20, "20"),
        (A_OR_20, "min(max(a, 20), 1e15)"),
        (VECTOR, "-sqrt(a*b/(c*g))"),
        (TWO_PATCHES, TWO_PATCHES_R0.replace("+ sqrt(p)", "- sqrt(p)")),
        (STRAINS, "(b1/g1 + b2/g2 + sqrt((b1/g1 - b2/g2)^2))/2 - abs(b1/g1 - b2/g2)"),
    ],
)
def test_the_wrong_branch_is_refuted(model, claim):
    assert_refuted(model, claim, verify(model, claim))


def test_an_equation_with_a_root_that_is_larger_only_far_away_is_refuted():
    found = verify(FISH, f"(R0 - {FISH_R0})*(R0 - f3 + 1e9) = 0").counterexample
    assert float(found["f3"] - 10**9) == pytest.approx(float(found.claimed))
    assert found.claimed > found.actual


def test_counterexamples_are_simple_and_lifelike():
    found = verify(sr.usher(4), "f1/(1 - s11)").counterexample
    assert all(value.denominator <= 4 and 0 < value <= 3 for value in found.values())
    assert all(found[f"s{k}{k}"] + found[f"s{k + 1}{k}"] <= 1 for k in (1, 2, 3))
    assert found.claimed.is_Rational and found.actual.is_Rational


def test_a_model_of_numbers_has_an_empty_counterexample_with_both_results():
    found = verify(GOLDEN, 1.618033988749895, "growth_rate").counterexample
    assert found and dict(found) == {}
    assert 0 < found.claimed - found.actual < 1e-15


def test_symbols_count_by_name_whatever_they_assume():
    f3, s21, s32 = sympy.symbols("f3 s21 s32", positive=True)
    s22, s33 = sympy.Dummy("s22"), sympy.Symbol("s_33", real=True)
    assert verify(FISH, f3 * s21 * s32 / (1 - s22) / (1 - s33)).proved


def test_a_sign_that_the_models_own_symbol_declares_is_a_condition():
    model = sr.LifeCycle(fecundity={"a -> a": sympy.exp(sympy.Symbol("b", positive=True))})
    assert verify(model, "exp(abs(b))").proved


def test_sympy_sums_and_products_are_written_out():
    f, s = sympy.IndexedBase("f"), sympy.IndexedBase("s")
    i, k, m = sympy.symbols("i k m", integer=True)
    reaching = sympy.Product(s[i + 1, i] / (1 - s[i, i]), (i, 1, k - 1))
    claim = sympy.Sum(f[k] / (1 - s[k, k]) * reaching, (k, 1, m))
    assert verify(sr.usher(12), claim, where={m: 12}).proved
    assert not verify(sr.usher(12), claim, where={m: 11})


def test_a_geometric_series_is_summed_only_where_it_converges():
    f3, s21, s32, s22, s33, k = sympy.symbols("f3 s21 s32 s22 s33 k")
    rest = f3 * s21 * s32 / (1 - s33)
    assert verify(FISH, rest * sympy.Sum(s22**k, (k, 0, sympy.oo))).proved
    diverging = -rest * sympy.Sum(s22**-k, (k, 1, sympy.oo))  # 1/(1 - s22) by the formula alone
    assert verify(FISH, diverging).counterexample.claimed is None


@pytest.mark.parametrize("name", ["fish", "goby", "plant", "seir"])
def test_every_view_of_a_formula_is_a_claim(name):
    model = sr.example(name)
    for formula in (sr.r0(model), sr.growth_rate(model)):
        for claim in (formula, formula.expr, formula.compact, formula.equation, formula.polynomial):
            assert verify(model, claim, formula.quantity, where=formula.definitions).proved


def test_a_seasonal_claim_is_about_the_chosen_definition():
    assert verify(SEASONS, CUSHING_ACKLEH, definition="cushing-ackleh").proved
    verdict = verify(SEASONS, CUSHING_ACKLEH)
    assert_refuted(SEASONS, CUSHING_ACKLEH, verdict)
    assert 'definition="cushing-ackleh"' in verdict.hint


@pytest.mark.parametrize(
    "assuming",
    ["a >= 20", "a > 25", ["a > 1", "20 < a < 21"], sympy.Symbol("a") > 20, r"a \in [20, \infty)"],
)
def test_an_assumption_narrows_where_a_claim_must_hold(assuming):
    assert verify(A_OR_20, "a", assuming=assuming).proved


def test_a_counterexample_meets_the_assumptions_however_thin_or_remote():
    assuming = ["0.31415 < d < 0.31416", "p > 1e7"]
    verdict = verify(sr.example("goby"), "R", assuming=assuming)
    assert_refuted(sr.example("goby"), "R", verdict)
    assert 0.31415 < verdict.counterexample["d"] < 0.31416 and verdict.counterexample["p"] > 1e7


@pytest.mark.parametrize("assuming", ["s22 = 0", {"s22": 0}, "s22 + s33 = s33"])
def test_an_equality_fixes_a_parameter(assuming):
    assert verify(FISH, "f3*s21*s32/(1 - s33)", assuming=assuming).proved
    verdict = verify(FISH, "f3*s21*s32", assuming=assuming)
    assert_refuted(FISH, "f3*s21*s32", verdict)
    assert verdict.counterexample["s22"] == 0


def test_a_parameter_that_drops_out_of_the_model_may_stay_in_the_claim():
    model = sr.LifeCycle({"a -> a": "p*s"}, {"a -> a": "f"})
    assert verify(model, "f + s - abs(s)", assuming="p = 0").holds
    assert set(verify(model, "f + s", assuming="p = 0").counterexample) == {"f", "p", "s"}


@pytest.mark.parametrize(
    "assuming", [["a > 2", "a < 1"], "a < 0", ["a = 1", "a = 2"], "b > 1", "a"]
)
def test_assumptions_that_cannot_be_met_or_read_are_refused(assuming):
    with pytest.raises(sr.SymreproError):
        verify(A_OR_20, "max(a, 20)", assuming=assuming)


def test_the_first_wrong_line_of_a_chain_is_named():
    steps = [
        "1 = f3*s21*s32/(R0*(1 - s22)*(1 - s33))",
        "R0*(1 - s22 - s33 + s22*s33) = f3*s21*s32",
        "R0 = f3*s21*s32/(1 - s22 - s33)",
        FISH_R0,
    ]
    for claim in (steps, "\n".join(steps)):
        verdict = verify(FISH, claim)
        assert verdict.line == 3 and "line 3" in verdict.hint and "line 3" in str(verdict)
    assert verify(FISH, [*steps[:2], as_sympy(FISH_R0)]).proved
    assert verify(FISH, f"R0 = {FISH_R0} = f3 = {FISH_R0}").line == 2


def test_a_chain_within_a_definition_is_checked_too():
    claim = "R0 = f3*xi\nxi = s21/(1 - s22)*s32/(1 - s33)\n   = s21*s32/((1 - s22)*(1 {} s33))"
    assert verify(FISH, claim.format("-")).proved
    assert verify(FISH, claim.format("+")).line == 3


def test_a_long_formula_is_proved_without_being_multiplied_out():
    claim = (
        r"\sum_{k=1}^{40} \frac{f_k}{1 - s_{k,k}} \prod_{i=1}^{k-1} \frac{s_{i+1,i}}{1 - s_{i,i}}"
    )
    assert verify(sr.usher(40), claim).proved
    assert verify(sr.usher(40), "1 = " + claim.replace("1 - s", "r - s"), "growth_rate").proved


def test_a_long_equation_is_proved_whichever_stage_it_is_written_for():
    chain = sr.ContinuousLifeCycle(
        transitions={f"x{i} -> x{i + 1}": f"g{i}" for i in range(30)},
        births={"x30 -> x0": "beta"},
        losses={f"x{i}": "mu" for i in range(31)},
    )
    claim = r"r + \mu = \beta \prod_{i=0}^{29} \frac{g_i}{r + g_i + \mu}"
    assert verify(chain, claim, "growth_rate").proved


def test_a_verdict_shows_its_outcome_and_keeps_names_as_text():
    model = sr.LifeCycle({"<b> -> <b>": "s"}, {"<b> -> <b>": "f"})
    verdict = pickle.loads(pickle.dumps(verify(model, "f")))
    assert str(verdict).splitlines()[:4] == [
        "Wrong: the claim does not give R0.",
        "  at:       f = 1/2, s = 1/2",
        "  claimed:  1/2",
        "  actual:   1",
    ]
    assert "&lt;b&gt;" in verdict._repr_html_() and "<b>" not in verdict._repr_html_()
    assert "assuming: s = 0" in str(verify(model, "f", assuming="s = 0"))
