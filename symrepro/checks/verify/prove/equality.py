"""Exact proofs of equality for formulas with radicals, maxima, cases, exponentials and logarithms.

Each radical becomes a variable that is not negative and whose power is known. Where a sign cannot
be proved, as for the two sides of a maximum, the proof splits into a case for each sign.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symrepro.algebra.rational_functions import Ratio, as_fraction
from symrepro.algebra.rewriting import written_size
from symrepro.algebra.signs import Signs
from symrepro.algebra.terms import Term
from symrepro.checks.verify.prove.identity import Classes, Expansion, Multiple, monic
from symrepro.checks.verify.prove.positivity import Positivity
from symrepro.errors import SymreproError
from symrepro.symbolic.domain import Condition

_TERMS = 20_000
_MAX_CASES = 12  # one within another
_MAX_INDEX = 2_000
_FACT_SIZE = 400  # operations in a condition that a proof may use
_WHOLE_SIZES = (math.inf, 12)  # shared parts larger than this stay whole, in each attempt


class _NoProof(SymreproError):
    """This way leads to no proof."""


class _Split(Exception):
    """The proof needs the sign of this polynomial."""


class _Finer(Exception):
    """The proof needs radicals of this index."""


def proves_equal(
    classes: Classes, claim: Term, truth: Term, conditions: Sequence[Condition]
) -> bool:
    """Whether the claim is proved real and equal to the truth, whose radicals are real."""
    sides = classes.of(claim), classes.of(truth)
    mine, theirs = (set(classes.below([k], lambda _: False)) for _, k in sides)
    if all(classes.forms[k].op != "call" for k in mine | theirs):
        return False
    plain: set[int] = set()
    for k in sorted(mine & theirs):
        form = classes.forms[k]
        if form.op != "call" and all(inner in plain for _, inner in form.args):
            plain.add(k)
    large = any(classes.sizes[k] > 80 for k in plain)
    for size in _WHOLE_SIZES[:: -1 if large else 1]:
        whole, index = {k for k in plain if classes.sizes[k] > size}, 2
        while index <= _MAX_INDEX and (whole or size == math.inf):
            try:
                algebra = _Algebra(classes, sides, whole, index, theirs)
                algebra.learn(conditions)
                if algebra.prove(*sides, 0):
                    return True
            except _Finer as finer:
                index = finer.args[0]
                continue
            except SymreproError:
                pass
            break
    return False


class _Algebra(Expansion):
    def __init__(
        self,
        classes: Classes,
        sides: Sequence[Multiple],
        whole: set[int],
        index: int,
        real: set[int],
    ) -> None:
        self._used = classes.below([k for _, k in sides], whole.__contains__)
        atoms = sum(k in whole or classes.forms[k].op in ("symbol", "root") for k in self._used)
        calls = sum(classes.forms[k].op == "call" for k in self._used)
        super().__init__(classes, atoms + 6 * calls + 8, _TERMS, whole.__contains__)
        self.facts = Positivity(self, index)
        self._real = real  # the classes of the true formula
        self._exponents: dict[int, Ratio] = {}  # the logarithm of each variable that is an exp
        self._logarithms: dict[int, Any] = {}  # the argument of each that is a log

    def learn(self, conditions: Sequence[Condition]) -> None:
        """Take in the conditions that speak of nothing but these expressions' variables."""
        atoms = {k for k in self._used if self.is_atom(k)}
        for k in sorted(atoms):
            self.variable(k)  # before any radical, which must come after what it is a root of
        signs = Signs(condition.term for condition in conditions)
        for k in (k for k in atoms if self.whole(k)):
            term, scale = self.classes.origins[k]
            if signs.is_plainly_nonnegative(term):
                self.facts.assume(self.variable(k) * (1 if scale > 0 else -1))
        small = [c for c in conditions if written_size(c.term) <= _FACT_SIZE]
        for condition in sorted(small, key=lambda condition: written_size(condition.term)):
            multiple = self.classes.of(condition.term)
            inside = self.classes.below([multiple[1]], self.is_atom)
            if all(k in atoms for k in inside if self.is_atom(k)):
                try:
                    ratio = self.ratio(multiple)
                    self.facts.assume(ratio.above * ratio.below, condition.strict)
                except (_Split, SymreproError):
                    continue

    def prove(self, claim: Multiple, truth: Multiple, depth: int) -> bool:
        """Prove equality under the present facts, by cases if need be."""
        self.done = {}
        try:
            return self.facts.is_zero(self._less(self.ratio(truth), self.ratio(claim)).above)
        except _Split as split:
            polynomial = split.args[0]
        facts = self.facts
        for sign in (1, -1):
            self.facts = facts.case(polynomial * sign)
            if depth >= _MAX_CASES or not self.prove(claim, truth, depth + 1):
                return False
        return True

    def _less(self, a: Ratio, b: Ratio) -> Ratio:
        return a + b * self.lifted(-1)

    def _sign(self, ratio: Ratio) -> int:
        """The sign of a ratio in this case; where it is open, the proof splits."""
        if ratio.above.is_zero():
            return 1
        product = ratio.above * ratio.below
        sign = self.facts.sign(product)
        if sign is None:
            odd = (piece for piece, power in self.facts.pieces(product)[1] if power % 2)
            raise _Split(next((p for p in odd if self.facts.sign(p) is None), product))
        return sign

    def power(self, base: Ratio, power: int) -> Ratio:
        if power < 0 and not self.facts.is_nonzero(base.above):
            raise _NoProof
        return super().power(base, power)

    def _steps(self, exponent: Fraction) -> int:
        """An exponent in units of one over the index."""
        if self.facts.index % exponent.denominator:
            raise _Finer(math.lcm(self.facts.index, exponent.denominator))
        return int(exponent * self.facts.index)

    def _new(self, *meaning: object) -> tuple[Any, int]:
        key = str(meaning)
        return self.variable(key), self.variables[key]

    def _positive_factors(self, base: Ratio, real: bool) -> tuple[Fraction, list[tuple[Any, int]]]:
        """A ratio that is not negative, as a number times powers of polynomials that are not."""
        if real:
            self.facts.assume(base.above * base.below)
        if self.facts.sign(base.above * base.below) != 1:
            raise _NoProof
        scale, found, open_ = Fraction(1), [], self.one
        for polynomial, outer in ((base.above, 1), (base.below, -1)):
            constant, pieces = self.facts.pieces(polynomial)
            scale *= as_fraction(constant) ** outer
            for piece, power in pieces:
                sign, power = self.facts.sign(piece), power * outer
                if not self.facts.is_nonzero(piece):
                    raise _NoProof
                if sign is None and power % 2:  # the product of all such has a sign
                    open_, power = open_ * piece, power - 1
                if power:
                    sign = sign or self._sign(self.lifted(piece))
                    found.append((piece * sign, power))
                    scale *= sign ** abs(power)
        if not open_.is_constant():
            found.append((open_ * (1 if scale > 0 else -1), 1))
        return abs(scale), found

    def _primes(self, scale: Fraction) -> list[tuple[Any, int]]:
        found = []
        for whole, outer in ((scale.numerator, 1), (scale.denominator, -1)):
            for prime in range(2, 200):
                count = 0
                while whole % prime == 0:
                    whole, count = whole // prime, count + 1
                found += [(self.one * prime, count * outer)] if count else []
            found += [(self.one * whole, outer)] if whole > 1 else []
        return found

    def _radical(self, base: Ratio, exponent: Fraction, real: bool = False) -> Ratio:
        if base.above.is_zero():
            return base
        scale, found = self._positive_factors(base, real)
        result = self.lifted(1)
        for piece, power in [*self._primes(scale), *found]:
            own = self._index_of(piece)
            if own in self._exponents:
                result *= self._exp(self._exponents[own] * self.lifted(exponent * power))
                continue
            whole, rest = divmod(self._steps(exponent * power), self.facts.index)
            result *= self.power(self.lifted(piece), whole)
            if rest:
                variable, index = self._new("radical", piece)
                self.facts.radicals[index] = piece
                self.facts.assume(variable)
                result *= self.lifted(variable**rest)
        return result

    def _index_of(self, polynomial: Any) -> int:
        """The index of the variable that a polynomial is, or -1."""
        alone = (
            len(polynomial) == polynomial.total_degree() == polynomial.leading_coefficient() == 1
        )
        return list(polynomial.degrees()).index(1) if alone else -1

    def _exp(self, exponent: Ratio) -> Ratio:
        """A product of powers of variables, one for each term of the exponent."""
        above, below = monic(exponent)
        result = self.lifted(1)
        quotient, remainder = divmod(above, below)
        for polynomial, under in ((quotient, self.one), (remainder, below)):
            for powers, weight in polynomial.terms():
                unit = self.lifted(self.ring.from_dict({powers: 1})) / self.lifted(under)
                own = self._index_of(unit.above) if unit.below.is_one() else -1
                if own in self._logarithms:
                    result *= self._radical(self.lifted(self._logarithms[own]), as_fraction(weight))
                    continue
                variable, index = self._new("exp", monic(unit))
                self._exponents[index] = unit * self.lifted(Fraction(1, self.facts.index))
                self.facts.assume(variable, strict=True)
                if sign := self.facts.sign(unit.above * unit.below, 1):
                    self.facts.assume((variable - 1) * sign)
                result *= self.power(self.lifted(variable), self._steps(as_fraction(weight)))
        return result

    def _log(self, base: Ratio, real: bool) -> Ratio:
        if base.above.is_zero():
            raise _NoProof
        scale, found = self._positive_factors(base, real)
        result = self.lifted(0)
        for piece, power in [*self._primes(scale), *found]:
            logarithm = self._exponents.get(self._index_of(piece))
            if logarithm is None:
                variable, index = self._new("log", piece)
                self._logarithms[index], logarithm = piece, self.lifted(variable)
            result += logarithm * self.lifted(power)
        return result

    def _select(self, test: Ratio, then: Ratio, otherwise: Ratio) -> Ratio:
        facts = self.facts
        if test.above.is_zero() or facts.sign(test.above * test.below) == -1:
            return otherwise
        if facts.is_positive(test.above * (facts.sign(test.below) or 0)):
            return then
        jump = self._less(then, otherwise)
        if facts.is_zero(jump.above):
            return then
        zeros = facts.pieces(test.above)[1]
        if facts.sign(test.below) and all((jump.above % piece).is_zero() for piece, _ in zeros):
            return then if self._sign(test) > 0 else otherwise  # the two meet where the test is 0
        raise _NoProof

    def call(self, k: int) -> Ratio:
        form, real = self.classes.forms[k], k in self._real
        name, args = form.data, [self.scaled(*arg) for arg in form.args]
        x, constant = args[0], form.args[-1][1] == 0
        if name == "pow" and constant:
            return self._radical(x, Fraction(form.args[1][0]), real)
        if name == "pow":
            return self._exp(args[1] * self._log(x, real))
        if name in ("abs", "surd"):
            sign = self.lifted(self._sign(x))
            if name == "abs":
                return x * sign
            return sign * self._radical(x * sign, 1 / Fraction(form.args[1][0]))
        if name in ("max", "min"):
            for other in args[1:]:
                x = x if (self._sign(self._less(x, other)) > 0) == (name == "max") else other
            return x
        if name == "select":
            return self._select(*args)
        if name in ("exp", "log"):
            return self._exp(x) if name == "exp" else self._log(x, real)
        if name in ("sinh", "cosh", "tanh"):
            up, down = self._exp(x), self._exp(x * self.lifted(-1))
            sinh, cosh, half = self._less(up, down), up + down, self.lifted(Fraction(1, 2))
            return sinh / cosh if name == "tanh" else half * (sinh if name == "sinh" else cosh)
        if name in ("re", "im"):
            return x if name == "re" else self.lifted(0)
        if name == "acos" and not real and self.facts.sign(x.below**2 - x.above**2) != 1:
            raise _NoProof
        return self.lifted(self._new(name, monic(x))[0])
