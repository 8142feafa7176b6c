"""`Scenarios` as the table that the tests take, with no reader between."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ..scenarios import CPI, Scenarios
from .assets import Asset, AssetColumn, AssetKind, Form
from .table import VARIANCE, Rows, ScenarioTable, rounding_of, snapped

NAME = "the scenarios"


def table_of(scenarios: Scenarios) -> ScenarioTable:
    return ScenarioTable(
        name=NAME,
        maturity=snapped(scenarios.maturity),
        rows=_rows(scenarios),
        rounding=_rounding(scenarios.deflator, scenarios.zcb),
        assets=[_asset(scenarios, name) for name in scenarios.indices],
        real_maturity=snapped(scenarios.real_maturity),
        paired=scenarios.paired,
        description=scenarios.summary.to_dict() if scenarios.summary else None,
    )


def _asset(scenarios: Scenarios, name: str) -> Asset:
    income = AssetColumn(heading=f"income_{name}", form=Form.SHARE, firm=True)
    return Asset(
        name=name,
        kind=AssetKind(name) if name in (CPI, AssetKind.CASH) else AssetKind.INDEX,
        value=AssetColumn(heading=f"index_{name}", firm=True),
        income=income if name in scenarios.income else None,
    )


def _rounding(deflator: Floats, zcb: Floats) -> Callable[[Floats], Floats]:
    """Paths that were read from a file keep its decimals."""
    of_deflator, of_bonds = rounding_of(deflator[:50]), rounding_of(zcb[:50]) if zcb.size else 0.0
    return lambda today: of_deflator / today[0] + np.append(0.0, of_bonds * today[0] / today[1:])


def _rows(scenarios: Scenarios) -> Iterator[Rows]:
    first, time = 0, snapped(scenarios.time)
    for block in scenarios.blocks():
        size = len(block) * time.size
        prices = np.concatenate([block.deflator[None], np.moveaxis(block.zcb, 2, 0)])
        if (unsound := ~((prices >= 0) & (prices < np.inf)).all(axis=0)).any():
            path, date = np.argwhere(unsound)[0]
            raise InputError(
                f"{NAME}: path {first + path + 1} has a deflator or a bond at year "
                f"{time[date]:g} that is not a finite number of 0 or more"
            )
        others = {f"index_{name}": values for name, values in block.indices.items()}
        others |= {f"income_{name}": values for name, values in block.income.items()}
        if block.variance is not None:
            others[VARIANCE] = block.variance
        yield Rows(
            line=first * time.size + 1 + np.arange(size),
            path=np.repeat(first + 1 + np.arange(len(block)), time.size),
            time=np.tile(time, len(block)),
            prices=prices.reshape(-1, size).T,
            real_zcb=None if block.real_zcb is None else block.real_zcb.reshape(size, -1),
            others={key: values.ravel() for key, values in others.items()},
            weight=np.repeat(block.weight, time.size),
        )
        first += len(block)
