"""The volatilities and correlations that a table should have: the user's, or its description's."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats, floats
from ...base.errors import InputError, unknown
from ..correlation import INFLATION, RATES, rate_years
from ..scenarios import CPI
from .assets import AssetKind
from .correlations import Pair
from .intake import StoredPaths

TermStructure = tuple[Floats, Floats]  # years, and a volatility for each
_NEAR = 0.25  # of a date: a quote that expires this near it is priced there


@attrs.frozen(kw_only=True)
class Targets:
    """`names` are those of the series that can be correlated, without the nominal rates.

    `lacking` are the indices that the description states, and the table does not have.
    """

    names: list[str]
    volatility: dict[str, TermStructure] = attrs.field(factory=dict)
    correlation: dict[Pair, float] = attrs.field(factory=dict)
    lacking: list[str] = attrs.field(factory=list)


def targets_of(
    paths: StoredPaths, index_vols: Mapping[str, TermStructure], correlation: Mapping[str, float]
) -> Targets:
    """A name that the user gives and the table lacks is an error."""
    table, description = paths.table, paths.description or {}
    indices = [each.name for each in table.assets if each.kind is not AssetKind.CASH]
    stated = _mapping(description.get("indices"))
    inflation = [name for name, its in stated.items() if _mapping(its).get("kind") == "inflation"]
    real = (inflation or [INFLATION])[:1] if table.real_maturity.size else []
    targets = Targets(names=[*indices, *real])
    known = {name.lower(): name for name in targets.names}
    known |= {
        each.value.heading.lower(): each.name for each in table.assets if each.name in indices
    }
    if CPI in indices or real:
        known.setdefault(INFLATION, (real or [CPI])[0])

    def series(name: str, flag: str) -> str:
        if name.lower() in known:
            return known[name.lower()]
        years = 0.0 if name.lower() == RATES else rate_years(name)
        if years is None or flag == "--index-vols":
            choices = indices if flag == "--index-vols" else [*targets.names, RATES, "5y"]
            cause = unknown("series", name, choices) if choices else "it has no indices"
            raise InputError(f"{table.name}: {flag} {name}: {cause}")
        if not years <= table.maturity.max(initial=-1.0):
            raise InputError(f"{table.name}: {flag} {name}: it has no bond that is long enough")
        return name.lower()

    def add_correlation(text: str, rho: float) -> None:
        first, second = (series(name, "--correlation") for name in text.split(":"))
        if first == second:
            raise InputError(f"--correlation {text} names one series twice")
        targets.correlation.pop((second, first), None)
        targets.correlation[first, second] = rho

    for name, its in stated.items():
        if name not in inflation and name.lower() not in known:
            targets.lacking.append(name)
        elif name not in inflation:
            with contextlib.suppress(LookupError, TypeError, ValueError):
                targets.volatility[known[name.lower()]] = _stated_vols(its, paths.dates)
    if inflation and not (real and CPI in indices):
        targets.lacking.append(inflation[0])
    for text, rho in _mapping(description.get("correlations")).items():
        with contextlib.suppress(TypeError, ValueError):  # of a series that is lacking
            add_correlation(text, float(rho))
    for name, quotes in index_vols.items():
        found = series(name, "--index-vols")
        targets.volatility[found if found in indices else CPI] = quotes
    for text, rho in correlation.items():
        add_correlation(text, rho)
    return targets


def on_dates(quotes: TermStructure, time: Floats) -> Floats:
    """The quoted volatility at the date that is nearest to each expiry, and NaN at the others.

    The total variance is linear between quotes, and the volatility flat outside them.
    """
    expiry, vol = quotes
    nearest = np.abs(time[:, None] - expiry).argmin(axis=0)
    dates = nearest[np.abs(time[nearest] - expiry) <= _NEAR * time[nearest]]
    within, target = np.clip(time[dates], expiry[0], expiry[-1]), np.full(time.size, np.nan)
    target[dates] = np.sqrt(np.interp(within, expiry, vol**2 * expiry) / within)
    return target


def _stated_vols(index: Mapping[str, Any], time: Floats) -> TermStructure:
    """An index's quotes; or, if the table ends before them, those of its fitted model."""
    expiry, vol = floats([index["volatility"]["expiry"], index["volatility"]["vol"]])
    if np.isnan(on_dates((expiry, vol), time)).all():
        expiry, vol = floats([time[1:], index["implied_vol"][1:]])
    return expiry, vol


def _mapping(value: object) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}
