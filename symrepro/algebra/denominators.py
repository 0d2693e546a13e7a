"""Clear fractions within fractions, without multiplying anything out."""

from __future__ import annotations

from symrepro.algebra.rewriting import abridged, rebuild, restated
from symrepro.algebra.runs import is_plain_sum
from symrepro.algebra.terms import Term, add, factors, multiply, product, summands


def cleared(total: Term, divisor: Term) -> Term:
    """`total` times `divisor`, with the terms that it does not divide kept together."""
    over = [t for t in summands(total) if dict(factors(t)).get(divisor, 0) < 0]
    plain = add(t for t in summands(total) if t not in over)
    return add([multiply([plain, divisor]), *(t * divisor for t in over)])


def without_nested_denominators(term: Term) -> Term:
    """Put each sum that is a divisor over a common denominator, which makes pivots determinants."""

    def change(node: Term, args: list[Term]) -> Term:
        new = restated(node, args)
        if new.op != "product":
            return new
        return product(
            ((_together(b) if p < 0 else b, p) for b, p in factors(new)), new.coefficient
        )

    return rebuild([term], change, abridged)[0]


def _together(total: Term) -> Term:
    """A sum over a common denominator, of at most six factors."""
    divisors: list[tuple[Term, int]] = []
    while is_plain_sum(total) and len(divisors) < 6:
        divisor = next((b for t in total.args for b, power in factors(t) if power < 0), None)
        if divisor is None:
            break
        total = cleared(total, divisor)
        divisors.append((divisor, -1))
    return product([(total, 1), *divisors])
