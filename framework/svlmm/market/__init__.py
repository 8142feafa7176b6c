"""Swaptions, markets and their readers."""
