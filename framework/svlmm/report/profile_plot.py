"""The plot of a parameter's profile."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..calibration.profile import Profile
from .style import BLUE, ORANGE, RED, new_figure, styled

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@styled
def plot_profile(profile: Profile, *, exploding: bool = True) -> Figure:
    """The error of the best fit against the value at which one parameter is held.

    With `exploding`, each fit is simulated, and its share of exploding paths is drawn beside.
    """
    figure = new_figure(3.8)
    shares = exploding and not np.isnan(profile.exploding).all()
    axes, best = figure.add_subplot(1, 1 + shares, 1), profile.best
    values, errors = profile.values, profile.rmse_bp
    axes.plot(values, errors, "o-", color=BLUE, label="the other parameters refitted")
    failed = np.array([not fit.converged for fit in profile.fits])
    if failed.any():
        axes.plot(values[failed], errors[failed], "x", color=RED, ms=8, label="not converged")
    value = best.parameters[profile.name]
    label = f"the fit: {value:.4g}, {best.rmse_bp:.3f} bp"
    axes.plot([value], [best.rmse_bp], "D", color=ORANGE, ms=7, label=label)
    if 0 < 10 * values[0] < values[-1]:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xticks([t for k in range(-4, 3) for t in np.array([1, 2, 5]) * 10.0**k])
        axes.set_xlim(0.9 * values[0], 1.1 * values[-1])
        axes.minorticks_off()
    axes.set(xlabel=profile.name, ylabel="rms error, bp")
    axes.set_title(f"Profile of {profile.name} under {best.pricer}")
    axes.legend()
    if shares:
        tail = figure.add_subplot(1, 2, 2, sharex=axes)
        tail.plot(values, 100 * profile.exploding, "o-", color=RED)
        tail.axvline(value, color=ORANGE, ls="--", lw=1)
        tail.set(xlabel=profile.name, ylabel="% of paths", ylim=(0, max(tail.get_ylim()[1], 1)))
        tail.set_title("Paths with a rate above 100%")
    return figure
