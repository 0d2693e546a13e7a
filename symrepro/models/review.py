"""What to tell a user about a model whose R0 diverges, or that looks like a mistake."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import networkx as nx
import numpy as np

from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, symbol, walk
from symrepro.errors import DivergenceError, listing, quote
from symrepro.models.edges import Edge
from symrepro.models.matrices import EdgeArrays, summed
from symrepro.models.mistakes import find_slips
from symrepro.models.model import Model
from symrepro.models.network import breeding_components
from symrepro.models.rates import ROUNDING
from symrepro.models.structure import Structure, first_places

NO_BIRTH_LOOP = "no birth lies on a loop: no newborn can become a parent, so R0 is 0"

_MAX_DOUBTS = 3


@dataclass(frozen=True)
class Doubt:
    """Something that looks like a mistake: a `finding` without its full stop, and `advice`."""

    finding: str
    advice: str

    def __str__(self) -> str:
        return f"{self.finding}. {self.advice}"


class PowerOfE(Doubt):
    """A parameter called e is raised to a power."""


class ExcessSurvival(Doubt):
    """The survival from a stage sums to more than 1."""


class ImmortalStages(Doubt):
    """Nobody dies in some stages that lie on no loop with a birth."""


class WrittenWrongly(Doubt):
    """One of the `slips`, which change the growth rate as much as R0."""


def _stages(names: Sequence[str]) -> str:
    return f"{'stages' if len(names) > 1 else 'stage'} {listing(names)}"


def divergence(model: Model, stages: Sequence[str], stasis: float | None = None) -> DivergenceError:
    """The error for stages that survival alone sustains, with the `stasis` of a single one."""
    if len(stages) == 1 and (stasis is not None or model._structure.continuous):
        rate = "its rate of leaving is 0" if stasis is None else f"survival {stasis:.6g}"
        rate = rate.replace("nan", "1 or more")
        cause = f"nobody ever leaves stage {quote(stages[0])} ({rate}), which keeps breeding"
    else:
        lead = "leads" if len(stages) == 1 else "lead"
        cause = f"survival alone keeps up the numbers in {_stages(stages)}, which {lead} to births"
    return DivergenceError(f"R0 diverges: {cause}. The growth rate still exists.")


def _life_cycles(structure: Structure) -> Iterator[tuple[str, Structure]]:
    """Each distinct life cycle in discrete time, after the words that say where it is."""
    seasons = () if structure.continuous else structure.by_season
    for k, season in first_places(enumerate(seasons, 1)):
        when = f"season {k}: " if structure.seasonal else ""
        for patch, local in first_places(season.by_patch.items()):
            yield when if patch is None else f"{when}patch {quote(patch)}: ", local


def doubts_as_written(model: Model) -> list[Doubt]:
    """The first few of a model's `slips`."""
    return [WrittenWrongly(*slip) for slip in islice(find_slips(model._structure), _MAX_DOUBTS)]


def find_doubts(model: Model, values: Mapping[str, Term]) -> list[Doubt]:
    """What looks like a mistake in a model, as far as these values show."""
    structure = model._structure
    found = doubts_as_written(model)
    if "e" in structure.parameters and "e" not in values:
        nodes = walk(rate.term for rate in structure.distinct_rates)
        if any(node.function == "pow" and node.args[0] == symbol("e") for node in nodes):
            advice = "For the exponential, write exp(...)."
            found.append(PowerOfE('"e" is a parameter like any other', advice))
    for place, local in _life_cycles(structure):
        survival = _known_survival(local, values)
        sums = np.bincount(survival.columns, survival.rates, len(local.stages))
        totals = dict(zip(local.stages, sums.tolist(), strict=True))
        if excess := [stage for stage, total in totals.items() if total > 1 + ROUNDING]:
            most = f"{'up to ' if len(excess) > 1 else ''}{max(totals[s] for s in excess):.6g}"
            finding = f"{place}survival from {_stages(excess)} sums to {most}, more than 1"
            found.append(
                ExcessSurvival(finding, "Are births or clonal growth counted as survival?")
            )
        if local is structure and (immortal := _immortal(survival, totals)):
            breeding = breeding_components(local.stages, local.links())
            if sterile := [stage for stage in immortal if stage not in breeding]:
                advice = (
                    "R0 exists, since no loop with a birth passes there, but the growth rate is "
                    "at least 1 whatever R0 is."
                )
                found.append(ImmortalStages(f"nobody in {_stages(sterile)} ever dies", advice))
        if len(found) >= _MAX_DOUBTS:
            break
    return found


def _known_survival(local: Structure, values: Mapping[str, Term]) -> EdgeArrays:
    """The entries of a life cycle's survival that have a value."""
    if not local.parameters:
        edges = local.fixed_edges
        return EdgeArrays(*(array[~edges.is_birth] for array in edges))
    known = [
        Edge(*ends, rate, "survival")
        for ends, rate in summed(local.local_links(birth=False)).items()
        if rate.op == "number" or (values and names_in([rate]) <= values.keys())
    ]
    return EdgeArrays.of(local.stages, known, values)


def _immortal(edges: EdgeArrays, totals: Mapping[str, float]) -> list[str]:
    """The stages of each strongly connected set that keeps all its members alive inside it."""
    names, is_full = list(totals), np.array(list(totals.values())) > 1 - ROUNDING
    inside = is_full[edges.rows] & is_full[edges.columns]
    survival: dict[tuple[str, str], float] = {}
    for i, j, rate in zip(*(array[inside].tolist() for array in edges[:3]), strict=True):
        survival[names[j], names[i]] = survival.get((names[j], names[i]), 0.0) + rate
    graph = nx.DiGraph()
    graph.add_edges_from(survival)
    closed: set[str] = set()
    for stages in nx.strongly_connected_components(graph):
        kept = (sum(survival[a, b] for b in graph[a] if b in stages) for a in stages)
        if all(share > 1 - ROUNDING for share in kept):
            closed |= stages
    return [stage for stage in totals if stage in closed]
