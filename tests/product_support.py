"""The design's own example of a product, and models on which values are known."""

import attrs
import numpy as np

import svlmm


@attrs.frozen
class Floorlets(svlmm.Product):
    """The cost of negative rates."""

    name = "floorlets"
    years: int = 30

    @property
    def horizon(self):
        return self.years

    def cash_flows(self, scenarios):
        """What is paid at each of the table's dates, shape (paths, dates)."""
        return np.maximum(-scenarios.par_rate(1), 0) * (scenarios.time < self.years)


def one_factor_model(forwards, gamma, *, shift, period=1.0):
    """Forward j has the constant volatility gamma[j], and the variance stays at 1."""
    count = len(forwards)
    bonds = np.append(1.0, np.cumprod(1 / (1 + period * np.asarray(forwards))))
    table = np.triu(np.broadcast_to(gamma, (count - 1, count)), 1)
    return svlmm.Model(
        curve=svlmm.Curve(period=period, discount_factors=bonds),
        volatility=svlmm.TableVolatility(gamma=table[..., None]),
        variance=svlmm.Variance(v0=1.0, kappa=1.0, theta=1.0, epsilon=0.0),
        coupling=svlmm.ConstantCoupling(rho=0.0),
        shift=shift,
    )


def flat_scenarios(rates, *, maturities=10, **series):
    """Yearly paths on which every curve is flat, at `rates` of shape (paths, dates)."""
    rates, maturity = np.asarray(rates, dtype=float), np.arange(1.0, maturities + 1)
    rolled = np.cumprod(1 / (1 + rates[:, :-1]), axis=1)
    return svlmm.Scenarios(
        time=np.arange(rates.shape[1]),
        maturity=maturity,
        deflator=np.hstack([np.ones((len(rates), 1)), rolled]),
        zcb=(1 + rates[..., None]) ** -maturity,
        **series,
    )
