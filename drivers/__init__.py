"""Instrument roles, one transport, and a module for each instrument family."""
