"""Results, for the terminal."""
