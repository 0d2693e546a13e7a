"""The numbers of single patches, and the paper's alternative net reproductive number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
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
from symrepro.recipes import Recipe
from symrepro.symbolic.branches import Branch
from symrepro.symbolic.characteristic import Characteristic
from symrepro.symbolic.derive import (
    divergence_at,
    growth_rate,
    patch_labels,
    pivot_conditions,
    quiet_r0,
    refuse_certain_divergence,
)
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.formula_derivation import FormulaDerivation
from symrepro.symbolic.parts import patch_label


def local_r0(model: Metapopulation) -> dict[str, Formula]:
    """The R0 that each patch would have without dispersal, by patch.

    >>> from symrepro import example
    >>> local_r0(example("goby"))
    {'1': R0__1 = R, '2': R0__2 = R}
    """
    return _of_each_patch(as_metapopulation(model, "local_r0"), "r0", "local_r0")


def local_growth_rate(model: Metapopulation) -> dict[str, Formula]:
    """The growth rate that each patch would have without dispersal, by patch."""
    model = as_metapopulation(model, "local_growth_rate")
    return _of_each_patch(model, "growth_rate", "patches.local_growth_rate")


def _of_each_patch(model: Metapopulation, quantity: str, function: str) -> dict[str, Formula]:
    recipe = Recipe.of(function, model)
    return {
        patch: Formula(local_derivation(model, patch, quantity), recipe.item(patch))
        for patch in model._patches
    }


def local_derivation(model: Metapopulation, patch: str, quantity: str) -> FormulaDerivation:
    """The "r0" or "growth_rate" of one patch without dispersal."""
    with at(f"patch {quote(patch)}"):
        derivation = derived(model.patches[patch], quantity)._derivation
    title = patch_label(derivation.label, tags(model._patches)[patch])
    return replace(derivation, title=title, spare_names=model._names)


def _local(model: Metapopulation, patch: str, quantity: str) -> Formula:
    """Pickles saved by the first release name this function."""
    function = "local_r0" if quantity == "r0" else "patches.local_growth_rate"
    return Formula(local_derivation(model, patch, quantity), Recipe.of(function, model).item(patch))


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
    domain = Domain(model, pivots, [hat_label(model)], partial(patch_labels, model))
    refuse_certain_divergence(domain)
    return entries, domain, lifetime.reducer.steps


def hat_label(model: Model) -> Label:
    """The name of R0_hat, which no parameter has."""
    return Label(fresh_name("R0_hat", model._names), r"\widehat{\mathcal{R}}_0")


def r0_hat(model: Model) -> Formula:
    """The most offspring that one newborn can expect in its life, over all places of birth.

    It bounds R0 from above. R0 < 1 < R0_hat allows a surge before the decline. Offspring that die
    while dispersing are not counted.
    """
    return Formula(_most_offspring(model, None), Recipe.of("r0_hat", model))


def derived(model: Model, quantity: str, definition: str | None = None) -> Formula:
    """The formula for "r0", "growth_rate" or "r0_hat", without warnings."""
    if quantity == "r0":
        return quiet_r0(model, None, definition)
    return growth_rate(model) if quantity == "growth_rate" else r0_hat(model)


def local_r0_hat(model: Metapopulation) -> dict[str, Formula]:
    """The offspring that a newborn of each patch can expect, dispersal included, by patch.

    With several kinds of newborn, the most that any kind can expect.
    """
    patches = as_metapopulation(model, "local_r0_hat")._patches
    recipe = Recipe.of("patches.local_r0_hat", model)
    return {patch: Formula(_most_offspring(model, patch), recipe.item(patch)) for patch in patches}


def _r0_hat(model: Metapopulation, patch: str | None) -> Formula:
    """Pickles saved by the first release name this function."""
    if patch is None:
        return r0_hat(model)
    recipe = Recipe.of("patches.local_r0_hat", model).item(patch)
    return Formula(_most_offspring(model, patch), recipe)


def _most_offspring(model: Model, patch: str | None) -> FormulaDerivation:
    """R0_hat over the newborns of one patch, or of all."""
    sources = [stage for stage, home in newborns(model, "r0_hat").items() if patch in (None, home)]
    totals, domain, steps = offspring(model, sources, "total")
    branches = [
        Branch([source], Characteristic([source], {(source, source): total}), known=total)
        for (source, _), total in totals.items()
    ]
    label, title = hat_label(model), None
    if patch is not None and isinstance(model, Metapopulation):
        title = patch_label(label, tags(model._patches)[patch])
    return FormulaDerivation(
        label, domain, title=title, quantity="r0_hat", branches=branches, steps=steps, patch=patch
    )


_hat_label = hat_label  # OLD
