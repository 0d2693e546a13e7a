"""Give a parameter the same place in every sum of a formula: (sigma + mu)*(gamma + mu)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

from symrepro.algebra.rewriting import abridged, rebuild, restated
from symrepro.algebra.runs import is_plain_sum
from symrepro.algebra.terms import Term, add, factors, walk


def _is_rate(term: Term) -> bool:
    """Whether a summand is a multiple of a parameter, or of a product of two."""
    pairs = factors(term)
    return 0 < len(pairs) < 3 and all(base.op == "symbol" and power == 1 for base, power in pairs)


def _movable(total: Term, unknowns: Collection[str]) -> list[int]:
    """The places of the summands that may change places with one another.

    Numbers and unknowns stay, as in 1 - s and r + mu. Unless the sum is one of separate rates, so
    do its products, which are routes or powers and have an order of their own.
    """
    rates = [
        i
        for i, summand in enumerate(total.args)
        if _is_rate(summand) and not any(base.name in unknowns for base, _ in factors(summand))
    ]
    bases = [base for i in rates for base, _ in factors(total.args[i])]
    others = [summand for i, summand in enumerate(total.args) if i not in rates]
    if len(set(bases)) == len(bases) and all(summand.size == 0 for summand in others):
        return rates
    return [i for i in rates if len(factors(total.args[i])) == 1]


def with_sums_in_order(terms: Sequence[Term], unknowns: Collection[str]) -> list[Term]:
    """The terms, with the rates in all their sums in one order.

    Those that many sums share come last; or first, if that is where most of the sums have them.
    """
    sums = (node for node in walk(terms, abridged) if is_plain_sum(node))
    found = [(node, places) for node in sums if len(places := _movable(node, unknowns)) > 1]
    if len(found) < 2:
        return list(terms)
    rates = {node: [node.args[i].unscaled for i in places] for node, places in reversed(found)}
    counts = Counter(rate for node in dict(found) for rate in rates[node])
    rising = sum(counts[own[-1]] > counts[own[0]] for own in rates.values())
    falling = sum(counts[own[-1]] < counts[own[0]] for own in rates.values())
    sign = -1 if falling > rising else 1
    rank = {rate: (sign * count, first) for first, (rate, count) in enumerate(counts.items())}
    orders = {}
    for node, places in found:
        ranked = sorted((rank.get(node.args[i].unscaled, (0, i)), i) for i in places)
        if (order := [i for _, i in ranked]) != places:
            orders[id(node)] = dict(zip(places, order, strict=True))
    if not orders:
        return list(terms)

    def change(node: Term, args: list[Term]) -> Term:
        if id(node) not in orders:
            return restated(node, args)
        return add(args[orders[id(node)].get(i, i)] for i in range(len(args)))

    return rebuild(terms, change, abridged)
