import numpy as np
import pytest

import svlmm
from scenario_support import CURVE, checked, gaussian, ho_lee, rows_of


def test_the_distribution_is_that_of_the_rates():
    columns = ho_lee(maturities=(1, 2, 10))
    columns["zcb_1"][4] = 0.4
    found = svlmm.check_scenarios(columns, CURVE).distribution
    short, long = (columns[f"zcb_{m}"].reshape(-1, 11) ** (-1 / m) - 1 for m in (1, 10))
    assert (found.exploding_paths, found.exploded_paths) == (1, 0)
    assert found.exploding[3:6].tolist() == [0, 0.001, 0.001]
    assert found.negative_paths == (short[:, 1:] < 0).any(axis=1).sum()
    np.testing.assert_allclose(found.negative[:, 0], (short < 0).mean(axis=0))
    ranks = [4, 49, 249, 499, 749, 949, 994]
    np.testing.assert_allclose(found.quantiles[7, -1], np.sort(long[:, 7])[ranks], rtol=1e-6)
    assert np.isnan(found.correlation[0]).all()


def test_correlations_are_across_the_paths_that_are_not_exploding(ours):
    found = svlmm.check_scenarios(ours, CURVE).distribution
    rates = np.array([ours[f"zcb_{m:g}"].reshape(-1, 51)[:, :31] for m in found.maturity])
    with np.errstate(divide="ignore"):
        rates = rates ** (-1 / found.maturity[:, None, None]) - 1
    calm = rates[:, (rates <= 1).all(axis=(0, 2))]
    assert calm.shape[1] < 2000
    np.testing.assert_allclose(found.correlation[30], np.corrcoef(calm[..., 30]), atol=1e-5)
    changes = np.corrcoef(calm[..., 30] - calm[..., 29])
    np.testing.assert_allclose(found.change_correlation[30], changes, atol=1e-5)


def test_a_zero_is_counted_and_kept_in_the_mean():
    columns = ho_lee()
    columns["deflator"][10] = columns["zcb_3"][19] = 0.0
    check = svlmm.check_scenarios(columns, CURVE)
    assert check.passed
    assert check.distribution.exploded[[7, 8, 9, 10]].tolist() == [0, 0.001, 0.001, 0.002]
    mean = columns["deflator"][10::11].mean() / CURVE.discount(10)
    assert check.martingale.ratio[10, 0] == pytest.approx(mean, rel=1e-13)


def test_a_rate_at_any_maturity_and_date_counts_as_exploding_or_deeply_negative():
    columns = gaussian(100, 2, (1, 3, 5), steps=4)
    columns["zcb_3"][[1, 10, 19]] = 2.01**-3, 1.99**-3, 0.94**-3
    found = checked(columns).distribution
    assert (found.exploding_share, found.below_minus_5) == (0.01, 0.01)
    assert (found.exploding.tolist(), found.highest_rate) == ([0, 0.01, 0.01], pytest.approx(1.01))


def test_shares_and_quantiles_are_weighted():
    columns = ho_lee(200, 3, (1, 2))
    columns["zcb_1"][2] = 0.4
    times = np.repeat(1 + (np.arange(200) % 3 == 0), 4)
    twice = rows_of(columns, times == 2)
    twice["path"] = twice["path"] + 200
    repeated = checked({name: np.append(columns[name], twice[name]) for name in columns})
    weighted = checked(columns | {"weight": times * 1.0})
    assert weighted.distribution.exploding_share == pytest.approx(2 / 267)
    for name in ("quantiles", "negative", "correlation", "exploding"):
        found, expected = (getattr(each.distribution, name) for each in (weighted, repeated))
        np.testing.assert_allclose(found, expected, rtol=1e-6)
