"""A move of a forward between half a limit and the limit, where its volatility fades.

With x = period (F + shift), the volatility is x h(x) in place of x. h falls linearly from 1 at a
kink k, which is half the limit, to 0 at the limit's edge e. The move is made in y, the integral of
dx / (x h). That is ln x between the kinks, and beyond one it is

    y = ln k + (w / e) ln(k (x - e) / (w x)),    with w = k - e.

y has the volatility of ln x and runs to infinity at each edge, so no shock takes x past one.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

import svlmm
from svlmm.kernels import exp, formula, log, maximum, minimum, where

from .options import Floats

_MARGIN = 1e-13  # of x, inside each edge: more than the rounding of x / period - shift


class Side(NamedTuple):
    """One limit, in x. Where there is none, no x is beyond the kink."""

    kink: float
    log_kink: float
    edge: float
    width: float  # kink - edge
    last: float  # the nearest to the edge that x may be


Sides = tuple[tuple[float, ...], tuple[float, ...]]


def sides(model: svlmm.Model) -> Sides | None:
    """The floor's Side and the ceiling's, as the plain tuples that a kernel takes."""
    if model.limits is None:
        return None
    (floor, ceiling), period = model.limits.range, model.curve.period
    lower = Side(0.0, -math.inf, -1.0, 1.0, 0.0)
    upper = Side(math.inf, math.inf, 1.0, -1.0, math.inf)
    if (kink := period * (floor / 2 + model.shift)) > 0:
        edge = period * (floor + model.shift)
        if abs(edge) < 1e-7 * kink:  # y divides by it
            edge = 1e-7 * kink
        lower = Side(kink, math.log(kink), edge, kink - edge, max(edge + _MARGIN, 1e-100))
    if ceiling < math.inf:
        kink, edge = period * (ceiling / 2 + model.shift), period * (ceiling + model.shift)
        upper = Side(kink, math.log(kink), edge, kink - edge, edge * (1 - _MARGIN))
    return tuple(lower), tuple(upper)


def tightness(model: svlmm.Model, gamma: Floats) -> Floats:
    """By period, a year's standard deviation of a forward at a kink, over the kink's width.

    It is that of the most volatile forward, with V at its mean. 0 without limits.
    """
    found = sides(model) or ()
    steepest = max(
        (s.kink / abs(s.width) for s in map(Side._make, found) if s.kink < math.inf), default=0.0
    )
    variance, time = model.variance, model.curve.period * (np.arange(len(gamma)) + 0.5)
    mean = variance.theta + (variance.v0 - variance.theta) * np.exp(-variance.kappa * time)
    return np.asarray(steepest * np.sqrt(mean * np.einsum("ijd,ijd->ij", gamma, gamma).max(axis=1)))


def _side(above: Any, both: Any) -> Any:
    return Side._make(where(above, high, low) for low, high in zip(*both, strict=True))


def _beyond(x: Any, both: Any) -> tuple[Any, Any]:
    """Whether x is beyond a kink, and the Side that it is then on."""
    lower, upper = map(Side._make, both)
    return (x < lower.kink) | (x > upper.kink), _side(x > upper.kink, both)


def _from_y(y: Any, both: Any) -> Any:
    lower, upper = map(Side._make, both)
    beyond, side = (y < lower.log_kink) | (y > upper.log_kink), _side(y > upper.log_kink, both)
    power = exp(minimum(where(beyond, side.edge / side.width * (y - side.log_kink), y), 600.0))
    x = where(beyond, side.edge * side.kink / (side.kink - side.width * power), power)
    return minimum(maximum(x, lower.last), upper.last)


def _drift(x: Any, base: Any, both: Any) -> Any:
    """Of y, for each unit of |gamma|^2 I: the forward's own p h, less half the slope of x h."""
    beyond, side = _beyond(x, both)
    slope = where(beyond, (x + x - side.edge) / side.width, 1.0)
    return x / (base + x) * fading(x, both) - 0.5 * slope


@formula
def fading(x: Any, both: Any) -> Any:
    """h(x)."""
    beyond, side = _beyond(x, both)
    return where(beyond, (x - side.edge) / side.width, 1.0)


@formula
def touches(start: Any, end: Any, both: Any) -> Any:
    """1 where a move starts or ends beyond a kink, and 0 elsewhere."""
    lower, upper = map(Side._make, both)
    beyond = (minimum(start, end) < lower.kink) | (maximum(start, end) > upper.kink)
    return where(beyond, 1.0, 0.0)


@formula
def limited(
    x: Any, free: Any, shock: Any, integral: Any, corrector: Any, base: Any, both: Any
) -> Any:
    """x after a predictor-corrector move in y; or `free`, its move without limits, if that stays
    between the kinks. `integral` and `corrector` are already multiplied by |gamma|^2.
    """
    beyond, side = _beyond(x, both)
    logarithm = log(where(beyond, side.kink * (x - side.edge) / (side.width * x), x))
    y = where(beyond, side.log_kink + side.width / side.edge * logarithm, logarithm)
    drift = _drift(x, base, both)
    y = y + shock + integral * drift
    y = y + corrector * (_drift(_from_y(y, both), base, both) - drift)
    return where(touches(x, free, both) > 0.0, _from_y(y, both), free)
