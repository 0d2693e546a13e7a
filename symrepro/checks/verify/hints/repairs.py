"""Hints that are read off the expression: one small change that makes a wrong claim right."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from symrepro.algebra.clock import Clock
from symrepro.algebra.factoring import factored
from symrepro.algebra.rewriting import inline, names_in, rebuild, with_args, written, written_size
from symrepro.algebra.terms import (
    ONE,
    Term,
    add,
    coefficient,
    factors,
    product,
    summands,
    symbol,
    walk,
)
from symrepro.checks.verify.question import Question
from symrepro.checks.verify.refute.valuer import Valuer, ball, degree_bound
from symrepro.errors import SymreproError
from symrepro.notation.grammar.constructs import holds_any, replaced
from symrepro.notation.printing import to_text

_SHOWN = 14  # operations in an expression that a hint quotes
_WRITTEN_OUT = 3_000
_FACTORED_DEGREE = 500


def shown(term: Term, size: int = _SHOWN) -> str | None:
    """A term as text, if it is short."""
    short = written_size(term) <= size and not holds_any([term], "root")
    return to_text(inline([term])[0]) if short else None


def _with(whole: Term, old: Term, new: Term) -> Term:
    """A term with one place in it changed."""
    return rebuild([whole], lambda node, args: new if node is old else with_args(node, args))[0]


def _nearest(name: str, names: Sequence[str], absent: set[str]) -> list[str]:
    def distance(other: str) -> tuple[bool, float]:
        return other not in absent, -difflib.SequenceMatcher(None, name, other).quick_ratio()

    return sorted((other for other in names if other != name), key=distance)


def meant(
    claim: Term, name: str, question: Question, is_right: Callable[[Term], bool]
) -> str | None:
    """The parameter that, put in the place of a name, makes the claim right."""
    names = question.region.names
    for other in _nearest(name, names, set(names) - names_in([claim]))[:40]:
        with suppress(SymreproError):
            if is_right(replaced(claim, {name: symbol(other)})):
                return other
    return None


class Repairs:
    """Small changes to `claim`, each tried with `is_right`."""

    def __init__(
        self,
        claim: Term,
        truth: Term,
        is_right: Callable[[Term], bool],
        question: Question,
        clock: Clock,
    ) -> None:
        self._claim, self._truth, self._question, self.clock = claim, truth, question, clock
        self._is_right = is_right

    def _works(self, make: Callable[..., Term], *args: object) -> bool:
        self.clock.check()
        try:
            return self._is_right(make(*args))
        except SymreproError:
            return False

    def _short(self, term: Term) -> Term | None:
        """A term in lowest terms, if that is short."""
        if written_size(term) > _WRITTEN_OUT:
            return None
        flat = inline([term])[0]
        if degree_bound([flat]) > _FACTORED_DEGREE:
            return flat if shown(flat) else None
        forms = [flat, factored(flat, self._question.formula._domain.signs, limit=300)]
        best = min((form for form in forms if form is not None), key=lambda form: form.size)
        return (
            best
            if shown(best) and all(n.op != "call" or n.size < 6 for n in walk([best]))
            else None
        )

    def _ratios(self) -> Iterator[Term]:
        """What the truth over the claim may be."""
        claim, truth = self._claim, self._truth
        if (ratio := self._short(truth / claim)) is not None:
            yield ratio
        point = self._question.region.samples[0]
        value = float(ball(Valuer([truth / claim], self.clock).at(point)[0]).real)
        if not 1e-9 < abs(value) < 1e9:
            return
        rates = [condition.term for condition in self._question.region.conditions]
        pieces = [base for term in (*rates, truth, claim) for base, _ in factors(term)]
        pieces = [piece for piece in dict.fromkeys([ONE, *pieces]) if shown(piece)]
        for piece, own in zip(pieces, Valuer(pieces, self.clock).at(point), strict=True):
            for power in (1, -1) if (size := float(ball(own).real)) else ():
                rest = value / size**power
                scale = Fraction(rest).limit_denominator(12) if abs(rest) < 1e3 else 0
                if scale and abs(scale - rest) < 1e-12 * abs(rest):
                    yield inline([piece])[0] ** power * scale

    def factor(self) -> str | None:
        """A factor that is missing, extra, or in the place of another."""
        if not self._claim or not self._truth:
            return None
        whole = inline([self._truth])[0] if written_size(self._truth) < 100 else None
        for ratio in self._ratios():
            if ratio.size >= max(written_size(self._claim) + written_size(self._truth), 1):
                continue  # nothing cancelled: it is the one over the other
            needed = len(factors(ratio)) <= 2 or whole is None or 2 * ratio.size < whole.size
            plain = ratio.op == "number" or all(base.size <= 4 for base, _ in factors(ratio))
            known = set(walk([self._claim, self._truth]))
            fits = plain or all(base in known or -base in known for base, _ in factors(ratio))
            if names_in([self._claim]) and self._works(Term.__mul__, self._claim, ratio):
                if needed and fits:
                    return self._worded(ratio, "The claim")
                return self._substitute(ratio)
        return None

    def _substitute(self, ratio: Term) -> str | None:
        """One sum among the claim's factors that stands in the place of something else."""
        for base, power in factors(self._claim) if self._claim.op == "product" else ():
            right = base * ratio**power
            simple = abs(power) == 1 and all(inner > 0 for _, inner in factors(right))
            if base.op == "sum" and simple and shown(base) and (text := shown(right)):
                return f"The claim has {shown(base)} where {text} belongs."
        return None

    def _worded(self, ratio: Term, subject: str) -> str | None:
        """`subject` must be multiplied by the ratio."""
        pairs, scale = factors(ratio), Fraction(coefficient(ratio))
        if not pairs and scale.numerator.bit_length() > 10:
            return None
        if ratio == -ONE:
            return f"{subject} has the wrong sign."
        if scale == 1 and sorted(power for _, power in pairs) == [-1, 1]:
            (up, _), (down, _) = sorted(pairs, key=lambda pair: -pair[1])
            if up.op == down.op:
                wrong, right = (down, up) if down in _factors(self._claim, 1) else (up, down)
                slip = "A parameter is mistyped: " * (len(names_in([up]) ^ names_in([down])) == 2)
                start = f"{slip}{subject[0].lower()}{subject[1:]}" if slip else subject
                return f"{start} has {to_text(wrong)} where {to_text(right)} belongs."
        seen = set(walk([self._truth]))
        extra = [
            (base, -power)
            for base, power in pairs
            if (base in _factors(self._claim, 1) and power < 0)
            or (
                power > 0
                and base not in _factors(self._truth, 1)
                and base.op == "sum"
                and base in _factors(self._claim, -1)
            )
            or (base not in seen and -base not in seen)
        ]
        surplus = product(extra, 1 / scale if abs(scale) < 1 else 1)
        missing = ratio * surplus
        parts = [f"is missing the factor {to_text(missing)}"] if missing != ONE else []
        parts += [f"has an extra factor {to_text(surplus)}"] if surplus != ONE else []
        return f"{subject} {' and '.join(parts)}."

    def parameter(self) -> str | None:
        """One name in the place of another, everywhere or in one place; or two that are swapped."""
        claim, names = self._claim, self._question.region.names
        used = sorted(names_in([claim]))
        absent = names_in([self._truth]) - set(used)
        places = [n for n in walk([claim], written) if n.op == "symbol" and n.data in used]
        for others in (sorted(absent), used):
            pairs = ((name, other) for other in others for name in _nearest(other, used, set()))
            for name, other in pairs:
                if self._works(replaced, claim, {name: symbol(other)}):
                    return f"A parameter is mistyped: the claim has {name} where {other} belongs."
            for place in places:
                for other in _nearest(place.data, others, absent)[:12]:
                    if other in names and self._works(_with, claim, place, symbol(other)):
                        slip = f"the claim has {place.data} where {other} belongs"
                        return f"A parameter is mistyped: in one place {slip}."
        for a, b in itertools.combinations(used, 2):
            if self._works(replaced, claim, {a: symbol(b), b: symbol(a)}):
                return f"Two parameters are swapped: {a} and {b}."
        return None

    def _sums(self) -> Iterator[tuple[Term, Term]]:
        for node in walk([self._claim], written):
            yield from ((node, summand) for summand in node.args if node.op == "sum")

    def sign(self) -> str | None:
        """One term with the wrong sign."""
        for node, summand in self._sums():
            if self._works(_with, self._claim, node, node - 2 * summand):
                term = shown(-summand if coefficient(summand) < 0 else summand) or "one term"
                within = f" in {text}" if (text := shown(node)) else ""
                return f"The sign before {term}{within} is wrong."
        return None

    def term(self) -> str | None:
        """A term that is missing or extra, or a factor that one term lacks."""
        claim = self._claim
        for node, summand in self._sums():
            if (text := shown(summand)) and self._works(_with, claim, node, node - summand):
                return f"The claim has an extra term {text}."
        if holds_any([claim, self._truth], "root"):
            return None
        gap = self._truth - claim
        for summand in summands(claim) if claim.op == "sum" else ():
            self.clock.check()
            ratio = self._short(add([summand, gap]) / summand)
            if ratio and ratio.size <= 4 and (text := shown(summand, 2 * _SHOWN)):
                return self._worded(ratio, f"The term {text}")
        missing = self._short(gap)
        if missing is None or missing.size >= written_size(self._truth) or missing.op == "number":
            return None
        if coefficient(missing) < 0:
            return f"The claim is too large by {to_text(-missing)}."
        return f"The claim is missing the term {to_text(missing)}."


def _factors(term: Term, side: int) -> set[Term]:
    """The factors above (1) or below (-1) the line, in any product within a term."""
    pairs = (
        pair for node in walk([term], written) if node.op == "product" for pair in factors(node)
    )
    found = {base for base, power in [*pairs, *factors(term)] if power * side > 0}
    return found | {-base for base in found}
