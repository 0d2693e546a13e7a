"""R0 and the growth rate of any model: z-transform, split into components, reduce each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Label, Term
from symrepro.errors import DivergenceError, warn
from symrepro.graph import generations, rules
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.reduction import Reducer, components, read_order
from symrepro.graph.transform import z_transform
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model, as_model
from symrepro.models.review import NO_BIRTH_LOOP, divergence, doubts
from symrepro.models.seasonal import read_definition
from symrepro.notation.names import tags
from symrepro.recipes import Recipe
from symrepro.symbolic.branches import Branch, growth_branch, r0_branch, to_generations
from symrepro.symbolic.domain import Condition, Domain
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.formula_derivation import FormulaDerivation
from symrepro.symbolic.parts import patch_label


def r0(
    model: Model, *, order: Iterable[object] | None = None, definition: str | None = None
) -> Formula:
    """Derive the net reproductive number: the R0 at which F/R0 + S has spectral radius 1.

    It is the `Max` over the strongly connected components that hold a birth, and 0 if none does.

    Parameters
    ----------
    order
        Stages to eliminate first, in this order. It changes the form, never the value.
    definition
        For a seasonal model: "bacaer" (the default) counts true generations; "cushing-ackleh"
        counts everything born within one cycle as one generation.

    Raises
    ------
    DivergenceError
        If survival alone sustains stages that lead to births, whatever the parameters are.

    Examples
    --------
    >>> from symrepro import LifeCycle
    >>> r0(LifeCycle({"young -> adult": "s", "adult -> adult": "p"}, {"adult -> young": "f"}))
    R0 = f*s/(1 - p)
    """
    formula = quiet_r0(as_model(model), reusable(order), read_definition(model, definition))
    for note in formula.notes:
        warn(note)
    return formula


def growth_rate(model: Model, *, order: Iterable[object] | None = None) -> Formula:
    """Derive the growth rate: the r at which A/r has spectral radius 1.

    It is the `Max` over all components. For a seasonal model it is per full cycle; in continuous
    time it is the largest real eigenvalue of F - V. `order` is that of `r0`.

    >>> from symrepro import LifeCycle
    >>> growth_rate(LifeCycle({"young -> adult": "s"}, {"adult -> young": "f"}))
    r = sqrt(f*s)
    """
    model, order = as_model(model), reusable(order)
    graph = z_transform(model, "growth_rate")
    continuous = isinstance(model, ContinuousLifeCycle)
    kept = [c for c in components(graph) if continuous or len(c) > 1 or graph._bundle(c[0], c[0])]
    reducer = _begin(graph, order, kept)
    branches = [growth_branch(reducer, nodes, continuous) for nodes in kept]
    assert graph._unknown
    derivation = FormulaDerivation(
        graph._unknown,
        Domain(model, (), [graph._unknown]),
        quantity="growth_rate",
        branches=branches,
        steps=tuple(reducer.steps),
    )
    return Formula(derivation, Recipe.of("growth_rate", model, order=order))


def reusable(order: Iterable[object] | None) -> Iterable[object] | None:
    """A user's order in a form that can be read twice, and pickled."""
    return tuple(order) if isinstance(order, Iterable) and not isinstance(order, str) else order


def _begin(graph: FlowGraph, order: Iterable[object] | None, kept: list[list[str]]) -> Reducer:
    reducer = Reducer(graph, read_order(graph, order))
    if [len(nodes) for nodes in kept] != [len(graph.nodes)]:
        reducer.move(rules.keep_components, kept)
        count = (
            "strongly connected component"
            if len(kept) == 1
            else f"{len(kept)} strongly connected components"
        )
        reducer.record("components", count=count)
    return reducer


def quiet_r0(
    model: Model, order: Iterable[object] | None = None, definition: str | None = None
) -> Formula:
    """`r0`, with its warnings in the formula's `notes` alone. Saved pickles name this function."""
    graph = z_transform(model, definition=definition)
    derivation = reduce_generations(model, graph, order, partial(patch_labels, model))
    notes = list(doubts(model, model.values.terms))
    if not derivation.branches:
        notes.append(NO_BIRTH_LOOP)
    definition = read_definition(model, definition)
    return Formula(
        replace(derivation, definition=definition, notes=tuple(notes)),
        Recipe.of("r0", model, order=order, definition=definition),
    )


def _growth_rate(model: Model, order: Iterable[object] | None) -> Formula:
    """Pickles saved by the first release name this function."""
    return growth_rate(model, order=order)


def generation_formula(model: Model, graph: FlowGraph, recipe: Any) -> Formula:  # OLD
    return Formula(reduce_generations(model, graph), Recipe(*recipe))


def reduce_generations(
    model: Model,
    graph: FlowGraph,
    order: Iterable[object] | None = None,
    pins: Callable[[], Mapping[Term, Label]] = dict,
) -> FormulaDerivation:
    """The number that a graph's births must be divided by, for it to have spectral radius 1."""
    kept = [nodes for nodes in components(graph) if generations.birth_pairs(graph, nodes)]
    reducer = _begin(graph, order, kept)
    branches: list[Branch] = []
    pivots: list[Condition] = []
    for nodes in kept:
        start = len(reducer.pivots)
        try:
            entries = to_generations(reducer, nodes, graph._x)
        except DivergenceError:
            raise divergence_at(model, graph, reducer.pivots[-1][0], 0.0) from None
        pivots += pivot_conditions(model, graph, reducer.pivots[start:])
        branches.append(r0_branch(reducer, nodes, entries))
    assert graph._unknown
    domain = Domain(model, pivots, [graph._unknown], pins)
    refuse_certain_divergence(domain)
    return FormulaDerivation(
        graph._unknown, domain, quantity="r0", branches=branches, steps=tuple(reducer.steps)
    )


def divergence_at(model: Model, graph: FlowGraph, node: str, pivot: float) -> DivergenceError:
    """The error for a pivot that is not positive: it names the survival loops through its node."""
    survival = nx.DiGraph((a, b) for a, b, birth in graph._graph.edges(data="birth") if not birth)
    survival.add_node(node)
    around = nx.descendants(survival, node) & nx.ancestors(survival, node) | {node}
    stages = [name for name in graph.nodes if name in around and not graph._node(name).junction]
    discrete = len(stages) == 1 and not isinstance(model, ContinuousLifeCycle)
    return divergence(model, stages or [node], 1 - pivot if discrete else None)


def pivot_conditions(
    model: Model, graph: FlowGraph, pivots: Sequence[tuple[str, Term]]
) -> list[Condition]:
    """That each pivot of survival is positive; one that is a constant is checked at once."""
    conditions = []
    for node, pivot in pivots:
        refuse = partial(divergence_at, model, graph, node)
        if pivot.op == "number":
            if pivot.value <= 0:
                raise refuse(evaluate([pivot])[0])
        else:
            conditions.append(Condition(pivot, True, refuse))
    return conditions


def refuse_certain_divergence(domain: Domain) -> None:
    """Raise if some pivot cannot be positive, whatever the parameters are."""
    suspects = [c for c in domain.pivots if c.term.size <= 30 and not _starts_positive(c.term)]
    if suspects:
        signs = Domain(domain.model).signs
        for condition in suspects:
            if not names_in([condition.term]):
                if not (value := evaluate([condition.term])[0]) > 0:
                    raise condition.refuse(value)
            elif signs.is_plainly_nonnegative(-condition.term):
                raise condition.refuse(float("nan"))


def _starts_positive(pivot: Term) -> bool:
    """Whether a pivot is 1 minus terms that each hold a parameter, as nearly all are."""
    return (
        pivot.op == "sum"
        and pivot.args[0].op == "number"
        and pivot.args[0].value > 0
        and all(a.op == "product" and any(f.op == "symbol" for f in a.args) for a in pivot.args[1:])
    )


def patch_labels(model: Model) -> dict[Term, Label]:
    """Each patch's own R0, by value, so that it is named wherever the reduction arrives at it."""
    if not isinstance(model, Metapopulation):
        return {}
    labels: dict[Term, Label] = {}
    for tag, local in zip(tags(model._patches).values(), model._patches.values(), strict=True):
        try:
            labels.setdefault(
                quiet_r0(local)._derivation.term, patch_label(Label("R0", r"\mathcal{R}_0"), tag)
            )
        except DivergenceError:
            continue
    return labels
