"""Read a claim into its steps, as terms, and the assumptions under which they are made.

This module settles what the names mean, above all the author's name for the quantity. `roles` then
reads the statements.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import sympy

from symrepro.algebra.terms import Label, Term, part, walk
from symrepro.checks.verify.read.conventions import (
    is_about_matrices,
    with_points_apart,
    without_restatements,
)
from symrepro.checks.verify.read.named_matrices import NamedMatrices
from symrepro.checks.verify.read.roles import Roles
from symrepro.checks.verify.read.sides import term_of
from symrepro.checks.verify.read.steps import Assumption, ClaimStep, free_names
from symrepro.errors import SymreproError, at, quote
from symrepro.models.model import Model
from symrepro.models.structure import Indices
from symrepro.notation.grammar.glossary import Definition
from symrepro.notation.grammar.matrix_terms import EIGENVALUES, function, is_matrix
from symrepro.notation.grammar.scope import Scope
from symrepro.notation.grammar.spelling import Spelling
from symrepro.notation.grammar.statements import Side, Statement, read_statements
from symrepro.notation.grammar.tokens import Lexer
from symrepro.notation.grammar.tree import every_token
from symrepro.notation.names import latex_names
from symrepro.notation.printing import to_text
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.patches import derived
from symrepro.symbolic.quantity import Quantity

#: The names that always mean a quantity, unless a parameter has them.
_ALIASES = {
    "r0": ["R0", "R_0", "Ro", "R_o", "r0"],
    "growth_rate": ["r", "lambda"],
    "r0_hat": ["R0_hat"],
}
#: What each quantity is usually called, as patterns for `Spelling.letters`.
_USUAL = {
    "r0": "R[0o]?net|R[0o]|r0",
    "growth_rate": "(r|lambda)(1|max|dom)?",
    "r0_hat": "Rhat[0o]?|R[0o]?hat",
}
# The names that are taken for the unknown, if one of them is all that the model lacks.
_UNKNOWN_OF_EQUATION = r"[^\W\d_]|lambda|mu|rho|R_*\w+"
_UNKNOWN_OF_POLYNOMIAL = "lambda|[λxzr]"


class Claim(NamedTuple):
    """The steps and the assumptions. They may hold names that the model does not have.

    `misnamed` says why the claim cannot hold as written, if it names another quantity. The other
    members are for showing how it was read: the LaTeX of the names, the abbreviations that are
    `matrices` or plain `numbers`, and what was `matched` loosely or `left_out`.
    """

    steps: list[ClaimStep]
    assumptions: list[Assumption]
    misnamed: str
    unknown: str
    latex: Mapping[str, str]
    has_matrices: bool
    matrices: list[tuple[Spelling, Term]]
    numbers: dict[str, Term]
    matched: list[str]
    left_out: list[str]

    def line_numbers(self) -> list[int]:
        """The line of each step. Steps that share the only line are counted instead."""
        lines = [step.line for step in self.steps]
        return lines if len(set(lines)) > 1 else list(range(1, len(lines) + 1))


def read_claim(
    model: Model, quantity: str, unknown: Label, claim: object, where: object, assuming: object
) -> Claim:
    """Read the three arguments of `verify`."""
    every_latex = latex_names(model._structure.parameters, {unknown.name: unknown.tex or ""})
    latex = {name: tex for name, tex in every_latex.items() if name != unknown.name}
    lexer = Lexer(latex, latex.values(), reads_programs=True)
    given = _statements(claim, lexer, aside=False)
    count = len(given)
    with at("where"):
        given += _statements(where, lexer, aside=True)
    with at("assuming"):
        assumed = _statements(assuming, lexer, aside=True)
    glossary = {id(statement.sides[0]) for statement in given[count:]}
    left_out = list(lexer.left_out)
    statements = without_restatements(list(with_points_apart(given, left_out)), latex, left_out)
    lexer.has_matrices |= any(map(_has_matrix_object, statements)) or any(
        is_about_matrices(s.sides[1], latex)
        for s in statements
        if len(s.sides) == 2 and _defines(s, "KG")
    )
    usual = NamedMatrices(model._structure)
    lends = lexer.has_matrices and not any(_defines(s, usual.letters()) for s in statements)
    lent = usual.letters() if lends else []

    def read(authors_name: Spelling | None, keeps_usual_names: bool = True) -> Roles:
        scope = Scope(latex, unknown.name, lexer)
        spellings = [scope.printed(unknown.tex or "", lexer), Spelling.of(unknown.name)]
        spellings += map(Spelling.of, _ALIASES[quantity])
        for spelling in filter(None, [*(spellings if keeps_usual_names else []), authors_name]):
            scope.aliases.add(spelling, True, "unknown")
        _name_models_own(scope, model)
        for letter in lent:
            scope.fallbacks.add(Spelling(letter), partial(usual.own, usual.role(Spelling(letter))))
        return Roles(scope, statements, assumed, lent)

    roles, misnamed, matched = read(None), "", []
    name = _authors_name(roles, statements, glossary)
    if name is not None:
        misnamed = _misnamed(name, quantity, roles.scope, in_equation=_has_result(roles))
        roles = read(name)
    elif (name := _built_on_the_usual_name(roles)) is not None:
        roles = read(name, keeps_usual_names=False)
    if name is not None:
        matched.append(f"{name} as the result, {unknown.name}")
    matrices = _matrices(roles)
    _add_implied_step(roles, usual, matrices, quantity, matched)
    if not _has_result(roles):
        raise SymreproError("the claim holds no formula and no equation for the result")
    roles.check_chained_definitions()
    numbers = _account_for_definitions(roles, glossary, lexer.has_program)
    for written, term in roles.scope.matched.items():
        if written != to_text(term):
            matched.append(f"{written} as {to_text(term)}")
    steps = sorted(roles.steps, key=lambda step: step.line)
    return Claim(
        steps,
        roles.assumptions,
        misnamed,
        unknown.name,
        {n: t for n, t in every_latex.items() if t},
        lexer.has_matrices,
        matrices,
        numbers,
        matched,
        left_out + roles.left_out,
    )


def _defines(statement: Statement, letters: Sequence[str]) -> bool:
    """Whether a statement's left side is one of these letters."""
    first = statement.sides[0]
    return (
        bool(statement.signs)
        and (
            first.tokens[0].text
            if len(first.tokens) == 1
            else str(first.content)
            if isinstance(first.content, sympy.Symbol)
            else "?"
        )
        in letters
    )


def _has_matrix_object(statement: Statement) -> bool:
    return any(isinstance(side.content, sympy.MatrixBase) for side in statement.sides[1:])


def _is_stated(statement: Statement) -> bool:
    """Whether a statement is put forward for its own sake, and not as part of a glossary."""
    return not statement.aside or (statement.lead is not None and statement.lead.text == "so")


def _has_result(roles: Roles) -> bool:
    return any(step.subject is None for step in roles.steps)


def _statements(given: object, lexer: Lexer, aside: bool) -> list[Statement]:
    """The statements in an argument. A derived quantity that is no formula counts as its `expr`."""
    found = read_statements(given, lexer, aside)
    for statement in found:
        for k, (content, line) in enumerate(statement.sides):
            if isinstance(content, Quantity) and not isinstance(content, Formula):
                statement.sides[k] = Side(content.expr, line)
    return found


def _name_models_own(scope: Scope, model: Model) -> None:
    """Unless the author defines them, R0 and r with a patch above them are that patch's own."""

    def result(name: str, patch: Model, quantity: str) -> Term:
        return part(Label(name), term_of(derived(patch, quantity), scope))

    structure = model._structure
    for patch_name, patch in structure.patches.items():
        for stem, quantity in (("R0", "r0"), ("r", "growth_rate")):
            name = Indices(patch=structure.patch_tags[patch_name]).name(stem)
            scope.fallbacks.add(Spelling.of(name), cache(partial(result, name, patch, quantity)))


def _values(roles: Roles) -> dict[Definition, Term]:
    """The value of each abbreviation that has one without an index or an argument."""
    found = {}
    for definition, _ in roles.definitions:
        if not definition.formals:
            with suppress(SymreproError):  # if it matters, it is raised where the name is used
                found[definition] = roles.value(definition)
    return found


def _is_like_a_result(name: Spelling) -> bool:
    return name.head[:1] == "R" or _quantity_called(name) is not None


def _authors_name(
    roles: Roles, statements: Sequence[Statement], glossary: set[int]
) -> Spelling | None:
    """The author's own name for the quantity, if the claim makes sense only with one."""
    if not _has_result(roles):  # all were read as abbreviations, so the one that none uses is it
        values = _values(roles)
        own = [
            (definition, statement)
            for definition, statement in roles.definitions
            if id(statement.sides[0]) not in glossary
            and not (definition in values and is_matrix(values[definition]))
        ]
        unused = [(d.spelling, s) for d, s in own if d not in roles.scope.used]
        names = [name for name, s in unused if _is_like_a_result(name) and not s.aside]
        names = names or [name for name, s in unused if not s.aside]
        names = names or [name for name, _ in unused if _is_like_a_result(name)]
        if not any(map(is_matrix, values.values())):
            names = names or [d.spelling for d, s in own if not s.aside]
        return names[-1] if names else None
    has_sign = any(statement.signs for statement in statements)
    for equation in roles.without_unknown:
        strays = free_names(equation, "") - roles.scope.parameters.keys()
        pattern = _UNKNOWN_OF_EQUATION if has_sign else _UNKNOWN_OF_POLYNOMIAL
        if (
            len(strays) == 1
            and (equation.op == "sum" or roles.scope.dialect.matrices)
            and re.fullmatch(pattern, min(strays))
        ):
            return Spelling.of(min(strays))
    return None


def _built_on_the_usual_name(roles: Roles) -> Spelling | None:
    """The R_v of "R_v = (1 - p) R_0, where R_0 = ...", in which R_0 is only an abbreviation."""
    for definition, statement in reversed(roles.definitions):
        name = definition.spelling
        is_unused = definition not in roles.scope.used and not definition.formals
        is_candidate = name.head[:1] == "R" and is_unused and _is_stated(statement)
        if is_candidate and roles.has_unknown(roles.value(definition)):
            return name
    return None


def _matrices(roles: Roles) -> list[tuple[Spelling, Term]]:
    """The matrices that the author names."""
    values = _values(roles) if roles.scope.dialect.matrices else {}
    return [
        (definition.spelling, value) for definition, value in values.items() if is_matrix(value)
    ]


def _add_implied_step(
    roles: Roles,
    usual: NamedMatrices,
    matrices: list[tuple[Spelling, Term]],
    quantity: str,
    matched: list[str],
) -> None:
    """An author who writes F and V out claims that they give the result, even without saying so."""
    terms = [step.term for step in roles.steps if step.subject is None]
    if quantity == "r0_hat" or any(
        n.function in EIGENVALUES or n.op == "root" for n in walk(terms)
    ):
        return
    own = [
        (definition, statement, value)
        for name, value in matrices
        for definition, statement in roles.definitions
        if definition.spelling == name and usual.role(name)
    ]
    if own and not any(map(_writes_a_matrix, (statement for _, statement, _ in own))):
        roles.scope.used.update(definition for definition, _, _ in own)
        roles.left_out += [f"{d} = {s.sides[1]}, which restates the question" for d, s, _ in own]
        return
    given = {usual.role(definition.spelling): value for definition, _, value in own}
    found = usual.combined(given, "next" if quantity == "r0" else "whole")
    if found is None:
        return
    names = ", ".join(dict.fromkeys(str(definition) for definition, _, _ in own))
    term = function("spectral_radius" if quantity == "r0" else "spectral_abscissa", [found])
    line = max(statement.sides[-1].line for _, statement, _ in own)
    roles.steps.append(ClaimStep(term, line, f"the dominant eigenvalue that follows from {names}"))
    roles.scope.used.update(definition for definition, _, _ in own)
    matched.append(f"{names} as claimed to give {roles.scope.unknown.name}")


def _writes_a_matrix(statement: Statement) -> bool:
    tokens = (token for side in statement.sides for token in every_token(side.tokens))
    return _has_matrix_object(statement) or any(t.text in ("matrix", "[]", "diag") for t in tokens)


def _quantity_called(name: Spelling) -> str | None:
    """The quantity that usually goes by this name."""
    return next((q for q, pattern in _USUAL.items() if re.fullmatch(pattern, name.letters)), None)


def _misnamed(name: Spelling, quantity: str, scope: Scope, in_equation: bool) -> str:
    """What is amiss with the author's name for the quantity, if it is another's."""
    other, x = _quantity_called(name), scope.unknown.name
    if name.superscript and name.head[:1] in ("R", "r") and scope.fallbacks.find(name):
        return f"{quote(name)} is one patch's own, but the claim gives {x} of the whole model"
    if other in (None, quantity) or (in_equation and name.letters == "lambda"):
        return ""  # lambda is any matrix's eigenvalue, that of the next generation too
    return (
        f"the claim is about {quote(name)}, but what it gives is {x}. Call it {x}; or, to check it "
        f'as it is written, ask for the quantity "{other}".'
    )


def _account_for_definitions(roles: Roles, glossary: set[int], is_program: bool) -> dict[str, Term]:
    """Check, list or refuse each abbreviation that nothing uses. Return those that are numbers."""
    scope, numbers = roles.scope, {}
    checked = {step.name for step in roles.steps if step.subject is not None}
    for definition, statement in roles.definitions:
        name, sides = definition.spelling, statement.sides
        value = None if definition.formals else scope.known_value(definition)
        is_number = value is not None and value.op == "number"
        if definition in scope.used:
            if value is not None and is_number:
                numbers[str(name)] = value
            continue
        is_labelled = bool(name.superscript and re.match("R[0o]", name.letters))
        is_result = name.letters == "R" or _quantity_called(name) is not None
        is_result |= is_labelled and not scope.fallbacks.find(name)
        is_result |= name.head == "R" and _is_stated(statement)
        is_in_claim = id(sides[0]) not in glossary
        own = scope.fallbacks.find(name) if is_in_claim and value is not None else None
        if own and value is not None and not statement.aside and not is_result:
            roles.steps.append(ClaimStep(value, sides[1].line, str(sides[1]), own(), str(name)))
        elif value is not None and is_matrix(value) and str(name) in checked:
            continue
        elif is_in_claim and (is_result or not (statement.aside or (is_program and is_number))):
            raise SymreproError(
                f"the line for {quote(name)} would go unchecked: it is read as an abbreviation, "
                "which nothing uses. If it is a step, call its left side "
                f"{scope.unknown.name}; if not, leave it out."
            )
        else:
            roles.left_out.append(f"{name} = {str(sides[-1]) or '...'}, which nothing uses")
    return numbers
