"""The largest root in closed form: of a quadratic, of a power, and of a polynomial of numbers."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import lcm

from symrepro.algebra.arithmetic import working_precision
from symrepro.algebra.factoring import effort, factored
from symrepro.algebra.functions import apply, radical
from symrepro.algebra.rational_functions import as_fraction
from symrepro.algebra.rewriting import printed
from symrepro.algebra.signs import Signs
from symrepro.algebra.simplify import common_factor
from symrepro.algebra.terms import (
    ONE,
    Term,
    add,
    factors,
    number,
    product,
    summands,
    walk,
)
from symrepro.algebra.univariate import real_roots
from symrepro.symbolic.characteristic import Characteristic
from symrepro.symbolic.domain import Domain
from symrepro.symbolic.parts import SHORT, pinned_part

_HALF = Fraction(1, 2)
_FACTORED_SIZE = 80  # operations in trace and determinant, up to which the discriminant is factored
_DETERMINANT_SIZE = 250  # operations, up to which a determinant is factored
_WRITTEN_NODES = 4  # in a larger matrix the entries are not written out one by one


def nth_root(term: Term, index: int, domain: Domain) -> Term:
    """The root of a term that is not negative, with whole powers of such factors taken outside."""
    if index == 1 or term.op == "number":
        return radical(term, index)
    return _root_of_product(domain.arranger.written_out(term) or term, index, domain)


def _root_of_product(term: Term, index: int, domain: Domain) -> Term:
    """The root, with a factor outside only if it is proved not negative: sqrt(c^2) may be -c."""
    outside = [
        (base, int(power / index))
        for base, power in factors(term)
        if abs(power) >= index and domain.signs.is_nonnegative(base)
    ]
    scale = radical(number(abs(Fraction(term.coefficient))), index)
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
    The determinant is the product of the two roots; a larger matrix has only zeros besides.
    """
    arranger, signs = domain.arranger, domain.signs
    entries = matrix.entries
    if len(matrix.nodes) <= _WRITTEN_NODES:
        entries = {ends: arranger.written_out(entry) or entry for ends, entry in entries.items()}
    written = Characteristic(matrix.nodes, entries)
    trace, determinant = arranger.written_out(written.trace), arranger.written_out(written.minors)
    if trace is None or determinant is None:
        if len(matrix.nodes) == 2:
            return _in_entries(matrix)
        return _in_coefficients(matrix.trace, matrix.minors, ONE)
    if determinant.size <= _DETERMINANT_SIZE:  # it often is a product of smaller determinants
        in_factors = factored(determinant, signs, True, 600) or determinant
        determinant = min(determinant, in_factors, key=effort)
    discriminant = None
    if trace.size + determinant.size <= _FACTORED_SIZE:
        discriminant = factored(trace**2 - 4 * determinant, signs)
    if discriminant is not None and (gap := _square_root(discriminant)) is not None:
        return _larger((trace + gap) * _HALF, (trace - gap) * _HALF, gap, domain)

    shared, fractions = _units(trace, determinant, signs)
    forms = []
    for unit in dict.fromkeys([*fractions, shared, ONE]) if trace.size <= SHORT else ():
        for radicand in _radicands(written, trace, determinant, discriminant, unit, domain):
            root = _root_of_product(arranger.simplify(radicand, keep_terms=True), 2, domain)
            if unit not in (shared, ONE) and _has_fraction(root):
                continue  # a denominator is pulled out only if none stays under the radical
            total = add([arranger.simplify(trace / unit), root])
            forms.append(product([(unit, 1), (total, 1)], _HALF))
    shortest = min(forms, key=lambda form: form.size, default=None)
    if shortest is not None and shortest.size <= SHORT:
        return shortest
    named = [_in_coefficients(trace, determinant, shared)]
    if len(matrix.nodes) == 2:
        named.append(_in_entries(written))
    return min(named, key=arranger.length)


def _units(trace: Term, determinant: Term, signs: Signs) -> tuple[Term, list[Term]]:
    """Factors u, none negative, for writing the root as u (T/u + sqrt((T^2 - 4 D)/u^2))/2.

    The first is what the trace T shares with the root of the determinant D. Those in the list
    also clear denominators: of T and of its summands, or of T alone.
    """
    known = [(base, power) for base, power in factors(trace) if signs.is_nonnegative(base)]
    common = common_factor([product(known) ** 2, determinant])
    shared = product((base, power // 2) for base, power in common if power > 1)
    outer = product(pair for pair in known if pair[1] < 0) / trace.coefficient.denominator
    inner = {
        base: power
        for factor, _ in factors(trace)
        for summand in summands(factor)
        for base, power in factors(summand)
        if power == -1 and base.op == "symbol" and signs.is_fact(base)
    }
    return shared, [shared * outer * product(inner.items()), shared * outer]


def _radicands(
    matrix: Characteristic,
    trace: Term,
    determinant: Term,
    discriminant: Term | None,
    unit: Term,
    domain: Domain,
) -> Iterator[Term]:
    """The discriminant over `unit` squared: by the coefficients, by the entries, and factored."""
    yield (trace / unit) ** 2 - 4 * determinant / unit**2
    if len(matrix.nodes) == 2:
        a, b = matrix.nodes
        difference = domain.arranger.simplify(matrix[a, a] - matrix[b, b])
        yield (difference / unit) ** 2 + 4 * matrix[a, b] * matrix[b, a] / unit**2
    if discriminant is not None:
        yield discriminant / unit**2


def _has_fraction(term: Term) -> bool:
    return any(power < 0 for node in walk([term], printed) for power in node.powers)


def _in_coefficients(trace: Term, determinant: Term, unit: Term) -> Term:
    """The larger root in the named parts T and Delta."""
    total, rest = pinned_part("T", trace / unit), pinned_part("Delta", determinant / unit**2)
    return product([(unit, 1), (add([total, radical(total**2 - 4 * rest)]), 1)], _HALF)


def _in_entries(matrix: Characteristic) -> Term:
    """The larger root in the named parts N11, N12, N21 and N22."""
    index = {node: i for i, node in enumerate(matrix.nodes, 1)}
    entries = {
        (a, b): pinned_part(f"N{index[b]}{index[a]}", t) for (a, b), t in matrix.entries.items()
    }
    return stable_quadratic(Characteristic(matrix.nodes, entries))


def _square_root(term: Term) -> Term | None:
    """One of the two square roots of a factored term, if it is a perfect square."""
    scale = radical(number(abs(Fraction(term.coefficient))))
    if term.coefficient < 0 or scale.op != "number" or any(p % 2 for _, p in factors(term)):
        return None
    return product(((base, power // 2) for base, power in factors(term)), scale.value)


def _larger(first: Term, second: Term, difference: Term, domain: Domain) -> Term:
    """The larger of two roots if the sign of `first` - `second` is proved, and else their max."""
    first, second = (factored(root, domain.signs) or root for root in (first, second))
    if domain.signs.is_nonnegative(difference):
        return first
    return second if domain.signs.is_nonnegative(-difference) else apply("max", first, second)


def least_polynomial(matrix: Characteristic) -> list[Fraction]:
    """The monic irreducible polynomial of the largest real root of a matrix of numbers."""
    pieces = [piece for piece, _ in matrix.numeric_polynomial().factor()[1]]
    precision = 64
    while len(pieces) > 1:  # distinct factors share no root, so enough digits part them
        with working_precision(precision):
            real = [(piece, roots[-1]) for piece in pieces if (roots := real_roots(piece))]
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
    # Over one denominator, as in (1 + sqrt(5))/2.
    denominator = number(lcm(middle.denominator, root.coefficient.denominator))
    return radical(add([denominator * middle, denominator * root]) / denominator, degree // 2)
