"""Notation, in and out: text, LaTeX and SymPy to terms, and terms back to them."""
