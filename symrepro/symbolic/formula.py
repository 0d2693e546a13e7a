"""The result of a derivation: R0 or a growth rate, with its equation and its steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from symrepro.algebra.functions import apply, radical
from symrepro.algebra.rewriting import names_in, written_size
from symrepro.algebra.terms import ZERO, Label, Term, add, multiply, number, root, symbol
from symrepro.errors import TooLargeError
from symrepro.graph.steps import Step
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.values import ValuesLike, by_name
from symrepro.notation.convert import to_sympy
from symrepro.notation.largest_root import LargestRoot
from symrepro.symbolic.branches import Branch
from symrepro.symbolic.cardano import largest_root
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.evaluation import Evaluator, has_arrays
from symrepro.symbolic.parts import in_terms_of, is_pinned
from symrepro.symbolic.quantity import Quantity
from symrepro.symbolic.radicals import nth_root, quadratic, stable_quadratic

_POLYNOMIAL_SIZE = 20_000  # operations; a larger polynomial is written with the named parts
_COMPARED_BRANCHES = 30
_COLLECTED_NODES = 8
_TIDIED_DEGREE = 12


class Formula(Quantity):
    """R0 or a growth rate: a rational function, a radical, a `Max` of such, or a stated root.

    Attributes
    ----------
    quantity
        "r0", "growth_rate" or "r0_hat".
    steps
        The Mason rules that were applied, in order. Each has the `graph` after it.
    notes
        The warnings that the derivation gave, as text.
    """

    _spare_names: Sequence[str] = ()

    def __init__(
        self,
        quantity: str,
        label: Label,
        domain: Domain,
        branches: Sequence[Branch],
        steps: Sequence[Step],
        recipe: tuple[Callable[..., Any], tuple[Any, ...]],
    ) -> None:
        self.quantity = quantity
        self.steps = tuple(steps)
        self.notes: tuple[str, ...] = ()
        self._definition: str | None = None  # of a seasonal R0
        self._patch: str | None = None  # of a local R0_hat
        self._label, self._domain, self._given = label, domain, ()
        self._branches = list(branches)
        self._recipe = recipe

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe  # a derivation is repeatable, and its model is far smaller than it

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        return (self.quantity, self.model, self._term) == (other.quantity, other.model, other._term)

    def __hash__(self) -> int:
        return hash((self.quantity, self.model))

    @property
    def _x(self) -> Term:
        return symbol(self._label.name)

    def _branch_term(self, branch: Branch, polished: bool = True) -> Term:
        """A component's largest root; unless `polished`, in the form that floats bear best."""
        closed = branch.closed
        if branch.known is not None:
            return branch.known
        if closed is None:
            if not (polished and branch.has_short_polynomial):
                return root(self._label.name, branch.left, branch.right, branch.pivots)
            return root(self._label.name, self._polynomial(branch), ZERO, branch.pivots)
        if not polished:
            return radical(
                closed.trace if closed.degree < 2 else stable_quadratic(closed), branch.period
            )
        power = closed.trace if closed.degree < 2 else quadratic(closed, self._domain)
        return nth_root(power, branch.period, self._domain)

    @cached_property
    def _contenders(self) -> list[tuple[Branch, Term]]:
        """The branches, with their results, but for those proved never to be the largest."""
        found = list({self._branch_term(b): b for b in reversed(self._branches)}.items())[::-1]
        constants = [term for term, _ in found if len(found) > 1 and not names_in([term])]
        if len(constants) > 1:
            balls = {t: Evaluator(t, Domain(self.model)).ball({}, bits=120) for t in constants}
            beaten = {t for t in constants if any(other > balls[t] for other in balls.values())}
            found = [pair for pair in found if pair[0] not in beaten]
        if 1 < len(found) <= _COMPARED_BRANCHES:
            signs = self._domain.signs
            for term, _ in list(found):
                own = names_in([term])
                rivals = (t for t, _ in found if t is not term and own <= names_in([t]))
                if any(signs.is_nonnegative(rival - term) for rival in rivals):
                    found = [pair for pair in found if pair[0] is not term]
        return [(branch, term) for term, branch in found]

    @cached_property
    def _term(self) -> Term:  # type: ignore[override]
        terms = [term for _, term in self._contenders]
        return apply("max", *terms) if terms else ZERO

    @property
    def _is_implicit(self) -> bool:
        return any(branch.is_implicit for branch, _ in self._contenders)

    @property
    def symbol(self) -> sympy.Symbol:
        """The unknown of `equation` and `polynomial`: R0 or r, unless a parameter has that name."""
        return sympy.Symbol(self._label.name)

    @cached_property
    def degree(self) -> int:
        """The degree of the characteristic polynomial, without its roots at zero.

        With several components, the largest of theirs; with none, 0.
        """
        return max(
            (b.closed.degree * b.period if b.closed else b.matrix.degree for b in self._branches),
            default=0,
        )

    def _coefficients(self, branch: Branch, least: bool = True) -> list[Term]:
        """Of a branch's monic polynomial; for numbers, of its `least` factor that has the root."""
        if least and branch.least is not None and branch.is_implicit:
            return [number(c) for c in branch.least]
        coefficients, layout = (branch.closed or branch.matrix).coefficients, self._domain.layout
        if len(coefficients) > _TIDIED_DEGREE:
            return coefficients
        signed = [c * (-1) ** k for k, c in enumerate(coefficients)]  # sums of products of roots
        tidied = [layout.tidy.lowest_terms(layout.written_out(c) or c) for c in signed]
        return [c * (-1) ** k for k, c in enumerate(tidied)]

    def _polynomial(self, branch: Branch, least: bool = True) -> Term:
        """A branch's polynomial: in powers of the unknown, or nested if that is far shorter."""
        nested = branch.matrix.nested(self._x) if branch.is_implicit and not branch.least else None
        if nested is not None and len(branch.matrix.nodes) > _COLLECTED_NODES:
            return nested
        lowest_first = enumerate(reversed(self._coefficients(branch, least)))
        series = add(reversed([c * self._x ** (branch.period * k) for k, c in lowest_first]))
        return nested if nested and 2 * written_size(nested) < written_size(series) else series

    @cached_property
    def polynomial(self) -> sympy.Expr:
        """The monic characteristic polynomial in `symbol`; the product of them, over components.

        Nothing is multiplied out, and for a long life cycle it is not collected in powers either.
        It is in the parameters, or, where that would take over 20,000 operations, in the parts.
        """
        each = [self._polynomial(branch, least=False) for branch in self._branches]
        whole = multiply(each) if each else self._x
        if written_size(whole) <= _POLYNOMIAL_SIZE:
            return to_sympy(whole, self.model._symbols)
        return self._in_named_parts([whole], "polynomial")[0]

    def _in_named_parts(self, terms: Sequence[Term], what: str) -> list[sympy.Expr]:
        rewritten = in_terms_of(terms, self._parts)
        self._require_printable(rewritten, what)
        return self._sympy(rewritten)

    @staticmethod
    def _require_printable(terms: Sequence[Term], what: str) -> None:
        if any(term.size > 10 * _POLYNOMIAL_SIZE for term in terms):
            raise TooLargeError(
                f"the {what} is too large to write out. Use .compact and .definitions."
            )

    @cached_property
    def _sides(self) -> tuple[Term, Term]:
        """The two sides of `equation`."""
        shown = self._arranged.shown
        roots = {node: node for node in (shown, *shown.args) if node.op == "root"}
        sides = []
        for branch, term in self._contenders:
            if term in roots:
                sides.append(roots[term].args[:2])
            else:
                sides.append((self._plain(branch.left), self._plain(branch.right)))
        if len(sides) == 1:
            return sides[0][0], sides[0][1]
        return (multiply(left - right for left, right in sides) if sides else self._x), ZERO

    def _plain(self, term: Term) -> Term:
        """A term in no names but those of `definitions`."""
        if term == self._term:
            return self._arranged.shown
        if all(map(is_pinned, self._parts)) and len(self._parts) < 12:
            term = self._domain.layout.written_out(term) or term
        return in_terms_of([term], self._parts)[0]

    @cached_property
    def equation(self) -> sympy.Eq:
        """The equation in `symbol` that the reduced graph gives. It may use the named parts.

        With several components it is the product of theirs. Where a rate of zero takes the graph
        apart, read it with its fractions cleared, as `polynomial` has it.
        """
        return sympy.Eq(*self._in_named_parts(self._sides, "equation"), evaluate=False)

    def _largest_root(self, root: Term) -> sympy.Expr:
        """A root as that of the polynomial, which holds even where rates are zero."""
        branch = next(branch for branch, term in self._contenders if term == root)
        if written_size(root) > 10 * _POLYNOMIAL_SIZE:
            to_sympy(root)  # refuses, before the far larger polynomial is begun
        unknown = sympy.Dummy(self._label.name, dummy_index=0)  # no substitution can capture it
        symbols = {**self.model._symbols, self._label.name: unknown}
        return LargestRoot(to_sympy(self._polynomial(branch), symbols), unknown)

    @property
    def _has_fractions_to_clear(self) -> bool:
        """Whether the printed equation can lose its largest root where a rate is zero."""
        roots = (term for _, term in self._contenders if term.op == "root" and term.args[1])
        varying = any(p.op in ("sum", "part") for root in roots for p in root.args[2:])
        return varying and bool(self.model._names)

    def closed_form(self) -> Quantity:
        """The result with the root of a cubic or a quartic written in real radicals and cosines.

        With symbols it has cases, since the form depends on how many roots are real.
        """
        forms = []
        for branch, term in self._contenders:
            if branch.is_implicit:
                coefficients = self._coefficients(branch)
                period = math.gcd(*(k for k, c in enumerate(coefficients) if c))
                term = largest_root(coefficients, period)
            forms.append(term)
        return Quantity(
            self._title or self._label, apply("max", *forms) if forms else ZERO, self._domain
        )

    @cached_property
    def _sweeper(self) -> Evaluator:
        terms = [self._branch_term(branch, polished=False) for branch in self._branches]
        return self._evaluator_of(apply("max", *terms) if terms else ZERO, ())

    def evaluate(self, values: ValuesLike = None) -> Any:
        """The value, computed from this formula and never from the model's matrices.

        `values` are laid over the model's own. Numbers give a float; arrays broadcast. Outside
        `conditions` this raises `SymreproError`, and `DivergenceError` where R0 is infinite.
        """
        if self._spare_names and isinstance(values, Mapping):  # the other patches' parameters
            given = by_name(values, set(self._spare_names))
            values = {name: given[name] for name in self.model._names if name in given}
        signed = self.quantity == "growth_rate" and isinstance(self.model, ContinuousLifeCycle)
        if has_arrays(values):
            found = self._sweeper(values)
            return found if signed else np.maximum(found, 0.0, out=found)
        value = self._evaluator(values)
        return value if signed else max(value, 0.0)  # a share may be a rounding error below zero
