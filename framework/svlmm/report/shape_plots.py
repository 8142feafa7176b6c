"""The shape of any kind of volatility: the size of gamma, and how forwards move together."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats
from ..base.errors import NotApplicable
from ..model.model import Model
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DATES = (0.0, 5.0, 15.0, 30.0)  # in years, at which gamma is drawn
_FORWARDS = (1.0, 5.0, 15.0, 30.0)  # the times to fixing of those whose correlations are drawn
_LONGEST = 60.0  # years to fixing


def forward_correlations(model: Model) -> Floats:
    """Between today's moves of the forwards that fix at T_1, T_2, ...; NaN where gamma is 0.

    They include what the forwards share through the variance's own Brownian motion.
    """
    try:
        vectors = model.drivers(1)[0][0, 1:]
    except NotApplicable:  # the literal coupling has no such motion
        vectors = model.gamma(1)[0, 1:]
    size = np.linalg.norm(vectors, axis=1, keepdims=True)
    directions = vectors / np.where(size > 0, size, np.nan)
    return np.asarray(np.clip(directions @ directions.T, -1.0, 1.0))


@style.styled
def plot_shape(model: Model) -> Figure:
    """The size of gamma by time to fixing, and the correlations between forwards today.

    Gamma is drawn at several dates if it depends on calendar time.
    """
    figure, ((left, right),) = style.panels(1, 2, 2.0)
    _draw_gamma(left, model)
    _draw_correlations(right, model)
    return figure


def _draw_correlations(axes: Axes, model: Model) -> None:
    period = model.curve.period
    lags = period * np.arange(1, min(model.curve.periods - 1, _shown(model)) + 1)
    correlations = forward_correlations(model)[:, : lags.size]
    for row in sorted({int(np.abs(lags - years).argmin()) for years in _FORWARDS}):
        look = "-" if lags.size > 2 else "o-"
        axes.plot(lags, correlations[row], look, label=f"with the {lags[row]:.3g}y forward")
    axes.set(title="Correlation between forwards, today", xlabel="time to fixing, years")
    axes.set_ylim(min(axes.get_ylim()[0], 0.0), 1.04)
    axes.legend()


def _shown(model: Model) -> int:
    return max(round(_LONGEST / model.curve.period), 1)


def _draw_gamma(axes: Axes, model: Model) -> None:
    period, last = model.curve.period, model.curve.periods - 2
    steps = sorted({min(round(date / period), last) for date in _DATES if date / period < last + 1})
    sizes = np.linalg.norm(model.gamma(steps[-1] + 1)[steps], axis=2)
    lines = {i: size[i + 1 :][: _shown(model)] for i, size in zip(steps, sizes, strict=True)}
    if all(np.allclose(line, lines[0][: line.size], rtol=1e-6) for line in lines.values()):
        lines = {0: lines[0]}
    for i, line in lines.items():
        label = f"in {i * period:g} years" if i else "today" if len(lines) > 1 else "at every date"
        lags = period * np.arange(1, line.size + 1)
        axes.plot(lags, 100 * line, "-" if line.size > 2 else "o-", label=label)
    axes.set(title="The size of gamma, % a year", xlabel="time to fixing, years")
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    axes.legend()
