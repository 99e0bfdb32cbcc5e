"""One module for each test method. Importing it registers its procedures."""
