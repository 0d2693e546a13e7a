"""Ranges whose limits hold sizes, and what follows from none of them running backwards."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from symrepro.algebra.functions import apply, substitute
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import ONE, ZERO, Term, add, number, symbol
from symrepro.errors import SymreproError

_COMBINED = 3  # so many facts are added up in a proof
_REPAIRS = 200
_TRIED = 5_000  # sets of sizes that a listing looks at

#: A whole number for each size.
Fixed = Mapping[str, int]


class Linear(NamedTuple):
    """A whole number, plus whole multiples of some names."""

    constant: int
    slopes: Mapping[str, int]

    def at(self, values: Fixed) -> int:
        """Its value."""
        return self.constant + sum(slope * values[name] for name, slope in self.slopes.items())

    @property
    def term(self) -> Term:
        """It as a person would write it: omega - alpha + 1."""
        ordered = sorted(self.slopes.items(), key=lambda pair: (pair[1] < 0, pair[0]))
        return add([*(slope * symbol(name) for name, slope in ordered), number(self.constant)])


def linear(term: Term) -> Linear | None:
    """A term as a `Linear`, if it is one."""
    names = sorted(names_in([term]))
    zeros = dict.fromkeys(names, ZERO)
    try:
        constant = substitute([term], zeros)[0]
        slopes = [substitute([term], zeros | {name: ONE})[0] - constant for name in names]
    except SymreproError:
        return None
    if any(one.op != "number" or one.value.denominator != 1 for one in (constant, *slopes)):
        return None
    whole = {name: int(slope.value) for name, slope in zip(names, slopes, strict=True) if slope}
    found = Linear(int(constant.value), whole)
    return found if found.term == term else None


def value_at(term: Term, values: Fixed) -> int:
    """The whole number that a limit or an index is."""
    return int(substitute([term], {name: number(n) for name, n in values.items()})[0].value)


class Span(NamedTuple):
    """The whole numbers from `first` to `last`."""

    first: Term
    last: Term

    @property
    def length(self) -> Term:
        """How many there are."""
        return self.last - self.first + 1

    @property
    def is_single(self) -> bool:
        """Whether there is just one, at every size."""
        return self.first == self.last

    def at(self, values: Fixed) -> range:
        """The numbers themselves."""
        return range(value_at(self.first, values), value_at(self.last, values) + 1)


class Sizes:
    """The admissible sizes: each is at least 1, and no range runs backwards.

    `facts` are the terms that are not negative there. A question that they do not settle is
    answered with False, and whoever asked must then allow for both cases.
    """

    def __init__(self, names: Collection[str], facts: Iterable[Term]) -> None:
        self.names = tuple(names)
        lowest = (symbol(name) - 1 for name in names)
        self.facts = tuple(fact for fact in dict.fromkeys([*lowest, *facts]) if fact.op != "number")
        self._linear = [form for fact in self.facts if (form := linear(fact))]
        self._known: dict[Term, bool] = {}

    def given(self, *facts: Term) -> Sizes:
        """These sizes, with more facts, which may be about the index of a sum."""
        return Sizes(self.names, [*self.facts, *facts])

    def in_order(self, low: Term, high: Term) -> bool:
        """Whether `low` <= `high` is proved: their gap, less a few facts, is plainly 0 or more."""
        gap = high - low
        if gap not in self._known:
            form = linear(gap)
            self._known[gap] = form is not None and any(
                self._exceeds(form, used)
                for count in range(_COMBINED + 1)
                for used in itertools.combinations_with_replacement(self._linear, count)
            )
        return self._known[gap]

    def _exceeds(self, form: Linear, facts: Iterable[Linear]) -> bool:
        constant, slopes = form.constant, dict(form.slopes)
        for fact in facts:
            constant -= fact.constant
            for name, slope in fact.slopes.items():
                slopes[name] = slopes.get(name, 0) - slope
        grows = all(s == 0 or (s > 0 and name in self.names) for name, s in slopes.items())
        return grows and constant + sum(slopes.values()) >= 0

    def is_empty(self, span: Span) -> bool:
        """Whether a span is proved to have no member."""
        return self.in_order(span.last + 1, span.first)

    def is_forward(self, span: Span) -> bool:
        """Whether a span is proved never to run backwards. It may be empty."""
        return self.in_order(ZERO, span.length)

    def contains(self, outer: Span, inner: Span) -> bool:
        """Whether one span is proved to lie within another."""
        return self.in_order(outer.first, inner.first) and self.in_order(inner.last, outer.last)

    def larger(self, one: Term, other: Term) -> Term:
        """The larger of two limits, or else their maximum as a term."""
        if self.in_order(other, one):
            return one
        return other if self.in_order(one, other) else apply("max", one, other)

    def smaller(self, one: Term, other: Term) -> Term:
        """The smaller of two limits, or else their minimum as a term."""
        if self.in_order(one, other):
            return one
        return other if self.in_order(other, one) else apply("min", one, other)

    def overlap(self, one: Span, other: Span) -> Span | None:
        """What two spans share, which may run backwards; None if that is proved to be nothing."""
        if any(self.is_empty(Span(a.first, b.last)) for a in (one, other) for b in (one, other)):
            return None
        return Span(self.larger(one.first, other.first), self.smaller(one.last, other.last))

    def admit(self, values: Fixed) -> bool:
        """Whether these sizes are admissible."""
        return all(fact.at(values) >= 0 for fact in self._linear)

    def least(self) -> dict[str, int] | None:
        """The smallest admissible sizes; None if none are found."""
        values = dict.fromkeys(self.names, 1)
        for _ in range(_REPAIRS):
            unmet = next((fact for fact in self._linear if fact.at(values) < 0), None)
            if unmet is None:
                return values
            name = next((name for name, slope in unmet.slopes.items() if slope > 0), None)
            if name is None:
                return None
            values[name] -= unmet.at(values) // unmet.slopes[name]
        return None

    def ascending(self) -> Iterator[dict[str, int]]:
        """Admissible sizes from the smallest up, in the order of their sums."""
        least = self.least() or {}
        raises = (
            chosen
            for total in itertools.count()
            for chosen in itertools.combinations_with_replacement(self.names, total)
        )
        for chosen in itertools.islice(raises, _TRIED):
            values = {name: size + chosen.count(name) for name, size in least.items()}
            if self.admit(values):
                yield values
            if len(chosen) > 50:
                return

    def far_apart(self, step: int) -> dict[str, int]:
        """Admissible sizes that are some `step`s above the smallest, and unlike if they can be."""
        least = self.least() or {}
        for order in itertools.permutations(self.names):
            values = {name: least[name] + step * 2**k for k, name in enumerate(order)}
            if self.admit(values):
                return {name: values[name] for name in self.names}
        listed = list(itertools.islice(self.ascending(), 200))
        return listed[len(listed) // 2]


def in_words(values: Fixed) -> str:
    """Some sizes, as in "m = 3, n = 2"."""
    return ", ".join(f"{name} = {size}" for name, size in values.items())
