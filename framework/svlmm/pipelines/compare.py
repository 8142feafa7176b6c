"""Compare pricers, and tables of prices."""

from ..harness.compare import compare as compare
