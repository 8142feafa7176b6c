"""The derivatives of the cumulants by each period's coefficients, by the adjoint method.

This differentiates the closed form of cumulants.py, whose g and I have the Laplace transforms 1 / D
and 1 / (s D), with D = s^2 - a s + e c. Let H_n have the transform s^(2 - n) / D^2. Then

    dg/da = H_1,    dI/da = H_2,    dg/dc = -e H_2,    dI/dc = -e H_3.

Power series commute, so the derivative of one series by another is again a series.
"""

from __future__ import annotations

import math
from typing import Any

from ..base.arrays import Floats
from ..kernels import WIDTH, formula, kernel, largest, load, splat, store
from .coefficients import Law
from .cumulants import (
    STIFFEST,
    e_u,
    equation,
    finish,
    forces,
    increments,
    inverse_transforms,
    scaled,
)
from .power_series import Series, add, filled, shifted, times


@formula
def _responses(period: Any, h: Any, zeros: Series) -> Any:
    """The series of g, I, H_1, H_2 and H_3 after a time h."""
    return inverse_transforms(period, h, len(zeros), [(1, 1), (1, 2), (2, 1), (2, 2), (2, 3)])


@formula
def _advance(states: Any, period: Any, responses: Any, e: Any) -> Any:
    """One step for (p, U), and for its derivatives by this period's a and c.

    p and U are stored from z^2 (z, if lognormal), and so is c: the derivative by c starts at z^0.
    """
    (p, u), (g, integral, h1, h2, h3), c = states[0], responses, period[1]
    driving, y = forces((p, u), period, c), [1.0, *e_u(u, -e, c)[1:]]
    through_a = increments(p, driving, (h1, h2))
    through_c = [e_u(x, -e, c) for x in increments(p, driving, (h2, h3))]
    direct_c = add(times(g, y), times(integral, e_u(p, -e, c))), times(integral, y)
    sources = (
        ([None] * len(p),) * 2,
        (add(through_a[0], times(g, p)), through_a[1]),
        tuple(map(add, through_c, direct_c)),
    )
    return [
        list(map(add, state, increments(state[0], forces(state, period, own), responses[:2]), new))
        for state, own, new in zip(states, (c, (), ()), sources, strict=True)
    ]


@formula
def _adjoint_step(adjoint: Any, period: Any, response: Any) -> Any:
    """Carry the derivatives of A + v0 B by p and U back through one step."""
    (by_p, by_u), (a, c, minus_ec), (g, integral) = adjoint, period, response
    by_c_y = add(times(g, by_p), times(integral, by_u))
    feedback = shifted(times(minus_ec, times(integral, by_p)), 3 - len(c))
    return (
        add(by_p, times(g, add(times(a, by_p), by_u)), feedback),
        add(by_u, shifted(times(minus_ec, by_c_y), 3 - len(c))),
    )


@formula
def _sensitivities(adjoint: Any, by_a: Any, by_c: Any, source: Series) -> Any:
    """The cumulants' derivatives by a period's lambda^2, epsilon rho lambda and kappa xi."""
    a, c = (add(times(adjoint[0], x[0]), times(adjoint[1], x[1])) for x in (by_a, by_c))
    series = times([0.5], times(source, c)), filled(shifted(a, 1)), times([-1.0], a)
    return [scaled(x, [None] * len(x), source) for x in series]


@formula
def _totals(a: Series, b: Series, source: Series) -> Any:
    """The cumulants' parts from A and from v0 B, and their sums."""
    none = [None] * len(a)
    return scaled(a, none, source), scaled(b, none, source), scaled(a, b, source)


@kernel
def sensitivities(law: Law, source: Series, zeros: Series, tape: Floats, out: Floats) -> None:
    """Fill `out` (blocks of swaps, steps + 1, 3, series, WIDTH) as `Sensitivities.values`.

    out[:, 0, 2] gets the cumulants. The forward pass tapes each period's own derivatives of (p, U),
    and the adjoint carries them to the end. `tape` is scratch, (steps, 6 series, WIDTH).
    """
    table, cells, start, process = law
    width, each, slot = table.shape[1], tape.shape[1] * WIDTH, 3 * len(zeros) * WIDTH
    e, blank = 0.5 * process[3] * process[3], splat((zeros, zeros))
    for lane in range(0, start.size, WIDTH):
        states, adjoint, periods = (blank, blank, blank), blank, start[lane]
        first = lane // WIDTH * out.shape[1] * slot
        for sweep in range(2 * periods):
            i = periods - 1 - sweep if sweep < periods else sweep - periods
            at = cells[i] + lane
            square, covariance = load(table, at), load(table, width + at)
            period, stiffness = equation(
                square, covariance, load(table, 2 * width + at), process, source
            )
            most, steps, h = largest(stiffness), 1, process[4]
            if not most < 1:
                steps = int(most) + 1 if most < STIFFEST else 1
                h = h / steps if most < STIFFEST else math.nan
            if sweep < periods:
                responses, states = _responses(period, h, zeros), (states[0], blank, blank)
                for _ in range(steps):
                    states = _advance(states, period, responses, e)
                store(tape, i * each, (states[1], states[2], responses[:2]))
                continue
            if i == 0:
                a, b, adjoint = finish(states[0], process, source)
                store(out, first, _totals(a, b, source))
            by_a, by_c, response = load(tape, i * each, (blank, blank, blank))
            store(out, first + (i + 1) * slot, _sensitivities(adjoint, by_a, by_c, source))
            for _ in range(steps):
                adjoint = _adjoint_step(adjoint, period, response)
