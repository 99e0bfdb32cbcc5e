"""The instrument side of SCPI: message syntax, command tables and the error queue."""
