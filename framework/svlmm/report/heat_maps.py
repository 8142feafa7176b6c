"""Plots that are coloured tables: the model against the market, and the sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..api.pricer import Kind
from ..base.arrays import BP, Floats, largest, rms
from ..base.errors import NotApplicable
from ..harness.pairs import reference
from ..harness.result import Comparison
from ..swaprate.dynamics import Dynamics
from . import style
from .heat import MOST_LABELS, MOST_NUMBERED, heat_table
from .slices import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def market_errors(comparison: Comparison, pricer: str | None = None) -> tuple[str, Floats]:
    """A pricer's name, and its volatility less the market's in bp.

    By default it is the pricer of the fit, or else the one nearest to the market.
    """
    market, fit = comparison.market_vol, comparison.fit
    if market is None:
        raise NotApplicable("this comparison has no market volatilities")
    if pricer is not None:
        return pricer, (comparison.prices(pricer).normal_vol - market) / BP
    if fit and np.array_equal(market[: fit.quotes_used], fit.market_vol):
        return fit.pricer, np.append(fit.errors_bp, market[fit.quotes_used :])
    # Pricers that must agree differ by noise alone, so the reference of each law speaks for them.
    judges = [reference(comparison.runs, comparison.pairs, law) for law in Dynamics]
    errors = {
        run.name: (run.vol - market) / BP
        for run in comparison.runs
        if run.pricer and run.prices and (run.kind is Kind.APPROXIMATE or run in judges)
    }
    errors = {name: gaps for name, gaps in errors.items() if not np.isnan(gaps).all()}
    if not errors:
        raise NotApplicable("no pricer has a volatility to set against the market's")
    return min(errors.items(), key=lambda item: (np.isnan(item[1]).sum(), rms(item[1])))


@style.styled
def plot_fit(comparison: Comparison, pricer: str | None = None) -> Figure:
    """Model less market in bp: at the money by expiry and tenor, and by strike on one tenor."""
    grid, (name, errors) = (
        Grid.of(comparison.model.curve, comparison.swaptions),
        market_errors(comparison, pricer),
    )
    if not (maps := grid.maps(errors)):
        raise NotApplicable("the market has no quote to draw")
    limit = max(min(largest(errors), 3 * rms(errors)), 0.01)
    height = 0.25 * min(max(each.rows.size for each in maps), MOST_LABELS) + 0.3
    widths = [min(each.columns.size, MOST_NUMBERED) + 2 for each in maps]
    figure, (panels,) = style.panels(1, len(maps), height, right=0.85, width_ratios=widths)
    for axes, (title, axis, rows, columns, cells) in zip(panels, maps, strict=True):
        down, across = ([f"{value:.4g}" for value in values] for values in (rows, columns))
        form = ".1f" if limit < 10 else ".0f"
        image = heat_table(
            axes, cells, down, across, form, cmap=style.DIVERGING, vmin=-limit, vmax=limit
        )
        axes.set(title=title, xlabel=axis)
    panels[0].set_ylabel("expiry, years")
    box = panels[-1].get_position()
    strip = figure.add_axes((box.x1 + 0.015, box.y0, 0.012, box.height))
    bar = figure.colorbar(image, strip, extend="both")
    bar.set_label(f"{style.short(name) if height > 2.5 else 'model'} less market, bp")
    bar.outline.set_visible(False)
    return figure


@style.styled
def plot_sweep(comparison: Comparison) -> Figure:
    """The share of quotes on which each approximation holds, by expiry, strike and epsilon."""
    sweep = comparison.sweep
    if sweep is None or not sweep.approximations:
        raise NotApplicable("this comparison has no sweep of an approximation")
    names = [style.short(found.name) for found in sweep.approximations]
    figure, panels = style.panels(3, 1, 0.22 * len(names), names=names)
    titles = {"epsilon": "volatility of variance (epsilon)"}
    for axes, (axis, labels) in zip(panels[:, 0], sweep.groups.items(), strict=True):
        shares = 100 * np.array([found.share[axis] for found in sweep.approximations])
        ticks = [label.replace(" to ", " to\n" if len(labels) > 6 else " to ") for label in labels]
        heat_table(
            axes, shares, names, ticks, ".0f", cmap=f"{style.SEQUENTIAL}_r", vmin=0, vmax=100
        )
        axes.set_title(f"By {titles.get(axis, axis)}: % within {sweep.tolerance_bp:g} bp")
    return figure
