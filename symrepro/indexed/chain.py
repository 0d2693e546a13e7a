"""The chain rule: Mason's rules for self-loops and for edges in series, applied along a family.

Of one arrival in the first member, member k gets the product of g/d over the members before it,
over its own d. Here g is the rate to the next member, and d the pivot: 1, or r, less the stasis;
in continuous time the rate of leaving. An edge out of the chain carries the sum of that, times its
rate, over the members that it leaves.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from symrepro.algebra.terms import ONE, ZERO, Term, add
from symrepro.errors import SymreproError, quote
from symrepro.indexed.pattern import Stage
from symrepro.indexed.series import HERE, Builder, put
from symrepro.indexed.shapes import FamilyEdge, Members, departures, is_forward, is_stasis, refusal
from symrepro.indexed.sizes import Span

_Pieces = Sequence[tuple[Span, Term]]


class _Stretch(NamedTuple):
    """Members with one expression for the rate `onward`, and one for what adds to their pivots.

    The last member has no rate onward.
    """

    span: Span
    onward: Term | None
    departure: Term


class Chain:
    """A family whose members are joined forwards. `base` is the pivot of one that nobody stays in.

    Its `node` in the finite graph stands for the arrivals in its first member.
    """

    def __init__(
        self, family: str, flows: Sequence[FamilyEdge], base: Term, build: Builder
    ) -> None:
        self.family, self._base, self._build, self._sizes = family, base, build, build.sizes
        forward = [flow for flow in flows if flow.source == family and is_forward(flow)]
        self.span = self._extent(forward)
        self.node = str(Stage(family, (self.span.first,)))
        for flow in flows:
            if family in (flow.source, flow.target) and not (is_forward(flow) or is_stasis(flow)):
                self._check(flow)
        self._leaving = departures(flows, family, build)
        onward = [(flow.leaving, flow.rate) for flow in forward if flow.leaving]
        leaving = [(flow.leaving, rate) for flow, rate in self._leaving if flow.leaving]
        self._stretches = _merged(self._cut(onward, leaving))

    def _extent(self, forward: Sequence[FamilyEdge]) -> Span:
        """From the first member to the last, which the forward edges must join without a gap."""
        in_order = self._sizes.in_order
        waiting = [(flow.leaving, flow) for flow in forward if flow.leaving]
        starts = [span.first for span, _ in waiting]
        first = next((a for a in starts if all(in_order(a, b) for b in starts)), starts[0])
        last = first
        while waiting:
            for span, flow in waiting:
                is_joined = in_order(first, span.first) and in_order(span.first, last)
                if is_joined and (in_order(last, span.last + 1) or in_order(span.last + 1, last)):
                    last = self._sizes.larger(last, span.last + 1)
                    waiting.remove((span, flow))
                    break
            else:
                cause = f"it does not take up where the other edges along {quote(self.family)} end"
                raise refusal(waiting[0][1].entry, cause)
        return Span(first, last)

    def _check(self, flow: FamilyEdge) -> None:
        """Refuse an edge that neither leaves the chain for a node nor enters its first member."""
        is_parallel = flow.step is not None and flow.leaving and not flow.leaving.is_single
        if is_parallel and flow.source != flow.target:
            raise refusal(
                flow.entry,
                f"it joins the chain {quote(self.family)} member by member to another family",
            )
        if is_parallel:
            cause = (
                "it is a birth within a chain" if flow.birth else "it steps back, or skips a member"
            )
            raise refusal(flow.entry, cause)
        if flow.target == self.family and flow.entering != (self.span.first, self.span.first):
            raise refusal(flow.entry, f"it enters a chain elsewhere than at {quote(self.node)}")

    def _cut(self, onward: _Pieces, leaving: _Pieces) -> list[_Stretch]:
        """The chain in stretches, within each of which the same entries apply.

        Where the order of the cuts depends on the sizes, there is one stretch with cases.
        """
        first, last = self.span
        sizes, cuts = self._sizes, [first, last, last + 1]
        ends = (end for span, _ in (*onward, *leaving) for end in (span.first, span.last + 1))
        for end in ends:
            if end in cuts or sizes.in_order(end, first) or sizes.in_order(last + 1, end):
                continue
            places = (
                k
                for k, (low, high) in enumerate(pairwise(cuts), 1)
                if sizes.in_order(low, end) and sizes.in_order(end, high)
            )
            if (place := next(places, None)) is None:
                return [self._with_cases(onward, leaving)]
            cuts.insert(place, end)
        stretches = []
        for low, high in pairwise(cuts):
            span = Span(low, high - 1)
            if sizes.is_empty(span):
                continue
            # The cuts are in order, so an entry holds for all of a stretch or for none of it.
            if not all(
                sizes.contains(own, span) or sizes.overlap(own, span) is None
                for own, _ in (*onward, *leaving)
            ):
                return [self._with_cases(onward, leaving)]
            rates = [add(r for own, r in p if sizes.contains(own, span)) for p in (onward, leaving)]
            stretches.append(_Stretch(span, None if low == last else rates[0], rates[1]))
        return stretches

    def _with_cases(self, onward: _Pieces, leaving: _Pieces) -> _Stretch:
        def cases(pieces: _Pieces, last: Term) -> Term:
            known = self._sizes.given(HERE - self.span.first, last - HERE)
            build = Builder(known, self._build.taken)
            return add(build.within(HERE, span, rate) for span, rate in pieces)

        last = self.span.last
        return _Stretch(self.span, cases(onward, last - 1), cases(leaving, last))

    def transmission(self, flow: FamilyEdge) -> Term:
        """What a flow out of the chain carries, for each arrival in the first member."""
        assert flow.leaving
        build, arriving, terms = self._build, ONE, []
        ahead = [self._sizes.overlap(one.span, flow.leaving) for one in self._stretches]
        for k, (span, onward, departure) in enumerate(self._stretches):
            if not any(ahead[k:]):
                break
            pivot = self._base + departure
            passing = (onward or ZERO) / pivot
            if shared := ahead[k]:
                before = (
                    ONE
                    if span.is_single
                    else build.running_product(passing, Span(span.first, HERE - 1))
                )
                body = flow.rate / pivot * before
                terms.append(arriving * self._total(body, span, flow.leaving, shared))
            if any(ahead[k + 1 :]):
                arriving *= build.running_product(passing, span)
        return add(terms)

    def _total(self, body: Term, one: Span, other: Span, shared: Span) -> Term:
        for single, rest in ((one, other), (other, one)):
            if single.is_single:
                return self._build.within(single.first, rest, put(body, HERE, single.first))
        return self._build.total(body, HERE, shared, "k")

    def pivots(self, span: Span) -> list[Members]:
        """The pivots of the members within a span."""
        found = ((self._sizes.overlap(one.span, span), one.departure) for one in self._stretches)
        return [Members(self.family, own, self._base + rate) for own, rate in found if own]

    def require_no_strays(self, flows: Sequence[FamilyEdge], continuous: bool) -> None:
        """Refuse members that nothing enters, whose own eigenvalues could be the growth rate."""
        own = [flow for flow in flows if flow.source == self.family]
        for flow in own if continuous else [flow for flow, _ in self._leaving]:
            if flow.leaving and not self._sizes.contains(self.span, flow.leaving):
                raise refusal(
                    flow.entry, f"it may leave members beyond the chain {quote(self.family)}"
                )
        if continuous and not any(f.target == self.family and not is_forward(f) for f in flows):
            raise refusal(own[0].entry, f"nothing enters the chain {quote(self.family)}")


def _agree(single: _Stretch, other: _Stretch) -> bool:
    """Whether the expressions of another stretch hold for a stretch of one member too."""
    pairs = [(single.departure, other.departure), (single.onward, other.onward)]
    with suppress(SymreproError):  # an expression may be undefined there
        return single.span.is_single and all(
            own is None
            or theirs is None
            or put(own, HERE, single.span.first) == put(theirs, HERE, single.span.first)
            for own, theirs in pairs
        )
    return False


def _merged(stretches: Sequence[_Stretch]) -> list[_Stretch]:
    """Neighbours with the same rates as one stretch."""
    merged = [stretches[0]]
    for stretch in stretches[1:]:
        before = merged[-1]
        span = Span(before.span.first, stretch.span.last)
        if before[1:] == stretch[1:] or _agree(stretch, before):
            merged[-1] = before._replace(span=span)
        elif stretch.onward is not None and _agree(before, stretch):
            merged[-1] = stretch._replace(span=span)
        else:
            merged.append(stretch)
    return merged
