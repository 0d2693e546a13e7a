import warnings

import sympy
from claim_checking import assert_refuted
from hypothesis import assume, given
from hypothesis import strategies as st
from random_models import (
    at,
    continuous_models,
    life_cycles,
    metapopulations,
    quick,
    seasonal_models,
    values_for,
)

import symrepro as sr
from symrepro import verify

MODELS = st.one_of(life_cycles(), metapopulations(), seasonal_models(), continuous_models())
SMALL = st.one_of(life_cycles(most=3), metapopulations(size=1, count=2), continuous_models())
QUANTITIES = st.sampled_from(["r0", "growth_rate"])
WORDS = r"""
    r R R0 lambda λ e pi π β beta s21 s_21 s_2_1 f3__A f3__1_2 c1 T xi12 tau_2 x_ _x adult_survival
    where and of if max exp sqrt ln i k E I größe 生存 sigma_j betaA eps_L fs2 d dq q Delta N11
    s-1 50% a&b x' $ {k} \ <s> a^2 q[1] s_{21} #1 2x
"""
ODD_NAMES = [*WORDS.split(), "a b"]


def derived(model, quantity):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.SymreproWarning)
        try:
            return getattr(sr, quantity)(model)
        except sr.DivergenceError:
            assume(False)


@quick(40)
@given(MODELS, QUANTITIES)
def test_whatever_a_formula_prints_is_read_back_and_proved(model, quantity):
    formula = derived(model, quantity)
    assert verify(model, formula.latex(), quantity).proved
    assert verify(model, str(formula), quantity).proved


@quick(60)
@given(life_cycles(most=4), QUANTITIES, st.permutations(ODD_NAMES))
def test_odd_names_are_read_back(model, quantity, names):
    model = model.subs(dict(zip(model.parameters, map(sympy.Symbol, names), strict=False)))
    formula = derived(model, quantity)
    assert verify(model, formula.latex(), quantity).proved
    assert verify(model, str(formula), quantity).proved


def rewritten(expr, rng, positive):
    """The same value in another form, at one random place."""
    places = [e for e in sympy.preorder_traversal(expr) if not e.is_Number] or [expr]
    old, x = rng.choice(places), rng.choice(positive)
    new = rng.choice(
        [
            sympy.expand,
            sympy.together,
            lambda e: sympy.expand(e * (1 + x)) / (1 + x),
            lambda e: (e + x) ** 2 / (4 * x) - (e - x) ** 2 / (4 * x),
            lambda e: e * sympy.sqrt(x**2 + 2 * x + 1) / (x + 1),
            lambda e: e + sympy.Max(x, 1) + sympy.Min(x, 1) - x - 1,
            lambda e: e * sympy.exp(x + 1) / (sympy.E * (sympy.cosh(x) + sympy.sinh(x))),
        ]
    )(old)
    return expr.xreplace({old: new})


def mutated(expr, rng, parameters):
    places = [e for e in sympy.preorder_traversal(expr) if e.is_Symbol] or [expr]
    old, x = rng.choice(places), rng.choice(parameters)
    changes = [
        x + old,
        2 * old,
        old**2,
        old * (1 + sympy.Rational(1, 10**12)),
        sympy.Min(old, x / 1000),
    ]
    return expr.xreplace({old: rng.choice(changes)})


def closed_form(model, quantity):
    formula = derived(model, quantity)
    assume(model.parameters and not formula._derivation.is_implicit)
    assume(sympy.count_ops(formula.expr) < 70)
    return formula


@quick(40)
@given(SMALL, QUANTITIES, st.randoms(use_true_random=True))
def test_rewritings_of_a_true_formula_hold(model, quantity, rng):
    formula = closed_form(model, quantity)
    positive = [c.lhs for c in formula.conditions if c.lhs.is_Symbol]
    assume(positive)
    claim = rewritten(rewritten(formula.expr, rng, positive), rng, positive)
    assert verify(model, claim, quantity).holds
    assert verify(model, sympy.latex(claim), quantity).holds


@quick(40)
@given(SMALL, QUANTITIES, st.randoms(use_true_random=True))
def test_mutations_of_a_true_formula_fail_with_a_true_counterexample(model, quantity, rng):
    formula = closed_form(model, quantity)
    claim = mutated(formula.expr, rng, model.parameters)
    assume(claim != formula.expr)
    verdict = verify(model, claim, quantity)
    if verdict:  # the change fell in a branch of a maximum that never wins
        assert claim.has(sympy.Max, sympy.Min)
        values = values_for(model)
        assert at(claim, values) == at(formula.expr, values)
    else:
        assert_refuted(model, claim, verdict, quantity)
