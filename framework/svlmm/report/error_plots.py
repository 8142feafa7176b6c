"""Where the errors come from, and what each method costs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..api.pricer import Kind
from ..base.arrays import BP
from ..base.errors import NotApplicable, unknown
from ..harness.result import Comparison
from . import style
from .slices import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PARTS = {
    "fit": "#9fb3c8",
    "expansion": style.ORANGE,
    "freezing": style.BLUE,
    "time step": style.GREEN,
    "sampling": style.PURPLE,
}
_KINDS = {Kind.EXACT: style.BLUE, Kind.APPROXIMATE: style.ORANGE, Kind.STATISTICAL: style.MUTED}
_MOST_TICKS = 14


@style.styled
def plot_split(comparison: Comparison, formula: str | None = None) -> Figure:
    """The parts of the distance from the market to the simulation, stacked quote by quote."""
    splits = {split.formula: split for split in comparison.splits}
    if not splits:
        raise NotApplicable("a split of errors needs a formula and a simulation of the full model")
    if formula is not None and formula not in splits:
        raise unknown("formula", formula, splits)
    split, grid = (
        splits[formula] if formula else comparison.splits[0],
        Grid.of(comparison.model.curve, comparison.swaptions),
    )
    cuts = [grid.by_expiry(grid.skew_tenor), grid.by_strike(grid.expiries((10.0,))[0])]
    known = [int(np.isfinite(split.total[cut.quotes]).sum()) for cut in cuts]
    cuts = [cut for cut, bars in zip(cuts, known, strict=True) if bars > 1]
    if not cuts:
        raise NotApplicable("the quotes have no row by expiry or by strike to draw")
    labels = [*split.parts, "total"]
    figure, (panels,) = style.panels(1, len(cuts), 2.1, labels=labels)
    for axes, cut in zip(panels, cuts, strict=True):
        x, handles = np.arange(cut.x.size), []
        above, below = np.zeros(x.size), np.zeros(x.size)
        for name, part in split.parts.items():
            size = np.nan_to_num(part[cut.quotes]) / BP
            foot = np.where(size > 0, above, below)
            handles.append(axes.bar(x, size, 0.7, foot, color=_PARTS[name]))
            above, below = above + np.maximum(size, 0), below + np.minimum(size, 0)
        total = axes.plot(x, split.total[cut.quotes] / BP, "D", color=style.INK)
        axes.axhline(0, color=style.MUTED, linewidth=0.6)
        step = -(-x.size // _MOST_TICKS)
        axes.set_xticks(x[::step], [f"{value:.4g}" for value in cut.x[::step]])
        axes.set(title=cut.title, xlabel=cut.axis)
        axes.grid(False, axis="x")
        axes.use_sticky_edges = False
    panels[0].set_ylabel("normal volatility, bp")
    style.legend(figure, [*handles, *total], labels)
    return figure


@style.styled
def plot_times(comparison: Comparison) -> Figure:
    """The time that each pricer took for all the quotes, once compiled."""
    runs = sorted((run for run in comparison.runs if run.seconds > 0), key=lambda run: run.seconds)
    if not runs:
        raise NotApplicable("no pricer was timed")
    names, times = [run.name for run in runs], np.array([1e3 * run.seconds for run in runs])
    figure, ((axes,),) = style.panels(1, 1, 0.2 * len(runs), names=names, labels=list(_KINDS))
    colours = [_KINDS[run.kind or Kind.EXACT] for run in runs]
    bars = axes.barh(np.arange(len(runs)), times, 0.7, color=colours, log=True)
    axes.bar_label(bars, [f"{t:,.0f}" if t >= 10 else f"{t:.2g}" for t in times], padding=3, size=8)
    axes.set_yticks(np.arange(len(runs)), list(map(style.short, names)))
    axes.set(xlim=(times[0] / 3, times[-1] * 4), ylim=(len(runs) - 0.4, -0.6))
    axes.set_xlabel(f"milliseconds for {len(comparison.swaptions):,} quotes")
    axes.grid(False, axis="y")
    axes.tick_params(axis="y", length=0, labelcolor=style.INK)
    axes.minorticks_off()
    style.plain_log_axis(axes.xaxis)
    kinds = {str(run.kind): bar for run, bar in zip(runs, bars, strict=True)}
    style.legend(figure, list(kinds.values()), list(kinds))
    return figure
