"""Put a term with sums and products into the form that a textbook has."""

from __future__ import annotations

from collections.abc import Collection

from symrepro.algebra.functions import power, substitute
from symrepro.algebra.rewriting import rebuild, with_args
from symrepro.algebra.signs import Signs
from symrepro.algebra.simplify import Simplifier
from symrepro.algebra.terms import ONE, Term, call, factors, walk
from symrepro.indexed.series import (
    GEOMETRIC,
    PRODUCT,
    SERIES,
    SUM,
    is_open,
    is_open_power,
    masked,
    put,
    with_powers_joined,
)
from symrepro.indexed.sizes import Span
from symrepro.indexed.writing import as_quotient


def _simplified(term: Term, unknowns: Collection[str]) -> Term:
    """The core's simplification of what lies outside series and powers, if it is shorter."""
    plain, hidden = masked(
        term, lambda n: is_open(n) or is_open_power(n) or n.op == "part" or n.function == "select"
    )
    simple = Simplifier(Signs(()), False, unknowns, (), has_runs=False)(plain)
    return min(term, substitute([simple], hidden)[0], key=lambda form: form.size)


def tidy(term: Term, unknowns: Collection[str] = ()) -> Term:
    """A term with its powers joined and its common factors pulled out, in its series too."""

    def change(node: Term, args: list[Term]) -> Term:
        if node.function == PRODUCT and args[2] == args[3] + 1:
            return ONE
        if node.function in SERIES and args[2] == args[3]:
            return put(*args[:3])
        if node.function in SERIES:
            return call(node.function, _simplified(args[0], unknowns), *args[1:])
        new = with_args(node, args)
        return with_powers_joined(new) if new.op == "product" else new

    return _simplified(rebuild([term], change)[0], unknowns)


def closed(term: Term) -> Term:
    """A term as it is printed: with its geometric sums closed, `with_divisors` and no guards."""

    def change(node: Term, args: list[Term]) -> Term:
        if node.function != GEOMETRIC:
            return with_args(node, args)
        above, below = as_quotient(args[0])
        return (1 - power(*args)) * below / (below - above)

    return without_guards(with_divisors(rebuild([term], change)[0]))


def with_divisors(term: Term) -> Term:
    """A term with (1/r)^k as 1/r^k."""

    def change(node: Term, args: list[Term]) -> Term:
        if is_open_power(node) and as_quotient(args[0])[0] == ONE:
            return 1 / power(1 / args[0], args[1])
        return with_args(node, args)

    return rebuild([term], change)[0]


def without_guards(term: Term) -> Term:
    """A term without the cases that keep a sum from running backwards. In print, that is 0."""

    def change(node: Term, args: list[Term]) -> Term:
        if node.function == "select" and not args[2]:
            sums = (base for base, times in factors(args[1]) if base.function == SUM and times > 0)
            if any(Span(*one.args[2:]).length == args[0] for one in sums):
                return args[1]
        return with_args(node, args)

    return rebuild([term], change)[0]


def may_be_zero_over_zero(term: Term) -> bool:
    """Whether `closed` gives a form that is 0/0 where some ratio is 1."""
    return any(node.function == GEOMETRIC and node.args[0].op != "number" for node in walk([term]))
