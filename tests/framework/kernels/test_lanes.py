import numpy as np
import pytest

from svlmm import kernels
from svlmm.kernels import WIDTH, formula, kernel, largest, load, prefetch, store, total
from svlmm.swaprate.swaps import LANES


@formula
def _functions(x, z):
    real = kernels.exp(x), kernels.expm1(x), kernels.log(abs(x)), kernels.sqrt(abs(x))
    return real, (kernels.exp(z), kernels.expm1(z), kernels.log(z), kernels.sqrt(z))


@kernel
def _apply(x, z, real, complex_):
    for at in range(0, x.size, WIDTH):
        reals, complexes = _functions(load(x, at), load(z, at))
        for k in range(4):
            store(real, k * x.size + at, reals[k])
            store(complex_, k * x.size + at, complexes[k])
    return total(load(x, 0) * 2 - 1), largest(load(x, 0))


def evaluate(x, z):
    real, complex_ = np.full((4, x.size), np.nan), np.full((4, x.size), np.nan, dtype=complex)
    return real, complex_, _apply(x, z, real, complex_)


@pytest.mark.parametrize("size", [1e-12, 1e-3, 1.0, 100.0])
def test_elementary_functions_match_numpy(size):
    x, a, b = np.random.default_rng(1).normal(0, size, (3, 64 * WIDTH))
    z = a + 1j * b
    real, complex_, (summed, top) = evaluate(x, z)
    np.testing.assert_allclose(
        real, [np.exp(x), np.expm1(x), np.log(abs(x)), np.sqrt(abs(x))], rtol=4e-15
    )
    np.testing.assert_allclose(
        complex_, [np.exp(z), np.expm1(z), np.log(z), np.sqrt(z)], rtol=2e-14
    )
    assert summed == pytest.approx((2 * x[:WIDTH] - 1).sum())
    assert top == x[:WIDTH].max()


def test_special_values_keep_their_meaning():
    x = np.resize([np.nan, np.inf, -np.inf, 0.0, 800.0, -800.0], WIDTH)
    exp, expm1, log, _ = evaluate(x, np.ones(WIDTH, dtype=complex))[0][:, :6]
    np.testing.assert_equal(exp, [np.nan, np.inf, 0, 1, np.inf, 0])
    np.testing.assert_equal(expm1[[0, 2, 3, 5]], [np.nan, -1, 0, -1])
    np.testing.assert_equal(log[:4], [np.nan, np.inf, np.inf, -np.inf])


def test_swaps_are_padded_to_the_kernels_width():
    assert LANES == WIDTH


@kernel
def _fetch_far(x):
    prefetch(x, 0)
    prefetch(x, -(2**40))
    prefetch(x, 2**40)
    return total(load(x, 0))


def test_a_prefetch_out_of_range_changes_nothing():
    assert _fetch_far(np.ones(WIDTH)) == WIDTH


@kernel
def _any_positive(x):
    return kernels.any_positive(load(x, 0))


def test_any_positive_sees_each_lane():
    assert not _any_positive(np.resize([0.0, -1.0, np.nan], WIDTH))
    assert all(_any_positive(row) for row in 2 * np.eye(WIDTH) - 1)
