"""The tests of a file of scenarios, for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .output import figure, print_headline, print_list, print_table, say

if TYPE_CHECKING:
    from ...scenarios.check.distribution import Distribution
    from ...scenarios.check.martingale import Martingale
    from ...scenarios.check.repricing import Repricing
    from ...scenarios.check.result import ScenarioCheck

_MARKS = {"pass": "pass", "fail": "FAIL", "inconclusive": "?", "measured": ""}
_WORST = 5


def print_check(check: ScenarioCheck) -> None:
    """The tables, and last the verdict, where the eye ends."""
    say(f"{check.name}: {check.size}.")
    _print_martingale(check.martingale)
    if check.swaptions:
        _print_swaptions(check.swaptions)
    if check.distribution.quantiles.size:
        _print_rates(check.distribution)
    print_headline(check.headline, check.verdict)
    for test in check.tests:
        print_list(
            [f"{test.name} ({test.verdict}): {test.reason}"], "!" if test.verdict == "fail" else "-"
        )
    print_list(check.findings, "-")


def _print_martingale(found: Martingale) -> None:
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
            rows[-1] += [
                f"{100 * (x[cell] - 1):+z.3f}" for x in (found.ratio, found.low, found.high)
            ]
            rows[-1].append(_MARKS[found.verdict[cell]])
    print_table(header, rows, left=(4, 8))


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
        rows[-1].append(f"{100 * found.exploding[date]:.1f}")
    print_table([*header, "exploding"], rows, left=())
