"""The time to prove or refute claims about Usher models, derivation included."""

from __future__ import annotations

import time
from typing import Any

import sympy

import symrepro as sr

_SUM = r"\sum_{k=1}^{m} \frac{f_k}{1 - s_{k,k}} \prod_{i=1}^{k-1} \frac{s_{i+1,i}}{1 - s_{i,i}}"


def _by_hand(stages: int) -> str:
    """R0 as a sum with one term for each stage that breeds."""
    terms = []
    for k in range(1, stages + 1):
        above = "*".join([f"f{k}", *(f"s_{i + 1}_{i}" for i in range(1, k))])
        below = "*".join(f"(1 - s_{i}_{i})" for i in range(1, k + 1))
        terms.append(f"{above}/({below})")
    return " + ".join(terms)


def _seconds(stages: int, claim: Any, right: bool, quantity: str = "r0") -> float:
    start = time.process_time()
    verdict = sr.verify(sr.usher(stages), claim, quantity, where={"m": stages})
    seconds = time.process_time() - start
    if not (verdict.proved if right else verdict.counterexample and verdict.hint):
        raise AssertionError(f"usher({stages}): {verdict}")
    return seconds


def measure() -> list[tuple[str, float, float]]:
    """What was timed, the seconds of processor time that it took, and the target."""
    above, below = sympy.fraction(sympy.together(sr.r0(sr.usher(12)).expr))
    expanded = sympy.expand(above) / sympy.expand(below)
    equation = "1 = " + _SUM.replace("1 - s", "r - s")
    printed = sr.r0(sr.usher(1000)).latex(full=True)
    return [
        ("prove usher(12), text", _seconds(12, _by_hand(12), True), 2.0),
        ("prove usher(12), LaTeX sum and product", _seconds(12, _SUM, True), 2.0),
        ("prove usher(12), multiplied out in SymPy", _seconds(12, expanded, True), 2.0),
        ("prove usher(12), equation for r", _seconds(12, equation, True, "growth_rate"), 2.0),
        ("refute usher(12), with a hint", _seconds(12, _by_hand(11), False), 2.0),
        ("prove usher(1000), as printed", _seconds(1000, printed, True), 10.0),
    ]


if __name__ == "__main__":
    for what, seconds, target in measure():
        print(f"{what}: {seconds:.2f} s (target {target:.0f} s)")
