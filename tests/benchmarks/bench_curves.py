"""What a curve of 150 years costs a calibration and a simulation, against a shorter one."""

import statistics
import time

import attrs
import numpy as np
from timing import duration

import svlmm

_KINDS = {
    "Default calibration": {},
    "`--volatility spline`": {"volatility": "spline"},
    "`--max-exploding 1% --fit-simulated`": {"max_exploding": 0.01, "fit_simulated": True},
}


def cpu_seconds(market, options):
    start = time.process_time()
    svlmm.calibrate(attrs.evolve(market, swaptions=market.swaptions[:]), **options)
    return time.process_time() - start


def simulation_seconds(model):
    start = time.process_time()
    svlmm.simulate(model, paths=5000)
    return time.process_time() - start


def rows(rounds=5):
    short, years = svlmm.synthetic_market(), np.arange(1.0, 151)
    curve = svlmm.DiscountCurve(maturity=years, discount_factor=short.curve.discount(years))
    long = attrs.evolve(short, curve=curve)
    for name, options in _KINDS.items():
        cpu_seconds(short, options)  # pays for compiling
        turns = [(cpu_seconds(long, options), cpu_seconds(short, options)) for _ in range(rounds)]
        ratio = statistics.median(a / b for a, b in turns)
        figure = f"{ratio:.2f} times the CPU time on 60 years, {duration(min(b for _, b in turns))}"
        yield f"{name} on 150 years", figure, "1"
    needed = svlmm.calibrate(short).model.extended(80)
    simulation_seconds(needed)
    turns = [
        simulation_seconds(needed.extended(150)) / simulation_seconds(needed) for _ in range(9)
    ]
    yield "Simulating on 150 years", f"{statistics.median(turns):.2f} times that on 80", "1.1"
