"""Whole calibrations, diagnostics included, on the built-in market and the real ones if present."""

import attrs
import numpy as np
from timing import in_q

import svlmm
from support import MARKETS, SHARED, shared_market


def markets():
    yield "built-in", svlmm.synthetic_market()
    if SHARED.is_dir():
        yield from ((name, shared_market(name)) for name in MARKETS)


def moved(market):
    """A day's move: rates up 5 bp, volatilities up 1% with 0.2% of noise on each."""
    curve, noise = market.curve, np.random.default_rng(0).normal(0, 0.002, market.normal_vol.size)
    bonds = curve.discount_factor * np.exp(-5e-4 * curve.maturity)
    return attrs.evolve(
        market,
        curve=attrs.evolve(curve, discount_factor=bonds),
        normal_vol=market.normal_vol * (1.01 + noise),
    )


def timed(market, rounds=21, **options):
    def calibrate():  # fresh quotes, so that their layout is paid for each time
        assert svlmm.calibrate(
            attrs.evolve(market, swaptions=market.swaptions[:]), **options
        ).converged

    return in_q(calibrate, rounds)


def rows():
    for name, market in markets():
        yield f"Default calibration, {name}", timed(market), "2 Q, aim Q"
    for name, market in markets():
        figure = timed(moved(market), start=svlmm.calibrate(market).model)
        yield f"Exact recalibration after a day's move, {name}", figure, "Q/8, aim Q/20"
    for name, market in markets():
        figure = timed(market, rounds=7, volatility="spline")
        yield f"`--volatility spline`, left-out swaps included, {name}", figure, "25 Q"
    for name, market in markets():
        figure = timed(market, pricer="edgeworth-smile", calibrator="least-squares")
        yield f"One `least-squares` search on `edgeworth-smile`, {name}", figure, "3 Q"
