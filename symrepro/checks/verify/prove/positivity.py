"""Exact proofs that a polynomial is zero, or of one sign, given facts and the radicals in it.

A proof holds wherever the facts do and no polynomial that was divided by is zero. Formulas are
continuous, so it then holds on the whole of every region that the facts bound.

Variables are known by their position in the ring. A radical comes after all that is under it, so
radicals are eliminated from the last, which is the outermost.
"""

from __future__ import annotations

import math
from typing import Any

from symrepro.algebra.rational_functions import by_powers
from symrepro.checks.verify.prove.expansion import Expansion
from symrepro.errors import TooLargeError

_DEPTH = 4  # how many bounds are brought in, one within another
_SIGN_TERMS = 3_000
_SIGN_DEGREE = 400


def _variables(polynomial: Any) -> list[int]:
    return [i for i, degree in enumerate(polynomial.degrees()) if degree > 0]


class Positivity:
    """Facts about an expansion's variables. Variable i to the power `index` is `radicands[i]`."""

    def __init__(self, expansion: Expansion, index: int) -> None:
        self._expansion, self.index = expansion, index
        self.radicands: dict[int, Any] = {}
        self._nonnegative: set[int] = set()  # variables
        self._facts: list[Any] = []  # other polynomials that are not negative
        self._never_zero: list[Any] = []
        self._attempts: dict[str, tuple[bool, int]] = {}  # whether proved, and to what depth tried

    def case(self, fact: Any) -> Positivity:
        """These facts and one more."""
        other = Positivity(self._expansion, self.index)
        other.radicands = self.radicands
        other._nonnegative, other._facts = set(self._nonnegative), list(self._facts)
        other._never_zero = list(self._never_zero)
        other.assume(fact)
        return other

    def factors(self, polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
        """The constant, and the irreducible factors with their powers."""
        self._expansion.classes.clock.check()
        if len(polynomial) > _SIGN_TERMS or (
            len(polynomial) > 1 and max(polynomial.degrees()) > _SIGN_DEGREE
        ):
            raise TooLargeError("a polynomial is too long to factor")
        constant, found = polynomial.factor()
        return constant, [(factor, int(power)) for factor, power in found]

    def assume(self, polynomial: Any, strict: bool = False) -> None:
        """Take it as a fact that a polynomial is not negative; if `strict`, nor zero."""
        if polynomial.is_constant():
            return
        constant, found = self.factors(polynomial)
        fact = self._expansion.one * (1 if constant > 0 else -1)  # without factors of known sign
        for factor, power in found:
            if strict:
                self._never_zero.append(factor)
            if not self.is_nonzero(factor):
                fact *= factor**power
            elif power % 2:
                fact *= self.sign(factor, 1) or factor
        if fact.is_constant():
            return
        self._attempts.clear()
        if len(fact) == fact.total_degree() == 1 and fact.leading_coefficient() > 0:
            self._nonnegative.update(_variables(fact))
        else:
            self._facts.append(fact)
            self._draw_conclusions(fact)

    def _draw_conclusions(self, fact: Any) -> None:
        """From a - b sqrt(c) >= 0 follows a^2 - b^2 c >= 0, and from a - b v >= 0 follows a >= 0.

        Here a, b and v are known not to be negative, but for the a in the second rule.
        """
        if (radical := self._last_radical(fact)) is not None:
            parts = self._by_powers_of_radical(fact, radical)
            signs = [self.sign(part, 1) for part in parts.values()] if len(parts) == 2 else []
            if signs in ([1, -1], [-1, 1]):
                self.assume(self._without_radical(parts, radical, signs)[0] * signs[0])
        elif len(fact) <= 8:
            for i in _variables(fact):
                parts = by_powers(fact, i)
                is_bound = i in self._nonnegative and set(parts) == {0, 1}
                if not is_bound or not self._is_plain(-parts[1]):
                    continue
                if not self._is_plain(parts[0]) and not self._is_fact(parts[0]):
                    self._facts.append(parts[0])

    def is_positive(self, polynomial: Any) -> bool:
        """Whether it is above zero everywhere, on the boundary too."""
        if polynomial.is_zero() or self.sign(polynomial) != 1:
            return False
        return all(
            factor in self._never_zero
            or (self._is_plain(factor) and not any(factor.monoms()[-1]))  # it has a constant term
            for factor, _ in self.factors(polynomial)[1]
        )

    def is_nonzero(self, polynomial: Any) -> bool:
        """Whether it is proved to vanish on no whole region."""
        radical = self._last_radical(polynomial)
        if radical is None or self._is_plain(polynomial) or self._is_plain(-polynomial):
            return not polynomial.is_zero()
        parts = self._by_powers_of_radical(polynomial, radical)
        if len(parts) == 2:
            return self.is_nonzero(self._without_radical(parts, radical)[0])
        return len(parts) == 1 and self.is_nonzero(*parts.values())

    def is_zero(self, polynomial: Any) -> bool:
        """Whether it is proved to be zero, each radical being the one that is not negative."""
        radical = self._last_radical(polynomial)
        if radical is None:
            return bool(polynomial.is_zero())
        parts = self._by_powers_of_radical(polynomial, radical)
        parts = {power: part for power, part in parts.items() if not self.is_zero(part)}
        if len(parts) != 2:
            return not parts
        common = parts[min(parts)].gcd(parts[max(parts)])
        parts = {power: part / common for power, part in parts.items()}
        difference, n = self._without_radical(parts, radical)
        if not self.is_zero(difference):
            return False
        a, b = parts.values()  # after an even power, only their sizes are known to be equal
        return n % 2 == 1 or self.sign(self._times_power(a, b, 1)) == -1

    def sign(self, polynomial: Any, depth: int = _DEPTH) -> int | None:
        """1 if it is proved not negative, -1 if not positive, and None otherwise."""
        if self._is_plain(polynomial):
            return 1
        if self._is_plain(-polynomial):
            return -1
        constant, found = self.factors(polynomial)
        sign, unsettled = 1 if constant > 0 else -1, []
        for factor in (factor for factor, power in found if power % 2):
            if self._is_fact(-factor) and not self._is_fact(factor):  # spares a long search
                sign = -sign
            elif self._is_nonnegative(factor, depth):
                continue
            elif self._is_nonnegative(-factor, depth):
                sign = -sign
            else:
                unsettled.append(factor)
        if len(unsettled) < 2:
            return None if unsettled else sign
        together = math.prod(unsettled)
        return next((sign * s for s in (1, -1) if self._is_fact(together * s)), None)

    def _last_radical(self, polynomial: Any) -> int | None:
        return max((i for i in _variables(polynomial) if i in self.radicands), default=None)

    def _by_powers_of_radical(self, polynomial: Any, radical: int) -> dict[int, Any]:
        """The coefficients of a radical's powers below the index; higher powers are reduced."""
        parts: dict[int, Any] = {}
        for power, part in by_powers(polynomial, radical).items():
            whole, rest = divmod(power, self.index)
            reduced = self._times_power(part, self.radicands[radical], whole)
            parts[rest] = parts.get(rest, 0) + reduced
        return {power: part for power, part in sorted(parts.items()) if not part.is_zero()}

    def _times_power(self, a: Any, b: Any, power: int) -> Any:
        """a * b**power, within the limits of size and time."""
        expansion = self._expansion
        expansion.classes.clock.check()
        return (expansion.as_ratio(a) * expansion.power(expansion.as_ratio(b), power)).numerator

    def _without_radical(
        self, parts: dict[int, Any], radical: int, signs: Any = (1, -1)
    ) -> tuple[Any, int]:
        """Compare the two terms of a y^i + b y^j, in which y is a radical.

        Each is taken with its sign, divided by y^i, and raised to the least power n that leaves no
        y. Returns the first less the second, and n.
        """
        (i, a), (j, b) = parts.items()
        shared = math.gcd(j - i, self.index)
        n, one = self.index // shared, self._expansion.one
        second = self._times_power(one, b * signs[1], n)
        second = self._times_power(second, self.radicands[radical], (j - i) // shared)
        return self._times_power(one, a * signs[0], n) - second, n

    def _is_plain(self, polynomial: Any) -> bool:
        """Whether each of its terms is not negative."""
        if any(weight < 0 for weight in polynomial.coeffs()):
            return False
        free = [i for i in _variables(polynomial) if i not in self._nonnegative]
        return not free or not any(m[i] % 2 for m in polynomial.monoms() for i in free)

    def _is_fact(self, polynomial: Any) -> bool:
        """Whether it is a positive multiple of a fact."""
        size = abs(polynomial.leading_coefficient())
        return any(
            len(fact) == len(polynomial)
            and fact * size == polynomial * abs(fact.leading_coefficient())
            for fact in self._facts
        )

    def _is_nonnegative(self, factor: Any, depth: int) -> bool:
        """Whether an irreducible polynomial is proved not negative."""
        if self._is_plain(factor) or self._is_fact(factor):
            return True
        text = str(factor)
        proved, tried = self._attempts.get(text, (False, 0))
        if not proved and tried < depth and not self._is_plain(-factor):
            proved = self._follows_by_radical(factor, depth)
            proved = proved or self._follows_by_bounds(factor, depth - 1)
            self._attempts[text] = proved, depth
        return proved

    def _follows_by_radical(self, factor: Any, depth: int) -> bool:
        """No coefficient of the last radical is negative; or, of two, the positive one wins."""
        radical = self._last_radical(factor)
        if radical is None:
            return False
        parts = self._by_powers_of_radical(factor, radical)
        signs = [self.sign(part, depth) for part in parts.values()]
        if all(sign == 1 for sign in signs):
            return True
        if len(parts) != 2 or 1 not in signs:
            return False
        first = 1 if signs[0] == 1 else -1
        difference, n = self._without_radical(parts, radical, (first, -first))
        if n % 2 and None in signs:
            return False
        return self.sign(difference * first, depth) == 1

    def _follows_by_bounds(self, factor: Any, depth: int) -> bool:
        """No coefficient is negative, once a variable v is measured from its bounds.

        A fact a + b v >= 0 is a bound. Then v is written in a new variable t, which is not negative
        and takes v's place in the ring.
        """
        expansion = self._expansion
        if len(factor) > 300:
            return False
        for i in _variables(factor):
            parts = by_powers(factor, i)
            powers_nonnegative = i in self._nonnegative or not any(power % 2 for power in parts)
            if powers_nonnegative and all(self.sign(part, depth) == 1 for part in parts.values()):
                return True
            degree, t = max(parts), expansion.ring.gen(i)
            for fact in self._facts:
                if degree > 8 or fact.degrees()[i] != 1 or len(fact) > 100:
                    continue
                line = by_powers(fact, i)
                a, b = line.get(0, expansion.one * 0), line[1]
                b_sign = self.sign(b, min(depth, 1)) if self.is_nonzero(b) else None
                if b_sign is None:
                    continue
                if b_sign < 0 and i in self._nonnegative:  # v = (a / -b) t / (1 + t)
                    numerator, denominator = a * t, -b * (1 + t)
                else:  # v = -a / b, plus or minus t / |b|
                    numerator, denominator = (t - a) * b_sign, b * b_sign
                times = self._times_power
                in_t = sum(
                    times(times(part, numerator, k), denominator, degree - k)
                    for k, part in parts.items()
                )
                if all(self.sign(c, depth) == 1 for c in by_powers(in_t, i).values()):
                    return True
        return False
