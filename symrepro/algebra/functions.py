"""Powers and the functions that a rate may use, folded where the result is exact."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import flint

from symrepro.algebra.rewriting import rebuild, with_args
from symrepro.algebra.terms import ONE, ZERO, Term, call, factors, number, product
from symrepro.errors import SymreproError, TooLargeError

MAX_EXPONENT = 10_000
MAX_BITS = 10_000  # of a numerator or denominator that a user writes: about 3,000 digits

#: Functions of one argument. Beside them a call may be `pow(base, exponent)`, `max` and `min` of
#: any number of arguments, or `select(c, a, b)`, which is a where c > 0 and b elsewhere.
UNARY = ("exp", "log", "sin", "cos", "tan", "acos", "atan", "sinh", "cosh", "tanh", "erf", "abs")

_EXACT = {
    **dict.fromkeys([("exp", 0), ("cos", 0), ("cosh", 0)], ONE),
    **dict.fromkeys([("log", 1), ("acos", 1)], ZERO),
    **{(name, 0): ZERO for name in ("sin", "tan", "atan", "sinh", "tanh", "erf")},
}
_SMALL_PRIMES = [n for n in range(2, 200) if all(n % d for d in range(2, n))]

PI = call("acos", number(-1))


def bits(term: Term) -> int:
    """The length of the longer of the numerator and denominator of a term's coefficient."""
    value = term.coefficient
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _split_power(whole: int, index: int) -> tuple[int, int]:
    """Write `whole` as outside**index * inside, with small and perfect powers outside."""
    outside = 1
    for prime in _SMALL_PRIMES:
        step = prime**index
        while whole % step == 0:
            whole, outside = whole // step, outside * prime
    guess = int(flint.fmpz(whole).root(index))
    return (outside * guess, 1) if guess**index == whole else (outside, whole)


def _numeric_radical(base: Fraction, exponent: Fraction) -> Term:
    index = exponent.denominator
    if base < 0:
        raise SymreproError("a negative number is raised to a fractional power")
    if not base or index > MAX_EXPONENT:
        return (
            call("pow", number(base), number(exponent))
            if base
            else power(ZERO, number(exponent.numerator))
        )
    if index == 2:
        above, inside = _split_power(base.numerator * base.denominator, 2)
        outside, rest = Fraction(above, base.denominator), Fraction(inside)
    else:
        above, top = _split_power(base.numerator, index)
        below, bottom = _split_power(base.denominator, index)
        outside, rest = Fraction(above, below), Fraction(top, bottom)
    radical = ONE if rest == 1 else call("pow", number(rest), number(exponent))
    return power(number(outside), number(exponent.numerator)) * radical


def power(base: Term, exponent: Term) -> Term:
    """Raise `base` to any power. A fractional power is that of a non-negative base."""
    if base == ONE:
        return ONE
    if exponent.op != "number":
        return call("pow", base, exponent)
    value = exponent.value
    largest = max((abs(inner) for _, inner in factors(base)), default=1)
    if abs(value) * largest > MAX_EXPONENT or abs(value) * (bits(base) - 1) > MAX_BITS:
        raise TooLargeError(
            f"a power is too large: exponents go up to {MAX_EXPONENT:,}, numbers to 3,000 digits"
        )
    if value.denominator == 1:
        return product([(base, value)])
    if base.op == "number":
        return _numeric_radical(Fraction(base.value), value)
    return call("pow", base, exponent)


def radical(base: Term, index: int = 2) -> Term:
    """The non-negative `index`-th root of a non-negative term, of any size."""
    if index == 1:
        return base
    if base.op == "number" and bits(base) <= MAX_BITS:
        return _numeric_radical(Fraction(base.value), Fraction(1, index))
    return call("pow", base, number(Fraction(1, index)))


def apply(name: str, *args: Term) -> Term:
    """Call a function, and give a number where the result is plainly one."""
    if name == "pow":
        return power(*args)
    if name == "select":
        if args[0].op == "number" or args[1] == args[2]:
            return args[1] if args[0].coefficient > 0 else args[2]
    elif name in ("max", "min"):
        numbers = [arg.value for arg in args if arg.op == "number"]
        rest = list(dict.fromkeys(arg for arg in args if arg.op != "number"))
        if numbers:
            rest.append(number(max(numbers) if name == "max" else min(numbers)))
        return rest[0] if len(rest) == 1 else call(name, *rest)
    elif args[0].op == "number":
        value = args[0].value
        if name == "abs":
            return number(abs(value))
        if name == "log" and value <= 0:
            raise SymreproError("the logarithm of a number that is not positive")
        if (name, value) in _EXACT:
            return _EXACT[name, value]
    return call(name, *args)


def substitute(roots: Sequence[Term], replacements: Mapping[str, Term]) -> list[Term]:
    """Put terms in the place of symbols, all at once."""

    def change(node: Term, args: list[Term]) -> Term:
        if node.op == "symbol":
            return replacements.get(node.name, node)
        if node.op == "call":
            return apply(node.function, *args)
        if node.op == "product":  # a large power of what is now a number must pass the limits
            for arg, exponent in zip(args, node.powers, strict=True):
                if abs(exponent) > 8:
                    power(arg, number(exponent))
        return with_args(node, args)

    return rebuild(roots, change)
