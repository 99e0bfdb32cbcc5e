"""Simulated pulse instruments."""
