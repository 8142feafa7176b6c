"""A validation, for the terminal: one screen, unless the tables are asked for."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, NoReturn

import click

from .compare import print_comparison
from .fit import print_fit
from .output import print_headline, print_json, print_list, print_table, say, warn
from .scenarios import print_check

if TYPE_CHECKING:
    from ...validation.result import Validation

_MOST_WARNINGS, _MOST_REASONS = 3, 3  # so that all fits one screen


def finish(
    result: Validation, next_steps: Mapping[str, str], *, as_json: bool, verbose: bool
) -> NoReturn:
    """Print the result, with the next step for its verdict, and exit: with 1 only on `fail`."""
    if as_json:
        warn(result.warnings)
        print_json(result.to_dict())
    else:
        step = next_steps.get(result.verdict, next_steps["review"])
        print_validation(result, step, verbose=verbose)
    click.get_current_context().exit(int(result.verdict == "fail"))


def print_validation(result: Validation, next_step: str, *, verbose: bool) -> None:
    """The verdict, the checks, the files written and the next step."""
    shown = result.warnings if verbose else result.warnings[:_MOST_WARNINGS]
    warn(shown)
    if rest := len(result.warnings) - len(shown):
        warn([f"{rest} more in the report, or with --verbose"])
    if verbose:
        _print_tables(result)
    unsimulated = result.fit and not result.fit.simulated and result.verdict == "pass"
    print_headline(result.headline, "not run" if unsimulated else result.verdict)
    _print_checks(result)
    _print_reasons(result, verbose=verbose)
    folder, names = zip(*map(os.path.split, result.files.values()), strict=True)
    say(f"Wrote {', '.join(names)}" + (f" in {folder[0]}." if folder[0] else "."))
    say(f"Next: {next_step}")


def _print_tables(result: Validation) -> None:
    say(f"Market: {result.market.source}")
    if result.fit and result.calibrated:
        print_fit(result.fit)
    elif result.refit:
        say("Our refit of the same form:")
        print_fit(result.refit)
    if result.comparison:
        click.echo()
        print_comparison(result.comparison)
    if result.scenario_check:
        click.echo()
        print_check(result.scenario_check)


def _print_checks(result: Validation) -> None:
    rows = (
        (
            check.name,
            check.verdict if check.verdict == "pass" else check.verdict.upper(),
            check.value_text,
            *(check.limit_texts or ("", "")),
        )
        for check in result.checks
        if check.verdict != "not run"
    )
    print_table(("check", "verdict", "value", "review above", "fail above"), rows, left=(0, 1))


def _print_reasons(result: Validation, *, verbose: bool) -> None:
    """Why checks did not pass, the worst first. Those not run for one reason share a line."""
    absent: dict[str, list[str]] = {}
    for check in result.checks:
        if check.verdict == "not run":
            absent.setdefault(check.reason, []).append(check.name)
    verdicts = ("fail", "review", "pass") if verbose else ("fail", "review")
    reasons = [check for verdict in verdicts for check in result.checks if check.verdict == verdict]
    shown = reasons if verbose else reasons[:_MOST_REASONS]
    for check in shown:
        print_list([f"{check.name}: {check.reason}"], "-" if check.verdict == "pass" else "!")
    if rest := len(reasons) - len(shown):
        print_list([f"{rest} more in the report, or with --verbose"], "!")
    print_list((f"not run: {', '.join(names)}. {why}" for why, names in absent.items()), "-")
    said = result.check("exploding") in shown
    if result.fit and (simulated := result.fit.simulated) and not said:
        free = "Without its limits," if result.fit.model.limits else "Simulated,"
        say(
            f"{free} {simulated.exploding:.1%} of the model's paths explode and "
            f"{simulated.below_minus_5:.1%} go below -5%."
        )
