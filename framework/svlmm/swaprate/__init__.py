"""The frozen swap rate: its coefficients, cumulants and characteristic function."""
