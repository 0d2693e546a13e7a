"""Where R0 is finite: the pivots of survival as conditions, and the error for one that fails.

A pivot is the 1 - L that a self-loop L of survival leaves as a denominator. Survival alone dies
out exactly when all of them are positive.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import networkx as nx

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term
from symrepro.errors import DivergenceError
from symrepro.graph.reduction import Reducer
from symrepro.models.model import Model
from symrepro.models.review import divergence
from symrepro.symbolic.domain import Condition, Domain

_EXAMINED_SIZE = 30  # operations; a larger pivot is tested only when the formula is evaluated


def divergence_at(model: Model, reducer: Reducer, node: str, pivot: float) -> DivergenceError:
    """The error for a pivot that is not positive: it names the survival loops through its node."""
    graph, members = reducer.start, set(reducer.graph.stands_for(node).members)
    survival = graph.copy(births=False).pattern()
    classes = [own for own in nx.strongly_connected_components(survival) if own & members]
    with_loops = [own for own in classes if survival.subgraph(own).number_of_edges()]
    on_loops = set().union(*(with_loops or classes))
    stages = [name for name, own in graph.nodes.items() if name in on_loops and not own.junction]
    is_stasis = len(stages) == 1 and not model._structure.continuous
    return divergence(model, stages or [node], 1 - pivot if is_stasis else None)


def pivot_conditions(
    model: Model, reducer: Reducer, pivots: Sequence[tuple[str, Term]]
) -> list[Condition]:
    """That each pivot of survival is positive; one that is a number is checked at once."""
    conditions = []
    for node, pivot in pivots:
        refuse = partial(divergence_at, model, reducer, node)
        if pivot.op != "number":
            conditions.append(Condition(pivot, True, refuse))
        elif pivot.value <= 0:
            raise refuse(evaluate([pivot])[0])
    return conditions


def refuse_certain_divergence(domain: Domain) -> None:
    """Raise if some pivot cannot be positive, whatever the parameters are."""
    short = (c for c in domain.pivots if c.term.size <= _EXAMINED_SIZE)
    suspects = [c for c in short if not _starts_positive(c.term)]
    if not suspects:
        return
    signs = Domain(domain.model).signs  # what the rates alone prove
    for condition in suspects:
        if not names_in([condition.term]):
            value = evaluate([condition.term])[0]
            if not value > 0:
                raise condition.refuse(value)
        elif signs.is_plainly_nonnegative(-condition.term):
            raise condition.refuse(math.nan)


def _starts_positive(pivot: Term) -> bool:
    """Whether a pivot is 1 minus terms that each hold a parameter, as nearly all are."""
    return (
        pivot.op == "sum"
        and pivot.args[0].op == "number"
        and pivot.args[0].value > 0
        and all(a.op == "product" and any(f.op == "symbol" for f in a.args) for a in pivot.args[1:])
    )
