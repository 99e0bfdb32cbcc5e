"""Simulated step attenuators."""
