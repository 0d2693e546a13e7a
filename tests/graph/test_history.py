"""Steps and graphs from threads, and through pickles."""

import pickle
import random
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import symrepro as sr
from symrepro import graph as mason


def goby_steps():
    return sr.r0(sr.example("goby")).steps


def test_threads_that_read_steps_in_any_order_see_the_same_graphs():
    expected = [str(step) for step in goby_steps()]
    steps = goby_steps()

    def read(seed):
        order = random.Random(seed).sample(range(len(steps)), len(steps))
        found = {k: str(steps[k]) for k in order}
        return [found[k] for k in range(len(steps))]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(read, range(8), timeout=120)) == [expected] * 8
    finally:
        sys.setswitchinterval(interval)


def test_a_graph_stays_as_it_is_when_later_steps_are_read():
    steps = goby_steps()
    early = steps[1].graph
    text = str(early)
    assert str(steps[-1].graph) != text
    mason.reduce(early)
    assert str(early) == str(steps[1].graph) == text


def test_steps_come_back_from_a_process_pool():
    graph = mason.z_transform(sr.example("fish"))
    with ProcessPoolExecutor(1) as pool:
        reduced, derived = pool.submit(mason.reduce, graph), pool.submit(goby_steps)
        assert list(map(str, reduced.result())) == list(map(str, mason.reduce(graph)))
        assert list(map(str, derived.result())) == list(map(str, goby_steps()))


@pytest.mark.parametrize("name", ["fish", "plant"])
def test_the_rules_go_on_from_a_pickled_graph_or_step(name):
    graph = mason.z_transform(sr.example(name))
    steps = mason.reduce(graph)
    for start in (graph, steps[0]):
        copy = pickle.loads(pickle.dumps(start))
        assert mason.reduce(copy)[-1].graph.edges == mason.reduce(start)[-1].graph.edges
    assert pickle.loads(pickle.dumps(mason.loops(graph))) == mason.loops(graph)


def test_the_last_step_of_a_long_chain_pickles_in_linear_space():
    def size(length):
        graph = mason.FlowGraph({(k, (k + 1) % length): f"s{k}" for k in range(length)})
        step = mason.reduce(graph)[-1]
        saved = pickle.dumps(step)
        assert len(pickle.loads(saved).graph.nodes) == 1
        return len(saved)

    assert size(600) < 2.2 * size(300)
