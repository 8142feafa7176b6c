"""The built-in indices and the example pass the conformance checks, and faulty ones do not."""

import runpy

import attrs
import numpy as np
import pytest

import svlmm
from support import ROOT, make_model
from svlmm.testing import check, conformance_test
from svlmm_indices.jarrow_yildirim import JarrowYildirim

Merton = runpy.run_path(str(ROOT / "docs/examples/svlmm-merton/svlmm_merton.py"))["Merton"]
test_conformance = conformance_test("lognormal", "jarrow-yildirim", Merton)


@attrs.frozen(kw_only=True)
class Faulty(svlmm.Index):
    name = "faulty"
    fault: str

    def paths(self, drivers, fit):
        returns = 0.15 * drivers.normal[0] - 0.15**2 / 2
        if self.fault == "premium":
            returns = returns + 0.005
        if self.fault == "reverting":  # every mean is right, and yet a fall foretells a rise
            shock = drivers.normal[0] - 0.2 * np.pad(drivers.normal[0, :, :-1], ((0, 0), (1, 0)))
            variance = 0.15**2 * np.where(np.arange(shock.shape[1]) == 0, 1.0, 0.8**2)
            returns = 0.15 * shock - variance / 2
        if self.fault == "foresight":
            returns = returns[:, ::-1]
        level = drivers.compounded(returns)
        if self.fault == "rescaled":
            level = level / level.mean(axis=0)
        return svlmm.IndexPaths(martingale=level)


@attrs.frozen(kw_only=True)
class StillBonds(JarrowYildirim):
    """Its real bonds have the right means, and ignore the real rate that moves its index."""

    name = "still-bonds"

    def paths(self, drivers, fit):
        still = JarrowYildirim(swaps=self.swaps, real_volatility=0.0).paths(drivers, fit)
        return attrs.evolve(super().paths(drivers, fit), real_zcb=still.real_zcb)


@pytest.mark.parametrize(
    ("index", "failed"),
    [
        (Faulty(fault="premium"), {"martingale"}),
        (Faulty(fault="reverting"), {"martingale"}),
        (Faulty(fault="rescaled"), {"own-path"}),
        (StillBonds(swaps=0.02), {"martingale", "correlated"}),
    ],
    ids=["premium", "reverting", "rescaled", "still-bonds"],
)
def test_a_faulty_index_fails_the_check_that_is_meant_for_it(index, failed):
    assert {outcome.name for outcome in check(index) if outcome.verdict == "fail"} == failed


def test_foresight_is_caught():
    details = {o.name: o.detail for o in check(Faulty(fault="foresight")) if o.verdict == "fail"}
    assert "changes with what happens after it" in details["no-foresight"]


def test_mertons_jumps_dilute_a_correlation_and_the_drivers_make_up_for_it():
    options = {"index": {"equity": Merton()}, "correlation": {"equity:rates": 0.4}}
    found = svlmm.simulate(make_model(), paths=8000, horizon=10, maturities=10, **options)
    returns = np.diff(np.log(found.deflator * found.indices["equity"]))
    changes = np.diff(-np.log(found.bond(10)))
    measured = np.mean([np.corrcoef(x, y)[0, 1] for x, y in zip(returns.T, changes.T, strict=True)])
    assert measured == pytest.approx(0.4, abs=0.015)
    assert np.linalg.norm(found.summary.to_dict()["indices"]["equity"]["loadings"][0]) > 0.5
