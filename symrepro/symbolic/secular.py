"""The equation of patches that keep some of their own young, and share the rest through a pool.

Their matrix is diagonal plus one of rank one. With g the diagonal of the latter and w that of the
former, its roots x solve the secular equation 1 = the sum of g/(x - w): one loop through the pool
for each patch.
"""

from __future__ import annotations

import itertools

from symrepro.algebra.multiples import divisors
from symrepro.algebra.terms import ONE, Term, add, root, symbol
from symrepro.symbolic.characteristic import Characteristic
from symrepro.symbolic.domain import Domain

_LEAST_NODES = 4  # the equation of three nodes is a short sum of loops as it is


def secular_root(matrix: Characteristic, domain: Domain, unknown: str) -> Term | None:
    """The largest root, stated by the secular equation; None for a matrix of another form."""
    nodes = matrix.nodes
    if len(nodes) < _LEAST_NODES or not _is_product_off_diagonal(matrix):
        return None
    loops, pivots = [], []
    for node in nodes:
        a, b = itertools.islice((other for other in nodes if other != node), 2)
        pairs = (a, node), (node, b), (a, b), (node, node)
        entries = [domain.arranger.written_out(matrix[ends]) for ends in pairs]
        into, out_of, across, stay = entries
        if into is None or out_of is None or across is None or stay is None:
            return None
        gain = into * out_of / across
        if not divisors(gain) <= divisors(into * out_of) or not domain.signs.is_nonnegative(gain):
            return None
        pivots.append(symbol(unknown) - domain.arranger.simplify(stay - gain))
        loops.append(gain / pivots[-1])
    return root(unknown, ONE, add(loops), pivots)


def _is_product_off_diagonal(matrix: Characteristic) -> bool:
    """Whether each entry off the diagonal is a factor of its row times a factor of its column."""
    pairs = list(itertools.permutations(matrix.nodes, 2))
    if not all(ends in matrix.entries for ends in pairs):
        return False
    first, second, third = matrix.nodes[:3]
    targets = {b: matrix[first, b] for b in matrix.nodes[1:]}
    targets[first] = matrix[second, first] * matrix[first, third] / matrix[second, third]
    sources = {a: matrix[a, first] / targets[first] for a in matrix.nodes[1:]} | {first: ONE}
    return all(matrix[a, b] == sources[a] * targets[b] for a, b in pairs)
