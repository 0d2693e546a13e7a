"""Results that are derived from R0 or r: one quantity, or several that are shown together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import flint

from symrepro.algebra.arithmetic import (
    BALLS,
    PRECISIONS,
    Program,
    ball_to_float,
    working_precision,
)
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import Label, Term, call, symbol
from symrepro.caching import cached
from symrepro.errors import SymreproError, unknown_name
from symrepro.models.values import ValuesLike, read_values, require
from symrepro.symbolic.display import Line, alignment, latex_rows, lines_of, text_block
from symrepro.symbolic.domain import Condition, Domain
from symrepro.symbolic.evaluation import Evaluator, has_arrays
from symrepro.symbolic.quantity import Quantity

#: The bits to which a root is found before something is computed from it.
ROOT_BITS = 120
_NEAR = 1e-6
_NOTEBOOK_LINES = 60

Fallback = Callable[[Mapping[str, Term]], float]


class _Careful(Evaluator):
    """Takes roots to more digits than a float has, unless guards keep it from the hard points."""

    fallback: Fallback | None = None
    guarded = False

    def ball(self, values: Mapping[str, Term], bits: int | None = None) -> flint.arb:
        return super().ball(values, bits or (None if self.guarded else ROOT_BITS))

    def number(self, values: Mapping[str, Term]) -> float:
        try:
            return super().number(values)
        except SymreproError:
            if self.fallback is None:
                raise
        return self.fallback(values)


class Derived(Quantity):
    """A quantity that may hold R0 or r. Its `notes` say what the expression leaves unsaid.

    Where one of the `guards` is nearly zero the expression is 0/0, or a choice between two that
    tie, so `conditions` list them. There, and where a pivot fails, the `fallback` gives the value
    or says why there is none.
    """

    def __init__(
        self,
        label: Label,
        term: Term,
        domain: Domain,
        given: Sequence[Quantity] = (),
        *,
        guards: Sequence[Term] = (),
        fallback: Fallback | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        super().__init__(label, term, domain, given)
        self._guards, self._fallback, self.notes = guards, fallback, tuple(notes)

    @cached
    def _open_guards(self) -> list[Term]:
        """The guards that depend on the values, and hold no unknown that is not given."""
        unbound = {label.name for label in self._domain.unknowns}
        unbound -= {other._label.name for other in self._given}
        guards = [guard for guard in self._guards if guard.op != "number"]
        if unbound & names_in(guards):
            guards = [guard for guard in guards if not unbound & names_in([guard])]
        return guards

    @cached
    def _condition_terms(self) -> list[tuple[Term, bool]]:
        if not (self._open_guards and self.model._names):
            return super()._condition_terms
        guards = [Condition(guard, True, lambda _: SymreproError()) for guard in self._open_guards]
        domain = self._domain.joined(Domain(self.model, guards))
        guarded = Quantity(self._label, self._term, domain, self._given)
        guarded._arranged = self._arranged
        return guarded._condition_terms

    def _evaluator_of(self, term: Term, given: Sequence[Term]) -> Evaluator:
        bindings = [(other._label.name, t) for other, t in zip(self._given, given, strict=True)]
        guards = self._open_guards
        near = [Condition(guard, True, lambda _: SymreproError(), _NEAR) for guard in guards]
        domain = Domain(self.model, [*self._domain.pivots, *near])
        evaluator = _Careful(term, domain, bindings, self._label.name)
        tested = names_in(pivot.term for pivot in self._domain.pivots) & dict(bindings).keys()
        evaluator.fallback, evaluator.guarded = self._fallback, bool(self._guards and not tested)
        return evaluator

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *self.notes])

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.notes])


class Quantities(Mapping[str, Quantity]):
    """Quantities by stage or by edge. Together they print with one "where" block."""

    def __init__(
        self,
        kind: str,
        terms: Mapping[str, tuple[Label, Term]],
        domain: Domain,
        given: Sequence[Quantity] = (),
    ) -> None:
        self._kind, self._terms, self._given = kind, dict(terms), given
        together = call("together", *(term for _, term in terms.values()))
        self._whole = Quantity(Label(""), together, domain, given)
        self._made: dict[str, Quantity] = {}

    def __getitem__(self, name: str) -> Quantity:
        if name not in self._terms:
            raise unknown_name(self._kind, name, self._terms)
        if name not in self._made:
            self._made[name] = Derived(*self._terms[name], self._whole._domain, self._given)
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._terms

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self._terms else default

    def __iter__(self) -> Iterator[str]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def evaluate(self, values: ValuesLike = None) -> dict[str, Any]:
        """All the values by name, with `values` laid over the model's own. Arrays broadcast."""
        if has_arrays(values):
            return {name: quantity.evaluate(values) for name, quantity in self.items()}
        whole, model = self._whole, self._whole.model
        exact = model.values.terms | read_values(values, set(model._names))
        bindings = [(other._label.name, other._term) for other in whole._given]
        needed = names_in([whole._term, *(term for _, term in bindings)])
        require([name for name in model._names if name in needed], exact)
        program = Program(whole._term.args)
        Evaluator(call("abs", whole._term.args[0]), whole._domain, bindings).ball(exact, ROOT_BITS)
        known = {symbol(o._label.name): o._evaluator.ball(exact, ROOT_BITS) for o in whole._given}
        with working_precision(PRECISIONS[1]):
            numbers = Program(list(exact.values())).run(BALLS, [])
            known |= dict(zip(map(symbol, exact), numbers, strict=True))
            balls = program.run(BALLS, [known[node] for node in program.inputs])
        return {
            name: ball_to_float(ball)
            if ball.is_finite() and (ball.is_zero() or ball.rel_accuracy_bits() > 50)
            else self[name].evaluate(values)
            for name, ball in zip(self._terms, balls, strict=True)
        }

    @cached
    def _lines(self) -> tuple[list[Line], list[Line]]:
        """A line for each quantity, and the lines of the "where" block."""
        whole = self._whole
        first, *where = lines_of(
            (whole._label, whole._arranged.shown),
            [(o._label, t) for o, t in zip(whole._given, whole._arranged.given, strict=True)],
        )
        labels = [label for label, _ in self._terms.values()]
        return [Line(*pair) for pair in zip(labels, first.term.args, strict=True)], where

    def _text(self, limit: int | None) -> str:
        heads, where = self._lines
        lines = [text_block([line]) for line in heads] + (["where"] if where else [])
        lines += [f"  {text_block([line])}" for line in where]
        if limit and len(lines) > limit:
            lines[limit:] = [f"and {len(lines) - limit} more lines"]
        return "\n".join(lines)

    def _latex(self, limit: int | None) -> str:
        heads, where = self._lines
        rows = []
        for i, line in enumerate([*heads, *where][:limit]):
            (left, right), *rest = latex_rows(line, self._whole._domain.latex_names)
            rows += [(rf"\text{{where}}\quad {left}" if i == len(heads) else left, right), *rest]
        if limit and len(heads) + len(where) > limit:
            rows.append(("", rf"\text{{and {len(heads) + len(where) - limit} more lines}}"))
        return alignment(rows)

    def latex(self) -> str:
        """LaTeX for mathematics mode."""
        return self._latex(None)

    def __str__(self) -> str:
        return self._text(None)

    def __repr__(self) -> str:
        return self._text(_NOTEBOOK_LINES)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex(_NOTEBOOK_LINES)}$"
