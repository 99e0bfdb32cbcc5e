"""What the tests of a coaxial cable share."""
