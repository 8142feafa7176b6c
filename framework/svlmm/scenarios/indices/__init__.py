"""Equity, property and inflation beside the rates: what is asked for, its fit, and its paths."""
