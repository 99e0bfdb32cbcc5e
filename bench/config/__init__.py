"""Reading and listing bench files, plans and specs."""
