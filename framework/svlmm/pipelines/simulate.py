"""Simulate scenarios, into memory or a file."""

from ..scenarios.generate.draw import simulate as simulate
