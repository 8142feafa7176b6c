"""What a user can say about a file of scenarios. Each option settles one doubt."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs

from ...base.errors import unknown
from ...base.options import Settings, option

BOND_TYPES = ("price", "spot", "continuous", "semiannual", "quarterly")
_UNITS = ("bp", "percent", "decimal")


def _parsed_by(name: str) -> Callable[[Any], Any]:
    """A function of `options`, which imports numpy, so only once there is a value."""

    def convert(value: Any) -> Any:
        from . import options

        return getattr(options, name)(value)

    return convert


def _one_of(what: str, known: tuple[str, ...], help: str) -> Any:
    def convert(value: Any) -> str:
        if str(value) not in known:
            raise unknown(what, str(value), known)
        return str(value)

    return option(metavar="|".join(known), convert=convert, help=help)


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(map(str, values if isinstance(values, tuple) else [values]))


@attrs.frozen(kw_only=True)
class ScenarioFileSettings(Settings):
    """None leaves a matter to the file."""

    title = "Reading scenarios"

    select: tuple[str, ...] = option(
        (),
        metavar="TEXT",
        repeatable=True,
        convert=_texts,
        help="The economy, rating or run to test, of several in the scenarios; or HEADING=VALUE.",
    )
    ignore: tuple[str, ...] = option(
        (),
        metavar="HEADING",
        repeatable=True,
        convert=_texts,
        help="A column, series or file of the scenarios to leave out.",
    )
    pillars: tuple[float, ...] | None = option(
        metavar="LIST",
        convert=_parsed_by("parse_pillars"),
        help="The maturities of the scenarios' bonds, where they are only numbered: 6M,1,2,5.",
    )
    time_step: float | None = option(
        metavar="LENGTH",
        convert=_parsed_by("parse_time_step"),
        help="The length of a step, where the scenarios' times are bare counts: years, half-years, "
        "quarters, months, weeks or days; or any length, as 2M or 0.5.",
    )
    bond_type: str | None = _one_of(
        "bond type",
        BOND_TYPES,
        "What the scenarios' bonds are: prices, or rates so compounded (spot is annual).",
    )
    rate_unit: str | None = _one_of("unit", _UNITS, "The unit of the scenarios' rates.")
