"""The plots of the martingale tests: bands round the means, every mean, and every trade."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import NotApplicable
from ..scenarios.check.martingale import WIDEST, Martingale
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.check.trades import SIGNALS
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTWISE, _JOINT, _UNDECIDED, _BEYOND = "#9cc7e4", "#deebf5", "#f8e9c4", "#e9ebee"
_SIGNAL_NAMES = {
    "always": "held throughout",
    "level": "by the level of rates",
    "slope": "by the slope",
    "high": "at the highest rates",
    "low": "at the lowest rates",
}


@style.styled
def plot_martingale(check: ScenarioCheck) -> Figure:
    """The mean deflator and deflated bonds over today's prices, each in its two intervals."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    found = check.martingale
    wanted = (0.0, 10.0, found.maturity[-1])
    columns = sorted({int(np.abs(found.maturity - m).argmin()) for m in wanted})
    verdict, beyond = found.verdict[:, columns], found.beyond[:, columns]
    keys: dict[str, Any] = {
        "mean": Line2D([], [], color=style.BLUE),
        "95% band": Patch(color=_POINTWISE),
        "band for all means at once": Patch(color=_JOINT),
    }
    if ((verdict == "inconclusive") & ~beyond).any():
        keys["too wide to judge"] = Patch(color=_UNDECIDED)
    if beyond.any():
        keys["past the curve"] = Patch(color=_BEYOND)
    if (verdict == "fail").any():
        keys["fails"] = Line2D([], [], color=style.RED, marker="o", linestyle="")
    if found.tolerance:
        keys["tolerance"] = Line2D([], [], color=style.RED, linewidth=0.8, linestyle="--")
    figure, (panels,) = style.panels(1, len(columns), 2.3, labels=list(keys))
    for axes, column in zip(panels, columns, strict=True):
        _bands(axes, found, column)
    panels[0].set_ylabel("over today's price, less 1, %")
    style.legend(figure, list(keys.values()), list(keys))
    return figure


def _bands(axes: Axes, found: Martingale, column: int) -> None:
    time, verdict, beyond = found.time, found.verdict[:, column], found.beyond[:, column]
    ratios = (found.ratio, found.low, found.high, found.low_95, found.high_95)
    mean, *bands = (100 * (ratio[:, column] - 1) for ratio in ratios)
    judged, tolerance = verdict != "inconclusive", 100 * (found.tolerance or 0.0)
    ends = np.abs([*mean, *bands[0][judged], *bands[1][judged], *bands[2], *bands[3]])
    widest = min(ends[np.isfinite(ends)].max(), 100 * WIDEST)
    limit = 1.1 * max(widest, np.nanmax(np.abs(mean)), tolerance, 0.01)
    low, high, low_95, high_95 = np.clip(bands, -limit, limit)
    axes.fill_between(time, low, high, color=_BEYOND, linewidth=0)
    axes.fill_between(time, low, high, where=~beyond, color=_UNDECIDED, linewidth=0)
    axes.fill_between(time, low, high, where=judged, color=_JOINT, linewidth=0)
    axes.fill_between(time, low_95, high_95, where=~beyond, color=_POINTWISE, linewidth=0)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    for level in (-tolerance, tolerance) if tolerance else ():
        axes.axhline(level, color=style.RED, linewidth=0.8, linestyle="--")
    axes.plot(time, mean, color=style.BLUE)
    axes.plot(time[verdict == "fail"], mean[verdict == "fail"], "o", color=style.RED)
    title = f"Deflated {found.maturity[column]:g}y bond" if column else "Deflator"
    axes.set(title=title, xlabel="year", ylim=(-limit, limit), xlim=(0, time[-1]))


@style.styled
def plot_martingale_map(check: ScenarioCheck) -> Figure:
    """Every mean's gap to the curve, by year and maturity. A dot marks one that fails."""
    from matplotlib import colormaps
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    found = check.martingale
    if found.maturity.size < 2:
        raise NotApplicable("these scenarios have no bonds")
    untested = found.beyond | np.isnan(found.ratio)
    gap = np.ma.masked_array(100 * (found.ratio - 1), untested)
    limit = max(float(np.quantile(np.abs(gap.filled(0.0)), 0.99)), 0.1)
    keys: dict[str, Any] = {}
    if (failed := np.nonzero(found.verdict == "fail"))[0].size:
        keys["fails"] = Line2D([], [], color=style.INK, marker=".", linestyle="")
    if untested.any():
        keys["past the curve: not tested" if found.beyond.any() else "no bonds"] = Patch(
            color="#c9ced5"
        )
    figure, ((axes,),) = style.panels(1, 1, 2.1, labels=list(keys), right=1.1)
    colours = colormaps[style.DIVERGING].with_extremes(bad="#c9ced5")
    image = axes.imshow(
        gap.T, colours, vmin=-limit, vmax=limit, aspect="auto", origin="lower", interpolation="none"
    )
    size = float(np.clip(250 / max(gap.shape), 0.5, 4.0))
    axes.plot(*failed, ".", color=style.INK, markersize=size, rasterized=failed[0].size > 2000)
    for axis, values, most in ((axes.xaxis, found.time, 10), (axes.yaxis, found.maturity, 6)):
        ticks = np.arange(0, values.size, max((values.size - 1) // most, 1))
        axis.set_ticks(ticks, [f"{value:.3g}" for value in values[ticks]])
    axes.set(title="Every mean", xlabel="year", ylabel="maturity (0 is the deflator)")
    axes.grid(False)
    bar = axes.inset_axes((1.015, 0.0, 0.018, 1.0))
    figure.colorbar(image, cax=bar, extend="both", label="gap to today's price, %")
    if keys:
        style.legend(figure, list(keys.values()), list(keys))
    return figure


@style.styled
def plot_trades(check: ScenarioCheck) -> Figure:
    """Each trade's gain over the one that would fail, by period and, within it, by maturity."""
    if (found := check.conditional) is None:
        raise NotApplicable("no bond could be traded")
    spans = np.column_stack([~found.in_one_period, found.start, found.end])
    periods, period = np.unique(spans, axis=0, return_inverse=True)
    maturities, bond = np.unique(found.maturity, return_inverse=True)
    place = period.ravel() + 0.8 * ((bond + 0.5) / maturities.size - 0.5)
    limit = float(np.clip(1.1 * np.abs(found.share_of_limit).max(), 1.5, 5.0))
    share = np.clip(found.share_of_limit, -0.94 * limit, 0.94 * limit)
    signals = [signal for signal in SIGNALS if signal in found.signal]
    labels = [_SIGNAL_NAMES[signal] for signal in signals]
    figure, ((axes,),) = style.panels(1, 1, 2.1, labels=labels)
    axes.axhspan(-1, 1, color=_JOINT, linewidth=0, alpha=0.6)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    lines = [
        axes.plot(place[found.signal == signal], share[found.signal == signal], marker)[0]
        for signal, marker in zip(signals, "osD^v", strict=False)
    ]
    for line in lines:
        line.set_markersize(2.4 if place.size > 200 else 4.0)
    if (failed := found.verdict == "fail").any():
        lines += axes.plot(place[failed], share[failed], "o", color=style.INK, fillstyle="none")
        lines[-1].set(markersize=6.0, markeredgewidth=0.5)
        labels.append("fails")
    axes.set_xticks(range(len(periods)), [f"{start:g} to {end:g}" for _, start, end in periods])
    axes.set(
        title="Every trade",
        xlabel="years; within each, from the shortest bond to the longest",
        ylabel="gain over the limit",
        xlim=(-0.5, len(periods) - 0.5),
        ylim=(-limit, limit),
    )
    axes.grid(False, axis="x")
    style.legend(figure, lines, labels)
    return figure
