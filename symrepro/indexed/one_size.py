"""A formula for every size, written out at one, for the core to evaluate."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

from symrepro.algebra.functions import substitute
from symrepro.algebra.rewriting import names_in, rebuild, with_args
from symrepro.algebra.terms import ONE, ZERO, Term, number, root
from symrepro.errors import SymreproError
from symrepro.indexed.closing import Solution
from symrepro.indexed.finite import diverges
from symrepro.indexed.model import of_size
from symrepro.indexed.pattern import Pattern
from symrepro.indexed.series import (
    HERE,
    NOTHING,
    AtSizes,
    maximum,
)
from symrepro.indexed.shapes import Members
from symrepro.indexed.sizes import Fixed
from symrepro.models.model import Model
from symrepro.symbolic.domain import Condition, Domain


class AtSize(NamedTuple):
    """A formula at one size: the model, its lists' indices, and the plain term with its domain."""

    model: Model
    members: Mapping[str, Collection[tuple[int, ...]]]
    term: Term
    domain: Domain


def _refuse(members: Members, _: float) -> SymreproError:
    return diverges(members)


def at_size(pattern: Pattern, solution: Solution, sizes: Fixed) -> AtSize:
    """Expand a formula. Each root gets the pivots of all members, which bracket it."""
    model, members = of_size(pattern, sizes)
    expand, x = AtSizes(sizes), solution.label.name

    def each(own: Members) -> list[Term]:
        return [expand(own.term, {HERE.name: number(k)}) for k in own.span.at(sizes)]

    brackets = list(dict.fromkeys(term for own in solution.brackets for term in each(own)))

    def bracketed(node: Term, args: list[Term]) -> Term:
        if node.op != "root":
            return maximum(args) if node.function == "max" else with_args(node, args)
        pivots = [*brackets, *args[2:]]
        return root(x, args[0], args[1], pivots) if x in names_in(pivots) else NOTHING

    term = expand(solution.term)
    if solution.is_stated:
        term = rebuild([term], bracketed)[0]
    conditions = [
        Condition(pivot, True, partial(_refuse, own))
        for own in solution.member_conditions
        for pivot in each(own)
    ]
    for condition in conditions:
        if condition.term.op == "number" and condition.term.value <= 0:
            raise condition.refuse(0)
    conditions += [one._replace(term=expand(one.term)) for one in solution.conditions]
    # A transition to where one is has no edge, so its rate cancels, and any value will do for it.
    terms = [term, *(one.term for one in conditions)]
    if absent := names_in(terms).difference(model._structure.parameters, [x]):
        term, *pivots = substitute(terms, dict.fromkeys(absent, ONE))
        conditions = [one._replace(term=t) for one, t in zip(conditions, pivots, strict=True)]
    domain = Domain(model, conditions, [solution.label])
    return AtSize(model, members, ZERO if term == NOTHING else term, domain)
