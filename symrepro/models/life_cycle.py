"""The life cycle of one population in discrete time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Self

import networkx as nx
import sympy

from symrepro.algebra.terms import Term
from symrepro.errors import SymreproError, at, quote, unknown_name
from symrepro.models.edges import Edge, infer_stages, read_edges, read_ends, read_name, read_names
from symrepro.models.matrices import matrix_edges, read_matrices, read_matrix, summed, sympy_matrix
from symrepro.models.model import Model, Rate, RateChange, change_edges
from symrepro.models.network import Link, Network, Node
from symrepro.models.values import ValuesLike
from symrepro.notation.convert import to_sympy

KINDS = ("survival", "fecundity", "clonal", "projection")


class LifeCycle(Model):
    """Stages joined by survival and fecundity edges.

    Parameters
    ----------
    survival, fecundity, clonal
        Each maps edges, written "a -> b" or (a, b), to rates: text, numbers or SymPy expressions.
        A list of (a, b, rate) does as well. Clonal growth counts as fecundity.
    stages
        The stages in order. By default, those that the edges mention, in order of mention.
    values
        Default numbers for the parameters.
    projection
        Edges that are not split into survival and fecundity, in the place of those. Such a model
        has a growth rate but no R0.

    Examples
    --------
    >>> bird = LifeCycle(
    ...     survival={"young -> adult": "sj", "adult -> adult": "sa"},
    ...     fecundity={"adult -> young": "f"},
    ... )
    >>> bird.survival
    Matrix([
    [ 0,  0],
    [sj, sa]])
    """

    _edges: tuple[Edge, ...]

    def __init__(
        self,
        survival: Any = None,
        fecundity: Any = None,
        stages: Iterable[Any] | None = None,
        values: ValuesLike = None,
        *,
        clonal: Any = None,
        projection: Any = None,
    ) -> None:
        with at("[stages]"):
            names = None if stages is None else read_names(stages)
        known = None if names is None else dict.fromkeys(names)
        symbols: dict[str, sympy.Symbol] = {}
        tables = zip(KINDS, (survival, fecundity, clonal, projection), strict=True)
        edges = [edge for kind, table in tables for edge in read_edges(kind, table, known, symbols)]
        self._build(infer_stages(edges) if names is None else names, edges, symbols, values)

    def _build(
        self,
        stages: tuple[str, ...],
        edges: Sequence[Edge],
        symbols: dict[str, sympy.Symbol],
        values: ValuesLike,
    ) -> Self:
        if not stages:
            raise SymreproError("the life cycle has no stages: give it survival or fecundity edges")
        if len({edge.kind == "projection" for edge in edges}) > 1:
            raise SymreproError("give either a projection, or survival and fecundity, but not both")
        self.stages = stages
        self._edges = tuple(edge for edge in edges if edge.rate)
        self._seal(symbols, values)
        return self

    @classmethod
    def from_matrices(
        cls,
        *,
        survival: Any = None,
        fecundity: Any = None,
        clonal: Any = None,
        stages: Iterable[Any] | None = None,
        values: ValuesLike = None,
        projection: Any = None,
        births: Any = None,
    ) -> Self:
        """Build a life cycle from matrices whose column is the origin and row the destination.

        A matrix is nested lists, NumPy, SymPy, pandas, SciPy sparse, or text: "[0 2; 1/2 0]".

        With only the whole `projection` matrix, R0 needs to be told which entries are `births`:
        "first row", a list of edges, or a matrix that is non-zero at them. That is never guessed.

        >>> LifeCycle.from_matrices(projection="[0 2; 1/2 1/2]", births="first row").fecundity
        Matrix([
        [0, 2],
        [0, 0]])
        """
        if projection is None and (survival is None or (fecundity is None and clonal is None)):
            raise SymreproError(
                "give both survival= and fecundity=. With only the whole matrix A, give "
                'projection=A and say which entries are births, as in births="first row".'
            )
        if births is not None and projection is None:
            raise SymreproError("births= splits a projection= matrix, and none is given")
        symbols: dict[str, sympy.Symbol] = {}
        given = dict(zip(KINDS, (survival, fecundity, clonal, projection), strict=True))
        names, tables = read_matrices(given, stages, symbols)
        edges = [edge for table in tables.values() for edge in table]
        model = cls.__new__(cls)._build(names, edges, symbols, values)
        return model if births is None else model._split(births)

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph, *, values: ValuesLike = None) -> Self:
        """Build a life cycle from a directed graph or multigraph, whose nodes are the stages.

        An edge has a `kind` ("survival", "fecundity" or "clonal") and a `rate` (or `weight`), or
        holds its rates under the names of the kinds: ``add_edge(a, b, survival=0.5)``.
        """
        if not isinstance(graph, nx.DiGraph):
            raise SymreproError(
                "expected a networkx DiGraph or MultiDiGraph: edges need a direction"
            )
        tables: dict[str, list[tuple[Any, Any, Any]]] = {kind: [] for kind in KINDS}
        for source, target, data in graph.edges(data=True):
            rates = {kind: data[kind] for kind in KINDS if kind in data}
            with at(f"edge {quote(f'{source} -> {target}')}"):
                if "kind" in data and not rates:
                    if data["kind"] not in KINDS:
                        raise unknown_name("kind of edge", data["kind"], KINDS)
                    rates[data["kind"]] = data.get("rate", data.get("weight"))
                if not rates:
                    raise SymreproError('give it a rate and a kind, "survival" or "fecundity"')
            for kind, rate in rates.items():
                tables[kind].append((source, target, rate))
        model = cls(stages=list(graph), values=graph.graph.get("values"), **tables)
        return model if values is None else model._with_values(values)

    def to_networkx(self) -> nx.MultiDiGraph:
        """The life-cycle graph. Each edge has a `kind` and a SymPy `rate`."""
        graph = nx.MultiDiGraph(values=dict(self.values))
        graph.add_nodes_from(self.stages)
        for source, target, rate, kind in self._edges:
            graph.add_edge(source, target, kind=kind, rate=to_sympy(rate, self._symbols))
        return graph

    @cached_property
    def survival(self) -> sympy.ImmutableMatrix:
        """The survival matrix S."""
        self._require_split()
        return sympy_matrix(self._of_kind(birth=False), self.stages, self._symbols)

    @cached_property
    def fecundity(self) -> sympy.ImmutableMatrix:
        """The fecundity matrix F, clonal growth included."""
        self._require_split()
        return sympy_matrix(self._of_kind(birth=True), self.stages, self._symbols)

    @cached_property
    def projection(self) -> sympy.ImmutableMatrix:
        """The projection matrix A = F + S."""
        return sympy_matrix(self._edges, self.stages, self._symbols)

    def _of_kind(self, birth: bool) -> list[Edge]:
        return [edge for edge in self._edges if (edge.kind in ("fecundity", "clonal")) == birth]

    def _require_split(self) -> None:
        if self._edges and self._edges[0].kind == "projection":
            raise SymreproError(
                "which entries of the projection matrix are births? R0 depends on it, so it is "
                'not guessed. Say so with births="first row" or births=["adult -> seed", ...] '
                "(on the command line, --births). The growth rate needs no split."
            )

    def _split(self, births: Any) -> Self:
        """A model that has only a projection, with `births` as fecundity and the rest survival."""
        if any(edge.kind != "projection" for edge in self._edges):
            raise SymreproError("births: the model is already split into survival and fecundity")
        with at("births"):
            chosen = _birth_edges(births, self.stages, {edge[:2] for edge in self._edges})
        edges = [
            e._replace(kind="fecundity" if e[:2] in chosen else "survival") for e in self._edges
        ]
        edges.sort(key=lambda edge: edge.kind != "survival")
        return self.__new__(type(self))._build(self.stages, edges, self._symbols, self.values.terms)

    def _rates(self) -> Iterator[Rate]:
        return (Rate(edge.rate, edge.place) for edge in self._edges)

    def _network(self) -> Network:
        links = [Link(*e[:3], birth) for birth in (False, True) for e in self._of_kind(birth)]
        return Network({stage: Node(stage) for stage in self.stages}, links)

    def _changed(self, change: RateChange) -> Self:
        return type(self)(stages=self.stages, **change_edges(self._edges, self.stages, change))

    def _identity(self) -> object:
        unsplit = any(edge.kind == "projection" for edge in self._edges)
        return self.stages, unsplit, summed(self._of_kind(False)), summed(self._of_kind(True))

    def _rows(self) -> Iterator[tuple[str, str, Term]]:
        return ((edge.kind, f"{edge.source} -> {edge.target}", edge.rate) for edge in self._edges)


def _birth_edges(
    births: Any, stages: tuple[str, ...], present: set[tuple[str, str]]
) -> set[tuple[str, str]]:
    """The edges that `births` names: by row, one by one, or by the non-zeros of a matrix."""
    if isinstance(births, str) and not births.lstrip().startswith("["):
        births = re.split("[;,]", births) if births.count(">") != 1 else [births]
    if isinstance(births, list | tuple | set) and all(
        isinstance(item, str)
        or (
            isinstance(item, tuple) and len(item) == 2 and all(isinstance(end, str) for end in item)
        )
        for item in births
    ):
        chosen = set()
        for item in births:
            row = re.fullmatch(r"\s*(?:(first|top)[\s_-]*row|row\s+(.+))\s*", str(item), re.I)
            if row:
                target = stages[0] if row[1] else _row_stage(row[2], stages)
                chosen |= {(source, target) for source in stages}
                continue
            with at(f'{quote(item)} is not "first row" or "row NAME"'):
                ends = read_ends(item, stages)
            if ends not in present:
                raise SymreproError(f"the entry {quote(item)} is zero. Is it the wrong way round?")
            chosen.add(ends)
        return chosen
    if hasattr(births, "astype") and not hasattr(births, "columns"):
        births = births.astype(float)
    elif isinstance(births, list | tuple) and all(isinstance(row, list | tuple) for row in births):
        births = [[int(c) if isinstance(c, bool) else c for c in row] for row in births]
    return {edge[:2] for edge in matrix_edges("births", read_matrix("births", births, {}), stages)}


def _row_stage(text: str, stages: tuple[str, ...]) -> str:
    name = read_name(text)
    by_number = {str(i): stage for i, stage in enumerate(stages, 1)}
    if name not in stages and name not in by_number:
        raise unknown_name("stage", name, stages)
    return name if name in stages else by_number[name]
