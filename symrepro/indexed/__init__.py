"""Life cycles with any number of stages. docs/indexed.md is their manual.

This package lies beside the core, which reaches it through `symrepro.handover` alone. A model's
`pattern` is its entries and ranges. `shapes` tells chains from fans, `chain` and `fan` are the two
rules, and `finite` makes the graph that the core reduces. A formula is a term of the core's, with
the few calls of `series` in it; at any one size it expands to a plain term, which the core
evaluates and proves.
"""
