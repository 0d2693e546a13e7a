"""What the names in a claim mean, and with that, the term that its syntax stands for."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from sympy.printing.conventions import split_super_sub

from symrepro.algebra.functions import PI, apply
from symrepro.algebra.terms import ONE, ZERO, Label, Term, number, part, symbol
from symrepro.errors import SymreproError, TooLargeError, quote
from symrepro.notation.grammar import constructs
from symrepro.notation.grammar.spelling import (
    ANY_PLACE,
    ANY_STYLE,
    SAME_PARTS,
    VERBATIM,
    Names,
    Spelling,
)
from symrepro.notation.grammar.syntax import Name, Node, Parser, every_token
from symrepro.notation.grammar.tokens import Lexer, Token, split
from symrepro.notation.parse import normalise, read_decimal

MAX_WORK = 600_000  # operations, with every sum and product written out

_CONSTANTS = {"e": apply("exp", ONE), "pi": PI, "π": PI}

#: The indices and formal arguments in force. An index may be a patch's name.
Bindings = Mapping[str, Term | str]


@dataclass(eq=False)
class Definition:
    """An abbreviation of the author's. One such as xi_i stands for xi_1, xi_2 and so on."""

    spelling: Spelling
    body: Callable[[Bindings], Term]
    formals: Sequence[str] = ()

    def __str__(self) -> str:
        return str(self.spelling)


class _Pending(Exception):
    """A definition is needed first. They are worked off a stack, since chains of them are long."""


class Scope:
    """The parameters, by name and by their LaTeX; the unknown; and the definitions.

    A scope that `takes_new_names` has no model to go by. In LaTeX, each letter that it does not
    know is then a name of its own.
    """

    def __init__(
        self, latex: Mapping[str, str], unknown: str, lexer: Lexer, takes_new_names: bool = False
    ) -> None:
        self._takes_new_names = takes_new_names
        self.parameters, self.unknown = latex, symbol(unknown)
        self.applied: set[str] = set()  # the heads of defined functions
        self.used: set[Definition] = set()
        self.fallbacks: Names[Callable[[], Term]] = Names()
        self.aliases: Names[bool] = Names()  # the spellings of the unknown
        self._names: Names[str | Definition] = Names()
        self._by_head: dict[str, list[Definition]] = {}
        self._values: dict[object, Term] = {}
        self._work = 0
        for name, tex in latex.items():
            self._names.add(Spelling.of(name), name, name)
            if printed := self.printed(tex, lexer):
                self._names.add(printed, name, name)
            if "__" in name:  # SymPy's own LaTeX lowers again what follows a raised index
                head, superscript, subscript = split_super_sub(name)
                self._names.add(
                    Spelling(head, tuple(subscript), tuple(superscript), style="sympy"), name, name
                )

    def printed(self, tex: str, lexer: Lexer) -> Spelling | None:
        """The spelling of a name that is given as LaTeX."""
        lone = self.parser(lexer.read_latex(tex), Token("", "", tex)).lone_name()
        return self.spelling(lone[0], {}) if lone else None

    def parser(self, tokens: Sequence[Token], before: Token) -> Parser:
        """A parser that knows these names."""
        return Parser(tokens, before, self.parameters, self.applied)

    def define(self, definition: Definition) -> None:
        """Know one more abbreviation."""
        self._names.add(definition.spelling, definition)
        self._by_head.setdefault(_stem(definition.spelling), []).append(definition)

    def meaning(
        self, spelling: Spelling, levels: int = ANY_PLACE
    ) -> str | Definition | Term | None:
        """A parameter's name, a definition or the unknown."""
        for level in (VERBATIM, levels):
            if (found := self._names.find(spelling, level)) is not None:
                return found
            if self.aliases.find(spelling, level):
                return self.unknown
        return None

    def with_unknown(self, spelling: Spelling, bound: Bindings) -> Bindings:
        """What is bound inside an equation for this name."""
        known = isinstance(self.meaning(spelling, SAME_PARTS), Term)
        return bound if known else {**bound, str(spelling): self.unknown}

    def settled(self, make: Callable[[], Term]) -> Term:
        """The term that `make` gives, once the definitions that it needs are worked out."""
        stack: list[tuple[object, Callable[[], Term]]] = [(None, make)]
        waiting: set[object] = set()
        while True:
            try:
                value = stack[-1][1]()
            except _Pending as pending:
                key, name, work = pending.args
                if key in waiting:
                    raise SymreproError(f"{quote(name)} is defined in terms of itself") from None
                waiting.add(key)
                stack.append((key, work))
                continue
            key = stack.pop()[0]
            if not stack:
                return value
            self._values[key] = value

    def spend(self, work: int = 1) -> None:
        """Count work toward the limit."""
        self._work += work
        if self._work > MAX_WORK:
            raise TooLargeError(f"written out, the claim has more than {MAX_WORK:,} operations")

    def value(self, definition: Definition, name: Spelling, bound: Bindings) -> Term:
        """What a definition stands for, as a named part."""
        key = definition, tuple(bound.items())
        if key not in self._values:
            self.spend(10)
            label = Label(f"{name}(...)" if definition.formals else str(name))
            raise _Pending(key, name, lambda: part(label, definition.body(bound)))
        return self._values[key]

    def lookup(self, spelling: Spelling, bound: Bindings, args: Sequence[Term] = ()) -> Term | None:
        """The term for a name, if it is known."""
        self.spend()
        if bound and isinstance(value := bound.get(str(spelling)), Term):
            return value
        found, indices = self.meaning(spelling, SAME_PARTS), dict[str, Term | str]()
        if found is None:
            found, indices = self._template(spelling)
        if found is None:
            found = self.meaning(spelling, ANY_PLACE)
        if found is None and (fallback := self.fallbacks.find(spelling)):
            return fallback()
        if found is None:
            found = self.meaning(spelling, ANY_STYLE)
        if isinstance(found, Definition):
            self.used.add(found)
            if args and len(args) != len(found.formals):
                raise SymreproError(f"{quote(found)} takes {len(found.formals)} argument(s)")
            return self.value(
                found, spelling, indices | dict(zip(found.formals, args, strict=False))
            )
        return symbol(found) if isinstance(found, str) else found

    def _template(self, spelling: Spelling) -> tuple[Definition | None, dict[str, Term | str]]:
        """The definition, such as xi_i, that a name such as xi_2 fits; and the indices' values."""
        for definition in self._by_head.get(_stem(spelling), ()):
            self.spend()
            indices: dict[str, Term | str] = {}
            scripts = zip(definition.spelling.scripts, spelling.scripts, strict=True)
            if all(_matches(pattern, parts, indices) for pattern, parts in scripts):
                return definition, indices
        return None, {}

    def _script(self, tokens: Sequence[Token], bound: Bindings) -> tuple[str, ...]:
        """The indices in a subscript, or in a superscript that is a label."""
        if len(tokens) == 1 and tokens[0].kind == "group":
            tokens = tokens[0].inside
        parts: list[str] = []
        for run in split(tokens, ",") if tokens else ():
            flat = [token for token in every_token(run) if token.kind != "group"]
            if bound and len(run) > 2 and any(token.is_sign("+", "-") for token in flat):
                term = self.term(self.parser(run, run[0]).whole(), bound)
                parts.append(str(constructs.whole_number(term, "an index")))
            elif any(self._is_indexed(token, bound) for token in flat):
                for token in flat:
                    pieces = token.text if token.kind == "letters" else [token.text]
                    parts += [_index(bound[p]) if p in bound else p for p in pieces]
            elif len(flat) > 1 and all(token.kind == "number" for token in flat):
                parts += [token.text for token in flat]
            else:
                parts.append("".join(token.text for token in flat))
        return tuple(parts)

    @staticmethod
    def _is_indexed(token: Token, bound: Bindings) -> bool:
        short = token.kind == "letters" and len(token.text) <= 2
        return token.text in bound or (short and any(letter in bound for letter in token.text))

    def spelling(self, name: Name, bound: Bindings) -> Spelling:
        """A name in its parts, with its superscript taken as a label."""
        head = name.head
        if head.kind != "name":
            subscript = self._script(name.subscript, bound)
            superscript = self._script(name.superscript, bound)
            return Spelling(head.text, subscript, superscript, name.accent, head.style)
        if head.text in self.parameters:
            return Spelling.of(head.text)
        plain = Spelling.of(head.text if "[" in head.text else normalise(head.text))
        if not any(index in bound for index in (*plain.subscript, *plain.superscript)):
            return plain
        subscript, superscript = (
            tuple(_index(bound.get(p, p)) for p in parts) for parts in plain.scripts
        )
        return Spelling(plain.head, subscript, superscript)

    def _named(self, node: Node, bound: Bindings) -> Term:
        """A name, or names without a gap, with a superscript taken as a label or as a power."""
        name = node.name
        args = [self.term(arg, bound) for arg in node.args]
        label = _is_label(name.superscript)
        spelling = self.spelling(name if label else name._replace(superscript=()), bound)
        found = self._run(spelling, name.head, bound, args)
        constant = None if found else _CONSTANTS.get(str(spelling))
        plain = name.superscript and all(
            token.kind != "sign" for token in every_token(name.superscript)
        )
        if plain and not (found or constant or label):  # f^{A}, as SymPy sets f__A
            raised = self.spelling(name, bound)
            found = self._run(raised, name.head, bound, args)
            spelling = raised if found else spelling
        if not found and self._takes_new_names and name.head.kind == "letters":
            *first, last = re.findall(r"\D\d*", spelling.head)
            spelling = spelling._replace(head=last)
            constant = _CONSTANTS.get(str(spelling)) if name.superscript else None
            found = [*map(symbol, first), constant or symbol(str(spelling))]
        if not found:
            found = [constant or symbol(self.stray(spelling))]
        if name.superscript and not spelling.superscript:
            exponent = self.term(self.parser(name.superscript, name.head).whole(), bound)
            found[-1] = constructs.raised(found[-1], exponent)
        return found[0] if len(found) == 1 else constructs.times(found)

    def stray(self, spelling: Spelling) -> str:
        """A name for what is not known, that nothing known has."""
        name = str(spelling)
        return f"{name}?" if name in self.parameters or name == self.unknown.name else name

    def _run(
        self, spelling: Spelling, head: Token, bound: Bindings, args: list[Term]
    ) -> list[Term]:
        """One name, or several that are written without a gap. The scripts are the last one's."""
        if (whole := self.lookup(spelling, bound, args)) is not None:
            return [whole]
        text = spelling.typed or spelling.head
        if head.kind == "word" or len(text) > 40:
            return []
        heads: dict[int, list[Term]] = {0: []}  # the terms that the text up to each place reads as
        for end in range(1, len(text) + 1):
            if end < len(text) and not text[end].isalpha():
                continue
            for start in list(heads):
                piece, last = text[start:end], end == len(text) and not spelling.typed
                one = spelling._replace(head=piece) if last else Spelling.of(piece)
                term = self.lookup(one, bound) if start or end < len(text) else None
                if term is None and last and start and str(one) == "e":
                    term = apply("exp", ONE)
                if term is not None:
                    heads[end] = [*heads[start], term]
                    break
        return heads.get(len(text), [])

    def tests(self, node: Node, bound: Bindings) -> list[constructs.Test]:
        """The tests that a chain of relations makes."""
        members = [self.term(arg, bound) for arg in node.args]
        return list(map(constructs.comparison, members, node.signs, members[1:]))

    def term(self, node: Node, bound: Bindings) -> Term:
        """The term that a piece of syntax stands for."""
        self.spend()
        if node.op == "name":
            return self._named(node, bound)
        if node.op == "number":
            if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", node.token.text):
                raise node.token.fault("this is not a number")
            return number(read_decimal(node.token.text) / node.numbers[0])
        if node.op == "series":
            lower, upper, body = node.args
            top = None if upper.op == "endless" else self.term(upper, bound)
            return constructs.series(
                node.function,
                lambda k: self.term(body, {**bound, node.variable: k}),
                self.term(lower, bound),
                top,
            )
        if node.op == "root":
            inner = self.with_unknown(self.spelling(node.name, bound), bound)
            left, right = [*(self.term(side, inner) for side in node.args), ZERO][:2]
            return constructs.largest_root(self.unknown, left, right)
        if node.op == "cases":
            value = self.term(node.args[-1], bound) if len(node.args) % 2 else constructs.UNDEFINED
            for test, then in reversed(list(zip(node.args[::2], node.args[1::2], strict=False))):
                value = constructs.chosen(self.tests(test, bound), self.term(then, bound), value)
            return value
        args = [self.term(arg, bound) for arg in node.args]
        self.spend(sum(len(arg.args) for arg in args) // 8)
        if node.op == "sum":
            signed = [
                arg if sign > 0 else -arg for arg, sign in zip(args, node.numbers, strict=True)
            ]
            return constructs.total(signed)
        if node.op == "call":
            return constructs.function(node.function, args)
        if node.op in ("power", "radical"):
            return (constructs.raised if node.op == "power" else constructs.nth_root)(*args)
        if any(power < 0 and not arg for arg, power in zip(args, node.numbers, strict=True)):
            raise node.token.fault("division by zero")
        return constructs.times(args, node.numbers)


def _stem(spelling: Spelling) -> str:
    """What a name shares with its namesakes of other indices."""
    return str(spelling._replace(subscript=(), superscript=(), style="").keys()[-1])


def _index(value: Term | str) -> str:
    return value if isinstance(value, str) else str(constructs.whole_number(value, "an index"))


def _matches(pattern: Sequence[str], parts: Sequence[str], indices: dict[str, Term | str]) -> bool:
    """Whether indices such as 1, 2 fit a pattern such as i, j; if so, they are noted."""
    if len(pattern) != len(parts) or any(len(p) > 1 and p.isalpha() for p in pattern):
        pattern = "".join(pattern)
        parts = parts if len(parts) == len(pattern) else "".join(parts)
    if len(pattern) != len(parts):
        return False
    for wanted, given in zip(pattern, parts, strict=True):
        value = number(int(given)) if re.fullmatch("[0-9]{1,9}", given) else given
        if wanted in tuple("ijklmnxa"):
            if indices.setdefault(wanted, value) != value:
                return False
        elif wanted != given:
            return False
    return True


def _is_label(superscript: Sequence[Token]) -> bool:
    """Whether a superscript cannot be a power: a star, or plain indices in brackets."""
    if len(superscript) != 1:
        return False
    if superscript[0].kind != "group":
        return superscript[0].is_sign("*", "'")
    token = superscript[0]
    bare = token.source[token.start - 1 : token.start] == "^"  # x^(2), as in plain text
    return not bare and all(t.kind != "sign" or t.text == "," for t in token.inside)
