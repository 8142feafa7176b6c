"""The indices against closed forms, in the limit where the nominal rates are Hull and White's.

With a shift near 1 / period and no epsilon, ln(1 + period F) is Gaussian. Its volatility is
period sigma exp(-a u) when gamma is that.
"""

import numpy as np
import pytest
from scipy import integrate, special

import svlmm

A, SIGMA, RATE, PERIOD, YEARS = 0.05, 0.012, 0.03, 1 / 12, 10
MODEL = svlmm.Model(
    curve=svlmm.Curve(period=PERIOD, discount_factors=np.exp(-RATE * PERIOD * np.arange(181))),
    volatility=svlmm.AbcdVolatility(a=PERIOD * SIGMA, b=0, c=A, d=0, loadings=np.ones((180, 1))),
    variance=svlmm.Variance(v0=1.0, kappa=1.0, theta=1.0, epsilon=0.0),
    coupling=svlmm.ConstantCoupling(rho=0.0),
    shift=0.9999 / PERIOD,
)
DRAWN = {"paths": 32_768, "horizon": YEARS, "maturities": 2, "antithetic": True, "seed": 5}


def implied_vol(level, deflator, years):
    """Black's at the forward, with its standard error. Both legs are scaled to a mean of 1."""
    first, second = level * deflator / np.mean(level * deflator), deflator / deflator.mean()
    payoff = np.abs(first - second).reshape(-1, 2).mean(axis=1) / 2
    vol = special.erfinv(payoff.mean()) * np.sqrt(8 / years)
    return vol, vol * payoff.std() / payoff.mean() / np.sqrt(payoff.size)


def bond_vol(speed, sigma, years):
    return sigma * -np.expm1(-speed * years) / speed


def black_scholes_hull_white(own, rho, years):
    def variance(u):
        bond = bond_vol(A, SIGMA, u)
        return own**2 + 2 * rho * own * bond + bond**2

    return np.sqrt(integrate.quad(variance, 0, years)[0] / years)


@pytest.mark.parametrize("rho", [-0.6, 0.0, 0.5])
def test_an_equity_option_is_black_scholes_hull_whites(rho):
    found = svlmm.simulate(
        MODEL,
        index={"equity": "lognormal:volatility=16%"},
        correlation={"equity:1y": rho},
        **DRAWN,
    )
    told = found.summary.to_dict()["indices"]["equity"]
    (own,) = set(told["parameters"]["own_volatility"])
    assert black_scholes_hull_white(own, rho, YEARS) == pytest.approx(0.16, abs=5e-4)
    for years in (2, 5, 10):
        true = black_scholes_hull_white(own, rho, years)
        vol, error = implied_vol(found.indices["equity"][:, years], found.deflator[:, years], years)
        assert abs(vol - true) < 3 * error + 5e-4  # a month's discrete bank account
        assert told["implied_vol"][years] == pytest.approx(true, abs=5e-4)


def test_that_closed_form_is_quantlibs():
    ql = pytest.importorskip("QuantLib")
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    curve, none = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (RATE, 0))
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.14, days))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(1)), none, curve, vol)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, np.exp(RATE * YEARS))
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 365 * YEARS))
    if not hasattr(ql, "AnalyticBSMHullWhiteEngine"):
        pytest.skip("this QuantLib does not wrap the engine")
    for rho in (-0.6, 0.5):
        rates = ql.HullWhite(curve, A, SIGMA)
        option.setPricingEngine(ql.AnalyticBSMHullWhiteEngine(rho, process, rates))
        ours = special.erf(black_scholes_hull_white(0.14, rho, YEARS) * np.sqrt(YEARS / 8))
        assert option.NPV() == pytest.approx(ours, rel=1e-9)


@pytest.mark.parametrize(("rho", "reversion"), [(0.0, 0.08), (0.7, 0.08), (0.4, 0.001)])
def test_inflation_is_jarrow_and_yildirims(rho, reversion):
    real, own, swap = 0.008, 0.015, 0.02
    spec = f"jarrow-yildirim:swaps={swap},real_volatility={real},reversion={reversion}"
    spec += f",volatility={own}"
    found = svlmm.simulate(MODEL, index={"hicp": spec}, correlation={"hicp:1y": rho}, **DRAWN)
    cpi, deflator = found.indices["cpi"], found.deflator

    def agrees(samples, true):
        pairs = samples.reshape(-1, 2).mean(axis=1)
        return abs(pairs.mean() - true) < 4 * pairs.std() / np.sqrt(pairs.size)

    def real_price(years):
        return np.exp(-RATE * years) * (1 + swap) ** years

    def variance(u):
        nominal, of_real = bond_vol(A, SIGMA, u), bond_vol(reversion, real, u)
        return own**2 + nominal**2 + of_real**2 - 2 * rho * nominal * of_real

    for years in (1, 5, 10):
        # A zero-coupon swap at the quoted rate is worth nothing, and an option on it is Black's.
        assert agrees(deflator[:, years] * cpi[:, years], real_price(years))
        vol, error = implied_vol(cpi[:, years], deflator[:, years], years)
        assert abs(vol - np.sqrt(integrate.quad(variance, 0, years)[0] / years)) < 3 * error + 5e-4

    # An option at the forward on a real bond is Hull and White's, in units of the index.
    deviation = bond_vol(reversion, real, 2) * np.sqrt(-np.expm1(-16 * reversion) / 2 / reversion)
    call = np.maximum(found.real_bond(2)[:, 8] - real_price(10) / real_price(8), 0)
    true = real_price(10) * special.erf(deviation / np.sqrt(8))
    assert agrees(deflator[:, 8] * cpi[:, 8] * call, true)

    # A year-on-year payment has the convexity of real rates against nominal ones.
    def covariance(u):
        of_bond = bond_vol(reversion, real, 1) * np.exp(-reversion * u)
        return of_bond * (rho * bond_vol(A, SIGMA, u) - bond_vol(reversion, real, u))

    true = np.exp(-RATE * 9 + integrate.quad(covariance, 0, 9)[0]) * real_price(10) / real_price(9)
    payment = deflator[:, 10] * cpi[:, 10] / cpi[:, 9]
    control = deflator[:, 9] * real_price(10) / real_price(9)
    assert agrees(payment - control, true - np.exp(-RATE * 9) * real_price(10) / real_price(9))
