"""How a curve was read and built, in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .conventions import compounded
from .kinds import NAMES

_PARAMETERS = {
    "ufr": "UFR {percent:.6g}%",
    "llp": "last liquid point {:g}y",
    "fsp": "first smoothing point {:g}y",
    "convergence": "convergence {:g}y",
    "alpha": "alpha {:g}",
    "llfr": "LLFR {percent:.8f}%",
    "cra_bp": "CRA {:g} bp",
    "va_bp": "VA {:g} bp",
    "coupon_freq": "coupon frequency {:g}",
}


def describe_curve(how: Mapping[str, Any]) -> str:
    """One line on what the file holds, and on what was made of it."""
    built = describe_building(how)
    return describe_values(how) + (f", {built}" if built else "")


def describe_values(how: Mapping[str, Any]) -> str:
    name = NAMES[how["type"]]
    if "compounding" in how:  # which is None if it differs by row
        times = how["compounding"]
        name = "spot rates" if times is None else f"{compounded(times)} spot rates"
    unit = "" if how["unit"] == "decimal" else f" in {how['unit']}"
    details = [
        how["layout"],
        "" if how["series"] == "discount_factor" else how["series"],
        f"{how['par_frequency']} payments a year" if "par_frequency" in how else "",
        f"day count {how['day_count']}" if "day_count" in how else "",
    ]
    return f"{how['file']}: {how['pillars']:,} {name}{unit} ({', '.join(filter(None, details))})"


def describe_building(how: Mapping[str, Any]) -> str:
    """The adjustments and the extrapolation that were asked for, or "" if there are none."""
    parts = [describe_parameters(how)]
    if method := how.get("extrapolation"):
        parts.insert(0, f"extrapolated by {method['method']} ({describe_parameters(method)})")
    return ", with ".join(filter(None, parts))


def describe_parameters(values: Mapping[str, Any]) -> str:
    return ", ".join(
        form.format(values[name], percent=100 * values[name])
        for name, form in _PARAMETERS.items()
        if name in values
    )
