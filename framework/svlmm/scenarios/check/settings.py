"""What a user can ask of the tests of scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from ...base.errors import InputError
from ...base.options import Settings, option


def _relative_gap(value: Any) -> float:
    from ...base.checks import as_float
    from ...model.percent import parse_rate

    name = "the martingale tolerance"
    gap = parse_rate(value, "--martingale-tolerance") if isinstance(value, str) else value
    if not 0 < as_float(gap, name) <= 1:
        raise InputError(f"{name} must be in (0, 1], as 0.02 for 2%, got {value!r}")
    return float(gap)


def _declared(texts: Any) -> tuple[str, ...]:
    from .declarations import parse_declared

    return tuple(str(parse_declared(text)) for text in texts)


def _correlations(given: Any) -> dict[str, float]:
    from ...base.checks import as_float

    if not isinstance(given, Mapping):
        raise InputError(f"--correlation takes A:B=RHO, as in equity:rates=0.2, got {given!r}")
    targets: dict[str, float] = {}
    for pair, value in given.items():
        parts = pair if isinstance(pair, tuple) else str(pair).split(":")
        names = [str(name).strip() for name in parts]
        typed = ":".join(names)
        if len(names) != 2 or not all(names) or names[0] == names[1]:
            raise InputError(f"--correlation {typed}: name two series, as in equity:rates=0.2")
        if not -1 <= as_float(value, f"--correlation {typed}") <= 1:
            raise InputError(f"--correlation {typed} must be in [-1, 1], got {value!r}")
        if ":".join(names[::-1]) in targets:
            raise InputError(f"--correlation names {typed} twice")
        targets[typed] = float(value)
    return targets


@attrs.frozen(kw_only=True)
class ScenarioTestSettings(Settings):
    title = "Testing scenarios"

    antithetic: bool = option(
        False,
        help="Declare that the paths are antithetic pairs, side by side or in two halves. "
        "Pairs are also found without it.",
    )
    declare: tuple[str, ...] = option(
        (),
        metavar="KIND[=LEVEL]",
        repeatable=True,
        convert=_declared,
        help="A treatment that the vendor declares: cap=LEVEL, floor=LEVEL, frozen, rescaled, "
        "antithetic or duplicates. A level must match the one found.",
    )
    martingale_tolerance: float | None = option(
        metavar="GAP",
        convert=_relative_gap,
        help="Also judge each mean of the deflator and the bonds against this gap, as in 2%.",
    )
    index_vols: Mapping[str, Any] | None = option(
        metavar="NAME=FILE",
        named=True,
        file=True,
        help="The implied volatilities at the forward that an index should have: a file of "
        "expiries and Black volatilities.",
    )
    correlation: Mapping[str, float] | None = option(
        metavar="A:B=RHO",
        named=True,
        kind=float,
        convert=_correlations,
        help="A correlation of yearly moves that the scenarios should have, as in "
        "equity:rates=0.2 or 1y:10y=0.8.",
    )
