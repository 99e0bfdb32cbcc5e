"""RF signal generators."""
