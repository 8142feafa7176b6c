"""What the tests of batches share: a base fit, stress files, faulty pricers and processes."""

import contextlib
import csv
import functools
import os
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from pathlib import Path

import attrs
import numpy as np

import svlmm

BIN = Path(sys.executable).parent
TWO = {"id": ["up", "down"], "rate_shift_bp": [50, -50]}


@functools.cache
def base_fit():
    return svlmm.calibrate(svlmm.synthetic_market())


def stressed(market, shift_bp, scale):
    """A stress, written without the product's own."""
    years = market.curve.maturity
    spot = np.expm1(-np.log(market.curve.discount_factor) / years)
    bonds = 1 / (1 + spot + shift_bp / 10_000) ** years
    curve = svlmm.DiscountCurve(maturity=years, discount_factor=bonds)
    return attrs.evolve(market, curve=curve, normal_vol=market.normal_vol * scale)


def random_stresses(count):
    """Rates within 100 bp and volatilities within 25%, as columns."""
    draws = np.random.default_rng(1).uniform([-100, 0.75], [100, 1.25], (count, 2))
    ids = [f"s{k}" for k in range(count)]
    return {"id": ids, "rate_shift_bp": draws[:, 0].tolist(), "vol_scale": draws[:, 1].tolist()}


def write_stresses(path, columns):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])


def read_rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def journalled(out):
    """The positions of the rows in the journal of `out`, repeats included."""
    path = Path(f"{out}.journal")
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [int(line[16:].partition(",")[0]) for line in lines if line[9:16] == '{"row":']


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)


@contextlib.contextmanager
def started(program, *arguments, **options):
    """A running program of this environment, which is dead by the end of the block."""
    with subprocess.Popen([BIN / program, *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@attrs.frozen
class Fragile(svlmm.Pricer):
    """The Heston integral, which raises where rates are above 4% and dies above 8%."""

    name = "fragile"
    dynamics = svlmm.Dynamics.LOGNORMAL
    kind = svlmm.Kind.EXACT

    def price(self, model, swaptions):
        return self._heston(model).price(model, swaptions)

    def jacobian(self, model, swaptions, names):
        return self._heston(model).jacobian(model, swaptions, names)

    def _heston(self, model):
        if model.curve.forwards[0] > 0.08:
            os._exit(1)
        if model.curve.forwards[0] > 0.04:
            raise ZeroDivisionError("rates are too high")
        return svlmm.pricer("heston-lognormal")


class Inline(Executor):
    """Runs each task at once, counts them, and is interrupted at the task after `limit`."""

    def __init__(self, limit=None, before=lambda: None):
        self.count, self.limit, self.before = 0, limit, before

    def submit(self, function, *arguments):
        if self.count == self.limit:
            raise KeyboardInterrupt
        self.count += 1
        self.before()
        future = Future()
        future.set_result(function(*arguments))
        return future


def run(table, *, model=None, market=None, **options):
    options = {"executor": Inline(), "search": False} | options
    return svlmm.batch(
        model or base_fit().model, market or svlmm.synthetic_market(), table, **options
    )


def unregistered_form():
    @attrs.frozen
    class Humped(svlmm.Volatility):
        kind = "humped"
        level: float = svlmm.parameter(0.1, low=0, high=2)
        speed: float = svlmm.parameter(0.1, low=0.001, high=3)

        def vectors(self, time, lag):
            return (self.level * np.exp(-self.speed * lag))[..., None]

    return Humped


def unregistered_product():
    @attrs.frozen
    class Coupons(svlmm.Product):
        name = "coupons"
        horizon, maturities = 5, 2

        def cash_flows(self, scenarios):
            return scenarios.par_rate(2) * (scenarios.time <= 5)

    return Coupons()
