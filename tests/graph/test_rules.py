import networkx as nx
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from random_models import life_cycles, quick, values_for
from sympy import symbols

import symrepro as sr
from symrepro import graph as mason

FISH = sr.example("fish")


def matrix_of(graph, values):
    """I - B at exact values, so that determinants can be compared exactly."""
    index = {node: i for i, node in enumerate(graph.nodes)}
    matrix = sympy.eye(len(index))
    for source, target, transmission in graph.edges:
        matrix[index[target], index[source]] -= transmission.xreplace(values)
    return matrix


def exact_values(model, graph):
    """Rational values, also for the logarithm and the exponential that a rate may hold."""
    values = {sympy.Symbol(k): sympy.Rational(str(v)) for k, v in values_for(model).items()}
    values[sympy.log(sympy.Symbol("c") + sympy.S.Half)] = sympy.Rational(-3, 7)
    return values | {graph.symbol: sympy.Rational(1013, 7), sympy.Symbol("m"): 0}


@quick(60)
@given(life_cycles(), st.sampled_from(["r0", "growth_rate"]), st.randoms(use_true_random=True))
def test_each_rule_preserves_the_equation(model, quantity, rng):
    graph = mason.z_transform(model, quantity)
    values = exact_values(model, graph)
    for _ in range(8):
        before, pattern = matrix_of(graph, values), graph.to_networkx()
        looped = [n for n in pattern if pattern.has_edge(n, n)]
        moves = [
            (mason.merge_parallel, ends)
            for ends in pattern.edges()
            if pattern.number_of_edges(*ends) > 1
        ]
        moves += [(mason.remove_self_loop, (n,)) for n in looped if len(pattern.pred[n]) > 1]
        for node in (n for n in pattern if len(pattern) > 1):
            if node not in looped or len(pattern.pred[node]) > 1:
                moves.append((mason.eliminate_node, (node,)))
            if node not in looped and pattern.in_degree(node) == pattern.out_degree(node) == 1:
                moves.append((mason.merge_series, (node,)))
        if not moves:
            break
        rule, nodes = rng.choice(moves)
        place = graph.nodes.index(nodes[0])
        pivot = 1 if rule is mason.merge_parallel else before[place, place]
        graph = rule(graph, *nodes).graph
        assert matrix_of(graph, values).det() * pivot == before.det()


@quick(30)
@given(life_cycles(), st.sampled_from(["r0", "growth_rate"]))
def test_disjoint_loops_give_the_determinant(model, quantity):
    graph = mason.z_transform(model, quantity)
    values = exact_values(model, graph)
    assert mason.determinant(graph).xreplace(values) == matrix_of(graph, values).det()


@quick(30)
@given(life_cycles(), st.randoms(use_true_random=True))
def test_a_transmission_is_an_entry_of_the_inverse(model, rng):
    graph = mason.z_transform(model, "growth_rate")
    values = exact_values(model, graph)
    i, j = rng.randrange(len(graph.nodes)), rng.randrange(len(graph.nodes))
    found = mason.transmission(graph, graph.nodes[j], graph.nodes[i]).xreplace(values)
    assert found == matrix_of(graph, values).inv()[i, j]


@pytest.mark.filterwarnings("ignore::symrepro.errors.SymreproWarning")
@quick(30)
@given(life_cycles(most=4))
def test_every_recorded_graph_has_a_root_at_the_result(model):
    values = values_for(model)
    for formula in (sr.r0(model), sr.growth_rate(model)):
        point = {sympy.Symbol(k): v for k, v in values.items()}
        point[formula.symbol] = formula.evaluate(values)
        for step in formula.steps if len(formula._derivation.branches) == 1 else ():
            assert float(matrix_of(step.graph, point).det()) == pytest.approx(0, abs=1e-7)


def test_the_z_transforms_divide_births_or_everything():
    f3, s21, r0, r = symbols("f3 s21 R0 r")
    assert {("adult", "larva", f3 / r0), ("larva", "juvenile", s21)} <= set(
        mason.z_transform(FISH).edges
    )
    assert ("larva", "juvenile", s21 / r) in mason.z_transform(FISH, "growth_rate").edges


def test_a_rule_leaves_its_graph_alone():
    graph = mason.z_transform(FISH)
    edges = graph.edges
    mason.eliminate_node(mason.remove_self_loop(graph, "adult"), "juvenile")
    assert graph.edges == edges
    assert isinstance(graph.to_networkx(), nx.MultiDiGraph)


def test_reduction_keeps_the_nodes_that_it_is_told_to():
    steps = mason.reduce(mason.z_transform(FISH), ["juvenile"], keep=["adult"])
    assert steps[0].nodes == ("juvenile",)
    assert steps[-1].graph.nodes == ("adult",)


def test_loops_are_listed_shortest_first():
    loops = mason.loops(mason.z_transform(FISH))
    assert [loop.nodes for loop in loops] == [
        ("juvenile",),
        ("adult",),
        ("larva", "juvenile", "adult"),
    ]


def test_too_many_loops_are_refused():
    dense = mason.FlowGraph({(a, b): f"a{a}_{b}" for a in range(12) for b in range(12)})
    with pytest.raises(sr.TooLargeError, match="Reduce it instead"):
        mason.determinant(dense)


@pytest.mark.parametrize(
    ("rule", "nodes", "message"),
    [
        (mason.remove_self_loop, ["larva"], "has no self-loop"),
        (mason.merge_series, ["adult"], "remove it first"),
        (mason.merge_parallel, ["larva", "juvenile"], "there is one edge"),
        (mason.eliminate_node, ["larvae"], 'Did you mean "larva"'),
    ],
)
def test_a_rule_that_does_not_apply_says_why(rule, nodes, message):
    with pytest.raises(sr.SymreproError, match=message):
        rule(mason.z_transform(FISH), *nodes)


def test_the_last_self_loop_is_the_equation_and_cannot_be_removed():
    last = mason.reduce(mason.z_transform(FISH))[-1]
    with pytest.raises(sr.SymreproError, match="L = 1"):
        mason.remove_self_loop(last, last.graph.nodes[0])


def test_a_model_is_not_a_flow_graph():
    with pytest.raises(sr.SymreproError, match="z_transform"):
        mason.loops(FISH)
