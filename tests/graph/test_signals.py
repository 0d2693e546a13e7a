"""Injected signals, against the solution of the linear equations."""

import random
from fractions import Fraction

import pytest
import sympy

import symrepro as sr
from symrepro.algebra.terms import ONE, number, symbol
from symrepro.graph.offspring import Lifetime
from symrepro.graph.signals import INPUT, signals
from symrepro.models.network import Link


@pytest.mark.parametrize("seed", range(10))
def test_both_ways_to_read_the_signals_solve_the_equations(seed):
    rng, names = random.Random(seed), ["a", "b", "output", "d"]
    scales = [rng.randint(2, 5) for _ in names]
    matrix, fed, links = sympy.diag(*scales), sympy.zeros(4, 1), []
    for _ in range(9):  # some are parallel
        i, j, rate = rng.randrange(4), rng.randrange(4), Fraction(rng.randint(1, 9), 50)
        matrix[i, j] -= rate
        links.append(Link(names[j], names[i], number(rate), False))
    for i in rng.sample(range(4), 2):
        fed[i] = 1
        links.append(Link(INPUT, names[i], ONE, False))
    solution = [number(Fraction(x.p, x.q)) for x in matrix.solve(fed)]
    for outputs in (None, names):
        found = signals(dict(zip(names, map(number, scales), strict=True)), links, outputs)
        assert found.at == dict(zip(names, solution, strict=True))
        assert sympy.prod(pivot.value for _, pivot in found.pivots) == matrix.det()


def test_a_pivot_of_zero_is_the_last_and_leaves_no_signals():
    found = signals({"a": ONE}, [Link(INPUT, "a", ONE, False), Link("a", "a", ONE, False)])
    assert found.at == {}
    assert found.pivots == [("a", number(0))]


def test_nothing_is_transmitted_without_a_path():
    graph = sr.graph.FlowGraph({"input -> output": "a", "output -> output": 1})
    assert sr.graph.transmission(graph, "output", "input") == 0


def test_a_lifetime_counts_no_offspring_as_the_individual_itself():
    model = sr.LifeCycle({"x -> y": "s", "y -> y": "p"}, {"y -> x": "f", "y -> z": "g"})
    life = Lifetime(sr.graph.z_transform(model)._working, ["x", "y"])
    assert life.time("x", "y") == symbol("s") / (1 - symbol("p"))
    assert not life.time("y", "x")
    assert life.fecundity("y") == symbol("f")
    assert life.newborns == ["x"] and life.loses_births


def test_a_transmission_through_a_loop_of_one_is_refused_by_name():
    graph = sr.graph.FlowGraph({"x -> y": "a", "y -> y": 1})
    with pytest.raises(sr.DivergenceError, match='self-loop of "y" is 1'):
        sr.graph.transmission(graph, "x", "y")
