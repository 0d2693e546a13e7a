"""A cycle of seasons, each a life cycle or a metapopulation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Self, TypeAlias

import sympy

from symrepro.algebra.terms import Term
from symrepro.errors import SymreproError, TooLargeError, at, listing, quote, unknown_name
from symrepro.models.edges import merge_stages
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.matrices import sympy_matrix
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model, Rate, RateChange, shared_values
from symrepro.models.network import Link, Network, Node
from symrepro.models.values import ValuesLike

Season: TypeAlias = LifeCycle | Metapopulation

MAX_SEASONS = 1_000
DEFINITIONS = ("bacaer", "cushing-ackleh")


class SeasonalLifeCycle(Model):
    """Seasons in order, repeated for ever. The growth rate is that of one full cycle.

    Parameters
    ----------
    seasons
        Life cycles, or metapopulations with the same patches. One may occur several times. Stages
        are matched by name, and nobody survives a season in a stage that it does not mention.
    values
        Default numbers, laid over those of the seasons.

    `stages`, `survival` and `fecundity` are those of the graph of (season, stage) nodes, where a
    node stands for the start of its season. With one season they are that season's.

    Examples
    --------
    >>> summer = LifeCycle({"adult -> adult": "t1"}, {"adult -> adult": "f1"})
    >>> winter = LifeCycle({"adult -> adult": "t2"})
    >>> SeasonalLifeCycle([summer, winter]).stages
    ('adult, season 1', 'adult, season 2')
    """

    _seasons: tuple[Season, ...]
    _states: tuple[Node, ...]  # the stages of every season, without the season

    def __init__(self, seasons: Iterable[Season], values: ValuesLike = None) -> None:
        listed = (
            tuple(seasons)
            if isinstance(seasons, Iterable) and not isinstance(seasons, Mapping)
            else ()
        )
        if not listed:
            raise SymreproError("[seasons]: expected a list of life cycles or metapopulations")
        if len(listed) > MAX_SEASONS:
            raise TooLargeError(
                f"{len(listed):,} seasons are more than the limit of {MAX_SEASONS:,}"
            )
        self._seasons = listed
        self._states = _common_states(listed)
        self.stages = tuple(self._in(k, s).name for k in range(len(listed)) for s in self._states)
        symbols = {name: sym for season in listed for name, sym in season._symbols.items()}
        places = {f"season {k}": season for k, season in enumerate(listed, 1)}
        self._seal(symbols, values, shared_values(places, values))

    @cached_property
    def seasons(self) -> tuple[Season, ...]:
        """The seasons in order, with this model's values."""
        valued = {id(season): season._valued_by(self) for _, season in self._distinct()}
        return tuple(valued[id(season)] for season in self._seasons)

    @cached_property
    def survival(self) -> sympy.ImmutableMatrix:
        """Survival from the start of each season to the start of the next."""
        self._require_split()
        return sympy_matrix(self._between_stages(birth=False), self.stages, self._symbols)

    @cached_property
    def fecundity(self) -> sympy.ImmutableMatrix:
        """Births in each season, counted at the start of the next."""
        self._require_split()
        return sympy_matrix(self._between_stages(birth=True), self.stages, self._symbols)

    def _between_stages(self, birth: bool) -> list[Link]:
        states = {state.name: state for state in self._states}
        return [
            Link(self._in(k, states[a]).name, self._in(k + 1, states[b]).name, rate, birth)
            for k, season in enumerate(self._seasons)
            for a, b, rate, _ in (
                season._of_kind(birth)
                if isinstance(season, LifeCycle)
                else season._dispersed(birth)
            )
        ]

    def _distinct(self) -> list[tuple[int, Season]]:
        """Each season once, with the number of its first turn."""
        first: dict[int, tuple[int, Season]] = {}
        for k, season in enumerate(self._seasons, 1):
            first.setdefault(id(season), (k, season))
        return list(first.values())

    def _in(self, k: int, node: Node) -> Node:
        count = len(self._seasons)
        season = str(k % count + 1) if count > 1 else None
        return node._replace(season=season, timed=node.timed and k % count == 0)

    def _require_split(self) -> None:
        for k, season in self._distinct():
            with at(f"season {k}"):
                season._require_split()

    def _rates(self) -> Iterator[Rate]:
        for k, season in self._distinct():
            for rate in season._distinct_rates:
                yield rate._replace(place=f"season {k}: {rate.place}")

    def _network(self) -> Network:
        nodes: dict[str, Node] = {}
        links: list[Link] = []
        networks = {id(season): season._network() for _, season in self._distinct()}
        for k, season in enumerate(self._seasons):
            network = networks[id(season)]
            junctions = [node for node in network.nodes.values() if node.junction]
            nodes |= {n.name: n for n in (self._in(k, n) for n in (*self._states, *junctions))}
            for link in network.links:
                source, target = network.nodes[link.source], network.nodes[link.target]
                arrival = self._in(k if target.junction else k + 1, target)
                links.append(link._replace(source=self._in(k, source).name, target=arrival.name))
        return Network(nodes, links)

    def _cycle_network(self) -> Network:
        """The network of Cushing and Ackleh's R0, which counts one generation a cycle at most.

        Within a cycle each node has a twin for those born since the cycle began, or descended
        from them. The links from the twins into the next cycle are the births.
        """
        whole = self._network()
        twins = {
            name: node._replace(stage=f"{node.stage} (born this cycle)")
            for name, node in whole.nodes.items()
            if not node.timed
        }
        nodes = {
            copy.name: copy
            for name, node in whole.nodes.items()
            for copy in ([node, twins[name]] if name in twins else [node])
        }
        links = []
        for source, target, rate, birth in whole.links:
            ends_cycle = target not in twins
            newborn = target if ends_cycle else twins[target].name
            links.append(Link(source, newborn if birth else target, rate, birth and ends_cycle))
            if source in twins:
                links.append(Link(twins[source].name, newborn, rate, ends_cycle))
        return Network(nodes, links)

    def _changed(self, change: RateChange) -> Self:
        changed = {}
        for k, season in self._distinct():
            with at(f"season {k}"):
                changed[id(season)] = season._changed(_subscripted(change, k))
        return type(self)([changed[id(season)] for season in self._seasons])

    def _identity(self) -> object:
        return [season._identity() for season in self._seasons]

    def _rows(self) -> Iterator[tuple[str, str, Term]]:
        for _, season in self._distinct():
            turns = ", ".join(str(k) for k, s in enumerate(self._seasons, 1) if s is season)
            for kind, place, rate in season._rows():
                yield f"{kind}, season {turns}", place, rate


def read_definition(model: Model, definition: str | None) -> str | None:
    """Which of the two seasonal definitions of R0 is meant; None for a model without seasons."""
    spelled = str(definition or DEFINITIONS[0]).casefold().replace("ë", "e").replace("_", "-")
    if spelled not in DEFINITIONS:
        raise unknown_name("definition of R0", definition, DEFINITIONS)
    return spelled if isinstance(model, SeasonalLifeCycle) else None


def _subscripted(change: RateChange, k: int) -> RateChange:
    def in_season(rate: Term, name: str) -> Term:
        stem, raised, upper = name.partition("__")
        return change(rate, f"{stem}_{k}{raised}{upper}")

    return in_season


def _common_states(seasons: tuple[Season, ...]) -> tuple[Node, ...]:
    parts = []
    patches: list[str | None] = []
    for k, season in enumerate(seasons, 1):
        if not isinstance(season, LifeCycle | Metapopulation):
            raise SymreproError(
                f"season {k}: expected a LifeCycle or a Metapopulation, not {quote(repr(season))}"
            )
        local = season.stages if isinstance(season, LifeCycle) else season.local_stages
        own: list[str | None] = [None] if isinstance(season, LifeCycle) else [*season._patches]
        if patches and set(own) != set(patches):
            shown = [listing(p) if p != [None] else "no patches" for p in (own, patches)]
            raise SymreproError(
                f"season {k} has {shown[0]} but season 1 has {shown[1]}: "
                "every season needs the same patches"
            )
        patches = patches or own
        parts.append((f"season {k}", local))
    stages = merge_stages(parts)
    return tuple(Node(stage, patch) for patch in patches for stage in stages)
