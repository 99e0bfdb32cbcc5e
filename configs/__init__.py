"""Shipped specs, plans, bench files and calibration kits."""
