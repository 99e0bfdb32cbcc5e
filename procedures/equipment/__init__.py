"""What a lab knows of its bench: the tables of a bench file."""
