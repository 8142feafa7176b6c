"""The interface of an index that is simulated beside the rates."""

from .method import Method


class Index(Method):
    """Subclasses are frozen attrs classes whose fields are options."""
