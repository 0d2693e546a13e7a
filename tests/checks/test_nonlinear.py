"""The cross-check of a model from equations starts from those equations."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import symrepro as sr
from symrepro.algebra.terms import number
from symrepro.checks import nonlinear
from symrepro.equations.linearisation import Linearisation
from symrepro.equations.reference import ReferenceSearch

CASES = json.loads((Path(__file__).parents[1] / "cases" / "equations.json").read_text())
SEIR = """
    dS/dt = Lambda - beta*S*I - mu*S
    dE/dt = beta*S*I - (sigma + mu)*E
    dI/dt = sigma*E - (gamma + mu)*I
"""
SLIGHTLY = number(1 + Fraction(1, 10**8))


def seir():
    return sr.ContinuousLifeCycle.from_equations(SEIR, stages=["E", "I"])


def parasitoid():
    equations = {"H": "r*H*exp(-a*P)/(1 + c*H)", "P": "e*H*(1 - exp(-a*P)) + s*P"}
    return sr.LifeCycle.from_equations(equations, stages=["P"])


def rounded(values):
    equations = {"S": "r*S*(1 - S/K) - h*S^1.3 - b*S*I", "I": "b*S*I - g*I"}
    return sr.ContinuousLifeCycle.from_equations(equations, stages=["I"], values=values)


@pytest.mark.parametrize("name", ["lpaa", "euler_covid", "vertical", "BIOMD0000001035"])
def test_a_published_model_agrees_with_its_equations(name):
    case = next(case for case in CASES if case["name"] == name)
    kind = sr.LifeCycle if case["time"] == "discrete" else sr.ContinuousLifeCycle
    check = sr.cross_check(sr.r0(kind.from_equations(**case["arguments"])), points=2)
    assert check.passed and check.compared[-1] == "equations" and not check.not_compared
    assert "and equations compared" in str(check)


@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
@pytest.mark.parametrize("build", [seir, parasitoid])
def test_a_wrong_derivative_is_caught(monkeypatch, build, derive):
    assert sr.cross_check(derive(build()), points=2).passed
    right = Linearisation.flow

    def wrong(*args, **keywords):
        flow = right(*args, **keywords)
        return flow._replace(rate=flow.rate * SLIGHTLY) if flow.contact else flow

    monkeypatch.setattr(Linearisation, "flow", wrong)
    check = sr.cross_check(derive(build()), points=2)
    assert not check.passed and check.worst_form == "equations"
    assert "the derivative of the equation for" in str(check)


def test_a_birth_that_is_counted_as_another_gain_is_caught(monkeypatch):
    model = seir()
    monkeypatch.setattr(type(model._structure.system), "births", property(lambda _: {}))
    assert 'the births into "E" by "I" is 0' in str(sr.cross_check(sr.r0(model), points=2))


@pytest.mark.parametrize(("build", "state"), [(seir, "S"), (parasitoid, "H")])
def test_a_wrong_equilibrium_is_caught(monkeypatch, build, state):
    right = ReferenceSearch.system

    def wrong(search):
        system = right(search)
        return replace(system, equilibrium={state: system.equilibrium[state] * SLIGHTLY})

    monkeypatch.setattr(ReferenceSearch, "system", wrong)
    check = sr.cross_check(sr.r0(build()), points=2)
    assert not check.passed and f'no equilibrium: "{state}" changes' in str(check)


def test_a_state_that_is_only_a_number_is_checked_at_the_models_values(monkeypatch):
    values = {"r": 1, "K": 10, "h": 0.1, "b": 0.2, "g": 0.5}
    assert sr.cross_check(sr.r0(rounded(values)), points=2).compared[-1] == "equations"
    model = rounded(values)
    monkeypatch.setitem(model.values.terms, "S", model.values.terms["S"] * Fraction(11, 10))
    assert "no equilibrium" in str(sr.cross_check(sr.r0(model), points=2))


def test_a_state_that_has_no_number_yet_is_not_vouched_for():
    check = sr.cross_check(sr.r0(rounded(None)), points=2)
    assert check.passed and "equations" in check.not_compared


def test_a_slope_of_zero_under_a_low_power_is_seen():
    model = sr.ContinuousLifeCycle.from_equations(
        {"A": "b*A - m*A + c*J^1.1", "J": "f*A - g*J"}, births=["b"]
    )
    assert sr.cross_check(sr.growth_rate(model), points=2).passed


def test_equations_that_are_too_large_are_named(monkeypatch):
    monkeypatch.setattr(nonlinear, "_MAX_WORK", 5)
    assert "equations too large to compare" in str(sr.cross_check(sr.r0(seir()), points=1))


def test_a_power_too_small_for_the_step_is_no_failure():
    equations = {"T": "s + I^0.005 - d*T", "I": "b*T*I - g*I"}
    model = sr.ContinuousLifeCycle.from_equations(equations, stages=["I"])
    assert sr.cross_check(sr.r0(model), points=2).passed
