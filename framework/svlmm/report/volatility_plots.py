"""The paper's figures: volatilities by tenor and by strike, for the market and each method."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..api.pricer import Kind
from ..base.arrays import BP, Floats
from ..base.errors import NotApplicable
from ..base.verdict import Verdict
from ..harness.pairs import reference
from ..harness.quotes import PAPER_EXPIRIES
from ..harness.result import Comparison
from ..harness.runs import Run
from ..swaprate.dynamics import Dynamics
from . import style
from .slices import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A law keeps to one family of colours, so that the two freezings show as two bundles.
_FAMILIES = {
    Dynamics.NORMAL: (style.RED, style.ORANGE, "#a0522d", style.PURPLE, "#8c2d5c"),
    Dynamics.LOGNORMAL: (style.BLUE, style.SKY, style.GREEN, "#4b3fa8"),
}
_OTHERS = ("#6a3d9a", "#7a7a00", "#008b8b")
_DASHES = ((0, (4, 1.5)), (0, (1.2, 1.2)), (0, (5, 1.2, 1, 1.2)))
_MOST_NAMED, _MOST_OTHERS = 2, 2  # approximations, and tables or pricers that disagree
_SIMULATED, _BAND = "#47505c", "#aab2bd"


@style.styled
def plot_volatilities(
    comparison: Comparison,
    *,
    expiries: tuple[float, ...] = PAPER_EXPIRIES,
    relative: bool = False,
    pricers: Collection[str] | None = None,
) -> Figure:
    """ATM volatilities by tenor, and skews, for the market, each formula and the simulation.

    The simulation has its 95% band. With `relative`, each formula is drawn less the simulation.
    Exact pricers that agree share a line, which is faint where its quotes have a status.
    Beside the exact price of each law it draws `pricers`: by default one or two approximations,
    and up to two tables or pricers that disagree.
    """
    grid, full = (
        Grid.of(comparison.model.curve, comparison.swaptions),
        reference(comparison.runs, comparison.pairs, Dynamics.FULL),
    )
    if relative and full is None:
        raise NotApplicable("this comparison has no simulation of the full model")
    rows = [[cut(e) for e in grid.expiries(expiries)] for cut in (grid.by_tenor, grid.by_strike)]
    rows = [row for row in rows if any(cut.x.size for cut in row)]
    lines = list(_lines(comparison, full, _chosen(comparison, full, pricers)))
    if not rows or not (lines or full):
        raise NotApplicable("this comparison has no prices at these expiries")
    base: Floats | float = full.vol if relative and full else 0.0
    drawn = [(label, (run.vol - base) / BP, look) for label, run, look in lines]
    flagged = [
        ((run.answer.normal_vol - base) / BP, look | {"alpha": 0.3, "zorder": 1})
        for _, run, look in lines
        if run.kind is Kind.APPROXIMATE and not run.answer.ok.all()
    ]
    band = None
    if full is not None:
        band = (np.array(full.answer.vol_interval()) + 0 * full.vol - base) / BP
        look = {"color": _SIMULATED, "linewidth": 0.9, "marker": "" if relative else "."}
        drawn.insert(0, (f"{full.name}, 95% band", (full.vol - base) / BP, look))
    if comparison.market_vol is not None and not relative:
        look = {"color": style.INK, "linestyle": "", "marker": "o", "markerfacecolor": "white"}
        drawn.insert(0, ("market", comparison.market_vol / BP, look | {"zorder": 5}))

    labels, handles = [label for label, _, _ in drawn], []
    figure, grid_of_axes = style.panels(len(rows), len(rows[0]), 1.85, labels=labels)
    for panels, row in zip(grid_of_axes, rows, strict=True):
        panels[0].set_ylabel("less the simulation, bp" if relative else "normal volatility, bp")
        for axes, cut in zip(panels, row, strict=True):
            if not cut.x.size:
                axes.set_axis_off()
                continue
            dot = {"marker": "."} if cut.x.size < 3 else {}
            handles = [axes.plot(cut.x, y[cut.quotes], **dot | look)[0] for _, y, look in drawn]
            if band is not None:
                shade = axes.fill_between(cut.x, *band[:, cut.quotes], color=_BAND, alpha=0.6, lw=0)
                at = len(drawn) - len(lines) - 1
                handles[at] = (shade, handles[at])
            axes.set_ylim(axes.get_ylim())  # a formula outside its domain must not set the scale
            for y, look in flagged:
                axes.plot(cut.x, y[cut.quotes], **look)
            axes.set(title=cut.title, xlabel=cut.axis)
    style.legend(figure, handles, labels)
    return figure


def _chosen(comparison: Comparison, full: Run | None, names: Collection[str] | None) -> list[Run]:
    """The runs that get a line of their own. More than a few cannot be told apart."""
    runs = [run for run in comparison.runs if run.prices is not None and run is not full]
    if names is not None:
        for name in names:
            comparison.prices(name)  # refuses one that has none
        return [run for run in runs if run.name in names]
    approximate = [run for run in runs if run.pricer and run.kind is Kind.APPROXIMATE]
    fitted = comparison.fit and comparison.fit.pricer
    named = [run for run in approximate if run.named or run.name == fitted]
    suspects = [
        run
        for run in runs
        if run not in approximate
        and run is not (judge := reference(comparison.runs, comparison.pairs, run.dynamics))
        and not (judge and _agrees(comparison, run, judge))
    ]
    return [*(named[:_MOST_NAMED] or approximate[:1]), *suspects[:_MOST_OTHERS]]


def _agrees(comparison: Comparison, run: Run, judge: Run) -> bool:
    return bool(run.pricer) and comparison.pair(run.name, judge.name).verdict is Verdict.PASS


def _lines(
    comparison: Comparison, full: Run | None, chosen: list[Run]
) -> Iterator[tuple[str, Run, dict[str, Any]]]:
    """The reference of each law, under the names of those that agree with it, and the `chosen`."""
    runs = [run for run in comparison.runs if run.prices is not None and run is not full]
    for law in (*Dynamics, None):
        judge = reference(comparison.runs, comparison.pairs, law)
        colours = itertools.cycle(_FAMILIES.get(law, _OTHERS) if law else _OTHERS)
        own = [run for run in runs if run.dynamics is law and run is not judge]
        if judge and judge is not full:
            twins = [r.name for r in own if r.kind is Kind.EXACT and _agrees(comparison, r, judge)]
            label = " = ".join([judge.name, *twins[:2]])
            yield label, judge, {"color": next(colours), "linewidth": 1.6, "zorder": 3}
        rest = (run for run in own if run in chosen)
        for run, colour, dashes in zip(rest, colours, itertools.cycle(_DASHES)):
            look: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 1.1}
            marks = {"linestyle": "", "marker": "x", "markersize": 5, "zorder": 6}
            yield run.name, run, look if run.pricer else look | marks
