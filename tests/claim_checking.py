"""What the tests of `verify` share: a few models, and a check of counterexamples by other means."""

import warnings

import pytest
import sympy

import symrepro as sr

FISH = sr.example("fish")
FISH_R0 = "f3*s21*s32/((1 - s22)*(1 - s33))"

#: The paper's two patches with two stages, and its formula for them.
TWO_PATCHES = sr.Metapopulation(
    patches={
        "1": sr.LifeCycle({"young -> adult": "s"}, {"adult -> young": "R/s"}),
        "2": sr.LifeCycle({"young -> adult": "p*s"}, {"adult -> young": "R/(p*s)"}),
    },
    dispersal={"young": {"1 -> 2": "d"}, "adult": {"2 -> 1": "d"}},
)
TWO_PATCHES_R0 = "(2*(1 - d) + p*d^2 + sqrt(p)*d*sqrt(4*(1 - d) + p*d^2))*R/2"

STRAINS = sr.ContinuousLifeCycle.from_matrices(
    F=[["b1", 0], [0, "b2"]], V=[["g1", 0], [0, "g2"]], stages=["I1", "I2"]
)
VECTOR = sr.ContinuousLifeCycle.from_matrices(
    F=[[0, "a"], ["b", 0]], V=[["g", 0], [0, "c"]], stages=["host", "vector"]
)


def as_sympy(text):
    names = {name: sympy.Symbol(name) for name in ("beta", "gamma", "S0", "R")}
    return sympy.sympify(text, {**names, "max": sympy.Max, "min": sympy.Min}, rational=True)


def assert_refuted(model, claim, verdict, quantity="r0", **options):
    """The counterexample is admissible, NumPy gives its true value, and SymPy its claimed one."""
    assert not verdict and not verdict.holds and not verdict.proved
    found = verdict.counterexample
    assert set(found) == {parameter.name for parameter in model.parameters}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sr.SymreproWarning)  # survival may have to sum above 1
        actual = getattr(sr.numeric, quantity)(model, found, **options)
    assert float(found.actual) == pytest.approx(actual, rel=1e-6, abs=1e-12)
    assert found.claimed != found.actual
    expr = as_sympy(claim) if isinstance(claim, str) else claim
    claimed = expr.subs({s: sympy.Rational(found[s.name]) for s in expr.free_symbols}).evalf(30)
    if found.claimed is None:
        assert not claimed.is_real
    else:
        assert float(found.claimed) == pytest.approx(float(claimed), rel=1e-12, abs=1e-300)
