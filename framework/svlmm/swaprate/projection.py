"""The kernel that turns derivatives at the nodes of a Fourier sum into those of the sum."""

from __future__ import annotations

from typing import Any, TypeAlias

from numpy import uint64

from ..base.arrays import Complexes, Floats, Ints
from ..kernels import WIDTH, exp, formula, kernel, load, splat, total
from .coefficients import TAPED

# `Swaps.members`, the quotes' k, the nodes' weights, and `Sensitivities.position` and `.values`.
Terms: TypeAlias = tuple[Ints, Ints, Floats, Floats, Ints, Floats]


@formula
def _term(z: Any, log_mgf: Any, k: Any, weight: Any) -> Any:
    return exp(log_mgf - z * k) * weight


@formula
def _real_products(term: Any, slopes: Any) -> Any:
    return [term.real * slope.real - term.imag * slope.imag for slope in slopes]


@kernel
def project(
    terms: Terms,
    swap: Ints,
    points: Complexes,
    log_mgf: Complexes,
    first_row: int,
    end_row: int,
    tape: Floats,
) -> None:
    """Add some rows' part of the derivatives of sum weight Re exp(log_mgf - z k), for each quote.

    `tape` is as `riccati.sensitivities` leaves it for those rows. A swap's first row starts its
    quotes afresh. A quote whose k is not finite is left alone.
    """
    first, members, k, weights, position, out = terms
    like = splat((0j, 0j, 0j))
    for row in range(first_row, end_row):
        s, z = swap[row], load(points, row * WIDTH)
        adding = row > 0 and swap[row - 1] == s
        for member in range(first[s], first[s + 1]):
            strike = k[members[member]]
            if strike - strike != 0:
                continue
            term = _term(z, load(log_mgf, row * WIDTH), strike, load(weights, row * WIDTH))
            source = (row - first_row) * tape.shape[1] * TAPED * WIDTH
            for at in range(position[member], position[member + 1], 3):
                parts = _real_products(term, load(tape, source, like))
                sums = total(parts[0]), total(parts[1]), total(parts[2])
                source += TAPED * WIDTH
                for n in range(3):
                    out[uint64(at + n)] = sums[n] + out[uint64(at + n)] if adding else sums[n]
