"""Arrays of floats that know how much rounding may have changed them.

The bounds are of first order, and serve to pick the elements that must be computed again in balls.
While the range of an array shows that nothing cancels, one number bounds the relative error of all
its elements, at no cost. From the first doubtful difference on, each element has its own bound.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from symrepro.algebra.arithmetic import FLOATS, Arithmetic, to_float
from symrepro.algebra.terms import Term

EPSILON = 2.0**-53
_SMALLEST = float(np.finfo(float).tiny)
_SHARED = 1e-13  # a larger relative error is worked out for each element


class Rounded:
    """A float or an array, whose elements lie between `low` and `high`.

    Its error is at most `relative` times its size; or, where that is None, at most `absolute`.
    Compute under ``numpy.errstate(all="ignore", under="raise")``, so that underflow is counted.
    """

    __slots__ = ("absolute", "high", "low", "relative", "value")

    def __init__(
        self,
        value: Any,
        relative: float | None,
        absolute: Any = None,
        span: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        self.value, self.relative, self.absolute = value, relative, absolute
        self.low, self.high = span

    @classmethod
    def of(cls, value: Any, relative: float = EPSILON) -> Rounded:
        """Floats that stand for the decimals that they print as."""
        return cls(value, relative, span=(float(value.min()), float(value.max())))

    @classmethod
    def of_number(cls, exact: int | Fraction) -> Rounded:
        """The float that is nearest to a rational number."""
        value = to_float(exact)
        return cls(np.float64(value), 0.0 if value == exact else EPSILON, span=(value, value))

    @property
    def is_finite(self) -> bool:
        """Whether the range shows that every element is a finite number."""
        return -math.inf < self.low <= self.high < math.inf

    def size(self) -> Any:
        """The absolute values."""
        return self.value if self.low >= 0 else np.abs(self.value)

    def error(self) -> Any:
        """The bound on each element's absolute error. Run it with underflow ignored."""
        return self.absolute if self.relative is None else self.relative * self.size()

    def __add__(self, other: Rounded) -> Rounded:
        value, span = self.value + other.value, (self.low + other.low, self.high + other.high)
        if self.relative is not None and other.relative is not None:
            if min(self.low, other.low) >= 0 or max(self.high, other.high) <= 0:
                return Rounded(value, max(self.relative, other.relative) + EPSILON, span=span)
            least = max(span[0], -span[1])
            most = sum(max(x.high, -x.low) * (x.relative or 0.0) for x in (self, other))
            if most < least * _SHARED:
                return Rounded(value, most / least + EPSILON, span=span)
        with np.errstate(under="ignore"):
            return Rounded(value, None, self.error() + other.error(), span)

    def __mul__(self, other: Rounded) -> Rounded:
        return self._scaled(operator.mul, other, other.low, other.high)

    def __truediv__(self, other: Rounded) -> Rounded:
        if other.low > 0 or other.high < 0:
            return self._scaled(operator.truediv, other, 1 / other.high, 1 / other.low)
        return self._scaled(operator.truediv, other, 0.0 if other.low >= 0 else -math.inf, math.inf)

    def __pow__(self, power: int) -> Rounded:
        half = self if power < 4 else self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def _scaled(
        self, operation: Callable[[Any, Any], Any], other: Rounded, low: float, high: float
    ) -> Rounded:
        """A product or a quotient, by a factor between `low` and `high`."""
        ends = [a * b if a and b else 0.0 for a in (self.low, self.high) for b in (low, high)]
        span = (min(ends), max(ends)) if not any(map(math.isnan, ends)) else (-math.inf, math.inf)
        if self is other and operation is operator.mul:
            span = max(span[0], 0.0), span[1]
        lost = 0.0
        try:
            with np.errstate(over="raise", divide="raise"):
                value = operation(self.value, other.value)
        except FloatingPointError:
            with np.errstate(under="ignore"):
                value, lost = operation(self.value, other.value), _SMALLEST
        if self.relative is not None and other.relative is not None and not lost:
            return Rounded(value, self.relative + other.relative + EPSILON, span=span)
        found = Rounded(value, None, span=span)
        with np.errstate(under="ignore"):
            if other.relative is not None:
                carried = operation(self.error(), other.size())
                found.absolute = carried + found.size() * (other.relative + EPSILON)
            elif operation is operator.mul:
                own = self.error()
                found.absolute = own * other.size() + (self.size() + own) * other.absolute
            else:
                room = np.maximum(other.size() - other.absolute, 0.0)
                found.absolute = (self.error() + found.size() * other.absolute) / room
        if lost:
            found.absolute = found.absolute + lost
        return found


def _call(node: Term, args: list[Rounded]) -> Rounded:
    """A function's value. Its error is how far it moves when each argument moves by its own."""
    values = [arg.value for arg in args]
    with np.errstate(under="ignore"):
        value = FLOATS.call(node, values)
        found, first = Rounded.of(np.asarray(value)[()]), args[0]
        is_root = node.function == "pow" and node.args[1].op == "number" and 0 < values[1] < 1
        if is_root and first.relative is not None:
            found.relative = first.relative + 2 * EPSILON
            return found
        error = 2 * EPSILON * found.size() + (_SMALLEST if node.function in ("exp", "pow") else 0.0)
        inexact = [i for i, arg in enumerate(args) if arg.relative != 0]
        for moving in [inexact] if node.function in ("max", "min") else [[i] for i in inexact]:
            steps = {i: 2 * args[i].error() for i in moving}
            below, above = (
                FLOATS.call(node, [x + side * steps.get(i, 0) for i, x in enumerate(values)])
                for side in (-1, 1)
            )
            error = error + np.maximum(np.abs(below - value), np.abs(above - value))
    found.relative, found.absolute = None, error
    return found


#: Floats with bounds on their errors. An undefined result, or an unknown bound, is NaN.
ROUNDED = Arithmetic(Rounded.of_number, _call)
