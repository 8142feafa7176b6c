"""The plot of a market: its curve, and its volatilities."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import BP
from ..market.pillars import DiscountCurve, grid_dates, merged
from ..readers.reading import Reading
from ..readers.selection import MarketQuotes
from . import style
from .heat import MOST_LABELS, heat_table, pivot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure


@style.styled
def plot_market(reading: Reading) -> Figure:
    """The curve's spot and forward rates above, and the normal volatilities below."""
    curve, quotes = reading.curve, reading.quotes
    heights = [height for height, part in ((3.2, curve), (4.0, quotes)) if part is not None]
    figure = style.new_figure(sum(heights))
    parts = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    if curve is not None:
        how = reading.read_as["curve"] or {}
        _curve(parts[0].add_subplot(), curve, how.get("extrapolation") or how.get("eiopa") or {})
    if quotes is not None:
        _volatilities(parts[-1], quotes)
    return figure


def _curve(axes: Axes, curve: DiscountCurve, extrapolation: dict[str, float]) -> None:
    end = curve.maturity[-1]
    # Over a few days, the rounding of a discount factor is a large forward rate.
    months = np.unique(np.floor(curve.maturity[::-1] * 12), return_index=True)[1]
    edges = np.append(0.0, curve.maturity[::-1][months])
    forwards = np.expm1(-np.diff(np.log(curve.discount(edges))) / np.diff(edges))
    years = merged(edges[1:], grid_dates(0.25, end))
    axes.plot(years, 100 * curve.spot(years), color=style.BLUE, label="spot rate", zorder=3)
    axes.stairs(
        100 * forwards, edges, baseline=None, color=style.ORANGE, label="forward rate", lw=1.4
    )
    if (start := extrapolation.get("fsp") or extrapolation.get("llp")) and start < end:
        axes.axvspan(start, end, color=style.RULE, alpha=0.35, lw=0, zorder=0)
        axes.axvline(start, color=style.MUTED, lw=1, label=f"extrapolated from {start:g}y")
    if (ufr := extrapolation.get("ufr")) is not None:
        label = f"ultimate forward rate, {100 * ufr:.4g}%"
        axes.axhline(100 * ufr, color=style.GREEN, ls="--", lw=1, label=label)
    axes.set(title="The curve", xlabel="maturity, years", ylabel="%, compounded annually")
    axes.set_xlim(0, end)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=4, borderaxespad=0)


def _volatilities(figure: SubFigure, quotes: MarketQuotes) -> None:
    """By expiry and tenor at the money, and by expiry and strike on the tenor that has most."""
    swaptions, offset = quotes.swaptions, quotes.offset
    if offset is None:
        assert swaptions.strike is not None
        strikes, label = 100 * swaptions.strike, "strike, %"
        at_the_money = np.zeros(len(swaptions), dtype=bool)
    else:
        strikes, label = np.round(offset / BP) + 0.0, "strike less forward, bp"
        at_the_money = strikes == 0
    maps = []
    if at_the_money.any():
        maps.append(("At the money", "tenor, years", swaptions.tenor, at_the_money))
    if not at_the_money.all():
        tenors, counts = np.unique(swaptions.tenor[~at_the_money], return_counts=True)
        tenor = tenors[np.lexsort((np.abs(tenors - 10), -counts))[0]]
        chosen = swaptions.tenor == tenor
        chosen &= np.isin(swaptions.expiry, swaptions.expiry[chosen & ~at_the_money])
        if offset is not None and np.unique(strikes[chosen]).size > 2 * MOST_LABELS:
            strikes = 25 * np.round(strikes / 25) + 0.0  # each fixed strike has its own offset
        maps.append((f"By strike, {tenor:.3g}y tenor", label, strikes, chosen))
    vol = quotes.normal_vol / BP
    panels = figure.subplots(1, len(maps), squeeze=False)[0]
    for axes, (title, label, across, chosen) in zip(panels, maps, strict=True):
        rows, columns, cells = pivot(swaptions.expiry, across, vol, chosen)
        names = [[f"{value:.4g}" for value in np.round(values, 2)] for values in (rows, columns)]
        image = heat_table(axes, cells, names[0], names[1], ".0f", cmap=style.SEQUENTIAL)
        bar = figure.colorbar(image, ax=axes, pad=0.01, aspect=35)
        bar.outline.set_visible(False)
        axes.set(title=f"{title}: normal volatility, bp", xlabel=label)
        axes.tick_params(labelsize=7)
    panels[0].set_ylabel("expiry, years")
