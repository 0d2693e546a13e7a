"""Floor 2: the kinds of model. Each is immutable, and lowers to a `network.Network`."""
