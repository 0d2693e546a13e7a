"""How uncertain parameters make a result uncertain, and which of them matter."""
