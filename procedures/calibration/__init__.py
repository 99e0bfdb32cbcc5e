"""Calibrating a network analyser on the host, and measuring through that calibration."""
