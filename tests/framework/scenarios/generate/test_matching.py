"""Matched, rescaled and antithetic scenarios, judged from their own columns."""

import functools
import itertools
import json
import os
import subprocess
import sys

import attrs
import numpy as np
import pytest

import svlmm
from support import cli, make_model
from svlmm.api.model_file import model_from_dict
from svlmm.scenarios.generate import instruments, rescale, sampling
from svlmm.scenarios.generate.exchange import nearest_subset

BP = 1e-4
MODEL = make_model(years=14)
SMALL = {"paths": 400, "horizon": 8, "maturities": 6, "seed": 2}
EXPIRY, TENOR, OFFSET = (x.ravel() for x in np.meshgrid([1, 4, 8], [1, 6], [-60 * BP, 0, 70 * BP]))
QUOTES = svlmm.Swaptions(expiry=EXPIRY, tenor=TENOR, strike_offset=OFFSET)


@pytest.fixture
def small_pool(monkeypatch):
    monkeypatch.setattr(sampling, "SMALLEST_POOL", 2048)
    monkeypatch.setattr(instruments, "PRICERS", ("monte-carlo:paths=8192,steps=4",))


@functools.cache
def matched(**options):
    return svlmm.simulate(MODEL, matched=True, swaptions=QUOTES, **SMALL | options)


def gaps_bp(scenarios, prices):
    values, step = [], scenarios.time[1]
    quotes, offset = prices.swaptions, prices.swaps.offset
    for q, side in enumerate(np.where(offset >= 0, 1, -1)):
        date = round(quotes.expiry[q] / step)
        bonds = scenarios.zcb[:, date, : round(quotes.tenor[q] / step)]
        swap = 1 - bonds[:, -1] - prices.strike[q] * step * bonds.sum(axis=1)
        values.append(np.mean(scenarios.deflator[:, date] * np.maximum(side * swap, 0)))
    vols = svlmm.implied_normal_vol(values / prices.annuity, 0, abs(offset), quotes.expiry)
    return (vols - prices.normal_vol) / BP


def rms(values):
    return np.sqrt(np.mean(values**2))


def deflated_ratios(scenarios, curve):
    bonds = np.concatenate([np.ones_like(scenarios.zcb[..., :1]), scenarios.zcb], axis=2)
    ends = np.add.outer(scenarios.time, [0, *scenarios.maturity]) / curve.period
    means = (scenarios.deflator[..., None] * bonds).mean(axis=0)
    return means / curve.discount_factors[np.rint(ends).astype(int)]


@pytest.mark.parametrize("options", [{}, {"rescale": True}, {"antithetic": True, "rescale": True}])
def test_matched_paths_reprice_the_model_and_say_how_well(options):
    found = matched(**options)
    true = svlmm.pricer("monte-carlo", seed=7).price(MODEL, QUOTES)
    plain = svlmm.simulate(MODEL, **SMALL, antithetic="antithetic" in options)
    assert rms(gaps_bp(found, true)) < 0.3 < 1.5 < rms(gaps_bp(plain, true))
    told = found.summary.matching
    assert told.swaptions.count == len(QUOTES)
    assert told.swaptions.rms_bp == pytest.approx(rms(gaps_bp(found, true)), abs=0.08)
    assert told.swaptions.rms_bp_before == pytest.approx(rms(gaps_bp(plain, true)), abs=0.08)
    assert told.swaptions.rms_bp < told.unmatched.rms_bp < told.unmatched.rms_bp_before / 3
    for gap, sample in ((told.bond_gap, found), (told.bond_gap_before, plain)):
        assert gap == pytest.approx(abs(deflated_ratios(sample, MODEL.curve) - 1).max(), abs=1e-12)
    assert told.bond_gap < told.bond_gap_before / 5


def test_matched_paths_are_untouched_paths_of_the_pool_with_its_quantiles():
    found = matched()
    pool = svlmm.simulate(MODEL, **SMALL | {"paths": found.summary.matching.pool})
    kept = found.summary.matching.kept - 1
    assert np.unique(kept).size == len(found) == 400
    for name in ("deflator", "variance", "zcb"):
        np.testing.assert_array_equal(getattr(found, name), getattr(pool, name)[kept])
    for level in (0.02, 0.1, 0.4, 0.6, 0.9, 0.98):
        share = (found.zcb[:, 1:] < np.quantile(pool.zcb[:, 1:], level, axis=0)).mean(axis=0)
        assert rms(share - level) < np.sqrt(level * (1 - level) / 400)  # that of a random sample


def test_matching_keeps_antithetic_pairs_together():
    kept = matched(antithetic=True, rescale=True).summary.matching.kept
    assert (kept[::2] % 2 == 1).all()
    np.testing.assert_array_equal(kept[1::2], kept[::2] + 1)


def test_a_subset_takes_the_path_from_the_tail_that_greed_alone_would_pass_over():
    """The first column's mean needs one rare row, whose other columns are far out."""
    features = 100 * np.random.default_rng(0).standard_normal((16_000, 40))
    features[:, 0], rare = -3, slice(1000, None, 400)
    features[rare] *= 4
    features[rare, 0] = 1200
    features = np.rint(features).astype(np.float32)
    kept = nearest_subset([features], 400)
    assert np.unique(kept).size == 400
    assert np.count_nonzero(features[kept, 0] > 0) == 1
    assert (
        np.linalg.norm(features[kept].sum(axis=0)) < np.linalg.norm(features[:400].sum(axis=0)) / 15
    )


@pytest.mark.parametrize("every_period", [False, True])
def test_a_model_with_short_periods_is_matched_on_its_own_swaps(every_period):
    model = make_model(period=0.25, years=8)
    quotes = svlmm.Swaptions(expiry=[1, 3, 0.5], tenor=[5, 2, 1], strike_offset=20 * BP)
    options = {"paths": 300, "horizon": 3, "maturities": 5}
    found = svlmm.simulate(
        model, matched=True, swaptions=quotes, every_period=every_period, **options
    )
    told = found.summary.matching
    assert (told.swaptions.count, told.left_out) == ((3, 0) if every_period else (2, 1))
    whole = svlmm.simulate(model, every_period=True, **options | {"paths": told.pool})
    chosen = whole[told.kept - 1]
    true = svlmm.pricer("monte-carlo", paths=2**15).price(model, quotes[: told.swaptions.count])
    assert rms(gaps_bp(chosen, true)) < 0.3


@attrs.frozen(kw_only=True)
class Uneven(svlmm.Simulator):
    """A released plugin's shape: it declares nothing, and its blocks have sizes of their own."""

    name = "uneven"
    paths: int = 100
    seed: int = 0

    def simulate(self, model, horizon):
        ours = svlmm.simulator("monte-carlo", paths=self.paths, seed=self.seed, sampling="pseudo")
        for block in ours.simulate(model, horizon):
            for part in (slice(0, 1), slice(1, 1), slice(1, None)):
                names = ("forwards", "variance", "deflator")
                yield svlmm.Paths(
                    period=block.period, **{n: getattr(block, n)[..., part] for n in names}
                )


@pytest.mark.usefixtures("small_pool")
def test_any_simulator_is_matched_and_rescaled():
    options = SMALL | {"matched": True, "rescale": True, "cap": 0.03}
    ours, theirs = (
        svlmm.simulate(MODEL, simulator=s, **options) for s in ("monte-carlo", Uneven())
    )
    np.testing.assert_allclose(theirs.zcb, ours.zcb, rtol=1e-13)
    assert theirs.summary.leakage.touched == ours.summary.leakage.touched > 0


@pytest.mark.usefixtures("small_pool")
def test_a_simulator_that_does_not_repeat_itself_is_not_matched():
    seeds = itertools.count()

    @attrs.frozen(kw_only=True)
    class Forgetful(Uneven):
        def simulate(self, model, horizon):
            return Uneven(paths=self.paths, seed=next(seeds)).simulate(model, horizon)

    with pytest.raises(svlmm.InputError, match="other paths for the same seed"):
        svlmm.simulate(MODEL, simulator=Forgetful(), matched=True, **SMALL)


@pytest.mark.usefixtures("small_pool")
def test_values_with_a_large_standard_error_are_priced_again(monkeypatch):
    pricers = ("monte-carlo:paths=256", "monte-carlo:paths=16384", "never-needed")
    monkeypatch.setattr(instruments, "PRICERS", pricers)
    told = svlmm.simulate(MODEL, matched=True, **SMALL).summary.matching
    assert (told.pricer, told.swaptions.pricer_error_bp < 0.25) == (pricers[1], True)
    monkeypatch.setattr(instruments, "PRICERS", pricers[:1])
    assert "standard error of" in svlmm.simulate(MODEL, matched=True, **SMALL).summary.warnings[0]


@pytest.mark.parametrize("option", [{"antithetic": True}, {"limits": ":50%"}])
def test_a_simulator_is_not_asked_for_what_it_does_not_declare(option):
    with pytest.raises(svlmm.NotApplicable, match="uneven does not declare"):
        svlmm.simulate(MODEL, simulator=Uneven(), **SMALL, **option)


@pytest.mark.parametrize("held", [0, 2**30])
def test_rescaling_multiplies_each_column_by_one_number_a_date(monkeypatch, held):
    monkeypatch.setattr(rescale, "_HELD_BYTES", held)
    options = SMALL | {"paths": 2500, "cap": 0.03}
    plain, found = svlmm.simulate(MODEL, **options), svlmm.simulate(MODEL, rescale=True, **options)
    np.testing.assert_allclose(deflated_ratios(found, MODEL.curve), 1, rtol=1e-13)
    for ratio in (found.zcb / plain.zcb, found.deflator / plain.deflator):
        assert np.ptp(ratio, axis=0).max() < 1e-15
        assert (ratio[:, 0] == 1).all()
    np.testing.assert_array_equal(found.variance, plain.variance)
    change = 1 / deflated_ratios(plain, MODEL.curve) - 1
    np.testing.assert_allclose(found.summary.rescaling.change, change, atol=1e-13)
    np.testing.assert_array_equal(found.summary.leakage.change, plain.summary.leakage.change)


def test_paths_that_have_all_exploded_cannot_be_rescaled():
    model = make_model(d=0.6, shift=0.5)
    with pytest.raises(svlmm.InputError, match=r"every path has a deflated price of 0 at year \d+"):
        svlmm.simulate(model, paths=1, rescale=True)


@pytest.mark.parametrize(
    ("options", "treatments", "version"),
    [
        ({}, [], 1),
        ({"cap": 0.2, "floor": -0.1}, ["cap", "floor"], 1),
        ({"limits": svlmm.Limits(ceiling=0.5)}, ["limits"], 2),
        ({"simulator": "monte-carlo:antithetic=true"}, ["antithetic"], 2),
        ({"rescale": True}, ["rescaled"], 2),
    ],
)
def test_the_description_names_each_treatment(options, treatments, version):
    told = svlmm.simulate(MODEL, **SMALL, **options).summary.to_dict()
    assert (told["format"], told["treatments"]) == (f"svlmm-scenarios/{version}", treatments)
    assert ("antithetic" in told["simulator"]["options"]) == ("antithetic" in treatments)


@pytest.mark.usefixtures("small_pool")
def test_a_description_with_every_treatment_gives_the_same_bytes_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    svlmm.save_model(MODEL, "model.json")
    (tmp_path / "a.csv").write_text("expiry,tenor,strike_offset_bp\n2,3,0\n2,3,900\n9,1,0\n")
    (tmp_path / "b.csv").write_text("expiry,tenor,strike\n5,5,0.01\n")
    flags = "--paths 200 --horizon 6 --maturities 5 --limits -10%:60% --antithetic --matched "
    flags += "--swaptions a.csv --swaptions b.csv --cap 9% --rescale --out one.csv"
    done = cli("simulate", "model.json", *flags.split())
    assert done.status == 0
    assert "1 swaption cannot be matched (9y x 1y ATM)" in done.err
    assert "omit 1 swaption, so far from the money" in done.err
    assert "2 matched swaptions" in done.out
    told = json.loads((tmp_path / "one.csv.json").read_text())
    assert told["treatments"] == ["limits", "antithetic", "matched", "cap", "rescaled"]
    assert "selected from a pool of 2,048" in told["matching"]["method"]
    keywords = ("horizon", "maturities", "cap", "floor", "matched", "rescale")
    svlmm.simulate(
        model_from_dict(told["model"]),
        simulator=svlmm.simulator(told["simulator"]["name"], **told["simulator"]["options"]),
        swaptions=svlmm.Swaptions(**told["matching"]["swaptions"]["given"]),
        **{key: told["options"][key] for key in keywords},
    ).save("two.csv")
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()


def test_one_thread_writes_the_same_bytes(tmp_path):
    svlmm.save_model(MODEL, tmp_path / "model.json")
    code = (
        "import svlmm, sys; model = svlmm.load_model('model.json'); "
        f"quotes = svlmm.Swaptions(expiry={EXPIRY.tolist()}, tenor={TENOR.tolist()}, "
        f"strike_offset={OFFSET.tolist()}); "
        f"options = {SMALL | {'matched': True, 'rescale': True, 'out': 'one.csv'}}; "
        "svlmm.simulate(model, swaptions=quotes, **options)"
    )
    single = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | single, check=True)
    matched(rescale=True).save(tmp_path / "all.csv")
    for suffix in (".csv", ".csv.json"):
        assert (tmp_path / f"one{suffix}").read_bytes() == (tmp_path / f"all{suffix}").read_bytes()


@pytest.mark.usefixtures("small_pool")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"swaptions": QUOTES}, "give --matched too"),
        ({"antithetic": True, "paths": 7}, "paths must be even"),
        ({"matched": True, "paths": 20_000}, "16,384 paths can be matched"),
        ({"matched": True, "swaptions": svlmm.Swaptions(expiry=9, tenor=1)}, "none of the"),
        ({"matched": True, "swaptions": svlmm.Swaptions(expiry=[1] * 40_000, tenor=1)}, "at most"),
        ({"matched": True, "swaptions": svlmm.Swaptions(expiry=1, tenor=1, strike=-1)}, "so far"),
        ({"limits": ":1%"}, "at least twice today's highest forward"),
        ({"limits": "-0.0001%:"}, "floor"),
        ({"limits": 0.5}, "limits must be a svlmm.Limits"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.simulate(MODEL, **SMALL | options)


def test_limits_replace_the_models_own_and_none_removes_them():
    model = attrs.evolve(MODEL, limits=svlmm.Limits(ceiling=0.04))
    own, other, none = (svlmm.simulate(model, limits=x, **SMALL) for x in (None, ":5%", "none"))
    highest = [(1 / found.zcb[..., 0] - 1).max() for found in (own, other, none)]
    assert highest[0] < 0.04 < highest[1] < 0.05 < highest[2]
    np.testing.assert_array_equal(none.zcb, svlmm.simulate(MODEL, **SMALL).zcb)
