"""The best dispersal of 100 patches, and derivatives of a life cycle of 1,000 stages."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

import networkx as nx
import numpy as np

import symrepro as sr


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def patches(count: int) -> sr.Metapopulation:
    """Fish with rates of their own in every patch."""
    rng, fish = np.random.default_rng(0), sr.example("fish")
    scale = {"s21": 0.2, "s22": 0.5, "s32": 0.5, "s33": 0.9, "f3": 40}
    draws = (
        {name: round(top * rng.uniform(0.1, 1), 3) for name, top in scale.items()}
        for _ in range(count)
    )
    return sr.Metapopulation(dict(enumerate(map(fish.subs, draws))))


def route(goal: str, **limits: object) -> None:
    """Build, optimise, and confirm the R0 of the model that comes back."""
    best = sr.optimize_dispersal(patches(100), goal, **limits)
    assert abs(sr.numeric.r0(best.model) / best.r0 - 1) < 1e-9


def measure() -> list[tuple[str, float, float]]:
    """Seconds, with their targets."""
    ring = {"links": nx.cycle_graph(100), "max_share": 0.3}
    rows = [
        (f"optimize_dispersal, {goal}: 100 patches of 3 stages, {how}", seconds(work), 10.0)
        for goal in ("max", "min")
        for how, work in (
            ("all routes", partial(route, goal)),
            ("a ring", partial(route, goal, **ring)),
        )
    ]
    model = sr.usher(1000)
    values = dict.fromkeys(model.parameters, 0.45)
    for name, formula in (("R0", sr.r0(model)), ("r", sr.growth_rate(model))):
        one = seconds(lambda f=formula: sr.elasticity(f, "s_500_500").latex())
        every = seconds(partial(sr.analysis.sensitivity_table, formula, values))
        rows.append((f"one elasticity of {name} as LaTeX: Usher, 1,000 stages", one, 10.0))
        rows.append((f"all 2,999 elasticities of {name}, ranked", every, 10.0))
    return rows


if __name__ == "__main__":
    for what, taken, target in measure():
        print(f"{what:66}{taken:7.2f} s  (target {target:g} s)")
