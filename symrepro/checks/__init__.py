"""Floor 5: the cross-check against spectral radii, hand claims, and the survey of a database."""
