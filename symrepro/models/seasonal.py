"""A cycle of seasons, each a life cycle or a metapopulation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, cast

import numpy as np

from symrepro.caching import cached
from symrepro.errors import SymreproError, listing, quote, unknown_name, warn
from symrepro.models.copies import as_part_of
from symrepro.models.edges import merge_stages, require_at_most
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import DiscreteModel, Model, shared_values
from symrepro.models.season_structure import DEFINITIONS, SeasonStructure
from symrepro.models.values import ValuesLike

Season: TypeAlias = LifeCycle | Metapopulation

MAX_SEASONS = 1_000


class SeasonalLifeCycle(DiscreteModel):
    """Seasons in order, repeated for ever. The growth rate is that of one full cycle.

    `stages`, `survival` and `fecundity` are those of the graph of (season, stage) nodes, where a
    node stands for the start of its season. With one season they are that season's.

    Parameters
    ----------
    seasons : list of LifeCycle or list of Metapopulation
        Life cycles, or metapopulations with the same patches. One may occur several times. Stages
        are matched by name, and nobody survives a season in a stage that it does not mention.
    values : mapping, optional
        Default numbers, laid over those of the seasons.
    where : mapping, optional
        Abbreviations, as in {"k": "sigma + mu"}. They keep their names in formulas.

    Raises
    ------
    SymreproError
        If the seasons differ in their patches, or give one parameter different values.

    Examples
    --------
    >>> import symrepro as sr
    >>> summer = sr.LifeCycle({"adult -> adult": "t1"}, {"adult -> adult": "f1"})
    >>> winter = sr.LifeCycle({"adult -> adult": "t2"})
    >>> sr.SeasonalLifeCycle([summer, winter]).stages
    ('adult, season 1', 'adult, season 2')
    """

    _structure: SeasonStructure
    _structure_type = SeasonStructure

    def __init__(
        self,
        seasons: Iterable[Season],
        values: ValuesLike = None,
        *,
        where: Mapping[Any, Any] | None = None,
    ) -> None:
        listed = tuple(seasons) if np.iterable(seasons) and not isinstance(seasons, Mapping) else ()
        if not listed:
            raise SymreproError("[seasons]: expected a list of life cycles or metapopulations")
        require_at_most(MAX_SEASONS, len(listed), "seasons")
        stages = _common_stages(listed)
        _warn_of_moving_equilibrium(listed)
        symbols = {k: s for season in listed for k, s in season._structure.symbols.items()}
        structure = SeasonStructure(local_stages=stages, seasons=listed, declared=symbols)
        places = {f"season {k}": season for k, season in enumerate(listed, 1)}
        self._finish(structure, values, where, shared_values(places, values))

    @cached
    def seasons(self) -> tuple[Season, ...]:
        """The seasons in order, with this model's values."""
        structure = self._structure
        valued = {id(s): as_part_of(self, s) for _, s in structure.distinct_seasons()}
        return tuple(cast("Season", valued[id(season)]) for season in structure.seasons)


def read_definition(model: Model, definition: str | None) -> str | None:
    """Which of the two seasonal definitions of R0 is meant; None for a model without seasons."""
    spelled = str(definition or DEFINITIONS[0]).casefold().replace("ë", "e").replace("_", "-")
    if spelled not in DEFINITIONS:
        raise unknown_name("definition of R0", definition, DEFINITIONS)
    return spelled if model._structure.seasonal else None


def _warn_of_moving_equilibrium(seasons: tuple[Season, ...]) -> None:
    """Seasons from equations are each linearised at a state that the cycle may never be at."""
    systems = [season._structure.system for season in seasons]
    states = [{s: t for s, t in system.equilibrium.items() if t} for system in systems if system]
    if any(state != states[0] for state in states):
        warn(
            "the seasons' equations have different reference states. Each season is taken at its "
            "own, as if the other states came to rest at once."
        )


def _common_stages(seasons: tuple[Season, ...]) -> tuple[str, ...]:
    """The stages of all the seasons, which must have the same patches."""
    for k, season in enumerate(seasons, 1):
        if not isinstance(season, LifeCycle | Metapopulation):
            raise SymreproError(
                f"season {k}: expected a LifeCycle or a Metapopulation, not {quote(repr(season))}"
            )
        own, first = season._structure.patches, seasons[0]._structure.patches
        if own.keys() != first.keys():
            shown = [listing(patches) or "no patches" for patches in (own, first)]
            raise SymreproError(
                f"season {k} has {shown[0]} but season 1 has {shown[1]}: "
                "every season needs the same patches"
            )
    return merge_stages(
        (f"season {k}", season._structure.local_stages) for k, season in enumerate(seasons, 1)
    )
