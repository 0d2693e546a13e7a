import json
import re
import warnings
from pathlib import Path

import pytest
import sympy

import symrepro as sr
from symrepro.models.review import doubts_as_written

Continuous, Discrete = sr.ContinuousLifeCycle, sr.LifeCycle
CASES = Path(__file__).parents[1] / "cases"


def seir(progress="k", infection="beta", exposed="mu", infectious="gamma"):
    return Continuous({"E -> I": progress}, {"I -> E": infection}, {"E": exposed, "I": infectious})


def branching(first, second, loss):
    moves = {"E -> I": first, "E -> A": second}
    return Continuous(moves, {"I -> E": "b", "A -> E": "c"}, {"E": loss, "I": "g", "A": "g"})


def stream(*losses):
    moves = {"1 -> 2": "d + q", "2 -> 3": "d + q", "2 -> 1": "d", "3 -> 2": "d"}
    return Continuous(moves, {"1 -> 1": "b"}, dict(zip("123", losses, strict=True)))


def crowded(rate):
    return Discrete({"young -> adult": "s"}, {"adult -> young": rate})


SLIPS = [
    (seir(infection="beta*S*I/N"), 'so write "S*beta/N"'),
    (seir(infection="0.3*I"), '"I" is a stage'),
    (seir(progress="k*E", infectious="gamma*I"), 'as is "I"'),
    (seir(exposed="mu*E + d*E"), 'so write "mu + d"'),
    (seir(infection="beta/(1 + alpha*I)"), "from_equations"),
    (seir(infection="beta*S/(S + E + I)"), "from_equations"),
    (Continuous({"e -> i": "k"}, {"i -> e": "beta*s*i"}, {"i": "g"}), 'so write "beta*s"'),
    (Continuous({"S -> I": "beta*I"}, {"I -> S": "b"}, {"I": "g"}), "from_equations"),
    (crowded("f*adult"), 'so write "f"'),
    (crowded("f*adult*exp(-c*adult)"), "from_equations"),
    (sr.Metapopulation.from_life_cycle(crowded("f*adult"), 2, ["young"]), '"adult" is a stage'),
    (sr.SeasonalLifeCycle([crowded("f"), crowded("g/(1 + young/K)")]), '"young" is a stage'),
    (Discrete({"l -> a": "s*l", "a -> a": "p*a"}, {"a -> l": "f*a"}), 'so write "s"'),
    (seir(exposed="k + mu"), 'repeats the rate of "E -> I".*: write "mu"'),
    (seir(exposed="k"), "leave it out"),
    (seir(progress="1/D", exposed="mu + 1/D"), 'write "mu"'),
    (seir(progress="n*k", exposed="n*(k + m)"), r'write "m\*n"'),
    (seir(progress="k + a", exposed="a + mu + k"), 'write "mu"'),
    (branching("p*k", "(1 - p)*k", "k + mu"), '"E -> I" and "E -> A".*write "mu"'),
    (branching("k", "a", "k + a + mu"), 'write "mu"'),
    (branching("k", "a", "k + mu"), 'rate of "E -> I", .*write "mu"'),
    (stream("d + q + m", "2*d + q + m", "d + m"), 'write "m"'),
    (crowded("a + \u0430"), "two parameters look the same"),
    (crowded(sympy.Symbol("\u00b5") + sympy.Symbol("\u03bc")), "two parameters look the same"),
]

ORDINARY = [
    *map(sr.example, ["fish", "goby", "plant", "seasonal-goby", "seir"]),
    sr.usher(4),
    seir(infection="beta*S/N"),
    seir(progress="p*k", exposed="(1 - p)*k + mu"),
    seir(progress="k/2", exposed="k/2"),
    seir(progress="k", exposed="(1 - p)*k"),
    seir(progress="theta*gamma", exposed="gamma"),
    seir(progress=1, exposed=1),
    seir(infectious="k + mu"),
    stream("d + m", "m", "d + q + m"),
    Continuous({}, {"W -> I": "b"}, {"I": "x + g", "W": "m"}, production={"I -> W": "x"}),
    Continuous.from_matrices(F="[0 b; 0 0]", V="[k + m, 0; -k, g]"),
    Continuous({}, {"alpha -> alpha": "b*alpha", "delta -> delta": "c"}, {"alpha": 1, "delta": 1}),
    Discrete({"s -> a": "s", "a -> a": "p"}, {"a -> s": "f*s"}),
    Discrete({"S -> A": "S*g", "S -> S": "S*(1 - g)"}, {"A -> S": "f"}),
    Discrete({"s -> a": "s*g"}, {"a -> s": "f"}),
    Discrete({"J -> F": "G", "F -> F": "P"}, {"F -> J": "F/2"}),
    Discrete({"J -> A": "J*g", "A -> A": "A"}, {"A -> J": "f*(1 - J)"}),
    Discrete({"eggs -> adult": "s"}, {"adult -> eggs": "eggs*hatching"}),
    Discrete({}, {"a -> a": "min(a, b, c)"}),
]


@pytest.mark.parametrize(("model", "words"), SLIPS)
def test_a_slip_gets_a_warning_that_says_what_to_write(model, words):
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always")
        note = sr.r0(model).notes[0]
    assert words in note or re.search(words, note)


def test_a_slip_is_a_warning_of_the_package():
    with pytest.warns(sr.SymreproWarning, match="counted twice"):
        sr.r0(seir(exposed="k + mu"))


@pytest.mark.parametrize("model", ORDINARY)
def test_an_ordinary_model_has_no_slip(model):
    assert not doubts_as_written(model)


def test_no_published_model_has_a_slip():
    for case in json.loads((CASES / "hand_formulas.json").read_text()):
        kind = Continuous if case["kind"] == "continuous" else Discrete
        matrices = {key: case[key] for key in ("F", "V", "survival", "fecundity") if key in case}
        assert not doubts_as_written(kind.from_matrices(**matrices, stages=case["stages"]))
