"""Graph drawings: model → diagram (what to show) → scene (where) → SVG, TikZ or Matplotlib."""
