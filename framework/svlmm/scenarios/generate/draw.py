"""Scenarios held in memory."""

from __future__ import annotations

from ..scenarios import Scenarios as Scenarios

MAX_BYTES = 4 * 2**30
