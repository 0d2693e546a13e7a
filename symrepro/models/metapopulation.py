"""Life cycles in patches that dispersal joins: P = DA, demography and then dispersal."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import sympy

from symrepro.algebra.rewriting import rename
from symrepro.algebra.terms import ONE, Term
from symrepro.errors import SymreproError, TooLargeError, at, quote, unknown_name
from symrepro.models.dispersal import (
    MAX_PATCHES,
    by_source,
    completed,
    overshoot,
    read_dispersal,
    remainder,
)
from symrepro.models.edges import Edge, merge_stages, read_names
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.matrices import summed, sympy_matrix
from symrepro.models.model import Model, Rate, RateChange, shared_values
from symrepro.models.network import Link, Network, Node
from symrepro.models.values import ValuesLike, parameter_name
from symrepro.notation.convert import to_sympy
from symrepro.notation.names import tags


class Metapopulation(Model):
    """A life cycle in each patch, and dispersal between the patches by stage.

    In each time step, survival and births come first, within each patch. Then the individuals
    disperse, by the stage that they are now in.

    Parameters
    ----------
    patches
        Maps each patch's name to its `LifeCycle`. A parameter that two of them use is shared.
    dispersal
        Maps a stage to its shares: {"A -> B": share}, a networkx graph with a `rate` or `weight`
        on its edges, a matrix (column the origin), or "all" for a parameter on every link. A list
        of stages means "all" for each. The share that stays is 1 minus the leavers unless it is
        written, as a matrix always does; written shares that sum below 1 mean death on the way.
    values
        Default numbers, laid over those of the patches.

    `stages`, `survival` (DS) and `fecundity` (DF) are those of the whole, patch by patch.

    Examples
    --------
    >>> bird = LifeCycle({"young -> adult": "s"}, {"adult -> young": "f"})
    >>> two = Metapopulation.from_life_cycle(bird, ["A", "B"], {"young": {"A -> B": "d"}})
    >>> two.parameters
    (d, f__A, f__B, s__A, s__B)
    >>> two.stages
    ('young in A', 'adult in A', 'young in B', 'adult in B')
    """

    local_stages: tuple[str, ...]
    _patches: dict[str, LifeCycle]
    _written: dict[str, list[Edge]]  # the dispersal of each stage, as given

    def __init__(
        self, patches: Mapping[Any, LifeCycle], dispersal: Any = None, values: ValuesLike = None
    ) -> None:
        if not isinstance(patches, Mapping) or not patches:
            raise SymreproError(
                "[patches]: expected a mapping from each patch's name to a LifeCycle"
            )
        with at("[patches]"):
            names = read_names(map(_patch_key, patches), "patch", MAX_PATCHES)
        self._patches = dict(zip(names, patches.values(), strict=True))
        for name, local in self._patches.items():
            if not isinstance(local, LifeCycle):
                raise SymreproError(
                    f"[patches.{name}]: expected a LifeCycle, not {quote(repr(local))}"
                )
        self.local_stages = merge_stages(
            (f"[patches.{name}]", local.stages) for name, local in self._patches.items()
        )
        self.stages = read_names(
            (Node(stage, patch).name for patch in names for stage in self.local_stages),
            limit=10 * MAX_PATCHES,
        )
        for stage in self.local_stages:
            for moment in ("newborns", "survivors"):
                if (taken := Node(stage, junction=moment).name) in self.local_stages:
                    raise SymreproError(
                        f"rename the stage {quote(taken)}: graphs use that name before dispersal"
                    )
        symbols = {k: sym for local in self._patches.values() for k, sym in local._symbols.items()}
        self._written = self._read_dispersal(dispersal, symbols)
        places = {f"patch {quote(name)}": local for name, local in self._patches.items()}
        self._seal(symbols, values, shared_values(places, values))

    def _read_dispersal(
        self, dispersal: Any, symbols: dict[str, sympy.Symbol]
    ) -> dict[str, list[Edge]]:
        if isinstance(dispersal, list | tuple | set) and all(
            isinstance(s, str | int) for s in dispersal
        ):
            dispersal = dict.fromkeys(dispersal, "all")
        if not isinstance(dispersal, Mapping | None):
            raise SymreproError('[dispersal]: expected shares by stage: {stage: {"A -> B": share}}')
        with at("[dispersal]"):
            tables = dict(zip(read_names(dispersal or ()), (dispersal or {}).values(), strict=True))
            for stage in tables:
                if stage not in self.local_stages:
                    raise unknown_name("stage", stage, self.local_stages)
        patches = tags(self._patches)
        return {
            stage: read_dispersal(f"dispersal.{stage}", tables[stage], patches, f"d{k}", symbols)
            for k, stage in enumerate(self.local_stages, 1)
            if stage in tables
        }

    @classmethod
    def from_life_cycle(
        cls,
        life_cycle: LifeCycle,
        patches: int | Iterable[Any],
        dispersal: Any = None,
        values: ValuesLike = None,
        *,
        shared: Iterable[Any] = (),
    ) -> Self:
        """Give every patch the same life cycle, with its own copy of each parameter.

        `patches` is their names or their number. The copy of s21 in patch A is s21__A, which
        prints with a superscript. Parameters listed in `shared` are not copied.
        """
        if not isinstance(life_cycle, LifeCycle):
            raise SymreproError(f"expected a LifeCycle, not {quote(repr(life_cycle))}")
        if isinstance(patches, numbers.Integral):
            if int(patches) > MAX_PATCHES:
                raise TooLargeError(
                    f"{patches:,} patches are more than the limit of {MAX_PATCHES:,}"
                )
            patches = range(1, int(patches) + 1)
        with at("[patches]"):
            keys = patches if isinstance(patches, str) else map(_patch_key, patches)  # type: ignore[arg-type]
            names = read_names(keys, "patch", MAX_PATCHES)
        with at("shared"):
            kept = {
                parameter_name(key, life_cycle._names)
                for key in ([shared] if isinstance(shared, str | sympy.Symbol) else shared)
            }
        copies = {name: _copy(life_cycle, tag, kept) for name, tag in tags(names).items()}
        return cls(copies, dispersal, values)

    @property
    def patches(self) -> Mapping[str, LifeCycle]:
        """The life cycle of each patch, in isolation, with this model's values."""
        return MappingProxyType(self._valued_patches)

    @cached_property
    def _valued_patches(self) -> dict[str, LifeCycle]:
        return {name: local._valued_by(self) for name, local in self._patches.items()}

    @property
    def dispersal(self) -> Mapping[str, Mapping[tuple[str, str], sympy.Expr]]:
        """The shares of each stage that disperses, by (from, to), those that stay included."""
        nobody = {(name, name): sympy.S.Zero for name in self._patches}
        return {
            stage: nobody | {ends: to_sympy(s, self._symbols) for ends, s in summed(edges).items()}
            for stage, edges in self._shares.items()
        }

    @cached_property
    def survival(self) -> sympy.ImmutableMatrix:
        """DS: survival, and then dispersal."""
        self._require_split()
        return sympy_matrix(self._dispersed(birth=False), self.stages, self._symbols)

    @cached_property
    def fecundity(self) -> sympy.ImmutableMatrix:
        """DF: births, and then dispersal."""
        self._require_split()
        return sympy_matrix(self._dispersed(birth=True), self.stages, self._symbols)

    @cached_property
    def projection(self) -> sympy.ImmutableMatrix:
        """P = DA."""
        edges = self._dispersed(birth=False) + self._dispersed(birth=True)
        return sympy_matrix(edges, self.stages, self._symbols)

    @cached_property
    def _shares(self) -> dict[str, list[Edge]]:
        """The non-zero shares of each stage that does not simply stay."""
        names = list(self._patches)
        shares = {
            s: completed(edges, names, f"dispersal.{s}") for s, edges in self._written.items()
        }
        staying = {(name, name): ONE for name in names}
        return {stage: edges for stage, edges in shares.items() if summed(edges) != staying}

    def _local_links(self, birth: bool) -> list[Link]:
        """The entries of the block-diagonal F (`birth`) or S, between the stages of the whole."""
        return [
            Link(Node(edge.source, patch).name, Node(edge.target, patch).name, edge.rate, birth)
            for patch, local in self._patches.items()
            for edge in local._of_kind(birth)
        ]

    def _moves(self) -> list[Link]:
        """The entries of D, between the stages of the whole."""
        staying = [Edge(name, name, ONE, "") for name in self._patches]
        return [
            Link(Node(stage, edge.source).name, Node(stage, edge.target).name, edge.rate, False)
            for stage in self.local_stages
            for edge in self._shares.get(stage, staying)
        ]

    def _dispersed(self, birth: bool) -> list[Link]:
        onward: dict[str, list[Link]] = {}
        for move in self._moves():
            onward.setdefault(move.source, []).append(move)
        return [
            Link(link.source, move.target, move.rate * link.rate, birth)
            for link in self._local_links(birth)
            for move in onward.get(link.target, ())
        ]

    def _require_split(self) -> None:
        for name, local in self._patches.items():
            with at(f"patch {quote(name)}"):
                local._require_split()

    def _rates(self) -> Iterator[Rate]:
        seen: set[int] = set()
        for name, local in self._patches.items():
            if id(local) not in seen:
                seen.add(id(local))
                for rate in local._rates():
                    yield rate._replace(place=f"[patches.{name}.{rate.place[1:]}")
        for stage, edges in self._written.items():
            for edge in edges:
                yield Rate(edge.rate, edge.place, "a share cannot be negative")
            for patch, leaving in by_source(edges).items():
                yield Rate(remainder(leaving), f"[dispersal.{stage}]", overshoot(stage, patch))

    def _network(self) -> Network:
        """Those who will disperse pass through a junction, so that patches reduce one by one."""
        nodes: dict[str, Node] = {}
        links: list[Link] = []
        leaving = {stage: by_source(edges) for stage, edges in self._shares.items()}
        for patch, local in self._patches.items():
            nodes |= {node.name: node for node in (Node(s, patch) for s in self.local_stages)}
            for source, target, rate, birth in local._network().links:
                start = Node(source, patch).name
                if target not in leaving:
                    links.append(Link(start, Node(target, patch).name, rate, birth))
                    continue
                junction = Node(target, patch, None, "newborns" if birth else "survivors", False)
                links.append(Link(start, junction.name, rate, False))
                if nodes.setdefault(junction.name, junction) is junction:
                    links += [
                        Link(junction.name, Node(target, move.target).name, move.rate, birth)
                        for move in leaving[target].get(patch, ())
                    ]
        return Network(nodes, links)

    def _changed(self, change: RateChange) -> Self:
        tag = tags(self._patches)
        patches = {}
        for name, local in self._patches.items():
            with at(f"patch {quote(name)}"):
                patches[name] = local._changed(_superscripted(change, tag[name]))
        dispersal = {}
        for stage, edges in self._written.items():
            letter = f"d{self.local_stages.index(stage) + 1}"
            shares: dict[tuple[str, str], list[Term]] = {}
            for edge in edges:
                with at(edge.place):
                    share = change(edge.rate, f"{letter}__{tag[edge.target]}_{tag[edge.source]}")
                shares.setdefault(edge[:2], []).append(share)
            dispersal[stage] = shares
        return type(self)(patches, dispersal)

    def _identity(self) -> object:
        patches = [(name, local._identity()) for name, local in self._patches.items()]
        return patches, {stage: summed(edges) for stage, edges in self._shares.items()}

    def _rows(self) -> Iterator[tuple[str, str, Term]]:
        for name, local in self._patches.items():
            yield from ((f"{kind} in {name}", place, rate) for kind, place, rate in local._rows())
        for stage, edges in self._written.items():
            for edge in edges:
                yield f"dispersal of {stage}", f"{edge.source} -> {edge.target}", edge.rate


def _patch_key(key: object) -> object:
    """Grid cells and other tuples, as networkx makes them, name a patch by their text."""
    return str(key) if isinstance(key, tuple) else key


def _superscripted(change: RateChange, tag: str) -> RateChange:
    return lambda rate, name: change(rate, f"{name}__{tag}")


def _copy(life_cycle: LifeCycle, tag: str, kept: set[str]) -> LifeCycle:
    names = {name: f"{name}__{tag}" for name in life_cycle._names if name not in kept}
    if not names:
        return life_cycle
    symbols = {
        names.get(name, name): sympy.Symbol(names[name], **sym.assumptions0)
        if name in names
        else sym
        for name, sym in life_cycle._symbols.items()
    }
    values = {names.get(name, name): value for name, value in life_cycle.values.terms.items()}
    return life_cycle._changed(lambda rate, _: rename([rate], names)[0])._with(symbols, values)
