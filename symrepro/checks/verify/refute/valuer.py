"""The values of claims and formulas at rational points: exact where they can be, else certified.

Balls are complex, since a real result may come by way of complex numbers, as in Cardano's formula.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import flint
import numpy as np

from symrepro.algebra import univariate
from symrepro.algebra.arithmetic import Arithmetic, Program, as_fmpq, working_precision
from symrepro.algebra.clock import Clock
from symrepro.algebra.functions import bits
from symrepro.algebra.rewriting import outside_roots
from symrepro.algebra.roots import RootSolver
from symrepro.algebra.terms import Term, symbol, walk
from symrepro.algebra.univariate import Curve
from symrepro.notation.grammar.constructs import is_claimed_root

_EXACT_BITS = 100_000  # a value that may be longer than this is computed in balls

#: A rational number, of FLINT's, for each name.
Point = Mapping[str, Any]

NAN = flint.acb("nan")  # at a pole, or where the precision does not settle it
NOT_REAL = flint.acb(0, 1)  # stands for any value that a real formula does not have


def is_exact(value: Any) -> bool:
    """Whether a value is a rational number and no ball."""
    return isinstance(value, flint.fmpq)


def ball(value: Any) -> Any:
    """Any value as a complex ball."""
    return flint.acb(value)


def is_real(value: Any) -> bool:
    """Whether a value is a real number, as far as can be told."""
    return is_exact(value) or bool(value.is_finite() and value.imag.contains(0))


def sign_of(value: Any) -> int | None:
    """1, 0 or -1; None if that is open, or if the value is not real."""
    if not is_real(value):
        return None
    real = value if is_exact(value) else value.real
    return 1 if real > 0 else -1 if real < 0 else 0 if real == 0 else None


def _ordered(name: str, args: list[Any]) -> Any:
    """The calls that compare real numbers."""
    tested = args[:1] if name == "select" else args
    if not all(map(is_real, tested)):
        return NOT_REAL if all(ball(arg).is_finite() for arg in tested) else NAN
    if name == "select":
        sign = sign_of(args[0])
        return NAN if sign is None else args[1] if sign > 0 else args[2]
    if all(map(is_exact, args)):
        return max(args) if name == "max" else min(args)
    return ball(reduce(getattr(flint.arb, name), (ball(arg).real for arg in args)))


def _power(base: Any, exponent: Any, fixed: Any) -> Any:
    if is_exact(base) and base == 0:
        return base if sign_of(exponent) == 1 else NAN
    if fixed is not None and fixed.denominator <= 64 and abs(fixed.numerator) <= 1000:
        root = ball(base).sqrt() if fixed.denominator == 2 else ball(base).root(fixed.denominator)
        return root**fixed.numerator
    return (ball(base).log() * exponent).exp()


def _call(node: Term, args: list[Any]) -> Any:
    name, x = node.data, args[0]
    if name in ("max", "min", "select"):
        return _ordered(name, args)
    if name == "pow":
        return _power(x, args[1], node.args[1].data if node.args[1].op == "number" else None)
    if name == "surd":
        sign, exponent = sign_of(x), Fraction(1, node.args[1].data)
        if sign is None and is_real(x):  # a ball around zero
            size = _power(ball(ball(x).abs_upper()), as_fmpq(exponent), exponent).real
            return ball(size.union(-size))
        return _power(x * (sign or 1), as_fmpq(exponent), exponent) * (sign or 1)
    if name == "abs":
        return abs(x) if is_exact(x) else ball(abs(x))
    if name in ("re", "im"):
        return ball(ball(x).real if name == "re" else ball(x).imag)
    if name == "undefined":
        return NOT_REAL
    if not ball(x).abs_upper() < (10**6 if name == "erf" else 10**300):
        return NAN
    return getattr(ball(x), name)()


_EXACT = Arithmetic(as_fmpq, _call)
_BALLS = Arithmetic(lambda value: ball(as_fmpq(value)), _call)


def degree_bound(terms: Sequence[Term]) -> int:
    """A bound on how many times longer than its inputs an exact value may be."""
    degrees: dict[int, int] = {}
    for node in walk(terms, outside_roots):
        inner = [degrees.get(id(arg), 1) for arg in node.args]
        powers = node.powers or [1] * len(inner)
        own = sum(d * abs(p) for d, p in zip(inner, powers, strict=True)) + bits(node) // 32
        degrees[id(node)] = min(max(own, 1), 10**9)
    return max(degrees.values(), default=1)


def varying(terms: Sequence[Term], name: str) -> set[Term]:
    """The subterms that hold a symbol. A root binds its unknown."""
    found = {symbol(name)}
    for node in walk(terms):
        if not (node.op == "root" and node.data == name) and any(arg in found for arg in node.args):
            found.add(node)
    return found


class Valuer:
    """Computes some terms at FLINT's working precision."""

    def __init__(self, terms: Sequence[Term], clock: Clock) -> None:
        self._program, self._degree, self.clock = Program(terms), degree_bound(terms), clock
        self._count = len(terms)
        self._roots = {
            node: _Claimed(node, clock) if is_claimed_root(node) else _Derived(node, clock)
            for node in self._program.inputs
            if node.op == "root"
        }

    def __len__(self) -> int:
        return len(self._program)

    def at(self, point: Point, near: Any = None) -> list[Any]:
        """The values at a point. A search for a root takes a close look `near` this value."""
        inputs = [
            self._roots[node].at(point, near, self.clock) if node.op == "root" else point[node.data]
            for node in self._program.inputs
        ]
        longest = max((v.height_bits() for v in inputs if is_exact(v)), default=0)
        if self._degree * max(longest, 32) <= _EXACT_BITS:
            try:
                return self._program.run(_EXACT, inputs)
            except ZeroDivisionError:
                pass
        return self._program.run(_BALLS, [ball(value) for value in inputs])


class _Derived:
    """A root that the reduction found: it is passed where all its pivots are positive."""

    def __init__(self, root: Term, clock: Clock) -> None:
        self._solver = RootSolver(root)
        self._constants = Valuer(self._solver.constants, clock)

    def at(self, point: Point, near: Any, clock: Clock) -> Any:
        solver, constants = self._solver, [ball(c) for c in self._constants.at(point)]
        floats = [np.float64(float(c.real)) for c in constants]
        if not np.isfinite(floats).all():
            return NAN
        guess = float(solver.solve(floats, 1)[0])

        def probe(x: Any) -> tuple[bool | None, Any]:
            *earlier, last = (
                p.real for p in solver._program.run(_BALLS, solver._inputs(constants, ball(x)))
            )
            if all(pivot > 0 for pivot in earlier):
                return True if last > 0 else False if last <= 0 else None, last
            return False if any(pivot <= 0 for pivot in earlier) else None, None

        width = flint.arb(abs(guess) * 1e-14 or 1e-30)
        for _ in range(8 if math.isfinite(guess) else 0):
            low, high, width = (guess - width).mid(), (guess + width).mid(), width * 1000
            if probe(high)[0] and probe(low)[0] is False:
                return ball(univariate.narrowed(probe, low, high, flint.ctx.prec * 2 // 3, clock))
        return NAN


class _Claimed:
    """The largest real root of an author's equation, with its fractions in lowest terms."""

    def __init__(self, root: Term, clock: Clock) -> None:
        equation, self._x = root.args[0] - root.args[1], symbol(root.data)
        moving = varying([equation], root.data)
        self._is_rational = all(node.op != "call" for node in moving)
        self._program = Program([equation], lambda node: node.op == "call" and node not in moving)
        self._constants = Valuer([n for n in self._program.inputs if n != self._x], clock)

    def _inputs(self, constants: list[Any], x: Any) -> list[Any]:
        rest = iter(constants)
        return [x if node == self._x else next(rest) for node in self._program.inputs]

    def at(self, point: Point, near: Any, clock: Clock) -> Any:
        wanted = flint.ctx.prec * 2 // 3
        self._constants.clock = clock
        with working_precision(2 * flint.ctx.prec):
            constants = self._constants.at(point)
        if not all(map(is_real, constants)):
            return NOT_REAL if all(ball(c).is_finite() for c in constants) else NAN
        if not self._is_rational:
            return self._scanned(constants, near, wanted, clock)
        curves = [
            Curve.of([c if is_exact(c) else univariate.middle(c.real)], clock) for c in constants
        ]
        numbers = Arithmetic(lambda value: Curve.of([as_fmpq(value)], clock), _call)
        try:
            curve = self._program.run(numbers, self._inputs(curves, Curve.of([0, 1], clock)))[0]
        except ZeroDivisionError:
            return NAN
        if curve.above.is_zero():
            return NAN
        root = univariate.largest_root(curve.above, wanted, clock)
        if root is None:
            return NOT_REAL
        if all(map(is_exact, constants)):
            return root if is_exact(root) else ball(root)
        blur = flint.arb(0, 1) * flint.arb(2) ** -wanted  # the coefficients were rounded
        return ball(root + (abs(flint.arb(root)) + abs(blur)) * blur)

    def _scanned(self, constants: list[Any], near: Any, wanted: int, clock: Clock) -> Any:
        """For an equation that is not rational: the first change of sign, coming from above."""

        def value(x: Any) -> Any:
            return ball(
                self._program.run(_BALLS, self._inputs(list(map(ball, constants)), ball(x)))[0]
            )

        sizes = [flint.arb(1.01 * 2 ** (k / 2)) for k in range(-40, 80)]
        grid = [*sizes, *(-size for size in sizes)]
        if near is not None and is_real(near):
            grid += [(ball(near).real * (1 + side * 1e-12)).mid() for side in (-1, 1)]
        high, state = None, None
        for low in sorted(grid, reverse=True):
            clock.check()
            sign = sign_of(value(low))
            if high is not None and state and sign != state:

                def probe(x: Any, state: int = state) -> tuple[bool | None, Any]:
                    found = value(x)
                    if not is_real(found):
                        return False, None
                    return None if not sign_of(found) else sign_of(found) == state, found.real

                root = univariate.narrowed(probe, low, high, wanted, clock)
                if abs(value(root.upper())) < abs(value(high)) * 1e-20:
                    return ball(root)
            high, state = low, sign
        return NOT_REAL
