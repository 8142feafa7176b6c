"""Conformance checks for checks."""

CHECKS = ()
