"""The distance from the market to the simulated model, in parts that add up.

It is a chain of volatilities, and each part is one link:

    market -fit-> formula -expansion-> exact price of the formula's law -freezing-> fine simulation
           -time step-> larger sample at the given step -sampling-> the simulation
"""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ..api.method import option_fields
from ..api.pricer import Kind, Pricer
from ..base.arrays import BP, Floats, rms
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from .entrants import with_options
from .pairs import ENOUGH, Pair, reference
from .runs import Run, Unusable, ask, ok_vol, reseeded

_FINER, _MORE_PATHS = 2, 8
_LARGE = 0.5  # of a simulation's default paths


@attrs.frozen(kw_only=True, eq=False)
class Split:
    """By quote, in normal volatility: `parts` sum to `total`, the `simulation` less the market.

    A part that cannot be measured is absent: `fit` without a market, when the total starts from
    the `formula`. All are NaN where a link has a status. The last three are themselves simulated,
    with standard errors of up to twice `noise`, which is that of the simulation.

    Where `time_step_within_bp` is given, the time step's part was not simulated and counts as 0:
    it is within that allowance, which the noise of a measurement would have hidden.
    """

    formula: str
    exact: str
    simulation: str
    parts: Mapping[str, Floats] = attrs.field(repr=False)
    total: Floats = attrs.field(repr=False)
    noise: Floats = attrs.field(repr=False)
    time_step_within_bp: float | None = None

    @property
    def quotes(self) -> int:
        return int(np.isfinite(self.total).sum())

    @property
    def noise_bp(self) -> float:
        return rms(self.noise) / BP

    @property
    def rms_bp(self) -> dict[str, float]:
        """The root mean square of each part, and of the total. These do not add up."""
        return {name: rms(part) / BP for name, part in {**self.parts, "total": self.total}.items()}


def split_errors(
    model: Model, runs: Sequence[Run], pairs: Sequence[Pair], market_vol: Floats | None
) -> list[Split]:
    """A split for each approximation and each exact reference; the most relevant comes first.

    That is the formula nearest to the market, as the model was presumably fitted with it. Where
    there is no market or the user named the pricers, approximations go before exact formulas.
    """
    simulation = reference(runs, pairs, Dynamics.FULL)
    exact = {law: reference(runs, pairs, law) for law in (Dynamics.NORMAL, Dynamics.LOGNORMAL)}
    formulas = [
        (run, judge)
        for law, judge in exact.items()
        for run in runs
        if judge is not None and run.prices is not None and run.dynamics is law
        if run is judge or run.kind is Kind.APPROXIMATE
    ]
    if simulation is None or not formulas:
        return []
    step_within = _hidden_time_step(simulation)
    simulated = _simulated_links(model, simulation, refine=step_within is None)

    def relevance(couple: tuple[Run, Run]) -> tuple[bool, bool, float]:
        formula, judge = couple
        target = simulation.vol if market_vol is None else market_vol
        gap = np.nan_to_num(formula.answer.normal_vol, posinf=1.0) - target
        goes_later = formula is judge and (market_vol is None or formula.named)
        return formula.answer.ok.mean() < ENOUGH, goes_later, rms(gap)

    splits = []
    for formula, judge in sorted(formulas, key=relevance):
        chain = {"fit": formula.vol, "expansion": judge.vol} | simulated
        start = chain.pop("fit") if market_vol is None else market_vol
        links = np.array([start, *chain.values()])
        links[:, np.isnan(links).any(axis=0)] = np.nan
        splits.append(
            Split(
                formula=formula.name,
                exact=judge.name,
                simulation=simulation.name,
                parts=dict(zip(chain, np.diff(links, axis=0), strict=True)),
                total=links[-1] - links[0],
                noise=np.where(np.isnan(links[0]), np.nan, simulation.answer.error),
                time_step_within_bp=step_within,
            )
        )
    return [split for split in splits if split.quotes]


def _hidden_time_step(simulation: Run) -> float | None:
    """A brief simulation's allowance for its time step, in bp rms, if that is below its noise.

    A finer simulation would measure the step with a standard error of 1.7 times that noise.
    """
    prices = simulation.answer
    allowance, noise = rms(prices.bias[prices.ok]), rms(prices.error[prices.ok])
    brief = simulation.repeat is not None and simulation.repeat_size < 1
    return allowance / BP if brief and 0 < allowance <= noise else None


def _simulated_links(model: Model, simulation: Run, *, refine: bool) -> dict[str, Floats]:
    """The volatility at which each of the last parts ends. They need options `seed` and `steps`."""

    def simulate(pricer: Pricer | None) -> Floats | None:
        with contextlib.suppress(Unusable):  # it may be past a size limit
            return ok_vol(ask(pricer, model, simulation.answer.swaptions)[0]) if pricer else None
        return None

    pricer, given = simulation.pricer, simulation.vol
    if pricer is None or simulation.repeat is None:
        return {"freezing": given}
    larger = _larger_sample(pricer)
    converged = None if larger == pricer else simulate(reseeded(larger, 2))
    if converged is None:
        repeat, size = ok_vol(simulation.repeat)[: given.size], simulation.repeat_size
        converged = (given + size * repeat) / (1 + size)
        if size < 1:  # a small sample has more quotes with too few paths
            converged = np.where(np.isnan(repeat), given, converged)
    if not refine:
        return {"freezing": converged, "time step": converged, "sampling": given}
    fine = simulate(_finer(reseeded(larger, 3) or larger))
    if fine is None:
        return {"freezing": converged, "sampling": given}
    return {"freezing": fine, "time step": converged, "sampling": given}


def _larger_sample(pricer: Pricer) -> Pricer:
    """A simulation that was given a coarse sample, with the same time step and a better one."""
    changes = _defaults(pricer, "sampling", "controls")
    if 0 < _sample_size(pricer) < _LARGE:
        changes["paths"] = round(
            pricer.options["paths"] * min(_MORE_PATHS, 1 / _sample_size(pricer))
        )
    return with_options(pricer, **changes) or pricer


def _finer(pricer: Pricer) -> Pricer | None:
    """The simulation's default scheme, with twice its default or given steps.

    A large sample is halved, so that this costs no more than the simulation did.
    """
    changes, given = _defaults(pricer, "scheme", "steps"), pricer.options
    if not isinstance(given.get("steps"), int):
        return None
    changes["steps"] = _FINER * max(given["steps"], changes.get("steps", 0))
    if _sample_size(pricer) >= _LARGE:
        changes["paths"] = given["paths"] // _FINER
    return with_options(pricer, **changes)


def _sample_size(pricer: Pricer) -> float:
    """Its paths over its default paths; 0 without that option."""
    paths, usual = pricer.options.get("paths"), _defaults(pricer, "paths").get("paths")
    return paths / usual if isinstance(paths, int) and isinstance(usual, int) and usual else 0.0


def _defaults(pricer: Pricer, *names: str) -> dict[str, Any]:
    fields = option_fields(type(pricer))
    defaults = {name: fields[name].default for name in names if name in fields}
    return {name: value for name, value in defaults.items() if isinstance(value, int | str)}
