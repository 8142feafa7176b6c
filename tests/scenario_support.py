"""Generators that share no code with ours, and faults to seed in scenarios."""

import itertools

import attrs
import numpy as np

import svlmm
from svlmm.scenarios.check.run import check_table
from svlmm.scenarios.check.table import Deflation, Rows, ScenarioTable, snapped

CURVE = svlmm.synthetic_market().curve
SIGMA = 0.007
INITIAL, DEFLATOR, BONDS = "initial-curve", "deflator-martingale", "bond-martingale"
TRADES, SWAPTIONS = "conditional-martingale", "market-consistency"


def ho_lee(paths=1000, years=10, maturities=range(1, 11), *, seed=0, antithetic=False, curve=CURVE):
    """The columns of Ho and Lee's model, sampled exactly: x = sigma W and its integral."""
    normals = np.random.default_rng(seed).standard_normal((2, paths, years))
    if antithetic:
        normals[:, 1::2] = -normals[:, ::2]
    x = SIGMA * np.pad(normals[0].cumsum(axis=1), ((0, 0), (1, 0)))
    areas = (x[:, 1:] + x[:, :-1]) / 2 + SIGMA * normals[1] / np.sqrt(12)
    integral, t = np.pad(areas.cumsum(axis=1), ((0, 0), (1, 0))), np.arange(years + 1.0)
    columns = {
        "path": np.repeat(np.arange(1, paths + 1), t.size),
        "time": np.tile(t, paths),
        "deflator": curve.discount(t) * np.exp(-integral - SIGMA**2 * t**3 / 6),
    }
    for m in maturities:
        forward = curve.discount(t + m) / curve.discount(t)
        columns[f"zcb_{m}"] = forward * np.exp(-x * m - SIGMA**2 * t * m * (t + m) / 2)
    return {name: values.ravel() for name, values in columns.items()}


def gaussian(
    paths=1000,
    years=50,
    maturities=range(1, 31),
    *,
    seed=0,
    steps=1,
    reversion=(0.02, 0.4),
    sigma=(0.009, 0.006),
    rolled=False,
    mirrored=None,
    bond_reversion=None,
    curve=CURVE,
):
    """The columns of a sum of independent Hull-White factors, sampled exactly `steps` a year.

    The bank account grows continuously, unless it is `rolled` in the first maturity. `mirrored` is
    "neighbours" or "halves". A `bond_reversion` misprices the bonds but keeps their means right.
    """
    a, sigma, h = np.array(reversion), np.array(sigma), 1 / steps
    t, m = np.arange(round(years * steps) + 1) * h, np.array(maturities, dtype=float)

    def loading(years, speed=a):
        return -np.expm1(-speed * np.asarray(years)[..., None]) / speed

    def moments(t):
        """A factor's variance, its covariance with its integral, and the integral's variance."""
        variance, area = loading(t, 2 * a), np.asarray(t)[..., None] - 2 * loading(t)
        return sigma**2 * np.array([variance, loading(t) ** 2 / 2, (area + variance) / a**2])

    normals = np.random.default_rng(seed).standard_normal((t.size - 1, 2, paths, a.size))
    if mirrored == "neighbours":
        normals[:, :, 1::2] = -normals[:, :, ::2]
    elif mirrored == "halves":
        normals[:, :, paths // 2 :] = -normals[:, :, : paths // 2]
    variance, covariance, area = moments(h)
    x, integral = np.zeros((t.size, paths, a.size)), np.zeros((t.size, paths))
    for k, (first, second) in enumerate(normals):
        x[k + 1] = np.exp(-a * h) * x[k] + variance**0.5 * first - rolled * covariance
        own = covariance / variance**0.5 * first + (area - covariance**2 / variance) ** 0.5 * second
        integral[k + 1] = integral[k] + (loading(h) * x[k] + own).sum(axis=1)
    variance, covariance, area = moments(t)
    b = loading(m, a if bond_reversion is None else np.array(bond_reversion))
    convexity = variance @ b.T**2 / 2 + covariance @ b.T
    forward = curve.discount(t[:, None] + m) / curve.discount(t)[:, None]
    bonds = (forward * np.exp(-convexity))[:, None] * np.exp(-x @ b.T)
    deflator = (curve.discount(t) * np.exp(-area.sum(axis=1) / 2))[:, None] * np.exp(-integral)
    if rolled:
        deflator[1:] = bonds[:-1, :, 0].cumprod(axis=0)
    columns = {
        "path": np.repeat(np.arange(1, paths + 1), t.size),
        "time": np.tile(t, paths),
        "deflator": deflator.T.ravel(),
    }
    return columns | {f"zcb_{each:g}": bonds[..., k].T.ravel() for k, each in enumerate(m)}


def ho_lee_market(bump=0.0):
    """Caplets, whose price is Black's on the bond: 1 / P(t, t + 1) is lognormal."""
    expiry, strike = np.meshgrid(np.arange(1.0, 11.0), (-0.005, 0.0, 0.005))
    expiry = expiry.ravel()
    forward = CURVE.discount(expiry) / CURVE.discount(expiry + 1) - 1
    strike = forward + strike.ravel()
    price = svlmm.black_price(forward, strike, expiry, SIGMA, shift=1.0)
    quotes = svlmm.Swaptions(expiry=expiry, tenor=1, strike=strike, payer=strike >= forward)
    vol = svlmm.implied_normal_vol(price, forward, strike, expiry)
    return svlmm.Market(curve=CURVE, swaptions=quotes, normal_vol=vol + bump)


def bonds_of(columns):
    """Each bond's heading and maturity."""
    return {name: float(name[4:]) for name in columns if name.startswith("zcb_")}


def by_path(columns, name):
    """A column with shape (paths, dates)."""
    return columns[name].reshape(-1, np.unique(columns["time"]).size)


def rounded(columns, decimals):
    return columns | {
        name: columns[name].round(decimals) for name in ("deflator", *bonds_of(columns))
    }


def rescaled(columns, curve=CURVE, *, bonds=True):
    """Each column times the one number a date that makes its deflated mean exact."""
    time, deflator = by_path(columns, "time")[0], by_path(columns, "deflator")
    deflator = deflator * curve.discount(time) / deflator.mean(axis=0)
    columns = columns | {"deflator": deflator.ravel()}
    for name, maturity in bonds_of(columns).items() if bonds else ():
        bond = by_path(columns, name)
        bond = bond * curve.discount(time + maturity) / (deflator * bond).mean(axis=0)
        columns[name] = bond.ravel()
    return columns


def bounded(columns, floor=-np.inf, cap=np.inf):
    """Yearly columns with their forwards clipped after today, and the deflator moved with them."""
    names = list(bonds_of(columns))
    logs = np.log(np.maximum([by_path(columns, name) for name in names], 1e-300))
    forwards = -np.diff(logs, axis=0, prepend=0.0)
    change = np.clip(forwards, np.log1p(max(floor, -0.99)), np.log1p(cap)) - forwards
    change[..., 0] = 0.0
    bonds = np.exp(logs - change.cumsum(axis=0))
    deflator = by_path(columns, "deflator").copy()
    kept = np.log(np.maximum(deflator[:, 1:], 1e-300)) - change[0, :, :-1].cumsum(axis=1)
    deflator[:, 1:] = np.exp(kept)
    return columns | dict(zip(["deflator", *names], map(np.ravel, [deflator, *bonds]), strict=True))


def stopped(columns, above):
    """A path keeps the curve with which its 1y rate first went `above` a level."""
    high = np.maximum.accumulate(1 / by_path(columns, "zcb_1") - 1 > above, axis=1)
    date = np.minimum(np.arange(high.shape[1]), np.sum(~high, axis=1, keepdims=True))
    return columns | {
        name: np.take_along_axis(by_path(columns, name), date, axis=1).ravel()
        for name in bonds_of(columns)
    }


def relabelled(columns, seed=0):
    """The paths' labels shuffled anew at every date."""
    labels = np.random.default_rng(seed).permuted(by_path(columns, "path"), axis=0)
    return columns | {"path": labels.ravel()}


def leaking(columns, rate, after=20):
    leak = np.exp(-rate * np.maximum(columns["time"] - after, 0))
    return columns | {"deflator": columns["deflator"] * leak}


def with_certain_deflator(columns, curve=CURVE):
    return rescaled(columns | {"deflator": curve.discount(columns["time"])}, curve)


def as_table(columns, *, has_deflator=True, **options):
    """The columns as the tests take them, with no reader between."""
    bonds = bonds_of(columns)
    rows = Rows(
        line=np.arange(columns["time"].size) + 1,
        path=columns["path"],
        time=snapped(columns["time"]),
        prices=np.array([columns[name] for name in ("deflator", *bonds)]).T,
        weight=columns.get("weight"),
    )
    maturity = snapped(np.array(list(bonds.values())))
    deflation = Deflation.GIVEN if has_deflator else Deflation.ROLLED
    return ScenarioTable(name="s", maturity=maturity, rows=[rows], deflation=deflation, **options)


def checked(columns, curve=CURVE, **options):
    return check_table(as_table(columns, **options), curve)


def kinds(check):
    return {treatment.kind for treatment in check.treatments}


def rows_of(columns, rows):
    return {name: np.asarray(values)[rows] for name, values in columns.items()}


def as_lines(columns, separator=",", form=str):
    cells = [map(form, np.asarray(values).tolist()) for values in columns.values()]
    return [separator.join(row) for row in [columns, *zip(*cells, strict=True)]]


def write_lines(path, lines, **options):
    path.write_text("\n".join(lines) + "\n", **options)
    return path


def failed(check):
    return {test.name for test in check.tests if test.verdict == "fail"}


def drifting(columns, rate=0.002):
    return columns | {"deflator": columns["deflator"] * np.exp(rate * columns["time"])}


def shifted(columns):
    """Each bond's column holds the next longer bond."""
    names = [name for name in columns if name.startswith("zcb_")]
    moved = {name: columns[longer] for name, longer in itertools.pairwise(names)}
    return {name: values for name, values in (columns | moved).items() if name != names[-1]}


@attrs.frozen(kw_only=True)
class Driftless(svlmm.Simulator):
    """Displaced lognormal forwards with the model's gamma, and the convexity drift left out."""

    name = "driftless"
    paths: int = 1000
    seed: int = 0

    def simulate(self, model, horizon):
        period, random = model.curve.period, np.random.default_rng(self.seed)
        rates = [np.repeat(model.curve.forwards[:, None], self.paths, axis=1)]
        deflator = [np.ones(self.paths)]
        for i, gamma in enumerate(model.gamma(round(horizon / period)) * np.sqrt(period)):
            move = gamma @ random.standard_normal((gamma.shape[1], self.paths))
            growth = np.exp(move - np.sum(gamma**2, axis=1, keepdims=True) / 2)
            deflator.append(deflator[-1] / (1 + period * rates[-1][i]))
            rates.append((rates[-1] + model.shift) * growth - model.shift)
        deflator = np.array(deflator)
        yield svlmm.Paths(
            period=period,
            forwards=np.array(rates),
            variance=np.ones_like(deflator),
            deflator=deflator,
        )
