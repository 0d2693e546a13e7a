"""Section 5's two open questions: the extreme dispersal, and when it beats every patch."""

from __future__ import annotations

import itertools
import math

from comparison import PAPER, require, same, setting, tex

import symrepro as sr
from symrepro.render.document import Display, Document, Heading, Math, Table, prose, say


def composite(model: sr.Metapopulation, homes: tuple[str, ...]) -> sr.LifeCycle:
    """The life cycle in which each stage has the rates of the patch that `homes` gives it."""
    columns = list(enumerate(model.patches[home] for home in homes))
    size = range(len(homes))
    return sr.LifeCycle.from_matrices(
        survival=[[patch.survival[i, k] for k, patch in columns] for i in size],
        fecundity=[[patch.fecundity[i, k] for k, patch in columns] for i in size],
    )


def moves(routing: dict[str, dict[str, str]]) -> str:
    words = (f"{stage} {a} to {b}" for stage, routes in routing.items() for a, b in routes.items())
    return ", ".join(words) or "none"


ARGUMENT = [
    Heading("An extreme is reached by a routing"),
    say(
        "Fix the local matrices $F$ and $S$, with every column sum of $S$ below 1. Each column of "
        "$D$ says where one stage of one patch goes, and sums to 1. Call $D$ a routing if each "
        "column sends everybody to one place. With $B = F/x + S$, we have $\\mathcal{R}_0(D) < x$ "
        "exactly when $\\rho(DB) < 1$."
    ),
    say(
        "Since $\\rho(DB) = \\rho(BD)$, and column $q$ of $BD$ depends on column $q$ of $D$ alone, "
        "the columns can be chosen one by one. To make that a proof, recall that a non-negative "
        "matrix $M$ has $\\rho(M) < 1$ exactly when some $u > 0$ has $u \\ge 1 "
        "+ M^{T} u$. So where "
        "$\\mathcal{R}_0(D) < x$, give each stage of each patch the worth $u_D$ that solves"
    ),
    Display(r"u = 1 + B^{T} D^{T} u ."),
    say(
        "Entry $q$ of $D^{T} u$ is the mean worth of the places to which column $q$ sends. It is "
        "least if all go to the place of least worth, and greatest if all go to "
        "that of the greatest."
    ),
    say(
        "The minimum. Take any $D$ and any $x > \\mathcal{R}_0(D)$, and let the "
        "routing $E$ send each "
        "column to its place of least $u_D$. Then $u_D \\ge 1 + B^{T} E^{T} u_D$, so that "
        "$\\mathcal{R}_0(E) < x$. Routings are finitely many, so one of them has "
        "$\\mathcal{R}_0(E) \\le \\mathcal{R}_0(D)$."
    ),
    say(
        "The maximum. Take $x$ above the $\\mathcal{R}_0$ of every routing. "
        "Start from one, $E$, and "
        "move each column that gains by it to its place of greatest $u_E$. No entry of $u$ falls "
        "and one rises, so no routing comes twice, and this ends. Then $u_E "
        "\\ge 1 + B^{T} D^{T} u_E$ "
        "for every $D$, so that $\\mathcal{R}_0(D) < x$: no mixture beats the best routing."
    ),
    say(
        "Both proofs hold where only some stages or links are open. Where at most a share $m$ may "
        "leave, a routing sends $m$ to one place and keeps the rest."
    ),
    Heading("Finding it"),
    say(
        "`optimize_dispersal` makes these moves with $x$ just above the $\\mathcal{R}_0$ of the "
        "current routing, where $u$ is nearly the left Perron vector of $DB$. The Perron vector "
        "itself would not do. A routing is often reducible, and the vector is then zero on every "
        "part that does not lead to the best loop, so that a better loop there is never seen. The "
        "worth $u$ is positive there too. The program puts each stage's births in the place of "
        "the 1, which leaves out stages that never lead to one."
    ),
    Heading("When dispersal beats every patch"),
    say(
        "If every move is open, the place of greatest worth for a stage is the same wherever it "
        "starts. So the best routing keeps each stage in one patch, and the population follows a "
        "composite life cycle: column $k$ of its $F$ and $S$ is that of the patch where stage $k$ "
        "lives. Dispersal can raise $\\mathcal{R}_0$ above that of every isolated patch exactly "
        "when some composite life cycle has a larger $\\mathcal{R}_0$ than all the pure ones. It "
        "cannot if one patch has the highest rates for every stage."
    ),
]


def document() -> Document:
    goby = sr.example("goby")
    rows, numbers = [], []
    for homes in itertools.product(goby.patches, repeat=len(goby.local_stages)):
        formula = sr.r0(composite(goby, homes))
        numbers.append(formula.evaluate({p: goby.values[p] for p in formula.model.parameters}))
        rows.append([*homes, Math(tex(formula.expr)), f"{numbers[-1]:.4g}"])
    for goal, extreme in (("max", max), ("min", min)):
        found = sr.optimize_dispersal(goby, goal).r0
        require(math.isclose(found, extreme(numbers)), f"the {goal} is that of a composite")

    young = {"stages": ["larva", "juvenile"]}
    cases = {
        "All stages, largest": ("max", {}),
        "All stages, smallest": ("min", {}),
        "Adults stay, largest": ("max", young),
        "Adults stay, smallest": ("min", young),
        "Adults stay, at most half leave, largest": ("max", young | {"max_share": "1/2"}),
        "Larvae alone, largest": ("max", {"links": {"larva": ["1 -> 2", "2 -> 1"]}}),
    }
    results = {name: sr.optimize_dispersal(goby, goal, **k) for name, (goal, k) in cases.items()}
    same(sr.r0(results["Adults stay, largest"].model).expr, "p*R")
    require(not results["Larvae alone, largest"].amplifies, "larvae alone do not amplify")

    return Document(
        "The best and the worst dispersal",
        [
            say(
                "{} end with two questions. Which dispersal matrix makes $\\mathcal{R}_0$ largest "
                "or smallest? And when is it above that of every isolated patch?",
                PAPER,
            ),
            *ARGUMENT,
            Heading("The round goby"),
            say(
                "Its two patches give eight composite life cycles. The numbers are for {}.",
                setting({k: v for k, v in goby.values.items() if k not in ("d", "q")}),
            ),
            Table([*goby.local_stages, prose("$\\mathcal{R}_0$"), "Value"], rows, "ccclr"),
            say("Policy iteration finds the largest and the smallest of these, and obeys limits:"),
            Table(
                ["Case", "Moves", prose("$\\mathcal{R}_0$"), "Amplifies"],
                [
                    [name, moves(best.routing), f"{best.r0:.4g}", "yes" if best.amplifies else "no"]
                    for name, best in results.items()
                ],
                "llrl",
            ),
            say(
                "Adult gobies hardly move. Without them the best routing is the paper's round trip "
                "at $d = q = 1$, with $\\mathcal{R}_0 = pR$. Larvae alone amplify nothing, as its "
                "Proposition 3.1 says."
            ),
        ],
    )
