"""How a result changes with its parameters: as formulas, and as a ranked table of numbers."""
