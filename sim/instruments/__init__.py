"""Simulated instruments: a subpackage for each kind, a module for each dialect."""
