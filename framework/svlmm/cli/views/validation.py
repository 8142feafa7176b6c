"""A validation, for the terminal: one screen, unless the tables are asked for."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, NoReturn

import click

from ...base.notice import as_notice
from ...base.wording import listed
from .compare import print_comparison
from .fit import print_fit
from .output import print_headline, print_json, print_list, print_table, say, warn
from .scenarios import print_check
from .sets import print_sets
from .values import print_values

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
    grave = [warning for warning in result.warnings if as_notice(warning).grave]
    ordered = list(dict.fromkeys([*grave, *result.warnings]))
    shown = ordered if verbose else ordered[: max(_MOST_WARNINGS, len(grave))]
    warn(shown)
    if rest := len(ordered) - len(shown):
        warn([f"{rest} more in the report, or with --verbose"])
    if verbose:
        _print_tables(result)
    print_headline(result.headline, result.verdict)
    _print_checks(result)
    _print_reasons(result, verbose=verbose)
    if result.sets:
        print_sets(result)
    if result.valuation:
        print_values(result.valuation)
    folder, names = zip(*map(os.path.split, result.files.values()), strict=True)
    names += tuple(os.path.join(each.name, "") for each in result.sets or ())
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
    """Why checks did not pass, the worst first; and then those that were not run."""
    points = result.open_points
    shown = points if verbose else points[:_MOST_REASONS]
    for check, sets in shown:
        where = f" in {listed(sets)}" if sets else ""
        print_list([f"{check.name}{where}: {check.reason}"], "!")
    if rest := len(points) - len(shown):
        print_list([f"{rest} more in the report, or with --verbose"], "!")
    absent = [check for check in result.checks if check.verdict == "not run"]
    if verbose:
        passed = [check for check in result.checks if check.verdict == "pass"]
        print_list((f"{check.name}: {check.reason}" for check in passed), "-")
        print_list((f"not run: {check.name}. {check.reason}" for check in absent), "-")
    elif absent:
        print_list([f"not run: {', '.join(check.name for check in absent)}."], "-")
