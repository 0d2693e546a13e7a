"""The values of a parameter at which R0 is 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.functions import apply, substitute
from symrepro.algebra.rewriting import names_in, rebuild, with_args, written, written_size
from symrepro.algebra.terms import (
    ONE,
    ZERO,
    Label,
    Term,
    add,
    factors,
    multiply,
    number,
    product,
    walk,
)
from symrepro.analysis.thresholds.candidates import ThresholdCheck
from symrepro.analysis.thresholds.scan import Scan
from symrepro.analysis.thresholds.solving import Solution, Solver, Unsolved
from symrepro.caching import cached
from symrepro.errors import SymreproError, TooLargeError, listing, quote
from symrepro.models.copies import without_values
from symrepro.models.model import Model, as_model
from symrepro.models.review import ExcessSurvival, find_doubts
from symrepro.models.values import ValuesLike, parameter_name, read_values
from symrepro.notation.convert import MAX_WRITTEN_SIZE, to_sympy
from symrepro.notation.names import name_latex
from symrepro.symbolic.branches import Branch
from symrepro.symbolic.derivation import Arranged, Derivation
from symrepro.symbolic.derive import growth_rate, quiet_r0
from symrepro.symbolic.display import latex_block, text_block
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.formula_derivation import FormulaDerivation

_WRITTEN_NUMBER = 120  # characters; a longer exact number is printed as a decimal
_DETERMINANT_STAGES = 8  # of a larger model, the determinant is not tried
_SEARCHED_PARAMETERS = 30  # with more, that a search finds no admissible point says little


class _Shown(NamedTuple):
    """A threshold in SymPy, in text and in LaTeX."""

    expr: sympy.Expr
    text: str
    latex: str


class ExcessSurvivalNote(str):
    """A note that, at a threshold, the survival from some stage sums to more than 1."""


class Thresholds(list[sympy.Expr]):
    """The result of `threshold`: a list of SymPy expressions, which `print` shows as statements.

    Attributes
    ----------
    notes : tuple of str
        What the expressions leave unsaid, such as that they come from a numeric scan.

    Examples
    --------
    >>> from symrepro import example
    >>> fish = example("fish")
    >>> found = threshold(fish, "s33", fish.values)
    >>> found
    [11/20]
    >>> print(found)
    s33* = 11/20 = 0.55
    """

    def __init__(
        self,
        name: str,
        found: Sequence[_Shown],
        notes: Sequence[str],
        searched: bool = False,
    ) -> None:
        super().__init__(statement.expr for statement in found)
        self._name, self._statements, self.notes = name, tuple(found), tuple(notes)
        self._gives = "was found that gives" if searched else "gives"

    def latex(self) -> str:
        """The thresholds in LaTeX, one to a line.

        Returns
        -------
        str
            LaTeX for mathematics mode. For an empty list it says in words that there is none.

        Examples
        --------
        >>> from symrepro import example
        >>> fish = example("fish")
        >>> print(threshold(fish, "f3", fish.values).latex())
        f_{3}^{*} = 12
        """
        rows = [statement.latex for statement in self._statements]
        if not rows:
            return rf"\text{{no admissible value {self._gives} }} \mathcal{{R}}_0 = 1"
        if len(rows) == 1:
            return rows[0]
        return "\\begin{gathered}\n" + " \\\\\n\\text{or}\\quad ".join(rows) + "\n\\end{gathered}"

    def __str__(self) -> str:
        text = "\nor ".join(statement.text for statement in self._statements)
        none = f"No admissible value of {self._name} {self._gives} R0 = 1."
        return "\n".join([text or none, *self.notes])

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"


def threshold(model: Model, name: Any, values: ValuesLike = None) -> Thresholds:
    """The admissible values of a parameter at which R0 = 1.

    A value is admissible if no rate is negative there, no survival probability or share is above 1,
    and R0 does not diverge.

    A symbolic threshold holds only for some values of the other parameters. Those that hold at the
    model's own values are returned; if none does, or it has none, all that hold somewhere.

    Parameters
    ----------
    model : Model
        A model of any kind.
    name : str or Symbol
        The parameter to solve for. For a model of numbers, a name that ``model.symbolic()`` gives.
    values : mapping, optional
        Numbers for other parameters. The result is symbolic in every parameter that is not given
        here, even if the model has a value for it. A value for `name` itself is ignored, so
        ``values=model.values`` gives exact numbers.

    Returns
    -------
    Thresholds
        A list of SymPy expressions, which is empty if there is no admissible value.

    Raises
    ------
    SymreproError
        If R0 is 1 over a whole range, or if the equation has no closed form while other parameters
        are still free.

    Examples
    --------
    >>> from symrepro import example
    >>> goby = example("goby")
    >>> threshold(goby, "d", goby.values)
    [3/17 + 2*sqrt(15)/17]
    >>> print(threshold(example("fish"), "s33"))
    s33* = 1 - f3*s21*s32/(1 - s22)
    """
    as_model(model)._structure.require_split()
    fixed = read_values(values, set(model._structure.parameters))
    if (
        str(name) not in model._structure.parameters
    ):  # perhaps the name that an entry has in model.symbolic()
        generic = model.symbolic()
        fixed |= {
            n: v for n, v in generic.values.terms.items() if n not in model._structure.parameters
        }
        model = generic
    name = parameter_name(name, model._structure.parameters)
    fixed.pop(name, None)
    model._structure.check(fixed)
    reduced = without_values(model, fixed)
    formula = quiet_r0(reduced)._derivation
    check = ThresholdCheck(model, fixed, formula, name)
    own = {n: model.values.terms[n] for n in check.free if n in model.values}
    start = evaluate([model.values.terms.get(name, ZERO)])[0]
    scan = Scan(check, name, [rate.term for rate in reduced._structure.distinct_rates], start)
    found, notes, searched = _find(formula, check, scan, name, own)
    if not check.free:
        for solution in found:
            for doubt in find_doubts(model, {**fixed, name: solution.term}):
                if isinstance(doubt, ExcessSurvival):
                    notes.append(ExcessSurvivalNote(f"At the threshold, {doubt.finding}."))
    shown = [_statement(solution, name, formula.domain) for solution in found]
    return Thresholds(name, shown, list(dict.fromkeys(notes)), searched)


def _equation(formula: FormulaDerivation, branch: Branch) -> tuple[Term, Term]:
    """Two sides that are equal wherever 1 is a root of a component, the largest or not."""
    arranger, closed = formula.domain.arranger, branch.closed
    if branch.known is not None or (closed is not None and closed.degree == 1):
        sole = branch.known if branch.known is not None else (closed or branch.matrix).trace
        return arranger.arrange(sole)[1], ONE
    if closed is None:
        try:
            pivots = [*branch.pivots, branch.left - branch.right]
            return multiply(substitute(pivots, {formula.label.name: ONE})), ZERO
        except SymreproError:  # a pivot is zero at 1, whatever the parameters are
            pass
    return add((closed or branch.matrix).coefficients), ZERO


def _solved(
    solver: Solver, equations: Sequence[tuple[Term, Term]], formula: FormulaDerivation | None
) -> list[Solution]:
    """The roots of the equations; failing that, those of the determinants of `formula`'s parts.

    Pivots that cancel can hide a low degree, and the determinant has none.
    """
    try:
        return [solution for sides in equations for solution in solver.solve(*sides)]
    except Unsolved:
        if formula is None or len(formula.model.stages) > _DETERMINANT_STAGES:
            raise
    found = []
    breeding = {node for branch in formula.branches for node in branch.nodes}
    for branch in growth_rate(formula.model)._derivation.branches:
        if breeding.isdisjoint(branch.nodes):
            continue
        coefficients = branch.matrix.coefficients
        # The characteristic polynomial at no growth: at 0 in continuous time, and else at 1.
        at_rest = coefficients[-1] if formula.model._structure.continuous else add(coefficients)
        found += solver.solve(at_rest, ZERO)
    return found


def _find(
    formula: FormulaDerivation,
    check: ThresholdCheck,
    scan: Scan,
    name: str,
    own: Mapping[str, Term],
) -> tuple[list[Solution], list[str], bool]:
    """The thresholds, the notes, and whether only a search says that there are no others.

    `own` holds the model's own values for the parameters that are still free.
    """
    equations = [_equation(formula, branch) for branch, _ in formula.contenders]
    if any(a == b for a, b in equations) and (check.free or scan.is_one_throughout()):
        raise SymreproError(f"R0 is 1 over a whole range of {quote(name)}, not at single values")
    solver = Solver(name, formula.domain)
    try:
        found = _solved(solver, equations, formula if check.free else None)
    except Unsolved as reason:
        if check.free:
            raise SymreproError(
                f"the equation R0 = 1 {reason} in {quote(name)}, and has no closed form here. "
                f"Give values for {listing(check.free)} to have its roots as numbers."
            ) from None
        crossings, notes = scan.thresholds()
        return [Solution(number(Fraction(x)), sympy.Float(x)) for x in crossings], notes, True
    found = list({solution.term: solution for solution in found}.values())
    if len(own) == len(check.free):
        here = [solution for solution in found if check.holds(solution.term, own)]
        if not check.free:
            return sorted(here, key=lambda solution: evaluate([solution.term])[0]), [], False
        if here:
            note = "This is the branch that holds at the model's values."
            return here, [note] if len(found) > 1 else [], False
    kept = [solution for solution in found if check.somewhere(solution.term)]
    if not kept and len(check.free) > _SEARCHED_PARAMETERS:
        kept = found
    notes = []
    if kept and len(own) == len(check.free):
        notes.append("At the model's own values there is no admissible threshold.")
    if len(kept) > 1:
        notes.append("Which of these holds depends on the other parameters.")
    return kept, notes, len(kept) < len(found)


class _Threshold(Derivation):
    """A threshold is usually positive, so it is not shown as minus something negative."""

    @cached
    def arranged(self) -> Arranged:
        shown, given, flat = super().arranged
        shown, flat = (
            self._unsigned(rebuild([t], self._upright, written)[0]) for t in (shown, flat)
        )
        return Arranged(shown, given, flat)

    def _upright(self, node: Term, args: list[Term]) -> Term:
        """log(1/a) as -log(a), and -log(a/b) as log(b/a)."""
        if node.function == "log":
            inside = self._unsigned(args[0])
            if inside.op == "product" and inside.coefficient == 1 and max(inside.powers) < 0:
                return -apply("log", 1 / inside)
            return apply("log", inside)
        node = with_args(node, args)
        if node.coefficient < 0:
            for base, power in factors(node):
                if base.function == "log" and power % 2 and min(base.args[0].powers, default=0) < 0:
                    return -node * (apply("log", 1 / base.args[0]) / base) ** power
        return node

    def _unsigned(self, term: Term) -> Term:
        """A product with its minus sign taken into the longest difference of open sign."""
        pairs = factors(term) if term.coefficient < 0 else []
        for k, (base, power) in sorted(enumerate(pairs), key=lambda pair: -pair[1][0].size):
            mixed = base.op == "sum" and any(arg.coefficient < 0 for arg in base.args)
            if mixed and power % 2 and not self.domain.signs.is_nonnegative(base):
                turned = add(sorted((-arg for arg in base.args), key=lambda t: t.coefficient < 0))
                return product([*pairs[:k], (turned, power), *pairs[k + 1 :]], -term.coefficient)
        return term


def _statement(solution: Solution, name: str, domain: Domain) -> _Shown:
    """The threshold of the parameter `name`, as users get it and as it is printed."""
    tex = domain.latex_names.get(name) or name_latex(name)
    label = Label(f"{name}*", f"{{{tex}}}^{{*}}" if "^" in tex else f"{tex}^{{*}}")
    if not names_in([solution.term]):
        return _number_statement(solution, label)
    if written_size(solution.term) > MAX_WRITTEN_SIZE:
        raise TooLargeError("the threshold is too long to write out. Give more values.")
    bound = [node.unknown for node in walk([solution.term]) if node.op == "root"]
    unknowns = [Label(x, name_latex(x)) for x in bound]
    domain = Domain(domain.model, domain.pivots, unknowns, domain.pins)
    shown = _Threshold(label, solution.term, domain)
    return _Shown(shown.expr, text_block(shown.lines), latex_block(shown.lines, domain.latex_names))


def _number_statement(solution: Solution, label: Label) -> _Shown:
    """A number: exactly, if that is short, and as a decimal, unless it is whole."""
    expr = to_sympy(solution.term) if solution.expr is None else solution.expr
    text, tex = label.name, str(label.tex)
    exact = solution.expr is None and written_size(solution.term) + len(str(expr)) < _WRITTEN_NUMBER
    if exact:
        shown = sympy.factor_terms(expr)
        text += f" = {shown}".replace("**", "^")
        tex += f" = {sympy.latex(shown)}"
    if not (exact and expr.is_Integer):
        value = evaluate([solution.term])[0]
        text += f" = {value:.7g}"
        tex += rf" \approx {sympy.latex(sympy.Float(value, 7))}"
    return _Shown(expr, text, tex)
