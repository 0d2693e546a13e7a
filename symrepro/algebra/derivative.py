"""Derivatives of terms, with one step for each node: never of the formula written out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from symrepro.algebra.functions import PI, apply, power, radical, substitute
from symrepro.algebra.rewriting import outside_roots
from symrepro.algebra.terms import (
    ONE,
    ZERO,
    Label,
    Term,
    add,
    part,
    product,
    symbol,
    walk,
)

#: The functions that have a corner where two of their `rivals` tie.
CORNERED = ("max", "min", "abs")


def rivals(node: Term) -> Sequence[Term]:
    """The terms of which a `CORNERED` call is the largest, or for "min" the smallest."""
    return (node.args[0], -node.args[0]) if node.function == "abs" else node.args


def winner(node: Term, outcomes: Sequence[Term]) -> Term:
    """The one of `outcomes` that belongs to the winning rival of a `CORNERED` call."""
    terms, result = rivals(node), outcomes[-1]
    for i in reversed(range(len(terms) - 1)):
        if node.function == "abs":
            lead = terms[0]
        else:
            rest = apply(node.function, *terms[i + 1 :])
            lead = terms[i] - rest if node.function == "max" else rest - terms[i]
        result = apply("select", lead, outcomes[i], result)
    return result


def partial_derivative(node: Term, index: int) -> Term:
    """The derivative of a smooth function call by one of its arguments."""
    x = node.args[0]
    if node.function == "pow":
        exponent = node.args[1]
        if index:
            return node * apply("log", x)
        if exponent.op == "number" and exponent.value == Fraction(1, 2):
            return exponent / node
        return exponent * power(x, exponent - 1)
    return {
        "exp": lambda: node,
        "log": lambda: 1 / x,
        "sin": lambda: apply("cos", x),
        "cos": lambda: -apply("sin", x),
        "tan": lambda: 1 + node**2,
        "acos": lambda: -1 / radical(1 - x**2),
        "atan": lambda: 1 / (1 + x**2),
        "sinh": lambda: apply("cosh", x),
        "cosh": lambda: apply("sinh", x),
        "tanh": lambda: 1 - node**2,
        "erf": lambda: 2 * apply("exp", -(x**2)) / radical(PI),
    }[node.function]()


def _total(terms: Iterable[Term]) -> Term:
    """A sum; with its minus sign outside, if all its terms have one."""
    total = add(terms)
    if total.op == "sum" and all(summand.coefficient < 0 for summand in total.args):
        return -add(-summand for summand in total.args)
    return total


def _slope(node: Term, name: str, below: list[Term]) -> Term:
    """The derivative of a node, given those of its arguments."""
    if node.op == "symbol":
        return ONE if node.name == name else ZERO
    if node.op == "root":
        slope = implicit_derivative(node.args[0], node.args[1], node.unknown, name)
        return ZERO if name == node.unknown else substitute([slope], {node.unknown: node})[0]
    if not any(below):
        return ZERO
    if node.op == "sum":
        return _total(below)
    if node.op == "part":
        sign = -1 if below[0].coefficient < 0 else 1
        body = sign * below[0]
        return sign * (part(Label(""), body) if body.args else body)
    if node.op == "product":
        return _total(
            product([(node, 1), (arg, -1), (slope, 1)], exponent)
            for arg, exponent, slope in zip(node.args, node.powers, below, strict=True)
            if slope
        )
    if node.function in CORNERED:
        return winner(node, [below[0], -below[0]] if node.function == "abs" else below)
    if node.function == "select":
        return apply("select", node.args[0], *below[1:])
    return add(partial_derivative(node, i) * slope for i, slope in enumerate(below) if slope)


def _slopes(term: Term, name: str) -> dict[int, Term]:
    found: dict[int, Term] = {}
    for node in walk([term], outside_roots):
        found[id(node)] = _slope(node, name, [found[id(arg)] for arg in outside_roots(node)])
    return found


def derivative(term: Term, name: str) -> Term:
    """The derivative by the symbol `name`. At a corner it is one of the two one-sided ones."""
    return _slopes(term, name)[id(term)]


def _multiplied(node: Term) -> Sequence[Term]:
    if node.function == "pow" and node.args[1].op == "number":
        return node.args[:1]
    return node.args if node.op in ("product", "part") else ()


def log_derivative(term: Term, name: str, times: Term = ONE) -> Term:
    """`times` the derivative of log(term): a sum with one term for each factor that varies."""
    slopes, nodes = _slopes(term, name), walk([term], _multiplied)
    exponents: dict[int, int | Fraction] = {id(term): 1}
    for node in reversed(nodes):
        inner = node.powers or ([node.args[1].value] if len(node.args) == 2 else [1])
        for arg, exponent in zip(_multiplied(node), inner, strict=False):
            exponents[id(arg)] = exponents.get(id(arg), 0) + exponents[id(node)] * exponent
    return _total(
        product([(times, 1), (slopes[id(node)], 1), (node, -1)], exponents[id(node)])
        for node in nodes
        if slopes[id(node)] and not _multiplied(node)
    )


def implicit_derivative(
    left: Term, right: Term, x: str, name: str, relative: bool = False, discrete: bool = False
) -> Term:
    """dx/d(name) along `left` = `right`; d log(x)/d log(name) if `relative`. It holds the symbol x.

    Where the right side is a product, logarithms are taken first, as a person would; of x too,
    if it is the positive rate of `discrete` time.
    """
    by, along = (symbol(name), symbol(x)) if relative else (ONE, ONE)
    unit = along if relative or not discrete else symbol(x)
    if right.op == "product" and left:
        above = log_derivative(right / left, name, by)
        below = log_derivative(left / right, x, unit)
        if below.op == "sum" and below.size > 2:
            below = part(Label("K", pinned=True), below)
        return above and above * unit / (along * below)
    above = derivative(right - left, name)
    return above and by * above / (along * derivative(left - right, x))
