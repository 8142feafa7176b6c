"""Whether a product pays at a date from what is known only later."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..scenarios.scenarios import Scenarios
from .contract import Contract
from .tables import each_series


def date_of_foresight(contract: Contract, scenarios: Scenarios, most_dates: int) -> float | None:
    """The first date whose cash flows change when each path is given another's future.

    The futures are exchanged after each date at which some path pays, up to `most_dates` of them.
    """
    flows = contract.cash_flows(scenarios)
    paying = np.flatnonzero(flows[:, :-1].any(axis=0))
    if paying.size > most_dates:
        paying = paying[np.linspace(0, paying.size - 1, most_dates).astype(int)]
    for last in paying.tolist():
        again = contract.cash_flows(with_other_futures(scenarios, last))
        changed = differ(again[:, : last + 1], flows[:, : last + 1]).any(axis=0)
        if changed.any():
            return float(scenarios.time[changed.argmax()])
    return None


def differ(flows: Floats, others: Floats) -> Any:
    """Where cash flows differ by more than rounding."""
    return ~np.isclose(flows, others, rtol=1e-9, atol=1e-12 * np.abs(others).max())


def with_other_futures(scenarios: Scenarios, last: int) -> Scenarios:
    """After the date in place `last`, each path goes on as the next one does."""

    def spliced(values: Floats) -> Floats:
        mixed = np.roll(values, -1, axis=0)
        mixed[:, : last + 1] = values[:, : last + 1]
        return mixed

    return each_series(scenarios, spliced, scenarios.time)
