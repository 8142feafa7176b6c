"""The interface of a contract that is valued on scenarios."""

from .method import Method


class Product(Method):
    """Subclasses are frozen attrs classes whose fields are options."""
