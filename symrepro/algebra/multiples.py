"""Tell how one term is a multiple of another, without multiplying either out."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symrepro.algebra.terms import PRIME, Term, factors, walk

_SMALL = 2**20  # a fraction of numbers below this is read off its fingerprint


def _leading(node: Term) -> Sequence[Term]:
    if node.op == "product":
        return node.args
    return node.args[:1] if node.op in ("sum", "part") else ()


def content(term: Term) -> Fraction:
    """The positive number in front of a term, with those in its parts and first summands."""
    found: dict[int, Fraction] = {}
    for node in walk([term], _leading):
        value = abs(Fraction(node.coefficient))
        if node.op == "product":
            for base, power in factors(node):
                if found[id(base)] != 1:
                    value *= found[id(base)] ** power
        elif inner := _leading(node):
            value = found[id(inner[0])]
        found[id(node)] = value
    return found[id(term)]


def _small_fraction(residue: int) -> Fraction | None:
    """The small fraction that has this value modulo the prime, by Euclid's algorithm."""
    before, now, before_factor, factor = PRIME, residue, 0, 1
    while now >= _SMALL and abs(factor) < _SMALL:
        times = before // now
        before, now = now, before - times * now
        before_factor, factor = factor, before_factor - times * factor
    return Fraction(now, factor) if abs(factor) < _SMALL else None


def multiple(term: Term, unit: Term) -> Fraction | None:
    """The rational number `term`/`unit`; None if none is found. The `unit` is not zero."""
    if not term or term.unscaled == unit.unscaled:
        return Fraction(term.coefficient) / unit.coefficient
    small = _small_fraction(term.fingerprint * pow(unit.fingerprint, -1, PRIME) % PRIME)
    if small is not None:
        return small
    guess = content(term) / content(unit)
    return next((ratio for ratio in (guess, -guess) if unit * ratio == term), None)


def divisors(term: Term) -> set[Term]:
    """The factors that a product divides by. A quotient with no new one cannot be 0/0."""
    return {base for base, power in factors(term) if power < 0}
