"""The checks of one pricer alone: a well-formed result, parity, bounds, monotony and convexity.

They look only at quotes whose status is `ok`, and allow each its stated error. Price the quotes of
`strike_ladders`, see that the result is not `malformed`, and pass it to `check_prices`.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..api.pricer import Kind
from ..api.prices import Prices
from ..base.arrays import BP, Bools, Floats, Ints
from ..base.outcome import Outcome
from ..base.verdict import Verdict
from ..base.wording import with_others
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from ..swaprate.swaps import swaps
from .accuracy import accuracy

_LADDER_BP = (-200, -150, -100, -50, -25, 0, 25, 50, 100, 150, 200)
_LADDERS = 6
_FAMILIES = 100  # these checks are many and rarely bite, so each gets a sliver of the false alarms


def tally(name: str, tested: int, failed: int = 0, reason: str = "") -> Outcome:
    """A check of so many cases, with the worst of those that failed in words."""
    verdict = Verdict.FAIL if failed else Verdict.PASS
    return Outcome(
        name=name, verdict=verdict, reason=reason, items=tested, judged=tested, failed=failed
    )


def strike_ladders(model: Model, swaptions: Swaptions) -> Swaptions:
    """Payers and receivers at eleven strikes on a few of the swaps, short to long."""
    under = swaps(model.curve, swaptions)
    chosen = np.unique(np.linspace(0, len(under) - 1, _LADDERS).round().astype(int))
    swap, offset, payer = (x.ravel() for x in np.meshgrid(chosen, _LADDER_BP, [True, False]))
    return Swaptions(
        expiry=under.expiry[swap],
        tenor=(under.end - under.start)[swap] * model.curve.period,
        strike_offset=offset * BP,
        payer=payer,
    )


def malformed(result: object, model: Model, swaptions: Swaptions) -> str | None:
    """Why `result` is no answer to `price(model, swaptions)`, or None if it is one."""
    if not isinstance(result, Prices):
        return f"returned {type(result).__name__}, not svlmm.Prices"
    for name in ("price", "normal_vol", "error", "price_error", "bias", "status"):
        column = getattr(result, name)
        if not isinstance(column, np.ndarray) or column.shape != (len(swaptions),):
            return f"returned {name} of shape {np.shape(column)} for {len(swaptions)} quotes"
        if name != "status" and column.dtype.kind != "f":
            return f"returned {name} of type {column.dtype}, not floats"
    asked, given = swaps(model.curve, swaptions), result.swaps
    if result.swaptions != swaptions or not np.array_equal(asked.annuity, given.annuity):
        return "returned prices of other quotes, or on another curve, than it was given"
    if not result.degrees_of_freedom >= 1:
        return f"returned {result.degrees_of_freedom} degrees of freedom"
    with np.errstate(all="ignore"):
        value = result.price / result.annuity - given.intrinsic
        faults = {
            "a price or a volatility that is not a finite number": ~(
                np.isfinite(result.price) & np.isfinite(result.normal_vol)
            ),
            "a negative volatility": result.normal_vol < 0,
            "a negative error": (result.error < 0) | (result.price_error < 0),
            "a price that is not that of its volatility": ~(
                np.abs(result.time_value - value) <= 1e-12 + 1e-9 * np.abs(value)
            ),
        }
    for fault, where in faults.items():
        if (bad := np.flatnonzero(where & result.ok)).size:
            return with_others(f"marked as ok {fault}: {swaptions.label(bad[0])}", bad.size)
    return None


def check_prices(model: Model, prices: Prices, dynamics: Dynamics, kind: Kind) -> list[Outcome]:
    """Parity, bounds, monotony and convexity."""
    return [
        parity(prices, kind),
        bounds(model, prices, dynamics, kind),
        monotony(prices, kind),
        convexity(prices, kind),
    ]


def parity(prices: Prices, kind: Kind) -> Outcome:
    """Payer - receiver = annuity (forward - strike): at one strike, their time values are equal."""
    value, slack = _values(prices, kind)
    under, payer = prices.swaps, prices.swaptions.payer
    order = np.lexsort((payer, under.offset, under.index))
    order = order[prices.ok[order]]
    r, p = order[:-1], order[1:]
    twins = (under.index[r] == under.index[p]) & (under.offset[r] == under.offset[p])
    r, p = (x[twins & ~payer[r] & payer[p]] for x in (r, p))
    words = "payer less receiver is not the swap's value"
    return judge("parity", prices, p, np.abs(value[p] - value[r]), slack[p] + slack[r], words)


def bounds(model: Model, prices: Prices, dynamics: Dynamics, kind: Kind) -> Outcome:
    """No price is below intrinsic. Where rate + shift stays positive, no time value is above
    forward + shift or strike + shift."""
    value, slack = _values(prices, kind)
    ceiling = np.maximum(np.minimum(prices.forward, prices.strike) + model.shift, 0.0)
    breach = -value if dynamics is Dynamics.NORMAL else np.maximum(-value, value - ceiling)
    q = np.flatnonzero(prices.ok)
    return judge("bounds", prices, q, breach[q], slack[q], "the price is out of bounds")


def monotony(prices: Prices, kind: Kind) -> Outcome:
    """As the strike rises a payer loses value, and a receiver gains it, at most one for one."""
    value, slack = _values(prices, kind)
    low, high = _neighbours(prices, 2)
    offset = prices.swaps.offset
    call = value + np.maximum(-offset, 0.0)
    fall = call[low] - call[high]
    breach = np.maximum(-fall, fall - (offset[high] - offset[low]))
    words = "the spread to the next strike is an arbitrage"
    return judge("monotony", prices, low, breach, slack[low] + slack[high], words)


def convexity(prices: Prices, kind: Kind) -> Outcome:
    """No butterfly of three neighbouring strikes has a negative price."""
    value, slack = _values(prices, kind)
    low, mid, high = _neighbours(prices, 3)
    offset = prices.swaps.offset
    call = value + np.maximum(-offset, 0.0)
    weight = (offset[high] - offset[mid]) / (offset[high] - offset[low])
    breach = call[mid] - weight * call[low] - (1 - weight) * call[high]
    allowed = slack[mid] + weight * slack[low] + (1 - weight) * slack[high]
    return judge("convexity", prices, mid, breach, allowed, "the butterfly has a negative price")


def judge(
    name: str, prices: Prices, quotes: Ints, breach: Floats, allowed: Floats, words: str
) -> Outcome:
    """The check that no `breach` is above `allowed`; both are over the annuity of `quotes`."""
    failed = np.flatnonzero(breach > allowed)
    if not failed.size:
        return tally(name, quotes.size)
    worst = failed[np.argmax(breach[failed] - allowed[failed])]
    annuity = prices.annuity[quotes[worst]]
    detail = (
        f"{words} for {prices.swaptions.label(quotes[worst])}, by "
        f"{breach[worst] * annuity / BP:.3g} bp of notional where "
        f"{allowed[worst] * annuity / BP:.2g} is allowed"
    )
    detail = with_others(detail, failed.size)
    return tally(name, quotes.size, failed.size, detail)


def _values(prices: Prices, kind: Kind) -> tuple[Floats, Floats]:
    claimed = accuracy(prices, kind)
    return np.where(prices.ok, claimed.value, 0.0), claimed.allowance(_FAMILIES * len(prices))


def _neighbours(prices: Prices, count: int) -> Iterator[Ints]:
    """Runs of `count` quotes of one swap and type, all `ok`, with rising strikes."""
    under = prices.swaps
    ladder = 2 * under.index + prices.swaptions.payer
    order = np.lexsort((under.offset, ladder))
    repeat = (np.diff(ladder[order]) == 0) & (np.diff(under.offset[order]) < 1e-12)
    order = order[np.append(True, ~repeat)]
    runs = [order[k : max(order.size - count + 1, 0) + k] for k in range(count)]
    keep: Bools = (ladder[runs[0]] == ladder[runs[-1]]) & prices.ok[runs].all(axis=0)
    return (run[keep] for run in runs)
