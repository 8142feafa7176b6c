"""Several models' scenarios, in which row k has the same random numbers."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from ...base.errors import InputError
from ...market.swaptions import Swaptions
from ...model.model import Model
from ..scenarios import Scenarios
from .index_fit import fit_indices, read_index_files
from .plan import Plan
from .planning import plan_of
from .run import Drawing, Kept, check_memory
from .selection import Matcher, select_paths
from .settings import DrawSettings

_SMALLER = "draw fewer, or calibrate, simulate and validate in three steps, which stream them"


def check_drawing(model: Model, settings: DrawSettings, sets: int = 1) -> None:
    """Refuse at once what `draw_sets` would refuse for so many models like this one.

    The indices' files are read. Whether a correlation is within reach depends on the fitted model.
    """
    plan = plan_of(model, settings)
    check_memory([plan] * sets, _SMALLER)
    read_index_files(plan)


def draw_sets(
    models: Sequence[Model],
    settings: DrawSettings,
    swaptions: Sequence[Sequence[Swaptions]] | None = None,
) -> list[Scenarios]:
    """A set for each model, on one time grid. Matching keeps the same paths in all.

    `swaptions` are those to match, for each model. Equal models get the very same set, and one
    model alone gets that of `draw`.
    """
    cases = list(zip(models, map(tuple, swaptions or [()] * len(models)), strict=True))
    firsts = [cases.index(case) for case in cases]
    distinct = {first: cases[first] for first in firsts}
    plans = _in_step([plan_of(model, settings, quotes) for model, quotes in distinct.values()])
    check_memory(plans, _SMALLER)
    plans = [fit_indices(plan) for plan in plans]
    if settings.matched:
        matchers = [Matcher(plan) for plan in plans]
        numbers = select_paths(matchers)
        runs = [Drawing(each.plan, Kept(numbers, each, len(plans))) for each in matchers]
    else:
        runs = [Drawing(plan) for plan in plans]
    sets = {first: run.gather() for first, run in zip(distinct, runs, strict=True)}
    return [sets[first] for first in firsts]


def _in_step(plans: list[Plan]) -> list[Plan]:
    if len({plan.model.curve.period for plan in plans}) > 1:
        raise InputError("sets share their random numbers, so their models need one period")
    base = plans[0]
    simulator = base.simulator.in_step([plan.model for plan in plans], base.horizon)
    return [attrs.evolve(plan, simulator=simulator) for plan in plans]
