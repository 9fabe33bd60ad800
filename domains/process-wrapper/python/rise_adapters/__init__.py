"""Adapters from xDEVS, SimPy and FMPy to the pipe protocol. They import the user's own install of each."""
