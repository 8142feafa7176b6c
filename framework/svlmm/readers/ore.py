"""The former home of `publishers.ore`, until its importers have moved."""

from .publishers.ore import currency, is_ore, lines, value

__all__ = ["currency", "is_ore", "lines", "value"]
