"""The shocks that a block carries, one grid for several models, and a shorter block."""

import attrs
import numpy as np
import pytest
from scipy import stats

import svlmm
from support import make_model


def joined(blocks, name):
    return np.concatenate([getattr(block, name) for block in blocks], axis=-1)


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
@pytest.mark.parametrize("coupling", ["constant", "factor"])
def test_shocks_are_standard_normal_and_independent_of_the_past(sampling, coupling):
    model = make_model(period=0.5, years=6, coupling=coupling, epsilon=1.5)
    simulator = svlmm.simulator("monte-carlo", paths=16_384, sampling=sampling)
    blocks = list(simulator.simulate_every(model, 3, 2))
    shocks, variance = joined(blocks, "shocks"), joined(blocks, "variance")
    assert shocks.shape == (3, model.drivers(6)[0].shape[2], 16_384)
    rows, noise = shocks.reshape(-1, 16_384), 4.5 / 128
    assert np.abs(np.cov(rows) - np.eye(len(rows))).max() < 1.5 * noise
    assert min(stats.kstest(row, "norm").pvalue for row in rows) > 1e-4
    for last in shocks[-1]:
        assert abs(np.corrcoef(last**2, variance[-2])[0, 1]) < noise


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
def test_with_a_fixed_variance_the_shocks_give_the_move_of_a_forward(sampling):
    model = make_model(years=6, epsilon=0.0)
    (block,) = svlmm.simulator("monte-carlo", paths=64, sampling=sampling).simulate(model, 3)
    gamma = model.drivers(3)[0][2, 4]
    move = np.diff(np.log(block.forwards[2:, 4] + model.shift), axis=0)[0]
    assert np.std(move - gamma @ block.shocks[2]) < 0.005 * np.std(move)  # the drift is the rest


@attrs.frozen(kw_only=True)
class Plain(svlmm.Simulator):
    name = "plain"
    paths: int = 70
    seed: int = 0

    def simulate(self, model, horizon):
        return svlmm.simulator("monte-carlo", paths=70, sampling="pseudo").simulate(model, horizon)


def test_shocks_between_wider_dates_are_the_scaled_sums_of_each_period():
    model = make_model(period=0.25, years=4)
    fast = svlmm.simulator("monte-carlo", paths=70, sampling="pseudo").simulate_every(model, 2, 4)
    plain = Plain().simulate_within(model, 2, 4, 10)
    np.testing.assert_allclose(joined(fast, "shocks"), joined(plain, "shocks"), atol=1e-13)


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
def test_leaving_out_later_forwards_changes_no_bit_of_the_others(sampling):
    rising = make_model(years=40, a=-0.1, b=0.0, c=0.05, d=0.2)  # the last forward sets the grid
    model = attrs.evolve(rising, limits=svlmm.Limits(floor=-0.01))
    simulator = svlmm.simulator("monte-carlo", paths=100, sampling=sampling)
    whole, short = (
        list(simulator.simulate(model, 5)),
        list(simulator.simulate_within(model, 5, 1, 9)),
    )
    np.testing.assert_array_equal(joined(short, "forwards"), joined(whole, "forwards")[:, :9])
    np.testing.assert_array_equal(joined(short, "deflator"), joined(whole, "deflator"))


def test_a_subclass_that_simulates_in_its_own_way_is_not_passed_by():
    @attrs.frozen(kw_only=True)
    class Halved(type(svlmm.simulator("monte-carlo"))):
        def simulate(self, model, horizon):
            for block in super().simulate(model, horizon):
                yield attrs.evolve(block, deflator=block.deflator / 2)

    (block,) = Halved(paths=8).simulate_within(make_model(years=6), 2, 1, 3)
    assert (block.deflator[0] == 0.5).all()


def test_models_in_step_share_their_random_numbers():
    calm = attrs.evolve(make_model(years=12), limits=svlmm.Limits(floor=-0.008))
    wild = calm.with_parameters(d=0.25)
    simulator = svlmm.simulator("monte-carlo", paths=64, sampling="pseudo")

    def same(method):
        first, second = (joined(method.simulate(model, 6), "shocks") for model in (calm, wild))
        return np.array_equal(first, second)

    assert not same(simulator)
    assert same(simulator.in_step([calm, wild], 6))
    assert simulator.in_step([wild, wild], 6) == simulator


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
@pytest.mark.parametrize("antithetic", [False, True])
def test_chosen_paths_are_those_of_the_whole_run_bit_for_bit(sampling, antithetic):
    model = attrs.evolve(make_model(years=12, d=0.3), limits=svlmm.Limits(floor=-0.02, ceiling=0.1))
    simulator = svlmm.simulator("monte-carlo", paths=5000, sampling=sampling, antithetic=antithetic)
    numbers = np.sort(np.random.default_rng(0).choice(5000, 2100, replace=False))
    own = list(simulator.simulate_within(model, 6, 1, 10, numbers))
    whole = list(svlmm.Simulator.simulate_within(simulator, model, 6, 1, 10, numbers))
    np.testing.assert_array_equal(joined(own, "forwards"), joined(whole, "forwards")[:, :10])
    for name in ("variance", "deflator", "shocks"):
        np.testing.assert_array_equal(joined(own, name), joined(whole, name))
