"""Each expansion's density of the swap rate against the exact one."""

from __future__ import annotations

import contextlib
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from ..api.expanded import ExpansionPricer
from ..api.pricer import Kind
from ..api.registry import installed
from ..base.arrays import BP, Floats
from ..base.errors import NotApplicable
from ..harness.quotes import PAPER_EXPIRIES, PAPER_TENOR
from ..harness.result import Comparison
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from ..swaprate.frozen import freeze
from . import style
from .slices import Grid, nearest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REACH, _POINTS = 5.5, 331  # standard deviations each side
_TAILS = 0.02  # of the peak: the least height of the lower row
_LOOKS = ((style.ORANGE, "-"), (style.BLUE, "--"), (style.GREEN, "-."), (style.PURPLE, ":"))


@style.styled
def plot_densities(
    comparison: Comparison, *, expiries: tuple[float, ...] = PAPER_EXPIRIES
) -> Figure:
    """The densities under the paper's freezing, and below them their tails, magnified.

    Where an expansion's density is negative it is filled in red.
    """
    grid, model = Grid.of(comparison.model.curve, comparison.swaptions), comparison.model
    years = grid.expiries(expiries)
    tenors = [nearest(grid.tenor[grid.expiry == expiry], PAPER_TENOR) for expiry in years]
    swaptions = Swaptions(expiry=years, tenor=tenors)
    frozen = freeze(model, swaptions, Dynamics.NORMAL)
    stdev = np.sqrt(frozen.cumulants(2)[frozen.swaps.index, 2])
    moves = stdev[:, None] * np.linspace(-_REACH, _REACH, _POINTS)
    rates = frozen.swaps.forward[frozen.swaps.index, None] + moves
    wrappers = (run.pricer for run in comparison.runs if run.prices is not None)
    expansions = {p.expansion.spec: p.expansion for p in wrappers if isinstance(p, ExpansionPricer)}
    found = {name: _density(x, model, swaptions, rates) for name, x in expansions.items()}
    densities = {name: density for name, density in found.items() if density is not None}
    if not densities or not (stdev > 0).all():
        raise NotApplicable("this comparison has no expansion with a density")
    exact = _exact(model, swaptions, rates)

    labels = [*densities, "exact", "negative"]
    figure, panels = style.panels(2, len(years), 1.55, labels=labels, height_ratios=(3, 2))
    legend: dict[str, Any] = {}
    for k, (body, tails) in enumerate(panels.T):
        x = moves[k] / BP
        for axes in (body, tails):
            axes.locator_params(nbins=5, steps=(1, 2, 5, 10))
            if exact:
                look = {"color": style.INK, "linewidth": 1.5}
                legend[f"exact ({exact[0]})"] = axes.plot(x, exact[1][k], **look)[0]
            for (name, density), (colour, line) in zip(densities.items(), itertools.cycle(_LOOKS)):
                legend[name] = axes.plot(x, density[k], line, color=colour, linewidth=1.2)[0]
        lowest = np.nanmin([density[k] for density in densities.values()], axis=0, initial=0.0)
        for axes in (body, tails) if lowest.min() < 0 else ():
            legend["negative"] = axes.fill_between(x, lowest, color="#e0202a", alpha=0.55, lw=0)
        height = max(_TAILS * 0.4 / stdev[k], -1.2 * lowest.min())
        tails.set(ylim=(min(1.15 * lowest.min(), -0.25 * height), height))
        tails.axhline(0, color=style.MUTED, linewidth=0.6)
        tails.set_xlabel("swap rate less forward, bp")
        mass = -np.trapezoid(lowest, moves[k])
        tails.set_title(f"Tails: {mass:.2%} negative" if mass > 5e-5 else "Tails", weight="normal")
        body.set_title(f"{years[k]:g}y x {tenors[k]:g}y")
    panels[0, 0].set_ylabel("density")
    panels[1, 0].set_ylabel("density")
    style.legend(figure, list(legend.values()), list(legend))
    return figure


def _exact(model: Model, swaptions: Swaptions, rates: Floats) -> tuple[str, Floats] | None:
    """From the first installed exact pricer of the paper's law that has the method `density`."""
    for entry in sorted(installed().entries("pricer"), key=lambda e: e.distribution != "svlmm"):
        cls = entry.derived or entry.cls
        if cls.kind is Kind.EXACT and cls.dynamics is Dynamics.NORMAL and hasattr(cls, "density"):
            with contextlib.suppress(Exception):
                pricer = installed().create("pricer", entry.name, {})
                if (density := _density(pricer, model, swaptions, rates)) is not None:
                    return entry.name, density
    return None


def _density(method: Any, model: Model, swaptions: Swaptions, rates: Floats) -> Floats | None:
    """None if it has no answer: a plugin's fault must not cost the report that shows it."""
    try:
        with np.errstate(all="ignore"):
            density = np.asarray(method.density(model, swaptions, rates), dtype=np.float64)
    except Exception:
        return None
    finite = np.abs(density) < 1e100
    return (
        np.where(finite, density, np.nan) if density.shape == rates.shape and finite.any() else None
    )
