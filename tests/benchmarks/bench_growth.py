"""Time and memory of one evaluation at 1, 3 and 10 times the usual quotes and periods."""

import tracemalloc

import numpy as np
from bench_pricing import evaluation
from timing import best, duration

import svlmm
from support import make_model

FACTORS = (1, 3, 10)


def more_strikes(factor):
    usual = svlmm.paper_swaptions()
    many = usual[np.tile(np.arange(len(usual)), factor)]
    offset = many.strike_offset + np.repeat(np.arange(factor), len(usual)) * 5e-4
    return make_model(), svlmm.Swaptions(expiry=many.expiry, tenor=many.tenor, strike_offset=offset)


def finer_grid(factor):
    return make_model(period=1 / factor), svlmm.paper_swaptions()


def rows():
    for spec in ("edgeworth-smile", "heston-lognormal", "fft-lognormal"):
        for what, build in (
            ("350, 1,050, 3,500 quotes", more_strikes),
            ("60, 180, 600 periods", finer_grid),
        ):
            times, peaks = [], []
            for factor in FACTORS:
                evaluate = evaluation(spec, *build(factor))
                times.append(duration(best(evaluate, 0.3)))
                tracemalloc.start()
                evaluate()
                peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.2g}")
                tracemalloc.stop()
            yield f"`{spec}`, {what}", f"{', '.join(times)}; {', '.join(peaks)} MB", ""
