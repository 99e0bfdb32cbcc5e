"""The application side of the virtual bench."""
