"""Name the slip in a step that is known to be wrong."""
