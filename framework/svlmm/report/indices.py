"""The report's page on equity, property and inflation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats
from ..scenarios.check.distribution import LEVELS
from ..scenarios.check.indices import IndexResult
from ..scenarios.check.result import ScenarioCheck
from . import style
from .page import fragment

if TYPE_CHECKING:
    from markupsafe import Markup
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FAN = ("#e3eef7", "#b7d5ea", "#7fb5da")
_ROWS, _PLOTTED = 4, 12  # indices in one figure, and in all
_EXPIRIES = (1, 2, 5, 10, 20, 30, 50)
_WIDEST_FAN = 1e6  # either way from 1


def index_section(check: ScenarioCheck) -> Markup:
    """The indices' tests, fans, volatilities and correlations, without a heading."""
    indices = check.indices
    plotted = indices[:_PLOTTED]
    expiries = [year for year in _EXPIRIES if any(year in each.time for each in indices)]
    return fragment(
        "indices.html",
        indices=indices,
        figures=[plot_indices(plotted[k : k + _ROWS]) for k in range(0, len(plotted), _ROWS)],
        not_plotted=len(indices) - len(plotted),
        premiums=any(np.isfinite(each.premium) for each in indices),
        expiries=expiries,
        volatilities=[
            (each.name, _at(each, each.implied_vol, expiries), _at(each, each.target_vol, expiries))
            for each in indices
            if each.kind != "cash"
        ],
        correlations=check.correlations,
        methods=list(_methods(check.description or {})),
    )


def _at(index: IndexResult, values: Floats, years: Sequence[float]) -> list[float | None]:
    known = {t: float(x) for t, x in zip(index.time, values, strict=True) if np.isfinite(x)}
    return [known.get(year) for year in years]


def _methods(description: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each index that the description knows, and its method as it is typed."""
    indices = description.get("indices")
    for name, index in indices.items() if isinstance(indices, dict) else ():
        if isinstance(index, dict) and isinstance(options := index.get("options"), dict):
            typed = ", ".join(f"{key}={value}" for key, value in options.items())
            yield name, f"{index.get('method')}: {typed}"


@style.styled
def plot_indices(indices: Sequence[IndexResult]) -> Figure:
    """A row for each index: its quantiles, its deflated mean and its implied volatility."""
    labels = [f"{100 * LEVELS[k]:g}% to {100 * LEVELS[-1 - k]:g}%" for k in range(3)]
    labels += ["median", "95% interval", "scenarios", "target"]
    figure, panels = style.panels(len(indices), 3, 1.0, labels=labels)
    for index, (fan, mean, volatility) in zip(indices, panels, strict=True):
        handles = _fan(fan, index)
        _deflated_mean(mean, index)
        handles += _volatility(volatility, index)
    for axes in panels[-1]:
        axes.set_xlabel("year")
    style.legend(figure, handles, labels)
    return figure


def _fan(axes: Axes, index: IndexResult) -> list[Any]:
    levels = np.clip(np.nan_to_num(index.quantiles, nan=1.0), 1 / _WIDEST_FAN, _WIDEST_FAN)
    if levels.max() > 10 * levels.min():
        axes.set_yscale("log")
        style.plain_log_axis(axes.yaxis)
        axes.minorticks_off()
    bands = [
        axes.fill_between(index.time, levels[:, k], levels[:, -1 - k], color=colour, linewidth=0)
        for k, colour in enumerate(_FAN)
    ]
    axes.set_title(style.short(index.name)[:30])
    return [*bands, *axes.plot(index.time, levels[:, len(_FAN)], color=style.INK)]


def _deflated_mean(axes: Axes, index: IndexResult) -> None:
    gap, low, high = (100 * (x - 1) for x in (index.ratio, index.low_95, index.high_95))
    sizes = np.abs([gap, low, high])
    limit = 1.1 * max(sizes[np.isfinite(sizes)].max(initial=0.0), 0.1)
    band = np.clip([low, high], -limit, limit)
    axes.fill_between(index.time, *band, color=style.ORANGE, alpha=0.22, linewidth=0)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.plot(index.time, gap, color=style.RED if index.verdict == "fail" else style.BLUE)
    title = "Deflated mean's gap, % (forced)" if index.forced else "Deflated mean's gap, %"
    axes.set(title=title, ylim=(-limit, limit))


def _volatility(axes: Axes, index: IndexResult) -> list[Any]:
    series = index.implied_vol, index.vol_low, index.vol_high, index.target_vol
    vol, low, high, target = (np.where(np.isfinite(x), 100 * x, np.nan) for x in series)
    handles = [
        axes.fill_between(index.time, low, high, color=style.ORANGE, alpha=0.22, linewidth=0),
        *axes.plot(index.time, vol, color=style.BLUE),
        *axes.plot(index.time, target, "o", color=style.INK, markersize=2.5),
    ]
    top = 1.15 * np.fmax.reduce(np.concatenate([vol, high, target]), initial=0.1)
    axes.set(title="Implied volatility, %", ylim=(0, top))
    return handles
