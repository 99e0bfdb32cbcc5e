"""Reading bench files, plans and specs."""
