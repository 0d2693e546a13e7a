"""Z-transformed graphs and Mason's rules, to apply by hand or automatically.

`z_transform` turns a model into a `FlowGraph` that has spectral radius 1 just when its unknown is
R0, or the growth rate. Each rule returns a `Step` with a smaller graph that has the same equation,
and `reduce` chooses the rules itself. The method is that of Calder, Zhao and Zou
(arXiv:1311.4822).

>>> import symrepro as sr
>>> bird = sr.LifeCycle({"young -> adult": "s", "adult -> adult": "p"}, {"adult -> young": "f"})
>>> step = remove_self_loop(z_transform(bird), "adult")
>>> merge_series(step.graph, "adult").graph.edges
[('young', 'young', f*s/(R0*(1 - p)))]
"""

from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.history import Step
from symrepro.graph.loops import determinant, loops
from symrepro.graph.reduction import reduce
from symrepro.graph.signals import transmission
from symrepro.graph.steps import (
    eliminate_node,
    merge_alike,
    merge_parallel,
    merge_series,
    remove_self_loop,
)
from symrepro.graph.transform import z_transform

__all__ = [
    "FlowGraph",
    "Step",
    "determinant",
    "eliminate_node",
    "loops",
    "merge_alike",
    "merge_parallel",
    "merge_series",
    "reduce",
    "remove_self_loop",
    "transmission",
    "z_transform",
]
