"""The further sets of a closing: the market and the model of each, and its place by the base."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from ..base.errors import InputError
from ..base.notice import Notice
from ..base.options import picked, refuse_unknown
from ..base.progress import progress
from ..base.verdict import Verdict
from ..calibration.fit import Fit
from ..calibration.follow import Follower
from ..calibration.quotes import select
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..market.shocks import STANDARD_SHOCKS
from ..market.stress import stressed
from ..readers.settings import ReadingSettings
from ..validation.result import Validation
from ..validation.sets import BASE, ScenarioSet
from .delivery import FILE_NAMES
from .options import OF_A_SET, StressSettings
from .request import RunRequest
from .settings import table_of

_MOST_SETS = 100
_NAME = re.compile(r"[\w+-]([\w+.,%() -]{0,58}[\w+%)-])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?")
_JUDGED_ON_THE_BASE = ("pricers", "stability", "changes", "valuation")


@attrs.frozen(kw_only=True, eq=False)
class SetMarket:
    """The `market` of the set `name`. `change` holds the keys of its table."""

    name: str
    change: Mapping[str, Any]
    market: Market


def read_sets(request: RunRequest) -> list[SetMarket]:
    """Every set's market, so that a fault in any is refused before the base is calibrated."""
    tables = request["sets"] or {}
    _check_names(list(tables))
    sets = []
    for name, keywords in tables.items():
        try:
            refuse_unknown(keywords, OF_A_SET)
            market = _moved(request.market, keywords)
            select(market, market.period)
        except InputError as error:
            raise InputError(f"[set.{name}]: {error}") from None
        sets.append(
            SetMarket(name=name, change=table_of(keywords, OF_A_SET, Path()), market=market)
        )
    return sets


def _check_names(names: Sequence[str]) -> None:
    """A name is a folder's, on any system. Windows does not tell capitals apart."""
    if len(names) > _MOST_SETS:
        raise InputError(f"there are {len(names):,} sets, and the limit is {_MOST_SETS}")
    taken = {BASE, *FILE_NAMES.values()}
    for name in names:
        if not _NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name.lower()):
            raise InputError(
                f"the set {name!r:.80} cannot be a folder's name on every system: use up to 60 "
                "letters, digits and dashes, as in [set.no-va]"
            )
        if name.casefold() in taken:
            raise InputError(
                f"the set {name!r} has the name of another set or of a file that is written: "
                "give it another"
            )
        taken.add(name.casefold())


def _moved(base: Market, keywords: Mapping[str, Any]) -> Market:
    """The base's files are read again with the set's flags, and the result is then stressed."""
    reading, market, shock = picked(keywords, ReadingSettings.options()), base, None
    if reading and base.read_with is not None:
        market = ReadingSettings.of({**base.read_with, **reading}).read()
    elif reading:
        shock = STANDARD_SHOCKS.get(reading.pop("rate_shock", ""))
        if reading or shock is None:
            raise InputError(
                "the market was built in Python, so it cannot be read in another way. A set can "
                "still have rate_shift_bp, vol_scale and a standard rate_shock"
            )
    stress = StressSettings.among(keywords)
    return stressed(
        market, shock, stress.rate_shift_bp or 0.0, stress.vol_scale or 1.0, base.period
    )


def following_fits(
    base: Fit, market: Market, sets: Sequence[SetMarket], fitting: FitSettings
) -> list[Fit]:
    """A fit for each set, which follows the base's. Equal markets get the very same fit."""
    if not sets:
        return []
    known, fits = [(market, base)], []
    follower = Follower(base.model, market, fitting)
    with progress("sets", len(sets)) as advance:
        for each in sets:
            fit = next((fit for seen, fit in known if seen == each.market), None)
            if fit is None:
                try:
                    fit = follower.follow(each.market)
                except InputError as error:
                    raise InputError(f"[set.{each.name}]: {error}") from None
                known.append((each.market, fit))
            fits.append(fit)
            advance(1)
    return fits


def beside_the_base(market: SetMarket, result: Validation, base: Validation) -> ScenarioSet:
    """A set's own result, with its values' differences from the base's."""
    reason = "It is run on the base set only."
    checks = tuple(
        attrs.evolve(check, verdict=Verdict.NOT_RUN, value=None, reason=reason)
        if check.name in _JUDGED_ON_THE_BASE
        else check
        for check in result.checks
    )
    pairs = zip(result.valuation or (), base.valuation or (), strict=True)
    return ScenarioSet(
        name=market.name,
        change=market.change,
        result=attrs.evolve(result, checks=checks),
        differences=tuple((own.value - its.value, own.error_beside(its)) for own, its in pairs),
    )


def with_sets(base: Validation, sets: Sequence[ScenarioSet]) -> Validation:
    """The one result of a closing. The gravest warnings stay first."""
    warnings = sorted((*base.warnings, *_own_warnings(base, sets)), key=lambda each: not each.grave)
    return attrs.evolve(base, sets=tuple(sets), warnings=tuple(warnings))


def _own_warnings(base: Validation, sets: Sequence[ScenarioSet]) -> Iterator[Notice]:
    """Those that the base does not have, each with the sets that do."""
    owners: dict[Notice, list[str]] = {}
    for each in sets:
        for warning in each.result.warnings:
            if warning not in base.warnings:
                owners.setdefault(warning, []).append(each.name)
    for warning, names in owners.items():
        where = f"{'sets' if len(names) > 1 else 'set'} {', '.join(names)}"
        yield Notice(warning.code, f"{where}: {warning.text}", warning.remedy, warning.grave)
