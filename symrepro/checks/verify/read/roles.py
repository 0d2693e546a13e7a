"""Give each statement of a claim its role: a definition, an assumption, or steps to be checked."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import sympy

from symrepro.algebra.rewriting import names_in, outside_roots
from symrepro.algebra.terms import ZERO, Term, walk
from symrepro.errors import SymreproError, quote
from symrepro.notation.grammar.constructs import largest_root, with_unknown
from symrepro.notation.grammar.scope import Bindings, Definition, Scope
from symrepro.notation.grammar.spelling import RUN_TOGETHER, SAME_PARTS, Spelling
from symrepro.notation.grammar.statements import Side, Statement
from symrepro.notation.grammar.sympy_claims import ClaimReader
from symrepro.notation.grammar.syntax import every_token
from symrepro.notation.printing import to_text
from symrepro.symbolic.formula import Formula

MAX_STEPS = 200
_ASSUMPTION = "an assumption is a relation between parameters, such as p > 1"

#: Gives the term of an expression, for any binding of its indices.
Maker = Callable[[Bindings], Term]


class ClaimStep(NamedTuple):
    """One line of a claim. It is about the quantity, or else about the abbreviation `subject`."""

    term: Term
    line: int
    text: str
    subject: Term | None = None


class Assumption(NamedTuple):
    """A relation between two terms."""

    left: Term
    sign: str
    right: Term


class _LoneName(NamedTuple):
    """A side that is just a name, such as xi_2, or R_0(p, d) with its `formals`."""

    spelling: Spelling
    formals: list[str]


def free_names(term: Term, unknown: str) -> set[str]:
    """The names in a term; the unknown is one of them only if it stands outside every root."""
    names = {node.name for node in walk([term]) if node.op == "symbol"} - {unknown}
    return names | {node.name for node in walk([term], outside_roots) if node.op == "symbol"}


def term_of(formula: Formula, scope: Scope) -> Term:
    """A derived formula's term, in this claim's unknown."""
    derivation = formula._derivation
    if derivation.unknown == scope.unknown or not derivation.is_implicit:
        return derivation.term
    return with_unknown(derivation.term, derivation.label.name, scope.unknown.name)


class Roles:
    """Statements sorted by their role. Those that are `assumed` can only be assumptions.

    The definitions are taken first, and added to the `scope`, since a step may come before them.

    Attributes
    ----------
    definitions
        The author's abbreviations, each with its statement.
    steps, assumptions
        The steps are in the order of their lines.
    without_unknown
        Each statement of steps that lacks the unknown, as its left side less its right. It may be
        an equation whose unknown goes by another name.
    """

    def __init__(
        self, scope: Scope, statements: Sequence[Statement], assumed: Sequence[Statement]
    ) -> None:
        self.scope = scope
        self.definitions: list[tuple[Definition, Statement]] = []
        self.steps: list[ClaimStep] = []
        self.assumptions: list[Assumption] = []
        self.without_unknown: list[Term] = []
        roots = {id(s): self._root_maker(s) for s in statements if s.root}
        rest = [s for s in statements if not self._define(s, roots.get(id(s)))]
        if any(not statement.aside for statement in rest):  # else a definition is the claim itself
            self._work_out_definitions()
        for statement in rest:
            if statement.root:
                term = scope.settled(partial(roots[id(statement)], {}))
                self.steps.append(ClaimStep(term, statement.root.line, str(statement.sides[0])))
            elif self._is_assumption(statement):
                self._assume(statement)
            else:
                self.steps += self._steps_of(statement)
            if len(self.steps) > MAX_STEPS:
                raise SymreproError(f"a chain has more than {MAX_STEPS} steps")
        for statement in assumed:
            if statement.root:
                raise SymreproError(f"assuming: {_ASSUMPTION}")
            self._assume(statement)
        if self.steps:
            self._check_chained_definitions()
        self.steps.sort(key=lambda step: step.line)

    # From sides to terms

    def _lone_name(self, side: Side) -> _LoneName | None:
        if isinstance(side.content, sympy.Symbol):
            return _LoneName(Spelling.of(side.content.name), [])
        found = side.tokens and self.scope.parser(side.tokens, side.tokens[0]).lone_name()
        if not found:
            return None
        name, formals = found
        if (
            name.superscript
            and name.superscript[0].kind != "group"
            and not name.superscript[0].is_sign("*", "'")
        ):
            return None  # a power
        spelled = [str(self.scope.spelling(formal, {})) for formal in formals]
        return _LoneName(self.scope.spelling(name, {}), spelled)

    def _maker(self, side: Side) -> Maker:
        scope = self.scope
        if isinstance(side.content, Formula):
            return lambda _: term_of(side.content, scope)
        if not side.tokens:
            return lambda bound: ClaimReader(scope, bound).term(side.content)
        syntax = cache(lambda: scope.parser(side.tokens, side.tokens[0]).whole())
        return lambda bound: scope.term(syntax(), bound)

    def _root_maker(self, statement: Statement) -> Maker:
        """For "y is the largest real root of ..."."""
        assert statement.unknown
        name = self._lone_name(statement.unknown)
        if not name or len(statement.sides) > 2 or set(statement.signs) - {"="}:
            raise statement.unknown.tokens[0].fault("one unknown and its equation are expected")
        if statement.unknown != statement.root and self.scope.meaning(name.spelling) is None:
            self.scope.aliases.add(name.spelling, True, "unknown")
        sides = [self._maker(side) for side in statement.sides]

        def make(bound: Bindings) -> Term:
            inner = self.scope.with_unknown(name.spelling, bound)
            return largest_root(self.scope.unknown, *(side(inner) for side in sides))

        return make

    def _term(self, side: Side) -> Term:
        return self.scope.settled(partial(self._maker(side), {}))

    def _has_unknown(self, term: Term) -> bool:
        return self.scope.unknown.name in free_names(term, self.scope.unknown.name)

    def _is_title(self, name: _LoneName | None) -> bool:
        """Whether a name is the unknown's: R0, or R0(p, d) with known names as its arguments."""
        if not name or not isinstance(self.scope.meaning(name.spelling), Term):
            return False
        return all(self.scope.meaning(Spelling.of(formal)) for formal in name.formals)

    # Definitions

    def _define(self, statement: Statement, root_maker: Maker | None) -> bool:
        """Take the statement as a definition, if its left side is a new name."""
        if not root_maker and set(statement.signs) != {"="}:
            return False
        name = self._lone_name(statement.root or statement.sides[0])
        if not name:
            return False
        spelling, formals = name
        known = self.scope.meaning(spelling, RUN_TOGETHER)
        if isinstance(known, Definition) and self.scope.meaning(spelling, SAME_PARTS):
            # A second definition of a name is a step, which must agree with the first.
            first = next(s for definition, s in self.definitions if definition is known)
            self.definitions.append((known, Statement([*first.sides[:2], *statement.sides[1:]])))
            return True
        if isinstance(known, str | Term) or self._starts_with_a_product(statement):
            return False
        definition = Definition(spelling, root_maker or self._maker(statement.sides[1]), formals)
        self.scope.define(definition)
        if formals:
            self.scope.applied.add(spelling.typed or spelling.head)
        self.definitions.append((definition, statement))
        return True

    def _starts_with_a_product(self, statement: Statement) -> bool:
        """Whether the left side, which looks like one name, is a product such as pR_0."""
        tokens = statement.sides[0].tokens
        if statement.aside or statement.root or not tokens or tokens[0].kind != "letters":
            return False
        if len(tokens[0].text) < 2 or tokens[-1].text == "()":
            return False
        return self.scope.unknown in walk([self._term(statement.sides[0])])

    def _value(self, definition: Definition) -> Term:
        return self.scope.settled(lambda: self.scope.value(definition, definition.spelling, {}))

    def _work_out_definitions(self) -> None:
        """In order, so that a long chain is read once. One such as xi_i waits for its index."""
        for definition, _ in self.definitions:
            indices = "".join([*definition.spelling.subscript, *definition.spelling.superscript])
            if not definition.formals and not re.search("[a-z]", indices):
                self._value(definition)

    def _check_chained_definitions(self) -> None:
        """In "xi = a = b", the first two sides define xi, and b is a step."""
        for definition, statement in self.definitions:
            for side in statement.sides[2:MAX_STEPS]:
                subject = self._value(definition)
                self.steps.append(ClaimStep(self._term(side), side.line, str(side), subject))

    # Assumptions

    def _is_assumption(self, statement: Statement) -> bool:
        """An inequality; an aside without the unknown; or a parameter that is set to a number."""
        if set(statement.signs) != {"="}:
            return bool(statement.signs)
        name = self._lone_name(statement.sides[0])
        meaning = self.scope.meaning(name.spelling) if name else None
        if statement.aside:
            terms = map(self._term, statement.sides[:1] if name else statement.sides)
            return not isinstance(meaning, Term) and not any(map(self._has_unknown, terms))
        tokens = statement.sides[1].tokens
        is_number = bool(tokens) and all(token.kind in ("number", "sign") for token in tokens)
        return isinstance(meaning, str) and is_number

    def _assume(self, statement: Statement) -> None:
        terms, signs = [self._term(side) for side in statement.sides], statement.signs
        is_mixed = "=" in signs and set(signs) != {"="}
        if not signs or is_mixed or any(map(self._has_unknown, terms)):
            words = chain(*zip(map(to_text, terms), [*signs, ""], strict=False))
            raise SymreproError(
                f"{quote(' '.join(words).strip())}: {_ASSUMPTION}, and a claim is a formula or an "
                "equation, never an inequality"
            )
        self.assumptions += map(Assumption, terms, signs, terms[1:])

    # Steps

    def _is_spectral_radius(self, side: Side) -> bool:
        """Whether a side is rho(F V^-1) or the like, which only restates what is asked."""
        if len(side.tokens) != 2 or side.tokens[0].text not in ("rho", "ρ"):
            return False
        names = [token.text for token in every_token(side.tokens[1].inside)]
        return any(name.isupper() and name not in self.scope.parameters for name in names)

    def _refuse_value_at_a_number(self, left: Side) -> None:
        """R_0(1) = ... does not say which parameter is 1."""
        if len(left.tokens) > 1 and left.tokens[-1].text == "()":
            name = self._lone_name(Side(left.tokens[:-1], left.line))
            inside = [token.kind for token in left.tokens[-1].inside]
            if inside == ["number"] and name and self._is_title(name._replace(formals=[])):
                advice = 'say which parameter has this value, as in assuming="d = 1"'
                raise left.tokens[0].fault(advice)

    def _steps_of(self, statement: Statement) -> list[ClaimStep]:
        """The steps in a formula, an equation, or a chain of them."""
        x = self.scope.unknown
        sides = [s for s in statement.sides if not self._is_spectral_radius(s)] or statement.sides
        name = self._lone_name(sides[0])
        is_titled = self._is_title(name)
        if len(sides) > 1:
            self._refuse_value_at_a_number(sides[0])
        elif name and (is_titled or statement.aside):
            return []  # a name in a sentence
        if statement.aside and len(statement.sides) == 1:
            raise SymreproError('after "where" come definitions, such as xi = s21*s32')
        terms = [x if is_titled else self._term(sides[0]), *map(self._term, sides[1:])]
        if any(map(self._has_unknown, terms)):
            return self._equations(terms, sides, is_titled)
        all_known = len(terms) > 1 and names_in(terms) <= self.scope.parameters.keys()
        if name and all_known and terms[0].op == "symbol":
            raise SymreproError(
                f"{quote(name.spelling)} is a parameter of this model. Call the result {x.name}; "
                'or, to fix the parameter, put the line after a "where".'
            )
        self.without_unknown.append(terms[0] - terms[-1] if len(terms) > 1 else terms[0])
        return [ClaimStep(t, side.line, str(side)) for t, side in zip(terms, sides, strict=True)]

    def _equations(self, terms: list[Term], sides: list[Side], is_titled: bool) -> list[ClaimStep]:
        """A step for each equation in a chain that holds the unknown. A lone side equals zero.

        Each side is set equal to the first; but in a chain such as p(x) = q(x) = 0, to the last.
        """
        x, first, last = self.scope.unknown, terms[0], terms[-1]
        if len(terms) == 1:
            equations = [(first, ZERO, sides[0])]
        elif len(terms) == 2 or is_titled or not self._has_unknown(first):
            equations = [(first, t, side) for t, side in zip(terms[1:], sides[1:], strict=True)]
        else:
            equations = [(t, last, side) for t, side in zip(terms[:-1], sides, strict=False)]
        steps = []
        for left, right, side in equations:
            if not self._has_unknown(left - right):
                if len(terms) > 2 and left == right:
                    continue
                raise SymreproError(f"{x.name} cancels out of the equation {quote(side)}")
            if right == x and not self._has_unknown(left):
                left, right = right, left
            is_solved = left == x and not self._has_unknown(right)
            term = right if is_solved else largest_root(x, left, right)
            steps.append(ClaimStep(term, side.line, str(side)))
        return steps
