"""The sections of a report. Each is a function that returns a list of blocks."""
