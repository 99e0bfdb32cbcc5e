"""Results that no instrument of the bench measures: typed in, or imported from a file."""
