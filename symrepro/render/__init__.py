"""Floor 6: drawings, plots and derivation documents. Only plots, PNG and PDF need Matplotlib."""

from symrepro.render.appendix import report
from symrepro.render.drawing import draw

__all__ = ["draw", "report"]
