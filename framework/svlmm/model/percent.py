"""Rates and shares as users type them."""

from __future__ import annotations

import math

from ..base.errors import InputError


def parse_rate(text: str, where: str) -> float:
    """`5%` or `0.05`. A bare number above 1 in size has probably lost its percent sign."""
    digits = text.strip().removesuffix("%")
    try:
        value = float(digits)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{where}: {text!r} is not a number, such as 0.05 or 5%")
    if digits != text.strip():
        return float(f"{value / 100:.15g}")
    if abs(value) > 1:
        raise InputError(
            f"{where}: {digits} would be {100 * value:g}%: write {digits}% or a decimal"
        )
    return value
