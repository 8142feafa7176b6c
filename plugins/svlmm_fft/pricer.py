"""The pricers `fft` and `fft-lognormal`."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import svlmm

from .inversion import Inversion
from .plan import SIZES
from .transforms import Density, Floats, Ints, LognormalCall, NormalCall, Transform

_PRICE_SHARE = 0.01  # of the tolerance: the error in price / annuity that is always accepted
_MARGIN = 1e-4  # the grid aims this far below that price, for the volatilities of far strikes
_STILL = 1e-15  # a rate whose standard deviation is below this counts as fixed
_WIDEST = 1e3  # the largest standard deviation of a logarithm that is taken as a scale
_DENSITY_AIM, _DENSITY_LIMIT = 1e-10, 1e-5  # over the standard deviation
_GRID_REACH = 8.0  # standard deviations
_GRID_STRIKES = 100_000


def _check_tolerance(_: object, __: object, value: float) -> None:
    if not 1e-9 <= value <= 1e-2:
        raise svlmm.InputError(
            f"tolerance must be in [1e-9, 0.01], got {value!r} "
            "(it is a normal volatility as a decimal: 0.01 bp is 1e-6)"
        )


def _check_max_nodes(_: object, __: object, value: int) -> None:
    if not SIZES[0] <= value <= SIZES[-2]:
        raise svlmm.InputError(f"max_nodes must be in [{SIZES[0]}, {SIZES[-2]}], got {value!r}")


@attrs.frozen(kw_only=True)
class _CarrMadan(svlmm.Pricer):
    """Carr and Madan's method, with a damping and a grid chosen for each swap.

    `error` is the sum of bounds on aliasing, truncation, interpolation and rounding. A quote is
    `ok` if that is within `tolerance` in normal volatility, or tolerance / 100 of the annuity.
    `damping` fixes their alpha for every swap, and `max_nodes` limits the work on each.
    """

    kind = svlmm.Kind.EXACT
    tolerance: float = attrs.field(default=1e-6, validator=_check_tolerance)
    damping: float | None = None
    max_nodes: int = attrs.field(default=32768, validator=_check_max_nodes)

    def price(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> svlmm.Prices:
        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        swaps = frozen.swaps
        value, error = self._time_values(frozen, self._x(frozen, swaps.index, swaps.offset))
        return self._prices(model, swaptions, value, error, frozen.valid[swaps.index])

    def grid(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> list[svlmm.Prices]:
        """For each quote, the prices at every strike of its swap's FFT grid, lowest first.

        A grid reaches 8 standard deviations each side, or to where the time value is negligible.
        """
        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        index = frozen.swaps.index
        sides = list(zip(index.tolist(), swaptions.payer.tolist(), strict=True))
        last = {side: quote for quote, side in enumerate(sides)}
        grids = {side: self._grid(model, swaptions[[quote]]) for side, quote in last.items()}
        return [grids[side] for side in sides]

    def density(self, model: svlmm.Model, swaptions: svlmm.Swaptions, rates: ArrayLike) -> Floats:
        """The density of each quote's swap rate at expiry, shape (quotes, points).

        `rates` has shape (points,) or (quotes, points). The density is NaN where it does not exist
        or has not converged.
        """
        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        given = np.atleast_1d(np.asarray(rates, dtype=np.float64))
        if given.shape[:-1] not in ((), (1,), (len(swaptions),)):
            raise svlmm.InputError(
                f"rates must have shape (points,) or ({len(swaptions)}, points), got {given.shape}"
            )
        swap = frozen.swaps.index[:, None]
        x = self._x(frozen, swap, given - frozen.swaps.forward[swap])
        swap, stdev = np.broadcast_to(swap, x.shape), _stdev(frozen)
        exists = _moves(frozen, stdev)[swap] & ~np.isnan(x)
        density, live = np.where(exists, 0.0, np.nan), exists & np.isfinite(x)
        if live.any():
            x, swap = x[live], swap[live]
            with np.errstate(all="ignore"):
                inversion, row = self._invert(frozen, stdev, Density(), x, swap)
                value, error = inversion.at(x, row)
                value[~(error * stdev[swap] <= _DENSITY_LIMIT)] = np.nan
            density[live] = value / (frozen.level[swap] * np.exp(x)) if self._lognormal else value
        return density

    @property
    def _lognormal(self) -> bool:
        return self.dynamics is svlmm.Dynamics.LOGNORMAL

    @property
    def _call(self) -> Transform:
        return LognormalCall() if self._lognormal else NormalCall()

    def _x(self, frozen: svlmm.FrozenSwaps, swap: Ints, offset: Floats) -> Floats:
        """X at the forward + `offset`: minus infinity where the shifted rate cannot get there."""
        if not self._lognormal:
            return offset
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(offset / frozen.level[swap], -1.0))

    def _time_values(self, frozen: svlmm.FrozenSwaps, x: Floats) -> tuple[Floats, Floats]:
        """Each quote's time value and its error, both over the level."""
        swap, stdev = frozen.swaps.index, _stdev(frozen)
        value = np.where((frozen.valid & np.isfinite(stdev))[swap], 0.0, np.nan)
        error = np.where(x == -np.inf, value, value + 2 * stdev[swap])  # if the rate is fixed
        live = _moves(frozen, stdev)[swap] & (x > -np.inf)
        if live.any():
            with np.errstate(all="ignore"):  # an overflow ends as a large error
                inversion, row = self._invert(frozen, stdev, self._call, x[live], swap[live])
                value[live], error[live] = inversion.at(x[live], row)
        return value * frozen.level[swap], error * frozen.level[swap]

    def _grid(self, model: svlmm.Model, quote: svlmm.Swaptions) -> svlmm.Prices:
        frozen = svlmm.freeze(model, quote, self.dynamics)
        stdev, level = _stdev(frozen), frozen.level[0]
        if not _moves(frozen, stdev)[0]:
            return self.price(model, quote)
        reach = _GRID_REACH * (min(stdev[0], 1.0) if self._lognormal else stdev[0])
        with np.errstate(all="ignore"):
            ends, swap = np.array([-reach, reach]), np.zeros(2, dtype=np.intp)
            inversion, _ = self._invert(frozen, stdev, self._call, ends, swap)
            step, (low, high) = np.fmin(inversion.step[0], reach), np.ravel(inversion.window)
            step *= max(math.ceil((high - low) / step / _GRID_STRIKES), 1)
            x = np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
            value, error = inversion.at(x, np.zeros(x.size, dtype=np.intp))
        strikes = svlmm.Swaptions(
            expiry=quote.expiry,
            tenor=quote.tenor,
            strike_offset=level * np.expm1(x) if self._lognormal else x,
            payer=quote.payer,
        )
        return self._prices(model, strikes, level * value, level * error, frozen.valid[0])

    def _invert(
        self, frozen: svlmm.FrozenSwaps, stdev: Floats, transform: Transform, x: Floats, swap: Ints
    ) -> tuple[Inversion, Ints]:
        """The inversion for points x of the given swaps, and each point's row in it."""
        distinct, row = np.unique(swap, return_inverse=True)
        stdev, damping = stdev[distinct], self.damping
        if isinstance(transform, Density):
            aim, damping = _DENSITY_AIM / stdev, None
        else:
            # A rate that hardly moves still gets its volatility to many digits.
            scale = np.minimum(1 / frozen.level[distinct], 1e3 * stdev)
            aim = self.tolerance * _PRICE_SHARE * _MARGIN * scale
            self._check_damping(frozen, distinct)
        inversion = Inversion.covering(
            x,
            row,
            frozen=frozen,
            swap=distinct,
            stdev=stdev,
            transform=transform,
            aim=aim,
            lognormal=self._lognormal,
            damping=damping,
            max_nodes=self.max_nodes,
        )
        return inversion, row

    def _check_damping(self, frozen: svlmm.FrozenSwaps, swap: Ints) -> None:
        if self.damping is None:
            return
        call = self._call
        low, high = (edge - call.tilt for edge in frozen.moment_strip(swap))
        poles = sorted({pole - call.tilt for pole in call.poles})
        if low.max() < self.damping < high.min() and self.damping not in poles:
            return
        cause = "is on a pole of the transform"
        if self.damping not in poles:
            worst, swaps = swap[high.argmin() if self.damping > 0 else low.argmax()], frozen.swaps
            expiry = swaps.expiry[worst]
            tenor = expiry * (swaps.end[worst] / swaps.start[worst] - 1)
            cause = f"is beyond the finite moments of the {expiry:g}y x {tenor:g}y swap"
        raise svlmm.InputError(
            f"{self.name}: damping {self.damping:g} {cause}. For these quotes it must be in "
            f"({low.max():.6g}, {high.min():.6g}) and not {' or '.join(f'{p:g}' for p in poles)}; "
            "leave it out to have one chosen for each swap"
        )

    def _prices(
        self,
        model: svlmm.Model,
        swaptions: svlmm.Swaptions,
        value: Floats,
        error: Floats,
        valid: Any,
    ) -> svlmm.Prices:
        swaps = svlmm.swaps(model.curve, swaptions)
        # The strike's place on the grid, and the sum with the intrinsic value, are rounded too.
        error = error + 4 * np.spacing(np.abs(swaps.offset)) * (error > 0)
        prices = svlmm.Prices.from_time_values(
            model, swaptions, value, price_error=error * swaps.annuity[swaps.index]
        )
        met = (error <= self.tolerance * _PRICE_SHARE) | (prices.error <= self.tolerance)
        if met.all():
            return prices
        status = np.where(valid, svlmm.Status.NOT_CONVERGED, svlmm.Status.INVALID_CORRELATION)
        return attrs.evolve(prices, status=np.where(met, prices.status, status))


@attrs.frozen(kw_only=True)
class Fft(_CarrMadan):
    """Carr and Madan's FFT, with the swap rate frozen as in the paper."""

    name = "fft"
    dynamics = svlmm.Dynamics.NORMAL


@attrs.frozen(kw_only=True)
class FftLognormal(_CarrMadan):
    """Carr and Madan's FFT, with the shifted swap rate frozen as lognormal."""

    name = "fft-lognormal"
    dynamics = svlmm.Dynamics.LOGNORMAL


def _stdev(frozen: svlmm.FrozenSwaps) -> Floats:
    stdev: Floats = np.sqrt(np.maximum(frozen.cumulants(2)[:, 2], 0.0))
    if frozen.dynamics is svlmm.Dynamics.LOGNORMAL:
        # Under an exploding variance this overflows, while the price stays below the level.
        stdev[~(stdev < _WIDEST)] = _WIDEST
    return stdev


def _moves(frozen: svlmm.FrozenSwaps, stdev: Floats) -> Any:
    """The swaps that have a law to invert."""
    return frozen.valid & (stdev > _STILL) & (stdev < np.inf)
