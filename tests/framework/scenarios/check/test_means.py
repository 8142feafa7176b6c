import numpy as np
import pytest
from scipy import optimize, stats

from svlmm.scenarios.check.means import FALSE_ALARM
from svlmm.scenarios.check.sampling import Sampling, closest_pairing, moments_of_sum


def means_of(values, weight=None, pairing=None):
    """`values` has shape (paths, variables)."""
    weight = np.ones(len(values)) if weight is None else weight
    sampling = Sampling(weight=weight / weight.sum(), pairing=pairing)
    return sampling.means(sampling.moments(values.T))


def test_the_moments_are_scipys():
    values = 1e3 + np.random.default_rng(0).lognormal(size=(500, 3))
    found = means_of(values)
    np.testing.assert_allclose(found.mean, values.mean(axis=0), rtol=1e-13)
    np.testing.assert_allclose(found.error, stats.sem(values), rtol=1e-11)
    np.testing.assert_allclose(found.skewness, stats.skew(values) / 500**0.5, rtol=1e-10)


def test_the_long_end_of_an_interval_solves_halls_equation():
    found = means_of(np.random.default_rng(0).lognormal(size=(2000, 1)))
    a, quantile = 1.05 * found.skewness[0] / 3, stats.t.isf(5e-5, 1999)
    t = optimize.brentq(lambda t: t + a * t**2 + a**2 * t**3 / 3 + a / 2 + quantile, -50, 0)
    ends = found.mean + found.error * np.array([[-quantile], [-t]])
    np.testing.assert_allclose(found.interval(1e-4), ends)


def test_a_family_of_long_tailed_means_raises_few_false_alarms_where_student_raises_many():
    """1,500 files of a lognormal martingale: 1.5 alarms are due, and over 5 has odds of 0.4%."""
    random, steps = np.random.default_rng(0), np.diff(2 * np.linspace(0, 1, 26) ** 3)
    ours = students = 0
    for _ in range(1500):
        found = means_of(np.exp(random.normal(-steps / 2, steps**0.5, (200, 25)).cumsum(axis=1)))
        low, high = found.interval(FALSE_ALARM / 25)
        ours += ((low > 1) | (high < 1)).any()
        students += (np.abs(found.mean - 1) > 4.2 * found.error).any()
    assert ours <= 5
    assert students >= 15


def test_a_left_tail_mirrors_a_right_one():
    values = np.random.default_rng(0).lognormal(size=(2000, 1))
    down, up = means_of(values).margins(1e-4)
    assert up > 1.1 * down
    np.testing.assert_allclose(means_of(-values).margins(1e-4), (up, down))


def test_a_weighted_error_is_the_spread_of_weighted_means():
    random = np.random.default_rng(0)
    weight = random.lognormal(size=400)
    values = random.standard_normal((400, 2000))
    found = means_of(values, weight)
    np.testing.assert_allclose(found.mean, np.average(values, axis=0, weights=weight), atol=1e-14)
    assert np.sqrt(np.mean(found.error**2)) == pytest.approx(found.mean.std(), rel=0.05)
    assert found.samples == round(weight.sum() ** 2 / (weight**2).sum())


def test_too_few_pairs_fall_back_on_single_paths_with_the_larger_error():
    half = np.random.default_rng(0).standard_normal(20)
    x = np.concatenate([half, -half])
    values = np.column_stack([x, np.minimum(np.abs(x), 1) * np.sign(np.abs(x) - 0.7)])
    found = means_of(values, pairing=closest_pairing(x))
    errors = [stats.sem(x), stats.sem(values[:20, 1])]  # the odd function's; the even one's pairs'
    np.testing.assert_allclose(
        np.min(found.margins(0.05), axis=0), np.multiply(errors, stats.t.isf(0.025, 39))
    )


def test_the_moments_of_a_sum_are_those_of_its_independent_terms():
    terms = np.random.default_rng(0).gamma([[[2.0]], [[5.0]]], size=(2, 1, 200_000))
    sampling = Sampling(weight=np.full(200_000, 1 / 200_000))
    added = moments_of_sum(np.array([sampling.moments(term) for term in terms]))
    np.testing.assert_allclose(added, sampling.moments(terms.sum(axis=0)), rtol=0.03)
