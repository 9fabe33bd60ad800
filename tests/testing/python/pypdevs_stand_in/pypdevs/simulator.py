"""A stand-in: the name that the adapter replaces."""

Simulator = None
