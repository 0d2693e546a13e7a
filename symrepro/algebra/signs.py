"""Proofs that a term is not negative, from what a model's conditions say. Never from samples."""

from __future__ import annotations

from collections.abc import Iterable

from symrepro.algebra.rational_functions import small_field
from symrepro.algebra.rewriting import written, written_size
from symrepro.algebra.terms import Term, factors, walk

_EXPANDED_SIZE = 300  # operations; a larger term is not multiplied out to find its sign


class Signs:
    """The terms that are known not to be negative, and what follows from them."""

    def __init__(self, facts: Iterable[Term]) -> None:
        self._facts = {fact.fingerprint for fact in facts}

    def is_fact(self, term: Term) -> bool:
        """Whether the term is itself one of those known."""
        return term.fingerprint in self._facts

    def is_plainly_nonnegative(self, term: Term) -> bool:
        """Whether the term is built from known ones by sums, products and such."""
        proved: dict[int, bool] = {}
        for node in walk([term], lambda n: () if n.fingerprint in self._facts else written(n)):
            proved[id(node)] = node.fingerprint in self._facts or _follows(node, proved)
        return proved[id(term)]

    def is_nonnegative(self, term: Term) -> bool:
        """Whether that can be proved, as the term stands or with its cancellations made."""
        if self.is_plainly_nonnegative(term):
            return True
        field = small_field(term, 200) if written_size(term) <= _EXPANDED_SIZE else None
        if field is None:
            return False
        negative = False
        for polynomial in (field.ratios[0].numerator, field.ratios[0].denominator):
            scale, pieces = polynomial.factor()
            negative ^= scale < 0
            for piece, power in pieces:
                if power % 2 and not self.is_plainly_nonnegative(field.expanded(piece)):
                    if not self.is_plainly_nonnegative(field.expanded(-piece)):
                        return False
                    negative = not negative
        return not negative


def _follows(node: Term, proved: dict[int, bool]) -> bool:
    if node.op in ("number", "product"):
        odd = (base for base, power in factors(node) if power % 2)
        return node.coefficient >= 0 and all(proved[id(base)] for base in odd)
    if node.op == "call":
        arguments = [proved[id(arg)] for arg in node.args]
        if node.function == "pow":
            # A radical is not negative where it is defined. Simplifying may leave a whole exponent.
            exponent = node.args[1]
            return arguments[0] or (exponent.op == "number" and exponent.value.denominator > 1)
        if node.function == "surd":
            return arguments[0]
        if node.function in ("max", "min"):
            return any(arguments) if node.function == "max" else all(arguments)
        return node.function in ("exp", "abs", "cosh")
    return node.op in ("sum", "part") and all(proved[id(arg)] for arg in node.args)
