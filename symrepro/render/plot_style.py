"""What all plots share: their colours, their axes, and names as Matplotlib sets them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from symrepro.errors import import_extra
from symrepro.render.drawing import read_axes
from symrepro.render.graphs.svg import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, RED, GREY = "#0a62a8", "#b8430b", "#777777"
_LABEL_LENGTH = 60


def axes_for(ax: Axes | None, height: float = 3.4) -> Axes:
    """The user's axes, or those of a new figure that is `height` inches high."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "a plot")
        ax = pyplot.subplots(figsize=(4.8, height), layout="constrained")[1]
        read_axes(ax).spines[["top", "right"]].set_visible(False)
    return read_axes(ax)


def literal(text: str) -> str:
    """A user's text as Matplotlib takes it: with every $ escaped, none of it is mathematics."""
    shown = text if len(text) <= _LABEL_LENGTH else f"{text[: _LABEL_LENGTH - 3]}..."
    return printable(shown).replace("$", r"\$")


def mathtext(name: str, names: Mapping[str, str]) -> str:
    """A parameter in mathtext; as it was typed, where mathtext cannot set it."""
    latex = names.get(name, "")
    simple = latex and "$" not in latex and "[" not in latex and r"\texttt" not in latex
    return f"${latex}$" if simple and latex.isascii() else literal(name)
