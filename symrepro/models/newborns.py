"""Which stages are those of newborns, and which kinds of model have patches."""

from __future__ import annotations

from symrepro.errors import SymreproError
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model, as_model

#: The name of the one patch that a plain life cycle counts as.
ONLY_PATCH = "all"


def as_metapopulation(model: Model, what: str) -> Metapopulation:
    """Refuse, in words, any model without patches."""
    found = as_model(model)
    if not isinstance(found, Metapopulation):
        raise SymreproError(f"{what} needs a Metapopulation, not a {type(model).__name__}")
    return found


def newborns(model: Model, what: str) -> dict[str, str]:
    """The patch of each newborn stage. A stage that births enter in one patch counts in all."""
    if not isinstance(as_model(model), LifeCycle | Metapopulation):
        raise SymreproError(
            f"{what} is defined for a LifeCycle or a Metapopulation, not a {type(model).__name__}"
        )
    structure = model._structure
    structure.require_split()
    entered = {
        link.target for local in structure.by_patch.values() for link in local.local_links(True)
    }
    return {n.name: n.patch or ONLY_PATCH for n in structure.states if n.stage in entered}
