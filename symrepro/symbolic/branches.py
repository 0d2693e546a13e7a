"""Reduce each strongly connected component of a z-transformed graph to its equation.

A component becomes a `Branch`. Its reduction stops where the result can be read off: at the matrix
of the nodes at which generations begin if that has one or two roots, and else at a last loop.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from symrepro.algebra.functions import substitute
from symrepro.algebra.terms import ONE, Label, Term, add, multiply, walk
from symrepro.graph import generations, rules
from symrepro.graph.loops import cycles, transmissions
from symrepro.graph.reduction import Reducer
from symrepro.graph.working import WorkingGraph
from symrepro.notation.names import indexed
from symrepro.symbolic.characteristic import Characteristic
from symrepro.symbolic.radicals import least_polynomial, numeric_radical

_DEGREE_NODES = 250  # in a larger class no closed form is looked for
_NUMERIC_NODES = 130  # a matrix of numbers up to this size has its polynomial factored
_LOOP_NODES = 3  # so few nodes have no two disjoint loops, and their equation is a sum of loops


@dataclass
class Branch:
    """One component, and its share of the result.

    The result is `known` outright; or is the `period`-th root of the largest root of `closed`;
    or is the largest root of `left` = `right`, past which alone all the `pivots` are positive.
    """

    nodes: list[str]
    matrix: Characteristic
    known: Term | None = None
    closed: Characteristic | None = None
    period: int = 1
    least: list[Fraction] | None = None  # for a matrix of numbers: the root's own polynomial
    left: Term = ONE
    right: Term = ONE
    pivots: list[Term] = field(default_factory=list)

    @property
    def is_implicit(self) -> bool:
        """Whether the result is only stated as a root."""
        return self.known is None and self.closed is None

    @property
    def has_short_polynomial(self) -> bool:
        """Whether the polynomial of a matrix of numbers is shorter than the graph's equation."""
        if self.least is None:
            return False
        digits = sum(c.denominator.bit_length() for c in self.least) / 2
        return len(self.least) <= 5 or digits <= 6 * len(walk([self.left, self.right]))


def to_generations(reducer: Reducer, nodes: Sequence[str], unit: Term) -> list[str]:
    """Eliminate every stage of a component but the entries of its births, which are returned."""
    graph = reducer.graph
    generations.count_by_breeders(reducer, nodes, unit)
    entries = generations.open_entries(reducer, generations.birth_cover(graph, nodes), unit)
    others = [node for node in nodes if node not in entries]
    reducer.merge_all_parallel([*entries, *others])
    ranks = generations.elimination_ranks(graph, others, entries)
    reducer.eliminate(others, frozenset(entries), ranks)
    return entries


def r0_branch(reducer: Reducer, nodes: list[str], entries: list[str]) -> Branch:
    """The branch of a component that `to_generations` has reduced."""
    branch = Branch(nodes, Characteristic.of(reducer.graph, entries))
    start = len(reducer.pivots)
    _close(reducer, branch, _solve(reducer, branch, entries, ()))
    branch.pivots = [pivot for _, pivot in reducer.pivots[start:]] + branch.pivots
    return branch


def growth_branch(reducer: Reducer, nodes: list[str], continuous: bool) -> Branch:
    """The branch of a component of the graph of A/r."""
    graph = reducer.graph
    timed = [node for node in nodes if graph.nodes[node].timed]
    untimed = [node for node in nodes if not graph.nodes[node].timed]
    start = len(reducer.pivots)
    if any(graph.nodes[node].season for node in untimed):  # first to the matrix of the full cycle
        reducer.merge_all_parallel(nodes)
        reducer.eliminate(
            untimed, rank=generations.elimination_ranks(graph, untimed, ()), backward=False
        )
        untimed = []
    branch = Branch(nodes, _matrix(graph, timed, untimed, continuous))
    rest = _solve(reducer, branch, timed, untimed)
    if branch.is_implicit and not any(graph.nodes[node].season for node in nodes):
        cover = generations.birth_cover(graph, nodes)
        few = len(cover) == 1 or (len(cover) <= _LOOP_NODES and 2 * len(cover) <= len(timed))
        if cover and (few or untimed):
            rest = to_generations(reducer, nodes, ONE)
    reducer.merge_all_parallel(rest)
    _close(reducer, branch, rest)
    branch.pivots = [pivot for _, pivot in reducer.pivots[start:]] + branch.pivots
    return branch


def _matrix(
    graph: WorkingGraph, timed: list[str], untimed: list[str], continuous: bool
) -> Characteristic:
    """The projection matrix of a component, off the record: junctions are passed through."""
    if not untimed:
        return Characteristic.of(graph, timed, continuous)
    aside = Reducer(graph.copy([*timed, *untimed]))
    aside.eliminate(untimed)
    return Characteristic.of(aside.graph, timed, continuous)


def _solve(
    reducer: Reducer, branch: Branch, timed: Sequence[str], untimed: Sequence[str]
) -> list[str]:
    """Look for a closed form, reduce as far as it needs, and return the nodes that are left."""
    matrix = branch.matrix
    classes = [list(timed)]
    if not matrix.keep_zeros:
        classes = generations.cyclic_classes(timed, list(matrix.entries))
    kept = min(classes, key=len)
    if matrix.is_numeric and len(timed) <= _NUMERIC_NODES:
        branch.least = least_polynomial(matrix)
        branch.known = numeric_radical(branch.least)
    elif len(timed) > 1:
        branch.known = matrix.common_sum()
    if branch.known is not None:
        return [*timed, *untimed]
    low = len(kept) <= 2 or (len(timed) <= _DEGREE_NODES and matrix.degree <= 2 * len(classes))
    if not low or branch.least:
        return [*timed, *untimed]
    reducer.merge_all_parallel([*timed, *untimed])
    reducer.eliminate(untimed)
    others = [node for node in timed if node not in kept]
    reducer.eliminate(others, rank=generations.elimination_ranks(reducer.graph, others, kept))
    closed = Characteristic.of(reducer.graph, kept, matrix.keep_zeros)
    if others:  # each edge now takes `period` steps, so that its power of x is known
        entries = substitute(list(closed.entries.values()), {reducer.graph.x.data: ONE})
        closed = Characteristic(kept, dict(zip(closed.entries, entries, strict=True)))
    branch.closed, branch.period = closed, len(classes)
    return kept


def _close(reducer: Reducer, branch: Branch, nodes: list[str]) -> None:
    """Take the equation off what is left, reduced further unless it has very few loops."""
    graph, closed = reducer.graph, branch.closed
    if branch.known is not None and branch.least is None:
        branch.left, branch.right = graph.x, branch.known
        return
    if closed is not None and len(nodes) > 1 and (closed.degree == 1 or len(nodes) > 2):
        power = graph.x**branch.period
        branch.right = add(-c / power**k for k, c in enumerate(closed.coefficients) if k)
        return
    if len(nodes) > 1 and all(graph.scales[node] == ONE for node in nodes):
        newborns = Characteristic(nodes, {ends: graph.weight(*ends) for ends in graph.pairs(nodes)})
        if newborns.degree == 1:  # as for one kind of newborn, the equation is Euler and Lotka's
            branch.right = newborns.trace
            return
    patches = {graph.nodes[node].patch for node in nodes}
    by_patch = None not in patches and len(patches) == len(nodes) > 1
    if by_patch:  # the paper's graph: a node for each patch, and no self-loops
        for node in nodes:
            reducer.remove_self_loop(node, onto_out_edges=True)
        tags = {node: graph.indices[node].patch for node in nodes}
        labels = {(a, b): _xi(tags[b], tags[a]) for a, b in graph.pairs(nodes)}
        reducer.move(rules.name_transmissions, labels)
    if len(nodes) > _LOOP_NODES:
        nodes = reducer.eliminate(nodes, leave=1)
    if len(nodes) == 1:
        branch.left, branch.right = graph.scales[nodes[0]], graph.weight(nodes[0], nodes[0])
    elif len(nodes) == 2 and not by_patch:
        a, b = nodes
        pivots = [graph.scales[node] - graph.weight(node, node) for node in nodes]
        branch.left, branch.right = multiply(pivots), graph.weight(a, b) * graph.weight(b, a)
        branch.pivots = pivots[:1]
    else:
        for node in () if by_patch else nodes:
            reducer.remove_self_loop(node)
        loops = cycles(nodes, transmissions(graph, nodes))
        branch.right = add(gain for _, gain in loops)
        if len(nodes) == _LOOP_NODES:
            branch.pivots = [1 - gain for path, gain in loops if set(path) == set(nodes[:2])]


def _xi(target: str, source: str) -> Label:
    """The paper's name for the transmission from one patch to another."""
    return Label(indexed("xi", target, source), pinned=True)
