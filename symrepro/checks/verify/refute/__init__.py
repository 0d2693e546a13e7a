"""The search for admissible values at which a step is certainly wrong."""
