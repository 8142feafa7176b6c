"""Whether a fit's parameters mean anything, and whether another start would have given others."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from ..api.calibrator import Solution
from ..base.arrays import Floats, floats, root_mean_square
from ..base.plain import plain
from ..model.model import Model
from .objective import Objective
from .search import distinct

_NEAR = 0.02  # of the typical range
_VAGUE = 0.25  # a standard error above this share of the typical range determines nothing
_SAME_FIT_BP, _RIVALS = 0.01, 3


@attrs.frozen(kw_only=True)
class Rival:
    """Another minimum, and how many starts ended in it."""

    rmse_bp: float
    starts: int
    parameters: dict[str, float]


@attrs.frozen(kw_only=True)
class WorstQuote:
    quote: str
    market_vol_bp: float
    model_vol_bp: float
    error_bp: float


@attrs.frozen(kw_only=True, eq=False)
class Diagnostics:
    """`names` are the free parameters, in the order of the rows of `correlations`.

    Standard errors come from the Jacobian at the fit, with the noise estimated from the residuals
    as if they were independent. A parameter on a bound is held there, and has NaN. One that is
    `near_bound` is within 2% of its usual range of one. `holdout_rmse_bp`, the error on left-out
    swaps, is measured for a fit with scale factors or with a volatility that has a penalty.
    """

    names: tuple[str, ...]
    standard_errors: dict[str, float]
    correlations: Floats = attrs.field(converter=floats)
    on_bound: tuple[str, ...]
    near_bound: tuple[str, ...] = ()
    undetermined: tuple[str, ...]
    feller_ratio: float
    starts: int
    starts_at_best: int
    rivals: tuple[Rival, ...]
    worst_quotes: tuple[WorstQuote, ...]
    holdout_rmse_bp: float = math.nan

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(attrs.asdict(self)))


def diagnose(
    objective: Objective, solution: Solution, model: Model, errors_bp: Floats
) -> Diagnostics:
    space, quotes = objective.space, objective.gaps.quotes
    x, names = solution.x, space.names
    bound = (x <= space.lower + 1e-7) | (x >= space.upper - 1e-7)
    near = ~bound & (np.minimum(x - space.lower, space.upper - x) < _NEAR * space.widths)
    covariance, spread = _uncertainty(objective, x, bound)
    errors = np.where(bound, np.nan, np.sqrt(np.abs(np.diag(covariance))))
    with np.errstate(all="ignore"):
        correlations = np.clip(covariance / np.outer(errors, errors), -1, 1)
    vague = ~(spread <= _VAGUE * space.widths)
    if not quotes.has_smiles:
        # With no smile these act only through the curve's shape, and soak up the model's misfit.
        vague |= np.array([fact.smile for fact in space.facts], dtype=bool)
    at_best, rivals = _minima(objective, solution)
    return Diagnostics(
        names=names,
        standard_errors=dict(zip(names, errors.tolist(), strict=True)),
        correlations=correlations,
        on_bound=tuple(name for name, held in zip(names, bound, strict=True) if held),
        near_bound=tuple(name for name, close in zip(names, near, strict=True) if close),
        undetermined=tuple(name for name, loose in zip(names, vague, strict=True) if loose),
        feller_ratio=model.variance.feller_ratio,
        starts=max(len(solution.trials), 1),
        starts_at_best=at_best,
        rivals=rivals,
        worst_quotes=tuple(
            WorstQuote(
                quote=quotes.swaptions.label(q),
                market_vol_bp=float(quotes.vol[q] * 1e4),
                model_vol_bp=float(quotes.vol[q] * 1e4 + errors_bp[q]),
                error_bp=float(errors_bp[q]),
            )
            for q in np.argsort(-np.abs(errors_bp), kind="stable")[:5].tolist()
        ),
    )


def _uncertainty(objective: Objective, x: Floats, bound: np.ndarray) -> tuple[Floats, Floats]:
    """The parameters' covariance, and each coordinate's standard error were it off its bound."""
    count, free = objective.gaps.quotes.vol.size, ~bound
    unknown = np.full((x.size, x.size), np.nan), np.full(x.size, np.nan)
    if not x.size or count <= free.sum():
        return unknown
    residuals, jacobian = objective.linearise(x)
    if not np.vdot(residuals, residuals) + np.vdot(jacobian, jacobian) < 1e200:
        return unknown
    noise = residuals[:count] @ residuals[:count] / (count - free.sum())
    information = jacobian.T @ jacobian
    information += np.eye(x.size) * (1e-13 * np.trace(information) + 1e-100)
    inverse = np.linalg.inv(information[free][:, free])
    cross = information[bound][:, free]
    variance = np.empty(x.size)
    variance[free] = np.diag(inverse)
    variance[bound] = 1 / (np.diag(information)[bound] - np.vecdot(cross @ inverse, cross))
    slopes = objective.space.linearise(x)[1][:, free]
    # FitQuotes are good to 0.01 bp at best: an exact fit does not pin down what has no effect.
    return noise * slopes @ inverse @ slopes.T, np.sqrt(max(noise, 1e-4) * np.abs(variance))


def _minima(objective: Objective, solution: Solution) -> tuple[int, tuple[Rival, ...]]:
    """How many starts matched the best fit's error, and the best of the other minima."""
    trials = [trial for trial in solution.trials if trial.cost < math.inf]
    if not trials:
        return 1, ()
    count = objective.gaps.quotes.vol.size
    limit = (math.sqrt(solution.cost / count) + _SAME_FIT_BP) ** 2 * count
    groups = distinct(trials)
    for k in range(len(groups) - 1, 1, -1):  # points on one plateau are one rival
        if groups[k][0].cost <= 1.002 * groups[k - 1][0].cost:
            groups[k - 1] += groups.pop(k)
    rivals = []
    for group in groups[1 : 1 + _RIVALS]:
        model, prices = objective.priced(group[0].x)
        rmse = root_mean_square(objective.gaps.reported(prices))
        rivals.append(Rival(rmse_bp=rmse, starts=len(group), parameters=model.parameters))
    return sum(trial.cost <= limit for trial in trials), tuple(rivals)
