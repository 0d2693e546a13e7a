"""A form in which two terms with sums and products are equal only if they are so at every size.

A sum from a to b is P(b) - P(a - 1), for its running total P; a product is P(b)/P(a - 1), factor
by factor. The running total is normalised: constants go outside, its index is shifted, and
P(m + 1) becomes P(m) and one more term. A power q^(m + 1) becomes q^m*q, and a geometric sum is
closed. What is left is a rational function of parameters, members, powers and running totals,
which the core's fingerprints compare. Each move is an identity for all sizes, so equality is a
proof, as in the core wherever both sides are defined. Inequality shows nothing.
"""

from __future__ import annotations

import itertools

import sympy

from symrepro.algebra.functions import apply
from symrepro.algebra.rewriting import names_in, rebuild, with_args
from symrepro.algebra.terms import (
    ONE,
    Term,
    add,
    call,
    factors,
    multiply,
    number,
    summands,
    symbol,
    walk,
)
from symrepro.indexed.series import GEOMETRIC, PRODUCT, SERIES, SUM, family_of, holds, put, split
from symrepro.indexed.sizes import Sizes, Span, linear

_RAISED = "raised"  # (base, name)
_RUNNING = {SUM: "running total", PRODUCT: "running product"}  # (body, index, last)
_KINDS = {name: kind for kind, name in _RUNNING.items()}
_MAX_SHIFT = 20


class _Normaliser:
    def __init__(self, sizes: Sizes) -> None:
        self._whole = set(sizes.names)  # the names that stand for whole numbers
        self._counter = itertools.count()

    def form(self, term: Term, sizes: Sizes) -> Term:
        """`sizes` has what is known of the indices that are bound around the term, too."""

        def change(node: Term, args: list[Term]) -> Term:
            if node.op == "part":
                return args[0]
            if node.op != "call":
                return with_args(node, args)
            if node.function in SERIES:
                return self._series(node, sizes)
            if node.function in _KINDS:
                body, index, last = node.args
                return self._running(
                    _KINDS[node.function], *self._opened(body, index, sizes), last, sizes
                )
            if node.function == GEOMETRIC:
                return (1 - self._power(*args)) / (1 - args[0])
            if node.function in ("pow", _RAISED):
                return self._power(*args)
            if node.function == "select" and self._is_closed_sum(*args):
                return args[1]
            if node.function == "exp":
                return self._exponential(args[0])
            return apply(node.function, *args)

        def children(node: Term) -> tuple[Term, ...]:
            return () if node.function in (*SERIES, *_KINDS) else node.args

        return rebuild([term], change, children)[0]

    def _power(self, base: Term, exponent: Term) -> Term:
        form = linear(exponent)
        if not base or form is None or not form.slopes.keys() <= self._whole:
            return apply("pow", base, exponent)
        scale = sympy.Rational(base.coefficient.numerator, base.coefficient.denominator)
        primes = sympy.factorrat(scale, limit=1000).items()
        pieces = [*factors(base), *((number(int(prime)), int(times)) for prime, times in primes)]
        return base**form.constant * multiply(
            call(_RAISED, piece, symbol(name)) ** (slope * times)
            for name, slope in form.slopes.items()
            for piece, times in pieces
            if piece != ONE
        )

    def _is_closed_sum(self, test: Term, closed: Term, count: Term) -> bool:
        """Whether cases are a geometric sum's closed form, and its count at a ratio of 1."""
        ratios = [1 + test.args[0], 1 - test.args[0]] if test.function == "abs" else []
        return any(closed * (1 - q) == 1 - self._power(q, count) for q in ratios)

    def _exponential(self, exponent: Term) -> Term:
        """exp(-mu*(k - 1)) as exp(mu)^(1 - k)."""
        if exponent.op == "sum":
            return multiply(map(self._exponential, exponent.args))
        counts = (b for b, p in factors(exponent) if p == 1 and names_in([b]) <= self._whole)
        count = next((base for base in counts if linear(base)), ONE)
        if exponent.coefficient.denominator == 1:
            count *= exponent.coefficient
        return self._power(call("exp", exponent / count), count) if exponent else ONE

    def _opened(
        self, body: Term, index: Term, sizes: Sizes, span: Span | None = None
    ) -> tuple[Term, Term]:
        """A series' body in normal form, in an index that nothing else has."""
        own = symbol(f"(index {next(self._counter)})")
        self._whole.add(own.name)
        known = sizes.given(own - span.first, span.last - own) if span else sizes
        return self.form(put(body, index, own), known), own

    def _series(self, node: Term, sizes: Sizes) -> Term:
        kind, span = node.function, Span(*node.args[2:])
        body, index = self._opened(node.args[0], node.args[1], sizes, span)
        if kind not in _RUNNING or not sizes.is_forward(span) or _is_bare(body, index):
            return call(f"whole {kind}", *_bound(body, index), *span)
        upper, lower = (
            self._running(kind, body, index, last, sizes) for last in (span.last, span.first - 1)
        )
        return upper - lower if kind == SUM else upper / lower

    def _running(self, kind: str, body: Term, index: Term, last: Term, sizes: Sizes) -> Term:
        """The sum or product of a body up to `last`, from a start that the body settles."""
        if kind == PRODUCT:
            constant, varying = split(body, index)
            own = (self._shifted(kind, b, index, last, sizes) ** p for b, p in factors(varying))
            return self._power(constant, last) * multiply(own)
        terms = []
        for summand in summands(body):
            constant, varying = split(summand, index)
            if varying == ONE:
                terms.append(constant * last)
            elif varying.op == "sum":
                terms.append(constant * self._running(kind, varying, index, last, sizes))
            elif (ratio := _ratio(varying, index)) != ONE:
                terms.append(constant * self._power(ratio, last + 1) / (ratio - 1))
            else:
                terms.append(constant * self._shifted(kind, varying, index, last, sizes))
        return add(terms)

    def _shifted(self, kind: str, body: Term, index: Term, last: Term, sizes: Sizes) -> Term:
        """A running total with its lowest member at its index, and no number in its end."""

        def at(term: Term, place: Term) -> Term:
            return self.form(put(term, index, place), sizes)

        offsets = [
            form.constant
            for node in walk([body])
            if family_of(node)
            for arg in node.args
            if (form := linear(arg)) and form.slopes.get(index.name) == 1
        ]
        shift, end = min(offsets, default=0), linear(last)
        if end is None or abs(shift) + abs(end.constant) > _MAX_SHIFT:
            return call(f"far {kind}", *_bound(body, index), last)
        body, steps, stem = at(body, index - shift), end.constant + shift, last - end.constant
        constant, body = split(body, index) if kind == SUM else (ONE, body)
        running = call(_RUNNING[kind], *_bound(body, index), stem)
        between = [at(body, stem + k) for k in range(min(0, steps) + 1, max(0, steps) + 1)]
        sign = 1 if steps > 0 else -1
        if kind == SUM:
            return constant * (running + sign * add(between))
        return running * multiply(between) ** sign


def _ratio(term: Term, index: Term) -> Term:
    """The ratio of a product of powers whose exponent is the index; 1 for any other term."""
    pairs = factors(term)
    if all(b.function == _RAISED and not holds(b.args[0], index) for b, _ in pairs):
        return multiply(base.args[0] ** times for base, times in pairs)
    return ONE


def _is_bare(body: Term, index: Term) -> bool:
    """Whether an index is used as a number, so that a term outside the range may be 0 or 1/0."""

    def children(node: Term) -> tuple[Term, ...]:
        if node.function in (_RAISED, *_KINDS):
            return node.args[:1]
        return () if family_of(node) else node.args

    return index in walk([body], children)


def _bound(body: Term, index: Term) -> tuple[Term, Term]:
    """A body and its index, renamed by how many series lie within."""
    own = symbol(f"(bound {sum(name.startswith('(bound') for name in names_in([body]))})")
    return put(body, index, own), own


def normal_form(term: Term, sizes: Sizes) -> Term:
    """A term without roots, in normal form."""
    return _Normaliser(sizes).form(term, sizes)
