"""Exact proofs that two expressions are one rational function, without multiplying them out.

Subexpressions are sorted into classes, bottom-up. A term's key only suggests that two classes are
equal; they are merged once polynomial arithmetic has shown it, with whatever they share standing
as a single variable. So a long formula is proved by many small identities.
"""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import flint

from symrepro.algebra.arithmetic import as_fmpq
from symrepro.algebra.clock import Clock
from symrepro.algebra.rational_functions import Ratio
from symrepro.algebra.rewriting import written
from symrepro.algebra.terms import ONE, PRIME, Rational, Term, walk
from symrepro.errors import TooLargeError

MAX_TERMS = 150_000  # of a polynomial in a proof
_INNER_TERMS = 1_000  # when two subexpressions are compared on the way
_MAX_DEGREE = 20_000
_MAX_BITS = 200_000
_ROUNDS = 12  # of opening what two expressions share by one level, before all is opened

#: A number times a class.
Multiple = tuple[Rational, int]


class Form(NamedTuple):
    """A class: an operation on earlier classes, each with its coefficient or its power."""

    op: str
    data: Any
    args: tuple[tuple[Any, int], ...] = ()


def monic(ratio: Ratio) -> tuple[Any, Any]:
    """The numerator and the denominator, scaled so that equal ratios have equal ones."""
    lead = ratio.below.leading_coefficient()
    return ratio.above / lead, ratio.below / lead


class Classes:
    """Terms as multiples of classes. Class 0 is the number 1."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.forms = [Form("product", None)]
        self.origins: list[tuple[Term, Rational]] = [
            (ONE, 1)
        ]  # a class is the term over the number
        self._index: dict[Form, Multiple] = {self.forms[0]: (1, 0)}
        self.sizes = [0]  # operations, written out
        self._by_key: dict[int, Multiple] = {}
        self._of: dict[int, tuple[Term, Multiple]] = {}

    def of(self, term: Term) -> Multiple:
        """The class of a term."""
        for node in walk([term], lambda node: () if id(node) in self._of else written(node)):
            if id(node) not in self._of:
                self._of[id(node)] = node, self._sorted(node)
        return self._of[id(term)][1]

    def _sorted(self, node: Term) -> Multiple:
        if node.op == "number":
            return node.data, 0
        args = [self._of[id(arg)][1] for arg in written(node)]
        if node.op == "part":
            return args[0]
        if node.op == "sum":
            return self._sum(args, node)
        if node.op == "root":
            equation = self._sum([args[0], (-args[1][0], args[1][1])], node.args[0] - node.args[1])
            return self._interned(1, Form("root", node.data, ((1, equation[1]),)), node)
        if node.op != "product":
            ordered = sorted(args) if node.data in ("max", "min") else args
            return self._interned(1, Form(node.op, node.data, tuple(ordered)), node)
        scale, powers = node.data, dict[int, int]()
        for (inner, k), power in zip(args, node.powers, strict=True):
            if inner != 1:
                if (
                    max(inner.numerator.bit_length(), inner.denominator.bit_length()) * abs(power)
                    > _MAX_BITS
                ):
                    raise TooLargeError("the numbers in a proof have too many digits")
                scale *= Fraction(inner) ** power
            powers[k] = powers.get(k, 0) + power
        pairs = tuple((power, k) for k, power in sorted(powers.items()) if power and k)
        if len(pairs) == 1 and pairs[0][0] == 1:
            return scale, pairs[0][1]
        return self._interned(scale, Form("product", None, pairs), node)

    def _sum(self, args: Sequence[Multiple], node: Term) -> Multiple:
        weights: dict[int, Rational] = {}
        for weight, k in args:
            weights[k] = weights.get(k, 0) + weight
        pairs = [(weight, k) for k, weight in sorted(weights.items()) if weight]
        if len(pairs) < 2:
            return pairs[0] if pairs else (0, 0)
        scale = pairs[0][0]
        if scale != 1:
            pairs = [(Fraction(weight) / scale, k) for weight, k in pairs]
        return self._interned(scale, Form("sum", None, tuple(pairs)), node)

    def _interned(self, scale: Rational, form: Form, node: Term) -> Multiple:
        if form not in self._index:
            self.clock.check()
            own: Multiple = 1, len(self.forms)
            self.forms.append(form)
            self.sizes.append(min(sum(self.sizes[k] + 1 for _, k in form.args), 10**6))
            self.origins.append((node, scale))
            # `unit` times the class has the key that is looked up, of either sign
            key = min(node.stem, PRIME - node.stem)
            unit = scale if node.op != "product" or node.data == 1 else Fraction(scale) / node.data
            unit = unit if key == node.stem else -unit
            twin = self._by_key.setdefault(key, (unit, own[1]))
            if twin[1] != own[1] and self._proved((unit, own[1]), twin, _INNER_TERMS):
                own = Fraction(twin[0]) / unit, twin[1]
            self._index[form] = own
        inner, k = self._index[form]
        return scale * inner, k

    def equal(self, a: Term, b: Term) -> bool:
        """Whether that is proved."""
        try:
            return a == b and self._proved(self.of(b), self.of(a), MAX_TERMS)
        except TooLargeError:
            return False

    def _proved(self, a: Multiple, b: Multiple, limit: int) -> bool:
        if a == b or (a[0] == b[0] and self._cancel(a[1], b[1])):
            return True
        forced: set[int] | None = set()
        for count in range(_ROUNDS + 2):
            opened, cut = self._cut(a[1], b[1], forced)
            if self._agree(a, b, opened, cut):
                try:
                    expansion = Expansion(self, len(cut), limit, cut.__contains__)
                    return monic(expansion.ratio(a)) == monic(expansion.ratio(b))
                except TooLargeError:
                    return False
            compound = {k for k in cut if self.forms[k].op in ("sum", "product")}
            if not compound or forced is None:
                break
            # Products cost nothing to open, and a short sum little; long sums stay whole longest.
            cheap = {k for k in compound if self.forms[k].op == "product" or self.sizes[k] <= 8}
            forced = forced | (cheap or compound) if count < _ROUNDS else None
        return False

    def _cancel(self, a: int, b: int) -> bool:
        """Whether the quotient of two nested products has no factor left."""
        powers, pending = ({a: 1, b: -1}, sorted([-a, -b])) if a != b else ({}, [])
        while pending:
            k = -heapq.heappop(pending)
            if powers[k] and self.forms[k].op != "product":
                return False
            for power, inner in self.forms[k].args if powers[k] else ():
                if inner not in powers:
                    heapq.heappush(pending, -inner)
                powers[inner] = powers.get(inner, 0) + power * powers[k]
        return True

    def _cut(self, a: int, b: int, forced: set[int] | None) -> tuple[list[int], set[int]]:
        """The classes to write out, earliest first, and those at which to stop: the shared ones."""
        self.clock.check()
        sides = {a: 1}
        sides[b] = sides.get(b, 0) | 2
        pending, opened, cut = sorted(-k for k in sides), [], set()
        while pending:
            k = -heapq.heappop(pending)
            shared = k and sides[k] == 3 and forced is not None and k not in forced
            if shared or self.forms[k].op not in ("sum", "product"):
                cut.add(k)
                continue
            opened.append(k)
            for _, inner in self.forms[k].args:
                if inner not in sides:
                    heapq.heappush(pending, -inner)
                sides[inner] = sides.get(inner, 0) | sides[k]
        return opened[::-1], cut

    def _agree(self, a: Multiple, b: Multiple, opened: list[int], cut: set[int]) -> bool:
        """Whether the identity can hold with the cut as free variables: a test at one point."""
        draw = random.Random(0).getrandbits
        values = {k: draw(120) for k in cut}

        def scaled(weight: Rational, k: int) -> int:
            return weight.numerator * values[k] * pow(weight.denominator, -1, PRIME) % PRIME

        try:
            for k in opened:
                form, value = self.forms[k], 1
                if form.op == "sum":
                    value = sum(scaled(*pair) for pair in form.args) % PRIME
                for power, inner in form.args if form.op == "product" else ():
                    value = value * pow(values[inner], power, PRIME) % PRIME
                values[k] = value
            return scaled(*a) == scaled(*b)
        except ValueError:  # a division by zero
            return False

    def below(self, tops: Iterable[int], stop: Callable[[int], bool]) -> list[int]:
        """The classes that these are made of, earliest first, going no deeper than `stop`."""
        seen, pending = set(tops), list(tops)
        while pending:
            k = pending.pop()
            if self.forms[k].op != "root" and not stop(k):
                fresh = {inner for _, inner in self.forms[k].args} - seen
                seen |= fresh
                pending += fresh
        return sorted(seen)


def is_identity(a: Term, b: Term, clock: Clock) -> bool:
    """Whether two terms are proved to be the same rational function of symbols and calls."""
    return a == b and Classes(clock).equal(a, b)


class Expansion:
    """Classes as quotients of polynomials, in at most `count` variables.

    Symbols, roots, and the classes that `whole` accepts are the variables.
    """

    def __init__(
        self, classes: Classes, count: int, limit: int, whole: Callable[[int], bool]
    ) -> None:
        self.classes, self.whole = classes, whole
        size = 1 << max(count - 1, 3).bit_length()
        self.limit = min(limit, 30_000_000 // size)
        self.ring = flint.fmpq_mpoly_ctx.get(("x", size), "lex")
        self.one = self.ring.constant(1)
        self.variables: dict[object, int] = {}
        self.done: dict[int, Ratio] = {}

    def lifted(self, value: Any) -> Ratio:
        """A number or a polynomial as a ratio."""
        if isinstance(value, Fraction):
            value = as_fmpq(value)
        return Ratio(self.one * value, self.one, self.limit)

    def variable(self, meaning: object) -> Any:
        """The variable that stands for a class, or for anything else."""
        index = self.variables.setdefault(meaning, len(self.variables))
        if index >= self.ring.nvars():
            raise TooLargeError("a proof needs too many variables")
        return self.ring.gen(index)

    def is_atom(self, k: int) -> bool:
        """Whether a class is a variable."""
        return self.classes.forms[k].op in ("symbol", "root") or self.whole(k)

    def call(self, k: int) -> Ratio:
        """The ratio for a call."""
        return self.lifted(self.variable(k))

    def power(self, base: Ratio, power: int) -> Ratio:
        """Any whole power."""
        if abs(power) > 1:
            degree = max(base.above.total_degree(), base.below.total_degree(), 1) * abs(power)
            if degree > (_MAX_DEGREE if len(base.above) == len(base.below) == 1 else 400):
                raise TooLargeError("a proof needs polynomials of too high a degree")
        if not power:
            return self.lifted(1)
        if abs(power) > 1 and len(base.above) + len(base.below) > 2:
            result = base
            for _ in range(abs(power) - 1):
                self._require_room(result, base, False)
                result = Ratio(result.above * base.above, result.below * base.below, self.limit)
        else:
            result = base if abs(power) == 1 else base ** abs(power)
        return result if power > 0 else self.lifted(1) / result

    def _require_room(self, a: Ratio, b: Ratio, adding: bool) -> None:
        """One operation of FLINT's cannot be stopped, so none is begun that could take long."""
        self.classes.clock.check()
        pairs = [(len(a.above), len(b.above)), (len(a.below), len(b.below))]
        if (len(a.above) + len(a.below)) * (len(b.above) + len(b.below)) <= self.limit:
            return
        if adding:
            shared = a.below.gcd(b.below)
            mine, theirs = len(a.below / shared), len(b.below / shared)
            pairs = [(len(a.above) + len(a.below), theirs), (len(b.above), mine)]
        if max(m * n for m, n in pairs) > 4 * self.limit:
            raise TooLargeError("a proof needs polynomials of too many terms")

    def _folded(self, ratios: list[Ratio], join: Callable[[Ratio, Ratio], Ratio]) -> Ratio:
        while len(ratios) > 1:
            joined = []
            for a, b in zip(ratios[::2], ratios[1::2], strict=False):
                if len(a.above) + len(b.above) + len(a.below) + len(b.below) > 40:
                    self._require_room(a, b, join is Ratio.__add__)
                joined.append(join(a, b))
            ratios = joined + ratios[2 * len(joined) :]
        return ratios[0] if ratios else self.lifted(1)

    def _product(self, form: Form) -> Ratio:
        if all(0 < power < 100 and self.is_atom(k) for power, k in form.args):
            powers = (self.done[k].above ** power for power, k in form.args)
            return Ratio(math.prod(powers, start=self.one), self.one, self.limit)
        return self._folded([self.power(self.done[k], p) for p, k in form.args], Ratio.__mul__)

    def scaled(self, weight: Rational, k: int) -> Ratio:
        """A multiple of a class that is already expanded."""
        ratio, scale = self.done[k], as_fmpq(weight)
        return Ratio(ratio.above * scale, ratio.below, self.limit) if weight else self.lifted(0)

    def ratio(self, multiple: Multiple) -> Ratio:
        """A multiple of a class, in lowest terms."""
        for k in self.classes.below([multiple[1]], lambda k: k in self.done or self.is_atom(k)):
            if k in self.done:
                continue
            self.classes.clock.check()
            form = self.classes.forms[k]
            if self.is_atom(k):
                self.done[k] = self.lifted(self.variable(k))
            elif form.op == "sum":
                self.done[k] = self._folded([self.scaled(*a) for a in form.args], Ratio.__add__)
            elif form.op == "product":
                self.done[k] = self._product(form)
            else:
                self.done[k] = self.call(k)
        return self.scaled(*multiple)

    def by_powers(self, polynomial: Any, index: int) -> dict[int, Any]:
        """A polynomial's coefficients in one variable."""
        groups: dict[int, dict[tuple[int, ...], Any]] = {}
        for powers, weight in polynomial.terms():
            groups.setdefault(int(powers[index]), {})[
                (*powers[:index], 0, *powers[index + 1 :])
            ] = weight
        return {power: self.ring.from_dict(terms) for power, terms in sorted(groups.items())}
