"""Recalibration under many stresses."""
