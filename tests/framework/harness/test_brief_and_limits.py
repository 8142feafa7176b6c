"""The brief comparison of a fit, models with limits, and pricers that join only when named."""

import json

import attrs
import numpy as np
import pytest

import svlmm
from support import make_model
from suspects import JUDGE, SIMULATION, fair, few_quotes, suspect
from svlmm.api import registry
from svlmm.base.arrays import read_only
from svlmm.harness.compare import compare_pricers

MODEL, QUOTES = make_model(years=30), few_quotes()


@pytest.fixture
def with_the_judge(monkeypatch, fresh_registry):
    """Registers a pricer beside the Heston integrals, and no others."""
    fair(MODEL, QUOTES)  # numba reads entry points of its own, once
    registry.installed.cache_clear()
    points = registry.metadata.entry_points
    monkeypatch.setattr(
        registry.metadata,
        "entry_points",
        lambda **k: [p for p in points(**k) if p.name == "heston"],
    )
    return svlmm.register


def simulation(*, understate=1.0, bias_bp=0.01, receivers_off=0.0):
    """A full simulation whose noise falls with its paths, and a list of the paths that it drew."""
    drawn = []

    @attrs.frozen
    class Noisy(svlmm.Pricer):
        name, dynamics, kind = "noisy", svlmm.Dynamics.FULL, svlmm.Kind.STATISTICAL
        paths: int = 20_000
        seed: int = 0
        steps: int = 12

        def price(self, model, swaptions):
            drawn.append(self.paths)
            error = 10e-4 / np.sqrt(self.paths)
            noise = error * np.random.default_rng(self.seed).normal(size=len(swaptions))
            vol = fair(model, swaptions).normal_vol + noise + receivers_off * ~swaptions.payer
            fields = {"error": error / understate, "bias": bias_bp * 1e-4}
            return svlmm.Prices.from_vols(model, swaptions, vol, **fields)

    return Noisy, drawn


def test_a_brief_comparison_has_the_prices_of_a_plain_call_from_five_eighths_of_the_paths(
    with_the_judge,
):
    pricer, drawn = simulation()
    with_the_judge(pricer)
    result = compare_pricers(MODEL, QUOTES, brief=True)
    assert (result.passed, sum(drawn)) == (True, 12_500)
    plain, ours = pricer(paths=10_000).price(MODEL, QUOTES), result.prices("noisy")
    for name in ("price", "normal_vol", "error", "time_value", "strike", "ok"):
        np.testing.assert_allclose(getattr(ours, name), getattr(plain, name), rtol=1e-7)
    split = result.splits[0]
    assert (split.time_step_within_bp, split.rms_bp["time step"]) == (pytest.approx(0.01), 0)
    np.testing.assert_allclose(sum(split.parts.values()), split.total, atol=1e-17)


def test_a_time_step_that_stands_out_of_the_noise_is_still_simulated(with_the_judge):
    with_the_judge(simulation(bias_bp=0.2)[0])
    split = compare_pricers(MODEL, QUOTES, brief=True).splits[0]
    assert (split.time_step_within_bp, split.rms_bp["time step"] > 0) == (None, True)


def test_a_small_repeat_catches_understated_errors_as_often_as_a_full_one(with_the_judge):
    with_the_judge(simulation(understate=3)[0])

    def caught(seed, **how):
        faults = compare_pricers(MODEL, QUOTES, seed=seed, **how).runs[-1].faults
        return any(fault.startswith("stated error") for fault in faults)

    # Each of 20 quotes is caught beyond 5.03 / 3 standard errors, so a seed is with chance 86%.
    assert 20 <= sum(caught(seed, brief=True) for seed in range(30)) < 30


def test_the_ladders_of_a_brief_comparison_have_the_main_samples_power(with_the_judge):
    with_the_judge(simulation(receivers_off=1.5e-4)[0])  # the repeat would allow 2.3 bp
    assert "noisy fails: parity" in compare_pricers(MODEL, QUOTES, brief=True).failures[0]


def test_the_effect_of_limits_is_shown_and_a_pricer_that_ignores_them_is_left_out():
    model = attrs.evolve(MODEL, limits=svlmm.Limits(ceiling=0.06))
    unaware = suspect(fair, kind="statistical", dynamics="full")
    result = svlmm.compare(model, QUOTES, pricers=[JUDGE, "fft-lognormal", SIMULATION, unaware])
    assert (result.passed, result.runs[3].state) == (True, "not applicable")
    bounded, free = (svlmm.pricer(SIMULATION).price(m, QUOTES).normal_vol for m in (model, MODEL))
    np.testing.assert_allclose(result.limits.change, bounded - free)
    assert result.limits.max_bp > 1
    assert any(f"by {result.limits.rms_bp:.2f} bp rms" in text for text in result.findings)
    assert result.to_dict()["limits"]["rms_bp"] == result.limits.rms_bp
    assert svlmm.compare(MODEL, QUOTES, pricers=[JUDGE, SIMULATION]).limits is None


def test_a_pricer_may_ask_to_join_only_when_named(with_the_judge):
    with_the_judge(attrs.frozen(type("Shy", (type(suspect(fair)),), {"only_when_named": True})))
    assert "suspect" not in [run.name for run in svlmm.compare(MODEL, QUOTES).runs]
    assert svlmm.compare(MODEL, QUOTES, pricers="suspect").verdict == "pass"


def test_a_comparison_leaves_the_arrays_that_kernels_share_as_they_were():
    def writeable(prices):
        swaps = prices.swaps
        parts = (*attrs.astuple(swaps, recurse=False), *swaps.layout, *swaps.grid)
        return [part.flags.writeable for part in parts if isinstance(part, np.ndarray)]

    compared = svlmm.compare(MODEL, few_quotes(), pricers=["heston", "fft"]).prices("heston")
    read_only(compared.swaptions)
    assert writeable(compared) == writeable(fair(MODEL, few_quotes()))


def test_a_comparison_is_plain_data_that_cannot_be_changed():
    result = svlmm.compare(MODEL, QUOTES, pricers=[JUDGE, "edgeworth", SIMULATION], sweep=1)
    json.dumps(result.to_dict(), allow_nan=False)
    arrays = result.pairs[0].gap, result.splits[0].total, result.prices(JUDGE).normal_vol
    assert not any(array.flags.writeable for array in arrays)
