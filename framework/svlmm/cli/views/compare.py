"""A comparison, for the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from .output import figure, print_headline, print_list, print_table, say

if TYPE_CHECKING:
    from ...harness.pairs import Pair
    from ...harness.result import Comparison
    from ...harness.sweep import ParameterSweep

_WORST = 8


def print_comparison(comparison: Comparison) -> None:
    """The tables, and last the verdict, where the eye ends."""
    _print_pricers(comparison)
    if comparison.pairs:
        _print_matrix(comparison)
        _print_worst(comparison)
    if comparison.splits:
        _print_splits(comparison)
    if comparison.sweep:
        _print_sweep(comparison.sweep)
    # Never green: pricers can agree on a model that is of no use.
    print_headline(
        comparison.headline, "agreed" if comparison.verdict == "pass" else comparison.verdict
    )
    print_list(comparison.failures, "!")
    print_list(comparison.findings, "-")


def _print_pricers(comparison: Comparison) -> None:
    rows: list[tuple[str, ...]] = []
    for run in comparison.runs:
        if run.prices is not None:
            failed = [check.name for check in run.checks if not check.passed]
            left_out = ", ".join(f"{status}: {n:,}" for status, n in run.statuses.items())
            rows.append(
                (
                    f"{len(rows) + 1} {run.name}".rjust(len(run.name) + 3),
                    run.dynamics or "unknown",
                    str(run.kind),
                    f"FAIL: {', '.join(failed)}" if failed else "pass",
                    figure(run.seconds * 1e3, ",.1f"),
                    left_out,
                )
            )
    if rows:
        header = (f"   pricer, on {len(comparison.swaptions):,} quotes", "law", "kind", "alone")
        print_table((*header, "ms", "left out"), rows, left=(0, 1, 2, 3, 5))
    absent = (run for run in comparison.runs if run.prices is None)
    print_list((f"{run.name} ({run.state}): {run.reason}" for run in absent), " ")


def _print_matrix(comparison: Comparison) -> None:
    names = [run.name for run in comparison.runs if run.prices is not None]
    say("\nPairs: the verdict, or the largest gap in bp where it is only measured.")
    rows = (
        [
            f"{row + 1:2} {name}",
            *(_cell(comparison.pair(name, other)) for other in names[:row]),
            *[""] * (len(names) - row - 1),
        ]
        for row, name in enumerate(names)
        if row
    )
    print_table(["", *map(str, range(1, len(names)))], rows)
    if any(pair.verdict == "inconclusive" for pair in comparison.pairs):
        say("? is inconclusive.")


def _cell(pair: Pair) -> str:
    words = {"pass": "pass", "fail": "FAIL", "inconclusive": "?"}
    return words.get(pair.verdict) or figure(
        pair.max_gap_bp, ".1f" if pair.max_gap_bp < 100 else ".0f"
    )


def _print_worst(comparison: Comparison) -> None:
    rows = [
        (
            comparison.swaptions.label(pair.worst),
            pair.a,
            pair.b,
            f"{pair.gap[pair.worst] * 1e4:+.3g}",
            figure(pair.allowed[pair.worst] * 1e4, ".2g"),
            pair.verdict + (f": {pair.cause}" if pair.cause else ""),
        )
        for pair in comparison.worst_pairs(_WORST)
        if pair.worst is not None
    ]
    if rows:
        click.echo()
        print_table(("worst quotes", "a", "b", "a-b bp", "allowed", ""), rows, left=(0, 1, 2, 5))


def _print_splits(comparison: Comparison) -> None:
    first = comparison.splits[0]
    start = "market" if "fit" in first.parts else "formula"
    say(f"\nFrom the {start} to {first.simulation}, in bp rms:")
    rows = ((s.formula, *(f"{x:.2f}" for x in s.rms_bp.values())) for s in comparison.splits)
    print_table(("formula", *first.rms_bp), rows)
    if first.noise_bp > 0:
        say(f"From freezing on, parts are simulated: {2 * first.noise_bp:.2f} bp may be noise.")
    if first.time_step_within_bp is not None:
        say(
            f"The time step's part was not simulated: it is within {first.time_step_within_bp:.2g} "
            "bp, below the noise. `svlmm compare` measures it."
        )


def _print_sweep(sweep: ParameterSweep) -> None:
    say(
        f"\nOver {sweep.sets:,} parameter sets, where 95% of quotes are ok and within "
        f"{sweep.tolerance_bp:g} bp of the exact price:"
    )
    rows = [
        (found.name, figure(found.overall, ".0%"), *(sweep.holds(found, x) for x in sweep.groups))
        for found in sweep.approximations
    ]
    if rows:
        print_table(("approximation", "in all", *sweep.groups), rows, left=(0, 2, 3, 4))
    else:
        say("There is no approximation here with an exact pricer of its law.")
    print_list([f"The worst case is {sweep.worst_case}"], "-")
