"""The options of every command that calibrates."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

import click

from ...base.errors import InputError

_OPTIONS = (
    click.option(
        "--pricer",
        metavar="METHOD",
        help="Fit with this pricer alone. By default Edgeworth searches and heston-lognormal ends.",
    ),
    click.option("--calibrator", metavar="METHOD", help="The search. [default: multi-start]"),
    click.option("--start", metavar="MODEL", help="Make one local search from this model file."),
    click.option("--fix", metavar="NAME=V", multiple=True, help="Hold a parameter. Repeatable."),
    click.option(
        "--bound", metavar="NAME=LO:HI", multiple=True, help="Bound a parameter. Repeatable."
    ),
    click.option("--coupling", metavar="KIND", help="constant (the default), factor or literal."),
    click.option("--feller", is_flag=True, help="Enforce 2 kappa theta >= epsilon^2."),
    click.option("--anchor", metavar="MODEL", help="Penalise distance from this model file."),
    click.option(
        "--anchor-weight",
        type=float,
        metavar="W",
        help="Moving one parameter by its own size costs W bp^2. [default: 1]",
    ),
    click.option(
        "--loss", metavar="LOSS", help="squares (the default), or soft-l1 for bad quotes."
    ),
    click.option("--target", metavar="WHAT", help="Fit to vol (the default) or to price."),
    click.option("--flexible", is_flag=True, help="Add smooth scale factors on gamma."),
    click.option("--seed", type=int, metavar="S", help="The seed of the starts. [default: 0]"),
)
_PLAIN = ("pricer", "calibrator", "coupling", "anchor_weight", "loss", "target", "seed")


def fit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass the command `fit_input`: the keywords for `svlmm.calibrate`."""

    @functools.wraps(command)
    def collect(**given: Any) -> Any:
        from ...model.file import load_model

        keywords = {name: given.pop(name) for name in _PLAIN}
        keywords |= {name: given.pop(name) or None for name in ("feller", "flexible")}
        for name in ("start", "anchor"):
            path = given.pop(name)
            keywords[name] = None if path is None else load_model(path)
        if keywords["anchor_weight"] is not None and keywords["anchor"] is None:
            raise InputError("--anchor-weight needs --anchor MODEL")
        keywords["fix"] = _assignments("--fix", "NAME=VALUE", given.pop("fix"), float)
        keywords["bounds"] = _assignments("--bound", "NAME=LOW:HIGH", given.pop("bound"), _range)
        chosen = {name: value for name, value in keywords.items() if value not in (None, {})}
        return command(fit_input=chosen, **given)

    for option in reversed(_OPTIONS):
        collect = option(collect)
    return collect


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
