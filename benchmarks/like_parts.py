"""Large models with like parts, and what the search for them costs where there are none."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import families

import symrepro as sr
from symrepro.graph.reduction import Reducer
from symrepro.symbolic import branches, formula_derivation, radicals

_TURNS = 7
_SEARCHES = [
    (Reducer, "merge_like"),
    (branches, "pool_births"),
    (formula_derivation, "secular_root"),
    (formula_derivation.FormulaDerivation, "_with_named_entries"),
    (radicals, "_with_factor_in_front"),
]


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def ring(n: int) -> str:
    """Build, derive and print a ring of two kinds of patch in turn, each patch made by itself."""
    survival = {"young -> adult": "s", "adult -> adult": "p"}
    patches = {k: sr.LifeCycle(survival, {"adult -> young": f"f{k % 2 + 1}"}) for k in range(n)}
    shares = {(k, (k + side) % n): "d/2" for k in range(n) for side in (1, -1)}
    text = str(sr.r0(sr.Metapopulation(patches, {"young": shares})))
    assert "sqrt" in text
    return text


def age_groups(n: int) -> str:
    """Build, derive and print an SEIR model whose every contact rate is a parameter."""
    groups = range(1, n + 1)
    model = sr.ContinuousLifeCycle(
        transitions={(f"E{k}", f"I{k}"): "sigma" for k in groups},
        births={(f"I{j}", f"E{i}"): f"beta*c_{i}_{j}*S{i}/N{j}" for i in groups for j in groups},
        losses={f"E{k}": "mu" for k in groups} | {f"I{k}": "gamma + mu" for k in groups},
    )
    return str(sr.r0(model))


def slowing(model: sr.LifeCycle | sr.Metapopulation | sr.ContinuousLifeCycle) -> float:
    """The time to derive and print R0, over that time less the searches for like parts.

    Both come from the same runs, since two sets of runs differ by more than the searches take.
    """
    spent = []

    def timed(search: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            start = time.process_time()
            found = search(*arguments)
            spent.append(time.process_time() - start)
            return found

        return run

    with ExitStack() as stack:
        for owner, name in _SEARCHES:
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        total = sum(seconds(lambda: str(sr.r0(model))) for _ in range(_TURNS))
    return total / (total - sum(spent))


def measure() -> list[tuple[str, float, float] | tuple[str, float, str, float]]:
    ring(4)  # imports are not what is measured
    unlike = {
        "usher(8)": families.usher(8),
        "usher(200)": families.usher(200),
        "20 stages, dense survival": families.dense(20),
        "larvae in 6 patches": families.larval(6),
        "goby model, 4 patches": families.goby(4),
        "continuous chain of 100": families.chain(100),
    }
    return [
        ("ring of 2,000 patches of two kinds: closed form", seconds(lambda: ring(2000)), 5),
        ("SEIR of 16 age groups, symbolic contacts", seconds(lambda: age_groups(16)), 10),
        *(
            (f"{name}: time with the search, over without", slowing(model), "at most", 1.1)
            for name, model in unlike.items()
        ),
    ]


if __name__ == "__main__":
    for what, figure, *_, target in measure():
        print(f"{what}: {figure:.3g} (target {target:g})")
