"""Name the slip in a claim that is known to be wrong.

Each hint is a guess at what the claim is, or at what would mend it, that has been tested at
several points. The verdict never rests on one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from symrepro.algebra.arithmetic import as_fmpq
from symrepro.algebra.clock import Clock
from symrepro.algebra.functions import apply
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, add
from symrepro.checks.verify.hints import lost_loops
from symrepro.checks.verify.hints.repairs import Repairs, shown
from symrepro.checks.verify.prove.claimed_roots import Equations
from symrepro.checks.verify.question import Question
from symrepro.checks.verify.refute.search import Difference
from symrepro.checks.verify.refute.valuer import Point, Valuer, ball, is_real, sign_of
from symrepro.errors import SymreproError, listing, quote
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.seasonal import DEFINITIONS, SeasonalLifeCycle
from symrepro.notation.grammar.constructs import has_long_decimal, holds_any, is_claimed_root
from symrepro.symbolic.patches import derived

_SECONDS = 3.0
_POINTS = 4
TITLES = {"r0": "R0", "growth_rate": "the growth rate", "r0_hat": "R0_hat"}


def _close(a: Any, b: Any) -> bool:
    """Whether two values share some 25 digits."""
    a, b = ball(a), ball(b)
    return bool(a.is_finite() and (a - b).abs_upper() <= (b.abs_upper() + 1e-40) * 1e-25)


class Hints:
    """The hints for one wrong step. Its `truth` is the quantity, or an abbreviation."""

    def __init__(self, question: Question, claim: Term, truth: Term, found: Difference) -> None:
        self._question, self._claim, self._truth, self._found = question, claim, truth, found
        self._whole = Clock(_SECONDS)
        self._clock = self._whole
        self._is_main = truth is question.truth
        self._title = TITLES[question.quantity] if self._is_main else "its definition"
        self._continuous = isinstance(question.model, ContinuousLifeCycle)
        self._points = [*question.region.samples[:_POINTS], found.point]
        self._repairs = Repairs(claim, truth, self._is_right, question, self._whole)

    def _values(self, term: Term) -> Iterator[Any]:
        valuer = Valuer([term], self._whole)
        for point in self._points:
            self._clock.check()
            yield valuer.at(point)[0]

    @cached_property
    def _claimed(self) -> list[Any]:
        return list(self._values(self._claim))

    @cached_property
    def _actual(self) -> list[Any]:
        return list(self._values(self._truth))

    def _is_claim(self, term: Term) -> bool:
        return term == self._claim or all(map(_close, self._values(term), self._claimed))

    def _is_right(self, term: Term) -> bool:
        if term == self._truth or not holds_any([term, self._truth], "call", "root"):
            return term == self._truth
        return self._is_plainly_wrong and all(map(_close, self._values(term), self._actual))

    @cached_property
    def _is_plainly_wrong(self) -> bool:
        """Whether the samples show the fault well, so that they can show it mended."""
        differing = sum(not _close(c, a) for c, a in zip(self._claimed, self._actual, strict=True))
        return self._found.gap > -20 and differing > (len(self._points) - 1) // 2

    def _tried(self, guess: Callable[[], str | None], seconds: float = 1.0) -> str | None:
        self._clock = self._repairs.clock = Clock(seconds, self._whole)
        with suppress(SymreproError), np.errstate(all="ignore"):
            self._clock.check()
            return guess()
        return None

    def best(self) -> str | None:
        """The hint that says most, if there is any."""
        repairs = self._repairs
        if self._is_main:
            for guess in (self._own_values, self._other_quantity, self._power, self._other_root):
                if hint := self._tried(guess, 0.5):
                    return hint
        factor = self._tried(repairs.factor, 0.5)
        loop = self._tried(self._loop) if self._is_main else None
        if loop or factor:
            return " ".join(filter(None, [factor, loop]))
        guesses = [self._threshold] if self._is_main else []
        for guess in (repairs.parameter, repairs.sign, *guesses, repairs.term, self._extent):
            if hint := self._tried(guess, 0.7):
                return hint
        self._whole = Clock(0.3)
        return self._tried(self._extent)

    def _own_values(self) -> str | None:
        model = self._question.model
        if names_in([self._claim]) or not names_in([self._truth]):
            return None
        value, claimed = self._question.formula.evaluate(), float(ball(self._claimed[0]).real)
        if not model.values or abs(value - claimed) > 2e-3 * abs(value):
            return None
        return (
            f"At the model's own values {self._title} is {value:.10g}, but a claim is checked for "
            "all values. To check a number, use model.subs(model.values), or --exact."
        )

    def _other_quantity(self) -> str | None:
        question = self._question
        model, quantity = question.model, question.quantity
        others: list[tuple[str, Callable[[], Term]]] = []
        for other in ("growth_rate", "r0", *["r0_hat"] * isinstance(model, Metapopulation)):
            name = "the growth rate r" if other == "growth_rate" else TITLES[other]
            text = (
                f'This is {name}, not {self._title}. To check it as that, give quantity="{other}".'
            )
            if other != quantity:
                others.append((text, lambda other=other: derived(model, other)._term))  # type: ignore[misc]
        for name in DEFINITIONS if isinstance(model, SeasonalLifeCycle) else ():
            text = (
                f'This is R0 by another definition. To check it as that, give definition="{name}".'
            )
            if quantity == "r0" and name != question.definition:
                others.append((text, lambda name=name: derived(model, "r0", name)._term))  # type: ignore[misc]
        for name, patch in model._patches.items() if isinstance(model, Metapopulation) else ():
            text = f"This is {self._title} of patch {quote(name)} alone, without dispersal."
            others.append((text, lambda patch=patch: derived(patch, quantity)._term))  # type: ignore[misc]
        if quantity == "growth_rate" and not self._continuous:
            text = "This is the logarithm of the growth rate, not the factor per time step."
            others.append((text, lambda: apply("log", self._truth)))
        for text, make in others:
            with suppress(SymreproError):
                if self._is_claim(make()):
                    return text
        return None

    def _power(self) -> str | None:
        claimed, actual = ball(self._claimed[0]), ball(self._actual[0])
        if sign_of(claimed) != 1 or sign_of(actual) != 1 or self._found.gap < -60:
            return None
        estimate = float((claimed.log() / actual.log()).real)
        power = Fraction(estimate).limit_denominator(12) if abs(estimate) < 2000 else 1
        exponent = as_fmpq(power)
        raised = (ball(value) ** exponent for value in self._actual)
        if power in (0, 1) or not all(map(_close, raised, self._claimed)):
            return None
        title = self._title
        names = {2: "square", 3: "cube", Fraction(1, 2): "square root", -1: "reciprocal"}
        what = (
            f"the {names[power]} of {title}" if power in names else f"{title} to the power {power}"
        )
        if power < 0 or (self._continuous and self._question.quantity != "r0"):
            return f"This is {what}."
        return (
            f"This is {what}: a threshold quantity, which crosses 1 with {title} without being it."
        )

    def _solves(self, equation: Term, values: list[Any]) -> bool:
        """Whether at each point the unknown, with its value there, makes the equation zero."""
        valuer, x = Valuer([equation], self._clock), self._question.formula._x.data
        solved = 0
        for point, value in zip(self._points, values, strict=True):
            at, beside = (ball(valuer.at({**point, x: ball(value) * f})[0]) for f in (1, 1.001))
            if at.is_finite() and not ball(value).contains(0):  # a root may meet a pole
                if not at.abs_upper() < beside.abs_lower() * 1e-25:
                    return False
                solved += 1
        return 2 * solved > len(values)

    def _other_root(self) -> str | None:
        formula = self._question.formula
        contenders = formula._contenders
        if len(contenders) > 1:
            values = [list(self._values(term)) for _, term in contenders[:30]]
            kept = {k for k, own in enumerate(values) if any(map(_close, own, self._claimed))}
            kept |= {k for k, (_, t) in enumerate(contenders) if t in self._claim.args}
            kept = {k for k in kept if self._is_claim(contenders[k][1])} or kept
            if self._is_claim(add(term for _, term in contenders)):
                return (
                    f"Separate parts of a life cycle do not add up: {self._title} is the largest."
                )
            if kept and self._is_claim(apply("max", *(contenders[k][1] for k in kept))):
                branch, term = next(
                    (b, t)
                    for (b, t), own in zip(contenders, values, strict=False)
                    if _close(own[-1], self._actual[-1])
                )
                stages = listing(branch.nodes, 5)
                return (
                    f"The life cycle falls into separate parts, and {self._title} is the maximum "
                    f"over them. The claim leaves out {shown(term) or 'one'}, that of {stages}, "
                    "which can be the largest."
                )
        if not all(map(is_real, self._claimed)) or self._found.gap < -60:
            return None
        if is_claimed_root(self._claim) and self._solves(
            self._claim.args[0] - self._claim.args[1], self._actual
        ):
            return f"The equation is true of {self._title}, but it has a larger real root as well."
        equations = Equations(formula, self._clock)
        for branch in formula._branches[:30]:
            if self._solves(equations.own(branch), self._claimed):
                if any(map(_close, self._claimed, self._actual)):
                    return "This is a root of the right equation, but not always the largest one."
                return (
                    f"This is the other root of the right equation; {self._title} is the largest. "
                    "Check the sign before the radical."
                ).replace("the other", "another" if formula.degree > 2 else "the other")
        return None

    @cached_property
    def _loops(self) -> lost_loops.Loops | None:
        question = self._question
        if question.quantity == "r0_hat" or len(question.model.stages) > lost_loops.MAX_NODES:
            return None
        if not self._is_plainly_wrong:
            return None
        pairs = [
            (p, float(ball(v).real))
            for p, v in zip(self._points, self._claimed, strict=True)
            if is_real(v)
        ]
        pairs = [(point, x) for point, x in pairs if x and math.isfinite(x)]
        if len(pairs) < len(self._points) - 1 or not pairs:
            return None
        return lost_loops.Loops(question, [p for p, _ in pairs], [x for _, x in pairs], self._whole)

    def _loop(self) -> str | None:
        absent = names_in([self._truth]) - names_in([self._claim])
        lost = self._loops and self._loops.forgotten(absent)
        return f"The claim forgets {lost}." if lost else None

    def _crossings(self) -> Iterator[Point]:
        """Admissible points at which the true value is 1, to some 12 digits."""
        region, truth = self._question.region, Valuer([self._truth], self._clock)

        def side(point: Point) -> int | None:
            self._clock.check()
            return sign_of(truth.at(point)[0] - 1) if region.holds(point) else None

        names = itertools.cycle(sorted(names_in([self._truth])))
        for point, name in zip(region.samples * 3, names, strict=False):
            here, low = side(point) or 0, point[name]
            for factor in (2, 10, 1000, 10**6) if here else ():
                far = [v for v in (low * factor, low / factor) if side({**point, name: v}) == -here]
                if far:
                    high = far[0]
                    while abs(high - low) > abs(low) / 10**13:
                        half = (low + high) / 2
                        low, high = (
                            (half, high) if side({**point, name: half}) == here else (low, half)
                        )
                    yield {**point, name: low}
                    break

    def _threshold(self) -> str | None:
        if self._continuous and self._question.quantity != "r0":
            return None
        title = self._title
        node = self._loops and self._loops.gain_node()
        if node:
            return (
                f"This is the loop gain around {quote(node)}, with the unknown set to 1: a "
                f"threshold quantity, which is 1 where {title} is 1, but is not {title}."
            )
        sides = [
            sign_of(c - 1) == sign_of(a - 1)
            for c, a in zip(self._claimed, self._actual, strict=True)
        ]
        if 2 * sum(sides) < len(sides) or self._found.gap < -20:
            return None
        valuer, count = Valuer([self._claim], self._clock), 0
        for point in itertools.islice(self._crossings(), 3):
            if not ball(valuer.at(point)[0] - 1).abs_upper() < 1e-8:
                return None
            count += 1
        if count < 2 or any(map(_close, self._claimed, self._actual)):
            return None
        return f"This is a threshold quantity: it crosses 1 with {title}, but it is not {title}."

    def _extent(self) -> str | None:
        """Where no slip has a name: how wrong the claim is, and where."""
        found = self._found
        negative = [name for name, value in found.point.items() if value < 0]
        agreeing = sum(map(_close, self._claimed[:-1], self._actual[:-1]))
        if negative and agreeing:
            return (
                f"It fails where {negative[0]} is negative, which no rate of the model rules out. "
                f'If that cannot be, give assuming="{negative[0]} > 0".'
            )
        if not is_real(found.claimed):
            root = is_claimed_root(self._claim)
            return (
                "The equation has no real root there."
                if root
                else "The claim is not a real number there."
            )
        if -1e4 < found.gap < -17 and has_long_decimal(self._claim):
            return (
                f"It is off by only about 1e{round(found.gap * math.log10(2))} of its value. A "
                "decimal counts as exactly what is written: is one of them rounded?"
            )
        if agreeing and holds_any([self._claim, self._truth], "call", "root"):
            return "It is right for some values only. To rule the others out, use assuming=."
        absent = sorted(names_in([self._truth]) - names_in([self._claim]))
        if 0 < len(absent) <= 3:
            return f"The claim lacks {', '.join(absent)}, on which {self._title} depends."
        return None
