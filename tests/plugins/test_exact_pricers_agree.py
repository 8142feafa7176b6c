"""The integral against the FFT over the whole box of bounds: the test that errors are honest.

SVLMM_BOX_MODELS=10000 pytest tests/plugins/test_exact_pricers_agree.py -s runs it at length.
"""

import os

import numpy as np
import pytest

import svlmm
from box import draw, excess
from svlmm.harness.checks import check_prices, malformed

MODELS = int(os.environ.get("SVLMM_BOX_MODELS", 150))
HARD = (464, 1744, 1885)  # kappa xi is far below zero, which amplifies rounding near z = 0


def both_sides(swaptions):
    twice = swaptions[np.tile(np.arange(len(swaptions)), 2)]
    payer = np.arange(len(twice)) < len(swaptions)
    return svlmm.Swaptions(
        expiry=twice.expiry, tenor=twice.tenor, strike_offset=twice.strike_offset, payer=payer
    )


@pytest.mark.parametrize("suffix", ["", "-lognormal"], ids=["normal", "lognormal"])
def test_integral_and_fft_agree_within_their_errors(suffix):
    pricers = [svlmm.pricer(name + suffix) for name in ("heston", "fft")]
    faults, ok, worst = [], [], 0.0
    for seed in sorted({*range(MODELS), *HARD}):
        model, swaptions = draw(seed)
        swaptions = both_sides(swaptions)
        results = [pricer.price(model, swaptions) for pricer in pricers]
        for pricer, prices in zip(pricers, results, strict=True):
            checks = check_prices(model, prices, pricer.dynamics, pricer.kind)
            found = [malformed(prices, model, swaptions), *(check.detail for check in checks)]
            faults += [f"seed {seed}, {pricer.name}: {fault}" for fault in found if fault]
        ratio = excess(*results)
        if not ratio.max() <= 1:
            where = swaptions.label(ratio.argmax())
            faults.append(f"seed {seed}: {where} differs by {ratio.max():.3g} times the errors")
        ok.append([results[0].ok, results[1].ok, results[0].ok & results[1].ok])
        worst = max(worst, ratio.max())
    integral, fft, compared = np.mean(ok, axis=(0, 2))
    print(f"\nok: integral {integral:.2%}, FFT {fft:.2%}; largest gap over errors {worst:.2f}")
    assert not faults, "\n".join(faults)
    assert compared > 0.9  # a status must not be how they agree
