"""Whether the description beside a table is that table's."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.arrays import Floats, floats
from ...base.notice import Notice
from .table import ScenarioTable

_SAME_PRICE = 1e-3  # the table may have been rounded since
_UNSTATED = (KeyError, TypeError, ValueError)


def own_description(
    table: ScenarioTable, paths: int, horizon: float, today: Floats | None, notes: list[str]
) -> Mapping[str, Any] | None:
    """The description, unless it is of other paths. `today` are the table's bonds at time 0."""
    if (description := table.description) is None:
        return None
    if (stated := description.get("paths")) != paths:
        cause = f"it is of {stated!r:.20} paths, and the table has {paths:,}"
    elif today is not None and _starts_elsewhere(description, table.maturity, today):
        cause = "its model starts from another curve than the table"
    else:
        notes += _changes_of_reach(description, horizon, table.maturity.max(initial=0.0))
        return description
    text = f"the description beside the table is left aside: {cause}"
    notes.append(Notice("other-description", text, grave=True))
    return None


def _starts_elsewhere(description: Mapping[str, Any], maturity: Floats, today: Floats) -> bool:
    with contextlib.suppress(*_UNSTATED):
        curve = description["model"]["curve"]
        bonds = floats(curve["discount_factors"])
        stated = np.interp(maturity, curve["period"] * np.arange(bonds.size), bonds, right=np.nan)
        return bool((np.abs(stated - today) > _SAME_PRICE).any())
    return False


def _changes_of_reach(description: Mapping[str, Any], horizon: float, longest: float) -> list[str]:
    try:
        stated = [float(description["options"][key]) for key in ("horizon", "maturities")]
    except _UNSTATED:
        return []
    if np.allclose(stated, [horizon, longest], atol=0.01):
        return []
    text = (
        f"the table is not as it was written: it has dates to {horizon:g}y and bonds to "
        f"{longest:g}y, and its description says {stated[0]:g}y and {stated[1]:g}y"
    )
    return [Notice("changed-table", text, grave=True)]
