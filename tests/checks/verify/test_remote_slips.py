"""Claims that are wrong only far from the usual values, or only by very little."""

import pytest

import symrepro as sr

ONE_STAGE = sr.LifeCycle({"a -> a": "s"}, {"a -> a": "f"})


@pytest.mark.parametrize(
    ("rate", "claim"),
    [
        ("min(a, b, c, 1000)", "min(a, b, c)"),
        ("min(a, b, c)", "min(a, b, c, 1000)"),
        ("min(a, b, c, d, e, g, 10^9)", "min(a, b, c, d, e, g)"),
        ("min(a, b, 1/c, 1/d, 1e6)", "min(a, b, 1/c, 1/d)"),
        ("min(min(a, b), min(c, 1000))", "min(a, b, c)"),
        ("min(a/(1 + p), b*(1 - q), c, 1e5)", "min(a/(1 + p), b*(1 - q), c)"),
        ("max(a, b, c, 1e-9)", "max(a, b, c)"),
        ("a + max(0, min(a - 100, b - a - 100, 200 - d, d - 150))", "a"),
    ],
)
def test_a_cap_that_many_rates_must_pass_together_is_found(rate, claim):
    model = sr.LifeCycle(fecundity={"x -> x": rate})
    found = sr.verify(model, claim).counterexample
    assert min(found.values()) >= 0 and found.claimed != found.actual
    assert sr.numeric.r0(model, found) == pytest.approx(float(found.actual), rel=1e-9)


@pytest.mark.parametrize(
    "claim",
    [
        "f/(1 - s) + exp(-10000 - f)",
        "f/(1 - s) + exp(-10^9 - f)",
        "f/(1 - s) + 2^(-20000 - f)",
        "(f + exp(-30000))/(1 - s)",
        "f/(1 - s + exp(-30000))",
    ],
)
def test_a_tiny_term_is_an_error_whose_size_is_told(claim):
    verdict = sr.verify(ONE_STAGE, claim)
    assert not verdict and "less than 1e-3010" in str(verdict)
    assert float(verdict.counterexample.claimed) == float(verdict.counterexample.actual) > 0


def test_a_huge_term_is_an_error_too():
    assert sr.verify(ONE_STAGE, "f/(1 - s) + exp(10^9 + f)").counterexample.claimed > 1e300


@pytest.mark.parametrize(
    "claim", ["sqrt(f^2 + exp(-30000))", "f + 1 - tanh(10000 + f)", "f*cos(exp(-20000))"]
)
def test_a_tiny_term_inside_a_function_is_found(claim):
    assert not sr.verify(sr.LifeCycle({}, {"a -> a": "f"}), claim)


def test_a_term_too_tiny_for_any_precision_is_refused():
    with pytest.raises(sr.SymreproError, match="too small"):
        sr.verify(sr.LifeCycle({}, {"a -> a": "f"}), "f*tanh(10^9)")
