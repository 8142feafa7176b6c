import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import svlmm
from svlmm_calibrators.box import minimise

NAMES = ["least-squares", "multi-start", "nelder-mead"]


def rosenbrock(x):
    return np.append(10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1])


BOUNDED = svlmm.Problem(
    residuals=rosenbrock,
    lower=np.full(3, -2.0),
    upper=np.array([2, 0.6, np.inf]),
    start=np.array([-1.2, 0.5, 0.0]),
)


@given(seed=st.integers(0, 10**6), size=st.integers(1, 12))
def test_the_step_matches_scipys_bounded_least_squares(seed, size):
    random = np.random.default_rng(seed)
    jacobian, residuals = random.normal(size=(15, size)), 3 * random.normal(size=15)
    x, lower, upper = np.clip(random.normal(size=size), -1, 1), -np.ones(size), np.ones(size)
    out, work = np.full(size, np.nan), np.empty((size + 2, size))
    minimise(jacobian.T @ jacobian, jacobian.T @ residuals, 0.25, x, lower, upper, work, out)
    matrix, target = (
        np.vstack([jacobian, 0.5 * np.eye(size)]),
        -np.append(residuals, np.zeros(size)),
    )
    expected = optimize.lsq_linear(matrix, target, (lower - x, upper - x), method="bvls").x
    np.testing.assert_allclose(out - x, expected, atol=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_each_finds_scipys_minimum_on_a_bound(name):
    found = svlmm.calibrator(name).calibrate(BOUNDED)
    expected = optimize.least_squares(rosenbrock, found.x, bounds=(BOUNDED.lower, BOUNDED.upper))
    assert found.converged
    assert found.cost == pytest.approx(2 * expected.cost, rel=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_nan_at_a_trial_point_does_not_abort(name):
    asked = []

    def residuals(x):
        asked.append(x[0])
        return np.array([np.nan if x[0] > 0.32 else np.exp(5 * x[0]) - np.exp(1.5)])

    problem = svlmm.Problem(
        residuals=residuals, lower=-np.ones(1), upper=np.ones(1), start=np.full(1, 0.1)
    )
    assert svlmm.calibrator(name).calibrate(problem).x[0] == pytest.approx(0.3, abs=1e-4)
    assert max(asked) > 0.32


def test_nelder_mead_keeps_to_its_budget_and_says_so():
    calls = []
    problem = attrs.evolve(BOUNDED, residuals=lambda x: calls.append(0) or rosenbrock(x))
    found = svlmm.calibrator("nelder-mead:evaluations=40").calibrate(problem)
    assert (len(calls), found.converged) == (40, False)
    assert "budget of 40" in found.message


def test_multi_start_leaves_a_local_minimum_and_is_seeded():
    problem = svlmm.Problem(
        residuals=lambda x: np.array([np.sin(3 * x[0]), 0.2 * x[0]]),
        lower=np.full(1, -4.0),
        upper=np.full(1, 4.0),
        start=np.full(1, 3.0),
    )
    assert svlmm.calibrator("least-squares").calibrate(problem).cost > 0.3
    first, again, other = (
        svlmm.calibrator("multi-start", seed=s).calibrate(problem) for s in (1, 1, 2)
    )
    assert first.cost < 1e-12
    ends = [[trial.x[0] for trial in found.trials] for found in (first, again, other)]
    assert ends[0] == ends[1] != ends[2]
