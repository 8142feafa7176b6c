"""The checks of an index, over ten years of rates with which it is correlated."""

from __future__ import annotations

import json
from collections.abc import Iterator

import attrs
import numpy as np

from ..api.index import Index, IndexDrivers
from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.plain import plain
from ..scenarios.generate.run import Drawing, draw
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.indices.fitted import deflated_ratios, own_normals
from . import cases
from .outcome import Failure, Skip, require

_YEARS, _PATHS = 10, 40_000
_ERRORS = 5.0  # standard errors
_NAME = "tested"


def _settings(index: Index, paths: int) -> DrawSettings:
    return DrawSettings(
        paths=paths,
        horizon=_YEARS,
        maturities=5,
        index={_NAME: index},
        correlation={f"{_NAME}:rates": 0.2},
    )


def _run(index: Index, paths: int) -> Drawing:
    """Correlated with the rates, if the index can be."""
    settings = _settings(index, paths)
    try:
        return draw(cases.model(), settings)
    except InputError:
        return draw(cases.model(), attrs.evolve(settings, correlation=None))


def _drivers(run: Drawing) -> IndexDrivers:
    plan = run.plan
    numbers, paths = next(plan.blocks())
    own = own_normals(plan.index_request.methods, plan.seed, numbers, _YEARS, paired=False)
    rates = plan.rates(paths)
    return plan.indices[0].drivers(rates, paths.shocks, own, plan.model.curve, plan.maturity)


def _series(run: Drawing, drivers: IndexDrivers) -> dict[str, Floats]:
    index = run.plan.indices[0]
    found = attrs.asdict(index.method.paths(drivers, index.fit), recurse=False)
    return {name: np.asarray(values) for name, values in found.items() if values is not None}


def _mean_is_zero(samples: Floats, what: str) -> None:
    mean, error = samples.mean(), samples.std() / np.sqrt(samples.size)
    if not abs(mean) <= _ERRORS * error + 1e-9:
        raise Failure(f"{what} averages {mean:.3%} +- {error:.3%}, and should average 0")


def repeatable(index: Index) -> None:
    """Its series have the right shapes and ranges, and the same inputs give the same bits."""
    first, second = (_run(index, 200).gather().columns() for _ in range(2))
    for name, values in first.items():
        require(np.array_equal(values, second[name]), f"a second run gave another {name}")


def martingale(index: Index) -> None:
    """Deflated, the index and any real bonds keep their means, and the past foretells no gain."""
    run = _run(index, _PATHS)
    found = run.gather()
    level, *bonds = deflated_ratios(run.plan.indices[0], found)
    for year in range(1, _YEARS + 1):
        _mean_is_zero(level[:, year] - 1, f"the deflated index's gain by year {year}")
        for term, bond in enumerate(bonds, 1):
            what = f"the gain of the deflated {term}y real bond at year {year}"
            _mean_is_zero(bond[:, year] - 1, what)
    # A price index cannot be held, so it is tested as what the shortest real bond pays.
    gains = {} if bonds else {"the deflated index": np.diff(level)}
    for term, (later, now) in enumerate(zip([level, *bonds], bonds, strict=False), 1):
        gains[f"the deflated {term}y real bond"] = later[:, 1:] - now[:, :-1]
    for asset, gain in gains.items():
        for signal, known in _signals(level, bonds, found.bond(1)):
            side = np.sign(known - np.median(known, axis=0))[:, :-1]
            _mean_is_zero((side * gain).mean(axis=1), f"a year's bet on {asset}, by {signal},")


def _signals(level: Floats, bonds: list[Floats], nominal: Floats) -> Iterator[tuple[str, Floats]]:
    """What is known at each date."""
    yield "its level", level
    yield "its last move", np.diff(level, prepend=1.0)
    yield "the nominal rate", nominal
    if bonds:
        yield "the real rate", bonds[0] / level


def correlated(index: Index) -> None:
    """Its first normal number moves it enough to give it a correlation with the rates."""
    try:
        draw(cases.model(), _settings(index, 200))
    except InputError as error:
        raise Failure(str(error)) from None


def no_foresight(index: Index) -> None:
    """A value depends on no later date."""
    drivers, half = _drivers(run := _run(index, 200)), _YEARS // 2
    flip = np.where(np.arange(_YEARS) < half, 1.0, -1.0)
    other = attrs.evolve(
        drivers,
        normal=drivers.normal * flip,
        from_rates=drivers.from_rates * flip,
        deflator=drivers.deflator * np.where(drivers.time > half, 0.9, 1.0),
    )
    changed = _series(run, other)
    for name, values in _series(run, drivers).items():
        same = np.allclose(values[:, : half + 1], changed[name][:, : half + 1], rtol=1e-12)
        require(same, f"{name} up to year {half} changes with what happens after it")


def own_path(index: Index) -> None:
    """A value depends on no other path of its block."""
    drivers, some = _drivers(run := _run(index, 200)), slice(3, 40)
    fewer = attrs.evolve(
        drivers,
        normal=drivers.normal[:, some],
        from_rates=drivers.from_rates[some],
        deflator=drivers.deflator[some],
    )
    alone = _series(run, fewer)
    for name, values in _series(run, drivers).items():
        same = np.allclose(values[some], alone[name], rtol=1e-12)
        require(same, f"{name} on a path changes with the other paths of its block")


def recorded(index: Index) -> None:
    """Its fitted parameters give the same paths once they have been through a description."""
    run = _run(index, 200)
    fit, drivers = run.plan.indices[0].fit, _drivers(run)
    try:
        parameters = json.loads(json.dumps(plain(dict(fit.parameters))))
    except TypeError as error:
        raise Failure(f"its fit's parameters cannot be written as JSON: {error}") from None
    again = index.paths(drivers, attrs.evolve(fit, parameters=parameters))
    same = np.array_equal(again.martingale, index.paths(drivers, fit).martingale)
    require(same, "its parameters give other paths after they have been written as JSON")


def quotes(index: Index) -> None:
    """If it is fitted to quotes: its paths price options as its implied volatilities say."""
    from scipy.special import erf

    run = _run(index, _PATHS)
    plan, fitted = run.plan, run.plan.indices[0]
    if fitted.fit.quotes is None or fitted.fit.implied_vol is None:
        raise Skip("it is fitted to no quotes")
    found = run.gather()
    payoff = np.maximum(next(deflated_ratios(fitted, found)) - found.deflator / plan.today[0], 0.0)
    for year in range(1, _YEARS + 1):
        price = erf(fitted.fit.implied_vol[year] * np.sqrt(year / 8))
        _mean_is_zero(payoff[:, year] / price - 1, f"the relative error of the {year}y option")


CHECKS = (repeatable, martingale, correlated, no_foresight, own_path, recorded, quotes)
