import numpy as np
import pytest
from scipy import stats

import svlmm
from scenario_support import (
    BONDS,
    CURVE,
    TRADES,
    bonds_of,
    bounded,
    by_path,
    checked,
    drifting,
    failed,
    gaussian,
    ho_lee,
    kinds,
    leaking,
    relabelled,
    rescaled,
    rounded,
    rows_of,
    with_certain_deflator,
)
from support import make_model

BONDS_TO_TEN = range(1, 11)
HULL_WHITE = {"reversion": (0.02,), "sigma": (0.01,)}


@pytest.fixture(scope="module")
def sound():
    return gaussian(maturities=BONDS_TO_TEN)


def test_the_generator_has_the_textbook_variance_and_bonds():
    """Hull and White's bond is A exp(-B r), and r has the Ornstein-Uhlenbeck variance."""
    logs = np.log(by_path(gaussian(20_000, 5, (10,), **HULL_WHITE), "zcb_10")[:, 5])
    deviation = 0.01 * np.sqrt((1 - np.exp(-0.2)) / 0.04) * (1 - np.exp(-0.2)) / 0.02
    assert logs.std() == pytest.approx(deviation, rel=0.02)


@pytest.mark.parametrize(
    "fault",
    [
        lambda _: gaussian(maturities=BONDS_TO_TEN, bond_reversion=(0.3,), **HULL_WHITE),
        with_certain_deflator,
        relabelled,
        lambda columns: rescaled(bounded(columns, cap=0.1)),
        lambda columns: rescaled(bounded(columns, floor=-0.01)),
        lambda columns: leaking(columns, 20e-4),
        lambda columns: leaking(columns, 5e-4),
        lambda columns: leaking(columns, -5e-4),
        lambda columns: leaking(rescaled(columns), 20e-4),
    ],
    ids=["reversion", "certain", "shuffled", "cap", "floor", "20bp", "5bp", "-5bp", "late"],
)
def test_arbitrage_with_the_right_means_fails_the_trades_alone(sound, fault):
    check = checked(fault(sound))
    assert (failed(check), check.passed) == ({TRADES}, False)


def test_a_failure_says_where_and_what_gains_how_much(sound):
    reason = checked(leaking(sound, 20e-4)).test(TRADES).reason
    assert "between years 20 and 50" in reason
    assert "selling the 1y bond short gains 20 bp a year" in reason
    reason = checked(with_certain_deflator(sound)).test(TRADES).reason
    assert "buying the 1y bond where the 1y rate is high" in reason


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: gaussian(500, 30, BONDS_TO_TEN, seed=seed),
        lambda seed: gaussian(500, 30, BONDS_TO_TEN, seed=seed, rolled=True),
        lambda seed: gaussian(500, 30, BONDS_TO_TEN, seed=seed, mirrored="halves"),
        lambda seed: rescaled(gaussian(500, 30, BONDS_TO_TEN, seed=seed)),
        lambda seed: rescaled(gaussian(500, 30, (1, 2), seed=seed, rolled=True), bonds=False),
        lambda seed: gaussian(300, 5, (1 / 12, 0.25, 1, 2, 5), seed=seed, steps=12),
        lambda seed: gaussian(500, 30, (1, 2, 5, 10, 20, 30), seed=seed),
        lambda seed: rounded(gaussian(500, 30, BONDS_TO_TEN, seed=seed, rolled=True), 4),
    ],
    ids=["plain", "rolled", "mirrored", "rescaled", "deflator", "monthly", "sparse", "rounded"],
)
def test_sound_tables_pass(make):
    for seed in range(3):
        check = svlmm.check_scenarios(make(seed), CURVE)
        assert (check.passed, check.test(TRADES).verdict) == (True, "pass")
        assert kinds(check) <= {"antithetic", "rescaled"}


def test_a_plain_trade_is_the_mean_return_written_out():
    columns = gaussian(400, 10, (1, 2, 5))
    found = checked(columns).conditional
    deflator, one, two, five = (by_path(columns, name) for name in ("deflator", *bonds_of(columns)))
    rolled = deflator[:, 1:] / (deflator * one)[:, :-1]
    returns = {
        1: rolled - 1,
        2: (deflator * one)[:, 1:] / (deflator * two)[:, :-1] - rolled,
        5: ((deflator * two)[:, 3:] / (deflator * five)[:, :-3] - 1) / 3,
    }
    for maturity, own in returns.items():
        (k,) = np.flatnonzero((found.maturity == maturity) & (found.signal == "always"))
        assert found.gain[k] == pytest.approx(own.mean(), abs=1e-7)
        assert found.error[k] == pytest.approx(stats.sem(own.mean(axis=1)), rel=1e-4)
    short_side = np.minimum(found.high - found.gain, found.gain - found.low) - found.allowance
    quantile = stats.t.isf(1e-3 / found.gain.size / 2, 399)
    np.testing.assert_allclose(short_side, quantile * found.error)


@pytest.mark.parametrize("mirrored", [None, "neighbours"])
def test_the_standard_errors_are_the_spread_of_the_gains(mirrored):
    found = [
        checked(gaussian(200, 20, (1, 2), seed=s, mirrored=mirrored)).conditional for s in range(20)
    ]
    z = np.array([(each.gain / each.error)[each.signal == "level"] for each in found])
    assert z.std() == pytest.approx(1, abs=0.2)


def test_the_smallest_leak_is_one_that_fails(sound):
    leak = checked(sound).smallest_leak_bp * 1e-4
    assert 3e-4 < leak < 5e-4
    assert failed(checked(leaking(sound, leak, after=40))) == {TRADES}
    assert checked(leaking(sound, leak / 4, after=40)).passed


def test_time_steps_may_leak_half_a_basis_point():
    columns = gaussian(100, 15, (1, 2), rolled=True)
    assert checked(leaking(columns, 0.4e-4, after=10)).passed
    assert failed(checked(leaking(columns, 1.2e-4, after=10))) == {TRADES}


def test_one_outlier_hides_no_fault_and_gets_no_pass():
    columns = ho_lee()
    columns["deflator"][1:11] *= 1e3 ** np.arange(1, 11) ** 0.1
    assert checked(columns).test(TRADES).verdict == "inconclusive"
    assert TRADES in failed(checked(drifting(columns, 20e-4)))


@pytest.mark.parametrize("leak", [5e-4, -5e-4])
@pytest.mark.parametrize("factor", [0.01, 1.0, 100.0])
def test_a_leak_that_a_few_paths_lack_is_skewed_and_still_fails(leak, factor):
    columns = gaussian(500, 30, (1, 2), rolled=True)
    deflator = leaking(columns, leak)["deflator"]
    deflator[: 3 * 31] = columns["deflator"][: 3 * 31]
    deflator[30] *= factor
    assert TRADES in failed(checked(columns | {"deflator": deflator}))


def test_the_trades_stand_in_for_means_that_cannot_be_judged():
    check = checked(gaussian(300, 50, range(1, 16)))
    assert (check.test(BONDS).verdict, check.means_outcome.verdict) == ("pass", "pass")
    assert "only the trades cover the bonds of" in check.test(BONDS).reason
    assert check.test(BONDS).reason in check.means_outcome.reason
    assert check.headline.startswith("Passed: no costless trade gains")


def test_the_trades_stand_in_for_no_means_unless_the_paths_are_seen_to_start_on_the_curve():
    columns = gaussian(150, 45, (1, 2))
    check = checked(rows_of(columns, columns["time"] >= 40))
    assert (check.test(TRADES).verdict, check.verdict) == ("pass", "inconclusive")


def test_noisy_trades_do_not_pass():
    check = checked(gaussian(60, 3, (1, 2, 3), sigma=(0.05, 0.05)))
    assert check.test(TRADES).verdict == "inconclusive"


def test_bonds_that_cannot_be_followed_are_named_and_stop_a_pass_of_the_trades():
    check = checked(gaussian(300, 3, (1, 10, 20)))
    assert check.test(TRADES).verdict == "inconclusive"
    assert "bonds of 10y, 20y" in check.findings[-1]
    assert checked(gaussian(300, 3, (10,))).conditional is None


def test_exploding_paths_raise_no_alarm_and_are_mentioned():
    model = make_model(d=0.25)
    check = svlmm.check_scenarios(svlmm.simulate(model, paths=1000, maturities=10), model.curve)
    assert check.distribution.exploding_share > 0.1
    assert (check.test(TRADES).verdict, kinds(check)) == ("pass", set())
    assert check.headline.endswith("of paths are exploding")
