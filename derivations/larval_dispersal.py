"""Section 3.2: patches between which only the larvae disperse."""

from __future__ import annotations

import itertools

import sympy
from comparison import PAPER, expr, require, same, shown, statement, tex

import symrepro as sr
from symrepro.render.document import Block, Display, Document, Heading, Math, Table, say
from symrepro.render.sections.figures import graph_figure
from symrepro.render.sections.reduction import reduction_section

FISH = sr.example("fish")
R0 = sympy.Symbol("R0")


def patches(n: int, shares: list[list[str]] | None = None) -> sr.Metapopulation:
    """The fish in n patches. By default dij is the share of larvae that goes from j to i."""
    shares = shares or [[f"d{i}{j}" for j in range(1, n + 1)] for i in range(1, n + 1)]
    return sr.Metapopulation.from_life_cycle(FISH, n, {"larva": shares})


TWO = patches(2, [["d11", "1 - d22"], ["1 - d11", "d22"]])


def local(j: int) -> sympy.Expr:
    """The paper's (3.6)."""
    return expr(f"f3__{j}*s32__{j}*s21__{j}/((1 - s22__{j})*(1 - s33__{j}))")


def xi(i: int, j: int) -> sympy.Expr:
    """The paper's (3.7)."""
    return expr(f"d{i}{j}*R0__{j}/(R0 - d{j}{j}*R0__{j})")


def in_rates(value: sympy.Expr) -> sympy.Expr:
    return value.xreplace({sympy.Symbol(f"R0__{j}"): local(j) for j in range(1, 6)})


def two_patches() -> list[Block]:
    formula = sr.r0(TWO)
    for j in (1, 2):
        same(formula.definitions[sympy.Symbol(f"R0__{j}")], local(j))
    loop = (xi(1, 2) * xi(2, 1)).subs({"d12": expr("1 - d22"), "d21": expr("1 - d11")})
    same(formula.equation.rhs - formula.equation.lhs, loop - 1)
    trace = expr("d11*R0__1 + d22*R0__2")
    quadratic = expr("R0^2 - T*R0 + (d11 + d22 - 1)*R0__1*R0__2", T=trace)
    same(formula.polynomial, in_rates(quadratic))
    same(formula.compact, expr("(T + sqrt(T^2 + 4*(1 - d11 - d22)*R0__1*R0__2))/2", T=trace))
    cleared = sympy.numer(sympy.together(formula.equation.lhs - formula.equation.rhs))
    same(cleared, quadratic)
    return [
        Heading("Equations (3.7) to (3.9): two patches"),
        *graph_figure(TWO),
        *reduction_section(formula, steps="summary"),
        say("Its one loop gives $\\xi_{12} \\xi_{21} = 1$, with the transmissions of (3.7):"),
        shown("1", formula.equation.rhs),
        say("Cleared of fractions this is the quadratic (3.8), whose larger root is (3.9):"),
        Display(formula.latex()),
    ]


def table() -> list[Block]:
    rows = []
    for stay, paper in [
        (("0", "0"), "sqrt(R0__1*R0__2)"),
        (("1/2", "1/2"), "(R0__1 + R0__2)/2"),
        (("1", "1"), "max(R0__1, R0__2)"),
        (("0", "1"), "R0__2"),
    ]:
        formula = sr.r0(TWO.subs(dict(zip(("d11", "d22"), stay, strict=True))))
        alone = formula.compact if formula.definitions else None
        if alone is None:  # the result is one local number, written out
            same(formula.expr, in_rates(expr(paper)))
        else:
            same(alone, paper)
        rows.append([*map(Math, stay), statement(formula)])
    header = [Math("d_{11}"), Math("d_{22}"), "derived anew from the graph"]
    return [Heading("Table 3.1: special cases"), Table(header, rows, "ccl")]


def leslie() -> list[Block]:
    for m, n in itertools.product((2, 3, 4), (2, 3)):
        once = sr.leslie(m).subs({f"f{k}": 0 for k in range(1, m)})
        model = sr.Metapopulation.from_life_cycle(once, n, ["1"])
        r0, rate = sr.r0(model), sr.growth_rate(model)
        same(rate.polynomial, r0.polynomial.subs(r0.symbol, rate.symbol**m))
    rate = sr.growth_rate(TWO.subs({f"s{k}{k}__{j}": 0 for k in (2, 3) for j in (1, 2)}))
    return [
        Heading("Remark 3.3: Leslie patches"),
        say(
            "If nobody stays in a stage and only the last of $m$ stages breeds, the polynomial of "
            "$r$ is that of $\\mathcal{R}_0$ with $r^m$ in its place, so $\\mathcal{R}_0 = r^m$. "
            "This was compared for two to four stages in two and three patches. For the fish:"
        ),
        Display(rate.latex()),
    ]


def three_patches() -> list[Block]:
    formula = sr.r0(patches(3))
    for i, j in itertools.permutations((1, 2, 3), 2):
        same(formula.definitions[sympy.Symbol(f"xi{i}{j}")], xi(i, j))
    same(formula.equation.lhs, 1)
    same(
        formula.equation.rhs, "xi12*xi21 + xi13*xi31 + xi23*xi32 + xi12*xi23*xi31 + xi13*xi32*xi21"
    )

    even = sr.r0(patches(3, [["0" if i == j else "1/2" for j in range(3)] for i in range(3)]))
    cubic = expr("R0^3 - (R0__1*R0__2 + R0__1*R0__3 + R0__2*R0__3)/4*R0 - R0__1*R0__2*R0__3/4")
    same(even.polynomial, in_rates(cubic))
    loops = even.equation.lhs - even.equation.rhs
    derived = sympy.expand(
        R0**3 * loops.xreplace({k: v for k, v in even.definitions.items() if "xi" in k.name})
    )
    same(derived, cubic)
    a, b = (sympy.factor(-derived.coeff(R0, power)) for power in (1, 0))
    return [
        Heading("Equation (3.10): three patches"),
        Display(formula.latex()),
        Heading("Remark 3.5: all larvae leave, half to each other patch"),
        Display(r"\mathcal{R}_0^3 - a \mathcal{R}_0 - b = 0"),
        Display(rf"a = {tex(a)}, \qquad b = {tex(b)}"),
    ]


def many_patches() -> list[Block]:
    for n in (5, 4):
        steps = sr.r0(patches(n)).steps
        graph = [step for step in steps if step.rule == "self-loop" and "larva" in step.nodes[0]][
            n - 1
        ].graph
        require(len(graph.nodes) == n and len(graph.edges) == n * (n - 1), "no self-loops remain")
        for source, target, transmission in graph.edges:
            same(transmission, in_rates(xi(int(target[-1]), int(source[-1]))))
    return [
        Heading("Figure 3.5: any number of patches"),
        say(
            "The reduction passes through a graph with one node for each patch, no self-loops, and "
            "the transmission $\\xi_{ij}$ of (3.7) from patch $j$ to patch $i$. Every edge was "
            "compared for four and five patches. With four, it goes on to"
        ),
        Display(sr.r0(patches(4)).latex()),
    ]


def document() -> Document:
    opening = say(
        "Each result equals that of {} exactly. The share of larvae that goes from patch $j$ to "
        "patch $i$ is $d_{ij}$.",
        PAPER,
    )
    sections = two_patches(), table(), leslie(), three_patches(), many_patches()
    return Document("Only the larvae disperse", [opening, *itertools.chain(*sections)])
