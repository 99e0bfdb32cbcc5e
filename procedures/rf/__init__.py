"""RF arithmetic that the methods share."""
