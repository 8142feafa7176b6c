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

A swap's rule is alpha, the span of t, the Gaussian's standard deviation, and a number of blocks of
WIDTH nodes. No blocks means that it is done.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from svlmm import Status
from svlmm.kernels import WIDTH, Complex, cis, exp, formula, kernel, load, splat, store, total

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Complexes: TypeAlias = NDArray[np.complex128]
# `Swaps.members`, the quotes' offsets, and the swaps' levels, expiries and annuities.
Problem: TypeAlias = tuple[Ints, Ints, Floats, Floats, Floats, Floats]
# Whether lognormal, the tolerance, the swaps' rules and blocks, and the quotes' results and status.
State: TypeAlias = tuple[bool, float, Floats, Ints, Floats, Any]

MAX_BLOCKS = 1024
_NODES = np.arange(WIDTH, dtype=np.float64) + 0.5
# Waves of 6, 7 and 8 cycles a block; 8 is the Nyquist frequency.
_PROBES: Complexes = np.exp(2j * np.pi * np.outer([6, 7, 8], _NODES) / WIDTH)
_NOT_CONVERGED, _INVALID = Status.NOT_CONVERGED.code, Status.INVALID_CORRELATION.code
_PRICE_SHARE = 0.01  # of the tolerance: the error in price / annuity that is always accepted
_DISTANCES = (0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0)  # in standard deviations
_RATIOS = tuple(  # Bachelier's time value over the distance, at each
    math.exp(-x * x / 2) / math.sqrt(2 * math.pi) / x - math.erfc(x / math.sqrt(2)) / 2
    for x in _DISTANCES
)
_FARTHEST = 1e8  # U times the standard deviation


@kernel
def _resolving(k: float, alpha: float, stdev: float, span: float) -> float:
    """The fewest blocks that sample exp(-i u k) twice a cycle where the integrand is largest."""
    return abs(k) * math.sqrt(alpha * alpha + 4 / (stdev * stdev)) * span / (math.pi * WIDTH)


@kernel
def plan(problem: Problem, state: State, valid: Any, variance: Floats, decay: Floats) -> int:
    """Guess each swap's rule from -log |psi| ~ min(variance u^2 / 2, decay u); count the blocks.

    Only speed depends on the guess, whose constants were fitted to save work on calibrated models.
    The rows of `results` are each quote's time value, the error of its price, its k, the time
    value's derivative by the shift with the law of X held, and its derivative by the quote's sum
    of weight Re psi exp(-z k). Quotes that need no integral get their results here.
    """
    first, members, offset, level, expiry, _ = problem
    lognormal, tolerance, rules, blocks, results, status = state
    size = 0
    for s in range(blocks.size):
        # A lognormal mean above 4 comes from rare paths, and is no scale for the rest.
        stdev, farthest = 2.0 if lognormal and not variance[s] < 4 else math.sqrt(variance[s]), 0.0
        for member in range(first[s], first[s + 1]):
            q = uint64(members[member])
            distance = offset[q]
            k = math.log1p(distance / level[s]) if lognormal and distance != 0 else distance
            certain = valid[s] and (stdev == 0 or not abs(k) < math.inf)  # as at strike <= -shift
            results[0, q] = results[1, q] = 0.0 if certain else math.nan
            results[2, q], results[3, q], results[4, q] = k, 0.0, -level[s] - lognormal * distance
            status[q] = 0 if certain else _NOT_CONVERGED if valid[s] else _INVALID
            farthest = farthest if certain else max(farthest, abs(k))
        blocks[s] = 0
        if valid[s] and 1e-100 < stdev < 1e100:
            typical = stdev * level[s] / math.sqrt(expiry[s])
            digits = max(math.log(typical / tolerance), 4.0) + min(1.5 * farthest / stdev, 5.0)
            ratio = max(decay[s] * (1 / stdev), 0.02) if decay[s] >= 0 else math.inf
            reach = math.sqrt(2.5 * digits + (1.45 * digits / ratio) ** 2)
            alpha = 2.1 / (1 + 0.7 / ratio)
            span = math.asinh(reach / alpha)
            rules[s, 0], rules[s, 1], rules[s, 2] = alpha / stdev, span, stdev
            wanted = 0.385 * span * digits / WIDTH
            wanted += (0.7 + 1 / max(expiry[s], 1.0)) * _resolving(
                farthest, alpha / stdev, stdev, span
            )
            blocks[s] = int(min(wanted + 1, MAX_BLOCKS))
            size += blocks[s]
    return size


@formula
def _node(t: Any, alpha: Any, step: Any, x: Any) -> Any:
    """z = x + i u, and the weight du / (pi |z|^2)."""
    up = exp(t)
    down = 1.0 / up
    z = Complex(x, 0.5 * alpha * (up - down))
    return z, 0.5 / math.pi * alpha * step * (up + down) / z.norm()


@kernel
def place(rules: Floats, blocks: Ints, lognormal: bool, rows: Ints, z: Complexes, w: Floats) -> int:
    """Give rows of `z` and `w` to the nodes and weights of as many swaps as fit, and count them.

    `rows` gets each row's swap.
    """
    row = 0
    for s in range(blocks.size):
        if row + blocks[s] > rows.size:
            break
        step = rules[s, 1] / (blocks[s] * WIDTH)
        for block in range(blocks[s]):
            t = (load(_NODES, 0) + block * WIDTH) * step
            node, weight = _node(t, rules[s, 0], step, 0.5 * lognormal)
            store(z, row * WIDTH, node)
            store(w, row * WIDTH, weight)
            rows[row], row = s, row + 1
    return row


@formula
def _gap(z: Any, weight: Any, log_mgf: Any, variance: Any) -> Any:
    """weight (psi_0 - psi). On both lines psi_0 is real, with the exponent -variance |z|^2 / 2."""
    return (exp(-0.5 * variance * z.norm()) - exp(log_mgf)) * weight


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
    problem: Problem,
    state: State,
    rows: Ints,
    z: Complexes,
    weights: Floats,
    log_mgf: Complexes,
    lost: float,
) -> int:
    """Price the quotes of the swaps in `rows`, finish or refine each rule, and count blocks left.

    `log_mgf` may be off by `lost` more than its usual rounding, and is overwritten.
    """
    first, members, offset, level, expiry, annuity = problem
    lognormal, tolerance, rules, blocks, results, status = state
    row = 0
    while row < rows.size:
        s = uint64(rows[row])
        count, alpha, span, stdev = blocks[s], rules[s, 0], rules[s, 1], rules[s, 2]
        end, reach = row + count, alpha * math.sinh(span)
        last = math.exp(max(log_mgf[end - 1, -1].real, log_mgf[end - 1, -2].real))
        tail = (last + math.exp(-0.5 * (stdev * z[end - 1, -1].imag) ** 2)) / (math.pi * reach)
        mass = splat(0.0)
        for at in range(row * WIDTH, end * WIDTH, WIDTH):
            weight = load(weights, at)
            store(log_mgf, at, _gap(load(z, at), weight, load(log_mgf, at), stdev * stdev))
            mass += weight
        rounding, growth, too_short = (1e-14 + lost) * total(mass), 1.0, False
        for member in range(first[s], first[s + uint64(1)]):
            q = uint64(members[member])
            k = results[2, q]
            if not abs(k) < math.inf:
                continue
            scale = math.sqrt(level[s] * (level[s] + offset[q])) if lognormal else 1.0
            terms, by_k = splat((0j, 0.0))
            for at in range(row * WIDTH, end * WIDTH, WIDTH):
                node = load(z, at)
                term, turn = _term(node, load(log_mgf, at), _wave(node, k) if k else splat(1 + 0j))
                terms, by_k = terms + term, by_k + turn
            integral, aliasing = scale * total(_parts(terms, splat(1 + 0j))[0]), 0.0
            for probe in range(3):
                real, imag = _parts(terms, load(_PROBES, probe * WIDTH))
                seen = scale * (abs(total(real)) + abs(total(imag)))
                aliasing = max(aliasing, seen if probe else 0.2 * seen)

            gaussian, by_shift = _gaussian(k, stdev, level[s], lognormal)
            value = gaussian + integral
            if lognormal:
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
            results[0, q], results[1, q] = value if not value < 0 else 0.0, error * annuity[s]
            results[3, q], status[q] = by_shift, 0 if error <= allowed else _NOT_CONVERGED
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
            rules[s, 1] = math.asinh(reach * (2.0 if last < 1e-3 else 8.0) / alpha)
            blocks[s] = int(min(count * growth * rules[s, 1] / span + 1, MAX_BLOCKS))
        elif growth > 1 and count < MAX_BLOCKS:
            blocks[s] = int(min(count * growth * 1.1 + 1, MAX_BLOCKS))
        row = end
    left = 0
    for swap in range(blocks.size):
        left += blocks[swap]
    return left
