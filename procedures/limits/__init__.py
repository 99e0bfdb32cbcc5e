"""Specs as data, and verdicts."""
