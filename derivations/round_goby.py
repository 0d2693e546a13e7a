"""Section 4: the round goby, with the closed forms that the paper leaves out."""

from __future__ import annotations

import sympy
from comparison import PAPER, expr, require, same, setting
from sympy.polys.matrices import DomainMatrix

import symrepro as sr
from symrepro.render.document import Display, Document, Heading, Math, Table, say
from symrepro.render.sections.figures import graph_figure

GOBY = sr.example("goby")
XI = "(p*q + (1 - q)*(1 - p*s22))/(1 - p*(1 - q)*s22)"


def by_inverse() -> sympy.Matrix:
    """The newborn submatrix of DF (I - DS)^-1 by plain linear algebra, without the reduction."""
    inverse = DomainMatrix.from_Matrix(sympy.eye(6) - GOBY.survival).to_field().inv().to_Matrix()
    return (GOBY.fecundity * inverse)[::3, ::3]


def document() -> Document:
    r0, hat, newborns = sr.r0(GOBY), sr.r0_hat(GOBY), by_inverse()
    same(r0.polynomial, expr("R0^2 - T*R0 + D", T=newborns.trace(), D=newborns.det()))
    same(r0.compact, "(N11 + N22 + sqrt((N11 - N22)^2 + 4*N12*N21))/2")
    entries = sympy.Matrix(2, 2, sympy.symbols("N11 N12 N21 N22"))
    same(entries.xreplace(r0.definitions), newborns)
    for j, formula in enumerate(sr.patches.local_r0_hat(GOBY).values()):
        same(formula.expr, sum(newborns[:, j]))

    full = GOBY.subs({"d": 1})
    same(sr.r0(full).expr, f"({XI})*R")
    same(sr.patches.local_r0_hat(full)["2"].expr, f"({XI})*R")

    rows = []
    for d, paper_r0, paper_hat in (("1/2", 0.860529, "15/14"), ("3/4", 1.142168, "13/10")):
        model = GOBY.subs({**GOBY.values, "d": d})
        value = sr.r0(model).evaluate()
        require(round(value, 6) == paper_r0, f"R0 = {paper_r0}")
        same(sr.r0_hat(model).expr, paper_hat)
        exact = Math(rf"{sr.r0(model).latex()} \approx {value:.6f}")
        rows.append([Math(d), exact, Math(sr.r0_hat(model).latex())])

    others = {name: value for name, value in GOBY.values.items() if name != "d"}
    return Document(
        "The round goby",
        [
            say(
                "The two-patch model of section 4 of {}. Both patches have the local number $R$; "
                "survival is $p$ times higher in the second. A share $d$ of the larvae goes there, "
                "and a share $dq$ of its juveniles comes back.",
                PAPER,
            ),
            *graph_figure(GOBY),
            Heading("The closed forms that the paper omits"),
            Display(r0.latex()),
            Display(hat.latex()),
            say(
                "Neither depends on $s_{21}$, $s_{32}$ or $s_{33}$. There being no printed "
                "expression, the four entries were compared exactly with those "
                "of the newborn submatrix of $DF(I - DS)^{-1}$, and the arguments of "
                "the maximum with its column sums."
            ),
            Heading("When all larvae leave"),
            say("At $d = 1$ the result is the paper's $\\xi R$:"),
            Display(sr.r0(full).latex()),
            Heading("At the paper's values"),
            say("With {},", setting(others)),
            Display(sr.r0(GOBY.subs(others)).latex()),
            Table([Math("d"), "net reproductive number", "alternative number"], rows, "cll"),
        ],
    )
