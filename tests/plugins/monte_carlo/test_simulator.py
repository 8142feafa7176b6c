import subprocess
import sys
import threading

import attrs
import numpy as np
import pytest

import svlmm
from support import make_model
from svlmm_monte_carlo import threads


def simulate(model, horizon, **options):
    blocks = list(svlmm.simulator("monte-carlo", **options).simulate(model, horizon))
    names = ("forwards", "variance", "deflator", "capped")
    joined = {name: np.concatenate([getattr(b, name) for b in blocks], axis=-1) for name in names}
    return svlmm.Paths(period=blocks[0].period, **joined)


def assert_mean(samples, expected):
    """Within 4 standard errors: the seeds are fixed, and the dates are strongly correlated."""
    error = samples.std(axis=-1) / np.sqrt(samples.shape[-1])
    np.testing.assert_array_less(np.abs(samples.mean(axis=-1) - expected), 4 * error + 1e-13)


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
@pytest.mark.parametrize("count", [1, 65, 2500])
def test_there_are_exactly_as_many_paths_as_asked(sampling, count):
    model = make_model(years=12)
    paths = simulate(model, 5, paths=count, sampling=sampling)
    assert paths.forwards.shape == (6, 12, count)
    assert paths.variance.shape == paths.deflator.shape == (6, count)
    assert np.unique(paths.forwards[5, 11]).size == count
    assert (paths.forwards[0] == model.curve.forwards[:, None]).all()
    assert (paths.forwards[2:, 2] == paths.forwards[2, 2]).all()
    assert not paths.capped.any()


@pytest.mark.parametrize("period", [1.0, 0.25])
def test_a_pseudo_random_path_depends_on_its_seed_and_index_alone(period):
    model = make_model(period=period, years=8)
    longer = attrs.evolve(model, curve=model.curve.extended(round(30 / period)))
    few = simulate(model, 3, paths=700, sampling="pseudo", seed=5)
    many = simulate(longer, 10, paths=1000, sampling="pseudo", seed=5)
    dates, count, _ = few.forwards.shape
    np.testing.assert_array_equal(few.forwards, many.forwards[:dates, :count, :700])
    np.testing.assert_array_equal(few.variance, many.variance[:dates, :700])
    other = simulate(model, 3, paths=700, sampling="pseudo", seed=6)
    assert not np.isin(other.forwards[-1, -1], few.forwards[-1, -1]).any()


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
def test_threads_change_nothing(monkeypatch, sampling):
    model, results = make_model(years=20), []
    swaptions = svlmm.Swaptions(expiry=[2, 10], tenor=10)
    for count in (1, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        results.append([simulate(model, 5, paths=9000, sampling=sampling).forwards])
        for name in ("monte-carlo", "monte-carlo-frozen"):
            prices = svlmm.pricer(name, paths=20_000, sampling=sampling).price(model, swaptions)
            results[-1] += [prices.price, prices.error]
    for one, three in zip(*results, strict=True):
        np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize("count", [2, 70, 4200])
def test_antithetic_paths_mirror_the_plain_ones(count):
    """With a fixed variance and no drift to speak of, ln(F + shift) is linear in the numbers."""
    model = make_model(period=0.01, years=0.05, epsilon=0.0)
    pairs = simulate(model, 0.03, paths=count, sampling="pseudo", antithetic=True)
    plain = simulate(model, 0.03, paths=count // 2, sampling="pseudo")
    np.testing.assert_array_equal(pairs.forwards[..., ::2], plain.forwards)
    change = np.log((pairs.forwards[3, 4] + model.shift) / (model.curve.forwards[4] + model.shift))
    mean = -0.5 * 0.01 * np.sum(model.gamma(3)[:, 4] ** 2)
    np.testing.assert_allclose(change[::2] + change[1::2], 2 * mean, atol=2e-6)


def test_chosen_dates_are_those_of_the_whole_paths_and_take_the_same_bounds():
    model, simulator = make_model(period=0.25, years=4), svlmm.simulator("monte-carlo", paths=100)
    (whole,), (yearly,) = simulator.simulate(model, 3), simulator.simulate_every(model, 3, 4)
    for first, second in ((whole, yearly), (whole.bounded(cap=0.003), yearly.bounded(cap=0.003))):
        np.testing.assert_array_equal(first.forwards[::4], second.forwards)
        np.testing.assert_array_equal(first.deflator[::4], second.deflator)


def test_numba_num_threads_limits_the_threads(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    cores = threads.thread_count()
    for asked, expected in (("1", 1), ("9999", cores), ("many", cores)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", asked)
        assert threads.thread_count() == expected


def test_a_reader_that_stops_early_leaves_no_thread(monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    blocks = svlmm.simulator("monte-carlo", paths=10**8, sampling="pseudo").simulate(
        make_model(), 5
    )
    next(blocks)
    blocks.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("svlmm")]


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
@pytest.mark.parametrize("coupling", ["constant", "factor"])
def test_deflated_bonds_and_the_variance_have_their_known_means(sampling, coupling):
    model = make_model(years=25, coupling=coupling, v0=0.6, kappa=0.1, theta=1.4, epsilon=1.2)
    assert model.variance.feller_ratio < 0.2
    paths, bonds = (
        simulate(model, 15, paths=30_000, sampling=sampling),
        model.curve.discount_factors,
    )
    assert_mean(paths.deflator, bonds[:16])
    for date in (1, 5, 15):
        deflated = paths.deflator[date] / np.cumprod(1 + paths.forwards[date, date:], axis=0)
        assert_mean(deflated, bonds[date + 1 :])
    fade = np.exp(-0.1 * np.arange(16))
    mean = 1.4 - 0.8 * fade
    assert_mean(paths.variance, mean)
    spread = 1.2**2 / 0.1 * (1 - fade) * (0.6 * fade + 0.7 * (1 - fade))
    assert_mean((paths.variance - mean[:, None]) ** 2, spread)
    assert paths.variance.min() == 0


@pytest.mark.parametrize("scheme", ["predictor-corrector", "log-euler"])
@pytest.mark.parametrize("rho", [-1.0, -0.6, 1.0])
def test_rates_and_variance_have_the_correlation_rho(scheme, rho):
    model = make_model(period=0.02, years=0.2, rho=rho, epsilon=0.3)
    paths = simulate(model, 0.02, paths=8192, scheme=scheme)
    found = np.corrcoef(np.log(paths.forwards[1, 5] + model.shift), paths.variance[1])[0, 1]
    assert found == pytest.approx(rho, abs=0.005)


@pytest.mark.parametrize("rho", [-1.0, 0.2, 1.0])
def test_paths_are_continuous_at_epsilon_zero(rho):
    zero, tiny = (
        simulate(make_model(years=10, epsilon=epsilon, rho=rho, v0=1.3), 10, paths=256)
        for epsilon in (0.0, 1e-9)
    )
    np.testing.assert_allclose(tiny.forwards, zero.forwards, atol=1e-8)
    np.testing.assert_allclose(zero.variance[:, 0], 1 + 0.3 * np.exp(-0.3 * np.arange(11)))
    assert zero.forwards[5, 8].std() > 0.005


def test_exploding_paths_stay_finite_and_are_marked():
    paths = simulate(make_model(d=0.5, epsilon=2.0, rho=0.7), 60, paths=512, sampling="pseudo")
    assert 0 < paths.capped.sum() < len(paths)
    assert np.isfinite(paths.forwards).all()
    assert (paths.deflator >= 0).all()
    assert paths.capped[paths.forwards.max(axis=(0, 1)) > 0.99e12].all()


def test_past_sobols_dimensions_the_rest_is_pseudo_random_and_it_says_so(caplog):
    model, options = make_model(years=17), {"paths": 256, "steps": 1000}
    paths = simulate(model, 15, **options)
    assert "pseudo-random" in caplog.text
    assert_mean(paths.deflator, model.curve.discount_factors[:16])
    prices = svlmm.pricer("monte-carlo", **options).price(
        model, svlmm.Swaptions(expiry=15, tenor=1)
    )
    assert "21,201" in prices.notes[0]


@pytest.mark.parametrize("horizon", [0, -1, 2.5, 11, float("nan"), float("inf"), "5"])
def test_a_bad_horizon_is_refused_before_any_block_is_asked_for(horizon):
    with pytest.raises(svlmm.InputError, match="horizon must be"):
        svlmm.simulator("monte-carlo").simulate(make_model(years=10), horizon)


def test_a_literal_model_is_refused_with_the_coupling_to_use():
    with pytest.raises(svlmm.NotApplicable, match="'constant' coupling"):
        svlmm.simulator("monte-carlo").simulate(make_model(coupling="literal"), 5)


def test_bounds_act_on_the_output_and_the_deflator_follows():
    paths = simulate(make_model(years=12), 10, paths=200)
    np.testing.assert_allclose(paths.bounded().deflator, paths.deflator, rtol=1e-13)
    held = paths.bounded(floor=0.0, cap=0.03)
    assert paths.forwards[0].min() < 0
    np.testing.assert_array_equal(held.forwards[0], paths.forwards[0])
    np.testing.assert_array_equal(held.forwards[1:, 1:], paths.forwards[1:, 1:].clip(0, 0.03))
    np.testing.assert_allclose(held.deflator[10], 1 / np.prod(1 + held.forwards[10, :10], axis=0))
    assert held.deflator[1, 0] == pytest.approx(paths.deflator[1, 0])
    for bounds in ({"floor": 0.1, "cap": 0.05}, {"cap": float("nan")}, {"cap": -2.0}):
        with pytest.raises(svlmm.InputError, match="cap"):
            paths.bounded(**bounds)


def test_importing_the_plugin_is_light():
    code = "import sys, svlmm_monte_carlo; sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
