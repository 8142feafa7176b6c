"""Kernels for Heston's integral, in Lewis's one-integral form with a control variate.

With psi(z) = E exp(z X), and psi_0 the same for a Gaussian of about the same variance, a time value
is the Gaussian's (Bachelier's or Black's) plus

    (P / pi) int_0^inf Re[exp(-i u k) (psi_0 - psi)(x + i u)] / (u^2 + x^2) du.

Normal: x = 0, k = K - R, P = 1. Lognormal: x = 1/2, k = log(K / L), P = sqrt(K L), for the shifted
strike K and rate L. Those lines lie where every moment is finite, and the control variate cancels
the poles, so the integrand is analytic.

The rule is the midpoint rule in t, with u = alpha sinh(t), out to u = U. Its error has three parts:

- Aliasing. By Poisson's formula it is the integrand's Fourier transform at twice the Nyquist
  frequency. The same nodes give that transform just below the Nyquist frequency, where it is
  larger, and that is what is reported. A floor on the nodes keeps the strike's own oscillation
  below that frequency, so that it cannot hide.
- Truncation, at most (|psi| + |psi_0|) / U at the last nodes, as these only fall further.
- Rounding.

A swap's rule is (alpha, U) and a number of blocks of WIDTH nodes; no blocks means that it is done.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from svlmm.kernels import WIDTH, Complex, cis, exp, formula, kernel, load, splat, store, total

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Complexes: TypeAlias = NDArray[np.complex128]

MAX_BLOCKS = 1024
NODES = np.arange(WIDTH, dtype=np.float64) + 0.5
# Waves of 6, 7 and 8 cycles a block; 8 is the Nyquist frequency.
PROBES: Complexes = np.exp(2j * np.pi * np.outer([6, 7, 8], NODES) / WIDTH)
NO_SLOPES = np.empty((0, 0, WIDTH), dtype=np.complex128)
_PRICE_SHARE = 0.01  # of the tolerance: the error in price / annuity that is always accepted
_DISTANCES = (0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0)  # in standard deviations
_RATIOS = tuple(  # Bachelier's time value over the distance, at each
    math.exp(-x * x / 2) / math.sqrt(2 * math.pi) / x - math.erfc(x / math.sqrt(2)) / 2
    for x in _DISTANCES
)
_FARTHEST = 1e8  # U times the standard deviation


@kernel
def _moneyness(offset: float, level: float, lognormal: bool) -> float:
    """k; not finite where the shifted strike is at or below zero."""
    return math.log1p(offset / level) if lognormal and offset != 0 else offset


@kernel
def _resolving(k: float, alpha: float, stdev: float, span: float) -> float:
    """The fewest blocks that sample exp(-i u k) twice a cycle where the integrand is largest."""
    return abs(k) * math.sqrt(alpha * alpha + 4 / (stdev * stdev)) * span / (math.pi * WIDTH)


@kernel
def plan(
    first: Ints,
    members: Ints,
    offset: Floats,
    level: Floats,
    expiry: Floats,
    variance: Floats,
    lognormal: bool,
    tolerance: float,
    valid: Any,
    decay: Floats,
    rules: Floats,
    blocks: Ints,
    results: Floats,
) -> None:
    """Guess each swap's rule from -log |psi| ~ min(variance u^2 / 2, decay u).

    Only speed depends on the guess, whose constants were fitted to save work on calibrated models.
    Quotes that need no integral get their results here.
    """
    for s in range(blocks.size):
        stdev, farthest = math.sqrt(variance[s]), 0.0
        usable = valid[s] and 1e-100 < stdev < 1e100
        for q in members[first[s] : first[s + 1]]:
            k = _moneyness(offset[q], level[s], lognormal)
            certain = valid[s] and (stdev == 0 or not abs(k) < math.inf)
            results[0, q] = results[1, q] = 0.0 if certain else math.nan
            results[2, q] = results[3, q] = 0.0
            farthest = farthest if certain else max(farthest, abs(k))
        blocks[s] = 0
        if usable:
            typical = stdev * level[s] / math.sqrt(expiry[s])
            digits = max(math.log(typical / tolerance), 4.0) + min(1.5 * farthest / stdev, 5.0)
            ratio = max(decay[s] * (1 / stdev), 0.02) if decay[s] >= 0 else math.inf
            reach = math.sqrt(2.5 * digits + (1.45 * digits / ratio) ** 2)
            alpha = 2.1 / (1 + 0.7 / ratio)
            rules[s, 0], rules[s, 1] = alpha / stdev, reach / stdev
            span = math.asinh(reach / alpha)
            wanted = 0.385 * span * digits / WIDTH
            wanted += (0.7 + 1 / max(expiry[s], 1.0)) * _resolving(
                farthest, alpha / stdev, stdev, span
            )
            blocks[s] = int(min(wanted + 1, MAX_BLOCKS))


@formula
def _node(t: Any, alpha: Any, step: Any, x: Any) -> Any:
    """z = x + i u, and the weight du / (pi |z|^2)."""
    up = exp(t)
    down = 1.0 / up
    z = Complex(x, 0.5 * alpha * (up - down))
    return z, 0.5 / math.pi * alpha * step * (up + down) / z.norm()


@kernel
def place(
    rows: Ints, rules: Floats, blocks: Ints, lognormal: bool, nodes: Floats, z: Complexes, w: Floats
) -> None:
    """Fill `z` and `w`, each (rows, WIDTH), with the nodes and weights of the swaps in `rows`."""
    row = 0
    while row < rows.size:
        alpha, count = rules[rows[row], 0], blocks[rows[row]]
        step = math.asinh(rules[rows[row], 1] / alpha) / (count * WIDTH)
        for block in range(count):
            t = (load(nodes, 0) + block * WIDTH) * step
            node, weight = _node(t, alpha, step, 0.5 * lognormal)
            store(z, (row + block) * WIDTH, node)
            store(w, (row + block) * WIDTH, weight)
        row += count


@formula
def _weighted(z: Any, weight: Any, log_mgf: Any, variance: Any) -> Any:
    """weight (psi_0 - psi), and its derivative by log psi.

    On both lines psi_0 is real, with the exponent -variance |z|^2 / 2.
    """
    psi = exp(log_mgf) * weight
    return exp(-0.5 * variance * z.norm()) * weight - psi, -psi


@formula
def _wave(z: Any, k: Any) -> Any:
    return cis(-k * z.imag)


@formula
def _term(z: Any, gap: Any, wave: Any) -> Any:
    """A node's term, and the derivative of its real part by k."""
    term = gap * wave
    return term, term.imag * z.imag


@formula
def _parts(x: Any, y: Any) -> Any:
    return x.real * y.real, x.imag * y.imag


@kernel
def _gaussian(k: float, stdev: float, level: float, lognormal: bool) -> tuple[float, float]:
    """The control variate's time value, and its derivative by the shift."""
    side, d = math.copysign(1.0, k), k / stdev
    if not lognormal:
        tail = 0.5 * math.erfc(abs(d) * math.sqrt(0.5))
        return stdev * (math.exp(-0.5 * d * d) / math.sqrt(2 * math.pi) - abs(d) * tail), 0.0
    if k == 0:
        value = math.erf(stdev * math.sqrt(0.125))
        return level * value, value
    above = 0.5 * side * math.erfc(side * (d - 0.5 * stdev) * math.sqrt(0.5))
    beyond = 0.5 * side * math.erfc(side * (d + 0.5 * stdev) * math.sqrt(0.5))
    return level * (above - math.exp(k) * beyond), above - beyond


@kernel
def _vega(offset: float, value: float) -> float:
    """A lower bound on Bachelier's vega phi(x), for this time value, with no inversion.

    value / |offset| is at most phi(x) / (x (1 + x^2)), and _RATIOS bound x from below.
    """
    if not value < _RATIOS[0] * abs(offset):
        return 0.39
    x = 0.0
    for n in range(len(_RATIOS)):
        x = _DISTANCES[n] if value < _RATIOS[n] * abs(offset) else x
    return max(value / abs(offset) * x * (1 + x * x), 0.0)


@kernel
def integrate(
    first: Ints,
    members: Ints,
    offset: Floats,
    level: Floats,
    expiry: Floats,
    variance: Floats,
    lognormal: bool,
    tolerance: float,
    rows: Ints,
    z: Complexes,
    weights: Floats,
    log_mgf: Complexes,
    by_node: Complexes,
    probes: Complexes,
    gaps: Complexes,
    rules: Floats,
    blocks: Ints,
    results: Floats,
    slopes: Floats,
) -> None:
    """Price the quotes of the swaps in `rows`, and finish or refine each swap's rule.

    `results` gets each quote's time value, its error, the error allowed, and its derivative by the
    shift with the law of X held. `slopes` gets the derivatives that `by_node` causes. `gaps` is
    scratch of the shape of `z`, and `log_mgf` is overwritten.
    """
    row = 0
    while row < rows.size:
        s = rows[row]
        count, stdev, alpha, reach = blocks[s], math.sqrt(variance[s]), rules[s, 0], rules[s, 1]
        end, span = row + count, math.asinh(reach / alpha)
        last = math.exp(max(log_mgf[end - 1, -1].real, log_mgf[end - 1, -2].real))
        tail = (last + math.exp(-0.5 * (stdev * z[end - 1, -1].imag) ** 2)) / (math.pi * reach)
        mass = splat(0.0)
        for at in range(row * WIDTH, end * WIDTH, WIDTH):
            weight = load(weights, at)
            gap, by_log = _weighted(load(z, at), weight, load(log_mgf, at), variance[s])
            store(log_mgf, at, by_log)
            store(gaps, at - row * WIDTH, gap)
            mass += weight
        rounding, growth, too_short = 1e-14 * total(mass), 1.0, False
        for q in members[first[s] : first[s + 1]]:
            k = _moneyness(offset[q], level[s], lognormal)
            if not abs(k) < math.inf:
                continue
            scale = math.sqrt(level[s] * (level[s] + offset[q])) if lognormal else 1.0
            terms, by_k = splat((0j, 0.0))
            for parameter in range(slopes.shape[1]):
                slopes[q, parameter] = 0.0
            for block in range(row, end):
                node = load(z, block * WIDTH)
                wave = _wave(node, k) if k else splat(1 + 0j)
                term, turn = _term(node, load(gaps, (block - row) * WIDTH), wave)
                by_log = load(log_mgf, block * WIDTH) * wave
                terms, by_k = terms + term, by_k + turn
                for parameter in range(slopes.shape[1]):
                    at = (block * slopes.shape[1] + parameter) * WIDTH
                    real, imag = _parts(by_log, load(by_node, at))
                    slopes[q, parameter] += scale * total(real - imag)
            integral, aliasing = scale * total(_parts(terms, splat(1 + 0j))[0]), 0.0
            for probe in range(3):
                real, imag = _parts(terms, load(probes, probe * WIDTH))
                seen = scale * (abs(total(real)) + abs(total(imag)))
                aliasing = max(aliasing, seen if probe else 0.2 * seen)

            gaussian, by_shift = _gaussian(k, stdev, level[s], lognormal)
            value = gaussian + integral
            if lognormal and slopes.shape[1]:
                over_level, over_strike = 1 / level[s], 1 / (level[s] + offset[q])
                by_shift += 0.5 * integral * (over_level + over_strike)
                by_shift += scale * total(by_k) * (over_strike - over_level)
            in_vol = 0.9 * tolerance * math.sqrt(expiry[s]) * _vega(offset[q], value)
            allowed = max(in_vol, _PRICE_SHARE * tolerance)
            floor = scale * rounding + 1e-15 * lognormal * scale
            error = max(aliasing + scale * tail + floor, 0.1 * in_vol, -value)
            needed = _resolving(k, alpha, stdev, span)
            if needed > count:
                error = max(error, scale * stdev, abs(value))
            results[0, q], results[1, q] = value if not value < 0 else 0.0, error
            results[2, q], results[3, q] = allowed, by_shift
            if error > allowed > 2 * floor:
                too_short |= scale * tail > 0.2 * allowed
                if aliasing > 0.3 * allowed:  # it falls geometrically with the number of nodes
                    size = 3 * scale * stdev + 10 * aliasing
                    growth = max(
                        growth, min(math.log(size / allowed) / math.log(size / aliasing), 3)
                    )
                growth = max(growth, min(needed / count, MAX_BLOCKS), 1.0 if too_short else 1.2)
        blocks[s] = 0
        if too_short and reach * stdev < _FARTHEST:
            rules[s, 1] = reach * (2.0 if last < 1e-3 else 8.0)
            blocks[s] = int(
                min(count * growth * math.asinh(rules[s, 1] / alpha) / span + 1, MAX_BLOCKS)
            )
        elif growth > 1 and count < MAX_BLOCKS:
            blocks[s] = int(min(count * growth * 1.1 + 1, MAX_BLOCKS))
        row = end
