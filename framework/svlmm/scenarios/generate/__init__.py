"""Scenarios from a model."""
