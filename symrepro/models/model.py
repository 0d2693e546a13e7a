"""What all kinds of model share: parameters, values, substitution and the check of their rates."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import sympy

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.functions import substitute
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Term, coefficient, factors, symbol
from symrepro.errors import SymreproError, at, quote
from symrepro.models.edges import Edge
from symrepro.models.network import Network
from symrepro.models.values import Values, ValuesLike, by_name, read_values
from symrepro.notation.convert import as_term
from symrepro.notation.names import fresh_name, latex_names, natural_key, notebook_text
from symrepro.notation.printing import to_latex, to_text

#: A difference such as 1 - a - b may be this far below zero, for shares given as rounded floats.
ROUNDING = 1e-12

#: Gives the new rate for an old one, which comes with the name that it would have as a parameter.
RateChange: TypeAlias = Callable[[Term, str], Term]

_SHOWN_EDGES = 60


class Rate(NamedTuple):
    """A quantity that may not be negative, where it stands, and what it means if it is."""

    term: Term
    place: str
    fault: str = "a rate cannot be negative"

    def refuse(self, value: float) -> SymreproError:
        """The error for a value of this rate that is negative or undefined."""
        text = to_text(self.term)
        shown = quote(text) if self.term.op != "number" else "it"
        if not math.isfinite(value):
            return SymreproError(
                f"{self.place}: {shown} is not a finite real number at these values"
            )
        return SymreproError(f"{self.place}: {self.fault}, but {shown} is {value:.6g}")

    @property
    def slack(self) -> float:
        """How far below zero rounding may take it."""
        return 0.0 if self.term.op in ("symbol", "number") else ROUNDING


def entry_name(letter: str, row: int, column: int, size: int) -> str:
    """The name of a matrix entry, counted from 1: s21, or s_2_1 in a matrix of ten rows or more."""
    return f"{letter}{row}{column}" if size < 10 else f"{letter}_{row}_{column}"


def change_edges(
    edges: Sequence[Edge], stages: Sequence[str], change: RateChange
) -> dict[str, Any]:
    """Edges with changed rates, by kind, as a constructor takes them."""
    index = {stage: i for i, stage in enumerate(stages, 1)}
    tables: dict[str, list[tuple[str, str, Term]]] = {}
    for edge in edges:
        letter = {"projection": "a", "production": "w"}.get(edge.kind, edge.kind[0])
        name = entry_name(letter, index[edge.target], index[edge.source], len(stages))
        with at(edge.place):
            rate = change(edge.rate, name)
        tables.setdefault(edge.kind, []).append((edge.source, edge.target, rate))
    return tables


class Model(ABC):
    """An immutable population model. What is done with one is plain functions, such as `r0`.

    The members with a leading underscore are for the package's other layers.
    """

    stages: tuple[str, ...]
    values: Values
    _names: tuple[str, ...]  # of the parameters, sorted
    _symbols: dict[str, sympy.Symbol]  # those that the user gave as SymPy symbols
    _sealed = False

    @abstractmethod
    def _rates(self) -> Iterator[Rate]:
        """Everything that may not be negative. Every parameter occurs here."""

    @abstractmethod
    def _network(self) -> Network:
        """The model as nodes and links."""

    @abstractmethod
    def _changed(self, change: RateChange) -> Self:
        """The same model with other rates, and without values."""

    @abstractmethod
    def _identity(self) -> object:
        """What, beside the values, two equal models have in common."""

    @abstractmethod
    def _rows(self) -> Iterator[tuple[str, str, Term]]:
        """The model as a table of kind, place and rate, for display."""

    def _require_split(self) -> None:  # noqa: B027
        """Refuse to go on if it is not known which rates are births."""

    def _seal(
        self,
        symbols: Mapping[str, sympy.Symbol],
        values: ValuesLike,
        inherited: Mapping[str, Term] | None = None,
    ) -> None:
        """End construction: collect the parameters, take the values, and check every rate."""
        names = names_in(rate.term for rate in self._distinct_rates)
        self._names = tuple(sorted(names, key=natural_key))
        self._symbols = {name: symbols[name] for name in self._names if name in symbols}
        own = ChainMap(read_values(values, names), inherited or {})  # type: ignore[arg-type]
        self.values = Values({name: own[name] for name in self._names if name in own})
        self._check(self.values.terms)
        self._sealed = True

    @cached_property
    def _distinct_rates(self) -> list[Rate]:
        first: dict[Term, Rate] = {}
        for rate in self._rates():
            first.setdefault(rate.term, rate)
        return list(first.values())

    def _check(self, values: Mapping[str, Term]) -> None:
        """Refuse a rate that is negative as written, or at as many values as are known."""
        decided = []
        for rate in self._distinct_rates:
            term = rate.term
            if term.op == "symbol":
                known = term.data in values
            else:
                known = term.op == "number" or names_in([term]) <= values.keys()
            if known:
                decided.append(rate)
            elif coefficient(term) < 0 and all(self._is_plain(base) for base, _ in factors(term)):
                raise SymreproError(f"{rate.place}: {rate.fault}, but it is {quote(to_text(term))}")
        for rate, value in zip(decided, evaluate([r.term for r in decided], values), strict=True):
            if not -rate.slack <= value < math.inf:
                raise rate.refuse(value)

    def _is_plain(self, term: Term) -> bool:
        """Whether a term is a parameter that the user has not declared negative."""
        own = self._symbols.get(term.data) if term.op == "symbol" else None
        return term.op == "symbol" and not (own is not None and own.is_nonpositive)

    def _with(self, symbols: Mapping[str, sympy.Symbol], values: Mapping[str, Term]) -> Self:
        """Finish a model that has just been made or copied, and that nobody else holds yet."""
        for name in list(vars(self)):
            if name != "_distinct_rates" and isinstance(
                getattr(type(self), name, None), cached_property
            ):
                del vars(self)[name]
        object.__setattr__(self, "_sealed", False)
        self._seal(symbols, None, values)
        return self

    def __setattr__(self, name: str, value: object) -> None:
        if self._sealed:
            raise AttributeError("a model is immutable; .subs() gives a changed copy")
        super().__setattr__(name, value)

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols in the model's rates, sorted by name."""
        return tuple(self._symbols.get(name, sympy.Symbol(name)) for name in self._names)

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The model with numbers or expressions in the place of some of its parameters."""
        symbols = dict(self._symbols)
        replacements = {}
        for name, value in by_name(values, set(self._names)).items():
            with at(f"[values] {quote(name)}"):
                replacements[name] = as_term(value, symbols)
        changed = self._changed(lambda rate, _: substitute([rate], replacements)[0])
        return changed._with(symbols, self.values.terms)

    def symbolic(self) -> Self:
        """The model with a parameter for each numeric entry, whose number moves to `values`."""
        values = dict(self.values.terms)
        taken = set(self._names)

        def name_number(rate: Term, wanted: str) -> Term:
            if not rate or (rate.op != "number" and names_in([rate])):
                return rate
            name = fresh_name(wanted, taken)
            taken.add(name)
            values[name] = rate
            return symbol(name)

        return self._changed(name_number)._with(self._symbols, values)

    def _with_values(self, values: ValuesLike) -> Self:
        """The same model with `values` laid over its own."""
        given = read_values(values, set(self._names))
        return copy.copy(self)._with(self._symbols, self.values.terms | given)

    def _valued_by(self, whole: Model) -> Self:
        """This patch or season with the values and symbols of the model that it is part of."""
        return copy.copy(self)._with(whole._symbols, whole.values.terms)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model) or type(self) is not type(other):
            return NotImplemented
        return self._identity() == other._identity() and self.values.terms == other.values.terms

    def __hash__(self) -> int:
        return hash((type(self).__name__, self.stages, self._names))

    def __repr__(self) -> str:
        counts = ((len(self.stages), "stage"), (len(self._names), "parameter"))
        sizes = ", ".join(f"{count} {word}{'s' * (count != 1)}" for count, word in counts)
        return f"<{type(self).__name__} with {sizes}>"

    def _shown_rows(self) -> tuple[list[tuple[str, str, Term]], int]:
        rows = [*self._rows(), *(("value", name, v) for name, v in self.values.terms.items())]
        return rows[:_SHOWN_EDGES], max(0, len(rows) - _SHOWN_EDGES)

    def __str__(self) -> str:
        rows, more = self._shown_rows()
        widths = [max((len(str(row[i])) for row in rows), default=0) for i in (0, 1)]
        lines = [
            f"  {a:{widths[0]}}  {b:{widths[1]}}  {to_text(rate, decimals=True)}"
            for a, b, rate in rows
        ]
        return "\n".join([repr(self)[1:-1], *lines, *([f"  and {more} more"] if more else [])])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_latex_(self) -> str:
        rows, more = self._shown_rows()
        names = latex_names(self._names)
        lines = [
            f"{notebook_text(kind)} & {names[place] if kind == 'value' else notebook_text(place)}"
            f" & {to_latex(rate, names, decimals=True)}"
            for kind, place, rate in rows
        ]
        lines += [notebook_text(f"and {more} more")] if more else []
        return r"$\displaystyle \begin{array}{lll} " + r" \\ ".join(lines) + r" \end{array}$"


def as_model(model: object) -> Model:
    """Refuse, in words, anything that is not a model."""
    if not isinstance(model, Model):
        raise SymreproError(
            f"expected a model, such as a LifeCycle, not {quote(repr(model))}. "
            "Use load() for a file, and LifeCycle.from_matrices() for matrices."
        )
    return model


def shared_values(models: Mapping[str, Model], given: ValuesLike) -> dict[str, Term]:
    """The values of a model's patches or seasons, which must agree unless `given` settles it."""
    settled = {getattr(key, "name", key) for key in (given if isinstance(given, Mapping) else ())}
    values: dict[str, Term] = {}
    owners: dict[str, str] = {}
    for place, model in models.items():
        for name, value in model.values.terms.items():
            owners.setdefault(name, place)
            if values.setdefault(name, value) != value and name not in settled:
                raise SymreproError(
                    f"the parameter {quote(name)} is {to_text(values[name])} in {owners[name]} but "
                    f"{to_text(value)} in {place}. One name is one parameter: rename one of them, "
                    "or put the numbers in with .subs()."
                )
    return values
