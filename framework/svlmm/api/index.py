"""The interface of an index that is simulated beside the rates."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from ..base.arrays import Floats
from ..model.curve import Curve
from .method import Method


@attrs.frozen(kw_only=True, eq=False)
class IndexDrivers:
    """What moves an index on one block of paths. A step runs from one date to the next.

    - `time`, shape (dates,): evenly spaced years from 0.
    - `normal`, shape (normals, paths, steps): standard normal numbers, independent of the past.
      `normal[0]` carries the index's correlations, and the others are independent of everything.
    - `from_rates`, shape (paths, steps): the part of `normal[0]` that the rates' own shocks make.
      Its variance is `share`, and the rest of `normal[0]` is independent of the rates.
    - `deflator`, shape (paths, dates), and `curve`, today's nominal curve.
    - `maturity`: the years to run of the real bonds that a model of inflation is to price.
    """

    time: Floats
    normal: Floats = attrs.field(repr=False)
    from_rates: Floats = attrs.field(repr=False)
    share: float
    deflator: Floats = attrs.field(repr=False)
    curve: Curve
    maturity: Floats

    @property
    def step(self) -> float:
        """In years."""
        return float(self.time[1])

    @staticmethod
    def compounded(log_returns: Floats) -> Floats:
        """From log returns by path and step, the level at each date of what starts at 1."""
        return np.exp(np.pad(np.cumsum(log_returns, axis=1), ((0, 0), (1, 0))))


@attrs.frozen(kw_only=True, eq=False)
class IndexPaths:
    """An index on one block of paths. The arrays have the shape (paths, dates).

    The index is `martingale` over the deflator, so it is free of arbitrage whatever moves the
    rates. `martingale` starts at 1. `income` is the share of the index that is paid out in the step
    to each date. A model of inflation also gives `real_deflator`, by which its price index is
    multiplied, and `real_zcb`, shape (paths, dates, maturities).
    """

    martingale: Floats
    income: Floats | None = None
    real_deflator: Floats | None = None
    real_zcb: Floats | None = None


@attrs.frozen(kw_only=True, eq=False)
class IndexFit:
    """What an index has learnt from its files and from the rates.

    - `parameters`: numbers and lists of numbers, by name. A table's description records them.
    - `quotes`: the expiries and the Black volatilities that it was fitted to, if any.
    - `implied_vol`, shape (dates,): its Black volatility at the forward, which matching aims at.
      If it is None, it is measured on the paths of the fit.
    - `real_curve`: for a model of inflation, today's real bonds on the grid of the nominal ones.
    """

    parameters: Mapping[str, Any] = attrs.field(factory=dict)
    quotes: tuple[Floats, Floats] | None = None
    implied_vol: Floats | None = None
    real_curve: Curve | None = None
    warnings: tuple[str, ...] = ()


class Index(Method):
    """An equity, property or price index. Subclasses are frozen attrs classes of options.

    It takes `normals` random numbers in each step. A model of `inflation` gives the price index
    and real bonds, and its `normal[0]` should move the real rates.
    """

    normals: ClassVar[int] = 1
    inflation: ClassVar[bool] = False

    @abc.abstractmethod
    def paths(self, drivers: IndexDrivers, fit: IndexFit) -> IndexPaths:
        """The index on one block. A value may depend only on its own path, up to its date.

        It must read no file, so that a description is enough to draw the same paths again.
        """

    def fit(self, drivers: IndexDrivers) -> IndexFit:
        """Optional: read any files, and fit to them on some thousands of paths of the rates."""
        return IndexFit()

    def fit_horizon(self, horizon: float) -> float:
        """Optional: the last date that `fit` needs, for a table that ends at `horizon`."""
        return horizon
