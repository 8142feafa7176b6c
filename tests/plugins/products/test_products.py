"""Each built-in product against something that shares no code with it."""

import attrs
import numpy as np
import pytest
from scipy.stats import norm

import svlmm
from product_support import flat_scenarios, one_factor_model
from support import make_model
from svlmm.testing import conformance_test

PATHS = 16_384

test_conformance = conformance_test(
    "cap:strike=3%,years=10",
    "floor:strike=0,years=30",
    "cms-cap:strike=3%,years=10",
    "slope",
    "bermudan:strike=3%,first=1.5,end=5",
    "bermudan:strike=3%,first=5,end=15,payer=false",
    "annuity-option",
    "savings",
    "unit-linked:index=fund",
)


def value(model, product, **options):
    return svlmm.value(model, product, **{"paths": PATHS} | options)[0]


def assert_close(found, expected, bias=0.0):
    assert found.value == pytest.approx(expected, abs=4 * found.error + bias)
    assert found.error < 0.005 * abs(expected)  # or the test would prove little


@pytest.mark.parametrize("pricer", ["heston-lognormal", "fft-lognormal", "quantlib"])
@pytest.mark.parametrize("name", ["cap", "floor"])
def test_a_cap_is_the_sum_of_an_exact_pricers_caplets(name, pricer):
    """With rho = 0 nothing is frozen in a one-period swaption, so these prices are exact."""
    if pricer == "quantlib":
        pytest.importorskip("QuantLib")
    model, strike = make_model(rho=0.0, years=12), 0.002
    caplets = svlmm.Swaptions(expiry=np.arange(1, 10), tenor=1, strike=strike, payer=name == "cap")
    fixed_today = (model.curve.forwards[0] - strike) * (1 if name == "cap" else -1)
    expected = svlmm.pricer(pricer).price(model, caplets).price.sum()
    expected += max(fixed_today, 0) * model.curve.discount_factors[1]
    assert_close(value(model, f"{name}:strike={strike},years=10"), expected, bias=2e-6)


def test_a_cap_less_a_floor_is_a_swap_and_so_are_their_certain_values():
    model, terms = make_model(years=12), "strike=0.2%,years=10"
    cap, floor = svlmm.value(model, [f"cap:{terms}", f"floor:{terms}"], paths=512, rescale=True)
    bonds = model.curve.discount_factors
    swap = 1 - bonds[10] - 0.002 * bonds[1:11].sum()
    assert cap.value - floor.value == pytest.approx(swap, abs=1e-12)
    intrinsic = np.maximum(model.curve.forwards[:10] - 0.002, 0) @ bonds[1:11]
    assert (cap.certain, floor.certain) == pytest.approx((intrinsic, intrinsic - swap), abs=1e-14)


class TestOnAGaussianModel:
    """With a shift of one, each 1 + F is lognormal, and the model is Hull and White's.

    Under the forward measure of a date t, P(t, t + m) is its forward times exp(-s Z - s^2 / 2),
    where s is the root of t times the sum of the m forwards' volatilities.
    """

    gamma = 0.012 * np.exp(-0.05 * np.arange(46))
    model = one_factor_model(0.03 - 0.0003 * np.arange(46), gamma, shift=1 - 1e-9)
    z = np.linspace(-8, 8, 4001)

    def european(self, date, payoff, maturities):
        today = self.model.curve.discount_factors
        spread = np.sqrt(date) * np.cumsum(self.gamma[date : date + maturities])[:, None]
        forward = today[date + 1 : date + maturities + 1, None] / today[date]
        paid = payoff(forward * np.exp(-spread * self.z - spread**2 / 2))
        return today[date] * np.average(paid, weights=norm.pdf(self.z))

    def test_a_cap_is_a_strip_of_puts_on_bonds(self):
        today, t, strike = self.model.curve.discount_factors, np.arange(1, 15), 0.035
        spread = np.sqrt(t) * self.gamma[t]
        d = np.log(today[t] / today[t + 1] / (1 + strike)) / spread + spread / 2
        caplets = today[t] * norm.cdf(d) - (1 + strike) * today[t + 1] * norm.cdf(d - spread)
        assert_close(value(self.model, "cap:strike=3.5%,years=15"), caplets.sum())

    def test_cms_cap(self):
        def payoff(bonds):
            return np.maximum((1 - bonds[-1]) / bonds.sum(axis=0) - 0.03, 0)

        expected = sum(self.european(t, payoff, 7) for t in range(1, 13))
        assert_close(value(self.model, "cms-cap:strike=3%,years=12,tenor=7"), expected)

    def test_slope(self):
        def payoff(bonds):
            return np.clip(1 / bonds[0] - 1 - (1 - bonds[-1]) / bonds.sum(axis=0), 0, 0.05)

        expected = sum(self.european(t, payoff, 10) for t in range(1, 31))
        assert_close(value(self.model, "slope"), expected)

    def test_annuity_option(self):
        def payoff(bonds):
            return np.maximum(bonds.sum(axis=0) * 0.02 / (1 - 1.02**-25) - 1, 0)

        assert_close(value(self.model, "annuity-option"), self.european(20, payoff, 25))


@pytest.mark.parametrize("payer", [True, False])
def test_a_bermudan_with_one_date_is_the_european(payer):
    model = make_model(rho=0.0, years=12)
    european = svlmm.Swaptions(expiry=7, tenor=1, strike=0.005, payer=payer)
    expected = svlmm.pricer("heston-lognormal").price(model, european).price[0]
    found = value(model, f"bermudan:strike=0.5%,first=7,end=8,payer={payer}")
    assert_close(found, expected, bias=5e-7)


@pytest.mark.parametrize(("first", "end", "expected_bp"), [(1, 4, 157.5), (2, 5, 188.9)])
def test_bermudans_match_a_separate_longstaff_schwartz_run(first, end, expected_bp):
    model = one_factor_model(np.full(16, 0.06), 0.2, shift=0.0, period=0.5)
    found = value(model, f"bermudan:strike=6%,first={first},end={end}", every_period=True)
    assert found.value / 1e-4 == pytest.approx(expected_bp, abs=2)


def test_a_bermudans_certain_value_is_that_of_its_best_date():
    model = make_model(years=30)
    bonds = model.curve.discount_factors
    swaps = [bonds[t] - bonds[15] - 0.004 * bonds[t + 1 : 16].sum() for t in range(1, 15)]
    assert 0 < np.argmax(swaps) < 13
    found = value(model, "bermudan:strike=0.4%,first=1,end=15", paths=2048)
    assert found.certain == pytest.approx(max(swaps), abs=1e-14)
    assert found.value > found.certain


def test_savings_matches_a_plain_loop():
    rates = 0.02 + np.cumsum(np.random.default_rng(0).normal(0, 0.02, (20, 31)), axis=1)
    scenarios = flat_scenarios(rates)
    expected, lapses = np.zeros_like(rates), set()
    for path, y in enumerate(rates):  # on a flat curve, the par rate is the rate
        reserve = 1.0
        for t in range(25):
            credited = max(0.0175, 0.85 * sum(y[max(s, 0)] for s in range(t - 9, t + 1)) / 10)
            reserve *= 1 + credited
            share = 1.0 if t == 24 else 0.04 + min(3 * max(y[t] - credited - 0.01, 0), 0.25)
            expected[path, t + 1] = reserve * share
            reserve *= 1 - share
            lapses.add(round(share, 9))
    assert {0.04, 0.29} < lapses
    found = svlmm.product("savings:years=25").cash_flows(scenarios)
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-15)


def test_savings_that_credits_the_market_rate_is_worth_its_reserve():
    scenarios = flat_scenarios(np.full((2, 51), 0.03))
    assert svlmm.value(scenarios, "savings:share=100%")[0].value == pytest.approx(1, abs=1e-13)


def test_unit_linked_is_blacks_put_where_rates_are_certain():
    z = norm.ppf((np.arange(20_000) + 0.5) / 20_000)[:, None]
    time = np.arange(11)
    fund = 100 * 1.02**time * np.exp(0.2 * np.sqrt(time) * z - 0.02 * time)
    scenarios = flat_scenarios(np.full(fund.shape, 0.02), maturities=1, indices={"equity": fund})
    forward, spread = (1.02 * 0.99) ** 10, 0.2 * np.sqrt(10)
    d = np.log(forward / 1.2) / spread + spread / 2
    put = (1.2 * norm.cdf(spread - d) - forward * norm.cdf(-d)) / 1.02**10
    (found,) = svlmm.value(scenarios, "unit-linked:guarantee=1.2,years=10")
    assert found.value == pytest.approx(put, abs=1e-6)
    assert found.certain == pytest.approx((1.2 - forward) / 1.02**10, abs=1e-12)


def test_yearly_products_are_the_same_on_a_finer_table():
    model = make_model(period=0.5, years=20)
    products = ["cap:strike=0,years=5", "slope:years=5", "savings:years=5"]
    yearly, finer = (svlmm.value(model, products, paths=64, every_period=f) for f in (False, True))
    assert [v.value for v in yearly] == pytest.approx([v.value for v in finer], rel=1e-12)


@pytest.mark.parametrize(
    ("product", "message"),
    [
        ("cap:strike=3,years=5", "strike must be from -100% to 100%, got 3.0. Write a decimal"),
        ("cap:years=5", "cap needs an option: write cap:strike=VALUE"),
        ("savings:years=0", "years must be a whole number of years from 1 to 200"),
        ("savings:share=85", "share must be from 0% to 200%"),
        ("bermudan:strike=1%,first=5,end=5", "first must be before end"),
        ("bermudan:strike=1%,first=0.5,end=5", "needs the date 0.5 years"),
        ("savings", "needs dates to 50 years, and the scenarios' end at 20"),
        ("annuity-option", "needs bonds to 25 years, and the scenarios' end at 10"),
        ("unit-linked", "needs the index 'equity', and the table has none"),
    ],
)
def test_what_cannot_be_valued_is_refused(product, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.value(flat_scenarios(np.full((8, 21), 0.02)), product)


def test_a_missing_year_is_refused_and_not_skipped():
    whole = flat_scenarios(np.full((2, 11), 0.02))
    sparse = attrs.evolve(
        whole, time=whole.time[::2], deflator=whole.deflator[:, ::2], zcb=whole.zcb[:, ::2]
    )
    with pytest.raises(svlmm.InputError, match=r"'slope:years=10'.*needs the date 1 years"):
        svlmm.value(sparse, "slope:years=10")
