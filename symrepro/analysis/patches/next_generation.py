"""The matrices of section 2 of the paper in SymPy, and the distribution of newborns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import networkx as nx
import sympy

from symrepro.algebra.rewriting import inline
from symrepro.algebra.terms import ONE, Label, add
from symrepro.errors import SymreproError
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.reduction import Reducer
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.matrices import sympy_matrix
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.models.network import Link, Node
from symrepro.models.newborns import newborns
from symrepro.symbolic.derive import quiet_r0
from symrepro.symbolic.domain import Condition, Domain
from symrepro.symbolic.patches import offspring
from symrepro.symbolic.quantity import Quantity


def local_links(model: Model, birth: bool) -> list[Link]:
    """The entries of the block-diagonal F (`birth`) or S."""
    if isinstance(model, Metapopulation):
        return model._local_links(birth)
    return [link for link in model._network().links if link.birth == birth]


class PatchMatrices:
    """The matrices of a model, named as in the paper. Each is derived when first asked for.

    Rows and columns are `model.stages`, or `newborns` for the submatrices. A column is an origin.
    """

    def __init__(self, model: Model) -> None:
        self.newborns = tuple(newborns(model, "matrices"))
        assert isinstance(model, LifeCycle | Metapopulation)
        self._model = model

    def _matrix(self, links: Sequence[Link], names: Sequence[str] | None = None) -> sympy.Matrix:
        return sympy_matrix(
            links, self._model.stages if names is None else names, self._model._symbols
        )

    def _moves(self) -> list[Link]:
        if isinstance(self._model, Metapopulation):
            return self._model._moves()
        return [Link(stage, stage, ONE, False) for stage in self._model.stages]

    def _offspring(self, names: Sequence[str], counted: Literal["arrive", "born"]) -> sympy.Matrix:
        entries, domain, _ = offspring(self._model, names, counted)
        layout = Domain(self._model, domain.pivots).layout
        links = [
            Link(*ends, inline([layout.written_out(t) or t])[0], True)
            for ends, t in entries.items()
        ]
        return self._matrix(links, names)

    @cached_property
    def F(self) -> sympy.Matrix:
        """Fecundity, patch by patch."""
        return self._matrix(local_links(self._model, birth=True))

    @cached_property
    def S(self) -> sympy.Matrix:
        """Survival, patch by patch."""
        return self._matrix(local_links(self._model, birth=False))

    @cached_property
    def A(self) -> sympy.Matrix:
        """F + S."""
        return self.F + self.S

    @cached_property
    def D(self) -> sympy.Matrix:
        """Dispersal."""
        return self._matrix(self._moves())

    @property
    def P(self) -> sympy.Matrix:
        """The projection matrix DA."""
        return self._model.projection

    @cached_property
    def N(self) -> sympy.Matrix:
        """The next-generation matrix DF (I - DS)^-1."""
        return self._offspring(self._model.stages, "arrive")

    @cached_property
    def W(self) -> sympy.Matrix:
        """The partial next-generation matrix F (I - DS)^-1."""
        return self._offspring(self._model.stages, "born")

    @cached_property
    def N_newborn(self) -> sympy.Matrix:
        """The newborn submatrix of N. Its spectral radius is R0."""
        return self._offspring(self.newborns, "arrive")

    @cached_property
    def W_newborn(self) -> sympy.Matrix:
        """The newborn submatrix of W."""
        return self._offspring(self.newborns, "born")

    @cached_property
    def D_newborn(self) -> sympy.Matrix:
        """The newborn submatrix of D."""
        kept = set(self.newborns)
        return self._matrix([move for move in self._moves() if move.source in kept], self.newborns)


def matrices(model: Model) -> PatchMatrices:
    """F, S, A, D, P, N, W and the newborn submatrices. For a life cycle, D is the identity.

    >>> from symrepro import example
    >>> matrices(example("goby")).D_newborn
    Matrix([
    [1 - d, 0],
    [    d, 1]])
    """
    return PatchMatrices(model)


def newborn_distribution(model: Model) -> dict[str, Quantity]:
    """Each newborn stage's share of the distribution that generations repeat: the paper's zeta.

    The shares are in terms of R0. Theorem 2.13 needs the newborn submatrix of N to be irreducible;
    where it is not, `numeric.newborn_distribution` still gives numbers if they are unique.
    """
    names = list(newborns(model, "newborn_distribution"))
    entries, domain, _ = offspring(model, names, "arrive")
    pattern = nx.DiGraph(list(entries))
    if not names or len(pattern) < len(names) or not nx.is_strongly_connected(pattern):
        raise SymreproError(
            "the newborn submatrix of N is reducible, so Theorem 2.13(c) does not apply and the "
            "distribution of newborns depends on which part wins. numeric.newborn_distribution "
            "gives it at given values."
        )
    r0 = quiet_r0(model)
    # Feed the graph of N/R0 from the last stage alone: each node's signal is then its share.
    graph = FlowGraph()
    first, *others = reversed(names)
    for name in names:
        graph._add_node(name, ONE if name == first else r0._x, Node(name), "0")
        graph._add_node(f"{name}\n", ONE, Node(name), "0")
        graph._graph.add_edge(name, f"{name}\n", terms=[ONE], birth=False)
    for (source, target), entry in entries.items():
        if target != first:
            graph._graph.add_edge(source, target, terms=[entry], birth=False)
    reducer = Reducer(graph)
    reducer.eliminate(others)
    signals = [reducer.graph._weight(first, f"{name}\n") for name in names]

    def apart(_: float) -> SymreproError:
        return SymreproError(
            "here the newborn submatrix of N is reducible; use numeric.newborn_distribution"
        )

    pivots = [Condition(pivot, True, apart, 1e-12) for _, pivot in reducer.pivots]
    within = domain.joined(Domain(model, pivots))
    total = add(signals)
    return {
        name: Quantity(Label(f"zeta{k}", rf"\zeta_{{{k}}}"), signal / total, within, [r0])
        for k, (name, signal) in enumerate(zip(names, signals, strict=True), 1)
    }
