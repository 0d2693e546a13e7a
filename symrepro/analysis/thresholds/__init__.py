"""The values of a parameter at which R0 is 1."""
