"""Read a claim into its steps, as terms, and the assumptions under which they are made."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import sympy

from symrepro.algebra.rewriting import names_in, outside_roots
from symrepro.algebra.terms import ZERO, Label, Term, part, walk
from symrepro.checks.verify.read.from_sympy import Converter
from symrepro.errors import SymreproError, at, quote
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.model import Model
from symrepro.notation.grammar.constructs import largest_root, with_unknown
from symrepro.notation.grammar.scope import Bound, Definition, Scope
from symrepro.notation.grammar.spelling import Spelling
from symrepro.notation.grammar.statements import Side, Statement, read_statements
from symrepro.notation.grammar.syntax import every_token
from symrepro.notation.grammar.tokens import Lexer
from symrepro.notation.names import latex_names, tags
from symrepro.notation.printing import to_text
from symrepro.symbolic.derive import growth_rate, quiet_r0
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.quantity import Quantity

MAX_STEPS = 200
_ALIASES = {
    "r0": ["R0", "R_0", "Ro", "R_o", "r0"],
    "growth_rate": ["r", "lambda"],
    "r0_hat": ["R0_hat"],
}
#: What each quantity is usually called, by the loosest of a spelling's keys.
_USUAL = {
    "r0": "R[0o]?net|R[0o]|r0",
    "growth_rate": "(r|lambda)(1|max|dom)?",
    "r0_hat": "Rhat[0o]?|R[0o]?hat",
}


class Step(NamedTuple):
    """One line of a claim. It is about the quantity, or else about the abbreviation `subject`."""

    term: Term
    line: int
    text: str = ""
    subject: Term | None = None


class Assumption(NamedTuple):
    """A relation between two terms."""

    left: Term
    sign: str
    right: Term


class Claim(NamedTuple):
    """The steps and the assumptions. They may hold names that the model does not have.

    `misnamed` says why the claim cannot hold as written, if it names another quantity.
    """

    steps: list[Step]
    assumptions: list[Assumption]
    misnamed: str = ""


def free_names(term: Term, unknown: str) -> set[str]:
    """The names in a term; the unknown is one of them only if it stands outside every root."""
    outside = walk([term], outside_roots)
    names = {node.data for node in walk([term]) if node.op == "symbol"} - {unknown}
    return names | {node.data for node in outside if node.op == "symbol"}


def read_claim(
    model: Model, quantity: str, unknown: Label, claim: object, where: object, assuming: object
) -> Claim:
    """Read the three arguments of `verify`."""
    latex = latex_names(model._names, {unknown.name: unknown.tex or ""})
    del latex[unknown.name]
    lexer = Lexer(latex, latex.values())
    found = _statements(claim, lexer)
    claimed = {id(statement) for statement in found}
    with at("where"):
        found += _statements(where, lexer, aside=True)
    with at("assuming"):
        assumed = _statements(assuming, lexer, aside=True)
    extra: list[Spelling] = []
    misnamed = ""
    while True:  # once more, if it turns out that the author has another name for the unknown
        scope = Scope(latex, unknown.name, lexer)
        own = [scope.printed(unknown.tex or "", lexer), Spelling.of(unknown.name)]
        for spelling in filter(None, [*own, *map(Spelling.of, _ALIASES[quantity]), *extra]):
            scope.aliases.add(spelling, True, "unknown")
        _add_patches(scope, model)
        reader = _Reader(scope)
        result = reader.read(found, assumed)
        other = reader.other_unknown(result, found)
        if extra or other is None:
            break
        extra.append(other)
        misnamed = _misnamed(other, quantity, scope, bool(result.steps))
    if not result.steps:
        raise SymreproError("the claim holds no formula and no equation")
    for definition, statement in reader.defined:
        name = definition.spelling
        said = not statement.aside or name.keys()[-1] == "R" or _usually(name)
        if id(statement) in claimed and said and definition not in scope.used:
            raise SymreproError(
                f"the line for {quote(name)} would go unchecked: it is read as an abbreviation, "
                f"which nothing uses. If it is a step, call its left side {unknown.name}; "
                "if not, leave it out."
            )
    return result._replace(misnamed=misnamed)


def _statements(given: object, lexer: Lexer, aside: bool = False) -> list[Statement]:
    """The statements in an argument. A derived quantity that is no formula counts as its `expr`."""
    found = read_statements(given, lexer, aside)
    for statement in found:
        for k, (content, line) in enumerate(statement.sides):
            if isinstance(content, Quantity) and not isinstance(content, Formula):
                statement.sides[k] = Side(content.expr, line)
    return found


def _usually(name: Spelling) -> str | None:
    """The quantity that usually goes by this name."""
    key = str(name.keys()[-1])
    return next((quantity for quantity in _USUAL if re.fullmatch(_USUAL[quantity], key)), None)


def _misnamed(name: Spelling, quantity: str, scope: Scope, in_equation: bool) -> str:
    """What is amiss with the author's name for the quantity, if it is another's."""
    other, x = _usually(name), scope.unknown.data
    if scope.fallbacks.find(name):
        return f"{quote(name)} is one patch's own, but the claim gives {x} of the whole model"
    if other in (None, quantity) or (in_equation and name.keys()[-1] == "lambda"):
        return ""  # lambda is any matrix's eigenvalue, that of the next generation too
    return (
        f"the claim is about {quote(name)}, but what it gives is {x}. Call it {x}; or, to check it "
        f'as it is written, ask for the quantity "{other}".'
    )


def _own_term(formula: Formula, scope: Scope) -> Term:
    """A derived formula's term, in this claim's unknown."""
    if formula._x == scope.unknown or not formula._is_implicit:
        return formula._term
    return with_unknown(formula._term, formula._x.data, scope.unknown.data)


def _add_patches(scope: Scope, model: Model) -> None:
    """Unless the author defines them, R0 and r with a patch above them are that patch's own."""
    if not isinstance(model, Metapopulation):
        return

    def local(name: str, derive: Callable[[Model], Formula], patch: Model) -> Term:
        return part(Label(name), _own_term(derive(patch), scope))

    for tag, patch in zip(tags(model._patches).values(), model._patches.values(), strict=True):
        for name, derive in ((f"R0__{tag}", quiet_r0), (f"r__{tag}", growth_rate)):
            scope.fallbacks.add(Spelling.of(name), cache(partial(local, name, derive, patch)))


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.defined: list[tuple[Definition, Statement]] = []
        self.equations: list[Term] = []  # whose unknown may go by another name

    def lone(self, member: Side) -> tuple[Spelling, list[str]] | None:
        """The name that a member is, if it is no more, with its formal arguments."""
        content = member.content
        if isinstance(content, sympy.Symbol):
            return Spelling.of(content.name), []
        lone = isinstance(content, list) and self.scope.parser(content, content[0]).lone_name()
        if not lone:
            return None
        name, formals = lone
        if name.above and name.above[0].kind != "group" and not name.above[0].is_sign("*", "'"):
            return None  # a power
        return self.scope.spelling(name, {}), [str(self.scope.spelling(f, {})) for f in formals]

    def maker(self, member: Side) -> Callable[[Bound], Term]:
        """What gives a member's term, for any binding of indices."""
        content, scope = member.content, self.scope
        if isinstance(content, Formula):
            return lambda _: _own_term(content, scope)
        if not isinstance(content, list):
            return lambda bound: Converter(scope, bound).term(content)
        syntax = cache(lambda: scope.parser(content, content[0]).whole())
        return lambda bound: scope.term(syntax(), bound)

    def term(self, member: Side) -> Term:
        return self.scope.settled(partial(self.maker(member), {}))

    def root_maker(self, statement: Statement) -> Callable[[Bound], Term]:
        assert statement.unknown
        lone = self.lone(statement.unknown)
        if not lone or len(statement.sides) > 2 or set(statement.signs) - {"="}:
            raise statement.unknown.content[0].fault("one unknown and its equation are expected")
        if statement.unknown != statement.root and self.scope.meaning(lone[0]) is None:
            self.scope.aliases.add(lone[0], True, "unknown")
        sides = [self.maker(member) for member in statement.sides]

        def make(bound: Bound) -> Term:
            inner = self.scope.with_unknown(lone[0], bound)
            left, right = [*(side(inner) for side in sides), ZERO][:2]
            return largest_root(self.scope.unknown, left, right)

        return make

    def read(self, found: Sequence[Statement], assumed: Sequence[Statement]) -> Claim:
        makers = {id(s): self.root_maker(s) for s in found if s.root}
        rest = [s for s in found if not self.define(s, makers.get(id(s)))]
        # In order, so that a long chain is read once. Without a step, one of them is the claim.
        for definition, _ in self.defined if any(not s.aside for s in rest) else ():
            scripts = "".join([*definition.spelling.below, *definition.spelling.above])
            if not definition.formals and not re.search("[a-z]", scripts):
                self.named(definition)
        steps: list[Step] = []
        assumptions: list[Assumption] = []
        for statement in [*rest, *assumed]:
            if statement.root:
                term = self.scope.settled(partial(makers.get(id(statement), _no_root), {}))
                steps.append(Step(term, statement.root.line, str(statement.sides[0])))
            elif self.is_assumption(statement) or any(statement is s for s in assumed):
                assumptions += self.assumptions(statement)
            else:
                steps += self.steps(statement)
            if len(steps) > MAX_STEPS:
                raise SymreproError(f"a chain has more than {MAX_STEPS} steps")
        for definition, statement in self.defined if steps else ():
            subject = self.named(definition) if len(statement.sides) > 2 else None
            for member in statement.sides[2:MAX_STEPS]:
                steps.append(Step(self.term(member), member.line, str(member), subject))
        return Claim(sorted(steps, key=lambda step: step.line), assumptions)

    def named(self, definition: Definition) -> Term:
        return self.scope.settled(lambda: self.scope.value(definition, definition.spelling, {}))

    def define(self, statement: Statement, root_maker: Callable[[Bound], Term] | None) -> bool:
        """Take the statement as a definition, if its left side is a new name."""
        if not root_maker and set(statement.signs) != {"="}:
            return False
        lone = self.lone(statement.root or statement.sides[0])
        if not lone:
            return False
        spelling, formals = lone
        known = self.scope.meaning(spelling, 3)
        if isinstance(known, Definition) and self.scope.meaning(spelling, 2):
            first = next(s for definition, s in self.defined if definition is known)
            self.defined.append((known, Statement([*first.sides[:2], *statement.sides[1:]])))
            return True
        if isinstance(known, str | Term) or (not statement.aside and self.is_run(statement)):
            return False
        definition = Definition(spelling, root_maker or self.maker(statement.sides[1]), formals)
        self.scope.define(definition)
        self.scope.applied |= {spelling.typed or spelling.head} if formals else set()
        self.defined.append((definition, statement))
        return True

    def is_run(self, statement: Statement) -> bool:
        """Whether the left side, which looks like one name, is a product such as pR_0."""
        content = statement.sides[0].content
        if statement.root or not isinstance(content, list) or content[0].kind != "letters":
            return False
        if len(content[0].text) < 2 or content[-1].text == "()":
            return False
        return self.scope.unknown in walk([self.term(statement.sides[0])])

    def is_assumption(self, statement: Statement) -> bool:
        if set(statement.signs) != {"="}:
            return bool(statement.signs)
        lone = self.lone(statement.sides[0])
        meaning = self.scope.meaning(lone[0]) if lone else None
        if statement.aside:
            terms = map(self.term, statement.sides[:1] if lone else statement.sides)
            return not isinstance(meaning, Term) and not any(map(self.has_unknown, terms))
        content = statement.sides[1].content
        numeric = isinstance(content, list) and all(t.kind in ("number", "sign") for t in content)
        return isinstance(meaning, str) and numeric

    def has_unknown(self, term: Term) -> bool:
        return self.scope.unknown.data in free_names(term, self.scope.unknown.data)

    def assumptions(self, statement: Statement) -> list[Assumption]:
        terms = [self.term(member) for member in statement.sides]
        mixed = "=" in statement.signs and set(statement.signs) != {"="}
        if not statement.signs or mixed or any(map(self.has_unknown, terms)):
            sides = [to_text(term) for term in terms]
            shown = quote(
                " ".join(chain(*zip(sides, [*statement.signs, ""], strict=False))).strip()
            )
            raise SymreproError(
                f"{shown}: an assumption is a relation between parameters, such as p > 1, and a "
                "claim is a formula or an equation, never an inequality"
            )
        return list(map(Assumption, terms, statement.signs, terms[1:]))

    def is_spectral_radius(self, member: Side) -> bool:
        """Whether a member is rho(F V^-1) or the like, which only restates what is asked."""
        content = member.content
        if (
            not isinstance(content, list)
            or len(content) != 2
            or content[0].text not in ("rho", "ρ")
        ):
            return False
        names = [token.text for token in every_token(content[1].inside) if token.text.isupper()]
        return any(name not in self.scope.parameters for name in names)

    def steps(self, statement: Statement) -> list[Step]:
        members, x = statement.sides, self.scope.unknown
        members = [member for member in members if not self.is_spectral_radius(member)] or members
        lone = self.lone(members[0])
        titled = lone and isinstance(self.scope.meaning(lone[0]), Term)
        if titled and lone and not all(self.scope.meaning(Spelling.of(f)) for f in lone[1]):
            titled = False
        content = members[0].content
        if isinstance(content, list) and len(members) > 1 and content[-1].text == "()":
            named = len(content) > 1 and self.lone(Side(content[:-1], 0))
            numeric = [token.kind for token in content[-1].inside] == ["number"]
            if named and numeric and isinstance(self.scope.meaning(named[0]), Term):
                raise content[0].fault('say which parameter has this value, as in assuming="d = 1"')
        if lone and len(members) == 1 and (titled or statement.aside):
            return []  # a name in a sentence
        if statement.aside and len(statement.sides) == 1:
            raise SymreproError('after "where" come definitions, such as xi = s21*s32')
        terms = [x if titled else self.term(members[0]), *map(self.term, members[1:])]
        pairs = list(zip(terms, members, strict=True))
        if not any(map(self.has_unknown, terms)):
            known = len(terms) > 1 and names_in(terms) <= self.scope.parameters.keys()
            if lone and known and terms[0].op == "symbol":
                raise SymreproError(
                    f"{quote(lone[0])} is a parameter of this model. Call the result {x.data}; "
                    'or, to fix the parameter, put the line after a "where".'
                )
            self.equations += [terms[0] - terms[-1] if len(terms) > 1 else terms[0]]
            return [Step(term, member.line, str(member)) for term, member in pairs]
        first = titled or not self.has_unknown(terms[0]) or len(terms) == 2
        anchor = ZERO if len(pairs) == 1 else pairs.pop(0 if first else -1)[0]
        steps = []
        for term, member in pairs:
            left, right = (anchor, term) if first and len(terms) > 1 else (term, anchor)
            if not self.has_unknown(left - right):
                if len(terms) > 2 and left == right:
                    continue
                raise SymreproError(f"{x.data} cancels out of the equation {quote(member)}")
            if right == x and not self.has_unknown(left):
                left, right = right, left
            solved = left == x and not self.has_unknown(right)
            steps.append(
                Step(right if solved else largest_root(x, left, right), member.line, str(member))
            )
        return steps

    def other_unknown(self, claim: Claim, found: Sequence[Statement]) -> Spelling | None:
        """The author's own name for the quantity, if the claim makes sense only with one."""
        if not claim.steps:
            main = [definition.spelling for definition, s in self.defined if not s.aside]
            return main[-1] if main else None
        for equation in self.equations:
            strays = free_names(equation, "") - self.scope.parameters.keys()
            usual = (
                r"[^\W\d_]|lambda|mu|rho|R_?0" if any(s.signs for s in found) else "lambda|[λxzr]"
            )
            if len(strays) == 1 and equation.op == "sum" and re.fullmatch(usual, min(strays)):
                return Spelling.of(min(strays))
        return None


def _no_root(_: Bound) -> Term:
    raise SymreproError("assuming: an assumption is a relation between parameters, such as p > 1")
