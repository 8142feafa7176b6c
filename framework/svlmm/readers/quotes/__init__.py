"""Swaptions and their volatilities, from the tables that hold them."""
