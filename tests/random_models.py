"""Hypothesis strategies for models of every kind, and plain NumPy answers to compare with."""

import numpy as np
import sympy
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import symrepro as sr


def quick(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


TIED_SURVIVAL = ["a", "b", "p*a", "q*a", "(1 - q)*a", "exp(-m)/9", "1/10", "0.07"]
TIED_BIRTHS = ["f", "f*q", "f*(1 - q)", "2", "a*f"]

# Factors whose sign the conditions leave open, and which are negative at `values_for`. A square
# of one must stay under a radical, and a product of two is positive though neither factor is.
OPEN_SIGN = ["(c - 1/2)", "log(c + 1/2)", "min(1, c - 1/2)"]


def open_rate(rng):
    """A rate between 0 and 1/6."""
    first, second = rng.choice(OPEN_SIGN), rng.choice(OPEN_SIGN)
    return f"{first}^2/3" if rng.random() < 0.7 else f"{first}*{second}/3"


@st.composite
def life_cycles(draw, size=None, tag="", most=5):
    """Any graph. Its rates are parameters of their own, or share a few, or are numbers.

    In one model of four, some rates have factors of open sign.
    """
    m = size or draw(st.integers(1, most))
    stages = [f"x{k}" for k in range(1, m + 1)]
    rng = draw(st.randoms(use_true_random=True))
    tied = rng.random() < 0.5

    open_signs = rng.random() < 0.25

    def rate(name, pool):
        if open_signs and rng.random() < 0.5:
            return open_rate(rng)
        return rng.choice(pool) if tied and rng.random() < 0.7 else name

    def edges(letter, pool, chance, likely):
        return {
            (stages[j], stages[i]): rate(f"{letter}{i + 1}{j + 1}{tag}", pool)
            for j in range(m)
            for i in range(m)
            if rng.random() < (0.85 if likely(i, j) else chance)
        }

    survival = edges("s", TIED_SURVIVAL, rng.choice([0.1, 0.4]), lambda i, j: i == j + 1)
    births = edges("f", TIED_BIRTHS, rng.choice([0.05, 0.3]), lambda i, j: (i, j) == (0, m - 1))
    return sr.LifeCycle(survival, births, stages)


@st.composite
def radical_models(draw):
    """A cycle, or two stages all joined: R0 and r are radicals, with factors of open sign."""
    rng = draw(st.randoms(use_true_random=True))
    size = rng.choice([2, 2, 2, 3, 4])
    pairs = [(k, (k + 1) % size) for k in range(size)]
    if size == 2:
        pairs += rng.sample([(0, 0), (1, 1)], rng.randrange(3))
    shared = open_rate(rng)
    births = {
        (f"x{a}", f"x{b}"): f"{rng.choice([shared, shared, open_rate(rng), 1])}*"
        + rng.choice([f"f{a}{b}", "f", "4"])
        for a, b in pairs
    }
    return sr.LifeCycle({}, births)


@st.composite
def metapopulations(draw, size=None, count=None, tag=""):
    m, n = size or draw(st.integers(1, 3)), count or draw(st.integers(2, 3))
    rng = draw(st.randoms(use_true_random=True))
    patches = {name: draw(life_cycles(m, f"{tag}__{name}")) for name in "ABC"[:n]}
    dispersal = {
        f"x{k}": {
            (a, b): f"d{k}__{b}_{a}"
            for a in patches
            for b in patches
            if a != b and rng.random() < 0.8
        }
        for k in range(1, m + 1)
        if rng.random() < 0.7
    }
    return sr.Metapopulation(patches, dispersal)


@st.composite
def seasonal_models(draw):
    m, count, patchy = draw(st.integers(1, 3)), draw(st.integers(1, 3)), draw(st.booleans())
    return sr.SeasonalLifeCycle(
        [
            draw(metapopulations(min(m, 2), 2, f"_{k}") if patchy else life_cycles(m, f"_{k}"))
            for k in range(count)
        ]
    )


@st.composite
def continuous_models(draw):
    graph = draw(life_cycles(most=4)).to_networkx()
    edges = [(a, b, data["rate"], data["kind"]) for a, b, data in graph.edges(data=True)]
    return sr.ContinuousLifeCycle(
        transitions=[edge[:3] for edge in edges if edge[3] == "survival" and edge[0] != edge[1]],
        births=[edge[:3] for edge in edges if edge[3] == "fecundity"],
        losses={stage: f"mu{k}" for k, stage in enumerate(graph)},
        stages=list(graph),
    )


def values_for(model, seed=0):
    """Values at which every column of survival, and of dispersal, sums below 1."""
    rng = np.random.default_rng(seed)
    return {
        p.name: round(10 ** rng.uniform(-1, 2) if p.name[0] == "f" else rng.uniform(0.02, 0.19), 4)
        for p in model.parameters
    }


def numbers(matrix, values):
    return np.array(matrix.xreplace({sympy.Symbol(k): v for k, v in values.items()}), dtype=float)


def radius(matrix):
    """The spectral radius. High precision, since a defective eigenvalue loses digits in floats."""
    exact = sympy.Matrix(matrix.tolist()).applyfunc(sympy.Rational)
    factors = exact.charpoly().sqf_list()[1]
    return max(float(abs(z)) for factor, _ in factors for z in np.roots(factor.all_coeffs()))


def plain_r0(fecundity, survival):
    return radius(fecundity @ np.linalg.inv(np.eye(len(survival)) - survival))


def written_out(formula, expr=None):
    """`compact`, or another expression, with the definitions put back."""
    expr = formula.compact if expr is None else expr
    for name, body in reversed(formula.definitions.items()):
        expr = expr.xreplace({name: body})
    return expr


def at(expr, values):
    exact = {sympy.Symbol(name): sympy.Rational(str(value)) for name, value in values.items()}
    return float(expr.xreplace(exact).evalf(20))
