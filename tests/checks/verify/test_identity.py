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
