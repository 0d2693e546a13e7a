"""Which stages are those of newborns, and which kinds of model the paper's quantities are for."""

from __future__ import annotations

from symrepro.errors import SymreproError
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model, as_model
from symrepro.models.network import Node

#: The name of the one patch that a plain life cycle counts as.
ONLY_PATCH = "all"


def as_metapopulation(model: Model, what: str) -> Metapopulation:
    """Refuse, in words, any model without patches."""
    if not isinstance(as_model(model), Metapopulation):
        raise SymreproError(f"{what} needs a Metapopulation, not a {type(model).__name__}")
    assert isinstance(model, Metapopulation)
    return model


def newborns(model: Model, what: str) -> dict[str, str]:
    """The patch of each newborn stage. A stage that births enter in one patch counts in all."""
    if not isinstance(as_model(model), LifeCycle | Metapopulation):
        raise SymreproError(
            f"{what} is defined for a LifeCycle or a Metapopulation, not a {type(model).__name__}"
        )
    model._require_split()
    if isinstance(model, LifeCycle):
        entered = {edge.target for edge in model._of_kind(birth=True)}
        return {stage: ONLY_PATCH for stage in model.stages if stage in entered}
    assert isinstance(model, Metapopulation)
    entered = {e.target for local in model._patches.values() for e in local._of_kind(birth=True)}
    stages = [stage for stage in model.local_stages if stage in entered]
    return {Node(stage, patch).name: patch for patch in model._patches for stage in stages}
