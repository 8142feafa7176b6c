"""The options of every command that calibrates."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterable, Mapping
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

check_option = click.option(
    "--no-check", is_flag=True, help="Leave out the closing simulation of the fitted model."
)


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
    import attrs

    from ...api.model_file import load_model
    from ...pipelines.calibrate import read_fit_options

    if "anchor_weight" in typed and "anchor" not in typed:
        raise InputError("--anchor-weight needs --anchor MODEL")
    keywords = read_fit_options(typed)
    keywords |= {name: load_model(typed[name]) for name in ("start", "anchor") if name in typed}
    if "start" in typed and "limits" in typed:
        keywords["start"] = attrs.evolve(keywords["start"], limits=None)
    if "fix" in typed:
        keywords["fix"] = _assignments("--fix", "NAME=VALUE", typed["fix"], float)
    if bounds := keywords.pop("bound", None):
        keywords["bounds"] = _assignments("--bound", "NAME=LOW:HIGH", bounds, _range)
    return keywords


def _assignments(
    flag: str, form: str, items: Iterable[str], convert: Callable[[str], Any]
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for item in items:
        name, _, text = (part.strip() for part in item.partition("="))
        if name in values:
            raise InputError(f"{flag} names {name} twice")
        try:
            values[name] = convert(text)
        except ValueError:
            raise InputError(f"{flag} {item}: write {form}, with plain decimal numbers") from None
    return values


def _range(text: str) -> tuple[float, float]:
    low, high = text.split(":")
    return float(low), float(high)
