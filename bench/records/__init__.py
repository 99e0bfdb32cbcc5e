"""From stored readings to the run document, and what is done with documents afterwards."""
