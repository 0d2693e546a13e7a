"""What is asked of a reference state in numbers: is it at rest, is it stable, and where is it?"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from symrepro.algebra.arithmetic import FLOATS, Program, evaluate
from symrepro.algebra.derivative import derivative
from symrepro.algebra.rewriting import names_in
from symrepro.algebra.terms import ZERO, Term, number
from symrepro.equations.at_state import AtState
from symrepro.equations.signs_of_terms import monomials
from symrepro.equations.system import System
from symrepro.errors import SymreproError, listing, quote

#: A number that is given for a state may miss the equilibrium by this share: it is often rounded.
TOLERANCE = 1e-4
_STARTS = 10.0 ** np.arange(-4, 11)


def as_floats(values: Mapping[str, Term]) -> dict[str, float]:
    """Exact numbers as floats."""
    return dict(zip(values, evaluate(list(values.values())), strict=True))


def function_of(terms: Sequence[Term]) -> Callable[[Mapping[str, float]], np.ndarray]:
    """The terms as a function of the values of their names. What is undefined is NaN."""
    program = Program(terms)

    def run(values: Mapping[str, float]) -> np.ndarray:
        with np.errstate(all="ignore"):
            inputs = [np.float64(values[node.name]) for node in program.inputs]
            return np.array(program.run(FLOATS, inputs), dtype=float)

    return run


def is_at_rest(change: Term, values: Mapping[str, float], tolerance: float = TOLERANCE) -> bool:
    """Whether a state's gains and losses balance at these values."""
    terms = function_of(monomials(change))(values)
    return bool(np.isfinite(terms).all() and abs(terms.sum()) <= tolerance * abs(terms).sum() / 2)


def is_zero(term: Term) -> bool:
    """Whether a term is zero for all values. One with roots or logarithms is tried at some."""
    if not term or not any(arg.op == "call" for arg in Program([term], _is_call).inputs):
        return not term
    names = sorted(names_in([term]))
    random = np.random.default_rng(0)
    found = []
    for _ in range(12):
        point = {name: number(Fraction(int(random.integers(50, 3000)), 1009)) for name in names}
        found.append(evaluate([term], point)[0])
    defined = [value for value in found if np.isfinite(value)]
    return bool(defined) and not any(defined)


def _is_call(node: Term) -> bool:
    return node.op == "call"


def positive_root(
    equations: Sequence[Term], unknowns: Sequence[str], values: Mapping[str, float]
) -> dict[str, Term]:
    """The one positive solution that a search finds, from starts of many sizes."""
    from scipy.optimize import least_squares

    terms = [monomials(equation) for equation in equations]
    ends = np.cumsum([0, *map(len, terms)])[:-1]
    function = function_of([term for own in terms for term in own])

    def imbalance(logarithms: np.ndarray) -> np.ndarray:
        """Each equation as the logarithm of its gains over its losses."""
        with np.errstate(all="ignore"):
            found = function({**values, **dict(zip(unknowns, np.exp(logarithms), strict=True))})
            gains, losses = (np.add.reduceat(np.maximum(s * found, 0), ends) for s in (1, -1))
            return np.nan_to_num(np.log(gains / losses), nan=1e3, posinf=1e3, neginf=-1e3)

    roots: list[np.ndarray] = []
    for start in np.log(_STARTS):
        with np.errstate(all="ignore"):
            fit = least_squares(
                imbalance, np.full(len(unknowns), start), xtol=1e-15, ftol=1e-15, gtol=None,
                max_nfev=60,
            )  # fmt: skip
        is_isolated = np.linalg.matrix_rank(fit.jac, 1e-6) == len(unknowns)
        is_new = all(abs(fit.x - root).max() > 1e-5 for root in roots)
        if abs(fit.fun).max() < 1e-11 and is_isolated and is_new:
            roots.append(fit.x)
    if len(roots) != 1:
        found = "; ".join(", ".join(f"{x:.6g}" for x in np.exp(root)) for root in roots[:4])
        result = f"several positive ones ({found})" if roots else "no positive one"
        raise SymreproError(
            f"the equilibrium of {listing(unknowns)} has no closed form, and a search at the "
            f"model's values finds {result}. Give the state with at="
        )
    digits = (number(Fraction(f"{x:.14e}")) for x in np.exp(roots[0]))
    return dict(zip(unknowns, digits, strict=True))


def is_unstable(sides: Mapping[str, Term], continuous: bool, values: Mapping[str, float]) -> bool:
    """Whether a small push away from these values of the states grows."""
    states = list(sides)
    places = [
        (i, states.index(name))
        for i, side in enumerate(sides.values())
        for name in sorted(names_in([side]) & sides.keys())
    ]
    if not places:
        return False
    jacobian = np.zeros((len(states), len(states)))
    slopes = function_of([derivative(sides[states[i]], states[j]) for i, j in places])(values)
    jacobian[tuple(zip(*places, strict=True))] = slopes
    if not np.isfinite(jacobian).all():
        return False
    eigenvalues = np.linalg.eigvals(jacobian)
    growth = eigenvalues.real.max() if continuous else abs(eigenvalues).max() - 1
    return bool(growth > 1e-7 * abs(jacobian).max())


def resting_changes(system: System) -> dict[str, Term]:
    """What must be zero at the reference state, in the parameters."""
    point = AtState(
        system.right_sides, dict.fromkeys(system.stages, ZERO) | dict(system.equilibrium)
    )
    return {state: point(system.change(state)) for state in system.equilibrium}


def numerical_values(system: System, values: Mapping[str, Term]) -> dict[str, Term]:
    """The values of the states that have no closed form, if the other parameters have theirs."""
    unknowns = [state for state in system.unsolved if state not in system.given]
    if not unknowns:
        return {}
    # The search is in all the states that follow from these, so that each of them is positive.
    moving = {s: t for s, t in system.equilibrium.items() if not names_in([t]).isdisjoint(unknowns)}
    fixed = {state: t for state, t in system.equilibrium.items() if state not in moving}
    point = AtState(system.right_sides, dict.fromkeys(system.stages, ZERO) | fixed)
    changes = list(filter(None, (point(system.change(state)) for state in moving)))
    if not changes or not names_in([*changes, *moving.values()]) <= {*values, *moving}:
        return {}
    floats = as_floats(values)
    if all(state in values for state in unknowns):
        here = floats | dict(zip(moving, function_of(list(moving.values()))(floats), strict=True))
        if all(is_at_rest(change, here, 1e-9) for change in changes):
            return {}
    root = positive_root(changes, list(moving), floats)
    return {state: root[state] for state in unknowns}


def doubts(system: System, values: Mapping[str, Term]) -> list[str]:
    """What looks wrong with the reference state at these values."""
    if not system.equilibrium or not values:
        return []
    floats = as_floats(values)
    for state, change in resting_changes(system).items() if system.unsolved else ():
        is_known = change and names_in([change]) <= values.keys()
        if is_known and not is_zero(change) and not is_at_rest(change, floats):
            return [
                f"at these values {quote(state)} is not at rest at the reference state. Change the "
                f"value of {listing(system.unsolved)} with the others."
            ]
    bare = AtState(system.right_sides, dict.fromkeys(system.stages, ZERO))
    sides = {state: bare(system.right_sides[state]) for state in system.equilibrium}
    names = (names_in(sides.values()) - sides.keys()) | names_in(system.equilibrium.values())
    if not names <= values.keys():
        return []
    found = function_of(list(system.equilibrium.values()))(floats)
    floats |= zip(system.equilibrium, found, strict=True)
    if not is_unstable(sides, system.continuous, floats):
        return []
    return [
        "at the model's values the reference state is unstable even without the stages, so R0 "
        "does not tell whether they can invade. Give another state with at=."
    ]
