"""The slips in the paper, each shown by a computation."""

from __future__ import annotations

import itertools

import numpy as np
import sympy
from comparison import PAPER, require, same, shown
from larval_dispersal import TWO

import symrepro as sr
from symrepro.render.document import Block, Display, Document, Heading, Math, say


def leslie() -> list[Block]:
    def stasis(value: int) -> sr.Metapopulation:
        return TWO.subs({f"s{k}{k}__{j}": value for k in (2, 3) for j in (1, 2)})

    try:
        sr.r0(stasis(1))
    except sr.DivergenceError as error:
        message = str(error)
    else:
        raise AssertionError("not shown: R0 diverges")
    r0, rate = sr.r0(stasis(0)), sr.growth_rate(stasis(0))
    same(rate.polynomial, r0.polynomial.subs(r0.symbol, rate.symbol**3))
    return [
        Heading("Remark 3.3"),
        say(
            "The patches are Leslie's when $s_{22}$ and $s_{33}$ are 0, not 1. With 0, the "
            "polynomials show $\\mathcal{R}_0 = r^3$. With 1 the derivation stops: {}",
            message,
        ),
    ]


def loops() -> list[Block]:
    graph = sr.graph.FlowGraph({(j, i): f"xi{i}{j}" for i, j in itertools.permutations("123", 2)})
    determinant = sr.graph.determinant(graph)
    same(determinant, 1 - sum(loop.transmission for loop in sr.graph.loops(graph)))
    matrix = sympy.Matrix(3, 3, lambda i, j: 1 if i == j else -sympy.Symbol(f"xi{i + 1}{j + 1}"))
    same(determinant, matrix.det())
    return [
        Heading("Remark 3.4"),
        say(
            "The determinant is $1 - \\sum \\ell_k$, as (3.10) needs, and not $1 + \\sum \\ell_k$:"
        ),
        shown(r"\det(I - B)", determinant),
    ]


def rising() -> list[Block]:
    formula = sr.r0(TWO.subs({"d11": 0, "d22": 1}))
    require(formula.expr.diff(sympy.Symbol("f3__1")) == 0, "R0 does not depend on patch 1")
    return [
        Heading("Proposition 3.1(c)"),
        say(
            "$\\mathcal{R}_0$ rises strictly with each local number only if the newborn submatrix "
            "is irreducible. In row 4 of Table 3.1 all larvae of patch 1 disperse, so the printed "
            "hypothesis holds, yet nothing of that patch is in the result:"
        ),
        Display(formula.latex()),
    ]


def sensitivity() -> list[Block]:
    goby = sr.example("goby")
    numbered = goby.subs(goby.values).symbolic()  # each entry of A a parameter of its own
    rate = sr.growth_rate(numbered)
    exact = {sympy.Symbol(name): value for name, value in numbered.values.items()}
    slope = float(rate.expr.diff(sympy.Symbol("f13__1")).subs(exact).evalf())
    arrays = sr.numeric.matrices(goby)
    left, right = (
        np.abs(vectors[:, values.real.argmax()])
        for values, vectors in map(np.linalg.eig, (arrays.P.T, arrays.P))
    )
    printed, through = (u[0] * right[2] / (left @ right) for u in (left, left @ arrays.D))
    require(abs(through / slope - 1) < 1e-9 < abs(printed / slope - 1) / 1e6, "only one agrees")
    return [
        Heading("Section 2, the sensitivity of the growth rate"),
        say(
            "$u_k v_\\ell$ is the derivative by an entry of $P = DA$, not of $A$. For the goby's "
            "fecundity in patch 1, the derived growth rate has the derivative {}. That is "
            "$(D^{T} u)_k v_\\ell$, whereas $u_k v_\\ell$ is {}.",
            Math(f"{slope:.6f}"),
            Math(f"{printed:.6f}"),
        ),
    ]


def appendix() -> list[Block]:
    annual = sr.LifeCycle.from_matrices(survival="[0 0; 0 0]", fecundity="[1/4 2; 1/2 1/4]")
    r0, rate = sr.r0(annual), sr.growth_rate(annual)
    require(sr.patches.is_irreducible(annual) and r0.expr == rate.expr != 1, "R0 = r, not 1")
    one_way = sr.LifeCycle.from_matrices(projection="[1 0; 1 0]")
    require(not sr.patches.is_primitive(one_way), "it is not primitive")
    require(one_way.projection**9 == one_way.projection, "its powers keep their zeros")
    return [
        Heading("Appendix A.1"),
        say("The inequality between $r$ and $\\mathcal{R}_0$ is weak. Without survival, and with"),
        shown("F", annual.fecundity),
        say(
            "both $A$ and $N$ are irreducible, yet {} and {}.", Math(r0.latex()), Math(rate.latex())
        ),
        Heading("Appendix A.2"),
        say("A positive diagonal entry makes a matrix primitive only if it is irreducible too."),
        shown("A", one_way.projection),
        say("has such an entry, but equals each of its powers, which so never become positive."),
    ]


def document() -> Document:
    sections = leslie(), loops(), rising(), sensitivity(), appendix()
    opening = say("Six statements in {} need a correction. Its results stand.", PAPER)
    return Document("Slips in the paper", [opening, *itertools.chain(*sections)])
