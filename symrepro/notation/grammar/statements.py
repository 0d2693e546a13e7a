"""Cut what a user hands in into statements: expressions joined by signs of relation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy

from symrepro.algebra.terms import Term
from symrepro.errors import SymreproError, TooLargeError, quote
from symrepro.notation.grammar.syntax import RELATIONS
from symrepro.notation.grammar.tokens import Lexer, Token, split, written

MAX_STATEMENTS = 50_000
_OPERATORS = ("+", "-", "*", "/", "^", "**", *RELATIONS)


class Member(NamedTuple):
    """One side of a relation: tokens, a SymPy expression, a number or a formula; and its line."""

    content: Any
    line: int

    def __str__(self) -> str:
        return written(self.content) if isinstance(self.content, list) else ""


@dataclass
class Statement:
    """Members, and the signs between them. An `aside` follows a "where", or is an argument's.

    With a `root`, that is the name of the largest root of this equation, in the `unknown`.
    """

    members: list[Member]
    signs: list[str] = field(default_factory=list)
    aside: bool = False
    root: Member | None = None
    unknown: Member | None = None


def statements(given: object, lexer: Lexer, aside: bool = False) -> list[Statement]:
    """The statements of a claim, of a list of steps, of definitions or of assumptions."""
    if given is None and aside:
        return []
    listed = isinstance(given, list | tuple) or (aside and isinstance(given, set | sympy.And))
    items: Any = given.args if isinstance(given, sympy.And) and aside else given
    found: list[Statement] = []
    for line, item in enumerate(items if listed else [given], 1):
        if isinstance(item, str):
            _extend(found, lexer.read(item), line if listed else None, aside)
        elif isinstance(item, Mapping) and aside:
            pairs = [[Member(_one(side, lexer), line) for side in pair] for pair in item.items()]
            found += [Statement(pair, ["="], True) for pair in pairs]
        elif isinstance(item, sympy.Rel):
            sign = "=" if item.rel_op == "==" else item.rel_op
            found.append(Statement([Member(side, line) for side in item.args], [sign], aside))
        elif isinstance(item, bool) or item is sympy.true or item is sympy.false:
            if not (aside and item):
                raise SymreproError(
                    f"a relation came as {item}, since Python or SymPy had already decided it. "
                    "Give it as text, or as sympy.Eq(left, right, evaluate=False)."
                )
        else:
            found.append(Statement([Member(_one(item, lexer), line)], [], aside))
        if len(found) > MAX_STATEMENTS:
            raise TooLargeError(f"a claim has more than {MAX_STATEMENTS:,} lines")
    return found


def _one(value: object, lexer: Lexer) -> Any:
    if isinstance(value, str):
        tokens = [token for token in lexer.read(value) if token.kind not in ("row", "gap")]
        if not tokens:
            raise SymreproError("a definition is empty")
        return tokens
    if isinstance(value, list | Term):
        raise SymreproError(f"expected an expression, not {quote(repr(value))}")
    return value.as_expr() if isinstance(value, sympy.Poly) else value


def _unbraced(tokens: Sequence[Token]) -> Iterator[Token]:
    """Braces around a whole relation only keep LaTeX from breaking it; Eq(a, b) is a = b."""
    for before, token in zip([None, *tokens], tokens, strict=False):
        inside = list(_unbraced(token.inside)) if token.text == "unseen" else []
        scripted = before is not None and before.is_sign("_", "^")
        if not scripted and any(inner.is_sign(*RELATIONS) for inner in inside):
            yield from inside
        else:
            yield token


def _has_relation(tokens: Sequence[Token]) -> bool:
    return any(token.is_sign(*RELATIONS, "∈") or token.kind == "keyword" for token in tokens)


def _clauses(tokens: Sequence[Token]) -> Iterator[tuple[list[Token], list[int], bool]]:
    """Each statement's tokens with their lines, and whether a "where" has come before."""
    runs: list[tuple[Token | None, list[Token]]] = [(None, [])]
    conditional = any(token[:2] == ("keyword", "else") for token in tokens)
    for token in _unbraced(tokens):
        parts = ("root", "of", "else", *["if"] * conditional)
        ends = token.kind == "keyword" and token.text not in parts
        if ends or token.kind in ("row", "gap") or token.is_sign(",", ";", "."):
            runs.append((token, []))
        else:
            runs[-1][1].append(token)
    clause: list[Token] = []
    lines: list[int] = []
    marks: list[Token] = []
    line, aside, related = 0, False, False
    for mark, run in runs:
        marks += [mark] if mark else []
        if not run:
            continue
        line += not line or any(m.kind == "row" for m in marks)
        if clause and not _goes_on(clause, related, marks, run):
            yield clause, lines, aside
            clause, lines, related = [], [], False
        elif clause and not related:
            commas = [m for m in marks if m.is_sign(",")]
            clause, lines = clause + commas, lines + [line] * len(commas)
        elif clause and marks[0].is_sign(",") and not run[0].is_sign(*_OPERATORS):
            clause, lines = [*clause, marks[0]], [*lines, line]
        aside = aside or any(m[:2] == ("keyword", "where") for m in marks)
        clause += run
        lines += [line] * len(run)
        marks, related = [], related or _has_relation(run)
    if clause:
        yield clause, lines, aside


def _goes_on(clause: list[Token], related: bool, marks: list[Token], run: list[Token]) -> bool:
    """Whether a run of tokens belongs to the statement before it, across these marks."""
    if any(mark.kind == "keyword" for mark in marks):
        return False
    last, first = clause[-1], run[0]
    if last.is_sign(*_OPERATORS, ":") or "keyword" in (last.kind, first.kind):
        return True
    if any(mark.is_sign(",") for mark in marks) and not first.is_sign("="):
        if len(marks) > 1 and any(mark.kind == "row" for mark in marks):
            return False
        if last.kind == first.kind == "number" and last.end + 1 == first.start:
            return True  # a decimal comma, which the parser refuses in words
        half_open = related and not any(t.is_sign("=", "∈") for t in clause)
        half_open = half_open and len(split(clause, *RELATIONS)) == 2 and last.kind != "number"
        return not related or (half_open and clause[0].kind == "number" and first.kind != "number")
    if first.is_sign(*RELATIONS, "*", "/", "+"):
        return True
    if any(mark.kind == "sign" or mark.text == "$" for mark in marks):
        return False
    if related and _has_relation(run):  # a new equation, unless this row goes on with the sum
        return first.is_sign("-") and marks[-1].kind == "gap"
    if all(mark.kind == "gap" for mark in marks):
        return True
    return first.is_sign("-") and related or (related and marks[0].text != "\n")


def _extend(found: list[Statement], tokens: list[Token], line: int | None, aside: bool) -> None:
    for clause, lines, after_where in _clauses(tokens):
        lines = [line] * len(lines) if line else lines
        if len(clause) == 2 and clause[0][:2] == ("name", "Eq") and clause[1].text == "()":
            clause = [t._replace(text="=") if t.is_sign(",") else t for t in clause[1].inside]
            lines = lines[:1] * len(clause)
            if not clause:
                raise SymreproError("Eq() needs two sides")
        if any(token[:2] == ("keyword", "else") for token in clause):  # its test is no relation
            test = next(i for i, token in enumerate(clause) if token.kind == "keyword")
            start = max((i + 1 for i in range(test) if clause[i].is_sign("=")), default=0)
            whole = clause[start]._replace(kind="group", text="()", end=clause[-1].end)
            clause[start:] = [whole._replace(inside=tuple(clause[start:]))]
        statement = Statement([], [], aside or after_where)
        words = [i for i, token in enumerate(clause) if token[:2] == ("keyword", "root")]
        if words:
            at = words[0]
            of = next((i for i, token in enumerate(clause) if i > at and token.text == "of"), -1)
            if not 0 < at < of < len(clause) - 1:
                raise clause[at].fault('write "x is the largest real root of" and an equation')
            statement.root = Member(clause[:at], lines[0])
            statement.unknown = Member(clause[at + 1 : of] or clause[:at], lines[0])
            start = of + 1 + clause[of + 1].is_sign(":")
            clause, lines = clause[start:] or clause[of:], lines[start:] or lines
        if clause[0].is_sign("=") and found:
            statement = found.pop()
            statement.signs.append("=")
        if clause[0].is_sign("=") and len(clause) > 1:
            clause, lines = clause[1:], lines[1:]
        found += _related(statement, clause, lines)


def _related(statement: Statement, clause: list[Token], lines: list[int]) -> list[Statement]:
    """Fill a statement; or make several, of 0 < a, b < 1 or of an interval."""
    signs = [token for token in clause if token.is_sign(*RELATIONS, "∈")]
    runs, position = split(clause, *RELATIONS, "∈"), 0
    for k, run in enumerate(runs):
        if not run:
            raise signs[min(k, len(signs) - 1)].fault("a side of this relation is missing")
        statement.members.append(Member(run, lines[position]))
        position += len(run) + 1
    statement.signs += [sign.text for sign in signs]
    if "∈" in statement.signs:
        interval = runs[-1][0]
        ends = split(interval.inside, ",")
        if len(statement.members) != 2 or len(runs[-1]) != 1 or len(ends) != 2 or not all(ends):
            raise signs[0].fault("an interval such as [0, 1) is expected")
        low, high = (Member(end, lines[0]) for end in ends)
        statement.members = [low, statement.members[0], high]
        statement.signs = ["<=" if bracket in "[]" else "<" for bracket in interval.text[:2]]
        if ends[1][-1][:2] == ("command", "infty"):
            del statement.members[-1], statement.signs[-1]
    if not statement.signs or "=" in statement.signs:
        return [statement]
    several = []
    for left, sign, right in zip(
        statement.members, statement.signs, statement.members[1:], strict=False
    ):
        sides = [
            split(m.content, ",") if isinstance(m.content, list) else [] for m in (left, right)
        ]
        if not all([*sides, *sides[0], *sides[1]]) or len(sides[0]) * len(sides[1]) > 5_000:
            raise signs[0].fault("this inequality is not understood")
        several += [
            Statement([Member(a, left.line), Member(b, left.line)], [sign], True)
            for a in sides[0]
            for b in sides[1]
        ]
    return several
