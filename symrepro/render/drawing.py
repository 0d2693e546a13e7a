"""Draw a life cycle, or a graph on its way through the reduction."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from symrepro.algebra.arithmetic import evaluate
from symrepro.algebra.terms import Term
from symrepro.errors import SymreproError, import_extra, listing, quote, unknown_name
from symrepro.graph.flow_graph import FlowGraph
from symrepro.graph.steps import Step
from symrepro.io.files import PathLike, as_path, place_of, write_file
from symrepro.models.model import Model
from symrepro.notation.names import latex_names
from symrepro.render.graphs.diagram import Labeller, of_graph, of_model
from symrepro.render.graphs.labels import RateLabels, number_latex
from symrepro.render.graphs.layout import scene_of
from symrepro.render.graphs.scene import Scene
from symrepro.render.graphs.svg import svg
from symrepro.render.graphs.tikz import tikz
from symrepro.render.typeset.wrapping import aligned, fitted
from symrepro.symbolic.display import latex_block
from symrepro.symbolic.quantity import Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = ("rates", "values", "none")
_SUFFIXES = (".svg", ".png", ".pdf", ".tikz", ".tex")
_NOTE_WIDTH = 440.0
_FORMULA_LINES = 12
_DPI = 300
_MAX_PIXELS = 40e6


class Drawing:
    """A drawn graph. It shows itself in Jupyter, and can be saved in any of the formats."""

    def __init__(self, scene: Scene, title: str) -> None:
        self._scene, self._title = scene, title

    def svg(self) -> str:
        """The drawing as SVG."""
        return svg(self._scene, self._title)

    def tikz(self) -> str:
        """The drawing as a `tikzpicture`, which needs the packages tikz and amsmath."""
        return tikz(self._scene)

    def save(self, path: PathLike) -> None:
        """Write .svg, .png, .pdf, .tikz (the picture alone) or .tex (a page that compiles)."""
        suffix = suffix_of(path, _SUFFIXES)
        if suffix == ".tex":
            head = "\\documentclass{standalone}\n\\usepackage{amsmath,tikz}\n\\begin{document}\n"
            write_file(path, f"{head}{self.tikz()}\\end{{document}}\n")
        elif suffix in (".svg", ".tikz"):
            write_file(path, self.svg() if suffix == ".svg" else self.tikz())
        else:
            write_file(path, self._painted(suffix[1:]))

    def _painted(self, kind: str) -> bytes:
        figures = import_extra("matplotlib.figure", "plot", f"a drawing as {kind.upper()}")
        from matplotlib import rc_context

        width, height = self._scene.width / 72, self._scene.height / 72
        figure = figures.Figure(figsize=(width, height), layout="none")
        self._paint(figure.add_axes((0, 0, 1, 1)))
        stream = io.BytesIO()
        dpi = min(_DPI, (_MAX_PIXELS / (width * height)) ** 0.5, 30_000 / max(width, height))
        undated = {"CreationDate": None} if kind == "pdf" else {"Software": None}
        with rc_context({"pdf.fonttype": 42}):
            figure.savefig(stream, format=kind, dpi=dpi, facecolor="white", metadata=undated)
        return stream.getvalue()

    def _paint(self, ax: Axes) -> None:
        from symrepro.render.graphs.axes import paint

        paint(self._scene, ax)

    def _repr_svg_(self) -> str:
        return self.svg()

    def __repr__(self) -> str:
        return f"<Drawing of a {self._title}>"


def suffix_of(path: PathLike, known: tuple[str, ...]) -> str:
    """The ending of a file's name, which must be one of the `known` ones."""
    suffix = as_path(path).suffix.casefold()
    if suffix not in known:
        raise SymreproError(
            f"{place_of(path)}: the name of the file says which format to write. "
            f"End it in {', '.join(known[:-1])} or {known[-1]}."
        )
    return suffix


def read_axes(ax: Any) -> Axes:
    """Refuse, in words, anything that is not Matplotlib axes."""
    if not isinstance(ax, import_extra("matplotlib.axes", "plot", "a plot").Axes):
        raise SymreproError(f"ax: expected Matplotlib axes, not {quote(repr(ax))}")
    found: Axes = ax
    return found


def _numbers(model: object) -> Labeller:
    if not isinstance(model, Model):
        raise SymreproError('labels="values" needs a model: a flow graph has no values')
    values: Mapping[str, Term] = model.values.terms
    if missing := [name for name in model._names if name not in values]:
        raise SymreproError(f'labels="values": there is no value for {listing(missing)}')
    return lambda rate: number_latex(evaluate([rate], values)[0], 3)


def label_room(graph: FlowGraph) -> float:
    """How wide the labels of a graph may be, in points: the fewer its edges, the wider."""
    nodes, edges = len(graph.nodes), graph._graph.number_of_edges()
    if nodes <= 3 and edges <= 5:
        return 380.0 if nodes == 1 else 190.0
    return 160.0 if nodes <= 5 and edges <= 10 else 125.0 if edges < 20 else 70.0


def draw(
    model: Model | FlowGraph | Step,
    path: PathLike | None = None,
    *,
    ax: Axes | None = None,
    labels: str = "rates",
    formula: Quantity | None = None,
    legend: bool = True,
) -> Any:
    """Draw the life-cycle graph of a model, a flow graph, or the graph after a step.

    Parameters
    ----------
    path
        A file to write: .svg, .tikz or .tex; or, with Matplotlib, .png or .pdf.
    ax
        Matplotlib axes to draw on.
    labels
        What the edges say: their "rates", the "values" of those, or "none". A long rate gets a
        name, which is defined under the drawing.
    formula
        A result to set under the drawing, such as `r0(model)`.
    legend
        Whether to say what the kinds of line mean, under the graph of a model.

    Returns
    -------
    `ax` if it is given, and else a `Drawing`.

    Examples
    --------
    >>> from symrepro import example
    >>> "juvenile" in draw(example("fish")).tikz()
    True
    """
    subject = model.graph if isinstance(model, Step) else model
    if not isinstance(subject, Model | FlowGraph):
        raise SymreproError(f"expected a model, a FlowGraph or a Step, not {quote(repr(model))}")
    if labels not in LABELS:
        raise unknown_name("kind of label", labels, LABELS)
    if not isinstance(formula, Quantity | None):
        raise SymreproError(f"formula: expected a result such as r0(model), not {quote(formula)}")
    if path is not None:
        suffix_of(path, _SUFFIXES)
    ax = None if ax is None else read_axes(ax)
    label: Labeller
    if isinstance(subject, Model):
        label = (rates := RateLabels(latex_names(subject._names), 150.0)).of_model
    else:
        label = rates = RateLabels(subject._latex_names(), label_room(subject))
    if labels != "rates":
        label = _numbers(subject) if labels == "values" else lambda _: ""
    diagram = of_model(subject, label) if isinstance(subject, Model) else of_graph(subject, label)
    if not legend:
        diagram.legend.clear()
    notes = [aligned(rows)] if (rows := rates.definitions()) else []
    if formula is not None:
        notes.append(latex_block(formula._lines, formula._domain.latex_names, _FORMULA_LINES))
    scene = scene_of(diagram, [fitted(note, _NOTE_WIDTH) for note in notes])
    drawing = Drawing(scene, "life-cycle graph" if isinstance(subject, Model) else "flow graph")
    if path is not None:
        drawing.save(path)
    if ax is None:
        return drawing
    drawing._paint(ax)
    return ax
