"""The test that no costless trade gains. Equal means are necessary for that, and not enough."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BP, Bools, Floats, read_only
from ...base.outcome import Outcome
from ...base.verdict import Verdict
from ...base.wording import and_more, counted
from .means import FALSE_ALARM, MIN_SAMPLES
from .trades import PERIOD, SIGNALS, TAIL, TradeGains
from .verdicts import from_items, verdicts

NAME = "conditional-martingale"
LEEWAY = 0.5 * BP  # a year, for a generator's time steps
WIDEST, WIDEST_A_YEAR = 0.01, 0.002  # a gain a year whose interval is wider than both cannot pass
BEYOND_DOUBT = 20.0  # standard errors, however skewed the gains
_POWER = 1.645  # standard errors past its limit, a leak fails 19 times in 20

# What each signal's position is long in, and what it is short in.
_SIDES = {
    "level": ("where the {short} rate is high", "where it is low"),
    "slope": ("where the curve is steep", "where it is flat or inverted"),
    "high": (f"where the first forward rate is among the highest {TAIL:.0%}", "a little elsewhere"),
    "low": (f"where the first forward rate is among the lowest {TAIL:.0%}", "a little elsewhere"),
}


@attrs.frozen(kw_only=True, eq=False)
class ConditionalMartingale:
    """One entry a trade: the bond of `maturity`, held by `signal`, and sold in (`start`, `end`].

    `gain` is the mean gain a year over the cost of borrowing, on a position of 1, and should be 0.
    `error` is its standard error. `low` and `high` bound it for all the trades at once, with the
    `allowance` for rounding and time steps. `untested` has the maturities that were never traded.
    """

    samples: int
    too_few: bool
    shortest: float
    untested: Floats
    start: Floats = attrs.field(repr=False)
    end: Floats = attrs.field(repr=False)
    maturity: Floats = attrs.field(repr=False)
    signal: NDArray[Any] = attrs.field(repr=False)
    gain: Floats = attrs.field(repr=False)
    error: Floats = attrs.field(repr=False)
    low: Floats = attrs.field(repr=False)
    high: Floats = attrs.field(repr=False)
    allowance: Floats = attrs.field(repr=False)
    verdict: NDArray[Any] = attrs.field(repr=False)

    def __attrs_post_init__(self) -> None:
        read_only(self)

    @property
    def in_one_period(self) -> Bools:
        """The other trades run over the whole horizon."""
        return self.end - self.start <= PERIOD

    @property
    def z(self) -> Floats:
        """The gain beyond the allowance, in standard errors."""
        beyond = np.sign(self.gain) * np.maximum(np.abs(self.gain) - self.allowance, 0.0)
        return np.asarray(beyond / np.fmax(self.error, 1e-9))

    @property
    def largest_z(self) -> float:
        return float(np.abs(self.z).max(initial=0.0))

    @property
    def share_of_limit(self) -> Floats:
        """The gain over the one that would just fail."""
        margin = np.where(self.gain > 0, self.gain - self.low, self.high - self.gain)
        return np.asarray(self.gain / np.maximum(margin, self.allowance))

    def columns(self) -> dict[str, NDArray[Any]]:
        """One row a trade."""
        names = "start end maturity signal gain error z low high verdict"
        return {name: getattr(self, name) for name in names.split()}

    def clearest(self, most: int) -> list[int]:
        """The trades that gain most beside their limits: one for each period and signal."""
        places: dict[tuple[float, float, str], int] = {}
        for k in np.argsort(-np.abs(self.share_of_limit), kind="stable").tolist():
            places.setdefault((self.start[k], self.end[k], self.signal[k]), k)
        return list(places.values())[:most]

    def trade(self, k: int) -> str:
        """The trade in words, the way round that gains."""
        first, second = ("buying", "selling") if self.gain[k] > 0 else ("selling", "buying")
        bond = f"{first} the {self.maturity[k]:g}y bond"
        if self.signal[k] == "always":
            return f"{bond} {'on credit' if self.gain[k] > 0 else 'short'}"
        where, otherwise = _SIDES[self.signal[k]]
        return f"{bond} {where.format(short=f'{self.shortest:g}y')}, and {second} it {otherwise}"

    def smallest_gain(self, signal: str, maturity: float | None = None) -> float | None:
        """The least steady gain a year that would have failed, in whichever period it had been."""
        own = (self.signal == signal) & self.in_one_period
        if maturity is not None:
            own &= self.maturity == maturity
        margin = np.maximum(self.high - self.gain, self.gain - self.low) + _POWER * self.error
        by_period = [margin[own & (self.end == end)].min() for end in np.unique(self.end[own])]
        return float(max(by_period)) if by_period and np.isfinite(by_period).all() else None

    def vouches_for(self, time: Floats, maturity: Floats) -> Bools:
        """For each date and bond, whether holding that bond in that decade passed its test.

        The shortest bond that was traded vouches for the deflator, whose maturity is 0.
        """
        held = (self.signal == "always") & self.in_one_period & (self.verdict == Verdict.PASS)
        bonds = np.where(maturity > 0, maturity, self.maturity.min())
        during = (time[:, None] > self.start[held]) & (time[:, None] <= self.end[held])
        return np.asarray(during @ (self.maturity[held, None] == bonds))

    def test(self) -> Outcome:
        failed, passed = self.verdict == Verdict.FAIL, int(np.sum(self.verdict == Verdict.PASS))
        size = self.verdict.size
        if failed.any():
            reason = self._failure(failed)
        elif self.too_few:
            reason = f"an interval needs {MIN_SAMPLES} paths, and there are {self.samples}"
        else:
            reason = f"none of {counted(size, 'costless trade')} gains more than noise explains"
            if passed < size:
                reason += f"; {size - passed:,} cannot be judged"
        # The trades on the tails rest on few paths: they can fail, but a pass does not need them.
        # A bond that was never traded weighs as much against a pass as one that was.
        broad = failed | ~np.isin(self.signal, ("high", "low"))
        untested = self.untested.size * int(broad.sum()) // np.unique(self.maturity).size
        if untested and not failed.any():
            reason += f"; {counted(self.untested.size, 'bond')} could not be traded"
        test = from_items(NAME, self.verdict[broad], reason, untested=untested)
        return attrs.evolve(test, items=size, judged=passed + test.failed)

    def _failure(self, failed: Bools) -> str:
        """Say where: by the periods that fail, if they fail by themselves."""
        local = failed & self.in_one_period
        shown = local if local.any() else failed
        clearest = int(np.argmax(np.where(shown, np.abs(self.share_of_limit), 0.0)))
        return (
            f"{failed.sum():,} of {counted(failed.size, 'costless trade')} gain, between years "
            f"{self.start[shown].min():g} and {self.end[shown].max():g}; {self._gain(clearest)}"
        )

    def _gain(self, k: int) -> str:
        z = abs(self.z[k])
        trade = self.trade(k) if self.signal[k] == "always" else f"{self.trade(k)},"
        return (
            f"in years {self.start[k]:g} to {self.end[k]:g}, {trade} gains "
            f"{rate_in_words(abs(self.gain[k]))} a year "
            f"({f'{z:.3g} standard errors' if z < 1e3 else 'with no risk'})"
        )

    def findings(self) -> Iterator[str]:
        if self.untested.size:
            names = [f"{maturity:g}y" for maturity in self.untested]
            yield (
                f"No trade holds the bonds of {and_more(names, 5)}: they never reach another of "
                "the table's maturities on one of its dates"
            )


def rate_in_words(rate: float) -> str:
    return f"{rate / BP:.2g} bp" if rate < 99.5 * BP else f"{100 * rate:.3g}%"


def judge(trades: TradeGains, *, rolled: bool) -> ConditionalMartingale:
    """`rolled` says that the deflator was rebuilt, so its own bond needs no trade."""
    made = trades.exposure > 0
    period, bond, signal = np.nonzero(made)
    exposure, maturity = trades.exposure[made], trades.maturity[bond]
    gain, error = trades.gains.mean[made] / exposure, trades.gains.error[made] / exposure
    allowance = LEEWAY + trades.allowance[made] / exposure
    margins = trades.gains.margins(FALSE_ALARM / exposure.size)
    down, up = (margin[made] / exposure + allowance for margin in margins)
    sharp = np.maximum(down, up) <= np.maximum(WIDEST, WIDEST_A_YEAR * maturity)
    # A steady gain that a few paths lack is skewed too, and an open end must not hide it.
    if not trades.gains.too_few:
        down, up = (np.fmin(margin, BEYOND_DOUBT * error + allowance) for margin in (down, up))
    never = ~np.isin(trades.maturity, maturity)
    never[: np.argmin(never) if rolled else 0] = False
    return ConditionalMartingale(
        samples=(trades.gains.unpaired or trades.gains).samples,
        too_few=trades.gains.too_few,
        shortest=float(trades.maturity[0]),
        untested=trades.maturity[never],
        start=trades.start[period],
        end=trades.end[period],
        maturity=maturity,
        signal=np.array(SIGNALS)[signal],
        gain=gain,
        error=error,
        low=gain - down,
        high=gain + up,
        allowance=allowance,
        verdict=verdicts((gain > down) | (-gain > up), sharp & ~trades.clipped[made]),
    )
