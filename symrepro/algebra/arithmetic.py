"""Evaluate terms: over NumPy arrays, in certified balls, or in any other number system."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import flint
import numpy as np

from symrepro.algebra.constants import LARGEST_ROOT, constant_ball
from symrepro.algebra.functions import HALF, UNARY
from symrepro.algebra.terms import Term, factors, walk
from symrepro.errors import TooLargeError

_MAX_ARGUMENT = 1e6  # exp, sinh and cosh of more than this are infinite, as they are for floats
_MAX_BINARY_EXPONENT = 1_000_000


class Arithmetic(NamedTuple):
    """A number system: how to make a rational number, and how to call a function by name."""

    number: Callable[[int | Fraction], Any]
    call: Callable[[Term, list[Any]], Any]


class Program:
    """Terms laid out as a list of operations, in which equal subterms are computed once.

    Symbols and roots are its `inputs`, as is any node that `given` accepts.
    """

    def __init__(self, terms: Sequence[Term], given: Callable[[Term], bool] | None = None) -> None:
        def is_input(node: Term) -> bool:
            return node.op in ("symbol", "root") or bool(given and given(node))

        slots: dict[int, int] = {}
        self.inputs: list[Term] = []
        self._steps: list[tuple[str, Term, Any]] = []
        for node in walk(terms, lambda node: () if is_input(node) else node.args):
            if node.fingerprint in slots:
                continue
            slots[node.fingerprint] = len(self._steps)
            if is_input(node):
                self._steps.append(("input", node, len(self.inputs)))
                self.inputs.append(node)
            elif node.op == "product":
                pairs = [(slots[base.fingerprint], power) for base, power in factors(node)]
                self._steps.append(("product", node, sorted(pairs, key=lambda pair: pair[1] < 0)))
            else:
                self._steps.append((node.op, node, [slots[arg.fingerprint] for arg in node.args]))
        self._outputs = [slots[term.fingerprint] for term in terms]

    def __len__(self) -> int:
        return len(self._steps)

    def run(self, arithmetic: Arithmetic, inputs: Sequence[Any]) -> list[Any]:
        """The value of each term, given a value for each of `self.inputs`."""
        results: list[Any] = []
        for op, node, operands in self._steps:
            if op == "product":
                # Divisors come last, and a coefficient of 1 is skipped unless all are divisors.
                value = (
                    None
                    if node.coefficient == 1 and operands[0][1] > 0
                    else arithmetic.number(node.coefficient)
                )
                for slot, power in operands:
                    if power == 1:
                        value = results[slot] if value is None else value * results[slot]
                    elif power == -1:
                        value = value / results[slot]
                    elif power < 0:
                        value = value / _raise(results[slot], -power)
                    else:
                        factor = _raise(results[slot], power)
                        value = factor if value is None else value * factor
            elif op == "sum":
                value = results[operands[0]]
                for slot in operands[1:]:
                    value = value + results[slot]
            elif op == "input":
                value = inputs[operands]
            elif op == "number":
                value = arithmetic.number(node.value)
            else:
                value = arithmetic.call(node, [results[slot] for slot in operands])
            results.append(value)
        return [results[slot] for slot in self._outputs]


def _raise(value: Any, power: int) -> Any:
    """By squaring, since FLINT's power of a ball centred on zero is undefined."""
    if power > 4 and not isinstance(value, flint.arb):
        return value**power
    half = value if power < 4 else _raise(value, power // 2)
    return half * half * value if power % 2 else half * half


def to_float(value: int | Fraction) -> float:
    """The nearest float, infinite past the largest."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _array_call(node: Term, args: list[Any]) -> Any:
    name = node.function
    if name == LARGEST_ROOT:
        return np.float64(evaluate([node])[0])
    if name == "pow":
        return np.sqrt(args[0]) if node.args[1] == HALF else np.power(*args)
    if name == "select":
        return np.where(np.isnan(args[0]), np.nan, np.where(args[0] > 0, args[1], args[2]))
    if name in ("max", "min"):
        return reduce(np.maximum if name == "max" else np.minimum, args)
    if name == "surd":
        return np.sign(args[0]) * np.abs(args[0]) ** (1 / args[1])
    return UNARY[name].on_arrays(args[0])


def as_fmpq(value: int | Fraction) -> flint.fmpq:
    """A Python rational as FLINT's."""
    return flint.fmpq(value.numerator, value.denominator)


def _ball_number(value: int | Fraction) -> flint.arb:
    return flint.arb(value if isinstance(value, int) else as_fmpq(value))


def _ball_power(base: flint.arb, exponent: flint.arb) -> flint.arb:
    if not abs(exponent) < _MAX_ARGUMENT:
        return flint.arb("nan")
    if base.is_finite() and base.contains(0) and exponent > 0 and not exponent.is_integer():
        top = base.abs_upper()  # a base that may be exactly zero: cover zero up to its bound
        return top if top.is_zero() else (top**exponent).union(flint.arb(0))
    return base**exponent


def _ball_surd(base: flint.arb, index: flint.arb) -> flint.arb:
    size = _ball_power(abs(base), 1 / index)
    if base > 0:
        return size
    return -size if base < 0 else size.union(-size)


def _ball_call(node: Term, args: list[Any]) -> flint.arb:
    name = node.function
    if name == LARGEST_ROOT:
        return constant_ball(node)
    if name == "pow":
        return _ball_power(*args)
    if name == "select":
        return args[0] if not args[0].is_finite() else args[1] if args[0] > 0 else args[2]
    if name in ("max", "min"):
        return reduce(getattr(flint.arb, name), args)
    if name == "surd":
        return _ball_surd(*args)
    if name in ("asin", "acos") and not abs(args[0]) < 1:  # perhaps exactly 1 or -1
        asin = flint.arb.atan2(args[0], _ball_power(1 - args[0] * args[0], flint.arb(0.5)))
        return asin if name == "asin" else flint.arb.pi() / 2 - asin
    if name in ("exp", "sinh", "cosh") and abs(args[0]) > _MAX_ARGUMENT:
        return flint.arb(0 if name == "exp" and args[0] < 0 else "nan")
    return abs(args[0]) if name == "abs" else getattr(args[0], name)()


#: Floats and arrays of them. An undefined result is NaN; run it under `numpy.errstate`.
FLOATS = Arithmetic(lambda value: np.float64(to_float(value)), _array_call)
#: Balls that are certain to hold the true value, at FLINT's working precision.
BALLS = Arithmetic(_ball_number, _ball_call)

#: Working precisions in bits. A ball that still holds zero at the last one counts as zero.
PRECISIONS = (192, 1024, 4096)
_precision_lock = threading.RLock()


def _renew_lock() -> None:
    """A forked process inherits the lock, but not the thread that may be holding it."""
    global _precision_lock
    _precision_lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # Windows does not fork
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set the precision of balls. FLINT has one for the whole process, so threads take turns.

    All arithmetic on balls belongs inside such a block. Outside, a result is still certain to hold
    the true value, but how narrow it is depends on what other threads are doing. Blocks may nest.
    """
    with _precision_lock, flint.ctx.workprec(bits):
        yield


def is_sharp(ball: flint.arb) -> bool:
    """Whether a ball fixes its value to more than a float can hold."""
    return bool(ball.is_finite() and ball.rel_accuracy_bits() > 60)


def ball_to_float(ball: flint.arb) -> float:
    """The float that a ball stands for: 0 if it holds zero; NaN if it is undefined or too wide."""
    if not (ball.is_finite() and (ball.rel_accuracy_bits() > 30 or ball.rad() < 1e-15)):
        return math.nan
    return 0.0 if ball.contains(0) else float(ball)


def ball_to_rational(ball: flint.arb) -> flint.fmpq:
    """The exact centre of a finite real ball."""
    mantissa, exponent = ball.mid().man_exp()
    if abs(exponent) > _MAX_BINARY_EXPONENT:
        raise TooLargeError("a number is too large or too small to be worked with exactly")
    return mantissa * flint.fmpq(2) ** int(exponent)


def evaluate(terms: Sequence[Term], values: Mapping[str, Term] | None = None) -> list[float]:
    """Terms without roots at exact values, correct to the last digit; NaN where undefined."""
    known = values or {}
    plain = [known[term.name] if term.op == "symbol" else term for term in terms]
    rest = [term for term in plain if term.op != "number"]
    balls: list[flint.arb] = []
    if rest:
        program = Program(rest)
        inputs = Program([known[node.name] for node in program.inputs])
        for precision in PRECISIONS:
            with working_precision(precision):
                balls = program.run(BALLS, inputs.run(BALLS, []))
            if all(map(is_sharp, balls)):
                break
    floats = map(ball_to_float, balls)
    return [to_float(term.value) if term.op == "number" else next(floats) for term in plain]
