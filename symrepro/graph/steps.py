"""Mason's rules for use by hand. Each checks that it applies, and returns a step."""

from __future__ import annotations

from collections.abc import Iterable

from symrepro.errors import SymreproError, quote
from symrepro.graph import rules
from symrepro.graph.alike import merge_once
from symrepro.graph.flow_graph import FlowGraph, as_working, find_node
from symrepro.graph.history import History, Step
from symrepro.graph.reduction import read_nodes
from symrepro.graph.working import WorkingGraph


def merge_parallel(graph: FlowGraph | Step, source: object, target: object) -> Step:
    """Replace parallel edges by one: their transmissions add.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph, which is left as it is.
    source, target : str
        The nodes that the edges leave and enter.

    Returns
    -------
    Step
        Its `graph` has one edge from `source` to `target`.

    Raises
    ------
    SymreproError
        If a node is unknown, or fewer than two edges lead from `source` to `target`.

    Examples
    --------
    >>> merge_parallel(FlowGraph([("x", "y", "a"), ("x", "y", "b")]), "x", "y").graph.edges
    [('x', 'y', a + b)]
    """
    start = as_working(graph)
    ends = find_node(start, source), find_node(start, target)
    count = len(start.between(*ends))
    if count < 2:
        raise SymreproError(
            f"there {'is one edge' if count else 'are no edges'} from {quote(ends[0])} to "
            f"{quote(ends[1])}, so there is nothing to merge"
        )
    history = History(start)
    history.move(rules.merge_parallel, *ends)
    return history.record("parallel", *ends)


def remove_self_loop(graph: FlowGraph | Step, node: object) -> Step:
    """Fold a node's self-loop into the edges that enter it.

    From x = u + L x follows x = u / (1 - L). For survival L, the factor 1 / (1 - L) is the
    expected number of time steps spent in the stage.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph, which is left as it is.
    node : str
        The node with the self-loop. If it has several, L is their sum.

    Returns
    -------
    Step
        Its `graph` has no self-loop at `node`.

    Raises
    ------
    SymreproError
        If the node is unknown or has no self-loop; or if, in a z-transformed graph, nothing else
        enters it. Then L = 1 is the equation that was sought.
    DivergenceError
        If L is 1.

    Examples
    --------
    >>> remove_self_loop(FlowGraph({"x -> y": "a", "y -> y": "p"}), "y").graph.edges
    [('x', 'y', a/(1 - p))]
    """
    start = as_working(graph)
    name = find_node(start, node)
    if not start.between(name, name):
        raise SymreproError(f"{quote(name)} has no self-loop")
    _require_other_input(start, name)
    history = History(start)
    history.move(rules.remove_self_loop, name)
    return history.record("self-loop", name, way="enter")


def merge_series(graph: FlowGraph | Step, node: object) -> Step:
    """Replace the one edge into a node and the one edge out of it by their product.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph, which is left as it is.
    node : str
        The node between the two edges.

    Returns
    -------
    Step
        Its `graph` lacks `node`. The new edge is not added to one that it is parallel to.

    Raises
    ------
    SymreproError
        If the node is unknown, has a self-loop, or has not just one edge in and one out.

    Examples
    --------
    >>> merge_series(FlowGraph({"x -> y": "a", "y -> z": "b"}), "y").graph.edges
    [('x', 'z', a*b)]
    """
    start = as_working(graph)
    name = find_node(start, node)
    if start.between(name, name):
        raise SymreproError(f"{quote(name)} has a self-loop: remove it first")
    entering, leaving = len(start.in_edges(name)), len(start.out_edges(name))
    if (entering, leaving) != (1, 1):
        raise SymreproError(
            f"{quote(name)} has {entering} edges in and {leaving} out, and a series needs one of "
            "each. Use eliminate_node."
        )
    history = History(start)
    history.move(rules.eliminate_node, name, merge=False)
    return history.record("series", name)


def eliminate_node(graph: FlowGraph | Step, node: object) -> Step:
    """Drop a node, and join each edge into it to each edge out of it.

    Edges that become parallel are added. A self-loop of the node is removed first.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph, which is left as it is.
    node : str
        The node to drop.

    Returns
    -------
    Step
        Its `graph` lacks `node`, and has the same signals at all other nodes.

    Raises
    ------
    SymreproError
        If the node is unknown, or has a self-loop that `remove_self_loop` refuses.

    Examples
    --------
    >>> graph = FlowGraph({"x -> y": "a", "y -> y": "p", "y -> z": "b", "x -> z": "c"})
    >>> eliminate_node(graph, "y").graph.edges
    [('x', 'z', a*b/(1 - p) + c)]
    """
    start = as_working(graph)
    name = find_node(start, node)
    history = History(start)
    if start.between(name, name):
        _require_other_input(start, name)
        history.move(rules.remove_self_loop, name)
    history.move(rules.eliminate_node, name)
    return history.record("elimination", name)


def merge_alike(graph: FlowGraph | Step, *, keep: Iterable[object] = ()) -> Step:
    """Let one node stand for each group of like nodes.

    Nodes are alike if each sends the same total to every group, or if each receives the same total
    from every group. Survival and births are totalled apart, and the totals must be equal for all
    values of the parameters. The smaller graph has the same R0 and growth rate. The fewest groups
    are found; after one merge, another may be possible the other way round.

    Parameters
    ----------
    graph : FlowGraph or Step
        The graph, which is left as it is.
    keep : list of str, optional
        Nodes that are merged with no other. The transmissions between them stay as they are.

    Returns
    -------
    Step
        Its `nodes` are those that were alike. In its `graph`, the first of each group is left.

    Raises
    ------
    SymreproError
        If a node in `keep` is unknown, or no nodes are alike.

    Examples
    --------
    >>> graph = FlowGraph({"x -> y": "a", "x -> z": "b", "y -> x": "c", "z -> x": "c"})
    >>> step = merge_alike(graph)
    >>> step.nodes, step.graph.edges
    (('y', 'z'), [('x', 'y', a + b), ('y', 'x', c)])
    """
    start = as_working(graph)
    step = merge_once(History(start), list(start.nodes), read_nodes(start, keep, "keep"))
    if step is None:
        raise SymreproError(
            "no nodes of this graph are alike: no two send the same totals, or receive the same"
        )
    return step


def _require_other_input(graph: WorkingGraph, node: str) -> None:
    """With no other input, x = L x is an equation for the unknown, which the rule would lose."""
    if graph.unknown and all(source == node for source in graph.predecessors[node]):
        raise SymreproError(
            f"only its self-loop L enters {quote(node)}, so the reduction ends here, with the "
            "equation L = 1"
        )
