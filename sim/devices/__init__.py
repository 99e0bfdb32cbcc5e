"""Specimens, good and bad."""
