"""Limits in the dynamics, against a plain twin, the free paths, Dupire's equation and the curve."""

import attrs
import numpy as np
import pytest
from scipy import integrate, special

import svlmm
from support import make_model
from svlmm.testing.limited import caplet_prices
from svlmm_monte_carlo.full import Evolver
from svlmm_monte_carlo.shocks import mixing


def limited(model, floor=None, ceiling=None):
    return attrs.evolve(model, limits=svlmm.Limits(floor=floor, ceiling=ceiling))


def forwards(model, horizon, **options):
    blocks = svlmm.simulator("monte-carlo", **options).simulate(model, horizon)
    return np.concatenate([block.forwards for block in blocks], axis=2)


@pytest.mark.parametrize("scheme", ["predictor-corrector", "log-euler"])
@pytest.mark.parametrize("floor", [-0.02, -0.03, -0.04, -0.5])  # about the shift, and past it
def test_no_forward_leaves_the_limits_of_a_wild_model(scheme, floor):
    model = limited(make_model(period=0.5, years=12, d=0.5, epsilon=3.0, rho=0.7), floor, 0.3)
    rates = forwards(model, 10, paths=256, steps=2, scheme=scheme)
    lowest = max(floor, -model.shift)
    assert lowest <= rates.min() < lowest + 0.002
    assert 0.29 < rates.max() <= 0.3


def test_a_path_that_stays_between_the_half_limits_is_the_path_without_them():
    model, options = make_model(years=15, epsilon=1.2), {"paths": 640, "sampling": "pseudo"}
    free, held = forwards(model, 10, **options), forwards(limited(model, None, 0.2), 10, **options)
    same = (free == held).all(axis=(0, 1))
    assert same[free.max(axis=(0, 1)) < 0.06].all()
    assert not same[free.max(axis=(0, 1)) > 0.1].any()
    assert 0.5 < same.mean() < 1


def test_paths_match_a_plain_evolution_whose_coordinate_is_found_by_quadrature():
    floor, ceiling, shift = -0.03, 0.04, 0.1
    model = limited(make_model(years=6, shift=shift, epsilon=0.0), floor, ceiling)
    simulator = svlmm.simulator("monte-carlo", paths=64, steps=2, sampling="pseudo")
    evolver, (gamma, rho) = Evolver(model, 3, 6, simulator, ranked=6), model.drivers(3)
    grid, draws = evolver.grid, next(evolver.draws.tiles(range(64)))[1]

    def fading(rate):
        return np.minimum(1, 2 - 2 * np.maximum(rate / floor, rate / ceiling))

    def p(rate):
        return (rate + shift) * fading(rate) / (1 + rate)

    def drift(rate):
        slope = np.select([rate < floor / 2, rate > ceiling / 2], [-2 / floor, -2 / ceiling])
        return p(rate) - (fading(rate) + (rate + shift) * slope) / 2

    nodes = floor + (ceiling - floor) * special.expit(np.linspace(-25, 25, 400_001))
    y = integrate.cumulative_trapezoid(1 / ((nodes + shift) * fading(nodes)), nodes, initial=0)
    rates = np.tile(model.curve.forwards[:, None], 64)
    for i, row, steps in zip(grid.period, grid.row, grid.steps, strict=True):
        length = steps * grid.step[i]  # V is 1 throughout
        along_w = draws[row:][:steps].sum(axis=0) * np.sqrt(grid.step[i])
        shocks = mixing(rho) @ np.vstack([along_w, np.sqrt(length) * draws[row + steps :][:2]])
        for j in range(i + 1, 6):
            g, old = gamma[i, j], rates[j].copy()
            shock, variance = g @ shocks, g @ g * length
            free = shock + variance * (p(old) - 0.5 + p(old) * (1 - p(old)) * shock / 2)
            free = (old + shift) * np.exp(free) - shift
            guess = np.interp(old, nodes, y) + shock + variance * drift(old)
            guess += variance * (drift(np.interp(guess, y, nodes)) - drift(old)) / 2
            rates[j] = np.where(fading(old) * fading(free) == 1, free, np.interp(guess, y, nodes))
            shocks = shocks + np.outer(g, length * (p(old) + p(rates[j])) / 2)
    assert min(rates.max() / ceiling, rates.min() / floor) > 0.7
    np.testing.assert_allclose(next(simulator.simulate(model, 3)).forwards[3], rates, atol=1e-8)


def test_deflated_bonds_stay_martingales_under_limits_that_bite():
    model = limited(make_model(years=25, shift=0.2, a=0.0, b=0.0, d=0.06), -0.04, 0.05)
    blocks = svlmm.simulator("monte-carlo", paths=2**14).simulate_every(model, 10, 10)
    deflated = np.hstack(
        [b.deflator[1] / np.cumprod(1 + b.forwards[1, 10:], axis=0) for b in blocks]
    )
    ratios = deflated.reshape(15, -1, 32).mean(axis=1) / model.curve.discount_factors[11:, None]
    error = ratios.std(axis=1) / np.sqrt(31)
    assert error.max() < 2e-3
    np.testing.assert_array_less(abs(ratios.mean(axis=1) - 1), 4 * error)


@pytest.mark.parametrize("spec", ["", ":steps=4", ":scheme=log-euler"])
@pytest.mark.parametrize(("floor", "ceiling"), [(-0.012, None), (None, 0.035), (-0.05, 0.08)])
@pytest.mark.parametrize("expiry", [1, 4])
def test_caplets_are_within_their_allowance_of_dupires_equation(spec, floor, ceiling, expiry):
    model = limited(make_model(years=6, shift=0.1, a=0.02, b=0, d=0.09, epsilon=0), floor, ceiling)
    strike = (floor or ceiling) * np.array([0.2, 0.5, 0.7])
    caplets = svlmm.Swaptions(expiry=expiry, tenor=1, strike=strike)
    prices = svlmm.pricer("monte-carlo" + spec, paths=2**15).price(model, caplets)
    true = caplet_prices(model, caplets).normal_vol
    allowed = 4 * prices.error + prices.bias + 5e-4 * true  # the last for the finite differences
    assert prices.ok[:2].all()
    np.testing.assert_array_less(abs(prices.normal_vol - true)[prices.ok], allowed[prices.ok])


def test_dupires_equation_gives_blacks_price_where_the_limits_are_far():
    model = make_model(years=6, shift=0.1, a=0.02, b=0, d=0.09, epsilon=0)
    caplets = svlmm.Swaptions(expiry=3, tenor=1, strike=[-0.01, 0.005, 0.03])
    black = svlmm.pricer("heston-lognormal").price(model, caplets).normal_vol
    np.testing.assert_allclose(
        caplet_prices(limited(model, None, 1.0), caplets).normal_vol, black, rtol=1e-3
    )


def test_far_limits_leave_prices_and_their_allowance_as_they_were():
    model, quotes = make_model(years=15), svlmm.Swaptions(expiry=[1, 5], tenor=10)
    pricer = svlmm.pricer("monte-carlo", paths=4096)
    free, held = pricer.price(model, quotes), pricer.price(limited(model, None, 0.8), quotes)
    np.testing.assert_allclose(held.normal_vol, free.normal_vol, atol=1e-8)
    np.testing.assert_allclose(held.bias, free.bias, atol=1e-7)


def test_a_limit_too_near_zero_to_follow_is_refused():
    flat = svlmm.Curve(period=1.0, discount_factors=1.02 ** -np.arange(60))
    model = limited(attrs.evolve(make_model(), curve=flat), -1e-4)
    with pytest.raises(svlmm.NotApplicable, match="Widen the limits"):
        svlmm.simulator("monte-carlo").simulate(model, 50)
