"""Powers of one base, and exponentials: joined for print, and taken apart so that they cancel.

To a fingerprint each call is a variable of its own, so both ways change it. Neither changes the
value, and neither makes a term undefined at a base of zero where it was defined.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from symrepro.algebra.functions import apply, power
from symrepro.algebra.rewriting import abridged, operands, rebuild, restated, with_args
from symrepro.algebra.runs import is_plain_sum
from symrepro.algebra.terms import ONE, Term, add, call, factors, number, product, summands, walk

_E = call("exp", ONE)
_UNITS = 12  # higher powers of an exponential would make long polynomials


def is_power(term: Term) -> bool:
    """Whether a term is an exponential, or a power whose exponent is not a whole number."""
    return term.function in ("exp", "pow")


def _base_and_exponent(factor: Term) -> tuple[Term, Term]:
    if factor.function == "exp":
        return _E, factor.args[0]
    return (factor.args[0], factor.args[1]) if factor.function == "pow" else (factor, ONE)


def _spread(term: Term) -> list[Term]:
    """The summands of an exponent, with a multiple of one sum multiplied out."""
    found, pending = [], [term]
    while pending:
        term = pending.pop()
        sums = [base for base, power in factors(term) if is_plain_sum(base) and power == 1]
        if len(sums) == 1:
            pending += [term / sums[0] * summand for summand in reversed(sums[0].args)]
        else:
            found.append(term)
    return found


def _is_negative(exponent: Term) -> bool:
    return all(summand.coefficient < 0 for summand in summands(exponent))


def _raised(base: Term, exponent: Term) -> Term:
    """A power; as a divisor, if its exponent is plainly negative and its base is not e."""
    if base == _E:
        return apply("exp", exponent)
    if _is_negative(exponent):
        return 1 / _raised(base, add(-summand for summand in summands(exponent)))
    if exponent.op == "number" and exponent.value.denominator == 1:
        return product([(base, int(exponent.value))])
    return power(base, exponent) if base.op == "number" else call("pow", base, exponent)


def _belong_together(base: Term, members: Sequence[tuple[Term, int]]) -> bool:
    """Whether some factors of one base are better as one power. D*sqrt(D) stays, for a long D."""
    calls = [member for member, _ in members if is_power(member)]
    if not calls:
        return False
    if len(members) == 1 and abs(members[0][1]) == 1:  # but 1/exp(-a) is exp(a)
        return base == _E and members[0][1] < 0 and _is_negative(calls[0].args[0])
    is_radical = all(c.function == "pow" and c.args[1].op == "number" for c in calls)
    return not is_radical or base.op == "symbol"


def _length(exponent: Term) -> int:
    """The size of an exponent. Pulling a fraction out of it, as in 3*(3*a + b)/2, is no gain."""
    return exponent.size + (2 if exponent.powers and exponent.coefficient.denominator > 1 else 0)


def _joined_product(term: Term, tidy: Callable[[Term], Term]) -> Term:
    by_base: dict[Term, list[tuple[Term, int]]] = {}
    for pair in factors(term):
        by_base.setdefault(_base_and_exponent(pair[0])[0], []).append(pair)
    if not any(_belong_together(*entry) for entry in by_base.items()):
        return term
    pairs = []
    for base, members in by_base.items():
        if not _belong_together(base, members):
            pairs += members
            continue
        exponents = [_base_and_exponent(member)[1] * times for member, times in members]
        spread = add(summand for exponent in exponents for summand in _spread(exponent))
        ordered = add(sorted(summands(spread), key=lambda summand: summand.op == "number"))
        exponent = min(ordered, tidy(ordered), tidy(add(exponents)), key=_length)
        pairs.append((_raised(base, exponent), 1))
    return product(pairs, term.coefficient)


def joined_powers(term: Term, tidy: Callable[[Term], Term]) -> Term:
    """Turn s*s^(d - 1) into s^d, and exp(a)*exp(b) into exp(a + b). `tidy` shortens an exponent."""

    def change(node: Term, args: list[Term]) -> Term:
        new = restated(node, args)
        return _joined_product(new, tidy) if new.op == "product" else new

    return rebuild([term], change, abridged)[0]


def parted_powers(term: Term, most: int = _UNITS) -> Term:
    """The term with its related powers as products of the same factors, which may then cancel.

    Beside s^(d - 1), s^d becomes s*s^(d - 1). Beside exp(-a), exp(-2*a - b) becomes
    exp(-a)^2*exp(-b), unless that takes a power above `most`.
    """
    calls = dict.fromkeys(node for node in walk([term], operands) if is_power(node))
    if len(calls) < 2:
        return term
    new = _parted_exponentials([node for node in calls if node.function == "exp"], most)
    new |= _shifted_powers([node for node in calls if node.function == "pow"])
    if not new:
        return term

    def change(node: Term, args: list[Term]) -> Term:
        return new.get(node, node) if is_power(node) else with_args(node, args)

    return rebuild([term], change, operands)[0]


def _shifted_powers(calls: Sequence[Term]) -> dict[Term, Term]:
    """Each power in terms of the lowest one whose exponent differs from its by a whole number."""
    new = {}
    for node in calls:
        base, exponent = node.args
        gaps = [(exponent - other.args[1], other) for other in calls if other.args[0] == base]
        whole = [(g.value, c) for g, c in gaps if g.op == "number" and g.value.denominator == 1]
        gap, lowest = max(whole, key=lambda pair: pair[0])
        if gap:
            new[node] = lowest * base ** int(gap)
    return new


def _parted_exponentials(calls: Sequence[Term], most: int) -> dict[Term, Term]:
    """Each exponential as powers of one for each kind of summand, if any two share a kind."""
    exponents = {node: summands(add(_spread(node.args[0]))) for node in calls}
    weights: dict[int, list[Fraction]] = {}
    for terms in exponents.values():
        for summand in terms:
            weights.setdefault(summand.unscaled, []).append(Fraction(summand.coefficient))
    if all(len(own) == 1 for own in weights.values()):
        return {}

    def factor(summand: Term) -> Term:
        own = weights[summand.unscaled]
        unit = Fraction(
            math.gcd(*(w.numerator for w in own)), math.lcm(*(w.denominator for w in own))
        )
        unit = unit if own[0] > 0 else -unit
        times = int(summand.coefficient / unit)
        if abs(times) > most:
            return call("exp", summand)
        return call("exp", summand / number(times)) ** times

    return {node: product((factor(t), 1) for t in terms) for node, terms in exponents.items()}
