"""The checks of a simulator, on its first paths over five years."""

from __future__ import annotations

import attrs
import numpy as np

from ..api.prices import Prices
from ..api.simulator import Paths, Simulator
from ..base.arrays import Floats
from ..base.errors import NotApplicable
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from . import cases, limited
from .outcome import Failure, Skip, require

_YEARS, _PATHS = 5, 10_000
_ERRORS = 5.0  # standard errors, as for independent paths


def _simulate(simulator: Simulator, model: Model) -> Paths:
    """The first blocks as one, with the forwards out to twice the horizon at most."""
    blocks: list[tuple[Floats, Floats, Floats]] = []
    for block in simulator.simulate(model, _YEARS):
        require(isinstance(block, Paths), f"it yielded {type(block).__name__}, not svlmm.Paths")
        shape, paths = np.shape(block.forwards), np.shape(block.deflator)[-1]
        wanted = (_YEARS + 1, model.curve.periods, paths)
        require(shape == wanted, f"forwards has shape {shape}, not {wanted}")
        for name in ("variance", "deflator"):
            shape = np.shape(getattr(block, name))
            require(shape == wanted[::2], f"{name} has shape {shape}, not {wanted[::2]}")
        require(block.period == model.curve.period, "a block's period is not the model's")
        blocks.append((block.forwards[:, : 2 * _YEARS].copy(), block.variance, block.deflator))
        if sum(part[2].shape[-1] for part in blocks) >= _PATHS:
            break
    require(blocks, "it yielded no paths")
    forwards, variance, deflator = (np.concatenate(x, axis=-1) for x in zip(*blocks, strict=True))
    return Paths(period=model.curve.period, forwards=forwards, variance=variance, deflator=deflator)


def _mean_is(samples: Floats, true: float, room: float, what: str) -> None:
    """`room` is the share of `true` that the time step may cost."""
    mean, error = samples.mean(), samples.std() / np.sqrt(samples.size)
    if not abs(mean - true) <= _ERRORS * error + room * true:
        raise Failure(f"{what} averages {mean:.6g} +- {error:.2g}, and should be {true:.6g}")


def paths(simulator: Simulator) -> None:
    """Paths start from today, stay in the model's range, and hold a forward once it has fixed."""
    model = cases.model()
    found = _simulate(simulator, model)
    forwards, today = found.forwards, model.curve.forwards[: 2 * _YEARS, None]
    require(np.allclose(forwards[0], today, rtol=0, atol=1e-12), "forwards do not start at today's")
    require(np.allclose(found.variance[0], model.variance.v0), "the variance does not start at v0")
    require((forwards + model.shift > 0).all(), "a forward + shift is not above 0")
    require((found.variance >= 0).all(), "a variance is not at least 0")
    fixings = forwards[np.arange(_YEARS), np.arange(_YEARS)]
    require(np.array_equal(forwards[-1, :_YEARS], fixings), "a forward moves after it has fixed")
    rolled = np.cumprod(np.vstack([np.ones_like(fixings[0]), 1 / (1 + fixings)]), axis=0)
    require(
        np.allclose(found.deflator, rolled, rtol=1e-9), "the deflator is not that of the fixings"
    )


def repeatable(simulator: Simulator) -> None:
    """The same inputs give the same bits."""
    first, second = (_simulate(simulator, cases.model()).forwards for _ in range(2))
    require(np.array_equal(first, second), "a second run gave other paths")


def martingales(simulator: Simulator) -> None:
    """Deflated bonds average today's discount factors."""
    model = cases.model(shift=0.1, d=0.15)  # volatile, so that a missing drift shows
    _bonds_are_martingales(_simulate(simulator, model), model, "")


def _bonds_are_martingales(found: Paths, model: Model, where: str) -> None:
    bonds = found.deflator[-1] * np.cumprod(1 / (1 + found.forwards[-1, _YEARS:]), axis=0)
    for years, samples in enumerate([found.deflator[-1], *bonds], _YEARS):
        today = model.curve.discount_factors[years]
        _mean_is(samples, today, 1e-3, f"{where}the deflated {years}y bond")


def variance(simulator: Simulator) -> None:
    """The variance has the square-root process's mean and spread."""
    model = cases.model(v0=2.0)
    v, last = model.variance, _simulate(simulator, model).variance[-1]
    left = np.exp(-v.kappa * _YEARS)
    mean = v.theta + (v.v0 - v.theta) * left
    spread = v.epsilon**2 / v.kappa * (1 - left) * (v.v0 * left + v.theta * (1 - left) / 2)
    _mean_is(last, mean, 0.02, "the variance")
    _mean_is((last - mean) ** 2, spread, 0.1, "the variance's squared deviation")


def caplets(simulator: Simulator) -> None:
    """Caplets have the model's level and skew, for either sign of rho."""
    swaptions = cases.quotes((_YEARS - 1, 1), reach=(0, 1, 2))
    for rho in (-0.7, 0.7):
        model = cases.model(rho=rho)
        true = cases.true_prices(model, swaptions, Dynamics.FULL)
        _caplets_are(_simulate(simulator, model), true, f"with rho = {rho}, ")


def _caplets_are(found: Paths, true: Prices, where: str) -> None:
    for q, side in enumerate(np.where(true.swaptions.payer, 1, -1)):
        payoff = np.maximum(side * (found.forwards[-1, _YEARS - 1] - true.strike[q]), 0.0)
        _mean_is(found.deflator[-1] * payoff, true.price[q], 0.03, where + true.swaptions.label(q))


def limits(simulator: Simulator) -> None:
    """If it honours limits: no forward leaves them, and bonds and caplets are priced right."""
    for model, true in limited.cases_for(simulator, _YEARS - 1):
        assert model.limits is not None
        where, (floor, ceiling) = f"with the limits {model.limits}, ", model.limits.range
        try:
            found = _simulate(simulator, model)
        except NotApplicable as reason:
            raise Failure(f"it declares `honours_limits`, and refuses them: {reason}") from None
        for forward in (found.forwards.min(), found.forwards.max()):
            require(floor <= forward <= ceiling, f"{where}a forward reaches {forward:.4%}")
        _bonds_are_martingales(found, model, where)
        _caplets_are(found, true, where)


def antithetic(simulator: Simulator) -> None:
    """If it draws antithetic pairs: neighbours mirror each other, and the law is still right."""
    if not simulator.honours_antithetic:
        raise Skip("it does not declare `honours_antithetic`, so it is never asked for pairs")
    require("antithetic" in simulator.options, "`honours_antithetic` needs the option `antithetic`")
    paired = attrs.evolve(simulator, antithetic=True)  # type: ignore[misc]
    model = cases.model(epsilon=0.05)  # so that every quantity is nearly linear in its shocks
    found = _simulate(paired, model)
    shifted = np.log(found.forwards[-1, -1] + model.shift)
    for what, values in (("a forward", shifted), ("the variance", found.variance[-1])):
        mirror = np.corrcoef(values[:-1:2], values[1::2])[0, 1]
        require(
            mirror < -0.9, f"within pairs, {what} has the correlation {mirror:.2f}, not nearly -1"
        )
    caplets(paired)


def chosen_dates(simulator: Simulator) -> None:
    """If it has its own `simulate_every`, that gives the paths of `simulate`."""
    if type(simulator).simulate_every is Simulator.simulate_every:
        raise Skip("it has no `simulate_every` of its own")
    model = cases.model(period=0.5)
    own = next(iter(simulator.simulate_every(model, 2, 2)))
    whole = next(Simulator.simulate_every(simulator, model, 2, 2))
    require(own.every == 2, f"a block has every={own.every}, and 2 was asked for")
    shared = min(len(own), len(whole))
    for name in ("forwards", "variance", "deflator"):
        first, second = (getattr(block, name)[..., :shared] for block in (own, whole))
        require(np.array_equal(first, second), f"`simulate_every` and `simulate` differ in {name}")


def chosen_forwards(simulator: Simulator) -> None:
    """If it has its own `simulate_within`, the forwards that it keeps are those of `simulate`."""
    if type(simulator).simulate_within is Simulator.simulate_within:
        raise Skip("it has no `simulate_within` of its own")
    model = cases.model()
    for numbers in (None, np.array([1, 4, 5])):
        own = next(iter(simulator.simulate_within(model, 2, 1, 4, numbers)))
        whole = next(iter(Simulator.simulate_within(simulator, model, 2, 1, 4, numbers)))
        shared = min(len(own), len(whole))
        same = np.array_equal(own.forwards[:, :4, :shared], whole.forwards[:, :4, :shared])
        require(same, "`simulate_within` and `simulate` differ in what was asked for")


def shocks(simulator: Simulator) -> None:
    """If its paths have `shocks`, these are independent standard normal numbers, known in time."""
    blocks: list[Paths] = []
    for block in simulator.simulate(cases.model(), _YEARS):
        blocks.append(block)
        if sum(map(len, blocks)) >= _PATHS:
            break
    if any(block.shocks is None for block in blocks):
        raise Skip("its paths have no `shocks`")
    numbers = np.concatenate([np.asarray(block.shocks) for block in blocks], axis=-1)
    rates = np.concatenate([block.forwards[:, _YEARS] for block in blocks], axis=-1)
    require(
        numbers.shape[::2] == (len(rates) - 1, rates.shape[1]) and numbers.ndim == 3,
        f"`shocks` has shape {numbers.shape}, and not (dates - 1, drivers, paths)",
    )
    rows, noise = numbers.reshape(-1, rates.shape[1]), 8 / np.sqrt(rates.shape[1])
    gap = max(np.abs(rows.mean(axis=1)).max(), np.abs(np.cov(rows) - np.eye(len(rows))).max())
    require(gap < noise, f"the means or covariances of `shocks` are {gap:.2f} off those of N(0, 1)")
    earlier = np.corrcoef(rates[-2], numbers[-1])[0, 1:]
    later = np.corrcoef(rates[-1] - rates[-2], numbers[-1])[0, 1:]
    require(np.abs(earlier).max() < noise, "the last `shocks` are correlated with an earlier rate")
    require(np.linalg.norm(later) > 0.5, "the last `shocks` do not explain the rates' last move")


CHECKS = (
    *(paths, repeatable, martingales, variance, caplets, limits, antithetic),
    *(chosen_dates, chosen_forwards, shocks),
)
