"""A small market that one model fits exactly, so that a sign-off is quick."""

import functools

import numpy as np

import svlmm
from support import make_model

QUICK = ["heston-lognormal", "fft-lognormal"]
SPAN = {"horizon": 10, "maturities": 10}


def sound_model():
    return make_model(years=20, a=0.005, b=0.002, d=0.02, epsilon=0.5, shift=0.2)


@functools.cache
def sound_market():
    expiry, tenor, offset = np.meshgrid([1, 2, 5], [1, 2, 5], [-0.005, 0, 0.005])
    quotes = svlmm.Swaptions(
        expiry=expiry.ravel(), tenor=tenor.ravel(), strike_offset=offset.ravel()
    )
    model = sound_model()
    return svlmm.Market(
        curve=svlmm.DiscountCurve(
            maturity=np.arange(1, 21), discount_factor=model.curve.discount_factors[1:]
        ),
        swaptions=quotes,
        normal_vol=svlmm.pricer("heston-lognormal").price(model, quotes).normal_vol,
    )
