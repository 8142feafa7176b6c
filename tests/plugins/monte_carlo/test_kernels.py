"""Each kernel against a plain twin."""

import math

import attrs
import numpy as np
import pytest
from scipy import special, stats
from scipy.stats import qmc

import svlmm
from support import make_model
from svlmm_monte_carlo import sobol
from svlmm_monte_carlo.draws import Draws
from svlmm_monte_carlo.grid import make_grid
from svlmm_monte_carlo.normal import TILE, to_normal
from svlmm_monte_carlo.options import Options, Scheme
from svlmm_monte_carlo.shocks import make_shocks, mixing, principal
from svlmm_monte_carlo.variance import advance, step_table


def plain_step(variance, k, h, v, z, scheme):
    """The next V, I and M, with QE as Andersen writes it."""
    inflow, epsilon = variance.kappa * variance.theta, variance.epsilon
    if scheme == "log-euler":
        positive = np.maximum(v, 0)
        noise = np.sqrt(positive * h) * z
        return v + (inflow - k * positive) * h + epsilon * noise, positive * h, noise
    theta, decay = inflow / k, math.exp(-k * h)
    m = theta + (v - theta) * decay
    s2 = epsilon**2 * (v * decay * (1 - decay) / k + theta * (1 - decay) ** 2 / (2 * k))
    psi = s2 / m**2
    t = 2 / np.minimum(psi, 2)
    b2 = t - 1 + np.sqrt(t * (t - 1))
    p = (psi - 1) / (psi + 1)
    exponential = m / (1 - p) * np.maximum(np.log((1 - p) / special.ndtr(-z)), 0)
    new = np.where(psi <= 1.5, m / (1 + b2) * (np.sqrt(b2) + z) ** 2, exponential)
    area = theta * h + (v - theta) * (1 - decay) / k
    integral = np.maximum(area + math.tanh(k * h / 2) / k * (new - m), 0)
    return new, integral, (new - m) * np.sqrt(area / s2)


def plain_move(variance, k, h, v, normals, scheme):
    area = noise = 0.0
    for z in normals:
        v, more_area, more_noise = plain_step(variance, k, h, v, z, scheme)
        area, noise = area + more_area, noise + more_noise
    return v, area, noise


def first_tile(grid, options, extra=0):
    return next(Draws(grid, options, extra=extra).tiles(range(TILE)))[1]


def test_quantile_matches_scipy_into_both_tails():
    tail = 2.0 ** -np.linspace(1, 53, 2048)
    uniform = np.concatenate([tail, 1 - tail, np.linspace(0.001, 0.999, 4096)]).reshape(-1, TILE)
    normal = uniform.copy()
    to_normal(normal)
    np.testing.assert_allclose(normal, special.ndtri(uniform), rtol=0, atol=1e-9)
    zero = np.zeros((1, TILE))
    to_normal(zero)
    assert (np.abs(zero + 8.3) < 0.1).all()


@pytest.mark.parametrize("scheme", list(Scheme))
@pytest.mark.parametrize(("k", "epsilon"), [(0.3, 0.7), (0.02, 3.0), (-0.4, 1.5), (3.0, 0.1)])
def test_variance_steps_match_their_twin(scheme, k, epsilon):
    variance, h = svlmm.Variance(kappa=0.3, theta=1.2, epsilon=epsilon), 0.25
    normals = np.random.default_rng(1).standard_normal((4, TILE))
    normals[1, :4] = -8, -1.1, 6, 8.2
    state = np.full((3, TILE), np.nan)
    state[0] = start = np.append(0.0, np.geomspace(1e-4, 20, TILE - 1))
    table = step_table(variance, np.array([k]), np.array([h]), scheme)
    advance(table, 0, scheme is Scheme.LOG_EULER, normals, 1, 3, state)
    plain = plain_move(variance, k, h, start, normals[1:], scheme)
    np.testing.assert_allclose(state, plain, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize("k", [0.0, 1e-9, -3.9e-3, 4.1e-3])
def test_step_constants_are_smooth_through_zero_reversion(k):
    variance, h = svlmm.Variance(kappa=1.0, theta=1.0, epsilon=1.0), 0.25
    row = step_table(variance, np.array([k]), np.array([h]), Scheme.PREDICTOR_CORRECTOR)[0]
    times = np.linspace(0, h, 20_001)
    np.testing.assert_allclose(row[4], np.trapezoid(np.exp(-k * times), times), rtol=1e-11)
    np.testing.assert_allclose(row[5], np.trapezoid((h - times) * np.exp(-k * times), times), 1e-10)


def with_factors(model, correlations):
    loadings = np.random.default_rng(2).uniform(0.1, 1, (model.curve.periods, len(correlations)))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return attrs.evolve(
        model,
        volatility=svlmm.AbcdVolatility(a=0.1, b=0.05, c=0.2, d=0.15, loadings=loadings),
        coupling=svlmm.FactorCoupling(correlations=correlations),
    )


@pytest.mark.parametrize("scheme", list(Scheme))
@pytest.mark.parametrize("correlations", [None, [-1.0], [0.3, -0.2, 0.4, 0.1, -0.5]])
def test_paths_match_a_plain_evolution(scheme, correlations):
    model = make_model(period=0.5, years=5, epsilon=1.4)
    model = with_factors(model, correlations) if correlations else model
    simulator = svlmm.simulator("monte-carlo", paths=TILE, sampling="pseudo", scheme=scheme)
    (paths,) = simulator.simulate(model, 3)

    gamma, rho = model.drivers(6)
    mix, variance, tau = mixing(rho), model.variance, 0.5
    grid = make_grid(tau, 6, simulator, factors=mix.shape[1] - 1)
    draws = first_tile(grid, simulator)
    rates = np.tile(model.curve.forwards[:, None], TILE)
    v, history = np.full(TILE, variance.v0), {}

    def p(rate):
        return tau * (rate + model.shift) / (1 + tau * rate)

    for i, row, steps in zip(grid.period, grid.row, grid.steps, strict=True):
        old, h, before = v, grid.step[i], p(rates)
        v, area, noise = plain_move(variance, variance.kappa, h, v, draws[row:][:steps], scheme)
        y = mix @ np.vstack([noise, np.sqrt(area) * draws[row + steps :][: grid.factors]])
        trapezoid = math.tanh(variance.kappa * h / 2) / variance.kappa
        late = 0 if scheme == "log-euler" else area / 2 + steps * trapezoid * (v - old) / 2
        for j in range(i + 1, len(rates)):
            g = gamma[i, j]
            predicted = before[j] + before[j] * (1 - before[j]) * (g @ y)
            own = (area - late) * before[j] + late * predicted
            growth = np.exp(g @ y + g @ g * (own - area / 2))
            rates[j] = (rates[j] + model.shift) * growth - model.shift
            y = y + np.outer(g, (area - late) * before[j] + late * p(rates[j]))
        history[i + 1] = rates.copy(), np.maximum(v, 0)
    for date, (rates, v) in history.items():
        np.testing.assert_allclose(paths.forwards[date], rates, rtol=1e-7, atol=1e-9)
        np.testing.assert_allclose(paths.variance[date], v, rtol=1e-7, atol=1e-8)
        deflator = 1 / np.prod(1 + tau * rates[:date], axis=0)
        np.testing.assert_allclose(paths.deflator[date], deflator, rtol=1e-8)


@pytest.mark.parametrize("suffix", ["", "-lognormal"])
def test_frozen_prices_match_a_plain_evolution(suffix):
    model = make_model(years=10, rho=-0.5)
    swaptions = svlmm.Swaptions(expiry=[3, 2], tenor=[5, 1])
    pricer = svlmm.pricer(
        f"monte-carlo-frozen{suffix}", paths=TILE, steps=3, sampling="pseudo", controls=False
    )
    law, variance = svlmm.freeze(model, swaptions, pricer.dynamics), model.variance
    draws = first_tile(make_grid(1.0, 3, pricer, factors=0), pricer, extra=1)
    plain = []
    for s in law.swaps.index:
        v, along, free, whole = np.ones(TILE), 0, 0, 0
        for i, (lam, rho, xi) in enumerate(zip(*law.coefficients(s), strict=True)):
            normals = draws[3 * i : 3 * i + 3]
            v, area, noise = plain_move(variance, variance.kappa * xi, 1 / 3, v, normals, "qe")
            along, whole = along + lam * rho * noise, whole + lam**2 * area
            free = free + lam**2 * (1 - rho**2) * area
        x = along + np.sqrt(free) * draws[-1]
        change = law.level[s] * np.expm1(x - whole / 2) if suffix else x
        plain.append(law.swaps.annuity[s] * np.maximum(change, 0).mean())
    np.testing.assert_allclose(pricer.price(model, swaptions).price, plain, rtol=1e-7)


@pytest.mark.parametrize("rho", [[0, 0, 1], [0.3, -0.2], [0.6, 0.8], [1.0], [0.0, 0.0]])
def test_mixing_gives_independent_drivers_with_their_correlations(rho):
    rho = np.array(rho, dtype=float)
    gamma = np.random.default_rng(3).standard_normal((4, 5, rho.size))
    for mix in (mixing(rho), principal(mixing(rho), gamma)):
        np.testing.assert_allclose(mix @ mix.T, np.eye(rho.size), atol=1e-14)
        np.testing.assert_array_equal(mix[:, 0], rho)


def test_direction_numbers_give_scipys_points():
    numbers = sobol.directions(50, 64)
    plain = np.array([[int(f"{x:032b}"[::-1], 2) for x in row] for row in numbers])
    gray = np.arange(64) ^ (np.arange(64) >> 1)
    bits = gray[:, None] >> np.arange(6) & 1
    points = np.bitwise_xor.reduce(plain * bits[:, None], axis=2) / 2**32
    np.testing.assert_array_equal(points, qmc.Sobol(50, scramble=False).random(64))


@pytest.mark.parametrize(("dimensions", "bits"), [(1, 1), (40, 20), (30_000, 9)])
def test_scipys_table_gives_the_numbers_of_its_points(dimensions, bits):
    table = sobol.numbers_from_table(dimensions, bits)
    np.testing.assert_array_equal(table, sobol.numbers_from_points(dimensions, bits))


def scrambled_points(dimensions, points, seed):
    keys = np.random.default_rng(seed).integers(2**32, size=(dimensions, 2, 32), dtype=np.uint32)
    numbers, tiles = sobol.directions(dimensions, points), []
    for first in range(0, points * sobol.SCRAMBLINGS, TILE):
        tiles.append(np.full((dimensions, TILE), np.nan))
        sobol.scrambled(numbers, keys, np.arange(dimensions), first, tiles[-1])
    return np.hstack(tiles).reshape(dimensions, points, sobol.SCRAMBLINGS)


def test_every_scrambling_is_still_a_net():
    points = scrambled_points(20, 256, seed=4)
    assert (np.sort(np.floor(points * 256), axis=1) == np.arange(256)[:, None]).all()
    squares = np.floor(points[0] * 16) * 16 + np.floor(points[1] * 16)
    assert (np.sort(squares, axis=0) == np.arange(256)[:, None]).all()


def test_one_point_is_uniform_across_scramblings():
    points = scrambled_points(500, 4, seed=5)
    for index in range(4):
        assert stats.kstest(points[:, index].ravel(), "uniform").pvalue > 1e-3


def test_the_variances_bridge_is_a_rotation_that_starts_with_the_end_point():
    grid = make_grid(1.0, 7, Options(steps=5), factors=0)
    bridge, matrix = sobol.make_bridge(grid, extra=0), np.eye(35, TILE)
    sobol.rotate(bridge.pairs, bridge.turns, matrix)
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(35), atol=1e-14)
    np.testing.assert_array_equal(bridge.rows[:2], [0, 5])
    np.testing.assert_allclose(matrix[5:].sum(axis=0), math.sqrt(30) * np.eye(TILE)[5], atol=1e-14)


def test_the_rates_bridge_is_brownian_on_the_variances_clock():
    """Lane k has the same variance as the others, and the k-th unit vector for its rates."""
    options, variance = Options(steps=8), svlmm.Variance(kappa=0.3, theta=1.0, epsilon=1.5)
    grid = make_grid(1.0, 6, options, factors=1)
    count, moves = grid.row.size, np.stack([grid.period, grid.row, grid.steps], axis=1)
    draws = np.repeat(np.random.default_rng(6).standard_normal((grid.draws, 1)), TILE, axis=1)
    draws[grid.row + grid.steps] = np.eye(count, TILE)
    table = step_table(variance, np.full(6, 0.3), grid.step, options.scheme)
    splits, shocks = sobol.make_bridge(grid, extra=0).splits, np.full((count, 4, TILE), np.nan)
    work = np.empty((3, TILE)), np.empty((count + 1, TILE))
    make_shocks(table, False, 1.0, moves, splits, np.array([[0.0, 1.0]]), draws, *work, shocks)
    area, increments = shocks[:, 1, 0], shocks[:, 3]
    np.testing.assert_allclose(increments @ increments.T, np.diag(area), atol=1e-13)
    whole = math.sqrt(area[2:].sum()) * np.eye(TILE)[2]
    np.testing.assert_allclose(increments[2:].sum(axis=0), whole, atol=1e-13)
