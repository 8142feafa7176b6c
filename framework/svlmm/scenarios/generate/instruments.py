"""The swaptions that paths are matched to and judged on, with the model's own values."""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs
import numpy as np

from ...api import registry
from ...base.arrays import BP, Floats, Ints, rms
from ...market.swaptions import Swaptions
from ...swaprate.dynamics import Dynamics
from ...swaprate.frozen import freeze
from ...swaprate.swaps import Swaps, swaps
from ...vanilla.prices import implied_normal_vol
from ..payoffs import swaption_payoff
from ..scenarios import Scenarios
from .plan import Plan

# The first is good to about 0.1 bp on most models. The second is used where it is not.
PRICERS = ("monte-carlo:paths=65536,steps=8", "monte-carlo:paths=262144,steps=8")
_LOOSEST, _NEAR = 0.25 * BP, 1.5  # the rms standard error, within so many deviations of the money
GIVEN, STANDARD, UNMATCHED = range(3)  # an instrument's role
_FURTHEST = 3.0  # standard deviations out of the money: about one path in 1,000 ends there

# The standard grid, in years and in standard deviations from the money. The main expiries have
# every tenor at the money and three smiles. The dates between them have two short smiles.
_MAIN_EXPIRIES = (0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 75, 100)
_TENORS, _SMILE_TENORS, _SMILE = (1, 2, 5, 10, 20, 30), (1, 10, 30), (-1.5, -0.75, 0.75, 1.5)
_DATES, _LIGHT_TENORS, _LIGHT_SMILE = 50, (4, 20), (-1.0, 0.0, 1.0)
_OTHER_EXPIRIES, _OTHER_TENORS, _OTHER_STRIKES = 8, 4, (-1.1, 0.2, 1.1)
_WIDEST = 0.02 / 1.5  # of a standard deviation: markets quote strikes to 200 bp from the money


class Legs(NamedTuple):
    """By swap and path, deflated and over today's annuity: the bonds that mature at the swap's
    start and at its end, and its annuity.
    """

    first: Floats
    last: Floats
    annuity: Floats


@attrs.frozen(kw_only=True, eq=False)
class Instruments:
    """Swaptions, each on its side that is out of the money. The arrays have an entry for each.

    `value` is the model's price over the annuity and `vol` its normal volatility, with the standard
    error `error`. All are NaN where the pricer found no value.
    """

    plan: Plan
    pricer: str
    swaps: Swaps
    role: Ints
    value: Floats
    vol: Floats
    error: Floats

    @property
    def main_role(self) -> int:
        """That of the swaptions on which matching is reported."""
        return STANDARD if self.plan.swaptions is None else GIVEN

    @property
    def side(self) -> Floats:
        """1 for a payer and -1 for a receiver."""
        return np.where(self.swaps.offset >= 0, 1.0, -1.0)

    @property
    def expiry(self) -> Floats:
        return self.swaps.expiry[self.swaps.index]

    @property
    def distance(self) -> Floats:
        """From the money, in standard deviations."""
        return np.asarray(np.abs(self.swaps.offset) / (self.vol * np.sqrt(self.expiry)))

    @property
    def vega(self) -> Floats:
        """Of `value`. It is held up far from the money, where one path would decide everything."""
        density = np.exp(-0.5 * np.minimum(self.distance, _FURTHEST) ** 2) / math.sqrt(2 * math.pi)
        return np.asarray(np.sqrt(self.expiry) * density)

    def legs(self, block: Scenarios) -> Legs:
        plan, under = self.plan, self.swaps
        step, discount = plan.step, plan.model.curve.discount_factors
        expiries, row = np.unique(under.start, return_inverse=True)
        column, share = (under.end - under.start) // step, np.arange(1, step + 1) / step
        rows = expiries // step
        deflator = earlier = block.deflator.T[rows]
        annuity = np.zeros_like(deflator)
        found = Legs(deflator[row], *np.empty((2, len(under), len(block))))
        for m in range(1, int(column.max()) + 1):
            bond = deflator * block.bond(plan.maturity[m - 1]).T[rows]
            # A table may leave out payment dates. Between two maturities, a deflated bond over
            # its price today is taken to be linear, which keeps its mean exact.
            start = expiries + step * (m - 1)
            paid = plan.model.curve.period * discount[start[:, None] + np.arange(1, step + 1)]
            annuity += ((paid * share).sum(axis=1) / discount[start + step])[:, None] * bond
            if step > 1:
                annuity += ((paid * (1 - share)).sum(axis=1) / discount[start])[:, None] * earlier
            ending, earlier = column == m, bond
            found.last[ending], found.annuity[ending] = bond[row[ending]], annuity[row[ending]]
        return Legs(*(leg / under.annuity[:, None] for leg in found))

    def payoffs(self, legs: Legs, chosen: Ints | slice = slice(None)) -> Floats:
        """Deflated and over today's annuity, shape (swaptions, paths), in the legs' precision."""
        swap = self.swaps.index[chosen]
        strike, side = (
            x[chosen, None].astype(legs.first.dtype) for x in (self.swaps.strike, self.side)
        )
        first, last, annuity = (leg[swap] for leg in legs)
        return swaption_payoff(first=first, last=last, annuity=annuity, strike=strike, side=side)

    def gaps(self, mean_payoffs: Floats) -> Floats:
        """The normal volatilities that the mean payoffs imply, less the model's."""
        offset = np.abs(self.swaps.offset)
        return implied_normal_vol(mean_payoffs, 0.0, offset, self.expiry) - self.vol


def price_instruments(plan: Plan) -> Instruments:
    """The user's swaptions, the standard grid and others, valued on one set of Sobol paths."""
    model = plan.model
    parts = {STANDARD: _standard_grid(plan)}
    if plan.swaptions is not None:
        given = plan.swaptions
        parts[GIVEN] = np.array([given.expiry, given.tenor, swaps(model.curve, given).offset])
    taken = np.hstack([*parts.values()])
    expiries = _others(plan.time[1:], taken[0], _OTHER_EXPIRIES)
    tenors = _others(plan.maturity, taken[1], _OTHER_TENORS)
    parts[UNMATCHED] = _grid(plan, expiries, tenors, _OTHER_STRIKES)
    expiry, tenor, offset = np.hstack([*parts.values()])
    quotes = Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset, payer=offset >= 0)
    role = np.repeat([*parts], [part.shape[1] for part in parts.values()])
    for pricer in PRICERS:
        prices = registry.pricer(pricer).price(model, quotes)
        known = np.where(prices.normal_vol > 0, 1.0, np.nan)
        found = Instruments(
            plan=plan,
            pricer=pricer,
            swaps=prices.swaps,
            role=role,
            value=known * prices.price / prices.annuity,
            vol=known * prices.normal_vol,
            error=known * prices.error,
        )
        if not rms(found.error[(role == found.main_role) & (found.distance < _NEAR)]) > _LOOSEST:
            break
    return found


def nearest(years: Floats, wanted: Floats | tuple[float, ...]) -> Ints:
    """The places in `years` that are nearest to some of `wanted`, once each."""
    return np.unique(np.abs(years[:, None] - wanted).argmin(axis=0))


def spread(count: int, most: int) -> Ints:
    """At most `most` places, evenly spread over range(count) from its first to its last."""
    return np.unique(np.rint(np.linspace(0, count - 1, most)).astype(np.int64))


def _standard_grid(plan: Plan) -> Floats:
    time, maturity = plan.time[1:], plan.maturity
    main = nearest(time, _MAIN_EXPIRIES)
    between = np.setdiff1d(nearest(time, time[-1] * np.arange(1, _DATES + 1) / _DATES), main)
    grids = (
        (main, _TENORS, (0.0,)),
        (main, _SMILE_TENORS, _SMILE),
        (between, _LIGHT_TENORS, _LIGHT_SMILE),
    )
    return np.hstack(
        [
            _grid(plan, time[dates], maturity[nearest(maturity, tenors)], distances)
            for dates, tenors, distances in grids
            if dates.size
        ]
    )


def _others(years: Floats, taken: Floats, most: int) -> Floats:
    """A few of `years` that are not `taken`; or of them all, if all are."""
    free = np.delete(years, nearest(years, np.unique(taken)))
    free = free if free.size else years
    return free[spread(free.size, most)]


def _grid(plan: Plan, expiries: Floats, tenors: Floats, distances: tuple[float, ...]) -> Floats:
    """Rows of expiry, tenor and strike offset: `distances` standard deviations, in whole bp."""
    expiry, tenor, distance = (
        x.ravel() for x in np.meshgrid(expiries, tenors, distances, indexing="ij")
    )
    law = freeze(plan.model, Swaptions(expiry=expiry, tenor=tenor), Dynamics.NORMAL)
    deviation = np.nan_to_num(np.sqrt(law.cumulants(2)[law.swaps.index, 2]), posinf=0.0)
    return np.array([expiry, tenor, np.rint(distance * np.minimum(deviation, _WIDEST) / BP) * BP])
