"""Measuring with a generator and a spectrum analyser: leads, nulls and two-carrier readings."""
