"""What matching, rescaling and mirroring do for a small sample, over seeds; and what they cost.

Every truth is simulated apart from the run that is judged, and every figure is worked out here
from the scenarios' own columns.
"""

import sys
import tempfile
from pathlib import Path

import attrs
import numpy as np
from timing import in_q, peak_memory

import svlmm
from support import SHARED, shared_market

BP, SEEDS = 1e-4, range(1, 9)
LEVELS, YEARS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995), [3, 12, 27, 44]
TREATMENTS = {
    "pseudo-random": {},
    "antithetic": {"antithetic": True},
    "rescaled": {"rescale": True},
    "matched": {"matched": True},
    "matched and rescaled": {"matched": True, "rescale": True},
}


def rows():
    market = shared_market("eur-2024-03-15") if SHARED.is_dir() else svlmm.synthetic_market()
    model = svlmm.calibrate(market).model
    model = attrs.evolve(model, curve=model.curve.extended(80))
    judge = Judge(model, market.swaptions)
    for label, options in TREATMENTS.items():
        yield from judge.rows(f"1,000 paths, {label}", 1000, SEEDS, options)
    for paths in (250, 500, 5000):
        for label in ("pseudo-random", "matched and rescaled"):
            yield from judge.rows(f"{paths:,} paths, {label}", paths, SEEDS[:3], TREATMENTS[label])
    yield from cost(model, market.swaptions)


class Judge:
    def __init__(self, model, quotes):
        expiry, tenor, offset = np.meshgrid(
            [11, 13, 18, 22, 27], [3, 12, 22], [-125 * BP, -35 * BP, 10 * BP, 75 * BP, 175 * BP]
        )
        others = svlmm.Swaptions(
            expiry=expiry.ravel(), tenor=tenor.ravel(), strike_offset=offset.ravel()
        )
        pricer = svlmm.pricer("monte-carlo", paths=2**19, seed=99)
        self.model, self.quotes = model, quotes
        self.prices = [pricer.price(model, each) for each in (quotes, others)]
        sobol, values, rates = "monte-carlo:sampling=sobol", [], []
        for seed in range(100, 116):
            large = svlmm.simulate(model, simulator=sobol, paths=2**14, seed=seed, maturities=10)
            values.append(guarantees(large))
            rates.append(spot_rates(large))
        self.guarantees, self.quantiles = np.mean(values, axis=0), quantiles(np.vstack(rates))

    def rows(self, label, paths, seeds, options):
        options = options | ({"swaptions": self.quotes} if "matched" in options else {})
        found = []
        for seed in seeds:
            sample = svlmm.simulate(self.model, paths=paths, seed=seed, **options)
            found.append(
                (
                    [rms(vol_gaps(sample, prices)) / BP for prices in self.prices],
                    worst_bond(sample, self.model.curve),
                    guarantees(sample) / self.guarantees - 1,
                    (quantiles(spot_rates(sample)) - self.quantiles) / BP,
                )
            )
        vols, bonds, values, gaps = map(np.array, zip(*found, strict=True))
        label, by_level = f"{label}, {len(seeds)} seeds", gaps.swapaxes(0, 1)
        yield (
            f"{label}: the market's swaptions, others, bp rms",
            listed(map(rms, vols.T), ".2f"),
            "",
        )
        yield f"{label}: worst deflated bond", f"{rms(bonds):.1%}", ""
        both = f"{listed(map(rms, values.T), '.1%')}; {listed(values.mean(axis=0), '+.1%')}"
        yield f"{label}: three guarantees, rms error; mean error", both, ""
        both = f"{listed(map(rms, by_level), '.0f')}; {listed(map(np.mean, by_level), '+.0f')}"
        yield f"{label}: quantiles {listed(LEVELS, 'g')}, bp rms; mean error", both, ""


def vol_gaps(sample, prices):
    quotes, values = prices.swaptions, []
    offset = prices.strike - prices.forward
    for year, tenor, strike, side in zip(
        quotes.expiry, quotes.tenor, prices.strike, np.where(offset >= 0, 1, -1), strict=True
    ):
        bonds = sample.zcb[:, round(year), : round(tenor)]
        swap = 1 - bonds[:, -1] - strike * bonds.sum(axis=1)
        values.append(np.mean(sample.deflator[:, round(year)] * np.maximum(side * swap, 0)))
    vols = svlmm.implied_normal_vol(values / prices.annuity, 0, np.abs(offset), quotes.expiry)
    return vols - prices.normal_vol


def worst_bond(sample, curve):
    means = np.einsum("pd,pdm->dm", sample.deflator, sample.zcb) / len(sample)
    today = curve.discount_factors[np.add.outer(sample.time, sample.maturity).astype(int)]
    return np.abs(means / today - 1).max()


def spot_rates(sample):
    """The 1-year and the 10-year rate, shape (paths, dates, 2). An exploded rate is 1,000%."""
    return np.maximum(sample.zcb[..., [0, 9]] ** [1, 0.1], 1 / 11) ** -1 - 1


def quantiles(rates):
    return np.quantile(rates[:, YEARS], LEVELS, axis=0)


def guarantees(sample):
    """On a book that runs off at 6% a year, with y the 10-year rate and b its moving average over
    ten years: (y(0) - 0.5% - b)+, (y - b - 0.5%)+ and (1-year rate - y)+, the last two at most 5%.
    """
    short, y = np.moveaxis(spot_rates(sample), 2, 0)
    history = np.pad(y, ((0, 0), (9, 0)), mode="edge")
    b = np.lib.stride_tricks.sliding_window_view(history, 10, axis=1).mean(axis=2)
    paid = np.maximum(y[:, :1] - 0.005 - b, 0), *np.clip([y - b - 0.005, short - y], 0, 0.05)
    return (paid * sample.deflator * 0.94**sample.time)[..., 1:].sum(axis=2).mean(axis=1)


def cost(model, quotes):
    def work():
        svlmm.simulate(model, paths=1000, matched=True, rescale=True, swaptions=quotes)

    yield "1,000 matched and rescaled paths, in memory", in_q(work, rounds=3), "100 Q"
    monthly = attrs.evolve(model, curve=svlmm.synthetic_market().curve.on_grid(1 / 12, 80))
    for label, each, flags, target in (
        ("`simulate --matched --rescale`, 1,000 paths", model, ["--matched", "--rescale"], "1 GB"),
        ("`simulate`, a monthly model, 1,000 yearly paths", monthly, [], ""),
    ):
        with tempfile.TemporaryDirectory() as folder:
            svlmm.save_model(each, Path(folder) / "model.json")
            command = ["simulate", "model.json", "--paths", "1000", "--out", "paths.csv", *flags]
            memory = peak_memory([sys.executable, "-m", "svlmm", *command], cwd=folder)
        yield f"{label}: peak memory", f"{memory / 1e6:.0f} MB", target


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def listed(values, form):
    return ", ".join(format(value, form) for value in values)
