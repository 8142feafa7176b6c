"""Where the rates go: quantiles, negative and exploding paths, and correlations."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Ints
from ...base.verdict import Verdict
from .ledger import grown
from .verdicts import Outcome

LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
EXPLODING = 1.0  # a spot rate above 100%
_MIDDLE = (5.0, 10.0, 20.0)


@attrs.frozen(kw_only=True, eq=False)
class Distribution:
    """Annually compounded spot rates of a few maturities, at each whole year.

    - `quantiles`, shape (dates, maturities, levels), at `LEVELS`; `negative`, (dates, maturities).
    - `exploding`, `exploded`, shape (dates,): the share of paths that have had by then one of
      these rates above 100% or a zero, and a price or a deflator of zero.
    - `correlation` of the rates, and `change_correlation` of their changes since the date
      before, shape (dates, maturities, maturities). Both leave out the exploding paths.
    """

    paths: int
    exploding_paths: int
    exploded_paths: int
    negative_paths: int
    time: Floats = attrs.field(repr=False)
    maturity: Floats
    quantiles: Floats = attrs.field(repr=False)
    negative: Floats = attrs.field(repr=False)
    exploding: Floats = attrs.field(repr=False)
    exploded: Floats = attrs.field(repr=False)
    correlation: Floats = attrs.field(repr=False)
    change_correlation: Floats = attrs.field(repr=False)

    @staticmethod
    def percent(rate: float) -> str:
        """A rate in percent, for a table. The size of an exploded one means nothing."""
        return f"{100 * rate:z.2f}" if rate < 10 else ">1000"

    def to_dict(self) -> dict[str, Any]:
        return {"levels": LEVELS, **attrs.asdict(self, recurse=False)}

    def outcome(self) -> Outcome:
        reason = (
            f"of {self.paths:,} paths, {self.exploding_paths:,} are exploding (a rate above "
            f"{EXPLODING:.0%}) and {self.exploded_paths:,} exploded (a price or a deflator of 0), "
            "all kept in the means"
        )
        if self.negative.size:
            reason += (
                f"; the {self.maturity[0]:g}y rate is negative in some later year on "
                f"{self.negative_paths / self.paths:.1%} of paths"
            )
        return Outcome(name="distribution", verdict=Verdict.MEASURED, reason=reason)


class Rates:
    """Keeps up to five rates for each path and year, in single precision."""

    def __init__(self, maturity: Floats) -> None:
        wanted = [1.0, *_MIDDLE, maturity[-1]] if maturity.size else []
        self._columns = np.unique([np.abs(maturity - m).argmin() for m in wanted]).astype(np.int64)
        self._maturity = maturity[self._columns]
        self._rates: dict[float, NDArray[Any]] = {}
        # By path, 1 / (1 + the time) of its first high rate and of its first zero; 0 is never.
        self._first: NDArray[Any] = np.zeros((0, 2))

    def add(self, time: float, path: Ints, prices: Floats) -> None:
        """Rows of one date: the deflator, then the bonds."""
        size = int(path.max()) + 1
        with np.errstate(divide="ignore", over="ignore"):
            rates = np.expm1(np.log(prices[:, 1 + self._columns]) / -self._maturity)
            if time % 1 == 0:
                kept = self._rates.get(time, np.zeros((0, rates.shape[1]), np.float32))
                self._rates[time] = kept = grown(kept, size)
                kept[path] = rates
        zero = ~prices.all(axis=1)
        events = np.column_stack([zero | (rates > EXPLODING).any(axis=1), zero])
        self._first = grown(self._first, size)
        self._first[path] = np.maximum(self._first[path], events / (1 + time))

    def distribution(self, paths: int) -> Distribution:
        time, size = np.array(sorted(self._rates)), self._maturity.size
        first = self._first[:paths]
        quantiles = np.empty((time.size, size, len(LEVELS)))
        negative, shares = np.empty((time.size, size)), np.empty((time.size, 2))
        correlations = np.full((2, time.size, size, size), np.nan)
        ever, before = np.zeros(paths, dtype=np.bool_), None
        for k, date in enumerate(time):
            rates, by_now = self._rates[date][:paths], first >= 1 / (1 + date)
            shares[k] = by_now.mean(axis=0)
            if not size:
                continue
            quantiles[k] = np.quantile(rates, LEVELS, axis=0, method="inverted_cdf").T
            negative[k] = np.mean(rates < 0, axis=0)
            ever |= (rates[:, 0] < 0) & (date > 0)
            calm = ~by_now[:, 0]
            correlations[0, k] = _correlation(rates[calm])
            if before is not None:
                correlations[1, k] = _correlation(rates[calm] - before[calm])
            before = rates
        return Distribution(
            paths=paths,
            exploding_paths=int(np.count_nonzero(first[:, 0])),
            exploded_paths=int(np.count_nonzero(first[:, 1])),
            negative_paths=int(ever.sum()),
            time=time,
            maturity=self._maturity,
            quantiles=quantiles,
            negative=negative,
            exploding=shares[:, 0],
            exploded=shares[:, 1],
            correlation=correlations[0],
            change_correlation=correlations[1],
        )


def _correlation(rates: Floats) -> Any:
    """Pearson's; NaN for a rate that does not vary."""
    if len(rates) < 3:
        return np.nan
    centred = rates - rates.mean(axis=0, dtype=np.float64)
    covariance = centred.T @ centred / len(rates)
    deviation = np.sqrt(np.diag(covariance))
    deviation[deviation < 1e-9] = np.nan
    return np.clip(covariance / np.outer(deviation, deviation), -1.0, 1.0)
