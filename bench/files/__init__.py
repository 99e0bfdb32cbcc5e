"""Taking files in: text, small tables and saved network data."""
