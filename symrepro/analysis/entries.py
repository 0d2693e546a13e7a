"""The entries of a model's matrices as users name them: "a -> b", in one patch or in all."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from symrepro.algebra.terms import ZERO, Term
from symrepro.errors import SymreproError, at, listing, quote, unknown_name
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.edges import Edge, read_ends, read_name
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.network import Node
from symrepro.models.seasonal import SeasonalLifeCycle

_DISCRETE = ("survival", "fecundity")
_CONTINUOUS = ("transitions", "births", "production", "losses")


class Entry(NamedTuple):
    """A place in a model. For dispersal the ends are one stage in two patches.

    Both ends have the season in which the step is taken.
    """

    kind: str
    source: Node
    target: Node


def _seasons(model: Model) -> list[tuple[str | None, Model]]:
    if not isinstance(model, SeasonalLifeCycle):
        return [(None, model)]
    several = len(model._seasons) > 1
    return [(str(k) if several else None, season) for k, season in enumerate(model._seasons, 1)]


def _kind(edge: Edge) -> str:
    return "fecundity" if edge.kind == "clonal" else edge.kind


def written_entries(model: Model) -> Iterator[tuple[Entry, Term]]:
    """Every entry that has a rate."""
    for season, whole in _seasons(model):
        patches: Mapping[str | None, Model] = {None: whole}
        if isinstance(whole, Metapopulation):
            patches = {**whole._patches}  # type: ignore[dict-item]
            for stage, edges in whole._written.items():
                for a, b, rate, _ in edges:
                    if a != b and rate:
                        ends = Node(stage, a, season), Node(stage, b, season)
                        yield Entry("dispersal", *ends), rate
        for patch, local in patches.items():
            assert isinstance(local, LifeCycle | ContinuousLifeCycle)
            for edge in local._edges:
                ends = Node(edge.source, patch, season), Node(edge.target, patch, season)
                yield Entry(_kind(edge), *ends), edge.rate
    if isinstance(model, ContinuousLifeCycle):
        for stage, rate in model._losses.items():
            yield Entry("losses", Node(stage), Node(stage)), rate


def stage_nodes(model: Model) -> list[Node]:
    """The model's `stages` as nodes."""
    if isinstance(model, SeasonalLifeCycle):
        return [s._replace(season=k) for k, _ in _seasons(model) for s in model._states]
    if isinstance(model, Metapopulation):
        return [Node(stage, patch) for patch in model._patches for stage in model.local_stages]
    return [Node(stage) for stage in model.stages]


def spellings(model: Model) -> dict[str, Node]:
    """Each way to name stages: "adult", "adult in A", "adult, season 2", or with both."""
    return {
        loose.name: loose
        for node in stage_nodes(model)
        for patch in (None, node.patch)
        for season in (None, node.season)
        for loose in [Node(node.stage, patch, season)]
    }


def matches(loose: Node, node: Node) -> bool:
    """Whether a node is among those that a spelling names."""
    return all(wanted in (None, own) for wanted, own in zip(loose[:3], node[:3], strict=True))


def find_stage(name: object, known: Mapping[str, Node]) -> Node:
    """The spelling that a user means."""
    found = read_name(name)
    if found not in known:
        raise unknown_name("stage", found, known)
    return known[found]


def find_entries(model: Model, edge: object, kind: str | None, *, absent: bool) -> list[Entry]:
    """The entries that an edge names. With `absent`, it may name entries that are zero."""
    known, written = spellings(model), dict.fromkeys(entry for entry, _ in written_entries(model))
    kinds: Sequence[str] = _CONTINUOUS if isinstance(model, ContinuousLifeCycle) else _DISCRETE
    if any(entry.kind == "projection" for entry in written):
        kinds = ["projection"]
    with at(f"the edge {quote(edge)}"):
        source, target = (known[end] for end in read_ends(edge, known))
        moving = None not in (source.patch, target.patch) and source.patch != target.patch
        if moving:
            kinds = ["dispersal"]
            if source.stage != target.stage:
                raise SymreproError(
                    "individuals change stage within a patch, and then disperse. Name one of the "
                    'two steps, as in "a in 1 -> b in 1" or "b in 1 -> b in 2"'
                )
        if kind is not None and kind not in kinds:
            raise unknown_name("kind of this edge", kind, kinds)
        if target.season is not None and source.season is None:
            raise SymreproError('give the season with the first stage, as in "a, season 2 -> b"')
        target = target._replace(season=None)
        found = [
            entry
            for entry in written
            if entry.kind in ([kind] if kind else kinds)
            and matches(source, entry.source)
            and matches(target, entry.target)
        ]
        present = sorted({entry.kind for entry in found})
        if len(present) > 1:
            raise SymreproError(f"it has {listing(present)}. Say which with kind=")
        if found:
            return found
        if not absent:
            raise SymreproError("the model has no such edge. Is it the wrong way round?")
        if kind is None and len(kinds) > 1:
            raise SymreproError(f"its entry is zero. Say with kind= which of {listing(kinds)}")
        kind = kind or kinds[0]
        if kind in _CONTINUOUS and kind != "births" and (kind == "losses") != (source == target):
            raise SymreproError('losses, and no other rate but births, are written "a -> a"')
        starts = [node for node in stage_nodes(model) if matches(source, node)]
        ends = [Node(target.stage, target.patch if moving else n.patch, n.season) for n in starts]
        return [Entry(kind, a, b) for a, b in zip(starts, ends, strict=True) if matches(target, b)]


def with_entries(model: Model, chosen: Collection[Entry], change: Callable[[Term], Term]) -> Model:
    """The model, without values, with the rate of each chosen entry changed."""
    rates = dict.fromkeys(chosen, ZERO)
    for entry, rate in written_entries(model):
        if entry in rates:
            rates[entry] += rate
    changed = {entry: change(rate) for entry, rate in rates.items()}
    seasons = [_with(season, k, changed) for k, season in _seasons(model)]
    if isinstance(model, SeasonalLifeCycle):
        return SeasonalLifeCycle(seasons)  # type: ignore[arg-type]
    return seasons[0]


def _with(
    model: Model, season: str | None, rates: Mapping[Entry, Term], patch: str | None = None
) -> Model:
    """One season, or one of its patches, with the new rates."""
    here = {entry: rate for entry, rate in rates.items() if entry.source.season == season}
    if isinstance(model, Metapopulation):
        shares = {stage: [e[:3] for e in edges] for stage, edges in model._written.items()}
        for (kind, a, b), rate in here.items():
            if kind == "dispersal":
                kept = [e for e in shares.get(a.stage, []) if e[:2] != (a.patch, b.patch)]
                shares[a.stage] = [*kept, (str(a.patch), str(b.patch), rate)]
        patches = {name: _with(local, season, here, name) for name, local in model._patches.items()}
        tables = {stage: _by_ends(edges) for stage, edges in shares.items()}
        return Metapopulation(patches, tables)  # type: ignore[arg-type]
    assert isinstance(model, LifeCycle | ContinuousLifeCycle)
    new = {
        (kind, a.stage, b.stage): rate
        for (kind, a, b), rate in here.items()
        if a.patch == patch and kind != "dispersal"
    }
    edges = [e for e in model._edges if (_kind(e), *e[:2]) not in new]
    edges += [Edge(a, b, rate, kind) for (kind, a, b), rate in new.items() if kind != "losses"]
    kinds = {kind: [e[:3] for e in edges if e.kind == kind] for kind in {e.kind for e in edges}}
    stages = list(dict.fromkeys([*model.stages, *(end for key in new for end in key[1:])]))
    if isinstance(model, LifeCycle):
        return LifeCycle(stages=stages, **kinds)  # type: ignore[arg-type]
    losses = model._losses | {a: rate for (kind, a, _), rate in new.items() if kind == "losses"}
    return ContinuousLifeCycle(losses=losses, stages=stages, **kinds)  # type: ignore[arg-type]


def _by_ends(edges: Sequence[tuple[str, str, Term]]) -> dict[tuple[str, str], list[Term]]:
    table: dict[tuple[str, str], list[Term]] = {}
    for source, target, rate in edges:
        table.setdefault((source, target), []).append(rate)
    return table
