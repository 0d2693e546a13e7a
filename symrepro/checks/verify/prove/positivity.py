"""Exact proofs that a polynomial is zero, or of one sign, given facts and the radicals in it.

A proof holds wherever the facts do and no polynomial that was divided by is zero. Formulas are
continuous, so it then holds on the whole of every region that the facts bound.
"""

from __future__ import annotations

import math
from typing import Any

from symrepro.checks.verify.prove.identity import Expansion
from symrepro.errors import TooLargeError

_DEPTH = 4  # how many bounds are brought in, one within another
_SIGN_TERMS = 3_000
_SIGN_DEGREE = 400


class Positivity:
    """Facts about the variables of an expansion. `radicals[i]` is variable i to the `index`."""

    def __init__(self, expansion: Expansion, index: int) -> None:
        self._expansion, self.index = expansion, index
        self.radicals: dict[int, Any] = {}
        self._nonnegative: set[int] = set()
        self._facts: list[Any] = []
        self._strict: list[Any] = []
        self._known: dict[str, tuple[bool, int]] = {}

    def case(self, fact: Any) -> Positivity:
        """These facts and one more."""
        other = Positivity(self._expansion, self.index)
        other.radicals, other._nonnegative = self.radicals, set(self._nonnegative)
        other._facts, other._strict = list(self._facts), list(self._strict)
        other.assume(fact)
        return other

    def pieces(self, polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
        """The constant, and the irreducible factors with their powers."""
        self._expansion.classes.clock.check()
        if len(polynomial) > _SIGN_TERMS or (
            len(polynomial) > 1 and max(polynomial.degrees()) > _SIGN_DEGREE
        ):
            raise TooLargeError("a polynomial is too long to factor")
        constant, found = polynomial.factor()
        return constant, [(piece, int(power)) for piece, power in found]

    def _used(self, polynomial: Any) -> list[int]:
        return [i for i, degree in enumerate(polynomial.degrees()) if degree > 0]

    def _top_radical(self, polynomial: Any) -> int | None:
        return max((i for i in self._used(polynomial) if i in self.radicals), default=None)

    def assume(self, polynomial: Any, strict: bool = False) -> None:
        """Take it as a fact that a polynomial is not negative."""
        if polynomial.is_constant():
            return
        constant, found = self.pieces(polynomial)
        rest = self._expansion.one * (1 if constant > 0 else -1)
        for piece, power in found:
            self._strict += [piece] * strict
            if not self.is_nonzero(piece):
                rest *= piece**power
            elif power % 2:
                rest *= self.sign(piece, 1) or piece
        if rest.is_constant():
            return
        self._known.clear()
        if len(rest) == rest.total_degree() == 1 and rest.leading_coefficient() > 0:
            self._nonnegative.update(self._used(rest))
            return
        self._facts.append(rest)
        if (top := self._top_radical(rest)) is not None:
            parts = self._reduced(rest, top)
            if len(parts) == 2:
                signs = [self.sign(part, 1) for part in parts.values()]
                if signs in ([1, -1], [-1, 1]):
                    self.assume(self._contest(parts, top, signs)[0] * (signs[0] or 0))
            return
        for i in self._used(rest) if len(rest) <= 8 else ():  # from a - b v >= 0 follows a >= 0
            parts = self._expansion.by_powers(rest, i)
            bound = i in self._nonnegative and set(parts) == {0, 1} and self._is_plain(-parts[1])
            if bound and not self._is_plain(parts[0]) and not self._is_fact(parts[0]):
                self._facts.append(parts[0])

    def is_positive(self, polynomial: Any) -> bool:
        """Whether it is above zero everywhere, on the boundary too."""
        if polynomial.is_zero() or self.sign(polynomial) != 1:
            return False
        return all(
            any(piece == known for known in self._strict)
            or (self._is_plain(piece) and not any(piece.monoms()[-1]))
            for piece, _ in self.pieces(polynomial)[1]
        )

    def _reduced(self, polynomial: Any, top: int) -> dict[int, Any]:
        """The coefficients of a radical's powers below the index."""
        parts: dict[int, Any] = {}
        for power, part in self._expansion.by_powers(polynomial, top).items():
            whole, rest = divmod(power, self.index)
            parts[rest] = parts.get(rest, 0) + self._times(part, self.radicals[top], whole)
        return {power: part for power, part in sorted(parts.items()) if not part.is_zero()}

    def _times(self, a: Any, b: Any, power: int) -> Any:
        expansion = self._expansion
        expansion.classes.clock.check()
        return (expansion.lifted(a) * expansion.power(expansion.lifted(b), power)).above

    def _contest(self, parts: dict[int, Any], top: int, signs: Any = (1, -1)) -> tuple[Any, int]:
        """For A y^i + B y^j: the difference of their n-th powers, which is free of y; and n."""
        (i, a), (j, b) = parts.items()
        shared = math.gcd(j - i, self.index)
        n, one = self.index // shared, self._expansion.one
        second = self._times(
            self._times(one, b * signs[1], n), self.radicals[top], (j - i) // shared
        )
        return self._times(one, a * signs[0], n) - second, n

    def is_nonzero(self, polynomial: Any) -> bool:
        """Whether it is proved to vanish on no whole region."""
        top = self._top_radical(polynomial)
        if top is None or self._is_plain(polynomial) or self._is_plain(-polynomial):
            return not polynomial.is_zero()
        parts = self._reduced(polynomial, top)
        if len(parts) == 2:
            return self.is_nonzero(self._contest(parts, top)[0])
        return len(parts) == 1 and self.is_nonzero(*parts.values())

    def is_zero(self, polynomial: Any) -> bool:
        """Whether it is proved to be zero, each radical being the one that is not negative."""
        top = self._top_radical(polynomial)
        if top is None:
            return bool(polynomial.is_zero())
        parts = {k: p for k, p in self._reduced(polynomial, top).items() if not self.is_zero(p)}
        if len(parts) != 2:
            return not parts
        a, b = parts.values()
        common = a.gcd(b)
        parts = {power: part / common for power, part in parts.items()}
        difference, n = self._contest(parts, top)
        if not self.is_zero(difference):
            return False
        return n % 2 == 1 or self.sign(self._times(a / common, b / common, 1)) == -1

    def _is_plain(self, polynomial: Any) -> bool:
        """Whether each of its terms is not negative."""
        if any(weight < 0 for weight in polynomial.coeffs()):
            return False
        free = [i for i in self._used(polynomial) if i not in self._nonnegative]
        return not free or not any(m[i] % 2 for m in polynomial.monoms() for i in free)

    def sign(self, polynomial: Any, depth: int = _DEPTH) -> int | None:
        """1 if it is proved not negative, -1 if not positive, and None otherwise."""
        if self._is_plain(polynomial) or self._is_plain(-polynomial):
            return 1 if self._is_plain(polynomial) else -1
        constant, found = self.pieces(polynomial)
        sign, rest = 1 if constant > 0 else -1, list[Any]()
        for piece in (piece for piece, power in found if power % 2):
            own = next((s for s in (1, -1) if self._holds(piece * s, depth)), None)
            sign, rest = sign * (own or 1), rest if own else [*rest, piece]
        if len(rest) < 2:
            return None if rest else sign
        whole = math.prod(rest)
        return next((sign * s for s in (1, -1) if self._is_fact(whole * s)), None)

    def _is_fact(self, polynomial: Any) -> bool:
        size = abs(polynomial.leading_coefficient())
        return any(
            len(fact) == len(polynomial)
            and fact * size == polynomial * abs(fact.leading_coefficient())
            for fact in self._facts
        )

    def _holds(self, piece: Any, depth: int) -> bool:
        """Whether an irreducible polynomial is proved not negative."""
        if self._is_plain(piece) or self._is_fact(piece):
            return True
        key = str(piece)
        proved, tried = self._known.get(key, (False, 0))
        if not proved and tried < depth and not self._is_plain(-piece):
            proved = self._by_radical(piece, depth) or self._by_bounds(piece, depth - 1)
            self._known[key] = proved, depth
        return proved

    def _by_radical(self, piece: Any, depth: int) -> bool:
        top = self._top_radical(piece)
        if top is None:
            return False
        parts = self._reduced(piece, top)
        signs = [self.sign(part, depth) for part in parts.values()]
        if all(sign == 1 for sign in signs):
            return True
        if len(parts) != 2 or 1 not in signs:
            return False
        difference, n = self._contest(parts, top, (1, -1) if signs[0] == 1 else (-1, 1))
        if n % 2 and None in signs:
            return False
        return self.sign(difference if signs[0] == 1 else -difference, depth) == 1

    def _by_bounds(self, piece: Any, depth: int) -> bool:
        """Write the polynomial in a variable's distance from its bounds; see each coefficient."""
        expansion = self._expansion
        if len(piece) > 300:
            return False
        for i in self._used(piece):
            parts = expansion.by_powers(piece, i)
            even = i in self._nonnegative or not any(power % 2 for power in parts)
            if even and all(self.sign(part, depth) == 1 for part in parts.values()):
                return True
            degree, t = max(parts), expansion.ring.gen(i)
            for fact in self._facts if degree <= 8 else ():
                if fact.degrees()[i] != 1 or len(fact) > 100:
                    continue
                line = expansion.by_powers(fact, i)
                a, b = line.get(0, expansion.one * 0), line[1]
                slope = self.sign(b, min(depth, 1)) if self.is_nonzero(b) else None
                if slope is None:
                    continue
                if slope < 0 and i in self._nonnegative:  # v = (a / -b) t / (1 + t)
                    above, below = a * t, -b * (1 + t)
                else:  # v = -a / b, plus or minus t / |b|
                    above, below = (t - a) * slope, b * slope
                moved = sum(
                    self._times(self._times(part, above, k), below, degree - k)
                    for k, part in parts.items()
                )
                if all(self.sign(c, depth) == 1 for c in expansion.by_powers(moved, i).values()):
                    return True
        return False
