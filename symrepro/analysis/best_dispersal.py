"""Which dispersal makes R0 largest or smallest, and whether it beats every isolated patch."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term
from symrepro.analysis.entries import stage_nodes
from symrepro.errors import DivergenceError, SymreproError, TooLargeError, at, quote, unknown_name
from symrepro.models.edges import read_ends, read_name, read_names
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model, as_model
from symrepro.models.network import Link, Node
from symrepro.models.seasonal import SeasonalLifeCycle
from symrepro.models.values import ValuesLike, read_values
from symrepro.notation.convert import as_term
from symrepro.numeric.point import Point, Split
from symrepro.numeric.policy_iteration import Choices, Search
from symrepro.numeric.radii import next_generation_radius

MAX_ROUTES = 20_000_000  # stages of the whole, times the destinations that each may have

_ROUNDING = 1e-9
_SHOWN_MOVES = 40


@dataclass(frozen=True)
class BestDispersal:
    """The result of `optimize_dispersal`: the dispersal that makes R0 largest or smallest.

    Attributes
    ----------
    goal : str
        "max" or "min".
    r0 : float
        R0 with that dispersal.
    routing : dict
        For each stage, where the leavers of each patch go: {"larva": {"A": "B"}}. A patch that
        nobody leaves is left out. A seasonal model has keys such as "larva, season 2".
    isolated_r0 : float
        The R0 of the best patch without any dispersal; infinite where that diverges.
    model : Model
        The model with that dispersal.

    Examples
    --------
    >>> from symrepro import example
    >>> print(optimize_dispersal(example("goby"), stages=["larva", "juvenile"]))
    The largest R0 is 2.5, with these moves:
      larva: 100% of patch 1 to patch 2
      juvenile: 100% of patch 2 to patch 1
    This amplifies R0 above that of the best patch alone, 0.5.
    """

    goal: str
    r0: float
    routing: dict[str, dict[str, str]]
    isolated_r0: float
    model: Model = field(repr=False)
    _shares: dict[str, float] = field(repr=False)

    @property
    def amplifies(self) -> bool:
        """Whether R0 is above that of every isolated patch, by more than rounding.

        Returns
        -------
        bool

        Examples
        --------
        >>> from symrepro import example
        >>> optimize_dispersal(example("goby")).amplifies
        True
        """
        return self.r0 > self.isolated_r0 * (1 + _ROUNDING)

    def __str__(self) -> str:
        moves = [
            f"  {stage}: {100 * self._shares[stage]:.6g}% of patch {source} to patch {target}"
            for stage, routes in self.routing.items()
            for source, target in routes.items()
        ]
        if len(moves) > _SHOWN_MOVES:
            moves[_SHOWN_MOVES:] = [f"  and {len(moves) - _SHOWN_MOVES} more, in .routing"]
        extreme = "largest" if self.goal == "max" else "smallest"
        alone = f"{self.isolated_r0:.6g}" if math.isfinite(self.isolated_r0) else "infinite"
        if self.amplifies:
            verdict = f"This amplifies R0 above that of the best patch alone, {alone}."
        else:
            subject = "No allowed dispersal beats" if self.goal == "max" else "This does not beat"
            verdict = f"{subject} the best patch alone, whose R0 is {alone}."
        how = "with these moves:" if moves else "when the chosen stages stay where they are."
        return "\n".join([f"The {extreme} R0 is {self.r0:.6g}, {how}", *moves, verdict])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def optimize_dispersal(
    model: Model,
    goal: str = "max",
    values: ValuesLike = None,
    *,
    stages: Iterable[Any] | None = None,
    links: Any = None,
    max_share: Any = 1,
) -> BestDispersal:
    """The dispersal that makes R0 largest or smallest, with nobody lost on the way.

    An extreme is reached when each stage of each patch sends all its leavers to one place. In a
    seasonal model each season has a routing of its own, and R0 is the default one.

    Parameters
    ----------
    model : Metapopulation or SeasonalLifeCycle
        A model with patches.
    goal : {"max", "min"}, default "max"
        Whether to make R0 largest or smallest.
    values : mapping, optional
        Numbers for parameters, which are laid over the model's own.
    stages : str or list of str, optional
        The stages whose dispersal is chosen; by default all. The others keep the model's.
    links : list of str, networkx graph or mapping, optional
        The moves allowed: a list of "A -> B", or a graph of the patches; by default all. A mapping
        gives each stage its own, and a chosen stage that it lacks stays at home.
    max_share : number or mapping, default 1
        The largest share of a stage that may leave a patch in one step, or one for each stage.

    Returns
    -------
    BestDispersal
        The extreme R0, the routing that reaches it, and the model with that routing.

    Raises
    ------
    DivergenceError
        If the extreme R0 is infinite.
    SymreproError
        If the model has no patches, a parameter has no value, or a stage or patch is unknown.

    Examples
    --------
    >>> from symrepro import example
    >>> best = optimize_dispersal(example("goby"), stages=["larva", "juvenile"])
    >>> round(best.r0, 4), best.routing
    (2.5, {'larva': {'1': '2'}, 'juvenile': {'2': '1'}})
    """
    if goal not in ("max", "min"):
        raise unknown_name("goal", goal, ("max", "min"))
    seasons = _metapopulations(model)
    exact = model.values.terms | read_values(values, set(model._names))
    local = list(dict.fromkeys(stage for season in seasons for stage in season.local_stages))
    patches = list(seasons[0]._patches)
    with at("stages"):
        free = local if stages is None else [_stage(s, local) for s in _names(stages)]
    with at("max_share"):
        shares = _by_stage(max_share, free, local, _read_share, 1)
    with at("links"):
        allowed = _by_stage(links, free, local, partial(_read_links, patches), [])
    if (
        len(model.stages) * max((len(a) for t in allowed.values() for a in t.values()), default=0)
        > MAX_ROUTES
    ):
        raise TooLargeError(f"there are more than {MAX_ROUTES:,} routes. Allow fewer with links=.")

    resting = _rebuilt(model, [{stage: {} for stage in free}] * len(seasons), exact)
    point, nodes = Point(resting), stage_nodes(resting)
    index = {node: i for i, node in enumerate(nodes)}
    slots = [node for node in nodes if node.stage in shares and shares[node.stage]]
    options = [
        [index[node._replace(patch=p)] for p in (node.patch, *allowed[node.stage][str(node.patch)])]
        for node in slots
    ]
    width = max(map(len, options), default=1)
    matrices, fixed = _matrices(point, nodes, {node.name for node in slots})
    share_of = dict(zip(shares, evaluate(list(shares.values())), strict=True))
    choices = Choices(
        np.array([index[node] for node in slots], dtype=int),
        np.array([row + row[:1] * (width - len(row)) for row in options], dtype=int).reshape(
            -1, width
        ),
        np.array([share_of[node.stage] for node in slots]),
        fixed,
    )
    radius = partial(next_generation_radius, resting)
    search = Search(matrices, choices, radius)
    with at("with some allowed dispersal" if goal == "max" else "with every allowed dispersal"):
        chosen = search.highest() if goal == "max" else search.lowest()
    try:
        isolated = radius(matrices)
    except DivergenceError:
        isolated = math.inf

    routing: dict[str, dict[str, str]] = {}
    shown: dict[str, float] = {}
    tables: list[dict[str, Any]] = [{stage: {} for stage in free} for _ in seasons]
    for node, target in zip(slots, (nodes[i] for i in chosen), strict=True):
        if target != node:
            k = (int(node.season or 1) - 2) % len(seasons)  # they move as the season before ends
            name = Node(node.stage, None, node.season and str(k + 1)).name
            routing.setdefault(name, {})[str(node.patch)] = str(target.patch)
            shown[name] = share_of[node.stage]
            tables[k][node.stage][node.patch, target.patch] = shares[node.stage]
    order = [
        Node(s, None, k).name for k in (None, *map(str, range(1, len(seasons) + 1))) for s in local
    ]
    routing = {name: routing[name] for name in order if name in routing}
    return BestDispersal(
        goal, search.r0(chosen), routing, isolated, _rebuilt(model, tables, exact), shown
    )


def _metapopulations(model: Model) -> list[Metapopulation]:
    """The model's seasons, or itself."""
    model = as_model(model)
    parts = model._seasons if isinstance(model, SeasonalLifeCycle) else [model]
    seasons = [season for season in parts if isinstance(season, Metapopulation)]
    if not seasons:
        raise SymreproError(
            f"this {type(model).__name__} has no patches, so there is no dispersal to choose"
        )
    model._require_split()
    return seasons


def _names(names: Any) -> Sequence[str]:
    return read_names([names] if isinstance(names, str | int) else names)


def _stage(name: object, local: Sequence[str]) -> str:
    if read_name(name) not in local:
        raise unknown_name("stage", name, local)
    return read_name(name)


def _by_stage(
    given: Any, free: Sequence[str], local: Sequence[str], read: Callable[[Any], Any], default: Any
) -> dict[str, Any]:
    """One setting for all the stages, or a mapping with one for each."""
    if not isinstance(given, Mapping):
        return dict.fromkeys(free, read(given))
    own = {_stage(stage, local): setting for stage, setting in given.items()}
    return {stage: read(own.get(stage, default)) for stage in free}


def _read_share(share: object) -> Term:
    term = as_term(share)
    if names_in([term]) or not 0 <= evaluate([term])[0] <= 1:
        raise SymreproError(f"expected a number from 0 to 1, not {quote(share)}")
    return term


def _read_links(patches: Sequence[str], links: Any) -> dict[str, Sequence[str]]:
    """The patches that each one may send to."""
    if links is None:
        return dict.fromkeys(patches, patches)
    if isinstance(links, nx.Graph):
        links = [(str(a), str(b)) for a, b in links.to_directed(as_view=True).edges()]
    onward: dict[str, list[str]] = {patch: [] for patch in patches}
    for link in links if isinstance(links, Iterable) and not isinstance(links, str) else [links]:
        with at(quote(link)):
            source, target = read_ends(link, onward, "patch")
        onward[source].append(target)
    return {**onward}


def _rebuilt(
    model: Model, tables: Sequence[Mapping[str, Any]], values: Mapping[str, Term]
) -> Model:
    """The model with the dispersal of some stages replaced, season by season."""
    seasons = []
    for season, table in zip(_metapopulations(model), tables, strict=True):
        dispersal: dict[str, Any] = {}
        for stage, edges in season._written.items():
            for edge in edges:
                dispersal.setdefault(stage, {}).setdefault(edge[:2], []).append(edge.rate)
        dispersal = {s: shares for s, shares in (dispersal | dict(table)).items() if shares}
        dispersal = {s: shares for s, shares in dispersal.items() if s in season.local_stages}
        patches = {name: copy.copy(own)._with({}, {}) for name, own in season._patches.items()}
        seasons.append(Metapopulation(patches, dispersal))
    whole = SeasonalLifeCycle(seasons) if isinstance(model, SeasonalLifeCycle) else seasons[0]
    return whole._with(model._symbols, values)


def _matrices(point: Point, nodes: Sequence[Node], free: set[str]) -> tuple[Split, Any]:
    """F and S before dispersal, and the columns of D that are not `free`, over all seasons."""
    seasons, names = _metapopulations(point.model), [node.name for node in nodes]

    def place(name: str, k: int) -> str:
        return name if len(seasons) == 1 else Node(name, None, str(k % len(seasons) + 1)).name

    births, survivors = (
        [
            Link(place(a, k), place(b, k + 1), rate, birth)
            for k, season in enumerate(seasons)
            for a, b, rate, _ in season._local_links(birth)
        ]
        for birth in (True, False)
    )
    moves = [
        Link(place(a, k + 1), place(b, k + 1), rate, False)
        for k, season in enumerate(seasons)
        for a, b, rate, _ in season._moves()
        if place(a, k + 1) not in free
    ]
    local = Split(
        point.matrix(births, names), point.matrix(survivors, names), np.ones(len(names)), names
    )
    return local, point.matrix(moves, names)
