"""What `verify` returns, and how it is shown."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from symrepro.algebra.terms import Term
from symrepro.models.values import Values
from symrepro.notation.printing import to_text

_SHOWN_VALUES = 16


class Counterexample(Values):
    """Admissible values of all the parameters, by name or symbol, at which a claim is wrong.

    Attributes
    ----------
    claimed, actual
        The claim's result there and the true one, as SymPy numbers: exact if they are rational and
        short, else with enough digits to differ. `claimed` is None if it is not a real number.
    """

    def __init__(
        self, terms: Mapping[str, Term], claimed: sympy.Number | None, actual: sympy.Number
    ) -> None:
        super().__init__(terms)
        self.claimed, self.actual = claimed, actual

    def __bool__(self) -> bool:
        return True  # also for a model of numbers, which has no parameter to give a value

    def _place(self) -> str:
        pairs = [f"{name} = {to_text(term)}" for name, term in self.terms.items()]
        values = set(self.terms.values())
        if len(pairs) > _SHOWN_VALUES and len(values) == 1:
            return f"every parameter = {to_text(values.pop())}"
        more = len(pairs) - _SHOWN_VALUES
        return ", ".join(pairs[:_SHOWN_VALUES]) + f" and {more} more, in .counterexample" * (
            more > 0
        )


def first_wrong(line: int) -> str:
    """How the hint for a chain begins."""
    return f"The first wrong step is line {line}."


def _number(value: Any) -> str:
    text = str(value)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether a claim is right. It is truthy if the claim `holds`.

    Attributes
    ----------
    holds
        It is proved, or it agrees with the derived formula at every point that was tried.
    proved
        An exact argument shows it for all admissible values.
    counterexample
        Where a claim that does not hold is wrong; else None.
    hint
        The slip, in words, if it could be named; else None.
    line
        In a chain of steps, the first wrong line, counted from 1; else None.
    """

    holds: bool
    proved: bool
    counterexample: Counterexample | None = None
    hint: str | None = None
    line: int | None = None
    _title: str = field(default="R0", compare=False)
    _step: str = field(default="", compare=False)  # the wrong line as it was written
    _steps: int = field(default=1, compare=False)
    _points: int = field(default=0, compare=False)
    _assumed: tuple[str, ...] = field(default=(), compare=False)

    def __bool__(self) -> bool:
        return self.holds

    def _rows(self) -> list[tuple[str, str]]:
        """The outcome, and then its particulars, each after a word."""
        assumed = [("assuming", ", ".join(self._assumed))] if self._assumed else []
        subject = "the claim" if self._steps == 1 else f"each of the {self._steps} steps"
        if self.proved:
            return [
                ("Proved", f"{subject} gives {self._title} for all admissible values."),
                *assumed,
            ]
        if self.counterexample is None:
            points = f"{self._points:,} admissible point{'s' * (self._points != 1)}"
            place = f" at {points}," if self._points else ""
            text = f"{subject} agrees with {self._title}{place} to 30 digits or more."
            return [("Holds, but not proved", text), *assumed]
        found = self.counterexample
        if self.line is None:
            head = f"the claim does not give {self._title}."
        else:
            step = self._step if len(self._step) <= 200 else f"{self._step[:200]}..."
            head = f"line {self.line} is the first that is wrong{f': {step}' if step else '.'}"
        hint = (self.hint or "").removeprefix(first_wrong(self.line or 0)).strip()
        claimed = "no real number" if found.claimed is None else _number(found.claimed)
        rows = [("at", found._place()), ("claimed", claimed), ("actual", _number(found.actual))]
        return [
            ("Wrong", head),
            *assumed,
            *(row for row in [*rows, ("hint", hint)] if row[1]),
        ]

    def __str__(self) -> str:
        (word, text), *rest = self._rows()
        lines = [f"{word}: {text}", *(f"  {key + ':':9} {value}" for key, value in rest)]
        return "\n".join("".join(c for c in line if c.isprintable()) for line in lines)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        (word, text), *rest = self._rows()
        colour = "#1a7f37" if self.proved else "#b08800" if self.holds else "#cf222e"
        cell = "text-align: left; vertical-align: top; padding: 0.1em 0.8em 0.1em 0"
        rows = "".join(
            f'<tr style="background: none"><th style="{cell}">{key}</th>'
            f'<td style="{cell}">{html.escape(value)}</td></tr>'
            for key, value in rest
        )
        table = (
            f'<table style="margin: 0.3em 0 0; font-size: inherit">{rows}</table>' if rows else ""
        )
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left: 4px solid {colour}; '
            f'padding: 0.2em 0.8em"><strong>{word}:</strong> {html.escape(text)}{table}</div>'
        )
