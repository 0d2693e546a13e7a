"""The largest real root of a cubic or a quartic, written without imaginary numbers."""

from __future__ import annotations

import math

import sympy
from sympy import Piecewise, Rational, acos, cos, sqrt

from symrepro.errors import SymreproError


def real_root(polynomial: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The largest real root of a monic cubic or quartic in x, or in a power of x."""
    coefficients: dict[int, sympy.Expr] = {}
    for term in sympy.Add.make_args(polynomial):
        coefficient, power = term.as_coeff_exponent(x)
        coefficients[int(power)] = coefficients.get(int(power), 0) + coefficient
    step = math.gcd(*coefficients)
    degree = max(coefficients) // step
    if degree > 4:
        raise SymreproError(
            f"the equation has degree {degree}, and above 4 there is no closed form in general. "
            "The largest root in .expr can be evaluated, differentiated and printed."
        )
    lower = [sympy.S(coefficients.get(step * k, 0)) for k in range(degree - 1, -1, -1)]
    return (_cubic if degree == 3 else _quartic)(*lower) ** Rational(1, step)


def _cube_root(value: sympy.Expr) -> sympy.Expr:
    return sympy.sign(value) * abs(value) ** Rational(1, 3)


def _cubic(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> sympy.Expr:
    """Of x^3 + a x^2 + b x + c, which is t^3 - 3 p t - 2 q in t = x + a/3."""
    p = a**2 / 9 - b / 3
    q = a * b / 6 - a**3 / 27 - c / 2
    gap = q**2 - p**3
    three_real = 2 * sqrt(p) * cos(acos(q / p ** Rational(3, 2)) / 3)
    one_real = _cube_root(q + sqrt(gap)) + _cube_root(q - sqrt(gap))
    double = sympy.Abs(q) ** Rational(
        1, 3
    )  # with gap = 0 and q < 0, the double root is the largest
    cases = (three_real, gap < 0), (double, sympy.And(gap <= 0, q < 0)), (one_real, True)
    return Piecewise(*cases) - a / 3


def _quartic(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, d: sympy.Expr) -> sympy.Expr:
    """Of x^4 + a x^3 + b x^2 + c x + d, which is t^4 + p t^2 + q t + r in t = x + a/4.

    With m the largest root of Ferrari's resolvent, it splits into two real quadratics whose roots
    sum to sqrt(2m) and to -sqrt(2m). The first holds the largest root if its roots are real.
    """
    p = b - 3 * a**2 / 8
    q = c - a * b / 2 + a**3 / 8
    r = d - a * c / 4 + a**2 * b / 16 - 3 * a**4 / 256
    m = sympy.Dummy("m", real=True)
    lean = Piecewise((4, q > 0), (-4, True)) * sqrt(abs((m + p / 2) ** 2 - r))
    first, second = -2 * (p + m) - lean, -2 * (p + m) + lean
    resolvent = _cubic(p, p**2 / 4 - r, -(q**2) / 8)
    width = sqrt(2 * abs(m))
    with sympy.evaluate(False):
        cases = [(width + sqrt(first), sympy.Ge(first, 0)), (sqrt(second) - width, sympy.true)]
    if resolvent.is_number and first.subs(m, resolvent).is_number:
        chosen = cases[0] if first.subs(m, resolvent).evalf(50) >= 0 else cases[1]
        return chosen[0].xreplace({m: resolvent}) / 2 - a / 4
    whole = Piecewise(*cases, evaluate=False)
    with sympy.evaluate(False):
        return sympy.Add(whole.xreplace({m: resolvent}) / 2, -a / 4)
