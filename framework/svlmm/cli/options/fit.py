"""The options of every command that calibrates."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import click

from ...base.errors import InputError

Command = Callable[..., Any]

# A flag, its metavar or None for a switch, its help, and the default that the help shows.
_FLAGS: tuple[tuple[str, str | None, str, str], ...] = (
    ("--volatility", "KIND", "The form of gamma: abcd, spline or a plugin's.", "abcd"),
    ("--loadings", "FILE", "Hold abcd's factor loadings at this table, by time to fixing.", ""),
    ("--flexible", None, "Add smooth scale factors on gamma.", ""),
    ("--max-exploding", "SHARE", "Let at most this share of paths explode, such as 1%.", ""),
    ("--fit-simulated", None, "Fit the simulated model, not its formula.", ""),
    ("--limits", "FLOOR:CEILING", "Bound every forward in the dynamics, as -10%:60% or :80%.", ""),
    (
        "--pricer",
        "METHOD",
        "Fit with this pricer alone. By default Edgeworth searches and heston-lognormal ends.",
        "",
    ),
    ("--calibrator", "METHOD", "The search.", "multi-start"),
    ("--start", "MODEL", "Make one local search from this model file.", ""),
    ("--fix", "NAME=V", "Hold a parameter. Repeatable.", ""),
    ("--bound", "NAME=LO:HI", "Bound a parameter. Repeatable.", ""),
    ("--coupling", "KIND", "constant (the default), factor or literal.", ""),
    ("--feller", None, "Enforce 2 kappa theta >= epsilon^2.", ""),
    ("--anchor", "MODEL", "Penalise distance from this model file.", ""),
    ("--anchor-weight", "W", "Moving one parameter by its own size costs W bp^2.", "1"),
    ("--loss", "LOSS", "squares (the default), or soft-l1 for bad quotes.", ""),
    ("--target", "WHAT", "Fit to vol (the default) or to price.", ""),
    ("--seed", "S", "The seed of the starts, and of any paths.", "0"),
)
_TYPES = {"--anchor-weight": float, "--seed": int}
_REPEATABLE = ("--fix", "--bound")


def fit_flags(
    *, without: Collection[str] = (), defaults: Mapping[str, str] | None = None
) -> Callable[[Command], Command]:
    """Add the flags, and pass the command `fit_input`: the keywords for `svlmm.calibrate`.

    It holds only what was typed, so `--limits none` is there as None. `defaults` are for the help;
    a switch among them gets its `--no-` twin.
    """
    flags, shown = [flag for flag in _FLAGS if flag[0] not in without], defaults or {}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def collect(**given: Any) -> Any:
            names = (flag[0][2:].replace("-", "_") for flag in flags)
            typed = {name: x for name in names if (x := given.pop(name)) not in (None, ())}
            return command(fit_input=_keywords(typed), **given)

        for flag, metavar, text, usual in reversed(flags):
            default = shown.get(flag, usual)
            text += f" [default: {default}]" if default else ""
            if metavar is None:
                words = f"{flag}/--no-{flag[2:]}" if flag in shown else flag
                option = click.option(words, is_flag=True, default=None, help=text)
            else:
                repeat, kind = flag in _REPEATABLE, _TYPES.get(flag)
                option = click.option(flag, metavar=metavar, type=kind, multiple=repeat, help=text)
            collect = option(collect)
        return collect

    return decorate


fit_options = fit_flags()


def _keywords(typed: dict[str, Any]) -> dict[str, Any]:
    from ...pipelines.calibrate import read_fit_options

    if "anchor_weight" in typed and "anchor" not in typed:
        raise InputError("--anchor-weight needs --anchor MODEL")
    if "bound" in typed:
        typed["bounds"] = typed.pop("bound")
    return read_fit_options(typed)
