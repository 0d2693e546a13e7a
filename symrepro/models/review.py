"""What to tell a user about a model whose R0 diverges, or that looks like a mistake."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import networkx as nx

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, symbol, walk
from symrepro.errors import DivergenceError, listing, quote
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.matrices import summed
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.seasonal import SeasonalLifeCycle

NO_BIRTH_LOOP = "no birth lies on a loop: no newborn can become a parent, so R0 is 0"

_ROUNDING = 1e-12


def divergence(model: Model, stages: Sequence[str], stasis: float | None = None) -> DivergenceError:
    """The error for stages that survival alone sustains, with the `stasis` of a single one."""
    if len(stages) == 1 and (stasis is not None or isinstance(model, ContinuousLifeCycle)):
        rate = "its rate of leaving is 0" if stasis is None else f"survival {stasis:.6g}"
        rate = rate.replace("nan", "1 or more")
        cause = f"nobody ever leaves stage {quote(stages[0])} ({rate}), which keeps breeding"
    else:
        cause = (
            f"survival alone keeps up the numbers in stage{'s' * (len(stages) > 1)} "
            f"{listing(stages)}, which lead{'s' * (len(stages) == 1)} to births"
        )
    return DivergenceError(f"R0 diverges: {cause}. The growth rate still exists.")


def _life_cycles(model: Model, place: str = "") -> Iterator[tuple[str, LifeCycle]]:
    if isinstance(model, LifeCycle):
        yield place, model
    elif isinstance(model, Metapopulation):
        first: dict[int, tuple[str, LifeCycle]] = {}
        for name, local in model._patches.items():
            first.setdefault(id(local), (f"{place}patch {quote(name)}: ", local))
        yield from first.values()
    elif isinstance(model, SeasonalLifeCycle):
        for k, season in model._distinct():
            yield from _life_cycles(season, f"season {k}: ")


def doubts(model: Model, values: Mapping[str, Term], limit: int = 3) -> list[str]:
    """Warnings about survival that makes individuals, or that nobody dies of, as far as known."""
    found: list[str] = []
    if "e" in model._names and "e" not in values:
        nodes = walk(rate.term for rate in model._distinct_rates)
        if any(node.data == "pow" and node.args[0] == symbol("e") for node in nodes):
            found.append('"e" is a parameter like any other. For the exponential, write exp(...).')
    for place, local in _life_cycles(model):
        rates = {
            ends: rate
            for ends, rate in summed(local._of_kind(birth=False)).items()
            if rate.op == "number" or (values and names_in([rate]) <= values.keys())
        }
        survival = dict(zip(rates, evaluate(list(rates.values()), values), strict=True))
        totals = dict.fromkeys(local.stages, 0.0)
        for (source, _), rate in survival.items():
            totals[source] += rate
        above = {stage: total for stage, total in totals.items() if total > 1 + _ROUNDING}
        if above:
            found.append(
                f"{place}survival from stage{'s' * (len(above) > 1)} {listing(above)} sums to "
                f"{'up to ' * (len(above) > 1)}{max(above.values()):.6g}, more than 1. "
                "Are births or clonal growth counted as survival?"
            )
        if local is model and (immortal := _sterile(local, _immortal(survival, totals))):
            found.append(
                f"nobody in stage{'s' * (len(immortal) > 1)} {listing(immortal)} ever dies. "
                "R0 exists, since no loop with a birth passes there, but the growth rate is at "
                "least 1 whatever R0 is."
            )
        if len(found) >= limit:
            break
    return found


def _sterile(life_cycle: LifeCycle, stages: list[str]) -> list[str]:
    """Those of these stages that lie on no loop with a birth."""
    if not stages:
        return []
    graph = nx.DiGraph(edge[:2] for edge in life_cycle._edges)
    home = {s: k for k, own in enumerate(nx.strongly_connected_components(graph)) for s in own}
    breeding = {home[a] for a, b, *_ in life_cycle._of_kind(birth=True) if home[a] == home[b]}
    return [stage for stage in stages if home[stage] not in breeding]


def _immortal(survival: Mapping[tuple[str, str], float], totals: Mapping[str, float]) -> list[str]:
    """The stages of each strongly connected set that keeps all its members alive inside it."""
    full = {stage for stage, total in totals.items() if total > 1 - _ROUNDING}
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((a, b, s) for (a, b), s in survival.items() if {a, b} <= full)
    closed: set[str] = set()
    for stages in nx.strongly_connected_components(graph):
        kept = (sum(survival[a, b] for b in graph[a] if b in stages) for a in stages)
        if all(share > 1 - _ROUNDING for share in kept):
            closed |= stages
    return [stage for stage in totals if stage in closed]
