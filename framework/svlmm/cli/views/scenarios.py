"""The tests of a file of scenarios, for the terminal."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .output import figure, print_headline, print_list, print_table, say

if TYPE_CHECKING:
    from ...scenarios.check.conditional import ConditionalMartingale
    from ...scenarios.check.correlations import Correlations
    from ...scenarios.check.distribution import Distribution
    from ...scenarios.check.indices import IndexResult
    from ...scenarios.check.martingale import Martingale
    from ...scenarios.check.repricing import Repricing
    from ...scenarios.check.result import ScenarioCheck

_MARKS = {"pass": "pass", "fail": "FAIL", "inconclusive": "?", "measured": ""}
_WORST = 5
_MOST_NAMES = 6  # among more, only the pairs that have a target are shown


def print_check(check: ScenarioCheck) -> None:
    """The tables, and last the verdict, where the eye ends."""
    say(f"{check.name}: {check.size}.")
    print_list([str(found) for found in check.binding], "-")
    _print_martingale(check.martingale, forced=check.means_forced)
    if check.conditional and check.test("conditional-martingale").failed:
        _print_trades(check.conditional)
    if check.indices:
        _print_indices(check.indices)
    if check.correlations:
        _print_correlations(check.correlations)
    if check.swaptions:
        _print_swaptions(check.swaptions)
    if check.distribution.quantiles.size:
        _print_rates(check.distribution)
    doubtful = check.passed and (check.undecided or check.reservations)
    print_headline(check.headline, "inconclusive" if doubtful else check.verdict)
    for test in check.tests:
        print_list(
            [f"{test.name} ({test.verdict}): {test.reason}"], "!" if test.verdict == "fail" else "-"
        )
    print_list([*(each.sentence for each in check.treatments), *check.findings, check.power], "-")


def _print_martingale(found: Martingale, *, forced: bool) -> None:
    from ...scenarios.check.result import key_dates

    columns = sorted({0, found.maturity.size - 1})
    say("\nMeans over today's price, less 1, in %, with intervals for all the tests at once:")
    header = ["year"]
    for column in columns:
        header += [f"{found.maturity[column]:g}y bond" if column else "deflator", "from", "to", ""]
    rows = []
    for date in key_dates(found.time):
        rows.append([f"{found.time[date]:g}"])
        for column in columns:
            cell = date, column
            if math.isnan(found.ratio[cell]):
                rows[-1] += ["", "", "", "no bonds"]
                continue
            rows[-1] += [
                f"{100 * (x[cell] - 1):+z.3f}" for x in (found.ratio, found.low, found.high)
            ]
            mark = (
                "forced"
                if forced and found.verdict[cell] != "fail"
                else _MARKS[found.verdict[cell]]
            )
            rows[-1].append("past the curve" if found.beyond[cell] else mark)
    print_table(header, rows, left=(4, 8))


def _print_trades(found: ConditionalMartingale) -> None:
    say("\nThe costless trades that gain most clearly, in bp a year, with one standard error:")
    rows = (
        [
            f"{found.start[k]:g} to {found.end[k]:g}",
            *(f"{1e4 * abs(x[k]):,.1f}" for x in (found.gain, found.error)),
            found.trade(k),
        ]
        for k in found.clearest(_WORST)
        if found.verdict[k] == "fail"
    )
    print_table(("years", "gain", "error", "trade"), rows, left=(0, 3))


def _print_indices(indices: Sequence[IndexResult]) -> None:
    from ...scenarios.check.result import key_dates

    say("\nIndices: deflated means, which should be 1, and implied volatilities in %:")
    rows = (
        [
            each.name,
            f"{each.time[date]:g}",
            *(figure(x[date], ".4f") for x in (each.ratio, each.low, each.high)),
            *(figure(100 * x[date], ".2f") for x in (each.implied_vol, each.target_vol)),
        ]
        for each in indices
        for date in key_dates(each.time)
    )
    print_table(("index", "year", "mean", "from", "to", "volatility", "quoted"), rows, left=(0,))


def _print_correlations(found: Correlations) -> None:
    say("\nCorrelations of yearly moves:")
    rows = (
        [
            f"{found.names[a]}:{found.names[b]}",
            *(figure(x[a, b], "z.3f") for x in (found.measured, found.target, found.error)),
        ]
        for a, b in itertools.combinations(range(len(found.names)), 2)
        if len(found.names) <= _MOST_NAMES or not math.isnan(found.target[a, b])
    )
    print_table(("pair", "measured", "target", "error"), rows, left=(0,))


def _print_swaptions(found: Repricing) -> None:
    columns = found.columns()
    names = ("market_vol_bp", "normal_vol_bp", "normal_vol_low_bp", "normal_vol_high_bp")
    say("\nThe swaptions furthest from the market, in bp, with 95% intervals:")
    rows = (
        [
            found.swaptions.label(k),
            *(figure(columns[name][k], ".2f") for name in names),
            figure(columns["gap_bp"][k], "+.2f"),
            _MARKS[columns["verdict"][k]],
        ]
        for k in found.worst(_WORST)
    )
    print_table(("quote", "market", "scenarios", "from", "to", "gap", ""), rows, left=(0, 6))


def _print_rates(found: Distribution) -> None:
    from ...scenarios.check.result import key_dates

    columns = sorted({0, found.maturity.size - 1})
    say("\nSpot rates and shares of paths, in %:")
    header = ["year"]
    for column in columns:
        header += [f"{found.maturity[column]:g}y: 5%", "median", "95%", "negative"]
    rows = []
    for date in key_dates(found.time):
        rows.append([f"{found.time[date]:g}"])
        for column in columns:
            rows[-1] += [found.percent(rate) for rate in found.quantiles[date, column, 1::2]]
            rows[-1].append(f"{100 * found.negative[date, column]:.1f}")
        rows[-1] += [f"{100 * x[date]:.1f}" for x in (found.deeply_negative, found.exploding)]
    print_table([*header, "under -5%", "exploding"], rows, left=())
