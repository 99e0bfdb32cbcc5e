"""AC power sources."""
