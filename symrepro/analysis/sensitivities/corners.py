"""Where the expression for a derivative does not hold: at ties, jumps and rates of zero."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from symrepro.algebra.derivative import CORNERED, derivative, rivals
from symrepro.algebra.functions import apply, substitute
from symrepro.algebra.rewriting import names_in, outside_roots, written
from symrepro.algebra.terms import Term, walk


def guards_of(shown: Term, name: str, smooth: bool) -> list[Term]:
    """Terms that are positive wherever the derivative by `name` may be taken as it is written.

    A derivative that is 0 on every side of every corner is `smooth`: only a jump can spoil it.
    """
    nodes = walk([shown], written)
    choices = [node.args[0] for node in nodes if node.function == "select"]
    jumps = [apply("abs", choice) for choice in choices if name in names_in([choice])]
    if smooth:
        return jumps
    guards: list[Term] = []
    for node in nodes:
        if node.function in CORNERED and name in names_in([node]):
            terms = rivals(node)
            choose = "max" if node.function == "abs" else node.function
            for i, term in enumerate(terms[:-1]):  # its distance from the best of the later ones
                later = apply(choose, *terms[i + 1 :])
                guards.append(apply("max", term, later) - apply("min", term, later))
    for node in walk([shown], outside_roots):
        if node.op == "root":
            pivots = [node.args[0], *node.args[2:]] if node.args[1] else list(node.args[2:])
            guards += pivots if node is shown else substitute(pivots, {node.unknown: node})
        elif node.function == "pow" and node.args[1].op == "number":
            guards.append(node.args[0])
        elif node.function == "surd":
            guards.append(apply("abs", node.args[0]))
    return guards + jumps


def tied_slopes(term: Term, name: str, fixed: Mapping[str, Term]) -> bool:
    """Whether two terms of a maximum are equal at the `fixed` values, and their slopes are not."""
    if term.function != "max":
        return False
    ties: dict[Term, list[Term]] = {}
    for rival, value in zip(term.args, substitute(term.args, fixed), strict=True):
        ties.setdefault(value, []).append(rival)
    for tied in (group for group in ties.values() if len(group) > 1):
        slopes = substitute([derivative(rival, name) for rival in tied], fixed)
        if any(a != b for a, b in combinations(slopes, 2)):
            return True
    return False
