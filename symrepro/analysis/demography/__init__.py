"""The stable population, the length of a life, and the length of a generation."""
