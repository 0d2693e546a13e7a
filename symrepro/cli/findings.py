"""Each kind of result that the commands print, as text, as LaTeX and as a JSON record."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from symrepro import analysis
from symrepro.algebra.rewriting import inline, names_in, written_size
from symrepro.algebra.terms import walk
from symrepro.errors import DivergenceError, SymreproError
from symrepro.models.model import Model
from symrepro.notation.printing import to_text
from symrepro.symbolic.derivation import Derivation
from symrepro.symbolic.quantity import Quantity

if TYPE_CHECKING:
    from symrepro.analysis.best_dispersal import BestDispersal
    from symrepro.analysis.control import TargetNumber
    from symrepro.analysis.results import Quantities
    from symrepro.analysis.sensitivities.ranking import SensitivityTable
    from symrepro.analysis.uncertain.propagation import Uncertainty

_TEXT_LINES = 40  # of one formula in the text format
_WRITTEN_SIZE = 5_000


@dataclass
class Finding:
    """`formulas` are objects with `str()` and `.latex()`; `remarks` follow them in words."""

    formulas: list[Any] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)

    def shown(self, heading: str, style: str) -> str:
        """The finding under its heading, or nothing if it is empty."""
        if not self.formulas and not self.remarks:
            return ""
        if style == "text":
            return "\n".join([f"# {heading}", *map(_shortened, self.formulas), *self.remarks])
        notes = [note for formula in self.formulas for note in getattr(formula, "notes", ())]
        comments = [f"% {line}" for text in (*notes, *self.remarks) for line in text.splitlines()]
        displays = [f"\\[\n{formula.latex()}\n\\]" for formula in self.formulas]
        return "\n".join([f"% {' '.join(heading.split())}", *displays, *comments])


def _shortened(formula: object) -> str:
    lines = str(formula).splitlines()
    if len(lines) > _TEXT_LINES and "where" in lines:
        return f"A formula of {len(lines)} lines: --format latex or json gives it."
    return "\n".join(lines)


def has_values(derivation: Derivation) -> bool:
    """Whether the model has a value for every parameter of a result."""
    model = derivation.model
    used = names_in([derivation.term, *(other.term for other in derivation.given)])
    return all(name in model.values for name in model._structure.parameters if name in used)


def written_out(quantity: Quantity) -> str | None:
    """A result as text in the parameters alone; None if it is a stated root, or very long."""
    flat = quantity._derivation.arranged.flat
    if written_size(flat) > _WRITTEN_SIZE or any(node.op == "root" for node in walk([flat])):
        return None
    return to_text(inline([flat])[0])


def of_quantity(quantity: Quantity) -> Finding:
    """A formula, and its value where the model has values."""
    value = quantity.evaluate() if has_values(quantity._derivation) else None
    remarks = [] if value is None else [f"value: {value:.7g}"]
    record = {"value": value, "formula": quantity.text(full=True), "expr": written_out(quantity)}
    return Finding([quantity], remarks, record | {"latex": quantity.latex(full=True)})


def of_quantities(quantities: Quantities) -> Finding:
    """Formulas by stage or edge, and their values."""
    values = quantities.evaluate() if has_values(quantities._derivation) else None
    width = max(map(len, quantities))
    remarks = [f"  {name:{width}}  {value:.7g}" for name, value in (values or {}).items()]
    record = {"values": values, "formula": str(quantities), "latex": quantities.latex()}
    return Finding([quantities], ["values:", *remarks] if values else [], record)


def of_number(value: float) -> Finding:
    """A number that may be infinite."""
    finite = math.isfinite(value)
    record = {"value": value if finite else None, "infinite": not finite}
    return Finding([], [f"value: {value:.7g}" if finite else "value: infinite"], record)


def of_table(table: SensitivityTable, most: int | None = None) -> Finding:
    """A ranked table. The record has all its rows, however few are shown."""
    name = table.formula._derivation.label.name
    record = {"value": table.value, "rows": [row._asdict() for row in table]}
    remarks = [f"at {name} = {table.value:.7g}"]
    if most is not None and len(table) > most:
        remarks.insert(0, f"and {len(table) - most} more, which --rank gives")
        table = type(table)(table.formula, table.value, table[:most])
    return Finding([table], remarks, record)


def of_uncertainty(found: Uncertainty) -> Finding:
    """A distribution and its indices. Each estimate is recorded with its confidence interval."""

    def record_of(estimate: Any) -> dict[str, float] | None:
        if estimate is None:
            return None
        return {"value": float(estimate), "low": estimate.low, "high": estimate.high}

    record: dict[str, Any] = {"samples": found.samples, "outside": found.outside}
    record |= {"mean": record_of(found.mean), "interval": found.interval()}
    record["above_threshold"] = record_of(found.above_threshold)
    for kind in ("prcc", "first_order", "total_order"):
        record[kind] = {name: record_of(x) for name, x in getattr(found, kind).items()}
    return Finding([found], [], record | {"notes": found.notes})


def of_threshold(model: Model, name: str) -> Finding:
    """The thresholds in the other parameters, and at the model's values where it has them all."""
    others = [other for other in model._structure.parameters if other != name]
    valued = all(other in model.values for other in others)
    finding = Finding(record={"symbolic": None, "exact": None, "values": None})
    if others:
        try:
            symbolic = analysis.threshold(model, name)
        except SymreproError:
            if not valued:
                raise
        else:
            finding.formulas += [symbolic] if symbolic or not valued else []
            finding.record["symbolic"] = [str(expr) for expr in symbolic]
    if valued:
        exact = analysis.threshold(model, name, model.values)
        finding.formulas.append(exact)
        finding.record |= {"exact": [str(x) for x in exact], "values": [float(x) for x in exact]}
    return finding


def of_control(derive: Callable[[], TargetNumber]) -> Finding:
    """A type or target number and the fraction to cut. That no cut is enough is an answer too."""
    try:
        number = derive()
        finding = of_quantity(number)
    except DivergenceError as reason:
        words = str(reason)
        return Finding([], [f"{words[0].upper()}{words[1:]}."], {"enough": False, "reason": words})
    if finding.record["value"] is None:
        finding.remarks.append(
            f"Where it is above 1, a cut by 1 - 1/{number._derivation.label.name} is needed."
        )
        finding.record |= {"enough": None, "fraction": None}
        return finding
    fraction = number.fraction.evaluate()
    finding.record |= {"enough": True, "fraction": fraction}
    finding.remarks.append(
        f"A cut of {100 * fraction:.5g}% stops growth." if fraction else "No cut is needed."
    )
    return finding


def of_dispersal(best: BestDispersal) -> Finding:
    """An extreme routing."""
    isolated = best.isolated_r0 if math.isfinite(best.isolated_r0) else None
    record = {"goal": best.goal, "r0": best.r0, "routing": best.routing}
    record |= {"isolated_r0": isolated, "amplifies": best.amplifies}
    return Finding([], [str(best)], record)
