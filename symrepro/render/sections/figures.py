"""Graphs as blocks of a document."""

from __future__ import annotations

from symrepro.errors import TooLargeError
from symrepro.graph.flow_graph import FlowGraph
from symrepro.models.model import Model
from symrepro.notation.names import latex_names
from symrepro.render.document import Block, Display, Figure, say
from symrepro.render.drawing import label_room
from symrepro.render.graphs.diagram import Diagram, of_graph, of_model
from symrepro.render.graphs.labels import RateLabels
from symrepro.render.graphs.layout import scene_of
from symrepro.render.typeset.wrapping import aligned

MAX_NODES = 24
MAX_EDGES = 48
_MAX_WIDTH = 2_200.0  # points; shrunk to a page, the labels of a wider graph could not be read


def fits(graph: FlowGraph) -> bool:
    """Whether a graph is small enough to try it on a page."""
    return len(graph.nodes) <= MAX_NODES and graph._graph.number_of_edges() <= MAX_EDGES


def _blocks(diagram: Diagram, rates: RateLabels, title: str) -> list[Block]:
    if len(diagram.places) > MAX_NODES or len(diagram.edges) > MAX_EDGES:
        raise TooLargeError("the graph has too many nodes or edges for a page")
    scene = scene_of(diagram)
    if max(scene.width, scene.height) > _MAX_WIDTH or rates.has_unprinted:
        raise TooLargeError("the graph is too wide for a page")
    blocks: list[Block] = [Figure(scene, title)]
    if rows := rates.definitions():
        rows[0] = rf"\text{{where}}\quad {rows[0][0]}", rows[0][1]
        blocks.append(Display(aligned(rows)))
    if rates.looks_ahead:
        rates.looks_ahead = False
        blocks.append(say(f"The {'other ' * bool(rows)}names here are defined with the result."))
    return blocks


def graph_figure(subject: Model | FlowGraph, *, rates: RateLabels | None = None) -> list[Block]:
    """A graph, and the definitions of its long labels; or a sentence if it is too large.

    The graphs of one series share their `rates`, so that a name is defined only once.
    """
    try:
        if isinstance(subject, Model):
            rates = rates or RateLabels(latex_names(subject._names), 150.0)
            return _blocks(of_model(subject, rates.of_model), rates, "life-cycle graph")
        if fits(subject):
            rates = rates or RateLabels(subject._latex_names())
            rates.room = label_room(subject)
            return _blocks(of_graph(subject, rates), rates, "flow graph")
    except TooLargeError:
        if rates is not None:
            rates.forget()
    return [say("The graph is too large to be drawn on a page.")]
