"""Floor 1: text to expressions, and expressions to numbers, SymPy, text and LaTeX."""
