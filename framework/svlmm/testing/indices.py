"""Conformance checks for indices."""

CHECKS = ()
