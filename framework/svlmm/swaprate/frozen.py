"""The law of each swap rate once its coefficients are frozen at today's forwards."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Complexes, Floats, Ints, floats
from ..base.deferred import Deferred
from ..base.errors import InputError
from ..market.swaptions import Swaptions
from ..model.coupling import ConstantCoupling, FactorCoupling, LiteralCoupling
from ..model.model import Model
from ..model.volatility.base import GammaRows
from .coefficients import TAPED, Inputs, Law, Sensitivities
from .dynamics import Dynamics
from .scratch import scratch, zeros
from .swaps import LANES, Swaps, swaps

if TYPE_CHECKING:
    from . import cumulant_slopes, cumulants, fourier, freezing, riccati, tangents
else:
    cumulant_slopes = Deferred("svlmm.swaprate.cumulant_slopes")
    cumulants = Deferred("svlmm.swaprate.cumulants")
    fourier = Deferred("svlmm.swaprate.fourier")
    freezing = Deferred("svlmm.swaprate.freezing")
    riccati = Deferred("svlmm.swaprate.riccati")
    tangents = Deferred("svlmm.swaprate.tangents")

MAX_ORDER = 12
_USUAL_ORDER = 4
_FREEZINGS = {law: law for law in (Dynamics.NORMAL, Dynamics.LOGNORMAL)}


@attrs.frozen(eq=False, repr=False, slots=False)
class FrozenSwaps:
    """The frozen law of X for each of `swaps`, under the swap's own measure. `freeze` makes it.

        dX = sqrt(V) lambda dZ  (- V lambda^2 dt / 2, if lognormal),    dZ dW = rho dt
        dV = kappa (theta - xi V) dt + epsilon sqrt(V) dW

    X is R - R(0) under the paper's normal freezing. Under the lognormal one it is
    log((R + shift) / level), where `level` is R(0) + shift; otherwise `level` is 1.
    """

    model: Model
    swaps: Swaps
    dynamics: Dynamics
    level: Floats
    _law: Law
    _freezing: tuple[Inputs, GammaRows]

    def coefficients(self, swap: int) -> tuple[Floats, Floats, Floats]:
        """lambda, rho and xi of one swap, with one entry for each period before its expiry."""
        swap = range(len(self.swaps))[swap]
        cells = self.swaps.layout.cells[: self.swaps.start[swap]] + swap
        square, covariance, drift = self._law[0][:, cells]
        lam, variance = np.sqrt(square), self.model.variance
        rho = covariance / np.where(lam > 0, lam, 1.0)
        rho = np.where(np.abs(rho) <= 1 + 1e-10, np.clip(rho, -1, 1), rho)
        return lam, rho, 1 + variance.epsilon / variance.kappa * drift

    @property
    def valid(self) -> Bools:
        """False for a swap whose own correlation exceeds 1, as only `literal` allows."""
        if isinstance(self.model.coupling, LiteralCoupling):
            return np.asarray(self._summary[freezing.LARGEST_RHO_SQUARED] <= 1 + 1e-10)
        return _all_true(self.swaps.start.size).copy()

    def scales(self) -> tuple[Floats, Floats]:
        """Rough scales of each swap, for placing the nodes of a Fourier integral.

        The first is the mean of the integrated variance of X. The second is the rate C at which
        the characteristic function falls, like exp(-C u), for large u.
        """
        return self._summary[freezing.INTEGRATED_VARIANCE], self._summary[freezing.DECAY]

    def cumulants(self, order: int) -> Floats:
        """The cumulants of X, shape (swaps, order + 1); column n holds the n-th."""
        if 2 <= order < _USUAL_ORDER:  # one kernel fewer to compile
            return self.cumulants(_USUAL_ORDER)[:, : order + 1].copy()
        source, blank = self._series(order)
        values = np.zeros((self.swaps.start.size, order + 1))
        cumulants.cumulants(self._law, source, blank, scratch("block", order, LANES), values)
        return values

    def cumulant_slopes(self, order: int, parameters: Sequence[str]) -> tuple[Floats, Floats]:
        """The cumulants, and their derivatives, shape (swaps, order + 1, parameters)."""
        source, blank = self._series(order)
        count, steps, size = len(self.swaps), self.swaps.grid.steps, len(blank)
        by_cell = scratch("by cell", -(-count // LANES), steps + 1, 3, size, LANES)
        tape = scratch("cumulant tape", steps, 6 * size, LANES)
        cumulant_slopes.sensitivities(self._law, source, blank, tape, by_cell)
        position, first, row = _cumulant_places(count, steps, size, order)
        stride, values = size * LANES, np.zeros((count, order + 1))
        values.ravel()[row] = by_cell.take(position + 2 * stride)
        found = Sensitivities(
            by_cell.ravel(), position, 3 * stride, stride, first, row, values.size
        )
        slopes = self._chain_rule(parameters, found)
        return values, slopes.reshape(count, order + 1, len(parameters))

    def log_mgf(self, z: ArrayLike, swap: ArrayLike | None = None) -> Complexes:
        """log E exp(z X), continuous in z, for complex z with its real part in `moment_strip`.

        `z` has shape (rows, points), and `swap` names each row's swap: by default every swap in
        turn, and then one row of points may serve all. Multiples of 16 points are fastest.
        """
        points, rows, shape = self._lanes(z, swap)
        out = np.empty_like(points)
        riccati.log_mgf(self._law, self._lognormal, rows, points, out)
        return out.reshape(shape[0], -(-shape[1] // LANES) * LANES)[:, : shape[1]]

    def characteristic_function(self, u: ArrayLike, swap: ArrayLike | None = None) -> Complexes:
        """E exp(i u X). Shapes are as for `log_mgf`."""
        return np.exp(self.log_mgf(1j * np.asarray(u), swap))

    def log_mgf_slopes(
        self, z: ArrayLike, swap: ArrayLike | None, parameters: Sequence[str]
    ) -> tuple[Complexes, Complexes]:
        """`log_mgf`, and its derivatives, shape (rows, parameters, points)."""
        points, rows, (count, size) = self._lanes(z, swap)
        values, lanes = np.empty_like(points), np.arange(2 * LANES)
        out = np.empty((len(rows), len(parameters), LANES), dtype=np.complex128)
        for begin, end, tape in fourier.tapes(self._law, self._lognormal, rows, points, values):
            order, results = np.argsort(rows[begin:end]), (end - begin) * lanes.size
            first = np.searchsorted(rows[begin:end][order], np.arange(len(self.swaps) + 1))
            position, row = (
                (order[:, None] * n + lanes).ravel() for n in (tape[0].size, lanes.size)
            )
            strides = TAPED * LANES, lanes.size
            found = Sensitivities(
                tape.ravel(), position, *strides, first * lanes.size, row, results
            )
            parts = self._chain_rule(parameters, found)
            real, imag = parts.reshape(end - begin, 2, LANES, len(parameters)).transpose(1, 0, 3, 2)
            out[begin:end] = real + 1j * imag
        blocks = -(-size // LANES)
        by_block = out.reshape(count, blocks, len(parameters), LANES).transpose(0, 2, 1, 3)
        joined = by_block.reshape(count, len(parameters), blocks * LANES)
        return values.reshape(count, blocks * LANES)[:, :size], joined[..., :size]

    def fourier_sums(
        self, k: ArrayLike, parameters: Sequence[str] = (), *, rounding: float = 0.0
    ) -> fourier.FourierSums:
        """`log_mgf` for a pricer that sums weight Re E exp(z (X - k)), with one `k` a quote.

        It gives the derivatives of those sums by `parameters`, much faster than `log_mgf_slopes`.
        The pricer may allow an error of `rounding` in `log_mgf`, for a faster recursion.
        """
        k = np.ascontiguousarray(k, np.float64)
        if k.shape != self.swaps.index.shape:
            raise InputError(f"k must have shape {self.swaps.index.shape}, got {k.shape}")
        wanted = functools.partial(self._chain_rule, parameters) if len(parameters) else None
        return fourier.FourierSums(self._law, self._lognormal, self.swaps, k, rounding, wanted)

    def moment_strip(self, swap: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """The lowest and highest real z for which E exp(z X) is finite, from inside, to 1e-4."""
        rows = self._rows(swap)
        out = np.empty((2, rows.size))
        riccati.moment_strip(self._law, self._lognormal, rows, np.arange(1.0, LANES + 1), out)
        return out[0], out[1]

    @property
    def _lognormal(self) -> float:
        return 1.0 if self.dynamics == "lognormal" else 0.0

    @functools.cached_property
    def _summary(self) -> Floats:
        out = np.zeros((4, len(self.swaps)))
        freezing.summarise(self._law, out)
        return out

    def _chain_rule(self, parameters: Sequence[str], found: Sensitivities) -> Floats:
        frozen = (self.model, self.swaps, *self._freezing, self._law[0], self._lognormal)
        return tangents.chain_rule(*frozen, found, parameters)

    def _series(self, order: int) -> tuple[Any, Any]:
        """The coefficients in z of 2 c / lambda^2, and a zero for each cumulant that can vary."""
        if not 2 <= order <= MAX_ORDER:
            raise InputError(f"order must be in [2, {MAX_ORDER}], got {order!r}")
        source = (-1.0, 1.0) if self.dynamics == "lognormal" else (1.0,)
        return source, (0.0,) * (order - 2 + len(source))

    def _rows(self, swap: ArrayLike | None) -> Ints:
        every = np.arange(self.swaps.start.size)  # indexing checks the bounds; the kernels do not
        return every if swap is None else every[np.asarray(swap).ravel()]

    def _lanes(self, z: ArrayLike, swap: Any) -> tuple[Complexes, Ints, tuple[int, int]]:
        rows, points = self._rows(swap), np.atleast_2d(np.asarray(z, dtype=np.complex128))
        if points.ndim != 2 or len(points) not in (1, rows.size):
            raise InputError(f"z must have shape ({rows.size}, points), got {points.shape}")
        size = points.shape[1]
        blocks = -(-size // LANES)
        if points.shape != (rows.size, blocks * LANES) or not points.flags.carray:
            given, points = points, np.zeros((rows.size, blocks * LANES), dtype=np.complex128)
            points[:, :size] = given
        return points.reshape(-1, LANES), rows.repeat(blocks), (rows.size, size)


def freeze(model: Model, swaptions: Swaptions, dynamics: Dynamics) -> FrozenSwaps:
    """Freeze the swaps under `swaptions`, by the `normal` or the `lognormal` freezing."""
    if dynamics not in _FREEZINGS:
        raise InputError(f"a freezing is 'normal' or 'lognormal', not {str(dynamics)!r}")
    curve, volatility, coupling = model.curve, model.volatility, model.coupling
    under, dynamics = swaps(curve, swaptions), _FREEZINGS[dynamics]
    grid, count = under.grid, under.start.size
    level = floats(under.forward + model.shift) if dynamics == "lognormal" else _ones(count)
    rows, stride, own_scales = gamma = volatility.tabulate(grid)
    if isinstance(coupling, FactorCoupling):
        rho, correlations = 0.0, coupling.correlations
    else:
        rho, correlations = coupling.rho, _ones(0)
    weights = (1 - rho * rho, 1.0) if isinstance(coupling, ConstantCoupling) else (1.0, 0.0)
    scaling, forwards, factors = model.scaling, grid.forwards, rows.shape[1]
    scales = floats(scaling.on_grid(curve.period, forwards)) if scaling else _ones(2, forwards)
    if own_scales is not None:
        scales = floats(scales * own_scales)
    filled = np.empty(len(rows)), np.empty((count, 3))
    inputs = Inputs(rows, stride, rho, correlations, weights, scales, model.shift, level, *filled)
    table = np.empty((3, under.layout.cells.item(-1)))
    columns = zeros("columns", factors + 1, freezing.column_length(stride, grid.steps, forwards))
    sums, lanes = scratch("sums", forwards + 1, factors + 1, 3, LANES), scratch("lanes", 3, LANES)
    freezing.coefficients(under.layout[:], inputs[:], columns, sums, lanes, table)
    v = model.variance
    law = table, under.layout.cells, under.start, (v.v0, v.kappa, v.theta, v.epsilon, curve.period)
    return FrozenSwaps(model, under, dynamics, level, law, (inputs, gamma))


@functools.lru_cache(maxsize=32)
def _ones(*shape: int) -> Floats:
    return floats(np.ones(shape))


@functools.lru_cache(maxsize=32)
def _all_true(size: int) -> Bools:
    return np.ones(size, dtype=np.bool_)


@functools.lru_cache(maxsize=8)
def _cumulant_places(swaps: int, steps: int, size: int, order: int) -> tuple[Ints, Ints, Ints]:
    """`position`, `first` and `row` of the cumulants' Sensitivities, for `size` of them a swap."""
    s, n = np.divmod(np.arange(swaps * size), size)
    position = (s // LANES * (steps + 1) * 3 * size + n) * LANES + s % LANES
    return position, np.arange(swaps + 1) * size, (s + 1) * (order + 1) - size + n
