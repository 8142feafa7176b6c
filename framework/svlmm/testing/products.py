"""Conformance checks for products."""

CHECKS = ()
