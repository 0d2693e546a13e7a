"""A pattern's entries in the terms of the two rules, and which families are chains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import ONE, Term, factors, number, summands, symbol
from symrepro.errors import SymreproError, quote
from symrepro.indexed.pattern import IndexedEntry, Pattern, Stage
from symrepro.indexed.series import HERE, THERE, Builder, holds, put
from symrepro.indexed.sizes import Span

_MAX_POOLS = 4  # for one entry


class FamilyEdge(NamedTuple):
    """An entry, between fixed nodes or families, with its rate in `HERE` and `THERE`.

    It leaves the members `leaving` and enters the members `entering`; each is None for a fixed
    node. If one index runs on both sides, each member goes `step` members on, and the rate is in
    `HERE` alone. Otherwise each of the first is joined to each of the second.
    """

    entry: IndexedEntry
    source: str
    target: str | None
    rate: Term
    birth: bool
    leaving: Span | None = None
    entering: Span | None = None
    step: Term | None = None


class FiniteEdge(NamedTuple):
    """An edge of the finite graph, and how many births lie on each of its paths."""

    source: str
    target: str
    weight: Term
    births: int


class Members(NamedTuple):
    """A term in `HERE`, for each member of a family within a span."""

    family: str
    span: Span
    term: Term


def refusal(entry: IndexedEntry, cause: str) -> SymreproError:
    """The error for a shape outside the two rules."""
    return SymreproError(
        f"{entry.place}: {cause}, so neither the chain rule nor the fan rule applies. Fix the size "
        "first, with .subs() or --set: a model of one size may have any shape."
    )


def _fixed_families(pattern: Pattern) -> set[str]:
    """The families that are only a few stages, each named outright and none ever another."""
    mentions: dict[str, list[Stage]] = {}
    for entry in pattern.entries:
        for end in entry.ends:
            mentions.setdefault(end.name, []).append(end)
    return {
        name
        for name, ends in mentions.items()
        if all(names_in(end.indices).isdisjoint(pattern.ranges) for end in ends)
        and all(
            (own - first).op == "number"
            for end in ends
            for own, first in zip(end.indices, ends[0].indices, strict=True)
        )
    }


class _End(NamedTuple):
    """A node; or a family, whose members are an index plus an `offset`, or the offset alone."""

    node: str
    span: Span | None = None
    variable: Term | None = None
    offset: Term = ONE


def _end(pattern: Pattern, entry: IndexedEntry, stage: Stage, fixed: set[str]) -> _End:
    if stage.name in fixed:
        return _End(str(stage))
    if len(stage.indices) > 1:
        raise refusal(entry, f"{quote(stage)} has several indices")
    (place,) = stage.indices
    names = names_in([place]) & pattern.ranges.keys()
    if not names:
        return _End(stage.name, Span(place, place), None, place)
    index = symbol(min(names))
    offset = put(place, index, number(0))
    if len(names) > 1 or place != index + offset:
        raise refusal(entry, f"{quote(stage)} does not count up one by one with a single index")
    first, last = pattern.ranges[index.name]
    if first == last:
        return _End(stage.name, Span(first + offset, first + offset), None, first + offset)
    return _End(stage.name, Span(first + offset, last + offset), index, offset)


def flows_of(pattern: Pattern, build: Builder) -> Iterator[FamilyEdge]:
    """Each entry that is not plainly nothing, as a flow."""
    fixed = _fixed_families(pattern)
    for entry in pattern.entries:
        source, *others = (_end(pattern, entry, stage, fixed) for stage in entry.ends)
        target = others[0] if others else _End("")
        rate, step = entry.rate, None
        for name in pattern.indices_in(entry):  # parallel edges, for an index of the rate alone
            if symbol(name) not in (source.variable, target.variable):
                rate = build.total(rate, symbol(name), pattern.ranges[name])
        is_within = source.span and source.node == target.node
        if source.variable == target.variable and (source.variable is not None or is_within):
            step = target.offset - source.offset
        for end, variable in ((source, HERE), (target, THERE)):
            if end.variable is not None:
                rate = put(rate, end.variable, variable - end.offset)
        if not any(end.span and build.sizes.is_empty(end.span) for end in (source, target)):
            ends = source.node, target.node or None
            yield FamilyEdge(entry, *ends, rate, entry.is_birth, source.span, target.span, step)


def is_forward(flow: FamilyEdge) -> bool:
    """Whether a flow joins each of some members to the next."""
    return flow.source == flow.target and flow.step == ONE and not flow.birth


def is_stasis(flow: FamilyEdge) -> bool:
    """Whether a flow is survival in place."""
    stays = flow.leaving is None or flow.step == number(0)
    return flow.source == flow.target and stays and not flow.birth


def departures(
    flows: Sequence[FamilyEdge], node: str, build: Builder
) -> list[tuple[FamilyEdge, Term]]:
    """What adds to the pivot of a node or a family: rates of leaving, and minus any stasis."""
    found = []
    for flow in flows:
        if flow.source != node:
            continue
        if flow.entry.kind in ("transitions", "losses"):
            spreads = flow.entering if flow.step is None else None
            found.append((flow, build.total(flow.rate, THERE, spreads) if spreads else flow.rate))
        elif is_stasis(flow):
            found.append((flow, -flow.rate))
    return found


def factored(flow: FamilyEdge) -> list[tuple[Term, Term]]:
    """A rate as a sum of products, each of a factor of the source's and one of the target's."""

    def pairs(term: Term) -> list[tuple[Term, Term]]:
        if not holds(term, THERE):
            return [(term, ONE)]
        if term.op != "product" and not holds(term, HERE):
            return [(ONE, term)]
        if term.op == "sum" and all(summand.coefficient > 0 for summand in term.args):
            return [pair for summand in summands(term) for pair in pairs(summand)]
        if term.op != "product":
            raise refusal(
                flow.entry, "its rate is not a function of one index times one of the other"
            )
        found = [(number(term.coefficient), ONE)]
        for base, power in factors(term):
            own = pairs(base)
            if len(own) > 1 and (power != 1 or len(own) * len(found) > _MAX_POOLS):
                raise refusal(flow.entry, "its rate is not a short sum of products")
            found = [(a * c**power, b * d**power) for a, b in found for c, d in own]
        return found

    return pairs(flow.rate)
