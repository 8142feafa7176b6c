"""The report of the tests of a file of scenarios."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import BP
from ..base.errors import NotApplicable
from ..base.files import PathLike, write_text
from ..scenarios.check import conditional, distribution, martingale, means, trades
from ..scenarios.check.result import ScenarioCheck, key_dates
from ..scenarios.tails import DEEPLY_NEGATIVE, EXPLODING
from . import martingale_plots, scenario_plots
from .indices import index_section
from .page import fragment, number, render
from .provenance import Input, file_input, provenance

if TYPE_CHECKING:
    from markupsafe import Markup

_WORST_QUOTES, _CLEAREST_TRADES = 10, 6
_PLOTS = {
    "martingale": martingale_plots.plot_martingale,
    "map": martingale_plots.plot_martingale_map,
    "trades": martingale_plots.plot_trades,
    "repricing": scenario_plots.plot_repricing,
    "fans": scenario_plots.plot_fans,
    "correlations": scenario_plots.plot_correlations,
}
_RULES = {
    "one_in": round(1 / means.FALSE_ALARM),
    "skewness": means.MAX_SKEWNESS,
    "samples": means.MIN_SAMPLES,
    "leeway_bp": martingale.LEEWAY / BP,
    "widest": martingale.WIDEST,
    "widest_a_year": martingale.WIDEST_A_YEAR,
    "trade_leeway_bp": conditional.LEEWAY / BP,
    "widest_gain": conditional.WIDEST,
    "widest_gain_a_year": conditional.WIDEST_A_YEAR,
    "tail": trades.TAIL,
    "exploding": EXPLODING,
    "deeply_negative": DEEPLY_NEGATIVE,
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
    if not inputs and os.path.isfile(check.name):
        inputs = [file_input("scenarios", check.name)]
    options = {"antithetic pairs": "yes" if check.antithetic else "no"}
    if tolerance := check.martingale.tolerance:
        options["martingale tolerance"] = f"{100 * tolerance:g}%"
    if check.swaptions:
        tolerance = check.tolerance_bp
        options["tolerance"] = "none" if tolerance is None else f"{tolerance:g} bp"
        options["swaps pay every"] = f"{check.swaptions.period:g}y"
    text = render(
        "scenarios.html",
        provenance=provenance(command=command, inputs=inputs, options=options),
        c=check,
        file_name=os.path.basename(os.path.normpath(check.name)),
        market=market,
        tiles=list(_tiles(check)),
        sections=scenario_sections(check),
        indices=index_section(check) if check.indices or check.correlations else None,
    )
    write_text(path, text)


def scenario_sections(check: ScenarioCheck) -> Markup:
    """The plots and tables of the tests, as sections with their headings, for any report."""
    figures = dict.fromkeys(_PLOTS)
    for name, plot in _PLOTS.items():
        if name == "map" and check.means_forced and "fail" not in check.martingale.verdict:
            continue  # every gap is 0
        with contextlib.suppress(NotApplicable):
            figures[name] = plot(check)
    found, quotes, rates = check.martingale, check.swaptions, check.distribution
    return fragment(
        "scenario_sections.html",
        c=check,
        figures=figures,
        dates=key_dates(found.time),
        bonds=sorted({0, found.maturity.size - 1}),
        trades=check.conditional.clearest(_CLEAREST_TRADES) if check.conditional else [],
        years=key_dates(rates.time) if rates.quantiles.size else [],
        levels=distribution.LEVELS,
        quotes=quotes and quotes.columns(),
        worst=quotes.worst(_WORST_QUOTES) if quotes else [],
        rules=_RULES,
    )


def _tiles(check: ScenarioCheck) -> Iterator[tuple[str, str]]:
    found, rates = check.martingale, check.distribution
    tested = found.verdict[found.tested]
    if check.means_forced and "fail" not in tested:
        yield "Forced", "means: they were put on the curve, and are no evidence"
    else:
        yield (
            f"{np.sum(tested == 'pass'):,} of {tested.size:,}",
            f"means agree with the curve; {np.sum(tested == 'fail'):,} fail, and "
            f"{np.sum(tested == 'inconclusive'):,} cannot be judged",
        )
    if check.conditional:
        test = check.test(conditional.NAME)
        yield f"{test.failed:,} of {test.items:,}", "costless trades gain more than noise explains"
    if quotes := check.swaptions:
        yield (
            f"{number(quotes.rms_gap_bp)} bp",
            f"rms gap to the market over {quotes.price.size:,} swaptions; the noise of as many "
            f"independent paths is {number(quotes.noise_bp)} bp",
        )
    if rates.maturity.size:
        yield (
            f"{rates.exploding_share:.1%}",
            f"of paths are exploding; {rates.below_minus_5:.1%} have a rate below "
            + number(DEEPLY_NEGATIVE, ".0%"),
        )
