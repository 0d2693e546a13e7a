"""Largest roots in closed form: their values on both sides of each open sign, and their forms."""

import itertools
from fractions import Fraction
from math import isqrt

import numpy as np
import pytest
from random_models import numbers

import symrepro as sr
from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.eigenvalue import least_polynomial
from symrepro.algebra.terms import ONE, number, symbol
from symrepro.symbolic.characteristic import Characteristic
from symrepro.symbolic.radicals import _larger, stable_quadratic


def matrix_model(text):
    """A model whose matrix has these rows, parted by semicolons."""
    rows = [row.split() for row in text.split(";")]
    entries = {
        (f"x{j}", f"x{i}"): entry
        for i, row in enumerate(rows)
        for j, entry in enumerate(row)
        if entry != "0"
    }
    return sr.LifeCycle({}, entries, [f"x{i}" for i in range(len(rows))])


def points(model):
    """Values below 1. The parameter k takes either sign, and so does the logarithm of h."""
    plain = {p.name: 0.9 / (1.3 + i) for i, p in enumerate(model.parameters)}
    sides = {"k": (-0.7, 1.6), "h": (0.4, 2.5)}
    names = [name for name in sides if name in plain]
    for own in itertools.product(*(sides[name] for name in names)):
        yield plain | dict(zip(names, own, strict=True))


def assert_is_the_spectral_radius(formula, model):
    """As printed: `evaluate` may take a form of its own, which would hide a fault in this one."""
    for values in points(model):
        known = {p: values[p.name] for p in model.parameters}
        for name, body in formula.definitions.items():
            known[name] = body.xreplace(known)
        expected = max(abs(np.linalg.eigvals(numbers(model.projection, values))))
        assert float(formula.compact.xreplace(known)) == pytest.approx(expected, rel=1e-9)
        assert formula.evaluate(values) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("factor", ["k", "(k-1)", "log(h)", "min(1,k)", "1/k"])
@pytest.mark.parametrize(
    "rows",
    [
        "0 f; Q^2 0",
        "0 0 0 f; Q^2 0 0 0; 0 Q^2 0 0; 0 0 1 0",
        "a 4*Q^2; 1 a",
        "0 f; Q^2 a*Q^2",
        "a*Q^2 b*Q^2; c*Q^2 d*Q^2",
        "a/Q+9 c/Q^2; d 0",
        "9+Q b; c*(9+Q) 0",
    ],
)
def test_a_factor_of_open_sign_does_not_leave_a_radical(rows, factor):
    model = matrix_model(rows.replace("Q", f"({factor})"))
    assert_is_the_spectral_radius(sr.growth_rate(model), model)


FORMS = {
    # Roots of a product
    "0 f*s; s 0": "s*sqrt(f)",
    "0 4*f; s/9 0": "2*sqrt(f*s)/3",
    "0 2*f; s 0": "sqrt(2*f*s)",
    "0 f/s; 1/s 0": "sqrt(f)/s",
    "0 0 f*s^2; s 0 0; 0 s 0": "s*(f*s)^(1/3)",
    "0 0 8*f; s 0 0; 0 t 0": "2*(f*s*t)^(1/3)",
    "0 0 4*f; s 0 0; 0 t 0": "(4*f*s*t)^(1/3)",
    # Quadratics, with what the trace and the determinant share taken out
    "a b; c d": "(a + d + sqrt((a - d)^2 + 4*b*c))/2",
    "a b; c 0": "(a + sqrt(a^2 + 4*b*c))/2",
    "a b; c a": "a + sqrt(b*c)",
    "s*a s*b; s*c s*d": "s*(a + d + sqrt((a - d)^2 + 4*b*c))/2",
    "a/u b/u; c/u d/u": "(a + d + sqrt((a - d)^2 + 4*b*c))/(2*u)",
    "a/u b/u; c/v d/v": "(a/u + d/v + sqrt((a/u - d/v)^2 + 4*b*c/(u*v)))/2",
    "a+b/u c/u; d/u 0": "(a*u + b + sqrt((a*u + b)^2 + 4*c*d))/(2*u)",
    "a/2 b/2; c/2 d/2": "(a + d + sqrt((a - d)^2 + 4*b*c))/4",
    "a b b; c 0 0; d 0 0": "(a + sqrt(a^2 + 4*b*(c + d)))/2",
    "s*a s*b s*b; s*c 0 0; s*d 0 0": "s*(a + sqrt(a^2 + 4*b*(c + d)))/2",
    "a/u b/u b/u; c/u 0 0; d/u 0 0": "(a + sqrt(a^2 + 4*b*(c + d)))/(2*u)",
    "s*a s*a; s*b s*b+s*c": "s*(a + b + c + sqrt((a + b + c)^2 - 4*a*c))/2",
    "s*a+s*b s*a; s*b s*(a+2*b)": "s*(2*a + 3*b + sqrt(b*(4*a + b)))/2",
    "a*(1-q) b*q; a*q b*(1-q)": "((a + b)*(1 - q) + sqrt((a - b)^2*(1 - q)^2 + 4*a*b*q^2))/2",
    "0 b 0 c; s 0 0 0; 0 t 0 0; 0 0 u 0": "sqrt((b*s + sqrt(s*(b^2*s + 4*c*t*u)))/2)",
    # Discriminants that are squares
    "a 4*b; b a": "a + 2*b",
    "a+b 4*b; b/2 a": "a + 2*b",
    "a 2*b; b a": "a + sqrt(2)*b",
    "a b/16; b/4 a": "(8*a + b)/8",
    "a b^2/16; k^2 a": "max((4*a + b*k)/4, (4*a - b*k)/4)",
    "a 4*k^2; 1 a": "max(a + 2*k, a - 2*k)",
    # Matrices of numbers
    "1 1; 1 0": "(1 + sqrt(5))/2",
    "1/2 1/3; 1 0": "(3 + sqrt(57))/12",
    "1/3 1/2; 1 1/3": "(2 + 3*sqrt(2))/6",
    "1 1/8; 1 0": "(2 + sqrt(6))/4",
    "1/2 1; 2 1/2": "(1 + 2*sqrt(2))/2",
    "1 1/2; 1 1": "(2 + sqrt(2))/2",
    "0 2; 4 0": "2*sqrt(2)",
    "0 0 2; 1 0 0; 0 1 0": "2^(1/3)",
    "0 1 0 1; 1 0 0 0; 0 1 0 0; 0 0 1 0": "sqrt((1 + sqrt(5))/2)",
    "0 3 2; 1 0 0; 0 1 0": "2",
}


@pytest.mark.parametrize("rows", FORMS)
def test_a_root_has_its_usual_form(rows):
    model = matrix_model(rows)
    formula = sr.growth_rate(model)
    assert str(formula) == f"r = {FORMS[rows]}"
    assert_is_the_spectral_radius(formula, model)


@pytest.mark.parametrize("rows", ["a b; c d", "a b b; c 0 0; d 0 0"])
def test_the_form_for_floats_is_the_larger_root(rows):
    model = matrix_model(rows)
    (branch,) = sr.growth_rate(model)._derivation.branches
    (values,) = points(model)
    exact = {name: number(Fraction(value)) for name, value in values.items()}
    (found,) = evaluate([stable_quadratic(branch.closed)], exact)
    assert found == pytest.approx(sr.numeric.growth_rate(model, values), rel=1e-12)


def test_the_form_for_floats_keeps_the_gap_between_close_roots():
    model = matrix_model("a b; c d")
    (branch,) = sr.growth_rate(model)._derivation.branches
    values = {"a": ONE, "b": number(Fraction(1, 10**20)), "c": ONE, "d": ONE}
    (found,) = evaluate([stable_quadratic(branch.closed)], values)
    assert found - 1 == pytest.approx(1e-10, rel=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_of_two_roots_the_one_proved_larger_is_taken(sign):
    a, b = symbol("a"), symbol("b")
    domain = sr.growth_rate(matrix_model("a b; b 0"))._derivation.domain
    assert _larger(a + sign * b, a - sign * b, sign * b, domain) == a + b


def test_the_polynomial_of_the_largest_root_is_found_among_roots_that_nearly_tie():
    """The roots are sqrt(2), -sqrt(2), and a fraction that differs from sqrt(2) by 1e-60."""
    below = Fraction(isqrt(2 * 10**120), 10**60)
    above = below + Fraction(1, 10**60)
    for fraction, expected in [(below, [1, 0, -2]), (above, [1, -above])]:
        entries = {("x", "y"): ONE, ("y", "x"): number(2), ("z", "z"): number(fraction)}
        assert least_polynomial(Characteristic("xyz", entries).numeric_polynomial()) == expected


def total(letter, count):
    """A sum of products that nothing shortens."""
    return "(" + "+".join(f"{letter}{i}*{letter}{i + 50}" for i in range(count)) + ")"


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        (f"{total('a', 7)} {total('b', 7)}; {total('c', 7)} d", {"N11", "N12", "N21"}),
        (f"{total('a', 110)} b; c {total('d', 110)}", {"N11", "N22"}),
        (f"s*{total('a', 9)} s*b s*e; s*{total('c', 9)} 0 0; s*d 0 0", {"T", "Delta"}),
        (f"{total('a', 210)} b e; {total('c', 2)} 0 0; d 0 0", {"T", "Delta"}),
    ],
    ids=["entries", "long entries", "coefficients", "long coefficients"],
)
def test_a_long_quadratic_is_written_in_named_parts(rows, names):
    model = matrix_model(rows)
    formula = sr.growth_rate(model)
    assert names <= {name.name for name in formula.definitions}
    assert_is_the_spectral_radius(formula, model)
