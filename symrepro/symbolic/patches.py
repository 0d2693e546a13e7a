"""The numbers of single patches, and the paper's alternative net reproductive number."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Literal

from symrepro.algebra.terms import Label, Term
from symrepro.errors import DivergenceError, at, quote
from symrepro.graph.offspring import Offspring
from symrepro.graph.steps import Step
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.newborns import as_metapopulation, newborns
from symrepro.notation.names import fresh_name, tags
from symrepro.symbolic.branches import Branch
from symrepro.symbolic.characteristic import Characteristic
from symrepro.symbolic.derive import (
    divergence_at,
    growth_rate,
    patch_labels,
    pivot_conditions,
    quiet_r0,
    refuse_certain_divergence,
    superscripted,
)
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.formula import Formula


def local_r0(model: Metapopulation) -> dict[str, Formula]:
    """The R0 that each patch would have without dispersal, by patch.

    >>> from symrepro import example
    >>> local_r0(example("goby"))
    {'1': R0__1 = R, '2': R0__2 = R}
    """
    return {
        name: _local(model, name, "r0") for name in as_metapopulation(model, "local_r0")._patches
    }


def local_growth_rate(model: Metapopulation) -> dict[str, Formula]:
    """The growth rate that each patch would have without dispersal, by patch."""
    names = as_metapopulation(model, "local_growth_rate")._patches
    return {name: _local(model, name, "growth_rate") for name in names}


def _local(model: Metapopulation, patch: str, quantity: str) -> Formula:
    local = model.patches[patch]
    with at(f"patch {quote(patch)}"):
        formula = derived(local, quantity)
    formula._title = superscripted(formula._label, tags(model._patches)[patch])
    formula._spare_names = model._names
    formula._recipe = _local, (model, patch, quantity)
    return formula


def offspring(
    model: Model, sources: Sequence[str], counted: Literal["arrive", "born", "total"]
) -> tuple[dict[tuple[str, str], Term], Domain, list[Step]]:
    """The entries that `Offspring` gives, where they hold, and the steps that led to them."""
    lifetime = Offspring(model, sources, counted)
    try:
        entries = lifetime.reduce()
    except DivergenceError:
        raise divergence_at(model, lifetime.graph, lifetime.reducer.pivots[-1][0], 0.0) from None
    pivots = pivot_conditions(model, lifetime.graph, lifetime.reducer.pivots)
    domain = Domain(model, pivots, [_hat_label(model)], partial(patch_labels, model))
    refuse_certain_divergence(domain)
    return entries, domain, lifetime.reducer.steps


def _hat_label(model: Model) -> Label:
    return Label(fresh_name("R0_hat", model._names), r"\widehat{\mathcal{R}}_0")


def r0_hat(model: Model) -> Formula:
    """The most offspring that one newborn can expect in its life, over all places of birth.

    It bounds R0 from above. R0 < 1 < R0_hat allows a surge before the decline. Offspring that die
    while dispersing are not counted.
    """
    return _r0_hat(model, None)


def derived(model: Model, quantity: str, definition: str | None = None) -> Formula:
    """The formula for "r0", "growth_rate" or "r0_hat", without warnings."""
    if quantity == "r0":
        return quiet_r0(model, None, definition)
    return growth_rate(model) if quantity == "growth_rate" else r0_hat(model)


def local_r0_hat(model: Metapopulation) -> dict[str, Formula]:
    """The offspring that a newborn of each patch can expect, dispersal included, by patch.

    With several kinds of newborn, the most that any kind can expect.
    """
    return {
        name: _r0_hat(model, name) for name in as_metapopulation(model, "local_r0_hat")._patches
    }


def _r0_hat(model: Model, patch: str | None) -> Formula:
    sources = [stage for stage, home in newborns(model, "r0_hat").items() if patch in (None, home)]
    totals, domain, steps = offspring(model, sources, "total")
    branches = [
        Branch([source], Characteristic([source], {(source, source): total}), known=total)
        for (source, _), total in totals.items()
    ]
    formula = Formula(
        "r0_hat", _hat_label(model), domain, branches, steps, (_r0_hat, (model, patch))
    )
    if patch is not None and isinstance(model, Metapopulation):
        formula._title = superscripted(formula._label, tags(model._patches)[patch])
        formula._patch = patch
    return formula
