"""Floor 6: drawings, plots and derivation documents. Only plots, PNG and PDF need Matplotlib."""

from symrepro.render.appendix import report
from symrepro.render.drawing import draw
from symrepro.render.plots import plot_projection, plot_r0, plot_r0_map, plot_sensitivities

__all__ = ["draw", "plot_projection", "plot_r0", "plot_r0_map", "plot_sensitivities", "report"]
