import math

import pytest
import sympy
from claim_checking import FISH, FISH_R0

import symrepro as sr
from symrepro.algebra.clock import Clock
from symrepro.algebra.functions import apply
from symrepro.algebra.terms import PRIME, Label, part, symbol
from symrepro.checks.verify.prove.identity import is_identity

a, b, c = map(symbol, "abc")

#: Places for a number. Fingerprints are taken modulo PRIME, so there 2 + PRIME looks like 2.
PLACES = {
    "a factor": lambda n: n * a,
    "in a sum": lambda n: b + n * a,
    "in a denominator": lambda n: c / (b + n * a) + a,
    "in a call": lambda n: c * apply("exp", b + n * a),
    "in a named part": lambda n: part(Label("xi"), b + n * a) * c + 1,
    "beside a part that is shared": lambda n: (a + b + c) ** 3 * (1 + n * a) + b,
}


@pytest.mark.parametrize("place", PLACES)
def test_terms_that_share_only_their_fingerprint_are_no_identity(place):
    true, forged = PLACES[place](2), PLACES[place](2 + PRIME)
    assert forged.fingerprint == true.fingerprint
    assert not is_identity(forged, true, Clock(math.inf))
    assert is_identity(PLACES[place](2), true, Clock(math.inf))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ((a + b) ** 2, a**2 + 2 * a * b + b**2),
        (1 / (a - b) - 1 / (a + b), 2 * b / (a**2 - b**2)),
        (apply("exp", a * (b + c)), apply("exp", a * b + a * c)),
    ],
)
def test_one_function_in_two_forms_is_an_identity(one, other):
    assert is_identity(one, other, Clock(math.inf))


def test_without_time_for_a_proof_nothing_is_an_identity():
    assert not is_identity((a + b) ** 2, a**2 + 2 * a * b + b**2, Clock(-1))


def test_a_claim_with_the_fingerprint_of_the_formula_is_refuted():
    verdict = sr.verify(FISH, f"{FISH_R0} * {2 + PRIME} / 2")
    assert not verdict
    ratio = verdict.counterexample.claimed / verdict.counterexample.actual
    assert float(ratio) == pytest.approx(1 + PRIME / 2)


def test_the_arcsine_and_the_arccosine_are_proved_to_sum_to_a_right_angle():
    model = sr.LifeCycle(fecundity={"x -> x": "asin(p)"})
    assert sr.verify(model, "pi/2 - acos(p)", assuming="0 < p < 1").proved
    assert not sr.verify(model, sympy.acos(sympy.Symbol("p")), assuming="0 < p < 1")


def row_of_patches(count):
    pairs = [(i, j) for i in range(count) for j in (i - 1, i + 1) if 0 <= j < count]
    births = {f"I{i} -> I{j}": "b" for i, j in pairs}
    return sr.ContinuousLifeCycle(births=births, losses={f"I{i}": "g" for i in range(count)})


@pytest.mark.parametrize("count", [2, 3, 4, 10])
def test_a_cosine_is_proved_by_any_angle(count):
    model, n = row_of_patches(count), count + 1
    for rho in (f"2*cos(pi/{n})", f"-2*cos({count}*pi/{n})", f"(2 - 4*sin(pi/{2 * n})^2)"):
        assert sr.verify(model, f"{rho}*b/g").proved
    assert not sr.verify(model, f"2*cos(pi/{n + 1})*b/g")


def test_a_root_of_numbers_is_proved_by_any_scale_and_only_if_it_is_the_same():
    contacts = [[3, 1, 0], [1, 2, 1], [0, 2, 5]]  # x^3 - 10 x^2 + 28 x - 19
    births = {
        f"I{j} -> I{i}": f"{c}*b" for i, row in enumerate(contacts) for j, c in enumerate(row) if c
    }
    model = sr.ContinuousLifeCycle(births=births, losses={f"I{i}": "g" for i in range(3)})
    root = "where rho is the largest real root x of"
    assert sr.verify(model, f"b*rho/g, {root} x^3 - 10*x^2 + 28*x - 19 = 0").proved
    assert sr.verify(model, f"b*rho/(2*g), {root} x^3 - 20*x^2 + 112*x - 152 = 0").proved
    assert sr.verify(model, "(R0*g/b)^3 - 10*(R0*g/b)^2 + 28*R0*g/b = 19").proved
    assert not sr.verify(model, f"b*rho/g, {root} x^3 - 10*x^2 + 28*x - 20 = 0")


def test_an_equation_is_proved_with_its_exponentials_combined():
    survival = {"a -> b": "exp(-M)", "b -> c": "exp(-H)", "c -> c": "s"}
    model = sr.LifeCycle(survival, {"c -> a": "f"})
    assert sr.verify(model, "r^2*(r - s) = f*exp(-M - H)", "growth_rate").proved
    assert not sr.verify(model, "r^2*(r - s) = f*exp(-M + H)", "growth_rate")
