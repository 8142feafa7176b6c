"""The interface of a check that joins every verdict."""

from .method import Method


class Check(Method):
    """Subclasses are frozen attrs classes whose fields are options."""
