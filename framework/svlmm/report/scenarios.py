"""The report of the tests of a file of scenarios."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence

import numpy as np

from ..base.arrays import BP
from ..base.errors import NotApplicable
from ..base.files import PathLike, write_text
from ..scenarios.check import distribution, martingale, means
from ..scenarios.check.result import ScenarioCheck, key_dates
from ..scenarios.tails import EXPLODING
from . import scenario_plots as plots
from .page import number, render
from .provenance import Input, file_input, provenance

_WORST = 10
_PLOTS = {
    "martingale": plots.plot_martingale,
    "map": plots.plot_martingale_map,
    "repricing": plots.plot_repricing,
    "fans": plots.plot_fans,
    "correlations": plots.plot_correlations,
}


def write_scenario_report(
    check: ScenarioCheck,
    path: PathLike,
    *,
    market: str = "",
    command: Sequence[str] = (),
    inputs: Sequence[Input] = (),
) -> None:
    """Write one HTML file that opens offline and prints on A4.

    `market` says in a line where the curve came from. `command` and `inputs` are for the command
    line, which records its words and the hashes of its files.
    """
    figures = dict.fromkeys(_PLOTS)
    for name, plot in _PLOTS.items():
        with contextlib.suppress(NotApplicable):
            figures[name] = plot(check)
    if not inputs and os.path.isfile(check.name):
        inputs = [file_input("scenarios", check.name)]
    quotes, found = check.swaptions, check.martingale
    options = {"antithetic pairs": "yes" if check.antithetic else "no"}
    if quotes:
        tolerance = check.tolerance_bp
        options["tolerance"] = "none" if tolerance is None else f"{tolerance:g} bp"
        options["swaps pay every"] = f"{quotes.period:g}y"
    rates = check.distribution
    text = render(
        "scenarios.html",
        provenance=provenance(command=command, inputs=inputs, options=options),
        c=check,
        market=market,
        tiles=list(_tiles(check)),
        figures=figures,
        dates=key_dates(found.time),
        bonds=sorted({0, found.maturity.size - 1}),
        years=key_dates(rates.time) if rates.quantiles.size else [],
        levels=distribution.LEVELS,
        quotes=quotes and quotes.columns(),
        worst=quotes.worst(_WORST) if quotes else [],
        rules={
            "one_in": round(1 / means.FALSE_ALARM),
            "skewness": means.MAX_SKEWNESS,
            "samples": means.MIN_SAMPLES,
            "leeway_bp": martingale.LEEWAY / BP,
            "widest": martingale.WIDEST,
            "widest_a_year": martingale.WIDEST_A_YEAR,
            "exploding": EXPLODING,
        },
    )
    write_text(path, text)


def _tiles(check: ScenarioCheck) -> Iterator[tuple[str, str]]:
    found, rates = check.martingale, check.distribution
    later = found.verdict[found.time > 0]
    yield (
        f"{np.sum(later == 'pass'):,} of {later.size:,}",
        f"means agree with the curve; {np.sum(later == 'fail'):,} miss it, and "
        f"{np.sum(later == 'inconclusive'):,} cannot be judged",
    )
    yield (
        number(found.ratio[-1, 0] - 1, "+.2%"),
        f"mean deflator against the curve at year {found.time[-1]:g}; "
        f"standard error {number(found.error[-1, 0], '.2%')}",
    )
    if quotes := check.swaptions:
        yield (
            f"{number(quotes.rms_gap_bp)} bp",
            f"rms gap to the market over {quotes.price.size:,} swaptions, noise included",
        )
    yield (
        f"{rates.exploding_paths / rates.paths:.1%}",
        f"of paths are exploding; {rates.exploded_paths:,} reach a price of 0",
    )
