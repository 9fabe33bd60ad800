"""Builds and runs a simulation from a script. No domain's process loads any of this."""
