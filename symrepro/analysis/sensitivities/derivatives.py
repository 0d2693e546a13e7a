"""The sensitivity and the elasticity of a formula to one parameter or matrix entry."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import groupby
from typing import Any

import sympy

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.derivative import (
    CORNERED,
    derivative,
    implicit_derivative,
    log_derivative,
    rivals,
    winner,
)
from symrepro.algebra.functions import apply, substitute
from symrepro.algebra.rewriting import (
    names_in,
    outside_roots,
    rebuild,
    with_args,
    written,
    written_size,
)
from symrepro.algebra.terms import ONE, ZERO, Label, Term, add, part, symbol, walk
from symrepro.analysis.entries import find_entries, with_entries, written_entries
from symrepro.analysis.results import Derived
from symrepro.analysis.sensitivities.reverse_mode import OneSided, ReverseMode
from symrepro.caching import cached
from symrepro.errors import SymreproError, quote
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.edges import _ARROW
from symrepro.models.model import Model
from symrepro.models.values import parameter_name
from symrepro.notation.names import fresh_name, name_latex, text_latex
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.parts import SHORT
from symrepro.symbolic.patches import derived
from symrepro.symbolic.quantity import Quantity

_TIE = "Where two components of the Max tie, there is a derivative only if theirs agree."
_CLEARED_SIZE = 2_000  # operations, in a root whose polynomial is worth differentiating


class _Derivative(Derived):
    """A derivative. `_chain` is what was differentiated and by what, unless a logarithm was."""

    _chain: tuple[Label, ...] = ()
    _implicit: tuple[Formula, str, bool, Mapping[str, Term]] | None = None

    @cached
    def expr(self) -> sympy.Expr:
        """One SymPy expression. That of a root is from its polynomial, which bears rates of 0."""
        if self._implicit is None:
            return super().expr
        formula, name, relative, fixed = self._implicit
        polynomial = formula._polynomial(formula._contenders[0][0])
        x = formula._label.name
        slope = -derivative(polynomial, name) / derivative(polynomial, x)
        slope *= symbol(name) / formula._x if relative else ONE
        return self._written_out(substitute([slope], fixed)[0])


def sensitivity(formula: Quantity, name: Any, *, kind: str | None = None) -> Derived:
    """The derivative of R0 or of the growth rate r by a parameter or a matrix entry.

    A formula that is stated as the root of an equation is differentiated implicitly, and the result
    is in terms of that root. Where two components of a `Max` tie and their derivatives differ,
    there is no derivative, and `evaluate` says so in an error.

    Parameters
    ----------
    formula : Formula
        What to differentiate, such as ``r0(model)`` or ``growth_rate(model)``. A result in the
        parameters alone, such as a life expectancy, may be differentiated by a parameter too.
    name : str, Symbol or pair of str
        A parameter; or a matrix entry, as an edge "a -> b" or (a, b), which may be zero. For a
        model of numbers, also a name that ``model.symbolic()`` gives, such as "s21".
    kind : str, optional
        The matrix of an entry, where the edge does not tell: "survival" or "fecundity"; in
        continuous time "births", "transitions", "production" or "losses".

    Returns
    -------
    Derived
        The derivative, with `expr`, `latex()` and `evaluate(values)`.

    Raises
    ------
    SymreproError
        If the model has no such parameter or stage, or if an edge needs `kind`.

    Examples
    --------
    >>> from symrepro import example, r0
    >>> sensitivity(r0(example("fish")), "s33")
    dR0/ds33 = f3*s21*s32/((1 - s22)*(1 - s33)^2)
    >>> sensitivity(r0(example("fish")), "adult -> adult").evaluate()
    5.0
    """
    return _differentiate(as_quantity(formula), name, kind, relative=False)


def elasticity(formula: Quantity, name: Any, *, kind: str | None = None) -> Derived:
    """The relative change of R0 or of the growth rate r for a relative change of a parameter.

    An elasticity of 2 says that 1% more of the parameter gives about 2% more R0. In continuous
    time r may be negative, and then a parameter that raises it has a negative elasticity.

    Parameters
    ----------
    formula : Formula
        What to differentiate, such as ``r0(model)`` or ``growth_rate(model)``. A result in the
        parameters alone, such as a life expectancy, may be differentiated by a parameter too.
    name : str, Symbol or pair of str
        A parameter; or a matrix entry, as an edge "a -> b" or (a, b), which may be zero. For a
        model of numbers, also a name that ``model.symbolic()`` gives, such as "s21".
    kind : str, optional
        The matrix of an entry, where the edge does not tell: "survival" or "fecundity"; in
        continuous time "births", "transitions", "production" or "losses".

    Returns
    -------
    Derived
        The derivative of the formula's logarithm by the parameter's, with `expr`, `latex()` and
        `evaluate(values)`.

    Raises
    ------
    SymreproError
        If the model has no such parameter or stage, an edge needs `kind`, or the formula is 0.

    Examples
    --------
    >>> from symrepro import example, r0
    >>> elasticity(r0(example("fish")), "s33")
    dlog(R0)/dlog(s33) = s33/(1 - s33)
    """
    return _differentiate(as_quantity(formula), name, kind, relative=True)


def as_quantity(formula: object) -> Quantity:
    """Refuse, in words, anything that cannot be differentiated."""
    if not isinstance(formula, Quantity):
        raise SymreproError(f"expected a formula, such as r0(model), not {quote(repr(formula))}")
    if formula._given:
        raise SymreproError(
            f"{formula._label.name} is written in terms of {formula._given[0]._label.name}, and "
            "cannot be differentiated here. SymPy differentiates its .expr."
        )
    return formula


def derived_again(formula: Quantity, model: Model) -> Formula:
    """R0 or r of another model, as `formula` is of its own."""
    if not isinstance(formula, Formula) or formula.quantity not in ("r0", "growth_rate"):
        raise SymreproError(
            "only R0 and the growth rate are differentiated by matrix entries. For "
            f"{formula._label.name}, derive it from model.symbolic() and name a parameter."
        )
    again = derived(model, formula.quantity, formula._definition)
    again._title = formula._title
    return again


def _differentiate(formula: Quantity, name: Any, kind: str | None, relative: bool) -> Derived:
    model = formula.model
    if isinstance(name, tuple | list) or (isinstance(name, str) and _ARROW.search(name)):
        return _by_entry(formula, name, kind, relative)
    if kind is not None:
        raise SymreproError(f'kind= goes with an edge such as "a -> b", not with {quote(name)}')
    spare = getattr(formula, "_spare_names", ())
    if str(name) not in (*model._names, *spare):
        generic = model.symbolic()
        if parameter_name(name, generic._names) not in model._names:
            formula = derived_again(formula, generic)
    name = parameter_name(name, [*formula.model._names, *spare])
    tex = formula._domain.latex_names.get(name) or name_latex(name)
    return _result(formula, formula, name, Label(name, tex), relative, {})


def _by_entry(formula: Quantity, edge: Any, kind: str | None, relative: bool) -> Derived:
    """Add a parameter to the entry, or multiply it by one; differentiate; and take it out again."""
    model = formula.model
    chosen = find_entries(model, edge, kind, absent=True)
    name = fresh_name("delta", [*model._names, *(["delta"] if "δ" in model._names else [])])
    change, neutral = symbol(name), ONE if relative else ZERO
    text = edge.strip() if isinstance(edge, str) else " -> ".join(map(str, edge))
    letter = {"projection": "a", "losses": "mu"}.get(chosen[0].kind, chosen[0].kind[0])
    ends = r" \to ".join(text_latex(end.strip()) for end in _ARROW.split(text))
    by = Label(f"{letter}[{text}]", f"{name_latex(letter)}_{{{ends}}}")
    is_zero = set(chosen).isdisjoint(entry for entry, _ in written_entries(model))
    if relative and is_zero:
        return Derived(_label(formula, by, relative), ZERO, formula._domain)
    changed = with_entries(model, chosen, lambda rate: rate * change if relative else rate + change)
    changed = changed._with(model._symbols, model.values.terms | {name: neutral})
    again = derived_again(formula, changed)
    assert isinstance(formula, Formula)
    parts = [[set(b.nodes) & set(model.stages) for b in f._branches] for f in (formula, again)]
    if parts[0] != parts[1]:  # the new entry joins components, so that 0 cannot be put in for it
        note = f"{name} is the entry {text}, whose value is 0."
        return _result(again, again, name, by, relative, {}, note)
    return _result(formula, again, name, by, relative, {name: neutral})


def _label(formula: Quantity, by: Label, relative: bool) -> Label:
    of = formula._title or formula._label
    tex = of.tex or name_latex(of.name)
    if relative:
        return Label(
            f"dlog({of.name})/dlog({by.name})",
            rf"\frac{{\partial \log {tex}}}{{\partial \log {by.tex}}}",
        )
    of, *steps = *_chain(formula), by
    name, tex = of.name, of.tex or name_latex(of.name)
    if "/" in name:
        name, tex = f"({name})", rf"\left({tex}\right)"
    runs = [(step, len(list(same))) for step, same in groupby(steps)]
    below = [f"d{step.name}" + f"^{n}" * (n > 1) for step, n in runs]
    below_tex = [
        rf"\partial {{{s.tex}}}^{{{n}}}" if n > 1 else rf"\partial {s.tex}" for s, n in runs
    ]
    order, order_tex = (f"^{len(steps)} ", f"^{{{len(steps)}}}") if len(steps) > 1 else ("", "")
    return Label(
        f"d{order}{name}/" + (below[0] if len(below) == 1 else f"({' '.join(below)})"),
        rf"\frac{{\partial{order_tex} {tex}}}{{" + r" \, ".join(below_tex) + "}",
    )


def _chain(formula: Quantity) -> tuple[Label, ...]:
    return getattr(formula, "_chain", ()) or (formula._title or formula._label,)


def _result(
    formula: Quantity,
    varied: Quantity,
    name: str,
    by: Label,
    relative: bool,
    fixed: Mapping[str, Term],
    *notes: str,
) -> Derived:
    """The derivative of `varied`, which is `formula` once the `fixed` values are put in."""
    shown = _unnamed(varied._arranged.shown)
    term = _derivative(varied, shown, name, relative)
    guards = _guards(shown, name) if term else []
    if fixed:
        term, *guards = substitute([term, *guards], fixed)
    slopes, what = ReverseMode(varied), (formula._title or formula._label).name

    def at_hard_point(values: Mapping[str, Term]) -> float:
        values = {**values, **fixed}
        value, found = slopes.at(values, name)
        slope = found.get(name, OneSided(0.0, 0.0))
        if fault := slope.fault(what, by.name):
            raise SymreproError(fault)
        if not relative:
            return slope.right
        if not value or not math.isfinite(ratio := slope.right / value):
            raise SymreproError(f"{what} is 0 at these values, so it has no elasticity")
        return ratio * evaluate([values.get(name, ZERO)])[0]

    if any(node.function == "select" for node in walk([term], written)):
        notes = (*notes, _TIE)
    result = _Derivative(
        _label(formula, by, relative),
        term,
        formula._domain,
        [formula] if isinstance(formula, Formula) else [],
        guards=guards,
        fallback=at_hard_point,
        notes=notes,
    )
    result._chain = () if relative else (*_chain(formula), by)
    stated = shown.op == "root" and result._given and written_size(shown) <= _CLEARED_SIZE
    if stated and isinstance(varied, Formula):
        result._implicit = varied, name, relative, fixed
    return result


def _unnamed(term: Term) -> Term:
    """The term with the names of its parts set free, but for those that always keep theirs."""

    def change(node: Term, args: list[Term]) -> Term:
        if node.op == "part" and not node.label.pinned:
            return part(Label(""), args[0])
        return with_args(node, args)

    return rebuild([term], change, written)[0]


def _derivative(formula: Quantity, shown: Term, name: str, relative: bool) -> Term:
    if shown.op == "root" and isinstance(formula, Formula):
        discrete = formula.quantity == "r0" or not isinstance(formula.model, ContinuousLifeCycle)
        left, right = shown.args[:2]
        return implicit_derivative(left, right, shown.unknown, name, relative, discrete)
    if not relative:
        direct = derivative(shown, name)
    elif not shown:
        raise SymreproError(f"{formula._label.name} is 0, so it has no elasticity")
    elif shown.function == "max":
        direct = winner(shown, [log_derivative(t, name, symbol(name)) for t in shown.args])
    else:
        direct = log_derivative(shown, name, symbol(name))
    if not isinstance(formula, Formula) or len(formula._contenders) != 1:
        return direct
    branch, layout = formula._contenders[0][0], formula._domain.layout
    if branch.known or not branch.closed or branch.closed.degree != 2:
        return direct
    if written_size(layout.written_out(direct) or direct) <= SHORT:
        return direct
    # A long radical would turn up three times. Its quadratic gives the derivative in terms of it.
    x = formula._x**branch.period
    _, b, c = (layout.written_out(t) or t for t in branch.closed.coefficients)
    return implicit_derivative(add([x**2, b * x, c]), ZERO, formula._label.name, name, relative)


def _guards(shown: Term, name: str) -> list[Term]:
    """Terms that are positive wherever the derivative may be taken as it is written."""
    guards: list[Term] = []
    for node in walk([shown], written):
        if node.function in CORNERED and name in names_in([node]):
            terms = rivals(node)
            pairs = [(t, apply("max" if node.function == "abs" else node.function, *terms[i + 1 :]))
                     for i, t in enumerate(terms[:-1])]  # fmt: skip
            guards += [apply("max", *pair) - apply("min", *pair) for pair in pairs]
    for node in walk([shown], outside_roots):
        if node.op == "root":
            pivots = [node.args[0], *node.args[2:]] if node.args[1] else list(node.args[2:])
            guards += pivots if node is shown else substitute(pivots, {node.unknown: node})
        elif node.function == "pow" and node.args[1].op == "number":
            guards.append(node.args[0])
    return guards
