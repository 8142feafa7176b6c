"""Discount curves, from the tables that hold them."""
