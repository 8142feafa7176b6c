"""Values on paths that are drawn from a model for the purpose, and never held."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from ..api.method import parse_spec, spell
from ..api.simulator import Simulator
from ..base.arrays import Floats
from ..base.notice import Notice, as_notice
from ..base.wording import counted
from ..market.pillars import from_grid
from ..market.swaptions import Swaptions
from ..model.curve import GRID_TOLERANCE
from ..model.model import Model
from ..scenarios.generate.run import draw
from ..scenarios.generate.sampling import make_simulator
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.generate.summary import Summary
from .contract import Contract
from .on_table import SOBOL, dependence_notice, interpolation_notice
from .result import Valuation
from .settings import MODEL_PATHS
from .tables import at_dates
from .valuer import LEARNING_PATHS, Valuer, learning_sample

_SOBOL_SIMULATOR = "monte-carlo"  # whose scramblings are the groups of a Tally
_FEWEST_LEARNING_PATHS, _LEARNING_SEED = 4_096, 1_000_003


def completed(contracts: Sequence[Contract], drawing: DrawSettings, period: float) -> DrawSettings:
    """`drawing`, with the defaults of a valuation in place of what the user left open.

    Those are many Sobol paths, as far as the contracts reach. Matched paths keep the defaults of
    `simulate`, so that they are the ones which it would write.
    """
    horizon, maturities = reach(contracts, drawing, period)
    if drawing.matched:
        horizon, maturities = max(horizon, drawing.horizon), max(maturities, drawing.longest)
    elif isinstance(drawing.simulator, str):
        written = parse_spec(drawing.simulator)[1]
        if drawing.paths is None and "paths" not in written:
            drawing = attrs.evolve(drawing, paths=MODEL_PATHS)
        if "sampling" not in written:
            drawing = attrs.evolve(drawing, simulator=_with_sobol(make_simulator(drawing)))
    if "horizon" not in drawing.given:
        drawing = attrs.evolve(drawing, horizon=horizon)
    if "maturities" not in drawing.given:
        drawing = attrs.evolve(drawing, maturities=maturities)
    return drawing


def untreated(drawing: DrawSettings, paths: int, seed_offset: int) -> DrawSettings:
    """Other paths of the same table, which are neither matched nor rescaled."""
    simulator = make_simulator(attrs.evolve(drawing, antithetic=False))
    seed = (int(simulator.options["seed"]) + seed_offset) % 2**32
    return attrs.evolve(
        drawing,
        simulator=_with_sobol(simulator),
        paths=paths,
        seed=seed,
        antithetic=False,
        matched=False,
        rescale=False,
    )


def reach(
    contracts: Sequence[Contract], drawing: DrawSettings, period: float
) -> tuple[float, float]:
    """The last date and the longest bond. A contract that does not say gets those of `drawing`.

    Indices are fitted over a whole table, so with any it is no shorter than that of `drawing`.
    """
    divides_a_year = abs(1 / period - round(1 / period)) <= GRID_TOLERANCE
    step = 1.0 if divides_a_year and not drawing.every_period else period

    def furthest(needs: list[float | None], default: float) -> float:
        years = max(default if need is None else need for need in needs)
        if drawing.index:
            years = max(years, default)
        return step * max(math.ceil(years / step - GRID_TOLERANCE), 1)

    return (
        furthest([contract.horizon for contract in contracts], drawing.horizon),
        furthest([contract.maturities for contract in contracts], drawing.longest),
    )


def _with_sobol(simulator: Simulator) -> Simulator:
    if simulator.name != _SOBOL_SIMULATOR:
        return simulator
    return attrs.evolve(simulator, sampling="sobol")  # type: ignore[misc]


def learnt(
    contracts: Sequence[Contract], model: Model, drawing: DrawSettings, dates: Floats | None = None
) -> Sequence[Contract]:
    """The contracts, each with any rule learnt from other paths than those of `drawing`."""
    if not any(contract.learns for contract in contracts):
        return contracts
    valued = int(make_simulator(drawing).options["paths"])
    paths = min(max(valued, _FEWEST_LEARNING_PATHS), LEARNING_PATHS)
    blocks = draw(model, untreated(drawing, paths, _LEARNING_SEED)).blocks()
    sample = learning_sample(at_dates(block, dates) for block in blocks)
    return [contract.fitted(sample) for contract in contracts]


def value_on_model(
    contracts: Sequence[Contract],
    model: Model,
    drawing: DrawSettings,
    swaptions: Sequence[Swaptions] = (),
    dates: Floats | None = None,
) -> Valuation:
    """`swaptions` are those to match. With `dates`, the products see no others."""
    run = draw(model, drawing, swaptions)
    plan = run.plan
    for contract in contracts:
        contract.require(plan.time[-1], plan.maturity[-1])
    used = {"matched": drawing.matched, "rescaled": drawing.rescale}
    treatments = [kind for kind in used if used[kind]]
    is_sobol = spell(plan.simulator.options.get("sampling")) == "sobol"
    scrambled = is_sobol and plan.simulator.name == _SOBOL_SIMULATOR and not treatments
    if is_sobol and not scrambled:
        treatments.append(SOBOL)

    rules = learnt(contracts, model, drawing, dates)
    valuer = Valuer(rules, from_grid(plan.model.curve), scrambled=scrambled)
    for block in run.blocks():
        valuer.add(at_dates(block, dates))
    dependent = dependence_notice(treatments)
    warnings = [*valuer.warnings(), *dependent, *_about_values(run.summary())]
    warnings += interpolation_notice(contracts, plan.time, plan.maturity[plan.listed])
    return Valuation(
        values=valuer.values(),
        paths=valuer.paths,
        on_scenarios=False,
        errors_hold=not dependent,
        warnings=tuple(warnings),
    )


def mean_values(
    contracts: Sequence[Contract], model: Model, drawing: DrawSettings
) -> tuple[tuple[float, ...], float]:
    """The values alone, for a caller that needs thousands; and the share of paths that explode."""
    rules, run = learnt(contracts, model, drawing), draw(model, drawing)
    sums = sum(
        np.array([rule.present_values(block).sum() for rule in rules]) for block in run.blocks()
    )
    paths = run.plan.paths
    return tuple(np.divide(sums, paths).tolist()), run.summary().exploding / paths


def _about_values(summary: Summary) -> list[Notice]:
    """A run's warnings, which are worded for a file that is written."""
    notices = []
    if summary.leakage and summary.leakage.touched:
        text = (
            f"the cap or floor changed {counted(summary.leakage.touched, 'path')}, which are then "
            "not free of arbitrage, so these values are not the market's"
        )
        notices.append(Notice("leakage", text, "--limits bounds rates without that"))
    for notice in map(as_notice, summary.warnings):
        if notice.code == "whole-years":
            text = "the model's grid is finer than a year, and the products see only whole years"
            notices.append(Notice(notice.code, text, "--every-period shows them every date"))
        elif notice.code != "sobol-paths":
            notices.append(notice)
    return notices
