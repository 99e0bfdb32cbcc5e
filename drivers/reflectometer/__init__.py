"""Pulse instruments for trunk cable, with a balance and a load network."""
