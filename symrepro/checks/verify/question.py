"""What a claim is measured against: the derived formula, under the author's assumptions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symrepro.algebra.functions import apply
from symrepro.algebra.rewriting import inline, names_in
from symrepro.algebra.terms import ONE, ZERO, Term, symbol
from symrepro.checks.verify.read.roles import Assumption
from symrepro.checks.verify.refute.search_space import SearchSpace
from symrepro.errors import SymreproError, at, quote, unknown_name
from symrepro.models.copies import without_values
from symrepro.models.model import Model
from symrepro.notation.grammar.constructs import could_be_rate, replaced
from symrepro.notation.printing import to_text
from symrepro.symbolic.domain import Condition, rate_conditions
from symrepro.symbolic.patches import derived

TITLES = {"r0": "R0", "growth_rate": "the growth rate", "r0_hat": "R0_hat"}


def _solution(left: Term, right: Term) -> tuple[str, Term]:
    """A parameter that an equality fixes, and its value. The equality must be linear in it."""
    for one, other in ((left, right), (right, left)):
        if one.op == "symbol" and one.name not in names_in([other]):
            return one.name, other
    gap = left - right
    for name in sorted(names_in([gap]), reverse=True):
        try:
            at_zero, at_one = (replaced(gap, {name: value}) for value in (ZERO, ONE))
        except SymreproError:
            continue
        slope = at_one - at_zero
        if slope and gap == at_zero + slope * symbol(name):
            return name, -at_zero / slope
    raise SymreproError(f"{quote(to_text(gap) + ' = 0')} cannot be solved for one parameter")


class Question:
    """A model's formula, and the values of the parameters for which a claim must equal it.

    Assumed equalities are put into the model before the formula is derived. Assumed inequalities
    narrow the `space`.

    Attributes
    ----------
    parameters
        Those of the model as it was given.
    fixed
        The parameters that the equalities settle, in terms of the others.
    model, formula, derivation
        The model without them, and what is derived from it.
    truth, unknown
        The formula's term, and the name of its unknown.
    assumed
        The assumptions, as text.
    """

    def __init__(
        self, model: Model, quantity: str, definition: str | None, assumptions: Sequence[Assumption]
    ) -> None:
        self.quantity, self.definition = quantity, definition
        self.parameters = model._structure.parameters
        self.fixed: dict[str, Term] = {}
        self.assumed: list[str] = []
        with at("assuming"):
            for assumption in assumptions:
                self._take(assumption)
            self.model = without_values(model).subs(self.fixed) if self.fixed else model
        self.formula = derived(self.model, quantity, definition)
        self.derivation = self.formula._derivation
        self.truth, self.unknown = self.derivation.term, self.derivation.label.name
        # A parameter that has dropped out of the model keeps its conditions; the claim may hold it.
        accounted_for = {*self.fixed, *self.model._structure.parameters}
        spare = [name for name in self.parameters if name not in accounted_for]
        conditions = list(self._conditions(model, assumptions))
        self.space = SearchSpace(self.derivation.domain, conditions, spare)

    def specialised(self, term: Term) -> Term:
        """A term with the fixed parameters put in."""
        return replaced(term, self.fixed)

    def _take(self, assumption: Assumption) -> None:
        """Check an assumption and note it. An equality fixes a parameter."""
        left, right = inline([assumption.left, assumption.right])
        if unknown := names_in([left, right]).difference(self.parameters):
            raise unknown_name("parameter", min(unknown), self.parameters)
        if assumption.sign == "=" and not all(map(could_be_rate, (left, right))):
            raise SymreproError("a parameter can only be set to what a rate may hold")
        text = f"{to_text(assumption.left)} {assumption.sign} {to_text(assumption.right)}"
        self.assumed.append(text)
        if assumption.sign != "=":
            return
        left, right = self.specialised(left), self.specialised(right)
        if left == right:
            return
        if not names_in([left - right]):
            raise SymreproError(f"{quote(text)} contradicts the other assumptions")
        name, value = _solution(left, right)
        self.fixed = {other: replaced(old, {name: value}) for other, old in self.fixed.items()}
        self.fixed[name] = value

    def _conditions(self, given: Model, assumptions: Sequence[Assumption]) -> Iterator[Condition]:
        """What holds beyond the derived formula's own conditions."""
        for name, declared in self.model._structure.symbols.items():
            if declared.is_nonnegative:
                yield Condition(symbol(name), strict=bool(declared.is_positive))
        for left, sign, right in assumptions:
            if sign != "=":
                gap = self.specialised(right - left if sign in ("<", "<=") else left - right)
                strict = sign not in ("<=", ">=")
                if gap or strict:
                    yield Condition(apply("abs", gap) if sign == "!=" else gap, strict)
        if self.fixed:
            for condition in rate_conditions(given):
                term = self.specialised(condition.term)
                if names_in([term]):
                    yield condition._replace(term=term)
