"""Cutting the blocks of a table."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from ..base.arrays import Floats
from ..model.curve import GRID_TOLERANCE
from ..scenarios.scenarios import Scenarios


def each_series(
    scenarios: Scenarios, change: Callable[[Floats], Floats], time: Floats
) -> Scenarios:
    """The table with dates `time`, whose every series by path and date has been changed."""
    variance, real_zcb = scenarios.variance, scenarios.real_zcb
    return attrs.evolve(
        scenarios,
        time=time,
        deflator=change(scenarios.deflator),
        zcb=change(scenarios.zcb),
        variance=None if variance is None else change(variance),
        real_zcb=None if real_zcb is None else change(real_zcb),
        indices={name: change(values) for name, values in scenarios.indices.items()},
        income={name: change(values) for name, values in scenarios.income.items()},
        summary=None,
    )


def until(scenarios: Scenarios, horizon: float) -> Scenarios:
    """The table without its dates after `horizon`."""
    count = np.searchsorted(scenarios.time, horizon + GRID_TOLERANCE)
    return each_series(scenarios, lambda values: values[:, :count], scenarios.time[:count])


def at_dates(scenarios: Scenarios, years: Floats | None) -> Scenarios:
    """The table with only those of its dates that are among `years`, if any are given."""
    if years is None:
        return scenarios
    kept = (np.abs(scenarios.time[:, None] - years) <= GRID_TOLERANCE).any(axis=1)
    if kept.all():
        return scenarios
    return each_series(scenarios, lambda values: values[:, kept], scenarios.time[kept])
