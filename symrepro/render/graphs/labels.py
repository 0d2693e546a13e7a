"""The labels of edges: a short rate is written on its edge, and a long one gets a name."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from symrepro.algebra.rewriting import inline, printed, written_size
from symrepro.algebra.terms import Label, Term, part, walk
from symrepro.notation.names import name_latex
from symrepro.notation.printing import to_latex
from symrepro.render.typeset.boxes import math_box
from symrepro.symbolic.parts import in_terms_of, is_pinned

_WRITTEN = 120  # operations; a longer rate is defined by the names before it
_PRINTED = 600  # one that is longer even so is not printed
_TALL = 48.0  # points
_LINE = 40  # and one longer than this may use the names that come later
_UNPRINTED = r"\text{ is too long to print}"


def number_latex(value: float, digits: int = 4) -> str:
    r"""A number to a few digits.

    >>> print(number_latex(1.23456e-7), number_latex(18.0), number_latex(123456.7))
    1.235 \times 10^{-7} 18 123457
    """
    if abs(value) == float("inf"):
        return "-" * (value < 0) + r"\infty"
    if 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    power = f"10^{{{int(exponent)}}}" if exponent else ""
    return power if power and mantissa == "1" else mantissa + (rf" \times {power}" * bool(power))


def plain_number(value: Fraction | int) -> str:
    """A model's own number as it was probably typed: 12.25 or 1/3; a very long one rounded."""
    if 10**6 % value.denominator == 0:
        return number_latex(float(value), 7)
    return str(value) if value.denominator < 1000 else number_latex(float(value))


class RateLabels:
    """Labels for one graph or a series of them, in which a name keeps its meaning.

    `names` has the LaTeX of the parameters, and `room` is the width of the longest label in points.
    `tidy` writes a rate out, but for the parts that are known by name, or gives up with None.
    `later` are parts that the document goes on to define, which long rates may use.
    """

    def __init__(
        self,
        names: Mapping[str, str],
        room: float = 135.0,
        tidy: Callable[[Term], Term | None] = lambda term: inline([term])[0],
        later: Sequence[Term] = (),
    ) -> None:
        self.room = room
        self._names, self._tidy = names, tidy
        looks = {tex.partition("_")[0].partition("^")[0] for tex in names.values()}
        self._letter = next((letter for letter in "EHKQGJ" if letter not in looks), "edge")
        self._later = {node: node for node in later}
        self.looks_ahead = False  # whether one of the `later` parts has been used
        self._count = 0
        self._named: dict[Term, Term] = {}
        self._written: dict[Term, Term | None] = {}
        self._fresh: list[tuple[str, str]] = []

    def of_model(self, rate: Term) -> str:
        """The label of a model's own edge, where a number need not be exact."""
        return plain_number(rate.data) if rate.op == "number" and rate.data < 1e300 else self(rate)

    def _flat(self, rate: Term) -> Term | None:
        if rate not in self._written:
            short = written_size(rate) <= _WRITTEN
            self._written[rate] = (self._tidy(rate) if rate.args else rate) if short else None
        return self._written[rate]

    def _latex(self, term: Term) -> str:
        """A term in print. The parts that it uses for the first time get their definitions."""
        for inner in walk([term], printed):
            if inner.op != "part" or inner in self._named and inner is self._named[inner]:
                continue
            if inner is self._later.get(inner):
                self.looks_ahead = True
            elif self._printed_as(inner) != to_latex(inner):
                self._define(inner.data, inner, inner.args[0])
        return to_latex(term, self._names)

    def _printed_as(self, rate: Term) -> str | None:
        return to_latex(self._named[rate]) if rate in self._named else None

    def _define(self, label: Label, rate: Term, flat: Term | None) -> None:
        known = [p for p in self._named.values() if p != rate]
        hopeless = not (known or self._later) and written_size(rate) > _PRINTED
        body = rate if hopeless else in_terms_of([rate], known)[0]
        if flat is not None and flat.size <= body.size + 6:
            body = flat
        elif body.size > _LINE and self._later:
            body = in_terms_of([rate], [*(p for p in self._later if p != rate), *known])[0]
        tex = label.tex or name_latex(label.name)
        self._named[rate] = part(Label(f"({label.name})", tex), rate)
        right = f"= {self._latex(body)}" if body.size <= _PRINTED and not hopeless else _UNPRINTED
        self._fresh.append((tex, right))

    def __call__(self, rate: Term) -> str:
        pinned = is_pinned(rate) and rate.data.name not in self._names
        flat = self._flat(rate.args[0] if pinned else rate)
        if rate in self._later and (pinned or flat is None or flat.size > _LINE):
            return self._latex(self._later[rate])
        if pinned:
            if self._printed_as(rate) != to_latex(rate):
                self._define(rate.data, rate, None if flat is None or is_pinned(flat) else flat)
            return to_latex(rate)
        if flat is not None:
            box = math_box(to_latex(flat, self._names))
            if not flat.args or (box.width <= self.room and box.height + box.depth <= _TALL):
                return self._latex(flat)
        if rate not in self._named:
            self._count += 1
            self._define(Label(f"{self._letter}_{self._count}"), rate, flat)
        return to_latex(self._named[rate])

    @property
    def has_unprinted(self) -> bool:
        """Whether one of the new names stands for a rate that is too long to print."""
        return any(right == _UNPRINTED for _, right in self._fresh)

    def definitions(self) -> list[tuple[str, str]]:
        """The names that are new since the last call, as rows of an alignment."""
        fresh, self._fresh = self._fresh, []
        return fresh

    def forget(self) -> None:
        """Drop the names that are new since `definitions` was called: their graph is not shown."""
        self.looks_ahead = False
        unseen = {tex for tex, _ in self.definitions()}
        self._named = {rate: p for rate, p in self._named.items() if p.data.tex not in unseen}
