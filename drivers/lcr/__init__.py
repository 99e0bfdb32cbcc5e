"""LCR meters."""
