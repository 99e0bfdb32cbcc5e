"""Simulated RF switches."""
