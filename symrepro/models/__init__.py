"""The kinds of model. A model is an immutable pair of a `structure.Structure` and its values."""
