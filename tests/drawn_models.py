"""The models that drawings and reports are tried on, and pdflatex for those who have it."""

import shutil
import subprocess

import pytest

import symrepro as sr

#: Every character that some format would like to take for a command.
ODD_NAMES = [
    "_a & b%",
    "$x^2$ #{y}",
    "\\input{z}~",
    "<script>alert(1)</script>",
    "1. *é* [l](u) `c` |",
]

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is absent")


def dense(size=5):
    stages = range(1, size + 1)
    survival = {(str(j), str(i)): f"s{i}{j}" for i in stages for j in stages}
    return sr.LifeCycle(survival, {(str(j), "1"): f"f{j}" for j in stages[1:]})


def three_patches():
    return sr.Metapopulation.from_life_cycle(sr.example("fish"), 3, ["larva", "juvenile"])


def two_seasons():
    summer = sr.LifeCycle({"young -> adult": "g", "adult -> adult": "t1"}, {"adult -> young": "f"})
    winter = sr.LifeCycle({"young -> young": "y", "adult -> adult": "t2"})
    values = {"g": 0.5, "t1": 0.8, "t2": 0.5, "y": 0.25, "f": 6}
    return sr.SeasonalLifeCycle([summer, winter], values)


def odd_names():
    pairs = zip(ODD_NAMES, ODD_NAMES[1:], strict=False)
    survival = [(a, b, f"adult_survival_{k}") for k, (a, b) in enumerate(pairs)]
    fecundity = [(ODD_NAMES[-1], ODD_NAMES[0], "αβ*ü_*exp(-k/2)")]
    model = sr.LifeCycle(survival, fecundity)
    return sr.LifeCycle(survival, fecundity, values=dict.fromkeys(model.parameters, 0.5))


def odd_patches():
    young, old, a, b = ODD_NAMES[:4]
    local = sr.LifeCycle([(young, old, 0.5)], [(old, young, "f")], values={"f": 3})
    return sr.Metapopulation.from_life_cycle(local, [a, b], {young: [(a, b, 0.2), (b, a, 0.1)]})


MODELS = {
    **{name: lambda name=name: sr.example(name) for name in ("fish", "plant", "goby", "seir")},
    "seasonal-goby": lambda: sr.example("seasonal-goby"),
    "dense": dense,
    "three patches": three_patches,
    "two seasons": two_seasons,
    "odd names": odd_names,
    "odd patches": odd_patches,
    "usher": lambda: sr.usher(9),
}


def pdflatex(file):
    """Compile a file, and return the log."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", file.name]
    done = subprocess.run(command, cwd=file.parent, capture_output=True, timeout=300)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-1500:]
    return log
