"""The largest root of a cubic or a quartic, written without imaginary numbers.

The polynomial is a characteristic one, so that root also has the largest real part of all.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symrepro.algebra.functions import apply, radical
from symrepro.algebra.terms import ZERO, Term
from symrepro.errors import SymreproError
from symrepro.symbolic.parts import pinned_part


def largest_root(coefficients: Sequence[Term], period: int) -> Term:
    """Of the monic polynomial with these coefficients, which has only every `period`-th power."""
    lower = coefficients[period::period]
    if len(lower) not in (3, 4):
        raise SymreproError(
            f"the equation has degree {len(lower)}, and above 4 there is no closed form in "
            "general. The largest root in .expr can be evaluated, differentiated and printed."
        )
    if len(lower) == 4 and (nested := _quadratic_of_a_quadratic(*lower)) is not None:
        return radical(nested, period)
    named = [pinned_part(f"a{k}", c) for k, c in enumerate(lower, 1)]
    return radical(_cubic(*named, dominant=True) if len(named) == 3 else _quartic(*named), period)


def _quadratic_of_a_quadratic(a: Term, b: Term, c: Term, d: Term) -> Term | None:
    """The root of x^4 + a x^3 + b x^2 + c x + d, if that is y^2 - T y + d in y = x^2 - p x.

    It is so for two kinds of patch whose adults survive alike. Since some x is real, so are both
    values of y, and the larger gives the largest x.
    """
    p = -a / 2
    total = p**2 - b
    if c != p * total:
        return None
    total, determinant = pinned_part("T", total), pinned_part("Delta", d)
    return (p + radical(p**2 + 2 * (total + radical(total**2 - 4 * determinant)))) / 2


def _cubic(a: Term, b: Term, c: Term, *, dominant: bool) -> Term:
    """The largest real root of x^3 + a x^2 + b x + c, which is t^3 - 3 P t - 2 Q in t = x + a/3.

    Where Delta = Q^2 - P^3 is positive there is one real root, by Cardano's formula; else there are
    three, by Viete's. If the one real root is `dominant` in real part, Q is not negative. The call
    select(c, u, v) is u where c is positive, and else v.
    """
    p = pinned_part("P", a**2 / 9 - b / 3)
    q = pinned_part("Q", a * b / 6 - a**3 / 27 - c / 2)
    delta = pinned_part("Delta", q**2 - p**3)
    one_real = three_real = ZERO
    if delta.op != "number" or delta.value > 0:
        u = radical((q if dominant else apply("abs", q)) + radical(delta), 3)
        one_real = u + p / u if dominant else apply("select", q, u + p / u, -(u + p / u))
    if p and (delta.op != "number" or delta.value <= 0) and (p.op != "number" or p.value > 0):
        three_real = 2 * radical(p) * apply("cos", apply("acos", q / (p * radical(p))) / 3)
    return apply("select", delta, one_real, apply("select", p, three_real, ZERO)) - a / 3


def _quartic(a: Term, b: Term, c: Term, d: Term) -> Term:
    """Of x^4 + a x^3 + b x^2 + c x + d, which is t^4 + A t^2 + B t + C in t = x + a/4.

    With M the largest root of Ferrari's resolvent, it splits into two real quadratics whose roots
    sum to sqrt(2M) and to -sqrt(2M). Of their larger roots, it is that with the larger real part.
    """
    p = pinned_part("A", b - 3 * a**2 / 8)
    q = pinned_part("B", c - a * b / 2 + a**3 / 8)
    r = pinned_part("C", d - a * c / 4 + a**2 * b / 16 - 3 * a**4 / 256)
    m = pinned_part("M", _cubic(p, p**2 / 4 - r, -(q**2) / 8, dominant=False))
    shift = 4 * radical(apply("abs", (m + p / 2) ** 2 - r))
    shift = pinned_part("L", apply("select", q, shift, -shift))
    total = radical(2 * apply("abs", m))
    roots = [k * total + radical(apply("max", -2 * (p + m) - k * shift, ZERO)) for k in (1, -1)]
    return apply("max", *roots) * Fraction(1, 2) - a / 4
