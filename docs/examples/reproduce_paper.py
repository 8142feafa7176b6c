"""Section 4 of Devineau, Arrouy, Bonnefoy and Boumezoued (arXiv:1706.00263), on any market.

    python reproduce_paper.py [--curve FILE --swaptions FILE] [--out DIR]

It prints the tables of docs/methods/paper.md and draws its figures. The models have the `constant`
coupling, because the paper's own cannot be simulated.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import svlmm

EXPIRIES = (5, 10, 20)
PAPERS = ("heston", "edgeworth", "edgeworth-smile")
OURS = "heston-lognormal"
PUBLISHED = {"heston": "425.1", "edgeworth": "8.2"}  # seconds, in the paper's Table 1
STYLES = {
    "gram-charlier": {"color": "#cc79a7", "linestyle": "--"},
    "heston": {"color": "#0072b2"},
    "edgeworth": {"color": "#e69f00"},
    "edgeworth-smile": {"color": "#d55e00", "linestyle": ":"},
    OURS: {"color": "#009e73", "linestyle": "-."},
}


def simulate(model, swaptions, paths):
    """The paper's experiment: plain log-Euler paths."""
    options = {"scheme": "log-euler", "sampling": "pseudo", "controls": False, "seed": 1}
    return svlmm.pricer("monte-carlo", paths=paths, **options).price(model, swaptions)


def rms(gaps):
    return f"{1e4 * np.sqrt(np.nanmean(gaps**2)):.2f}" if gaps.size else "-"


def table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def draw(path, title, quotes, offset, lines, points=None, band=None):
    """Volatilities at the money by tenor, and the 10-year tenor's skew, at each expiry."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    for column, expiry in zip(figure.subplots(2, len(EXPIRIES)).T, EXPIRIES, strict=True):
        panels = (
            ("at the money", offset == 0, quotes.tenor, "tenor, years"),
            ("x 10y, skew", quotes.tenor == 10, offset * 1e4, "strike less forward, bp"),
        )
        for axes, (name, chosen, x, label) in zip(column, panels, strict=True):
            shown = np.flatnonzero(chosen & (quotes.expiry == expiry))
            shown = shown[np.unique(x[shown], return_index=True)[1]]
            if band is not None:
                low, high = (1e4 * end[shown] for end in band)
                axes.fill_between(x[shown], low, high, color="0.85", label="Monte Carlo, 95%")
            if points is not None:
                axes.plot(x[shown], 1e4 * points[shown], "ko", markersize=3, label="market")
            for method, vol in lines.items():
                axes.plot(x[shown], 1e4 * vol[shown], label=method, **STYLES[method])
            axes.set_title(f"{expiry}y {name}", fontsize=10, loc="left")
            axes.set(xlabel=label, ylabel="normal volatility, bp" if expiry == EXPIRIES[0] else "")
            axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, fontweight="bold")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    figure.savefig(path, dpi=90)


def calibrated_models(fits, offset, sizes, out):
    """Sections 4.2 and 4.3.1: each method's fit, in its own theory and when simulated."""
    quotes, market = fits[OURS].swaptions, fits[OURS].market_vol
    simulated = {
        paths: {name: simulate(fit.model, quotes, paths).normal_vol for name, fit in fits.items()}
        for paths in sizes
    }
    parts = {"ATM": offset == 0, "skew": offset != 0}
    table(
        "Distance of each calibrated model from the market, bp rms",
        ["calibrated with", "in theory", *(f"{n:,} paths, {p}" for n in sizes for p in parts)],
        (
            [name, f"{fit.rmse_bp:.2f}"]
            + [rms((simulated[n][name] - market)[part]) for n in sizes for part in parts.values()]
            for name, fit in fits.items()
        ),
    )
    few, theory = simulated[sizes[0]], {name: fit.model_vol for name, fit in fits.items()}
    figures = {
        "expansions": (f"Each expansion's model, by {sizes[0]:,} paths", few, list(fits)[:2]),
        "theory": ("Each method's model, by its own formula", theory, PAPERS),
        "simulated": (f"Each method's model, by {sizes[0]:,} paths", few, (*PAPERS, OURS)),
    }
    for file, (title, vols, names) in figures.items():
        lines = {name: vols[name] for name in names}
        draw(out / f"paper-{file}.png", title, quotes, offset, lines, points=market)


def fixed_parameters(fit, offset, sizes, out):
    """Section 4.3.2: every formula on one model, against its simulation."""
    model, quotes = fit.model, fit.swaptions
    vols = {name: svlmm.pricer(name).price(model, quotes).normal_vol for name in (*PAPERS, OURS)}
    groups = {f"{expiry}y": quotes.expiry == expiry for expiry in EXPIRIES}
    groups |= {"all ATM": offset == 0, "all skew": offset != 0}
    groups = {name: group for name, group in groups.items() if group.any()}
    for paths in sizes:
        simulated = simulate(model, quotes, paths)
        low, high = simulated.vol_interval()
        inside = {name: (low <= vol) & (vol <= high) for name, vol in vols.items()}
        table(
            f"Share of quotes inside the 95% interval of {paths:,} paths "
            f"(median half-width {1e4 * np.nanmedian(high - low) / 2:.2f} bp)",
            ["formula", *groups, "gap, bp rms"],
            (
                [
                    name,
                    *(f"{inside[name][group].mean():.0%}" for group in groups.values()),
                    rms(vol - simulated.normal_vol),
                ]
                for name, vol in vols.items()
            ),
        )
        if paths == sizes[0]:
            title = f"Every formula on the Heston fit, against {paths:,} paths"
            draw(out / "paper-fixed.png", title, quotes, offset, vols, band=(low, high))


def timings(market, evaluations):
    """Table 1: a fixed budget of evaluations, here of a Nelder-Mead search."""
    search, seconds = svlmm.calibrator("nelder-mead", evaluations=evaluations, tolerance=0), {}
    for name in PAPERS:
        svlmm.calibrate(market, pricer=name, calibrator="nelder-mead:evaluations=20")  # imports
        start = time.process_time()
        svlmm.calibrate(market, pricer=name, calibrator=search)
        seconds[name] = time.process_time() - start
    table(
        f"Processor time for {evaluations:,} evaluations",
        ["method", "here, s", "saving", "the paper's 2,500, s"],
        (
            [name, f"{taken:.2f}", f"{1 - taken / seconds['heston']:.0%}", PUBLISHED.get(name, "-")]
            for name, taken in seconds.items()
        ),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--curve")
    parser.add_argument("--swaptions")
    parser.add_argument("--out", type=Path, default=Path("paper"), help="the figures' folder")
    parser.add_argument("--paths", type=int, nargs="+", default=[5_000, 1_000_000])
    parser.add_argument("--evaluations", type=int, default=2_500)
    given = parser.parse_args()
    if (given.curve is None) != (given.swaptions is None):
        parser.error("give both --curve and --swaptions, or neither")
    market = svlmm.synthetic_market()
    if given.curve:
        market = svlmm.read_market(curve=given.curve, swaptions=given.swaptions)
    given.out.mkdir(parents=True, exist_ok=True)
    print(f"Market: {market.source}")
    names = ("gram-charlier", "edgeworth", "edgeworth-smile", "heston", OURS)
    fits = {name: svlmm.calibrate(market, pricer=name) for name in names}
    table(
        "Calibrated parameters",
        ["calibrated with", *fits[OURS].parameters],
        ([name, *(f"{x:.3g}" for x in fit.parameters.values())] for name, fit in fits.items()),
    )
    offset = np.round(svlmm.swaps(fits[OURS].model.curve, fits[OURS].swaptions).offset, 6)
    calibrated_models(fits, offset, given.paths, given.out)
    fixed_parameters(fits["heston"], offset, given.paths, given.out)
    timings(market, given.evaluations)


if __name__ == "__main__":
    try:
        main()
    except (svlmm.InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
