"""The entries of a model's matrices as users name them: "a -> b", in one patch or in all."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from symrepro.errors import SymreproError, at, listing, quote, unknown_name
from symrepro.models.edges import read_ends, read_name
from symrepro.models.model import Model
from symrepro.models.network import Entry, Node


def spellings(model: Model) -> dict[str, Node]:
    """Each way to name stages: "adult", "adult in A", "adult, season 2", or with both."""
    found = {}
    for node in model._structure.stage_nodes:
        for patch, season in itertools.product((None, node.patch), (None, node.season)):
            spelling = Node(node.stage, patch, season)
            found[spelling.name] = spelling
    return found


def matches(spelling: Node, node: Node) -> bool:
    """Whether a spelling names a node. One without a patch or a season means all of them."""
    return (
        spelling.stage == node.stage
        and spelling.patch in (None, node.patch)
        and spelling.season in (None, node.season)
    )


def find_stage(name: object, known: Mapping[str, Node]) -> Node:
    """The spelling that a user means."""
    found = read_name(name)
    if found not in known:
        raise unknown_name("stage", found, known)
    return known[found]


def find_entries(model: Model, edge: object, kind: str | None, *, absent: bool) -> list[Entry]:
    """The entries that an edge names. With `absent`, it may name entries that are zero."""
    structure, known = model._structure, spellings(model)
    written = dict.fromkeys(entry for entry, _ in structure.entries())
    kinds: Sequence[str] = structure.entry_kinds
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
        if structure.continuous and kind != "births" and (kind == "losses") != (source == target):
            raise SymreproError('losses, and no other rate but births, are written "a -> a"')
        starts = [node for node in structure.stage_nodes if matches(source, node)]
        ends = [Node(target.stage, target.patch if moving else n.patch, n.season) for n in starts]
        return [Entry(kind, a, b) for a, b in zip(starts, ends, strict=True) if matches(target, b)]
