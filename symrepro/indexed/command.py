"""`symrepro derive` for an indexed life cycle."""

from __future__ import annotations

import argparse
import json
import math
import sys
from typing import Any

from symrepro.checks.cross_check import cross_check
from symrepro.errors import SymreproError
from symrepro.indexed import formulas
from symrepro.indexed.lists import each_of
from symrepro.indexed.model import IndexedLifeCycle, fix_first
from symrepro.indexed.tidying import closed
from symrepro.indexed.writing import text_of


def _record(
    model: IndexedLifeCycle, quantity: str, arguments: argparse.Namespace
) -> dict[str, Any]:
    """What can be had of one quantity, under the keys that any model's JSON has."""
    record: dict[str, Any] = {"value": None, "error": None}
    try:
        if quantity == "r0":
            formula = formulas.r0(model, arguments.order, arguments.definition)
        else:
            formula = formulas.growth_rate(model, arguments.order)
        check: Any = cross_check(formula)
        pivots = formulas.pivots_of(formula)
        results = formula._solution.results.items()
        record |= {
            "symbol": formula.symbol.name,
            "formula": formula.text(),
            "expr": str(formula.expr),
            "equation": " = ".join(map(str, formula.equation.args)),
            "definitions": {name: text_of(closed(one.args[0])) for name, one in results},
            "latex": formula.latex(),
            "degree": None,
            "conditions": [f"{text_of(term)} > 0 {words}".strip() for term, words in pivots],
            "warnings": list(formula.notes),
            "cross_check": {
                "passed": check.passed,
                "relative_error": check.relative_error
                if math.isfinite(check.relative_error)
                else None,
                "points": check.points,
                "compared": list(check.compared),
                "not_compared": dict(check.not_compared),
                "worst_form": check.worst_form,
                "sizes": list(check.sizes),
                "summary": str(check),
            },
        }
        if arguments.steps:
            record["steps"] = [
                {"rule": step.rule, "nodes": step.nodes, "description": step.description}
                for step in formula.steps
            ]
        if model.values.keys() >= set(model._pattern.sizes.names):
            record["value"] = formula.evaluate()
    except SymreproError as error:
        record["error"] = str(error)
    return record


def _section(record: dict[str, Any], is_latex: bool) -> str:
    steps = [f"{k}. {step['description']}" for k, step in enumerate(record.get("steps", ()), 1)]
    remarks = [f"if:     {', '.join(record['conditions'])}"] if record["conditions"] else []
    if record["value"] is not None:
        remarks.append(f"value:  {record['value']:.7g}")
    remarks.append(f"check:  {record['cross_check']['summary']}")
    shown = f"\\[\n{record['latex']}\n\\]" if is_latex else record["formula"]
    mark = "% " if is_latex else ""
    return "\n".join([*(mark + line for line in steps), shown, *(mark + line for line in remarks)])


def derive(model: IndexedLifeCycle, arguments: argparse.Namespace) -> int:
    """Print what can be derived, and return the command's status."""
    if arguments.format in ("r", "python"):
        raise SymreproError(f"--format {arguments.format}: {fix_first(model._pattern)}")
    quantities = [arguments.quantity] if arguments.quantity else ["r0", "growth_rate"]
    records = {quantity: _record(model, quantity, arguments) for quantity in quantities}
    derived = [record for record in records.values() if "formula" in record]
    if arguments.format == "json":
        values = {name: each_of(value, True, float) for name, value in model.values.items()}
        head = {"stages": model.stages, "parameters": model._pattern.parameters, "values": values}
        print(json.dumps(head | records, indent=2))
    elif derived:
        print(
            "\n\n".join(_section(one, arguments.format == "latex") for one in derived), flush=True
        )
    errors = dict.fromkeys(record["error"] for record in records.values() if record["error"])
    for error in errors:
        print(f"error: {error}", file=sys.stderr)
    return 2 if errors else int(not all(one["cross_check"]["passed"] for one in derived))
