"""Stage models in continuous time, and the infected compartments of epidemic models."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import sympy

from symrepro.algebra.terms import ZERO, Term, add, coefficient, factors, multiply, summands
from symrepro.errors import SymreproError, at, quote, unknown_name
from symrepro.models.edges import Edge, infer_stages, read_edges, read_name, read_names
from symrepro.models.matrices import read_matrices, summed, sympy_matrix
from symrepro.models.model import Model, Rate, RateChange, change_edges
from symrepro.models.network import Link, Network, Node
from symrepro.models.values import ValuesLike
from symrepro.notation.convert import as_term
from symrepro.notation.printing import to_text


class ContinuousLifeCycle(Model):
    """Compartments with dx/dt = (F - V) x: F holds the births, or new infections, and V the rest.

    R0 is the spectral radius of F/V. The growth rate is the largest real eigenvalue of F - V,
    which is negative for a population in decline.

    Parameters
    ----------
    transitions
        Maps edges, "a -> b" or (a, b), to the rate at which individuals move.
    births
        Maps edges to the rate at which one individual gives birth, or infects.
    losses
        Maps a stage to the rate of leaving it for nowhere in the model: death, recovery.
    stages, values
        As for `LifeCycle`.
    production
        Maps edges to the rate at which a stage feeds another without leaving and without starting
        a generation, as when hosts shed a pathogen into water.

    Examples
    --------
    >>> seir = ContinuousLifeCycle(
    ...     transitions={"E -> I": "epsilon"},
    ...     births={"I -> E": "beta"},
    ...     losses={"E": "d", "I": "gamma + d"},
    ... )
    >>> seir.V
    Matrix([
    [d + epsilon,         0],
    [   -epsilon, d + gamma]])
    """

    _edges: tuple[Edge, ...]
    _losses: dict[str, Term]

    def __init__(
        self,
        transitions: Any = None,
        births: Any = None,
        losses: Mapping[Any, Any] | None = None,
        stages: Iterable[Any] | None = None,
        values: ValuesLike = None,
        *,
        production: Any = None,
    ) -> None:
        with at("[stages]"):
            names = None if stages is None else read_names(stages)
        known = None if names is None else dict.fromkeys(names)
        symbols: dict[str, sympy.Symbol] = {}
        tables = {"transitions": transitions, "production": production, "births": births}
        edges = [
            e for kind, table in tables.items() for e in read_edges(kind, table, known, symbols)
        ]
        for edge in edges:
            if edge.source == edge.target and edge.kind != "births":
                raise SymreproError(
                    f"{edge.place}: in continuous time, staying in a stage has no rate. "
                    "Leave this edge out, and give the rate of leaving in losses."
                )
        if not isinstance(losses, Mapping | None):
            raise SymreproError('[losses]: expected a rate for each stage, as in {"adult": "mu"}')
        lost: dict[str, Term] = {}
        mentioned = known or dict.fromkeys(end for edge in edges for end in edge[:2])
        for key, rate in (losses or {}).items():
            with at(f"[losses] {quote(key)}"):
                stage = read_name(key)
                if mentioned and stage not in mentioned:
                    raise unknown_name("stage", stage, mentioned)
                lost[stage] = lost.get(stage, ZERO) + as_term(rate, symbols)
        self.stages = infer_stages(edges, lost) if names is None else names
        if not self.stages:
            raise SymreproError("the life cycle has no stages: give it transitions or births")
        self._edges = tuple(edge for edge in edges if edge.rate)
        self._losses = {stage: lost[stage] for stage in self.stages if lost.get(stage)}
        self._seal(symbols, values)

    @classmethod
    def from_matrices(
        cls, *, F: Any, V: Any, stages: Iterable[Any] | None = None, values: ValuesLike = None
    ) -> Self:
        """Build the model from the matrices of the next-generation method, column the origin.

        V has the rates of leaving on its diagonal and minus the rates of transfer beside it.
        """
        if F is None or V is None:
            raise SymreproError("give both F and V")
        symbols: dict[str, sympy.Symbol] = {}
        names, tables = read_matrices({"F": F, "V": V}, stages, symbols)
        losses = {edge.source: edge.rate for edge in tables["V"] if edge.source == edge.target}
        transitions, production = [], []
        for edge in tables["V"]:
            if edge.source == edge.target:
                if _plainly_positive(_negated(edge.rate)):
                    raise _wrong_sign(edge, "the diagonal of V holds the rates of leaving")
            elif _plainly_positive(edge.rate):
                raise _wrong_sign(edge, "off its diagonal, V holds minus the rates of transfer")
            else:
                rate = _negated(edge.rate)
                rest = add([losses.get(edge.source, ZERO), -rate])
                if not rest or _plainly_positive(rest):
                    losses[edge.source] = rest
                    transitions.append((edge.source, edge.target, rate))
                else:
                    production.append((edge.source, edge.target, rate))
        for edge in tables["F"]:
            if _plainly_positive(_negated(edge.rate)):
                raise _wrong_sign(edge, "F holds rates of birth or infection")
        births = [edge[:3] for edge in tables["F"]]
        model = cls(transitions, births, losses, names, values, production=production)
        return model._with(symbols, model.values.terms)

    @cached_property
    def F(self) -> sympy.ImmutableMatrix:
        """The rates of birth, or of new infection."""
        return sympy_matrix(self._of_kind(birth=True), self.stages, self._symbols)

    @cached_property
    def V(self) -> sympy.ImmutableMatrix:
        """The rates of leaving on the diagonal, and minus the rates of transfer off it."""
        entries = [(edge.source, edge.target, -edge.rate) for edge in self._of_kind(birth=False)]
        entries += [(stage, stage, rate) for stage, rate in self._exits().items()]
        return sympy_matrix(entries, self.stages, self._symbols)

    def _of_kind(self, birth: bool) -> list[Edge]:
        return [edge for edge in self._edges if (edge.kind == "births") == birth]

    def _exits(self) -> dict[str, Term]:
        leaving: dict[str, list[Term]] = {stage: [] for stage in self.stages}
        for edge in self._edges:
            if edge.kind == "transitions":
                leaving[edge.source].append(edge.rate)
        return {s: add([*rates, self._losses.get(s, ZERO)]) for s, rates in leaving.items()}

    def _rates(self) -> Iterator[Rate]:
        yield from (Rate(edge.rate, edge.place) for edge in self._edges)
        yield from (Rate(rate, f"[losses] {quote(stage)}") for stage, rate in self._losses.items())

    def _network(self) -> Network:
        links = [Link(*edge[:3], edge.kind == "births") for edge in self._edges]
        return Network({stage: Node(stage) for stage in self.stages}, links, self._exits())

    def _changed(self, change: RateChange) -> Self:
        losses = {}
        for stage, rate in self._losses.items():
            with at(f"[losses] {quote(stage)}"):
                losses[stage] = change(rate, f"mu{self.stages.index(stage) + 1}")
        tables = change_edges(self._edges, self.stages, change)
        return type(self)(losses=losses, stages=self.stages, **tables)

    def _identity(self) -> object:
        return self.stages, summed(self._of_kind(True)), summed(self._of_kind(False)), self._exits()

    def _rows(self) -> Iterator[tuple[str, str, Term]]:
        yield from (
            (edge.kind, f"{edge.source} -> {edge.target}", edge.rate) for edge in self._edges
        )
        yield from (("losses", stage, rate) for stage, rate in self._losses.items())


def _negated(term: Term) -> Term:
    """Minus a term; -(p - 1)*a becomes (1 - p)*a."""
    if term.op == "sum":
        return add(-summand for summand in term.args)
    pairs: Sequence[tuple[Term, int]] = factors(term)
    for base, power in pairs if coefficient(term) > 0 else ():
        if base.op == "sum" and power == 1 and any(coefficient(s) < 0 for s in base.args):
            return multiply([term / base, _negated(base)])
    return -term


def _plainly_positive(term: Term) -> bool:
    """Whether a term is positive wherever all its parameters are."""
    return all(
        coefficient(summand) > 0
        and all(
            base.op == "symbol"
            or base.data == "exp"
            or (base.op == "sum" and _plainly_positive(base))
            for base, _ in factors(summand)
        )
        for summand in summands(term)
    )


def _wrong_sign(edge: Edge, rule: str) -> SymreproError:
    entry = quote(to_text(edge.rate))
    sign = "positive" if _plainly_positive(edge.rate) else "negative"
    return SymreproError(f"{edge.place}: the entry {entry} is {sign}, but {rule}")
