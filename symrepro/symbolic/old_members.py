"""The former underscore members of results, until every layer reads `_derivation`."""

# mypy: ignore-errors
from dataclasses import dataclass, replace
from typing import Any

from symrepro.caching import cached
from symrepro.recipes import Recipe
from symrepro.symbolic.derivation import Derivation
from symrepro.symbolic.formula_derivation import FormulaDerivation, require_printable

_RENAMED = {"_x": "unknown", "_written_out": "sympy_in_parameters"}


@dataclass(frozen=True, eq=False, repr=False)
class _Hooked(Derivation):
    owner: Any = None

    @property
    def arranged(self):
        return self.owner._arranged

    @property
    def condition_terms(self):
        return self.owner._condition_terms

    def make_evaluator(self, term, bindings):
        return self.owner._evaluator_of(term, [value for _, value in bindings])


def from_old_arguments(owner, *old) -> Any:
    if isinstance(old[0], str):
        quantity, label, domain, branches, steps, recipe = old
        made = FormulaDerivation(label, domain, quantity=quantity, branches=branches, steps=steps)
        return made, Recipe(*recipe)
    label, term, domain, *rest = old
    owner._old_given = rest[0] if rest else ()
    return _Hooked(label, term, domain, [g._derivation for g in owner._old_given], owner), None


class OldMembers:
    _require_printable = staticmethod(require_printable)

    def __getattr__(self, name: str) -> Any:
        if name == "_derivation" or not name.startswith("_") or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._derivation, _RENAMED.get(name, name[1:]))

    @property
    def _given(self) -> Any:
        own = self._derivation.given
        old = [g for g in vars(self).get("_old_given", ()) if g._derivation in own]
        return tuple(old or (_Wrapped(derivation) for derivation in own))

    @property
    def _title(self) -> Any:
        return self._derivation.title

    @_title.setter
    def _title(self, title):
        self._derivation = replace(self._derivation, title=title)

    @cached
    def _arranged(self) -> Any:
        if isinstance(self._derivation, _Hooked):
            return Derivation.arranged._compute(self._derivation)
        return self._derivation.arranged

    @cached
    def _condition_terms(self) -> Any:
        if isinstance(self._derivation, _Hooked):
            return self._derivation.shown_conditions(self._derivation.domain)
        return self._derivation.condition_terms

    def _evaluator_of(self, term, given) -> Any:
        names = [other.label.name for other in self._derivation.given]
        bindings = list(zip(names, given, strict=True))
        return Derivation.make_evaluator(self._derivation, term, bindings)


class _Wrapped(OldMembers):
    def __init__(self, derivation):
        self._derivation = derivation
