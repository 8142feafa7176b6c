"""Adapters for the files of particular publishers."""
