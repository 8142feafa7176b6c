"""The length of a step, where times are bare counts: from how the deflators or the rates move."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...tables.times import Moment
from ...tables.words import PER_YEAR
from .account import Account

LONGEST = 150  # years: few projections go further
_EARLY_DATES = 24  # whose deflators are calm enough to show the length of a step
_WILDEST = 0.025  # a year: no short rate is more volatile
_CALMEST = 0.004  # and few are calmer
_FIT = 0.25  # how far the mean log deflator may be from the curve's, as a share of it


class EarlyPaths(NamedTuple):
    """What some paths show at each of `moments`: the logarithms of their deflators, NaN where
    there is none, with the shape (moments, paths); and whether all the paths are alike there.

    With no deflator, `shortest` has the shortest rate's maturity and its yields, in that shape.
    """

    moments: Sequence[Moment]
    log_deflators: Floats
    alike: Sequence[bool]
    shortest: tuple[float, Floats] | None = None

    def is_today(self, place: int) -> bool:
        logs = self.log_deflators[place]
        logs = logs[np.isfinite(logs)]
        return bool((np.abs(logs) < 1e-9).all() if logs.size else self.alike[place])


def step_length(
    name: str, early: EarlyPaths, curve: DiscountCurve | None, account: Account
) -> float:
    """The years in a step of the table `name`."""
    places = [k for k, each in enumerate(early.moments) if each.kind == "steps" and each.size > 0]
    places.sort(key=lambda k: early.moments[k].size)
    steps = np.array([early.moments[k].size for k in places])
    if (steps % 1).any():
        return 1.0
    logs = early.log_deflators[places[:_EARLY_DATES]]
    matching = _matching_units(steps[:_EARLY_DATES], logs, curve) if curve else []
    counts_months = steps[-1] > LONGEST or (steps.size > 1 and not (steps % 12).any())
    unit, why = "years", ""
    if len(matching) == 1 or (matching and not counts_months):
        unit, why = matching[0], "as the deflators show"
    elif counts_months and (not matching or "months" in matching):
        unit, why = "months", "as their size suggests"
    elif early.shortest and curve:
        maturity, yields = early.shortest
        unit = _unit_of_yields(name, steps, maturity, yields[places], curve)
        why = "as the rates show"
    if unit != "years":
        account.note(
            "step-inferred", f"times are read as {unit}, {why}: see --time-step", grave=True
        )
    elif curve is None or not np.isfinite(logs).any():
        text = "times are read as years: if they count months, give --time-step months"
        account.note("step-assumed", text)
    return 1 / PER_YEAR[unit]


def _matching_units(steps: Floats, logs: Floats, curve: DiscountCurve) -> list[str]:
    """The units under which the deflators fall about as the curve does: years, and then the best.

    Where rates are near 0 a fault could mimic a shorter unit. The deflators' spread tells them
    apart, since that unit would make rates far more volatile. Half-years would not, so they count
    only where they fit best.
    """
    known = np.isfinite(logs).any(axis=1)
    if not known.any():
        return []
    steps, logs = steps[known], np.ma.masked_invalid(logs[known])
    mean, spread = logs.mean(axis=1), logs.std(axis=1)
    error, gaps = spread / np.sqrt(logs.count(axis=1)), {}
    for unit in ("years", "half-years", "quarters", "months", "days"):
        years = steps / PER_YEAR[unit]
        expected = np.log(curve.discount(years))
        gap = np.abs(mean - expected) / (_FIT * np.abs(expected) + 4 * error + 1e-6)
        if np.mean(gap <= 1) > 0.9:
            gaps[unit] = -1.0 if unit == "years" else float(gap.mean())
    best = sorted(gaps, key=gaps.__getitem__)
    volatility = {
        unit: spread[-1] * np.sqrt(3 * (PER_YEAR[unit] / steps[-1]) ** 3) for unit in best
    }
    calm = [unit for unit in best if unit == "years" or volatility[unit] < _WILDEST]
    return [unit for unit in calm if unit != "half-years" or unit == best[0]]


def _unit_of_yields(
    name: str, steps: Floats, maturity: float, yields: Floats, curve: DiscountCurve
) -> str:
    """The unit under which the mean yield follows today's forwards, give or take its convexity.

    A flat curve suits every unit. Rates that would be too calm for years then leave it in doubt.
    """
    known = np.isfinite(yields).sum(axis=1) > 1
    if steps[-1] < 12 or known.sum() < 2:
        return "years"
    steps, sample = steps[known], np.ma.masked_invalid(yields[known])
    mean, spread = sample.mean(axis=1), sample.std(axis=1)
    noise = 4 * spread / np.sqrt(sample.count(axis=1)) + 5e-4
    volatility = spread[0] / steps[0] ** 0.5

    def follows(unit: str) -> bool:
        years = steps / PER_YEAR[unit]
        gap = mean - np.log(curve.discount(years) / curve.discount(years + maturity)) / maturity
        return bool(np.mean((gap > -noise) & (gap < noise + spread**2 * (years + maturity))) > 0.9)

    in_years = follows("years")
    shorter = [
        unit
        for unit in ("months", "quarters", "half-years")
        if not steps[-1] % PER_YEAR[unit]
        and _CALMEST < volatility * PER_YEAR[unit] ** 0.5 < _WILDEST
        and follows(unit)
    ]
    if in_years or len(shorter) > 1:
        shorter = [unit for unit in shorter if unit != "half-years"]
    if not shorter or (in_years and volatility > _CALMEST):
        return "years"
    if in_years or len(shorter) > 1 or volatility > _CALMEST:
        raise InputError(
            f"{name}: its times count steps up to {steps[-1]:g}, and with no deflator it is not "
            f"clear how long a step is: give --time-step {shorter[0]}, or --time-step years"
        )
    return shorter[0]
