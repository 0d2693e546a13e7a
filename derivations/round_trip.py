"""Section 3.3: a round trip between two patches rescues a population."""

from __future__ import annotations

import sympy
from comparison import PAPER, expr, require, same, setting, shown, tex

import symrepro as sr
from symrepro.render.document import Display, Document, Heading, Math, say
from symrepro.render.sections.figures import graph_figure

VALUES = {"R": "1/4", "s": "1/20", "p": 16, "d": 1}


def model(newborns: str = "1 -> 2", adults: str = "2 -> 1") -> sr.Metapopulation:
    patches = {
        name: sr.LifeCycle({"newborn -> adult": s}, {"adult -> newborn": f"R/({s})"})
        for name, s in (("1", "s"), ("2", "p*s"))
    }
    return sr.Metapopulation(patches, {"newborn": {newborns: "d"}, "adult": {adults: "d"}})


def larger(maximum: sympy.Expr) -> sympy.Expr:
    """The argument of a Max that is the larger wherever p > 1."""
    positive = {s: sympy.Dummy(positive=True) for s in maximum.free_symbols}
    positive[sympy.Symbol("p")] += 1
    a, b = maximum.args
    difference = sympy.factor((a - b).xreplace(positive))
    require(difference.is_positive or difference.is_negative, "one argument is always the larger")
    return a if difference.is_positive else b


def document() -> Document:
    trip, swapped = model(), model("2 -> 1", "1 -> 2")
    matrices, r0, hat = sr.patches.matrices(trip), sr.r0(trip), sr.r0_hat(trip)
    for ours, rows in [
        (matrices.N_newborn, [["1 - d", "p*d*(1 - d)"], ["d", "p*d^2 + 1 - d"]]),
        (matrices.W_newborn, [["1", "p*d"], ["0", "1 - d"]]),
    ]:
        same(ours, [[expr(f"({cell})*R") for cell in row] for row in rows])
    same(r0.expr, "(2*(1 - d) + p*d^2 + sqrt(p)*d*sqrt(4*(1 - d) + p*d^2))*R/2")
    same(larger(hat.expr), "((p - 1)*d + 1)*R")

    example = trip.subs(VALUES)
    numbers = [derive(example).expr for derive in (sr.r0, sr.r0_hat, sr.growth_rate)]
    require(numbers == [4, 4, 2], "R0 = R0_hat = 4 and r = 2")
    require(list(sr.numeric.newborn_distribution(example).values()) == [0, 1], "zeta = (0, 1)")
    same(sr.r0(trip.subs(VALUES | {"d": "3/7"})).expr, 1)

    same(sr.r0(swapped.subs({"d": 0})).expr, "R")
    same(sr.r0(swapped.subs({"d": 1})).expr, "R/p")
    same(larger(sr.r0_hat(swapped).expr), "R")

    return Document(
        "Rescue by a round trip",
        [
            say(
                "Each result equals that of {} exactly. Both patches have the local number $R$, "
                "but survival is $p > 1$ times higher in the second. A share $d$ of the newborns "
                "goes there, and the same share of the adults comes back.",
                PAPER,
            ),
            *graph_figure(trip),
            Heading("The newborn submatrices and both numbers"),
            shown(r"\overline{N}", matrices.N_newborn),
            shown(r"\overline{W}", matrices.W_newborn),
            Display(r0.latex()),
            Display(hat.latex()),
            say("For $p > 1$ the larger of the two is {}.", Math(tex(larger(hat.expr)))),
            Heading("The numerical example"),
            say(
                "At {} the results are {}, {} and {}.",
                setting(VALUES),
                *(Math(derive(example).latex()) for derive in (sr.r0, sr.r0_hat, sr.growth_rate)),
            ),
            say("At $d = 3/7$ it is {}.", Math(sr.r0(trip.subs(VALUES | {"d": "3/7"})).latex())),
            Heading("With the two directions swapped"),
            Display(sr.r0(swapped).latex()),
            say(
                "At $d = 1$ this is {}, while $\\widehat{\\mathcal{R}}_0 = R$ for every $d$.",
                Math(sr.r0(swapped.subs({"d": 1})).latex()),
            ),
        ],
    )
