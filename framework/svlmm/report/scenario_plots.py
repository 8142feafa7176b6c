"""The plots of a file of scenarios: swaptions, fan charts and correlations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import BP, Floats
from ..base.errors import NotApplicable
from ..scenarios.check.distribution import LEVELS, Distribution
from ..scenarios.check.repricing import Repricing
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.tails import DEEPLY_NEGATIVE, EXPLODING
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BAND = "#cfe3f1"
_FAN = ("#e3eef7", "#b7d5ea", "#7fb5da")
_LINEAR_TO = 40.0  # percent: a fan that goes higher gets a scale that closes up


@style.styled
def plot_repricing(check: ScenarioCheck) -> Figure:
    """The market's volatilities and the scenarios' by expiry, and every quote's gap."""
    if (found := check.swaptions) is None:
        raise NotApplicable("no swaption was repriced")
    quotes, central = found.swaptions, np.abs(found.offset) < 0.5 * BP
    tenors = np.unique(quotes.tenor[central])
    tenors = np.unique([tenors[np.abs(tenors - m).argmin()] for m in (1, 10, 30) if tenors.size])
    labels = ["95% interval", "scenarios", "market"] if tenors.size else []
    figure, panels = style.panels(1 + bool(tenors.size), max(tenors.size, 1), 1.7, labels=labels)
    high = np.where(np.isinf(found.high), np.nan, found.high)
    for axes, tenor in zip(panels[0], tenors, strict=False):
        own = np.flatnonzero(central & (quotes.tenor == tenor))
        own = own[np.argsort(quotes.expiry[own])]
        expiry = quotes.expiry[own]
        handles = [
            axes.fill_between(expiry, found.low[own] / BP, high[own] / BP, color=_BAND),
            *axes.plot(expiry, found.normal_vol[own] / BP, ".-", color=style.BLUE),
            *axes.plot(expiry, found.market_vol[own] / BP, "o", color=style.INK),
        ]
        axes.set(title=f"At the money, {tenor:g}y tenor", xlabel="expiry, years")
    if tenors.size:
        panels[0, 0].set_ylabel("normal volatility, bp")
        style.legend(figure, handles, labels)
    wide, *others = panels[-1]
    wide.set_subplotspec(wide.get_gridspec()[-1, :])
    for axes in others:
        axes.remove()
    _gaps(wide, found, bars=not check.means_forced)
    return figure


def _gaps(axes: Axes, found: Repricing, *, bars: bool) -> None:
    """The bars are those of independent paths, so they mean nothing for forced ones."""
    quotes = found.swaptions
    order = np.lexsort((found.offset, quotes.tenor, quotes.expiry))
    place, gap = np.arange(order.size), found.gap[order] / BP
    low, high = ((end - found.market_vol)[order] / BP for end in (found.low, found.high))
    tolerance = (found.tolerance or 0.0) / BP
    limit = 1.4 * max(np.fmax.reduce(np.abs(gap), initial=0.5), tolerance)
    if bars:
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


@style.styled
def plot_fans(check: ScenarioCheck) -> Figure:
    """Quantiles of the shortest and the longest rate, and the shares of extreme paths, by year."""
    found = _rates(check)
    columns = sorted({0, found.maturity.size - 1})
    labels = [f"{100 * LEVELS[k]:g}% to {100 * LEVELS[-1 - k]:g}%" for k in range(3)]
    labels += ["median", f"exploding: above {EXPLODING:.0%}", f"below {DEEPLY_NEGATIVE:.0%}"]
    figure, ((*fans, shares),) = style.panels(1, len(columns) + 1, 2.4, labels=labels)
    for axes, column in zip(fans, columns, strict=True):
        handles = _fan(axes, found.time, found.quantiles[:, column])
        axes.set(title=f"The {found.maturity[column]:g}y spot rate, %", xlabel="year")
    handles += shares.plot(found.time, 100 * found.exploding, color=style.RED)
    handles += shares.plot(found.time, 100 * found.deeply_negative, "--", color=style.GREEN)
    top = max(shares.get_ylim()[1], 1.0)
    shares.set(title="Paths that have had such a rate, %", xlabel="year", ylim=(-0.02 * top, top))
    style.legend(figure, handles, labels)
    return figure


def _fan(axes: Axes, time: Floats, quantiles: Floats) -> list[Any]:
    """A rate above 100% is drawn at 100%, inside the frame."""
    rates = 100 * np.minimum(quantiles, EXPLODING)
    if rates.max() > _LINEAR_TO:
        axes.set_yscale(
            "function", functions=(lambda y: np.arcsinh(y / 5), lambda y: 5 * np.sinh(y))
        )
        ticks = [y for y in (-50, -20, -10, -5, 0, 5, 10, 20, 50, 100) if y >= rates.min() - 1]
        axes.set_yticks(
            ticks, ["100+" if y == 100 else f"{y}".replace("-", "\N{MINUS SIGN}") for y in ticks]
        )
    handles: list[Any] = [
        axes.fill_between(time, rates[:, k], rates[:, -1 - k], color=colour, linewidth=0)
        for k, colour in enumerate(_FAN)
    ]
    axes.axhline(0, color=style.MUTED, linewidth=0.6)
    return [*handles, *axes.plot(time, rates[:, 3], color=style.INK)]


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
