"""The largest root in closed form: of a quadratic, of a power, and of a polynomial of numbers."""

from __future__ import annotations

from fractions import Fraction

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.factoring import effort, factored
from symrepro.algebra.functions import apply, radical
from symrepro.algebra.rational_functions import as_fraction
from symrepro.algebra.rewriting import printed
from symrepro.algebra.simplify import common_factor
from symrepro.algebra.terms import (
    ONE,
    Term,
    add,
    coefficient,
    factors,
    number,
    product,
    summands,
    walk,
)
from symrepro.notation.largest_root import largest_real_root
from symrepro.symbolic.characteristic import Characteristic
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.parts import SHORT, pinned_part

_HALF = Fraction(1, 2)
_FACTORED_SIZE = 80
_DETERMINANT_SIZE = 250
_WRITTEN_NODES = 4


def nth_root(term: Term, index: int, domain: Domain) -> Term:
    """The root of a term that is not negative, with whole powers of such factors taken outside."""
    if index == 1 or term.op == "number":
        return radical(term, index)
    return _extracted(domain.layout.written_out(term) or term, index, domain)


def _extracted(term: Term, index: int, domain: Domain) -> Term:
    outside = [
        (base, int(power / index))
        for base, power in factors(term)
        if abs(power) >= index and domain.signs.is_nonnegative(base)
    ]
    scale = radical(number(abs(Fraction(coefficient(term)))), index)
    taken = product([*outside, (scale if scale.op == "number" else ONE, 1)])
    return taken * radical(term / taken**index, index)


def stable_quadratic(matrix: Characteristic) -> Term:
    """The larger root as first derived. With two nodes nothing cancels under the radical."""
    if len(matrix.nodes) == 2:
        a, b = matrix.nodes
        discriminant = (matrix[a, a] - matrix[b, b]) ** 2 + 4 * matrix[a, b] * matrix[b, a]
    else:
        discriminant = matrix.trace**2 - 4 * matrix.minors
    return (matrix.trace + radical(discriminant)) * _HALF


def quadratic(matrix: Characteristic, domain: Domain) -> Term:
    """The larger of the matrix's two roots, in the shortest of the usual ways to write it.

    If none is short, the trace and determinant get names, or the entries of a 2 by 2 matrix do.
    """
    layout = domain.layout
    entries = (
        {ends: layout.written_out(entry) or entry for ends, entry in matrix.entries.items()}
        if len(matrix.nodes) <= _WRITTEN_NODES
        else matrix.entries
    )
    tidied = Characteristic(matrix.nodes, entries)
    trace, minors = layout.written_out(tidied.trace), layout.written_out(tidied.minors)
    if trace is None or minors is None:
        if len(matrix.nodes) == 2:
            return _in_entries(matrix)
        return _in_coefficients(matrix.trace, matrix.minors, ONE)
    if minors.size <= _DETERMINANT_SIZE:  # a determinant often is a product of determinants
        minors = min(minors, factored(minors, domain.signs, True, 600) or minors, key=effort)
    whole = None
    if trace.size + minors.size <= _FACTORED_SIZE:
        whole = factored(trace**2 - 4 * minors, domain.signs)
    if whole is not None and (half := _square_root(whole)) is not None:
        return _larger((trace + half) * _HALF, (trace - half) * _HALF, half, domain)

    known = [pair for pair in factors(trace) if domain.signs.is_nonnegative(pair[0])]
    shared = common_factor([product(known) ** 2, minors])
    above = product((base, power // 2) for base, power in shared if power > 1)
    below = (
        product((base, power) for base, power in known if power < 0)
        / coefficient(trace).denominator
    )
    inner = (pair for base, _ in factors(trace) for t in summands(base) for pair in factors(t))
    nested = product(
        {b: p for b, p in inner if p == -1 and b.op == "symbol" and domain.signs.is_fact(b)}.items()
    )
    forms = []
    for unit in (
        dict.fromkeys([above * below * nested, above * below, above, ONE])
        if trace.size <= SHORT
        else ()
    ):
        discriminants = [(trace / unit) ** 2 - 4 * minors / unit**2]
        if len(matrix.nodes) == 2:
            a, b = matrix.nodes
            difference = layout.tidy(tidied[a, a] - tidied[b, b])
            discriminants.append(
                (difference / unit) ** 2 + 4 * tidied[a, b] * tidied[b, a] / unit**2
            )
        discriminants += [] if whole is None else [whole / unit**2]
        for discriminant in discriminants:
            root = _extracted(layout.tidy(discriminant, keep_terms=True), 2, domain)
            if unit not in (above, ONE) and _has_fraction(root):
                continue  # a denominator is pulled out only if none stays under the radical
            forms.append(product([(unit, 1), (add([layout.tidy(trace / unit), root]), 1)], _HALF))
    shortest = min(forms, key=lambda form: form.size, default=None)
    if shortest is not None and shortest.size <= SHORT:
        return shortest
    named = [
        _in_coefficients(trace, minors, above),
        *([_in_entries(tidied)] * (len(matrix.nodes) == 2)),
    ]
    return min(named, key=layout.length)


def _has_fraction(term: Term) -> bool:
    return any(power < 0 for node in walk([term], printed) for power in node.powers)


def _in_coefficients(trace: Term, minors: Term, unit: Term) -> Term:
    total, rest = pinned_part("T", trace / unit), pinned_part("Delta", minors / unit**2)
    return product([(unit, 1), (add([total, radical(total**2 - 4 * rest)]), 1)], _HALF)


def _in_entries(matrix: Characteristic) -> Term:
    index = {node: i for i, node in enumerate(matrix.nodes, 1)}
    entries = {
        (a, b): pinned_part(f"N{index[b]}{index[a]}", t) for (a, b), t in matrix.entries.items()
    }
    return stable_quadratic(Characteristic(matrix.nodes, entries))


def _square_root(term: Term) -> Term | None:
    """One of the two square roots of a factored term, if it is a perfect square."""
    scale = radical(number(abs(Fraction(coefficient(term)))))
    if coefficient(term) < 0 or scale.op != "number" or any(p % 2 for _, p in factors(term)):
        return None
    return product(((base, power // 2) for base, power in factors(term)), scale.data)


def _larger(first: Term, second: Term, difference: Term, domain: Domain) -> Term:
    first, second = (factored(root, domain.signs) or root for root in (first, second))
    if domain.signs.is_nonnegative(difference):
        return first
    return second if domain.signs.is_nonnegative(-difference) else apply("max", first, second)


def least_polynomial(matrix: Characteristic) -> list[Fraction]:
    """The monic irreducible polynomial of the largest real root of a matrix of numbers."""
    pieces = [piece for piece, _ in matrix.numeric_polynomial().factor()[1]]
    precision = 64
    while len(pieces) > 1:
        with working_precision(precision):
            roots = [(piece, largest_real_root(piece)) for piece in pieces]
            real = [(piece, root) for piece, root in roots if root is not None]
            pieces = [piece for piece, root in real if not any(other > root for _, other in real)]
        precision *= 4
    coefficients = [as_fraction(c) for c in reversed(pieces[0].coeffs())]
    return [c / coefficients[0] for c in coefficients]


def numeric_radical(coefficients: list[Fraction]) -> Term | None:
    """The largest root of a monic polynomial that is linear or quadratic in a power of x."""
    degree = len(coefficients) - 1
    present = {k for k, c in enumerate(coefficients) if c}
    if present <= {0, degree}:
        return radical(number(-coefficients[-1]), degree)
    if degree % 2 or present != {0, degree // 2, degree}:
        return None
    middle = -coefficients[degree // 2] / 2
    root = radical(number(middle**2 - coefficients[-1]))
    below = number(
        middle.denominator * Fraction(coefficient(root) * middle.denominator).denominator
    )
    return radical(add([below * middle, below * root]) / below, degree // 2)
