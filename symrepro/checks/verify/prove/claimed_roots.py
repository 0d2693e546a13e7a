"""Prove which number the largest real root of an author's equation is.

An equation that is a component's own, up to a factor that is positive past its root, has that
component's root. Any other is factored, and each factor is matched, solved, or shown to lose.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import flint

from symrepro.algebra.arithmetic import as_fmpq, working_precision
from symrepro.algebra.clock import Clock
from symrepro.algebra.functions import apply
from symrepro.algebra.rational_functions import as_fraction
from symrepro.algebra.rewriting import names_in, outside_roots, rebuild, with_args, written
from symrepro.algebra.terms import ONE, ZERO, Term, add, call, multiply, product, walk
from symrepro.checks.verify.prove.identity import Classes, Expansion, is_identity
from symrepro.checks.verify.refute.valuer import Valuer, ball
from symrepro.errors import SymreproError, TooLargeError
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.notation.grammar.constructs import HALF, holds_any, is_claimed_root
from symrepro.symbolic.branches import Branch
from symrepro.symbolic.formula import Formula

_TERMS = 20_000
_POLYNOMIAL_NODES = 60  # in a component whose characteristic polynomial is worth writing


def solved(term: Term) -> Term:
    """The formula for an equation that is plainly linear in its unknown, or in one over it."""
    if not is_claimed_root(term):
        return term
    equation = term.args[0] - term.args[1]
    series: dict[int, dict[int, Term]] = {}
    for node in walk([equation], outside_roots):
        varying = [arg for arg in node.args if id(arg) in series]
        if node.op == "symbol" and node.data == term.data:
            series[id(node)] = {1: ONE}
        elif varying and node.op in ("sum", "part"):
            parts = [series.get(id(arg), {0: arg}) for arg in node.args]
            powers = {k for part in parts for k in part}
            series[id(node)] = {k: add(part.get(k, ZERO) for part in parts) for k in powers}
        elif varying and node.op != "root":
            if node.op != "product":
                return term
            own = {0: product((), node.data)}
            for arg, power in zip(node.args, node.powers, strict=True):
                part = series.get(id(arg), {0: arg})
                if len(part) > 1 and (power != 1 or len(own) > 1) or not all(part.values()):
                    return term
                own = {j + k * power: a * b**power for j, a in own.items() for k, b in part.items()}
            series[id(node)] = own
    found = {k: c for k, c in series.get(id(equation), {}).items() if c}
    low = min(found, default=1)
    return -found[low] / found[low + 1] if low <= 0 and set(found) == {low, low + 1} else term


class Equations:
    """The equations of a derived formula. `turns` gathers where a claimed root changes its form."""

    def __init__(self, formula: Formula, clock: Clock) -> None:
        self._formula, self._clock, self._x = formula, clock, formula._x
        self._signed = formula.quantity == "growth_rate" and isinstance(
            formula.model, ContinuousLifeCycle
        )
        self.turns: list[Term] = []

    def resolved(self, claim: Term) -> Term:
        """The claim, with each root replaced by the derived term that it is proved to be."""
        own = {term: term for _, term in self._formula._contenders}

        def change(node: Term, args: list[Term]) -> Term:
            if node.op != "root":
                return with_args(node, args)
            equation = node.args[0] - node.args[1]
            with suppress(SymreproError):
                found = own.get(node) if not is_claimed_root(node) else None
                if found is not None and is_identity(node, found, self._clock):
                    return found
                found = self._matched(equation)
                return self._factored(equation) if found is None else found
            return node

        return rebuild([claim], change, outside_roots)[0]

    def own(self, branch: Branch) -> Term:
        """What is zero at a component's root, and at nothing larger."""
        if branch.left == branch.right:
            return self._x - self._formula._branch_term(branch)
        return branch.left - branch.right

    def _forms(self, named: bool) -> Iterator[tuple[Term, Term]]:
        """Ways to write an equation, each with its root; for one with `named` parts, as printed."""
        formula = self._formula
        by_value = {term: term for _, term in formula._contenders}
        for node in walk([formula._arranged.shown], written) if named else ():
            if node.op == "root" and node in by_value:
                yield node.args[0] - node.args[1], by_value[node]
        for branch, term in formula._contenders:
            yield self.own(branch), term
            if branch.right and branch.left and branch.left != branch.right:
                lotka = 1 - branch.right / branch.left
                for scale in (ONE, *branch.pivots, multiply([branch.left, *branch.pivots])):
                    yield lotka * scale, term
        if all(len(branch.nodes) <= _POLYNOMIAL_NODES for branch in formula._branches):
            series = [formula._polynomial(branch, least=False) for branch in formula._branches]
            for branch, polynomial in zip(formula._branches, series, strict=True):
                term = formula._branch_term(branch)
                yield polynomial, by_value.get(term, term)
            yield multiply(series) if series else self._x, formula._term

    def _matched(self, equation: Term) -> Term | None:
        count = 0 if self._signed else len(self._formula.model.stages)
        scales = {self._x**k * sign for k in range(-count, count + 1) for sign in (1, -1)}
        by_value = {scale: scale for scale in scales}
        for form, term in self._forms(holds_any([equation], "part")):
            scale = by_value.get(equation / form) if form else None
            if scale is not None and is_identity(equation, form * scale, self._clock):
                return term
        return None

    def _factored(self, equation: Term) -> Term:
        formula, classes = self._formula, Classes(self._clock)
        owns = [self.own(branch) for branch in formula._branches]
        tops = [classes.of(term)[1] for term in (equation, self._x, *owns)]
        used = classes.below(tops, lambda k: classes.forms[k].op == "call")
        calls = {k for k in used if classes.forms[k].op == "call"}
        if any(self._x.data in names_in([classes.origins[k][0]]) for k in calls):
            raise SymreproError("the equation is not rational in its unknown")
        count = sum(classes.forms[k].op not in ("sum", "product") for k in used)
        ring = _Polynomials(classes, count + 1, _TERMS, calls.__contains__)
        ring.variable(classes.of(self._x)[1])
        left = ring.factors(equation)
        roots, spare = [], []
        for branch, own in zip(formula._branches, owns, strict=True):
            term = formula._branch_term(branch)
            term = next((known for _, known in formula._contenders if known == term), term)
            needed = ring.factors(own)
            if branch.least:
                needed = ring.factors(add(self._x**k * c for k, c in enumerate(branch.least[::-1])))
            if all(piece in left for piece in needed):
                roots.append(term)
                spare += ring.factors(own)
                for pivot in branch.pivots:  # each is positive past the root
                    spare += [*ring.factors(pivot), *ring.factors(1 / pivot)]
        beyond_zero = bool(roots) and not self._signed
        for piece in (piece for piece in left if piece not in spare):
            weights = [
                ring.term(ring.by_powers(piece, 0).get(k)) for k in range(piece.degrees()[0] + 1)
            ]
            if beyond_zero and all(map(formula._domain.signs.is_nonnegative, weights)):
                continue
            if not (roots and self._loses(weights, roots)):
                roots += self._closed(weights)
        if not roots:
            raise SymreproError("the equation has no root")
        self.turns += [root - formula._term for root in roots]
        return apply("max", *roots)

    def _loses(self, weights: list[Term], roots: list[Term]) -> bool:
        """Whether a polynomial of numbers has no real root as large as one of these numbers."""
        if any(weight.op != "number" for weight in weights) or names_in(roots):
            return False
        polynomial = flint.fmpq_poly([as_fmpq(w.data) for w in weights])
        with working_precision(256):
            best = ball(Valuer([apply("max", *roots)], self._clock).at({})[0]).real
            return all(z.real < best or z.imag != 0 for z, _ in polynomial.complex_roots())

    def _closed(self, weights: list[Term]) -> list[Term]:
        if len(weights) == 2:
            return [-weights[0] / weights[1]]
        if len(weights) > 3:
            raise SymreproError("a factor of the equation has no simple root")
        c, b, a = weights
        self.turns.append(discriminant := b**2 - 4 * a * c)
        return [call("pow", discriminant / (4 * a**2), HALF) - b / (2 * a)]


class _Polynomials(Expansion):
    """An expansion whose first variable is the unknown."""

    def factors(self, term: Term) -> list[Any]:
        """The irreducible factors of the numerator that hold the unknown."""
        above = self.ratio(self.classes.of(term)).above
        if above.total_degree() > 400:
            raise TooLargeError("an equation's degree is too high for it to be factored")
        return [piece for piece, _ in above.factor()[1] if piece.degrees()[0] > 0]

    def term(self, polynomial: Any) -> Term:
        """A polynomial, or None for zero, as a term."""
        if polynomial is None:
            return ZERO
        if len(polynomial) > 5_000:
            raise TooLargeError("a polynomial is too long to be written out")
        origins = [self.classes.origins[k] for k in self.variables if isinstance(k, int)]
        atoms = [term / Fraction(scale) for term, scale in origins]
        return add(
            product(((a, int(p)) for a, p in zip(atoms, powers, strict=False) if p), as_fraction(c))
            for powers, c in polynomial.terms()
        )
