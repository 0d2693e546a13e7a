"""Mason's rules for use by hand, and the record of a reduction."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symrepro.errors import SymreproError, listing, quote
from symrepro.graph import rules
from symrepro.graph.flow_graph import FlowGraph, as_graph
from symrepro.notation.names import notebook_text

_SENTENCES = {
    "components": "Keep the {count} that can set the result. No loop runs between components.",
    "split": "Lead the births {way} {0} through a new node, {1}, at which a generation begins.",
    "shift": "Count the births before the newborns disperse: move their factor from the edges out "
    "of each junction of newborns to the edges into it.",
    "parallel": "Add the parallel edges from {0} to {1}.",
    "self-loop": "Remove the self-loop L of {0}: divide the edges that {way} it by 1 - L.",
    "series": "Multiply the two edges in series through {0}.",
    "elimination": "Eliminate {0}: multiply each edge into it by each edge out of it, and add "
    "the edges that become parallel.",
}


class History:
    """A graph, and the rules applied to a working copy of it. Any state is got by replaying."""

    def __init__(self, start: FlowGraph) -> None:
        self.start = start
        self.graph = start._copy()
        self.steps: list[Step] = []
        self._moves: list[tuple[Callable[..., None], tuple[Any, ...]]] = []
        self._replayed: tuple[int, FlowGraph] | None = None

    def move(self, function: Callable[..., None], *arguments: Any) -> None:
        """Change the working graph."""
        function(self.graph, *arguments)
        self._moves.append((function, arguments))

    def record(self, rule: str, *nodes: str, **words: str) -> Step:
        """Count the moves since the last step as one step."""
        self.steps.append(Step(self, len(self._moves), rule, nodes, words))
        return self.steps[-1]

    def after(self, count: int) -> FlowGraph:
        """The graph after the first `count` moves."""
        done, graph = self._replayed or (0, self.start)
        if done > count:
            done, graph = 0, self.start
        graph = graph._copy()
        for function, arguments in self._moves[done:count]:
            function(graph, *arguments)
        self._replayed = count, graph
        return graph


class Step:
    """One rule, applied once.

    Attributes
    ----------
    rule
        "self-loop", "series", "parallel" or "elimination". A derivation also has "components",
        which drops what lies on no loop that matters, "split", which gives births a node, and
        "shift", which counts them before dispersal.
    nodes
        The nodes that the rule was applied to.
    """

    def __init__(
        self, history: History, moves: int, rule: str, nodes: tuple[str, ...], words: dict[str, str]
    ) -> None:
        self._history, self._moves, self._words = history, moves, words
        self.rule = rule
        self.nodes = nodes

    @property
    def graph(self) -> FlowGraph:
        """The graph after this step."""
        return self._history.after(self._moves)

    @property
    def description(self) -> str:
        """What the step did, in a sentence."""
        return _SENTENCES[self.rule].format(*(quote(n, 120) for n in self.nodes), **self._words)

    def __repr__(self) -> str:
        return f"<Step {self.rule}{': ' if self.nodes else ''}{listing(self.nodes)}>"

    def __str__(self) -> str:
        return "\n  ".join([self.description, *str(self.graph).splitlines()])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_latex_(self) -> str:
        rows = rf"{notebook_text(self.description)} \\ {self.graph._latex()}"
        return rf"$\displaystyle \begin{{array}}{{l}} {rows} \end{{array}}$"


def merge_parallel(graph: FlowGraph | Step, source: object, target: object) -> Step:
    """Replace parallel edges by one: their transmissions add."""
    history = History(as_graph(graph))
    ends = history.graph._find(source), history.graph._find(target)
    count = len(history.graph._bundle(*ends))
    if count < 2:
        raise SymreproError(
            f"there {'is one edge' if count else 'are no edges'} from {quote(ends[0])} to "
            f"{quote(ends[1])}, so there is nothing to merge"
        )
    history.move(rules.merge_parallel, *ends)
    return history.record("parallel", *ends)


def remove_self_loop(graph: FlowGraph | Step, node: object) -> Step:
    """Fold a node's self-loop into the edges that enter it.

    From x = u + L x follows x = u / (1 - L). For survival L, the factor 1 / (1 - L) is the
    expected number of time steps spent in the stage.
    """
    history = History(as_graph(graph))
    name = history.graph._find(node)
    if not history.graph._bundle(name, name):
        raise SymreproError(f"{quote(name)} has no self-loop")
    _require_other_input(history.graph, name)
    history.move(rules.remove_self_loop, name)
    return history.record("self-loop", name, way="enter")


def merge_series(graph: FlowGraph | Step, node: object) -> Step:
    """Replace the one edge into a node and the one edge out of it by their product."""
    history = History(as_graph(graph))
    name = history.graph._find(node)
    inner = history.graph._graph
    if history.graph._bundle(name, name):
        raise SymreproError(f"{quote(name)} has a self-loop: remove it first")
    if (inner.in_degree(name), inner.out_degree(name)) != (1, 1):
        raise SymreproError(
            f"{quote(name)} has {inner.in_degree(name)} edges in and {inner.out_degree(name)} "
            "out, and a series needs one of each. Use eliminate_node."
        )
    history.move(rules.eliminate_node, name, (), False)
    return history.record("series", name)


def eliminate_node(graph: FlowGraph | Step, node: object) -> Step:
    """Drop a node, and join each edge into it to each edge out of it.

    Edges that become parallel are added. A self-loop of the node is removed first.
    """
    history = History(as_graph(graph))
    name = history.graph._find(node)
    if history.graph._bundle(name, name):
        _require_other_input(history.graph, name)
        history.move(rules.remove_self_loop, name)
    history.move(rules.eliminate_node, name)
    return history.record("elimination", name)


def _require_other_input(graph: FlowGraph, node: str) -> None:
    """With no other input, x = L x is an equation for the unknown, which the rule would lose."""
    if graph._unknown and all(source == node for source in graph._graph.predecessors(node)):
        raise SymreproError(
            f"only its self-loop L enters {quote(node)}, so the reduction ends here, with the "
            "equation L = 1"
        )
