"""How often the hint names a slip, on models that are in no test.

Each case has a right formula, and slips in it: what is replaced, by what, and words that a hint
must hold to count. The slips and the words were made up for this file, and are model-labelled. The
hints were developed against the first 30; the other 15 were written afterwards, and 14 of those
were named at the first try.
"""

from __future__ import annotations

from typing import NamedTuple

import symrepro as sr
from symrepro.models.model import Model


class Case(NamedTuple):
    """A model, its right formula for a quantity, and slips in that."""

    model: Model
    quantity: str
    formula: str
    slips: list[tuple[str, str, str]]


CASES = {
    "dengue": Case(
        sr.ContinuousLifeCycle(
            transitions={"Em -> Im": "nu"},
            births={"Im -> Ih": "a*b", "Ih -> Em": "a*c*m"},
            losses={"Em": "mu", "Im": "mu", "Ih": "g + d"},
        ),
        "r0",
        "sqrt(a^2*b*c*m*nu/(mu*(nu + mu)*(g + d)))",
        [
            ("a^2", "a", "a where a^2"),
            ("mu*(nu + mu)", "(nu + mu)", "factor 1/mu"),
            ("*m*", "*", "factor m"),
            ("(g + d)", "g", "g where g + d"),
        ],
    ),
    "zika": Case(
        sr.ContinuousLifeCycle(
            births={"H -> H": "k", "V -> H": "a*b", "H -> V": "a*c*m"}, losses={"H": "g", "V": "mu"}
        ),
        "r0",
        "(k/g + sqrt((k/g)^2 + 4*a^2*b*c*m/(g*mu)))/2",
        [
            ("(k/g)^2", "k/g", "k/g where (k/g)^2"),
            ("4*", "", "factor 4"),
            ("a^2", "a", "a where a^2"),
            ("(g*mu)", "g", "factor 1/mu"),
        ],
    ),
    "two strains": Case(
        sr.ContinuousLifeCycle(
            transitions={"E1 -> I1": "k1", "E2 -> I2": "k2"},
            births={"I1 -> E1": "b1*N", "I2 -> E2": "b2*N*(1 - v)"},
            losses={"E1": "mu", "E2": "mu", "I1": "g1 + mu", "I2": "g2 + mu"},
        ),
        "r0",
        "max(b1*N*k1/((k1 + mu)*(g1 + mu)), b2*N*(1 - v)*k2/((k2 + mu)*(g2 + mu)))",
        [
            ("*(1 - v)", "", "factor 1 - v"),
            ("b1*N", "b1", "factor N"),
            ("(g2 + mu)", "g2", "g2 where g2 + mu"),
            ("max", "min", "minimum where a maximum"),
        ],
    ),
    "bird": Case(
        sr.LifeCycle(
            survival={"J -> A": "sj", "A -> A": "sa"},
            fecundity={"J -> J": "m1*s0", "A -> J": "m2*s0"},
        ),
        "growth_rate",
        "(m1*s0 + sa + sqrt((m1*s0 - sa)^2 + 4*m2*s0*sj))/2",
        [
            ("- sa)^2", "- sa)", "missing a square"),
            ("4*", "2*", "2 where 4"),
            ("m2*s0*sj", "m2*sj", "factor s0"),
            ("- sa)", "+ sa)", "sign before sa"),
        ],
    ),
    "SEIR": Case(
        sr.ContinuousLifeCycle(
            transitions={"E -> I": "k"},
            births={"I -> E": "beta"},
            losses={"E": "mu", "I": "g + mu"},
        ),
        "growth_rate",
        "(-(k + g + 2*mu) + sqrt((k - g)^2 + 4*k*beta))/2",
        [("2*mu", "mu", "missing the factor 2"), ("4*k*beta", "4*beta", "factor k")],
    ),
    "hospital": Case(
        sr.ContinuousLifeCycle(
            transitions={"E -> A": "(1 - p)*k", "E -> I": "p*k", "I -> H": "h"},
            births={"A -> E": "q*beta", "I -> E": "beta", "H -> E": "e*beta"},
            losses={"A": "ga", "I": "gi", "H": "gh + d"},
        ),
        "r0",
        "beta*(q*(1 - p)/ga + p/(h + gi) + e*p*h/((h + gi)*(gh + d)))",
        [
            ("q*(1 - p)", "q", "factor 1 - p"),
            ("(gh + d)", "gh", "gh where gh + d"),
            ("e*p*h", "e*h", "factor p"),
        ],
    ),
    "two hosts": Case(
        sr.ContinuousLifeCycle(
            births={"V -> B": "a*pb", "B -> V": "a*qb*m", "V -> H": "a*ph", "H -> V": "a*qh*n"},
            losses={"V": "mu", "B": "gb", "H": "gh"},
        ),
        "r0",
        "sqrt(a^2*pb*qb*m/(mu*gb) + a^2*ph*qh*n/(mu*gh))",
        [("a^2*ph", "a*ph", "a where a^2"), (" + a^2", ") + sqrt(a^2", "under one radical")],
    ),
    "schistosome": Case(
        sr.ContinuousLifeCycle(
            births={"W -> M": "e", "M -> S": "b*N", "S -> W": "c*H"},
            losses={"W": "mw", "M": "mm", "S": "ms + al"},
        ),
        "r0",
        "(e*b*N*c*H/(mw*mm*(ms + al)))^(1/3)",
        [("(1/3)", "(1/2)", "1/2 where 1/3"), ("b*N", "b", "factor N")],
    ),
    "malaria": Case(
        sr.ContinuousLifeCycle(
            births={"V -> H": "a*b", "H -> V": "a*c*m*exp(-mu*T)"}, losses={"H": "g", "V": "mu"}
        ),
        "r0",
        "sqrt(a^2*b*c*m*exp(-mu*T)/(g*mu))",
        [("*exp(-mu*T)", "", "factor exp(-T*mu)"), ("-mu*T", "-T", "factor mu")],
    ),
    "direct and vector-borne": Case(
        sr.ContinuousLifeCycle(
            births={"X -> X": "bx", "V -> H": "a*b", "H -> V": "a*c"},
            losses={"X": "gx + u", "H": "g + u", "V": "mv"},
        ),
        "r0",
        "max(bx/(gx + u), sqrt(a^2*b*c/((g + u)*mv)))",
        [("a^2", "a", "a where a^2"), ("sqrt", "", "missing the square root")],
    ),
    "weed": Case(
        sr.LifeCycle(
            survival={"S -> S": "(1 - g)*v", "S -> R": "g*e", "R -> F": "w"},
            fecundity={"F -> S": "y*(1 - h)"},
        ),
        "r0",
        "y*(1 - h)*g*e*w/(1 - (1 - g)*v)",
        [("(1 - g)*v", "v", "1 - v where 1 - v*(1 - g)")],
    ),
    "treatment": Case(
        sr.ContinuousLifeCycle(
            transitions={"A -> C": "r1", "C -> D": "r2", "C -> T": "tau"},
            births={"A -> A": "c*ba", "C -> A": "c*bc", "T -> A": "c*bc*(1 - eps)"},
            losses={"A": "mu", "C": "mu", "D": "mu + al", "T": "mu"},
        ),
        "r0",
        "c/(r1 + mu)*(ba + bc*r1/(r2 + tau + mu)*(1 + (1 - eps)*tau/mu))",
        [("(1 - eps)", "eps", "eps where 1 - eps"), ("r2 + tau + mu", "r2 + mu", "term tau")],
    ),
    "two sexes": Case(
        sr.ContinuousLifeCycle(
            births={"M -> F": "cm*bm*(1 - e*u)", "F -> M": "cf*bf*(1 - e*u)"},
            losses={"M": "gm + mu", "F": "gf + mu"},
        ),
        "r0",
        "sqrt(cm*bm*cf*bf*(1 - e*u)^2/((gm + mu)*(gf + mu)))",
        [("u)^2", "u)", "missing a square"), ("(gf + mu)", "(gm + mu)", "factor 1/(gf + mu)")],
    ),
    "West Nile": Case(
        sr.ContinuousLifeCycle(
            transitions={"Ev -> Iv": "k"},
            births={"Iv -> B": "a*p", "B -> Ev": "a*q*Lam/(mv*Nb)"},
            losses={"Ev": "mv", "Iv": "mv", "B": "mb + db"},
        ),
        "r0",
        "sqrt(a^2*p*q*Lam*k/(mv^2*Nb*(k + mv)*(mb + db)))",
        [
            ("mv^2", "mv", "mv where mv^2"),
            ("*k/(mv^2*Nb*(k + mv)", "/(mv^2*Nb", "factor k/(k + mv)"),
            ("Lam*k/(mv^2*Nb*", "Nb*k/(mv*Lam*", "Lam^2"),
        ],
    ),
    "cholera": Case(
        sr.ContinuousLifeCycle(
            births={"I -> I": "bi", "W -> I": "bw", "I -> W": "xi"},
            losses={"I": "g + mu", "W": "dl"},
        ),
        "r0",
        "bi/(2*(g + mu)) + sqrt(bi^2/(4*(g + mu)^2) + bw*xi/(dl*(g + mu)))",
        [("(g + mu)^2", "(g + mu)", "missing a square"), ("4*(g", "2*(g", "1/2 where 1/4")],
    ),
    "resistance": Case(
        sr.ContinuousLifeCycle(
            births={"S -> S": "b", "R -> R": "b*(1 - c)", "X -> X": "b*(1 - c)^2"},
            losses={"S": "mu + t1", "R": "mu + t2", "X": "mu"},
        ),
        "r0",
        "max(b/(mu + t1), b*(1 - c)/(mu + t2), b*(1 - c)^2/mu)",
        [("(1 - c)^2", "(1 - c)", "missing a square"), ("mu + t2", "mu + t1", "t1 where t2")],
    ),
    "deer": Case(
        sr.LifeCycle(
            survival={"F -> Y": "s0", "Y -> A": "s1*(1 - h)", "A -> A": "s2*(1 - h)"},
            fecundity={"Y -> F": "m1/2", "A -> F": "m2/2"},
        ),
        "growth_rate",
        "r^3 - s2*(1 - h)*r^2 - s0*m1/2*r + s0*m1*s2*(1 - h)/2 - s0*s1*(1 - h)*m2/2 = 0",
        [
            ("s1*(1 - h)", "s1", "factor 1 - h"),
            ("+ s0*m1*s2", "- s0*m1*s2", "sign before m1*s0*s2"),
        ],
    ),
    "biennial": Case(
        sr.LifeCycle(survival={"R -> P": "s*(1 - z)"}, fecundity={"P -> R": "n*g*e"}),
        "growth_rate",
        "sqrt(s*(1 - z)*n*g*e)",
        [("(1 - z)", "z", "z where 1 - z")],
    ),
    "Ross and Macdonald": Case(
        sr.ContinuousLifeCycle(
            births={"V -> H": "a*b", "H -> V": "a*c*m"}, losses={"H": "g", "V": "mu"}
        ),
        "growth_rate",
        "-(g + mu)/2 + sqrt((g - mu)^2/4 + a^2*b*c*m)",
        [(")^2/4", ")^2/2", "1/2 where 1/4")],
    ),
}


def measure() -> list[tuple[str, float, str, float]]:
    """What was counted, the count, and the least that it should be."""
    named = 0
    for name, (model, quantity, formula, slips) in CASES.items():
        if not sr.verify(model, formula, quantity).proved:
            raise AssertionError(f"{name}: the right formula is not proved")
        for right, wrong, words in slips:
            hint = sr.verify(model, formula.replace(right, wrong, 1), quantity).hint
            named += words in (hint or "")
    count = sum(len(case.slips) for case in CASES.values())
    return [(f"slips of {count} that the hint names", named, "at least", 0.9 * count)]


if __name__ == "__main__":
    print(*measure()[0])
