"""Exact proofs that a step equals the derived formula."""
