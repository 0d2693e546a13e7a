"""Where a model's formulas hold: no rate negative, and every pivot of survival positive."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.signs import Signs
from symrepro.algebra.simplify import Tidier
from symrepro.algebra.terms import ONE, Label, Term, coefficient, factors, multiply, summands
from symrepro.caching import cached
from symrepro.errors import SymreproError
from symrepro.models.model import Model, Rate
from symrepro.notation.names import latex_names
from symrepro.symbolic.parts import Arranger

_BIRTHS = ("fecundity", "clonal", "births")


def _unmet(value: float) -> SymreproError:
    return SymreproError("an assumption does not hold")


class Condition(NamedTuple):
    """A term that must be positive (`strict`) or not negative, and the error for when it is not.

    `slack` allows for rounding: a strict term must exceed it, and another may be that far below 0.
    """

    term: Term
    strict: bool = True
    refuse: Callable[[float], SymreproError] = _unmet
    slack: float = 0.0


def _is_complement(term: Term) -> bool:
    """Whether a term has the form 1 - a - b."""
    signs = sorted((coefficient(summand) > 0, summand == ONE) for summand in summands(term))
    return len(signs) > 1 and signs[-1] == (True, True) and not signs[-2][0]


def rate_conditions(model: Model) -> list[Condition]:
    """No rate is negative; nor is a parameter or a complement that is a factor, as in p*(1 - q)."""
    rates = {rate.term: rate for rate in model._distinct_rates if rate.term.op != "number"}
    own = model.values.terms
    for rate in list(rates.values()):
        pairs = factors(rate.term) if rate.term.op == "product" and rate.term.data > 0 else []
        if any(base.op == "call" and base.data != "exp" for base, _ in pairs):
            continue
        # In (1 - q^n)/(1 - q), two factors change sign together.
        below = names_in(base for base, power in pairs if power < 0)
        joint = below & names_in(base for base, power in pairs if power > 0 and base.op == "sum")
        for base, power in pairs:
            if power % 2 and base not in rates and (base.op == "symbol" or _is_complement(base)):
                names = names_in([base])
                if not (names & joint or (names <= own.keys() and evaluate([base], own)[0] < 0)):
                    rates[base] = Rate(base, rate.place, "a factor of a rate cannot be negative")
    return [Condition(rate.term, False, rate.refuse, rate.slack) for rate in rates.values()]


class Domain:
    """A model, the conditions on its parameters, and the names that its formulas may use.

    `pivots` are the conditions beyond those on the rates. `pins` gives the terms that are known by
    name; it is called only when a formula is first shown.
    """

    def __init__(
        self,
        model: Model,
        pivots: Iterable[Condition] = (),
        unknowns: Sequence[Label] = (),
        pins: Callable[[], Mapping[Term, Label]] = dict,
    ) -> None:
        self.model = model
        self.pivots = list({pivot.term: pivot for pivot in reversed(list(pivots))}.values())[::-1]
        self.unknowns = tuple(dict.fromkeys(unknowns))
        self.pins = pins

    def joined(self, other: Domain) -> Domain:
        """Where both hold."""
        return Domain(
            self.model,
            [*self.pivots, *other.pivots],
            [*self.unknowns, *other.unknowns],
            partial(_both_pins, self, other),
        )

    @cached
    def conditions(self) -> list[Condition]:
        """All conditions, in the order in which to check them."""
        return [*rate_conditions(self.model), *self.pivots]

    @cached
    def signs(self) -> Signs:
        """What the conditions prove. Products of pivots count, since tidying makes them one sum."""
        pivots = [pivot.term for pivot in self.pivots] if len(self.pivots) <= 8 else []
        minors = (multiply(own) for k in (2, 3) for own in itertools.combinations(pivots, k))
        return Signs([*(condition.term for condition in self.conditions), *minors])

    @cached
    def latex_names(self) -> dict[str, str]:
        """The LaTeX of each parameter and unknown."""
        taken = {label.name: label.tex for label in self.unknowns if label.tex}
        return latex_names(self.model._names, taken)

    @property
    def layout(self) -> Arranger:  # OLD
        return self.arranger

    @cached
    def arranger(self) -> Arranger:
        """How this model's formulas are tidied and named."""
        rates = [rate.term for rate in self.model._rates()]
        generic = all(rate.op == "symbol" for rate in rates) and len(set(rates)) == len(rates)
        rows = (rate for kind, _, rate in self.model._rows() if kind.startswith(_BIRTHS))
        births = {rate for rate in rows if rate.op == "symbol"}
        tidy = Tidier(self.signs, generic, [label.name for label in self.unknowns], births)
        return Arranger(tidy, self.pins(), self.latex_names)


def _both_pins(first: Domain, second: Domain) -> dict[Term, Label]:
    return {**second.pins(), **first.pins()}
