"""A mainland with n like islands: merging the islands leaves a quadratic, whatever n is."""

from __future__ import annotations

import sympy
from comparison import expr, require, same, setting

import symrepro as sr
from symrepro.render.document import Display, Document, Heading, Inline, Math, Table, say
from symrepro.render.sections.figures import graph_figure
from symrepro.render.sections.reduction import reduction_section

SIZES = range(2, 7)
VALUES = {"f": 3, "g": 1, "s": "1/4", "p": "1/2", "d": "1/10", "q": "1/5"}
BY_HAND = (
    "s*(f*(1 - n*d) + g*(1 - q) + sqrt((f*(1 - n*d) - g*(1 - q))^2 + 4*n*d*q*f*g))/(2*(1 - p))"
)


def model(n: int) -> sr.Metapopulation:
    mainland, island = (
        sr.LifeCycle({"young -> adult": "s", "adult -> adult": "p"}, {"adult -> young": fecundity})
        for fecundity in "fg"
    )
    islands = [f"I{k}" for k in range(1, n + 1)]
    shares = {("M", name): "d" for name in islands} | {(name, "M"): "q" for name in islands}
    return sr.Metapopulation({"M": mainland} | dict.fromkeys(islands, island), {"young": shares})


def checked(n: int) -> sr.Formula:
    """R0 for n islands, compared with the hand formula and with the whole newborn matrix."""
    archipelago = model(n)
    formula = sr.r0(archipelago)
    same(formula.expr, expr(BY_HAND, n=sympy.Integer(n)))
    point = {sympy.Symbol(name): sympy.Rational(value) for name, value in VALUES.items()}
    inverse = (sympy.eye(2 * n + 2) - archipelago.survival.xreplace(point)).inv()
    newborns = (archipelago.fecundity.xreplace(point) * inverse)[::2, ::2]
    same(formula.polynomial.xreplace(point), newborns.charpoly(formula.symbol).as_expr())
    require(formula.degree == n + 1, "the degree is that of the whole model")
    require(formula.steps[0].rule == "alike", "the islands are merged first")
    return formula


def document() -> Document:
    formulas = {n: checked(n) for n in SIZES}
    values = {name: expr(str(value)) for name, value in VALUES.items()}
    rows: list[list[Inline]] = [
        [Math(str(n)), Math(str(formula.degree)), Math(f"{formula.evaluate(values):.6f}")]
        for n, formula in formulas.items()
    ]
    return Document(
        "A mainland with like islands",
        [
            say(
                "The mainland M sends a share $d$ of its young to each of $n$ islands, and each "
                "island sends a share $q$ of its own back. An adult has $f$ young on the mainland "
                "and $g$ on an island. Here are two islands."
            ),
            *graph_figure(model(2)),
            Heading("The reduction, for three islands"),
            *reduction_section(formulas[3], steps="summary"),
            Heading("The results"),
            say(
                "Each was derived from its own model, and compared exactly with the formula for "
                "any $n$ that one finds by hand, in which the islands count through $nd$ alone."
            ),
            *(
                block
                for n, formula in formulas.items()
                for block in (say("For {}:", Math(f"n = {n}")), Display(formula.latex()))
            ),
            Heading("The whole model"),
            say(
                "Merging drops $n - 1$ roots, which belong to differences between the islands. The "
                "formula's polynomial keeps them: at {} it was compared exactly with the "
                "characteristic polynomial of the newborn submatrix of $DF(I - DS)^{-1}$. At these "
                "values each further island drains the mainland more.",
                setting(VALUES),
            ),
            Table([Math("n"), "degree", "net reproductive number"], rows, "ccr"),
        ],
    )
