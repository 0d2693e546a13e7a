"""The rules on the working graph: what they do to transmissions, births and the names of parts."""

import itertools

import pytest
import sympy
from sympy import symbols

import symrepro as sr
from symrepro.algebra.terms import ONE, Label, symbol, walk
from symrepro.graph import rules
from symrepro.graph.flow_graph import flow_graph
from symrepro.graph.working import NodeIndex, WorkingGraph
from symrepro.models.network import Node

a, b, c, d, u = symbols("a b c d u")
THREE_FLAGS = list(itertools.product([False, True], repeat=3))


def graph_of(*edges):
    """A graph from (source, target, rate) and (source, target, rate, birth)."""
    graph = WorkingGraph()
    for k, name in enumerate(dict.fromkeys(end for edge in edges for end in edge[:2]), 1):
        graph.add_node(name, Node(name), index=NodeIndex(k))
    for source, target, rate, *birth in edges:
        graph.add_edge(source, target, [symbol(rate)], *birth)
    return graph


def edges_of(graph):
    pairs = zip(flow_graph(graph).edges, graph.edges(), strict=True)
    return [(*shown, edge.birth) for shown, edge in pairs]


@pytest.mark.parametrize("births", THREE_FLAGS)
def test_merged_edges_are_a_birth_if_any_of_them_was(births):
    graph = graph_of(*(("x", "y", rate, birth) for rate, birth in zip("abc", births, strict=True)))
    assert graph.is_birth("x", "y") == any(births)
    rules.merge_parallel(graph, "x", "y")
    assert edges_of(graph) == [("x", "y", a + b + c, any(births))]


@pytest.mark.parametrize(("into", "out", "direct"), THREE_FLAGS)
def test_an_edge_made_by_elimination_is_a_birth_if_one_lay_on_its_way(into, out, direct):
    graph = graph_of(("x", "y", "a", into), ("y", "z", "b", out), ("x", "z", "c", direct))
    apart = graph.copy()
    rules.eliminate_node(graph, "y")
    assert edges_of(graph) == [("x", "z", a * b + c, into or out or direct)]
    rules.eliminate_node(apart, "y", merge=False)
    assert edges_of(apart) == [("x", "z", c, direct), ("x", "z", a * b, into or out)]


def test_a_self_loop_divides_the_edges_on_the_side_that_is_asked_for():
    graph = graph_of(("x", "y", "a"), ("y", "y", "b"), ("y", "y", "c"), ("y", "z", "d"))
    graph.scales["y"] = symbol("u")
    other = graph.copy()
    rules.remove_self_loop(graph, "y")
    assert edges_of(graph) == [("x", "y", a / (u - b - c), False), ("y", "z", d, False)]
    rules.remove_self_loop(other, "y", onto_out_edges=True)
    assert edges_of(other) == [("x", "y", a / u, False), ("y", "z", d * u / (u - b - c), False)]


def test_a_self_loop_of_one_is_refused_by_name():
    with pytest.raises(sr.DivergenceError, match='self-loop of "y" is 1'):
        sr.graph.remove_self_loop(sr.graph.FlowGraph({"x -> y": "a", "y -> y": 1}), "y")


@pytest.mark.parametrize(
    ("entering", "junction", "expected"),
    [
        (True, "births", {("x", "new", a, True), ("new", "y", 1, False), ("y", "z", c, True)}),
        (
            False,
            "offspring",
            {("x", "y", a, True), ("y", "new", 1 / u, True), ("new", "z", c * u, False)},
        ),
    ],
)
def test_births_alone_are_led_through_a_new_node(entering, junction, expected):
    graph = graph_of(("x", "y", "a", True), ("x", "y", "b"), ("y", "z", "c", True), ("y", "z", "d"))
    graph.nodes["y"] = Node("y", "A", "2")
    rules.split_births(graph, "y", "new", entering, symbol("u"), ())
    assert set(edges_of(graph)) == expected | {("x", "y", b, False), ("y", "z", d, False)}
    assert graph.nodes["new"] == Node("y", "A", "2", junction, timed=False)
    assert graph.indices["new"] == graph.indices["y"]


def test_births_into_an_entry_are_not_counted_again_at_their_breeder():
    graph = graph_of(("y", "entry", "a", True), ("y", "z", "b", True))
    rules.split_births(graph, "y", "new", False, ONE, {"entry"})
    assert set(edges_of(graph)) == {
        ("y", "entry", a, True),
        ("y", "new", 1, True),
        ("new", "z", b, False),
    }


def test_rescaling_changes_no_transmission():
    graph = graph_of(("x", "y", "a", True), ("y", "x", "b"))
    graph.scales["y"] = symbol("c")
    before = edges_of(graph)
    rules.rescale(graph, "y", symbol("u"))
    assert edges_of(graph) == before
    assert graph.scales["y"] == symbol("c") * symbol("u")


def test_births_counted_earlier_take_their_factor_and_their_flag_along():
    graph = graph_of(("x", "y", "a"), ("y", "z", "b", True))
    rules.count_births_earlier(graph, "y", symbol("u"))
    assert edges_of(graph) == [("x", "y", a / u, True), ("y", "z", b * u, False)]


def test_kept_components_have_no_edge_between_them():
    graph = graph_of(("x", "x", "a"), ("x", "y", "b"), ("y", "y", "c"), ("y", "z", "d"))
    rules.keep_components(graph, [["x"], ["y"]])
    assert list(graph.nodes) == ["x", "y"]
    assert edges_of(graph) == [("x", "x", a, False), ("y", "y", c, False)]


def test_a_named_transmission_keeps_its_value():
    graph = graph_of(("x", "y", "a"))
    graph.scales["y"] = symbol("u")
    rules.name_transmissions(graph, {("x", "y"): Label("xi")})
    assert edges_of(graph) == [("x", "y", a / u, False)]
    assert graph.weight("x", "y").label.name == "xi"


@pytest.mark.parametrize(
    ("source", "node", "entries", "name"),
    [
        (Node("x"), Node("y"), ["x"], "tau_2"),
        (Node("x"), Node("y"), ["x", "other"], "tau_2_1"),
        (Node("x", "A"), Node("y", "B"), ["x", "other"], "tau_2__B"),
        (Node("x", None, "1"), Node("y", None, "3"), ["x"], "tau_2_3"),
        (Node("x", None, "1"), Node("y", None, "3"), ["x", "other"], ""),
        (Node("x", "A"), Node("y", "B", junction="newborns"), ["x"], "W_B_A"),
        (Node("x", "A"), Node("y", "B", junction="survivors"), ["x"], ""),
        (Node("x"), Node("y"), ["other"], ""),
    ],
)
def test_the_way_from_an_entry_into_a_node_is_named_for_its_meaning(source, node, entries, name):
    graph = WorkingGraph()
    graph.add_node("x", source, index=NodeIndex(1, source.patch or ""))
    graph.add_node("y", node, symbol("u"), NodeIndex(2, node.patch or ""))
    graph.add_edge("x", "y", [symbol("a")])
    graph.add_edge("y", "x", [symbol("b")])
    rules.eliminate_node(graph, "y", entries)
    assert [t.label.name for t in walk([graph.weight("x", "x")]) if t.op == "part"] == [name]


def test_a_stage_that_others_feed_too_has_no_expected_time_yet():
    graph = graph_of(("x", "y", "a"), ("z", "y", "b"), ("y", "x", "c"))
    graph.scales["y"] = symbol("u")
    rules.eliminate_node(graph, "y", ["x"])
    assert [t.label.name for t in walk([graph.weight("x", "x")]) if t.op == "part"] == [""]


def test_a_long_chain_makes_no_long_product():
    graph = graph_of(*((str(k), str(k + 1), f"s{k}") for k in range(30)))
    for k in range(29, 0, -1):
        rules.eliminate_node(graph, str(k))
    assert max(len(term.args) for term in walk([graph.weight("0", "30")])) < 10
    assert {t.label for t in walk([graph.weight("0", "30")]) if t.op == "part"} == {Label("")}
    assert edges_of(graph) == [("0", "30", sympy.prod(symbols("s:30")), False)]


def test_a_copy_shares_nothing_that_a_rule_changes():
    graph = graph_of(("x", "y", "a"), ("x", "y", "b", True), ("y", "y", "c"), ("y", "z", "d"))
    before, copy = edges_of(graph), graph.copy()
    rules.merge_parallel(copy, "x", "y")
    rules.remove_self_loop(copy, "y")
    rules.eliminate_node(copy, "y")
    assert edges_of(graph) == before
    assert edges_of(graph.copy(["x", "y"], births=False)) == [before[0], before[2]]
