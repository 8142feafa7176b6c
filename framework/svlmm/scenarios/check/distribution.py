"""Where the rates go: quantiles, negative and exploding paths, and correlations."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats, Ints, read_only
from ...base.outcome import Outcome
from ...base.verdict import Verdict
from ..tails import DEEPLY_NEGATIVE, EXPLODING, extreme_rates
from .sections import CrossSection

LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
_MIDDLE = (5.0, 10.0, 20.0)


@attrs.frozen(kw_only=True, eq=False)
class Distribution:
    """Annually compounded spot rates of a few maturities, at each whole year. Shares are weighted.

    - `quantiles`, shape (dates, maturities, levels), at `LEVELS`; `negative`, (dates, maturities).
    - `exploding`, shape (dates,): the share of paths that have had by then a rate above 100%, at
      any of the table's maturities, or a deflator of 0. `exploding_share` is that of all dates.
    - `deeply_negative` and `below_minus_5` are the same for a rate below -5%.
    - `exploded`: the share of paths that have had by then a price or a deflator of 0.
    - `correlation` of the rates, and `change_correlation` of their changes since the date
      before, shape (dates, maturities, maturities). Both leave out the exploding paths.
    """

    paths: int
    exploding_paths: int
    exploded_paths: int
    negative_paths: int
    exploding_share: float
    below_minus_5: float
    lowest_rate: float
    highest_rate: float
    time: Floats = attrs.field(repr=False)
    maturity: Floats
    quantiles: Floats = attrs.field(repr=False)
    negative: Floats = attrs.field(repr=False)
    exploding: Floats = attrs.field(repr=False)
    deeply_negative: Floats = attrs.field(repr=False)
    exploded: Floats = attrs.field(repr=False)
    correlation: Floats = attrs.field(repr=False)
    change_correlation: Floats = attrs.field(repr=False)

    def __attrs_post_init__(self) -> None:
        read_only(self)

    @staticmethod
    def percent(rate: float) -> str:
        """A rate in percent, for a table. The size of an exploded one means nothing."""
        return f"{100 * rate:z.2f}" if rate < 10 else ">1000"

    def to_dict(self) -> dict[str, Any]:
        return {"levels": LEVELS, **attrs.asdict(self, recurse=False)}

    def test(self) -> Outcome:
        reason = (
            f"{self.exploding_share:.1%} of paths are exploding, with a rate above "
            f"{EXPLODING:.0%}, and {self.below_minus_5:.1%} have a rate below "
            f"{DEEPLY_NEGATIVE:.0%}; all count in the means"
        )
        if not self.maturity.size:
            reason = "the table has no bonds, and so no rates"
        return Outcome(name="distribution", verdict=Verdict.MEASURED, reason=reason)


def shown_bonds(maturity: Floats) -> Ints:
    """The places of up to five maturities that stand for the curve."""
    wanted = [1.0, *_MIDDLE, maturity[-1]] if maturity.size else []
    return np.unique([np.abs(maturity - m).argmin() for m in wanted]).astype(np.int64)


class Rates:
    """Takes the sections in order of time. `weight` adds up to 1."""

    def __init__(self, maturity: Floats, weight: Floats) -> None:
        self._maturity, self._shown = maturity, shown_bonds(maturity)
        self._weight, self._weighted = weight, bool(np.ptp(weight))
        self._ever = np.zeros((4, weight.size), np.bool_)
        self._lowest_price = np.full(maturity.size, np.inf)
        self._highest_price = np.zeros(maturity.size)
        self._before: Floats | None = None
        self._years: list[tuple[Any, ...]] = []

    def add(self, section: CrossSection) -> None:
        bonds, size = section.zcb, self._shown.size
        exploding, deeply_negative, exploded, negative = self._ever
        above, below = extreme_rates(bonds.T, self._maturity)
        lowest = bonds.min(axis=1)
        if not (lowest.all() and section.deflator.all()):
            exploded |= ~bonds.all(axis=0) | (section.deflator == 0)
        exploding |= above | exploded
        deeply_negative |= below
        np.minimum(self._lowest_price, lowest, out=self._lowest_price)
        np.maximum(self._highest_price, bonds.max(axis=1), out=self._highest_price)
        if section.time % 1:
            return
        rates = _spot_rates(bonds[self._shown], self._maturity[self._shown, None])
        if size and section.time:
            negative |= rates[0] < 0
        calm = np.where(exploding, 0.0, self._weight)
        bounded = np.where(exploding, 0.0, rates)
        unknown = np.full((size, size), np.nan)
        self._years.append(
            (
                section.time,
                self._quantiles(rates),
                self._shares(rates < 0),
                self._shares(self._ever[:3]),
                _correlation(bounded, calm),
                unknown if self._before is None else _correlation(bounded - self._before, calm),
            )
        )
        self._before = bounded

    def distribution(self) -> Distribution:
        size = self._shown.size
        shapes = ((), (size, len(LEVELS)), (size,), (3,), (size, size), (size, size))
        time, quantiles, negative, shares, correlation, change_correlation = (
            np.reshape([year[k] for year in self._years], (len(self._years), *shape))
            for k, shape in enumerate(shapes)
        )
        counts, ever = self._ever.sum(axis=1).tolist(), self._shares(self._ever).tolist()
        highest = _spot_rates(self._lowest_price, self._maturity)
        lowest = _spot_rates(self._highest_price, self._maturity)
        return Distribution(
            paths=self._weight.size,
            exploding_paths=counts[0],
            exploded_paths=counts[2],
            negative_paths=counts[3],
            exploding_share=ever[0],
            below_minus_5=ever[1],
            lowest_rate=float(lowest.min()) if size else np.nan,
            highest_rate=float(highest.max()) if size else np.nan,
            time=time,
            maturity=self._maturity[self._shown],
            quantiles=quantiles,
            negative=negative,
            exploding=shares[:, 0],
            deeply_negative=shares[:, 1],
            exploded=shares[:, 2],
            correlation=correlation,
            change_correlation=change_correlation,
        )

    def _shares(self, flags: Any) -> Floats:
        if self._weighted:
            return np.asarray(np.einsum("vp,p->v", flags, self._weight))
        return np.asarray(np.count_nonzero(flags, axis=1) / self._weight.size)

    def _quantiles(self, rates: Floats) -> Floats:
        if self._weighted and rates.size:
            return np.quantile(rates, LEVELS, 1, method="inverted_cdf", weights=self._weight).T
        places = np.ceil(np.array(LEVELS) * self._weight.size - 1e-9).astype(np.int64) - 1
        with np.errstate(over="ignore"):  # single precision sorts twice as fast
            return np.sort(rates.astype(np.float32), axis=1)[:, places].astype(np.float64)


def _spot_rates(prices: Floats, maturity: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.expm1(np.log(prices) / -maturity))


def _correlation(rates: Floats, weight: Floats) -> Floats:
    """Pearson's, of rows; NaN for a rate that does not vary."""
    if np.count_nonzero(weight) < 3:
        return np.full((len(rates), len(rates)), np.nan)
    weight = weight / weight.sum()
    centred = rates - np.einsum("vp,p->v", rates, weight)[:, None]
    covariance = np.einsum("up,vp->uv", centred * weight, centred)
    deviation = np.sqrt(np.diag(covariance))
    deviation[deviation < 1e-9] = np.nan
    return np.asarray(np.clip(covariance / np.outer(deviation, deviation), -1.0, 1.0))
