"""The plots of a file of scenarios: martingale bands, swaptions, fan charts and correlations."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import BP, Floats
from ..base.errors import NotApplicable
from ..scenarios.check.distribution import LEVELS, Distribution
from ..scenarios.check.martingale import WIDEST, Martingale
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.tails import EXPLODING
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BAND, _VAGUE = "#cfe3f1", "#f5dfae"


@style.styled
def plot_martingale(check: ScenarioCheck) -> Figure:
    """The mean deflator and deflated bonds over today's prices, each in its interval."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    found = check.martingale
    wanted = (0.0, 1.0, 10.0, found.maturity[-1])
    columns = sorted({int(np.abs(found.maturity - m).argmin()) for m in wanted})
    labels = ["mean", "interval, for all the tests at once", "cannot be judged", "misses the curve"]
    rows = 2 if len(columns) == 4 else 1
    figure, panels = style.panels(rows, len(columns) // rows, 2.0, labels=labels)
    for axes, column in zip(panels.flat, columns, strict=True):
        _bands(axes, found, column)
    for axes in panels[:, 0]:
        axes.set_ylabel("over today's price, less 1, %")
    for axes in panels[-1]:
        axes.set_xlabel("year")
    handles = [
        Line2D([], [], color=style.BLUE),
        Patch(color=_BAND),
        Patch(color=_VAGUE),
        Line2D([], [], color=style.RED, marker="o", linestyle=""),
    ]
    style.legend(figure, handles, labels)
    return figure


def _bands(axes: Axes, found: Martingale, column: int) -> None:
    time, verdict = found.time, found.verdict[:, column]
    mean, low, high = (100 * (x[:, column] - 1) for x in (found.ratio, found.low, found.high))
    judged = verdict != "inconclusive"
    ends = np.abs([*mean, *low[judged], *high[judged]])
    limit = 1.1 * max(min(ends[np.isfinite(ends)].max(), 100 * WIDEST), np.abs(mean).max(), 0.01)
    low, high = np.clip([low, high], -limit, limit)
    axes.fill_between(time, low, high, color=_VAGUE, linewidth=0)
    axes.fill_between(time, low, high, where=judged, color=_BAND, linewidth=0)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.plot(time, mean, color=style.BLUE)
    axes.plot(time[verdict == "fail"], mean[verdict == "fail"], "o", color=style.RED)
    title = f"Deflated {found.maturity[column]:g}y bond" if column else "Deflator"
    axes.set(title=title, ylim=(-limit, limit), xlim=(0, time[-1]))


@style.styled
def plot_martingale_map(check: ScenarioCheck) -> Figure:
    """Every mean's verdict, by year and maturity."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    found = check.martingale
    if found.maturity.size < 2:
        raise NotApplicable("these scenarios have no bonds")
    kinds = {
        "agrees": _BAND,
        "agrees with the extrapolated curve": "#e8f1f8",
        "cannot be judged": _VAGUE,
        "too low": style.PURPLE,
        "too high": style.RED,
    }
    cells = np.select(
        [found.verdict == "pass", found.verdict == "inconclusive"],
        [found.beyond, 2],
        3 + (found.ratio > 1),
    )
    figure, ((axes,),) = style.panels(1, 1, 2.1, labels=list(kinds))
    colours, shape = ListedColormap(list(kinds.values())), cells.shape
    axes.imshow(
        cells.T, colours, vmin=0, vmax=4, aspect="auto", origin="lower", interpolation="none"
    )
    for axis, values, size in zip(
        (axes.xaxis, axes.yaxis), (found.time, found.maturity), shape, strict=True
    ):
        ticks = np.arange(0, size, max((size - 1) // (10 if axis is axes.xaxis else 6), 1))
        axis.set_ticks(ticks, [f"{value:.3g}" for value in values[ticks]])
    axes.set(title="Every mean", xlabel="year", ylabel="maturity (0 is the deflator)")
    axes.grid(False)
    style.legend(figure, [Patch(color=colour) for colour in kinds.values()], list(kinds))
    return figure


@style.styled
def plot_repricing(check: ScenarioCheck) -> Figure:
    """The market's volatilities and the scenarios' by expiry, and every quote's gap."""
    found = check.swaptions
    if found is None:
        raise NotApplicable("no swaption was repriced")
    quotes, central = found.swaptions, np.abs(found.offset) < 0.5 * BP
    tenors = np.unique(quotes.tenor[central])
    tenors = np.unique([tenors[np.abs(tenors - m).argmin()] for m in (1, 10, 30) if tenors.size])
    figure = style.new_figure(4.6 if tenors.size else 2.6)
    grid = figure.add_gridspec(1 + bool(tenors.size), max(tenors.size, 1))
    for k, tenor in enumerate(tenors):
        axes, own = (
            figure.add_subplot(grid[0, k]),
            np.flatnonzero(central & (quotes.tenor == tenor)),
        )
        own = own[np.argsort(quotes.expiry[own])]
        expiry, high = quotes.expiry[own], np.where(np.isinf(found.high), np.nan, found.high)
        axes.fill_between(
            expiry, found.low[own] / BP, high[own] / BP, color=_BAND, label="95% interval"
        )
        axes.plot(expiry, found.normal_vol[own] / BP, ".-", color=style.BLUE, label="scenarios")
        axes.plot(expiry, found.market_vol[own] / BP, "o", color=style.INK, label="market")
        axes.set(title=f"At the money, {tenor:g}y tenor", xlabel="expiry, years")
        if not k:
            axes.set_ylabel("normal volatility, bp")
            axes.legend()
    axes = figure.add_subplot(grid[-1, :])
    order = np.lexsort((found.offset, quotes.tenor, quotes.expiry))
    place, gap = np.arange(order.size), found.gap[order] / BP
    low, high = ((end - found.market_vol)[order] / BP for end in (found.low, found.high))
    tolerance = (found.tolerance or 0.0) / BP
    limit = 1.4 * max(np.fmax.reduce(np.abs(gap), initial=0.5), tolerance)
    axes.vlines(place, *np.clip([low, high], -limit, limit), color=style.SKY, linewidth=0.7)
    failed = found.verdict[order] == "fail"
    axes.plot(place[~failed], gap[~failed], ".", color=style.BLUE)
    axes.plot(place[failed], gap[failed], "o", color=style.RED)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    for level in (-tolerance, tolerance) if tolerance else ():
        axes.axhline(level, color=style.RED, linewidth=0.8, linestyle="--")
    expiries, firsts = np.unique(quotes.expiry[order], return_index=True)
    step = -(-expiries.size // 20)
    axes.set_xticks(firsts[::step], [f"{expiry:.3g}" for expiry in expiries[::step]])
    axes.set(
        title="Every quote: scenarios less market",
        xlabel="expiry in years; within it, by tenor and strike",
        ylabel="bp",
        ylim=(-limit, limit),
    )
    return figure


@style.styled
def plot_fans(check: ScenarioCheck) -> Figure:
    """Quantiles of the shortest and the longest rate, and the shares of paths, by year."""
    found = _rates(check)
    columns = sorted({0, found.maturity.size - 1})
    figure = style.new_figure(5.0)
    grid = figure.add_gridspec(2, 2, height_ratios=(3, 2))
    for k, column in enumerate(columns):
        axes = figure.add_subplot(grid[0, k] if len(columns) > 1 else grid[0, :])
        _fan(axes, found.time, found.quantiles[:, column])
        axes.set(title=f"The {found.maturity[column]:g}y spot rate", ylabel="%")
        if not k:
            axes.legend(loc="upper left")
    negative, exploding = figure.add_subplot(grid[1, 0]), figure.add_subplot(grid[1, 1])
    for column in columns:
        label = f"{found.maturity[column]:g}y rate"
        negative.plot(found.time, 100 * found.negative[:, column], label=label)
    exploding.plot(found.time, 100 * found.exploding, label=f"a rate above {EXPLODING:.0%}")
    exploding.plot(found.time, 100 * found.exploded, label="a price or a deflator of 0")
    for axes, title in ((negative, "Negative in that year"), (exploding, "Exploding by that year")):
        axes.set(title=title, xlabel="year", ylabel="% of paths")
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.0))
        axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
        axes.legend()
    return figure


def _fan(axes: Axes, time: Floats, quantiles: Floats) -> None:
    """The scale stops at 30% or above the quartile: exploding paths would hide the rest."""
    rates = 100 * np.minimum(quantiles, 1e3)
    lowest, quartile = rates.min(), rates[:, 4].max()
    top = max(min(rates.max(), max(30.0, 1.5 * min(quartile, 100.0))), lowest + 0.1)
    for k, colour in enumerate(("#e3eef7", "#b7d5ea", "#7fb5da")):
        label = f"{100 * LEVELS[k]:g}% to {100 * LEVELS[-1 - k]:g}%"
        ends = np.minimum(rates[:, [k, -1 - k]].T, 2 * top - lowest)
        axes.fill_between(time, *ends, color=colour, linewidth=0, label=label)
    axes.plot(time, rates[:, 3], color=style.INK, label="median")
    axes.axhline(0, color=style.MUTED, linewidth=0.6)
    margin = 0.04 * (top - lowest)
    axes.set_ylim(lowest - margin, top + margin)


@style.styled
def plot_correlations(check: ScenarioCheck) -> Figure:
    """The correlation of the shortest rate with each longer one, by year."""
    found = _rates(check)
    if found.maturity.size < 2:
        raise NotApplicable("these scenarios have one maturity")
    short, *others = (f"{maturity:g}y" for maturity in found.maturity)
    labels = [f"{short} with {other}" for other in others]
    figure, (panels,) = style.panels(1, 2, 1.8, labels=labels, sharey=True)
    kinds = {"Of rates": found.correlation, "Of their changes": found.change_correlation}
    for axes, (title, values) in zip(panels, kinds.items(), strict=True):
        lines = axes.plot(found.time, values[:, 0, 1:], ".-" if found.time.size < 12 else "-")
        axes.set(title=title, xlabel="year")
    panels[0].set(ylabel="correlation", ylim=(min(panels[0].get_ylim()[0], 0.0), 1.02))
    style.legend(figure, lines, labels)
    return figure


def _rates(check: ScenarioCheck) -> Distribution:
    if not check.distribution.quantiles.size:
        raise NotApplicable("these scenarios have no rates at whole years")
    return check.distribution
