"""Equation (2.12) for m stages."""

from __future__ import annotations

import sympy
from comparison import PAPER, require, same
from one_patch import usher_sum

import symrepro as sr
from symrepro.indexed.appendices import model_blocks, reduction_blocks
from symrepro.render.document import Display, Document, Heading, say

PAPERS = (
    r"\mathcal{R}_0 = \sum_{k=1}^{m} \frac{f_k}{1 - s_{k,k}} "
    r"\prod_{j=1}^{k-1} \frac{s_{j+1,j}}{1 - s_{j,j}}"
)


def document() -> Document:
    model = sr.usher("m")
    formula, rate = sr.r0(model), sr.growth_rate(model)
    require(sr.verify(model, PAPERS).proved, "(2.12) holds for every m")
    for m in range(1, 7):
        plain = formula.expr.subs("m", m).doit()
        names = {
            one: sympy.Symbol(one.base.name + "".join(map(str, one.indices)))
            for one in plain.atoms(sympy.Indexed)
        }
        same(plain.xreplace(names), usher_sum(m))
    require(sr.cross_check(formula) and sr.cross_check(rate), "both agree with spectral radii")

    return Document(
        "Any number of stages",
        [
            say(
                "Equation (2.12) of {} gives $\\mathcal{R}_0$ for Usher's model of $m$ stages.",
                PAPER,
            ),
            Heading("The model"),
            *model_blocks(model),
            Heading("The reduction"),
            *reduction_blocks(formula),
            say("That loop has the transmission 1, so"),
            Display(formula.latex()),
            Heading("Comparison with the paper"),
            say("The paper has"),
            Display(PAPERS),
            say(
                "`verify` proves the two equal for every $m$. They were also written out and "
                "compared for one to six stages."
            ),
            Heading("The growth rate"),
            say("The same rule gives the equation of Euler and Lotka:"),
            Display(rate.latex()),
        ],
    )
