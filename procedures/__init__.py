"""What the standards say: methods, RF arithmetic, calibration, limits and uncertainty."""
