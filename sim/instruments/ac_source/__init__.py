"""Simulated AC power sources."""
