"""Bachelier and Black prices, and implied volatilities."""
