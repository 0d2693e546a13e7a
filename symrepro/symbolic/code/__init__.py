"""A formula as the source of a function, in R or in Python, that runs without this package."""
