"""Swaptions, markets and curves: data and mathematics, with no files."""
