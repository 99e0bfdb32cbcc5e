"""Everything that is shown in, or typed at, a terminal."""
