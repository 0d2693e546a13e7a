"""Checks of formulas: against spectral radii, against a hand derivation, and over a database."""
