import pickle

import numpy as np
import pytest
import sympy

import symrepro as sr


def one(rate):
    return sr.r0(sr.LifeCycle({}, {"a -> a": rate}))


SEI = sr.ContinuousLifeCycle({"E -> I": "e"}, {"I -> E": "b"}, {"I": "g"})
EXCHANGE = sr.ContinuousLifeCycle(
    {"A -> B": "e", "B -> C": "2*e", "C -> A": "3*e"}, {"A -> A": "b"}, {"B": "g"}
)


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        (sr.growth_rate(SEI), {"e": 1e4, "b": 1.0000001e-5, "g": 1e-5}),
        (sr.growth_rate(SEI), {"e": 1e9, "b": 2e-5, "g": 1e-5}),
        (sr.growth_rate(EXCHANGE), {"e": 1e7, "b": 2e-6, "g": 1e-6}),
        (sr.sensitivity(sr.growth_rate(SEI), "e"), {"e": 1e6, "b": 2e-5, "g": 1e-5}),
        (sr.generation_time(SEI), {"e": 1e7, "b": 2e-5, "g": 1e-5}),
        (one("(1 - exp(-e))/e"), {"e": 1e-13}),
        (one("sqrt(1 + e) - 1"), {"e": 1e-14}),
        (one("log(1 + e)"), {"e": 1e-14}),
        (one("e/(1 - b)"), {"e": 1, "b": 0.9999999}),
        (one("exp(-e)*exp(b)"), {"e": 740, "b": 700}),
        (one("e*b*g"), {"e": 1e-200, "b": 1e-200, "g": 1e300}),
        (one("g/(e*b)"), {"e": 1e200, "b": 1e200, "g": 1e300}),
        (one("1 + sign(e + b - g)"), {"e": 0.1, "b": 0.2, "g": 0.3}),
    ],
)
def test_arrays_keep_the_digits_of_numbers(formula, values):
    expected = pytest.approx(formula.evaluate(values), rel=1e-10, abs=0)
    assert formula.evaluate(values | {"e": [values["e"]]})[0] == expected
    assert formula.evaluate({name: [x, x] for name, x in values.items()})[1] == expected


@pytest.mark.parametrize("derive", [sr.r0, sr.growth_rate])
@pytest.mark.parametrize("example", ["fish", "goby", "seir", "plant", "seasonal-goby"])
def test_ordinary_arrays_stay_in_floats(example, derive, monkeypatch):
    model, rng = sr.example(example), np.random.default_rng(0)
    formula, redone = derive(model), []
    monkeypatch.setattr(
        "symrepro.symbolic.evaluation.Evaluator.number", lambda *_: redone.append(1)
    )
    formula.evaluate({k: float(v) * rng.uniform(0.5, 1, 500) for k, v in model.values.items()})
    assert not redone


@pytest.mark.parametrize("stasis", [0.95, 0.3, sympy.exp(-0.1), sympy.exp(-1)])
def test_a_stated_root_is_right_with_floats_where_it_is_repeated(stasis):
    expr = sr.growth_rate(sr.usher(5)).expr
    values = {
        x: 0 if x.name[0] == "f" else stasis if x.name[1] == x.name[2] else 0.01
        for x in expr.free_symbols
    }
    ways = [
        expr.subs(values),
        expr.subs(values, simultaneous=True),
        expr.xreplace(values),
        expr.evalf(subs=values),
    ]
    assert [float(way) for way in ways] == pytest.approx([float(stasis)] * 4, rel=1e-12)


def test_sympy_never_says_that_a_stated_root_has_no_solution():
    fish, f3 = sr.example("fish"), sympy.Symbol("f3")
    expr = pickle.loads(pickle.dumps(sr.growth_rate(fish).expr))
    for equation in (expr - 1, sympy.Eq(expr, 1), [expr - 1]):
        with pytest.raises(NotImplementedError):
            sympy.solve(equation, f3)
    assert isinstance(sympy.solveset(expr - 1, f3, sympy.Reals), sympy.ConditionSet)


@pytest.mark.parametrize(
    "rate", ["e", "3*e^5/(2 - e) + g", "(1 - e)*(2 - g*e)", "2 - e - g", "-(e - 1)*g", "g/(1 + g)"]
)
def test_a_long_sweep_gives_what_its_pieces_give(rate):
    formula = sr.r0(sr.LifeCycle({"a -> a": "s"}, {"a -> a": f"{rate}", "b -> a": "e + g"}))
    e = np.linspace(0, 0.9, 70_000)
    whole = formula.evaluate({"e": e, "g": 0.3, "s": e[::-1] / 2})
    pieces = formula.evaluate({"e": e[::99], "g": 0.3, "s": e[::-99] / 2})
    np.testing.assert_allclose(whole[::99], pieces, rtol=1e-14)


@pytest.mark.parametrize("late", [-1e-9, 1.0, 1.5, np.nan, np.inf])
def test_a_long_sweep_refuses_a_late_value_outside_the_conditions(late):
    s33 = np.append(np.full(70_000, 0.5), late)
    with pytest.raises(sr.SymreproError, match="at index 70000"):
        sr.r0(sr.example("fish")).evaluate({"s33": s33})
