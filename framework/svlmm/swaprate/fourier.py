"""The transform at the nodes of a Fourier pricer, and the derivatives of that pricer's sums."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..base.arrays import Complexes, Floats, Ints
from ..base.errors import InputError
from ..kernels import WIDTH
from . import riccati, riccati_series
from .coefficients import TAPED, Law, Sensitivities
from .projection import project
from .scratch import scratch
from .swaps import Swaps

_TAPE_BYTES = 2**21  # for the closed form's derivatives, whatever the number of rows
_NO_TAPE, _NO_POSITIONS = np.empty((0, 0, 0, 0)), np.zeros(1, np.int64)


def rounding(law: Law) -> float:
    """A bound on what cancellation costs `riccati_series`, in log E exp(z X)."""
    _, _, start, (_, kappa, theta, epsilon, h) = law
    if not epsilon > 1e-100:
        return math.inf
    return 2e-14 + 8e-16 * kappa * theta / (epsilon * epsilon) * start.item(0) * (1 + kappa * h)


def tapes(
    law: Law, lognormal: float, rows: Ints, z: Complexes, values: Complexes
) -> Iterator[tuple[int, int, Floats]]:
    """Fill `values` by the closed form, and yield each batch's first row, end row and tape."""
    shape = (law[2].item(0) + 1, TAPED, WIDTH)
    tape = scratch("tapes", _TAPE_BYTES // (8 * math.prod(shape)) + 1, *shape)
    for first in range(0, rows.size, len(tape)):
        some = slice(first, min(first + len(tape), rows.size))
        riccati.sensitivities(law, lognormal, rows[some], z[some], tape, values[some])
        yield some.start, some.stop, tape


@functools.lru_cache(maxsize=4)
def _positions(swaps: Swaps) -> Ints:
    """Where each quote's sensitivities start, in the order of `members`, and where the last end."""
    return np.append(0, np.cumsum(3 * swaps.start[swaps.index[swaps.members[1]]] + 3))


class FourierSums:
    """For each quote, the sum over its swap's nodes of weight Re E exp(z (X - k)).

    The pricer takes `log_mgf` and adds up the sums itself. This keeps what their derivatives need,
    by period and not by parameter, so that more parameters cost little more.
    """

    def __init__(
        self,
        law: Law,
        lognormal: float,
        swaps: Swaps,
        k: Floats,
        allowed: float,
        chain_rule: Callable[[Sensitivities], Floats] | None,
    ) -> None:
        self._law, self._lognormal, self._chain_rule = law, lognormal, chain_rule
        self._quotes = (*swaps.members, k)
        bound = rounding(law)
        self._by_series = bound <= allowed
        self.rounding = bound if self._by_series else 0.0  # added to `log_mgf`'s usual error
        self._position = _positions(swaps) if chain_rule else _NO_POSITIONS
        self._values = np.zeros(self._position[-1])

    def log_mgf(self, z: Complexes, swap: Ints, weights: Floats) -> Complexes:
        """log E exp(z X). `z` and `weights` are (rows, 16), and `swap` names each row's swap.

        A swap's rows must be together, and take the place of any that an earlier call gave it.
        """
        z, weights = np.ascontiguousarray(z, np.complex128), np.ascontiguousarray(weights, float)
        rows, values = np.arange(self._law[2].size)[swap], np.empty_like(z)  # checks the bounds
        if not z.shape == weights.shape == (rows.size, WIDTH):
            raise InputError(f"z and weights must have shape ({rows.size}, {WIDTH})")
        if not self._by_series:
            return self._closed_form(z, rows, weights)
        terms = (*self._quotes, weights, self._position, self._values)
        slots = self._law[2].item(0) + 1
        tape = scratch("tape", 1, slots, TAPED, WIDTH) if self._chain_rule else _NO_TAPE
        if riccati_series.log_mgf(self._law, self._lognormal, rows, z, terms, tape, values):
            again = np.isin(rows, rows[np.isnan(values[:, 0])])
            values[again] = self._closed_form(z[again], rows[again], weights[again])
        return values

    def slopes(self) -> Floats:
        """The derivatives of the sums with the nodes and k held, shape (quotes, parameters)."""
        first, members, _ = self._quotes
        if self._chain_rule is None:
            return np.zeros((members.size, 0))
        found = Sensitivities(self._values, self._position, 3, 1, first, members, members.size)
        return self._chain_rule(found)

    def _closed_form(self, z: Complexes, rows: Ints, weights: Floats) -> Complexes:
        values = np.empty_like(z)
        if self._chain_rule is None:
            riccati.log_mgf(self._law, self._lognormal, rows, z, values)
            return values
        terms = (*self._quotes, weights, self._position, self._values)
        for first, end, tape in tapes(self._law, self._lognormal, rows, z, values):
            project(terms, rows, z, values, first, end, tape)
        return values
