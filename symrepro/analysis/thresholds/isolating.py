"""Bring the parameter of an equation to one place, and undo what is done to it there."""

from __future__ import annotations

from collections.abc import Container

from symrepro.algebra.functions import apply, power
from symrepro.algebra.rewriting import (
    with_args,
)
from symrepro.algebra.terms import (
    ONE,
    ZERO,
    Label,
    Term,
    add,
    factors,
    number,
    part,
    product,
    walk,
)

_INVERSES = {"exp": "log", "log": "exp", "atan": "tan", "acos": "cos", "asin": "sin"}


def gathered(term: Term, varying: Container[int]) -> Term:
    """The same value, with each piece that is linear in one varying term g written as a + b*g."""
    forms: dict[int, tuple[Term, Term, Term]] = {}  # a, b and g, by the id of each varying node

    def sealed(constant: Term) -> Term:
        """A constant as an unnamed part, so that it is not merged with its neighbours."""
        return part(Label(""), constant) if constant.op in ("sum", "product") else constant

    def whole(node: Term) -> Term:
        if id(node) not in forms:
            return node
        a, b, g = forms[id(node)]
        return a + b * g

    for node in walk([term], lambda n: [arg for arg in n.args if id(arg) in varying]):
        inner = [forms[id(arg)] for arg in node.args if id(arg) in forms]
        if node.op == "part" and inner:
            form = inner[0]
        elif node.op == "sum":
            constant = add(forms[id(arg)][0] if id(arg) in forms else arg for arg in node.args)
            weights: dict[Term, list[Term]] = {}
            for _, b, g in inner:
                weights.setdefault(g, []).append(b)
            pairs = [(add(terms), g) for g, terms in weights.items()]
            if len(pairs) == 1:
                form = constant, *pairs[0]
            else:
                form = constant, ONE, add(sealed(b) * g for b, g in pairs)
        elif node.op == "product":
            moving = [(base, p) for base, p in factors(node) if id(base) in forms]
            scale = node / product(moving)
            if [p for _, p in moving] == [1]:
                a, b, g = inner[0]
                form = scale * a, scale * b, g
            else:
                form = ZERO, scale, product((whole(base), p) for base, p in moving)
        else:
            form = ZERO, ONE, with_args(node, [whole(arg) for arg in node.args])
        forms[id(node)] = sealed(form[0]), sealed(form[1]), form[2]
    return whole(term)


def undone(term: Term, argument: Term, goal: Term) -> Term | None:
    """What one `argument` must be for `term` to equal `goal`; None if that is not plain."""
    if term.op == "part":
        return goal
    if term.op == "sum":
        return add([goal, *(-arg for arg in term.args if arg is not argument)])
    if term.op == "product":
        exponent = next(p for base, p in factors(term) if base is argument)
        return (goal * argument**exponent / term) ** exponent if abs(exponent) == 1 else None
    if term.function == "pow":
        base, exponent_term = term.args
        if argument is base:
            return power(goal, 1 / exponent_term)
        return apply("log", goal) / apply("log", base)
    if term.function == "tanh":
        return apply("log", (1 + goal) / (1 - goal)) / number(2)
    if term.function == "surd":
        return goal ** int(term.args[1].value)
    inverse = _INVERSES.get(term.function)
    return apply(inverse, goal) if inverse else None


def is_two_sided(term: Term) -> bool:
    """Whether a call may have one value at two arguments of opposite sign.

    So it is with a power whose exponent is a parameter, since that may be a whole number.
    """
    return term.function == "abs" or (term.function == "pow" and term.args[1].op != "number")


def undone_on_both_sides(term: Term, goal: Term) -> list[Term]:
    """What the first argument may be, for a call that `is_two_sided` to equal `goal`."""
    if term.function == "abs":
        return [goal, -goal]
    exponent = 1 / term.args[1]
    size = power(goal, exponent)
    return [size, -size, -power(-goal, exponent)]  # for any exponent; an even one; an odd one
