"""The births that are taken by default are those that an author would take."""

import pytest

import symrepro as sr

flows = sr.ContinuousLifeCycle.from_equations
steps = sr.LifeCycle.from_equations


@pytest.mark.parametrize(
    "infection", ["S*(1 - exp(-b*I))/(1 + c*I)", "S/(1 + c*I) - S*exp(-b*I)/(1 + c*I)"]
)
def test_survival_that_other_states_lower_is_no_birth(infection):
    equations = {"S": "L + s*S*exp(-b*I)", "I": f"{infection} + p*I/(1 + c*(S + I))"}
    with pytest.warns(sr.SymreproWarning, match=r'not counted as a birth: "p\*I/'):
        model = steps(equations, stages=["I"])
    assert sr.verify(model, "b*L/(1 - s)/(1 - p/(1 + c*L/(1 - s)))").proved


def test_a_state_that_is_absent_makes_no_contact():
    equations = {
        "T": "-b*T*V",
        "I": "b*T*V - d*I",
        "V": "p*I/(1 + e*F) - c*V",
        "F": "s*I - a*F",
    }
    assert sr.verify(flows(equations, stages=["I", "V"]), "b*T*p/(c*d)").proved


def test_gains_that_are_all_only_lowered_are_births_with_a_warning():
    equations = {"x": "r*x/(1 + x)", "J": "b*A/(1 + x)", "A": "s*J/(1 + e*x)"}
    with pytest.warns(sr.SymreproWarning, match="is counted as a birth, since no gain needs"):
        steps(equations, stages=["J", "A"])


def test_hosts_that_arrive_before_the_infection_are_hosts():
    model = steps({"S": "(s*S + L)*exp(-b*I)", "I": "(s*S + L)*(1 - exp(-b*I)) + (1 - g)*I"})
    assert sr.verify(model, "b*L/((1 - s)*g)").proved


def test_a_nonstandard_scheme_has_the_r0_of_its_differential_equations():
    hosts = "(S + h*L)/(1 + h*(m + b*I))"
    model = steps({"S": hosts, "I": f"(I + h*b*I*{hosts})/(1 + h*g)"}, stages=["I"])
    assert str(sr.r0(model).expr) == "L*b/(g*m)"


@pytest.mark.parametrize("escape", ["q", "(1 - q)", "0.25"])
def test_not_to_escape_each_of_the_infected_is_a_birth(escape):
    equations = {"S": f"S*{escape}^I + m*(N - S)", "I": f"S*(1 - {escape}^I) + (1 - g)*I"}
    assert sr.verify(steps(equations, stages=["I"]), f"-N*log({escape})/g")


def test_a_shut_inflow_and_a_power_of_one_are_put_in():
    equations = {"S": "L - m*S - b*S*I^q", "I": "b*S*I^q + c*F*S - g*I"}
    values = {"L": 2, "m": 1, "b": 3, "g": 4, "c": 5, "F": 0, "q": 1}
    model = flows(equations, stages=["I"], values=values)
    assert sr.r0(model).evaluate() == 1.5
    assert "F = 0, q = 1" in str(model)
    with pytest.raises(sr.SymreproError, match="no derivative"):
        flows(equations, stages=["I"], values=values | {"q": 0.5})


@pytest.mark.parametrize("share", ["(1 - p)*b*S*I", "b*S*I - p*b*S*I"])
def test_each_share_of_the_new_cases_is_a_birth(share):
    equations = {"S": "-b*S*I - c*S*A", "I": f"{share} + c*S*A - g*I", "A": "p*b*S*I - h*A"}
    model = flows(equations, stages=["I", "A"])
    values = {"S": 1, "b": 2, "p": 0.5, "c": 2, "g": 1, "h": 1}
    assert sr.r0(model).evaluate(values) == pytest.approx(2)  # of [[1, 2], [1, 0]]


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ("I + h*I*(b*S - g)", "b*L/g"),
        ("I*(1 - m + h*(b*S - g))", "h*b*L/(m + h*g)"),
        ("I + h*I*(b*(1 - (S + I)/K) - g)", "b*(1 - L/K)/g"),
    ],
)
def test_the_losses_in_a_step_of_euler_are_no_births(step, expected):
    assert sr.verify(steps({"S": "S + h*(L - S)", "I": step}, stages=["I"]), expected).proved


@pytest.mark.parametrize("change", ["c*y*(1 - x - y) - m*y", "y*(c*(1 - x - y) - m)"])
def test_room_stays_whole_wherever_the_loss_is_written(change):
    model = flows({"x": "a - x", "y": change}, stages=["y"])
    assert sr.verify(model, "c*(1 - a)/m").proved


@pytest.mark.parametrize("change", ["-I*(g + m - b*S)", "-(g - b*S)*I - m*I", "(b*S - g)*I - m*I"])
def test_a_bracket_gives_up_its_birth_whatever_its_sign(change):
    assert sr.verify(flows({"S": "L - S", "I": change}, stages=["I"]), "b*L/(g + m)").proved
