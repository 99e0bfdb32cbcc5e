"""`cablebench doctor`: tries every command of every driver, and says what to do about a failure."""
