"""Floor 5: what a formula is for."""
