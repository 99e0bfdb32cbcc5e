"""Accessories that a hookup can name: standards, pads and the like."""
