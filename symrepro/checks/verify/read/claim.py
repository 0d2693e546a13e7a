"""Read a claim into its steps, as terms, and the assumptions under which they are made.

This module settles what the names mean, above all the author's name for the quantity. `roles` then
reads the statements.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from symrepro.algebra.terms import Label, Term, part
from symrepro.checks.verify.read.roles import Assumption, ClaimStep, Roles, free_names, term_of
from symrepro.errors import SymreproError, at, quote
from symrepro.models.model import Model
from symrepro.models.structure import Indices
from symrepro.notation.grammar.scope import Scope
from symrepro.notation.grammar.spelling import Spelling
from symrepro.notation.grammar.statements import Side, Statement, read_statements
from symrepro.notation.grammar.tokens import Lexer
from symrepro.notation.names import latex_names
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.patches import derived
from symrepro.symbolic.quantity import Quantity

#: The names that always mean a quantity, unless a parameter has them.
_ALIASES = {
    "r0": ["R0", "R_0", "Ro", "R_o", "r0"],
    "growth_rate": ["r", "lambda"],
    "r0_hat": ["R0_hat"],
}
#: What each quantity is usually called, as patterns for `_letters`.
_USUAL = {
    "r0": "R[0o]?net|R[0o]|r0",
    "growth_rate": "(r|lambda)(1|max|dom)?",
    "r0_hat": "Rhat[0o]?|R[0o]?hat",
}
# The names that are taken for the unknown, if one of them is all that the model lacks.
_UNKNOWN_OF_EQUATION = r"[^\W\d_]|lambda|mu|rho|R_?0"
_UNKNOWN_OF_POLYNOMIAL = "lambda|[λxzr]"


class Claim(NamedTuple):
    """The steps and the assumptions. They may hold names that the model does not have.

    `misnamed` says why the claim cannot hold as written, if it names another quantity.
    """

    steps: list[ClaimStep]
    assumptions: list[Assumption]
    misnamed: str


def read_claim(
    model: Model, quantity: str, unknown: Label, claim: object, where: object, assuming: object
) -> Claim:
    """Read the three arguments of `verify`."""
    latex = latex_names(model._structure.parameters, {unknown.name: unknown.tex or ""})
    del latex[unknown.name]
    lexer = Lexer(latex, latex.values())
    claimed = _statements(claim, lexer, aside=False)
    with at("where"):
        statements = claimed + _statements(where, lexer, aside=True)
    with at("assuming"):
        assumed = _statements(assuming, lexer, aside=True)

    def read(authors_name: Spelling | None) -> Roles:
        scope = Scope(latex, unknown.name, lexer)
        spellings = [scope.printed(unknown.tex or "", lexer), Spelling.of(unknown.name)]
        spellings += [*map(Spelling.of, _ALIASES[quantity]), authors_name]
        for spelling in filter(None, spellings):
            scope.aliases.add(spelling, True, "unknown")
        _name_patch_results(scope, model)
        return Roles(scope, statements, assumed)

    roles, misnamed = read(None), ""
    if (name := _authors_name(roles, statements)) is not None:
        misnamed = _misnamed(name, quantity, roles.scope, in_equation=bool(roles.steps))
        roles = read(name)
    if not roles.steps:
        raise SymreproError("the claim holds no formula and no equation")
    _refuse_unchecked(roles, claimed)
    return Claim(roles.steps, roles.assumptions, misnamed)


def _statements(given: object, lexer: Lexer, aside: bool) -> list[Statement]:
    """The statements in an argument. A derived quantity that is no formula counts as its `expr`."""
    found = read_statements(given, lexer, aside)
    for statement in found:
        for k, (content, line) in enumerate(statement.sides):
            if isinstance(content, Quantity) and not isinstance(content, Formula):
                statement.sides[k] = Side(content.expr, line)
    return found


def _name_patch_results(scope: Scope, model: Model) -> None:
    """Unless the author defines them, R0 and r with a patch above them are that patch's own."""

    def result(name: str, patch: Model, quantity: str) -> Term:
        return part(Label(name), term_of(derived(patch, quantity), scope))

    structure = model._structure
    for patch_name, patch in structure.patches.items():
        for stem, quantity in (("R0", "r0"), ("r", "growth_rate")):
            name = Indices(patch=structure.patch_tags[patch_name]).name(stem)
            scope.fallbacks.add(Spelling.of(name), cache(partial(result, name, patch, quantity)))


def _authors_name(roles: Roles, statements: Sequence[Statement]) -> Spelling | None:
    """The author's own name for the quantity, if the claim makes sense only with one."""
    if not roles.steps:  # all were read as abbreviations, so the last main one is the result
        names = [definition.spelling for definition, s in roles.definitions if not s.aside]
        return names[-1] if names else None
    has_sign = any(statement.signs for statement in statements)
    for equation in roles.without_unknown:
        strays = free_names(equation, "") - roles.scope.parameters.keys()
        pattern = _UNKNOWN_OF_EQUATION if has_sign else _UNKNOWN_OF_POLYNOMIAL
        if len(strays) == 1 and equation.op == "sum" and re.fullmatch(pattern, min(strays)):
            return Spelling.of(min(strays))
    return None


def _letters(name: Spelling) -> str:
    """A name at its loosest, with all its parts run together: R0hat."""
    return str(name.keys()[-1])


def _quantity_called(name: Spelling) -> str | None:
    """The quantity that usually goes by this name."""
    return next((q for q, pattern in _USUAL.items() if re.fullmatch(pattern, _letters(name))), None)


def _misnamed(name: Spelling, quantity: str, scope: Scope, in_equation: bool) -> str:
    """What is amiss with the author's name for the quantity, if it is another's."""
    other, x = _quantity_called(name), scope.unknown.name
    if scope.fallbacks.find(name):
        return f"{quote(name)} is one patch's own, but the claim gives {x} of the whole model"
    if other in (None, quantity) or (in_equation and _letters(name) == "lambda"):
        return ""  # lambda is any matrix's eigenvalue, that of the next generation too
    return (
        f"the claim is about {quote(name)}, but what it gives is {x}. Call it {x}; or, to check it "
        f'as it is written, ask for the quantity "{other}".'
    )


def _refuse_unchecked(roles: Roles, claimed: Sequence[Statement]) -> None:
    """Refuse a line of the claim that looks like a result, but was read as an unused name."""
    in_claim = set(map(id, claimed))
    for definition, statement in roles.definitions:
        name = definition.spelling
        like_a_result = not statement.aside or _letters(name) == "R" or _quantity_called(name)
        if id(statement) in in_claim and like_a_result and definition not in roles.scope.used:
            raise SymreproError(
                f"the line for {quote(name)} would go unchecked: it is read as an abbreviation, "
                "which nothing uses. If it is a step, call its left side "
                f"{roles.scope.unknown.name}; if not, leave it out."
            )
