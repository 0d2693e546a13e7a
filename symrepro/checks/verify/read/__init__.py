"""From what a user hands in to the steps and assumptions of a claim."""
