"""A symbolic result that can be shown, handed to SymPy and evaluated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from symrepro.algebra.rewriting import inline, names_in, written_size, written_sizes
from symrepro.algebra.signs import Signs
from symrepro.algebra.terms import Label, Term, factors, multiply, product
from symrepro.models.model import Model
from symrepro.models.values import ValuesLike
from symrepro.notation.convert import to_sympy_all
from symrepro.notation.largest_root import LargestRoot
from symrepro.symbolic.display import Line, latex_block, lines_of, text_block
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.evaluation import Evaluator
from symrepro.symbolic.parts import SHORT, in_terms_of, parts_of

_NOTEBOOK_LINES = 60


class Arranged(NamedTuple):
    """A quantity laid out: as `shown`, with the terms of what it is `given`, and written `flat`."""

    shown: Term
    given: list[Term]
    flat: Term


class Quantity:
    """An expression in a model's parameters, with a name and the conditions under which it holds.

    Users get these from the package's functions, and do not build them. The term may hold the
    symbol of each quantity that it is `given`, such as r, which then stands for that one's value.
    """

    _domain: Domain
    _title: Label | None = None  # what it is printed as, if not as its symbol

    def __init__(
        self, label: Label, term: Term, domain: Domain, given: Sequence[Quantity] = ()
    ) -> None:
        used = names_in([term, *(pivot.term for pivot in domain.pivots)]) if given else set()
        self._label, self._term = label, term
        self._given = tuple(other for other in given if other._label.name in used)
        for other in given:
            domain = other._domain.joined(domain)
        self._domain = domain

    @property
    def model(self) -> Model:
        """The model that this was derived from."""
        return self._domain.model

    @cached_property
    def _arranged(self) -> Arranged:
        layout = self._domain.layout
        shown, flat = layout.arrange(self._term)
        given = [layout.arrange(other._term)[0] for other in self._given]
        shown, *given = layout.label([shown, *given])
        return Arranged(shown, given, flat)

    @cached_property
    def _parts(self) -> list[Term]:
        return parts_of([*self._arranged.given, self._arranged.shown])

    def _sympy(self, terms: Sequence[Term]) -> list[sympy.Expr]:
        """Terms in SymPy, with each part as its symbol."""
        return to_sympy_all(terms, self.model._symbols, named=True, solve=self._cleared_root)

    def _cleared_root(self, root: Term) -> sympy.Expr:
        """A root in the named parts. The equation is multiplied by its pivots, since their zeros
        are roots too where a rate of zero takes the graph apart.
        """
        left, right, *pivots = root.args
        varying = [p for p in pivots if p.op in ("sum", "part")] if right else []
        cleared = multiply([left - right, *in_terms_of(varying, self._parts)])
        return LargestRoot(self._sympy([cleared])[0], sympy.Symbol(root.data))

    def _written_out(self, term: Term) -> sympy.Expr:
        """A term in SymPy, in the parameters alone."""
        given = {other._label.name: other.expr for other in self._given}
        return to_sympy_all([term], {**self.model._symbols, **given}, solve=self._largest_root)[0]

    def _largest_root(self, root: Term) -> sympy.Expr:
        return to_sympy_all([root], self.model._symbols)[0]

    @cached_property
    def expr(self) -> sympy.Expr:
        """One SymPy expression in the model's parameters. Refused where it would be enormous."""
        flat = self._arranged.flat
        if flat.size < written_size(flat) <= 10 * SHORT:
            flat = self._domain.layout.tidy(inline([flat])[0])
        return self._written_out(flat)

    @cached_property
    def compact(self) -> sympy.Expr:
        """The expression with its named parts as symbols; `definitions` says what they are."""
        return self._sympy([self._arranged.shown])[0]

    @cached_property
    def definitions(self) -> Mapping[sympy.Symbol, sympy.Expr]:
        """Each named part's expression, in order: each uses only the parts before it."""
        entries = [
            (sympy.Symbol(other._label.name), other.expr)
            for other in self._given
            if other._is_implicit
        ]
        closed = [
            (other._label.name, term)
            for other, term in zip(self._given, self._arranged.given, strict=True)
            if not other._is_implicit
        ]
        named: dict[str, Term] = {}
        for name, term in closed:
            named |= {node.data.name: node.args[0] for node in parts_of([term])} | {name: term}
        named |= {node.data.name: node.args[0] for node in parts_of([self._arranged.shown])}
        bodies = self._sympy(list(named.values()))
        return dict([*entries, *zip(map(sympy.Symbol, named), bodies, strict=True)])

    @property
    def _is_implicit(self) -> bool:
        return False

    @cached_property
    def _condition_terms(self) -> list[tuple[Term, bool]]:
        """Each condition that the others do not plainly imply: a term, and whether it is strict."""
        conditions = self._domain.conditions
        vacuous = Signs(()).is_plainly_nonnegative
        seen = [(c.term, False) for c in conditions if not c.strict and not vacuous(c.term)]
        seen = [pair for pair in seen if names_in([pair[0]])]
        pivots = [c.term for c in conditions if c.strict]
        positive: set[Term] = set()
        for pivot, size, named in zip(
            pivots, written_sizes(pivots), in_terms_of(pivots, self._parts), strict=True
        ):
            flat = self._domain.layout.written_out(pivot) if 2 < size <= SHORT else pivot
            term = inline([flat or pivot])[0] if size <= SHORT else named
            rest = [pair for pair in factors(term) if pair[0] not in positive]
            if term.op == "product" and rest:  # earlier conditions settle the other factors
                term = product(rest, 1 if term.data > 0 else -1)
            positive.add(term)
            seen.append((term, True))
        strict = {term for term, is_strict in seen if is_strict}
        simple = Signs(term for term, _ in seen if term.op != "product")
        return [
            (term, is_strict)
            for term, is_strict in seen
            if is_strict
            or not (
                term in strict or (term.op == "product" and simple.is_plainly_nonnegative(term))
            )
        ]

    @cached_property
    def conditions(self) -> tuple[sympy.Rel, ...]:
        """The inequalities under which the expression holds. Long ones use the named parts."""
        exprs = self._sympy([term for term, _ in self._condition_terms])
        rates = (rate.term for rate in self.model._distinct_rates)
        divisors = {base for rate in rates for base, power in factors(rate) if power < 0}
        return tuple(
            (sympy.Gt if strict or term in divisors else sympy.Ge)(expr, 0, evaluate=False)
            for expr, (term, strict) in zip(exprs, self._condition_terms, strict=True)
        )

    def _evaluator_of(self, term: Term, given: Sequence[Term]) -> Evaluator:
        bindings = [(other._label.name, t) for other, t in zip(self._given, given, strict=True)]
        return Evaluator(term, self._domain, bindings, self._label.name)

    @cached_property
    def _evaluator(self) -> Evaluator:
        """Evaluates what is printed, so that a check of the numbers is a check of the print."""
        return self._evaluator_of(self._arranged.shown, self._arranged.given)

    def evaluate(self, values: ValuesLike = None) -> Any:
        """The value, computed from this expression, with `values` laid over the model's own.

        Numbers give a float; arrays broadcast. Outside `conditions` this raises `SymreproError`.
        """
        return self._evaluator(values)

    @cached_property
    def _lines(self) -> list[Line]:
        """The statement, and then the lines of its "where" block."""
        arranged = self._arranged
        given = [(other._label, t) for other, t in zip(self._given, arranged.given, strict=True)]
        return lines_of((self._title or self._label, arranged.shown), given)

    def latex(self) -> str:
        """LaTeX for mathematics mode, with a "where" block if there are named parts."""
        return latex_block(self._lines, self._domain.latex_names)

    def __str__(self) -> str:
        return text_block(self._lines)

    def __repr__(self) -> str:
        return text_block(self._lines, _NOTEBOOK_LINES)

    def _repr_latex_(self) -> str:
        block = latex_block(self._lines, self._domain.latex_names, _NOTEBOOK_LINES)
        return rf"$\displaystyle {block}$"

    def _sympy_(self) -> sympy.Expr:
        return self.expr
