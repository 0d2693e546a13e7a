"""The goby over twelve months, of which it breeds in six."""

from __future__ import annotations

from comparison import expr, require, same

import symrepro as sr
from symrepro.render.document import Display, Document, Heading, Math, Table, say
from symrepro.render.sections.figures import graph_figure

DEFINITIONS = ("bacaer", "cushing-ackleh")


def document() -> Document:
    simplest = sr.SeasonalLifeCycle(
        [sr.LifeCycle({"adult -> adult": f"t{k}"}, {"adult -> adult": f"f{k}"}) for k in (1, 2)]
    )
    true, by_cycle = (sr.r0(simplest, definition=name) for name in DEFINITIONS)
    mixed, lost = expr("f1*t2 + f2*t1"), expr("1 - t1*t2")
    same(2 * true.expr * lost, expr("m + sqrt(m^2 + 4*f1*f2*L)", m=mixed, L=lost))
    same(by_cycle.expr, expr("(f1*f2 + m)/L", m=mixed, L=lost))

    goby = sr.example("seasonal-goby")
    rows = []
    for name, formula in [
        ("R0, counting true generations", sr.r0(goby)),
        ("R0, counting one generation a year at most", sr.r0(goby, definition=DEFINITIONS[1])),
        ("growth in a year", sr.growth_rate(goby)),
    ]:
        require(sr.cross_check(formula).passed, f"{name} agrees with spectral radii")
        rows.append([name, str(formula.degree), Math(f"{formula.evaluate():.6f}")])
    return Document(
        "The goby through the seasons",
        [
            Heading("Two definitions, for one stage and two seasons"),
            *graph_figure(simplest),
            say("Bacaër's counts every birth as a generation:"),
            Display(true.latex()),
            say("Cushing and Ackleh's counts all that is born within one cycle as one:"),
            Display(by_cycle.latex()),
            Heading("Twelve months in two patches"),
            say(
                "The example `seasonal-goby` breeds from April to September. Its values are "
                "illustrative. This is a month of breeding; in the other six the births are absent."
            ),
            *graph_figure(max(goby.seasons, key=lambda season: len(season.parameters))),
            say(
                "The graph has a node for each of the {} pairs of a month and a stage in a patch. "
                "Its equations are too long to print here (`symrepro derive seasonal-goby` does). "
                "Each was checked against spectral radii, and gives:",
                str(len(goby.stages)),
            ),
            Table(["quantity", "degree of its equation", "value"], rows, "lrr"),
        ],
    )
