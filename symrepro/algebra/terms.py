"""The expression type that rates, transmissions and formulas are made of.

A `Term` is a node of a shared expression graph. Unlike a SymPy expression it keeps the order and
the nesting that it was built with, and nothing that walks it recurses, so a formula may be
thousands of levels deep. Users never meet one: the interface speaks SymPy (see `convert`).

Every term carries a `key`: its value modulo a 128-bit prime at a fixed pseudo-random point, with
each function call standing for a value of its own. Terms are equal when their keys are, so equal
rational functions are recognised, and cancel, without being expanded.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from symrepro.errors import SymreproError

PRIME = 0xC3A5C85C97CB3127B492B66FBE98F2C3

Rational: TypeAlias = int | Fraction
Op: TypeAlias = Literal["number", "symbol", "sum", "product", "call", "part", "root"]


class Label(NamedTuple):
    """What a part is called: in text, in LaTeX (None to derive it from the name), and in words.

    A `pinned` part keeps its name even in a formula that is short enough to be written out.
    """

    name: str
    tex: str | None = None
    meaning: str = ""
    pinned: bool = False


class Term:
    """An immutable expression. Build one with the functions of this module, or with operators.

    ========= ================= ==========================================================
    `op`      `data`            `args`
    ========= ================= ==========================================================
    number    int or Fraction
    symbol    its name
    sum                         the summands
    product   the coefficient   the factors, raised to the integers in `powers`
    call      a function's name its arguments
    part      a `Label`         the one term that the label stands for
    root      the unknown       an equation's two sides, then the pivots (see `root`)
    ========= ================= ==========================================================

    `size` counts the operations as printed, that is, with each part as a single name.
    """

    __slots__ = ("_inverse", "args", "data", "key", "op", "powers", "size", "stem")

    def __init__(
        self,
        op: Op,
        data: Any,
        args: tuple[Term, ...],
        key: int,
        size: int,
        powers: tuple[int, ...] = (),
        stem: int | None = None,
    ) -> None:
        self.op = op
        self.data = data
        self.args = args
        self.key = key
        self.size = size
        self.powers = powers
        self.stem = key if stem is None else stem  # the key without the numeric coefficient
        self._inverse = 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Term) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __bool__(self) -> bool:
        return self.key != 0

    def __add__(self, other: Term | Rational) -> Term:
        return add((self, _lift(other)))

    def __radd__(self, other: Rational) -> Term:
        return add((number(other), self))

    def __neg__(self) -> Term:
        return product(((self, 1),), -1)

    def __sub__(self, other: Term | Rational) -> Term:
        return add((self, -_lift(other)))

    def __rsub__(self, other: Rational) -> Term:
        return add((number(other), -self))

    def __mul__(self, other: Term | Rational) -> Term:
        return product(((self, 1), (_lift(other), 1)))

    def __rmul__(self, other: Rational) -> Term:
        return product(((self, 1),), other)

    def __truediv__(self, other: Term | Rational) -> Term:
        return product(((self, 1), (_lift(other), -1)))

    def __rtruediv__(self, other: Rational) -> Term:
        return product(((self, -1),), other)

    def __pow__(self, exponent: int) -> Term:
        return product(((self, exponent),))

    def __repr__(self) -> str:
        return f"<Term {self.op} {'' if self.data is None else self.data}>"

    def __reduce__(self) -> tuple[Any, ...]:
        nodes = walk([self])
        index = {id(node): i for i, node in enumerate(nodes)}
        rows = [
            (n.op, n.data, [index[id(a)] for a in n.args], n.key, n.size, n.powers, n.stem)
            for n in nodes
        ]
        return _unpickle, (rows,)


def _unpickle(rows: list[tuple[Any, ...]]) -> Term:
    nodes: list[Term] = []
    for op, data, args, *rest in rows:
        nodes.append(Term(op, data, tuple(nodes[i] for i in args), *rest))
    return nodes[-1]


def _lift(value: Term | Rational) -> Term:
    return value if isinstance(value, Term) else number(value)


def _digest(*parts: object) -> int:
    raw = hashlib.blake2b(repr(parts).encode("utf-8", "replace"), digest_size=16).digest()
    return int.from_bytes(raw, "big") % PRIME


def _residue(value: Rational) -> int:
    if isinstance(value, int):
        return value % PRIME
    if value.denominator % PRIME == 0:
        return _digest("number", hex(value.numerator), hex(value.denominator))
    return value.numerator * pow(value.denominator, -1, PRIME) % PRIME


def number(value: Rational) -> Term:
    """An exact rational number."""
    if value.denominator == 1:
        value = value.numerator
    key = _residue(value)
    if key in (0, 1) and value != key:
        key = _digest("number", hex(value.numerator), hex(value.denominator))
    return Term("number", value, (), key, int(value.denominator != 1), stem=1)


ZERO = number(0)
ONE = number(1)


def symbol(name: str) -> Term:
    """A parameter or an unknown."""
    return Term("symbol", name, (), _digest("symbol", name), 0)


def coefficient(term: Term) -> Rational:
    """The numeric factor of a term: -2 for -2*a/b."""
    return term.data if term.op in ("number", "product") else 1


def factors(term: Term) -> list[tuple[Term, int]]:
    """The other factors of a term, with their powers: a and 1/b for -2*a/b."""
    if term.op == "product":
        return list(zip(term.args, term.powers, strict=True))
    return [] if term.op == "number" else [(term, 1)]


def summands(term: Term) -> tuple[Term, ...]:
    """The terms of a sum; anything else is a sum of one."""
    return term.args if term.op == "sum" else (term,)


def _spliced(terms: Iterable[Term]) -> Iterator[Term]:
    for term in terms:
        if term.op == "sum":
            yield from term.args
        elif term.powers == (1,) and term.data == -1 and term.args[0].op == "sum":
            yield from _spliced(-inner for inner in term.args[0].args)
        elif term.key:
            yield term


def add(terms: Iterable[Term]) -> Term:
    """A sum, in the order given, with like terms collected."""
    collected: dict[int, Term] = {}
    for term in _spliced(terms):
        like = collected.get(term.stem)
        if like:
            collected[term.stem] = product(factors(like), coefficient(like) + coefficient(term))
        else:
            collected[term.stem] = term
    args = tuple(term for term in collected.values() if term.key)
    if len(args) == 1:
        return args[0]
    key = sum(term.key for term in args) % PRIME
    if key < 2:
        return ONE if key else ZERO
    size = sum(term.size for term in args) + len(args) - 1
    return Term("sum", None, args, key, size)


def product(pairs: Iterable[tuple[Term, int]], scale: Rational = 1) -> Term:
    """A product of integer powers, with equal factors collected. Sums are never multiplied out."""
    bases: dict[int, Term] = {}
    powers: dict[int, int] = {}
    for term, power in pairs:
        if term.op == "number" or term.op == "product":
            if term.data != 1:
                if power < 0 and not term.data:
                    raise SymreproError("division by zero")
                scale *= term.data**power if power >= 0 else Fraction(term.data) ** power
            for base, inner in zip(term.args, term.powers, strict=True):
                bases.setdefault(base.key, base)
                powers[base.key] = powers.get(base.key, 0) + inner * power
        else:
            bases.setdefault(term.key, term)
            powers[term.key] = powers.get(term.key, 0) + power
    if not scale:
        return ZERO
    args, exponents = [], []
    stem, size, above = 1, 0, 0
    for key, power in powers.items():
        if not power:
            continue
        base = bases[key]
        if power * power > 1 and (whole := _whole_power(base, power)) is not None:
            rest = [(bases[other], p) for other, p in powers.items() if other != key]
            return product([(base.args[0], whole), *rest], scale)
        if power == 1:
            stem = stem * key % PRIME
        elif power > 0:
            stem = stem * pow(key, power, PRIME) % PRIME
        else:
            base._inverse = base._inverse or pow(key, -1, PRIME)
            stem = stem * pow(base._inverse, -power, PRIME) % PRIME
        args.append(base)
        exponents.append(power)
        size += base.size + 1 + (power not in (1, -1))
        above += power > 0
    if stem == 1:
        return number(scale)
    if scale == 1 and exponents == [1]:
        return args[0]
    if scale.denominator == 1:
        scale = scale.numerator
    size += (scale.denominator != 1) - (above > 0 and scale.numerator in (1, -1))
    key = stem if scale == 1 else stem * number(scale).key % PRIME
    return Term("product", scale, tuple(args), key, size, tuple(exponents), stem)


def _whole_power(base: Term, power: int) -> int | None:
    """The integer n for which base**power is a**n, where the base is a root of a."""
    if base.op != "call" or base.data != "pow" or base.args[1].op != "number":
        return None
    exponent = base.args[1].data * power
    return int(exponent) if exponent.denominator == 1 else None


def multiply(terms: Iterable[Term]) -> Term:
    """The product of several terms."""
    return product((term, 1) for term in terms)


def call(name: str, *args: Term) -> Term:
    """A function call, unevaluated. `functions.apply` also folds the cases that are exact."""
    keys = [arg.key for arg in args]
    key = _digest("call", name, sorted(keys) if name in ("max", "min") else keys)
    return Term("call", name, args, key, 1 + sum(arg.size for arg in args))


def part(label: Label, body: Term) -> Term:
    """Stand a name in for `body`. Sums and products treat it as one piece."""
    return body if body.op == "number" else Term("part", label, (body,), body.key, 0)


def root(unknown: str, left: Term, right: Term, pivots: Sequence[Term]) -> Term:
    """The largest real value of `unknown` at which `left` equals `right`.

    The pivots are all positive exactly when the unknown is above that value.
    """
    key = _digest("root", unknown, left.key, right.key)
    return Term("root", unknown, (left, right, *pivots), key, 1 + left.size + right.size)


def walk(
    roots: Iterable[Term], children: Callable[[Term], Sequence[Term]] | None = None
) -> list[Term]:
    """Every node under `roots` once, each after its children (its `args`, unless told)."""
    order: list[Term] = []
    seen: set[int] = set()
    stack: list[tuple[Term | None, Iterator[Term]]] = [(None, iter(list(roots)))]
    while stack:
        parent, pending = stack[-1]
        for node in pending:
            if id(node) not in seen:
                seen.add(id(node))
                below = node.args if children is None else children(node)
                if below:
                    stack.append((node, iter(below)))
                    break
                order.append(node)
        else:
            stack.pop()
            if parent is not None:
                order.append(parent)
    return order
