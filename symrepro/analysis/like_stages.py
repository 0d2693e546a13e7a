"""Let one stage stand for all that are like it, so that a result is derived for each class once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import networkx as nx

from symrepro.algebra.terms import Term, symbol
from symrepro.graph.refinement import coarsest
from symrepro.models.network import Link

_BIRTH = symbol(" birth")  # keeps the births' totals apart; no parameter's name starts with a space


class MergedStages(NamedTuple):
    """The stage that stands for each stage; and the scales of those, and the links between them."""

    stand_in: dict[str, str]
    scales: dict[str, Term]
    links: list[Link]


def merged(
    scales: Mapping[str, Term], links: Sequence[Link], sending: bool, apart: str | None = None
) -> MergedStages:
    """Merge the stages of `scales` that receive the same survival and births from each class.

    The signal at a stand-in is then that at each member. With `sending`, stages are merged that
    send the same to each class, and the signal is their total. A class never spans two strongly
    connected components, since those may tie. The stage `apart` stays alone.
    """
    links = [link for link in links if link.source in scales and link.target in scales]
    graph = nx.DiGraph(link[:2] for link in links)
    graph.add_nodes_from(scales)
    homes = {s: i for i, own in enumerate(nx.strongly_connected_components(graph)) for s in own}
    weights = [(stage, stage, -scale.fingerprint) for stage, scale in scales.items()]
    for source, target, rate, birth in links:
        weight = rate.fingerprint * (_BIRTH.fingerprint if birth else 1)
        weights.append((source, target, weight) if sending else (target, source, weight))
    classes = coarsest({stage: (homes[stage], stage == apart) for stage in scales}, weights)
    stand_in = {stage: members[0] for members in classes for stage in members}
    kept = {stage: scale for stage, scale in scales.items() if stand_in[stage] == stage}
    between = [
        link._replace(source=stand_in[link.source], target=stand_in[link.target])
        for link in links
        if (link.source if sending else link.target) in kept
    ]
    return MergedStages(stand_in, kept, between)
