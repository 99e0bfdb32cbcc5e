"""Simulated spectrum analysers."""
