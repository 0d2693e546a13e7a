"""The private expression engine: terms, and exact and certified work on them. No ecology."""
