"""Equations (2.12), (3.1) and (3.4): one patch."""

from __future__ import annotations

import sympy
from comparison import PAPER, expr, same, shown

import symrepro as sr
from symrepro.render.document import Display, Document, Heading, say
from symrepro.render.sections.figures import graph_figure
from symrepro.render.sections.reduction import reduction_section


def usher_sum(m: int) -> sympy.Expr:
    """The paper's (2.12)."""
    return sum(
        expr(f"f{k}/(1 - s{k}{k})")
        * sympy.prod(expr(f"s{j + 1}{j}/(1 - s{j}{j})") for j in range(1, k))
        for k in range(1, m + 1)
    )


def document() -> Document:
    for m in range(2, 7):
        same(sr.r0(sr.usher(m)).expr, usher_sum(m))

    three = sr.usher(3).subs({"f1": 0, "f2": 0})
    formula = sr.r0(three)
    same(formula.expr, "f3*s32*s21/((1 - s11)*(1 - s22)*(1 - s33))")

    graph = sr.graph.z_transform(three.subs({"s11": 0}))
    xi = sr.graph.transmission(graph, "1", "3")
    same(xi, "s32*s21/((1 - s22)*(1 - s33) - f3*s32*s21/R0)")

    return Document(
        "One patch",
        [
            say("Each result equals that of {} exactly.", PAPER),
            Heading("Equation (3.1): only the third stage breeds"),
            *graph_figure(three),
            *reduction_section(formula),
            say("The loop that is left has the transmission 1, so"),
            Display(formula.latex()),
            Heading("Equation (2.12): Usher's model"),
            say("With four stages there is one term for each stage that breeds:"),
            Display(sr.r0(sr.usher(4)).latex()),
            say(
                "With more, the expected time $\\tau_k$ in each stage gets a name. The formula was "
                "compared with (2.12) for two to six stages."
            ),
            Display(sr.r0(sr.usher(6)).latex()),
            Heading("Equation (3.4): a patch as an input-output system"),
            *graph_figure(graph),
            say("The transmission from an input at stage 1 to an output at stage 3 is"),
            shown(r"\xi", xi),
        ],
    )
