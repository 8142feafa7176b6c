"""Correlations as a validator measures them: across paths, year by year, averaged over the years.

A name stands for a yearly move. That of an index is its log return over cash, and that of `cpi` is
its log change. `5y` is the change in that continuously compounded zero rate, and `rates` is `10y`.
Any other name, such as `inflation`, is the change in the 10-year real zero rate. Where the bonds
end sooner, the longest stands in for ten years.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from .scenarios import CPI, Scenarios
from .tails import EXPLODING

RATES, INFLATION = "rates", "inflation"
BENCHMARK_YEARS = 10.0
_STILL = 1e-7  # a move that varies less from path to path is rounding
_RATE = re.compile(r"(\d+(?:\.\d+)?)([ym])", re.IGNORECASE)


def rate_years(name: str) -> float | None:
    """The maturity in the name of a nominal rate, such as `5y` or `6m`."""
    found = _RATE.fullmatch(name)
    return found and float(found[1]) / (12 if found[2] in "mM" else 1)


def moving_level(scenarios: Scenarios, name: str) -> Floats:
    """The series whose yearly changes `name` stands for, shape (paths, dates).

    It is not finite where rates have exploded.
    """
    with np.errstate(all="ignore"):
        if name == CPI:
            return np.log(scenarios.indices[name])
        if name in scenarios.indices:
            return np.log(scenarios.deflator * scenarios.indices[name])
        if name == RATES or rate_years(name):
            years = rate_years(name) or min(BENCHMARK_YEARS, scenarios.maturity[-1])
            rate = -np.log(scenarios.bond(years)) / years
        else:
            years = min(BENCHMARK_YEARS, scenarios.real_maturity.max(initial=0.0))
            rate = -np.log(scenarios.real_bond(years)) / years
        return np.where(rate < np.log1p(EXPLODING), rate, np.nan)


def standard_scores(moves: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """One year's `moves`, shape (names, paths), with mean 0 and variance 1; and the weights used.

    A path with a move that is not finite is left out. A name that does not vary has NaN.
    """
    sound = np.isfinite(moves).all(axis=0)
    weight = np.where(sound, weight, 0.0)
    weight = weight / (weight.sum() or 1.0)
    moves = np.where(sound, moves, 0.0)
    moves -= np.einsum("np,p->n", moves, weight)[:, None]
    deviation = np.sqrt(np.einsum("np,np,p->n", moves, moves, weight))
    return moves / np.where(deviation > _STILL, deviation, np.nan)[:, None], weight


def pearson(scores: Floats, weight: Floats) -> Floats:
    """The matrix of correlations, from what `standard_scores` gave."""
    return np.asarray(np.einsum("ap,bp->ab", scores * weight, scores))


def mean_over_years(yearly: Floats) -> Floats:
    """Along the first axis, without the years in which a name did not vary."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(yearly, axis=0) / np.isfinite(yearly).sum(axis=0))


def measured_correlations(scenarios: Scenarios, names: Sequence[str]) -> Floats:
    """The matrix for `names`. It is NaN for a name that never varies, or with no whole year."""
    years = np.flatnonzero(np.abs(scenarios.time - np.rint(scenarios.time)) < 1e-6)
    with np.errstate(invalid="ignore"):
        moves = np.diff([moving_level(scenarios, name)[:, years] for name in names])
    yearly = [
        pearson(*standard_scores(year, scenarios.weight)) for year in moves.transpose(2, 0, 1)
    ]
    return mean_over_years(np.reshape(yearly, (-1, len(names), len(names))))
