"""The part of a report that sets a model against the market."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.arrays import BP, Floats, largest, rms
from ..calibration.fit import Fit
from ..market.swaptions import Swaptions
from ..model.curve import Curve
from . import style
from .heat_tables import HeatTable
from .page import fragment
from .slices import Grid

if TYPE_CHECKING:
    from markupsafe import Markup
    from matplotlib.figure import Figure

_WORST = 5


class MarketErrors(NamedTuple):
    """By quote, the market's volatility and the model's less it, in bp. `method` priced it."""

    curve: Curve
    swaptions: Swaptions
    market_bp: Floats
    errors_bp: Floats
    method: str

    @classmethod
    def of(cls, fit: Fit) -> MarketErrors:
        """The simulated model's errors, since those are what its scenarios will have."""
        known = fit.model.curve, fit.swaptions, fit.market_vol / BP
        if simulated := fit.simulated:
            return cls(*known, simulated.errors_bp, "simulation")
        return cls(*known, fit.errors_bp, fit.pricer)

    @property
    def relative(self) -> Floats:
        return self.errors_bp / self.market_bp


def fit_section(errors: MarketErrors, fit: Fit | None) -> Markup:
    """The market, the errors by expiry, tenor and strike, and the worst quotes."""
    grid, known = (
        Grid.of(errors.curve, errors.swaptions),
        np.flatnonzero(~np.isnan(errors.errors_bp)),
    )
    in_bp, in_percent = (
        known[np.argsort(-np.abs(sizes[known]), kind="stable")]
        for sizes in (errors.errors_bp, errors.relative)
    )
    return fragment(
        "fit.html",
        e=errors,
        fit=fit,
        quotes=known.size,
        rms_bp=rms(errors.errors_bp),
        rms_relative=rms(errors.relative),
        figure=_plot_market(errors, grid),
        tables=list(_heat_tables(errors, grid)),
        worst=list(dict.fromkeys([*in_bp[:_WORST], *in_percent[:2]])),
    )


def _heat_tables(errors: MarketErrors, grid: Grid) -> Iterator[list[HeatTable]]:
    """Each map of errors in bp, and beside it the same as a share of the market's volatility."""
    units = {"bp": errors.errors_bp, "% of the market": 100 * errors.relative}
    for pair in zip(*map(grid.maps, units.values()), strict=True):
        yield [
            HeatTable.of(
                f"{cells.title}: model less market, in {unit}",
                cells,
                # Errors of a bp or of 2% are small, however well the others fit.
                limit=max(min(largest(sizes), 3 * rms(sizes)), 3.0 if unit == "bp" else 6.0),
            )
            for cells, (unit, sizes) in zip(pair, units.items(), strict=True)
        ]


@style.styled
def _plot_market(errors: MarketErrors, grid: Grid) -> Figure:
    """Today's curve; and the market's volatilities as dots, with the model's as lines."""
    tenors = grid.tenors((1.0, 10.0, 30.0))
    panels = {
        "At the money, by tenor": {f"{t:g}y": grid.by_expiry(t) for t in tenors},
        "Smiles": {(cut := grid.by_strike(e)).title: cut for e in grid.expiries((1.0, 5.0, 20.0))},
    }
    panels = {
        title: drawn
        for title, cuts in panels.items()
        if (drawn := {label: cut for label, cut in cuts.items() if cut.x.size})
    }
    figure, ((first, *others),) = style.panels(1, 1 + len(panels), 1.9)
    curve = errors.curve
    years = curve.period * np.arange(1, curve.periods + 1)
    first.plot(years, 100 * (curve.discount_factors[1:] ** (-1 / years) - 1), label="spot")
    first.plot(years, 100 * curve.forwards, label="forward", drawstyle="steps-pre", linewidth=1)
    first.set(title="The model's curve, %", xlabel="maturity, years")
    for axes, (title, cuts) in zip(others, panels.items(), strict=True):
        for (label, cut), colour in zip(cuts.items(), style.COLOURS, strict=False):
            market = errors.market_bp[cut.quotes]
            axes.plot(cut.x, market + errors.errors_bp[cut.quotes], color=colour, label=label)
            axes.plot(cut.x, market, "o", color=colour, markerfacecolor="white")
        axes.set(title=f"{title}, bp", xlabel=cut.axis)
    for axes in (first, *others):
        axes.legend()
    return figure
