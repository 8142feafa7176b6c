"""The checks of a pricer's conduct. Those of its values are in values.py."""

from __future__ import annotations

import attrs
import numpy as np

from ..api.pricer import Kind, Pricer
from ..base.arrays import BP
from ..base.errors import NotApplicable
from ..harness import checks
from ..harness.accuracy import accuracy, joint_allowance
from ..market.swaptions import Swaptions
from . import cases, values
from .outcome import Failure, Skip, require
from .values import priced, settle, where

_LOOSEST = 0.05  # of the volatility: a larger stated error would make every other check empty
_SEEDS, _SPREAD = 8, 3.0  # a sound error is exceeded 3 times over with a chance below 1e-10
_STEP = 0.01


def ordinary_quotes(pricer: Pricer) -> None:
    """On a mild model, quotes at the money are `ok`, with an error small enough to be tested."""
    swaptions = cases.quotes((1, 1), (2, 10), (5, 5), reach=[0])
    try:
        prices = priced(pricer, cases.model(), swaptions)
    except NotApplicable as reason:
        raise Failure(f"it refuses the mild model that every check starts from: {reason}") from None
    for q in where(~prices.ok):
        raise Failure(f"{swaptions.label(q)} has the status '{prices.status[q]}' on a mild model")
    if pricer.kind is Kind.APPROXIMATE:
        require(np.isnan(prices.error).all(), "an approximate pricer must not state an error")
        return
    stated = pricer.kind is Kind.EXACT or (prices.error > 0).all()
    require(stated, "a statistical pricer must state a standard error")
    for q in where(prices.error + np.abs(prices.bias) > _LOOSEST * prices.normal_vol):
        stated = (prices.error[q] + abs(prices.bias[q])) / BP
        raise Failure(f"{swaptions.label(q)} has an error of {stated:.3g} bp: too large to test")


def repeatable(pricer: Pricer) -> None:
    """The same inputs give the same bits, whatever was priced in between."""
    swaptions, model = cases.quotes((1, 1), (2, 5)), cases.model()
    first = priced(pricer, model, swaptions).price.copy()
    other = priced(pricer, model.with_parameters(d=0.15), swaptions).price
    require(
        not np.array_equal(first, other, equal_nan=True), "a new model left the prices as they were"
    )
    again = priced(pricer, model, swaptions).price
    require(np.array_equal(first, again, equal_nan=True), "a second call gave other prices")


def any_layout(pricer: Pricer) -> None:
    """A price does not depend on the quotes' order, on repeats, or on how a strike is written."""
    model, swaptions = cases.model(), cases.quotes((3, 5), (1, 1), (2, 10))
    whole = priced(pricer, model, swaptions)
    claimed = accuracy(whole, pricer.kind)
    for picks in ([7, 2, 4, 2, 0], [1]):
        some = swaptions[picks]
        part = Swaptions(expiry=some.expiry, tenor=some.tenor, strike=whole.strike[picks])
        prices = priced(pricer, model, part)
        mine = accuracy(prices, pricer.kind)
        fields = ("value", "bound", "noise", "bias")
        theirs = attrs.evolve(claimed, **{name: getattr(claimed, name)[picks] for name in fields})
        q = np.flatnonzero(prices.ok & whole.ok[picks])
        gap, allowed = np.abs(mine.value - theirs.value), joint_allowance(mine, theirs, 1000)
        words = "the price moved with the other quotes"
        settle(checks.judge("layout", prices, q, gap[q], allowed[q], words))


def parity(pricer: Pricer) -> None:
    """A payer less a receiver is the swap."""
    _ladders(pricer, "parity")


def bounds(pricer: Pricer) -> None:
    """No price is below intrinsic or above what the shifted rate can pay."""
    _ladders(pricer, "bounds")


def monotony(pricer: Pricer) -> None:
    """No spread between strikes is an arbitrage."""
    _ladders(pricer, "monotony")


def convexity(pricer: Pricer) -> None:
    """No butterfly has a negative price."""
    _ladders(pricer, "convexity")


def _ladders(pricer: Pricer, name: str) -> None:
    model = cases.model()
    prices = priced(pricer, model, checks.strike_ladders(model, cases.quotes((1, 1), (5, 5))))
    found = checks.check_prices(model, prices, pricer.dynamics, pricer.kind)
    result = next(check for check in found if check.name == name)
    require(result.tested, "too few payers and receivers are `ok` on a mild model to test this")
    settle(result)


def standard_error(pricer: Pricer) -> None:
    """Over several values of the option `seed`, prices spread as far as `error` says."""
    if pricer.kind is not Kind.STATISTICAL or "seed" not in pricer.options:
        raise Skip("only for a statistical pricer with an option `seed`")
    model, swaptions = cases.model(), cases.quotes((1, 1), (2, 5))
    seeded = (attrs.evolve(pricer, seed=seed) for seed in range(1, _SEEDS + 1))  # type: ignore[misc]
    runs = [priced(each, model, swaptions) for each in seeded]
    ok = np.all([run.ok for run in runs], axis=0)
    require(ok.any(), "no quote is `ok` for every seed")
    spread = np.std([run.price[ok] for run in runs], axis=0, ddof=1)
    stated = np.sqrt(np.mean([run.price_error[ok] ** 2 for run in runs], axis=0))
    require(spread.any(), "the option `seed` changes nothing")
    require(
        spread.sum() <= _SPREAD * stated.sum(),
        f"over {_SEEDS} seeds the prices spread {spread.sum() / max(stated.sum(), 1e-300):.3g} "
        "times as far as their stated standard error",
    )


def jacobian(pricer: Pricer) -> None:
    """The derivatives of the volatilities, if it offers any, match finite differences."""
    model, swaptions = cases.model(), cases.quotes((2, 1), (5, 10))
    names = list(model.parameters)
    found = pricer.jacobian(model, swaptions, names)
    if found is None:
        raise Skip("it offers no derivatives")
    prices, slopes = found
    shape = (len(swaptions), len(names))
    require(np.shape(slopes) == shape, f"expected shape {shape}, got {np.shape(slopes)}")
    for slope, (name, value) in zip(slopes.T, model.parameters.items(), strict=True):
        up, down = (
            priced(pricer, model.with_parameters(**{name: value * (1 + step)}), swaptions)
            for step in (_STEP, -_STEP)
        )
        move, ok = up.normal_vol - down.normal_vol, prices.ok & up.ok & down.ok
        allowed = 2e-3 * np.abs(move[ok]).max(initial=0) + np.nan_to_num(up.error + down.error)
        for q in where(ok & ~(np.abs(2 * _STEP * value * slope - move) <= allowed)):
            raise Failure(
                f"the derivative by {name} for {swaptions.label(q)} is {slope[q]:.6g}, "
                f"but finite differences give {move[q] / (2 * _STEP * value):.6g}"
            )


CHECKS = (
    ordinary_quotes,
    repeatable,
    any_layout,
    parity,
    bounds,
    monotony,
    convexity,
    *values.CHECKS,
    standard_error,
    jacobian,
)
