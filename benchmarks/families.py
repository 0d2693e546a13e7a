"""The families of models that the benchmarks run on, at any size."""

from __future__ import annotations

import symrepro as sr


def usher(m: int) -> sr.LifeCycle:
    return sr.usher(m)


def _with_survival(m: int, joined: list[tuple[int, int]]) -> sr.LifeCycle:
    stages = range(1, m + 1)
    survival = {(a, b): f"s_{b}_{a}" for a, b in joined}
    return sr.LifeCycle(survival, {(k, 1): f"f{k}" for k in stages}, stages)


def shrinkage(m: int) -> sr.LifeCycle:
    """Usher's model in which a survivor may also fall back one stage."""
    return _with_survival(
        m, [(a, b) for a in range(1, m + 1) for b in (a - 1, a, a + 1) if 1 <= b <= m]
    )


def dense(m: int) -> sr.LifeCycle:
    """Every survival entry present; all stages breed."""
    return _with_survival(m, [(a, b) for a in range(1, m + 1) for b in range(1, m + 1)])


def larval(n: int) -> sr.Metapopulation:
    """The three-stage fish in n patches, with larvae moving between all of them."""
    return sr.Metapopulation.from_life_cycle(sr.example("fish"), n, ["larva"])


def goby(n: int) -> sr.Metapopulation:
    """The same with juveniles moving too: the paper's goby model, fully symbolic."""
    return sr.Metapopulation.from_life_cycle(sr.example("fish"), n, ["larva", "juvenile"])


def chain(m: int) -> sr.ContinuousLifeCycle:
    """An infection that passes through m infectious stages in continuous time."""
    stages = range(1, m + 1)
    return sr.ContinuousLifeCycle(
        transitions={(k, k + 1): f"g{k}" for k in stages[:-1]},
        births={(k, 1): f"beta{k}" for k in stages},
        losses={k: f"mu{k}" for k in stages},
    )


FAMILIES = {"usher": usher, "shrinkage": shrinkage, "dense": dense, "larval": larval, "goby": goby}
