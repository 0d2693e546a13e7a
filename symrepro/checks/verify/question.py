"""What a claim is measured against: the derived formula, under the author's assumptions."""

from __future__ import annotations

from collections.abc import Sequence

from symrepro.algebra.functions import apply
from symrepro.algebra.rewriting import inline, names_in
from symrepro.algebra.terms import ONE, ZERO, Term, symbol
from symrepro.checks.verify.read.claim import Assumption
from symrepro.checks.verify.refute.search_space import Region, wanted
from symrepro.errors import SymreproError, at, quote, unknown_name
from symrepro.models.model import Model
from symrepro.notation.grammar.constructs import could_be_rate, replaced
from symrepro.notation.printing import to_text
from symrepro.symbolic.domain import rate_conditions
from symrepro.symbolic.patches import derived


def _solution(left: Term, right: Term) -> tuple[str, Term]:
    """A parameter that an equality fixes, and its value."""
    for one, other in ((left, right), (right, left)):
        if one.op == "symbol" and one.data not in names_in([other]):
            return one.data, other
    gap = left - right
    for name in sorted(names_in([gap]), reverse=True):
        try:
            start, slope = (replaced(gap, {name: value}) for value in (ZERO, ONE))
        except SymreproError:
            continue
        slope -= start
        if slope and gap == start + slope * symbol(name):
            return name, -start / slope
    raise SymreproError(f"{quote(to_text(gap) + ' = 0')} cannot be solved for one parameter")


class Question:
    """A model's formula and its admissible region. Equalities are put into the model first.

    `fixed` holds the parameters that they settle, in terms of the others.
    """

    def __init__(
        self, model: Model, quantity: str, definition: str | None, assumptions: Sequence[Assumption]
    ) -> None:
        self.original, self.quantity, self.definition = model, quantity, definition
        self.fixed: dict[str, Term] = {}
        self.assumed: list[str] = []
        with at("assuming"):
            inequalities = self._settle(assumptions)
            if self.fixed:
                bare = model._changed(lambda rate, _: rate)._with(model._symbols, {})
                model = bare.subs(self.fixed)
        self.model = model
        self.formula = derived(model, quantity, definition)
        self.truth = self.formula._term
        conditions = [
            wanted(symbol(name), bool(own.is_positive))
            for name, own in model._symbols.items()
            if own.is_nonnegative
        ]
        for left, sign, right in inequalities:
            gap = self.specialised(right - left if sign[0] == "<" else left - right)
            gap = apply("abs", gap) if sign == "!=" else gap
            if gap or "=" not in sign or sign == "!=":
                conditions.append(wanted(gap, sign not in ("<=", ">=")))
        # A parameter that has dropped out of the model keeps its conditions; the claim may hold it.
        spare = [n for n in self.original._names if n not in self.fixed and n not in model._names]
        for condition in rate_conditions(self.original) if self.fixed else ():
            if names_in([term := self.specialised(condition.term)]):
                conditions.append(condition._replace(term=term))
        self.region = Region(self.formula._domain, conditions, spare)

    def _settle(self, assumptions: Sequence[Assumption]) -> list[Assumption]:
        inequalities = []
        for assumption in assumptions:
            left, right = inline([assumption.left, assumption.right])
            for name in sorted(names_in([left, right]) - set(self.original._names)):
                raise unknown_name("parameter", name, self.original._names)
            if assumption.sign == "=" and not all(map(could_be_rate, (left, right))):
                raise SymreproError("a parameter can only be set to what a rate may hold")
            self.assumed.append(
                f"{to_text(assumption.left)} {assumption.sign} {to_text(assumption.right)}"
            )
            if assumption.sign != "=":
                inequalities.append(assumption)
            elif (left := self.specialised(left)) != (right := self.specialised(right)):
                if not names_in([left - right]):
                    raise SymreproError(
                        f"{quote(self.assumed[-1])} contradicts the other assumptions"
                    )
                name, value = _solution(left, right)
                self.fixed = {n: replaced(v, {name: value}) for n, v in self.fixed.items()}
                self.fixed[name] = value
        return inequalities

    def specialised(self, term: Term) -> Term:
        """A term with the fixed parameters put in."""
        return replaced(term, self.fixed)
