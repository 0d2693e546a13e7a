"""The two results at a counterexample as SymPy numbers, with digits that are right and differ."""

from __future__ import annotations

import math
from typing import Any

import sympy

from symrepro.algebra.arithmetic import working_precision
from symrepro.checks.verify.refute.search import Difference
from symrepro.checks.verify.refute.valuer import ball, is_exact, is_real

_DIGITS = 15
_MAX_DIGITS = 8_000


def _sympy_number(value: Any, digits: int) -> sympy.Number:
    """A short rational number as it is, and any other value to so many digits, if it has them."""
    if is_exact(value) and value.height_bits() <= 50:
        return sympy.Rational(int(value.p), int(value.q))
    with working_precision(4 * digits + 64):
        real = ball(value).real
        if real.contains(0):
            return sympy.S.Zero
        certain = int(real.rel_accuracy_bits() * math.log10(2))
        mantissa, exponent = map(int, real.mid().man_exp())  # it may be too large for a fraction
    # SymPy would turn a plain integer into text, which Python refuses past 4,300 digits.
    binary = (int(mantissa < 0), abs(mantissa), exponent, mantissa.bit_length())
    return sympy.Float(binary, max(min(digits, certain), 1))


def results_at(found: Difference) -> tuple[sympy.Number | None, sympy.Number]:
    """The claimed result, or None if it is not a real number, and the actual one."""
    shared = math.ceil(min(-found.gap * math.log10(2), _MAX_DIGITS))
    digits = max(_DIGITS, shared + 6) if shared >= 10 else _DIGITS
    claimed = _sympy_number(found.claimed, digits) if is_real(found.claimed) else None
    return claimed, _sympy_number(found.actual, digits)
