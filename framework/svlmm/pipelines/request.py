"""What `run`, `generate` or `validate` is asked to do: the settings file, under the keywords."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import Any, TypeVar

import attrs

from ..base.errors import InputError
from ..base.notice import Notice
from ..base.options import Option, Settings, picked, refuse_unknown
from ..base.wording import and_more
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..market.vendor_prices import VendorPrices
from ..readers.settings import ADJUSTING, SELECTING, ReadingSettings
from ..readers.vendor_prices import read_vendor_prices
from ..validation.policy import Policy, read_policy
from .options import COMMANDS, OF_MARKET_AND_SCENARIOS, ComparisonSettings
from .settings import FROM_PYTHON, files_named, read_settings, table_of

_Group = TypeVar("_Group", bound=Settings)
_READING = ReadingSettings.options()
_OF_A_DATE = ("swaptions", "index", "index_vols", "sets")  # their files belong to a curve's date


@attrs.frozen(kw_only=True)
class RunRequest:
    """`given` holds the keywords and the file's keys, as they were written.

    `reading` holds the keywords that the market was read with. `words` are the command line's.
    The options named in `idle` do not apply to this run, so their defaults are not recorded.
    """

    command: str
    given: Mapping[str, Any]
    market: Market
    reading: Mapping[str, Any]
    policy: Policy
    words: tuple[str, ...] = ()
    idle: tuple[str, ...] = ()
    unmatched: tuple[str, ...] = ()  # of `match`, those that are left for the scenarios
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def of(
        cls,
        command: str,
        keywords: Mapping[str, Any],
        market: Market | None = None,
        words: Sequence[str] = (),
    ) -> RunRequest:
        """Check every option, and read the market unless it is given."""
        options = COMMANDS[command]
        refuse_unknown(keywords, options)
        keywords = dict(_plain(keywords, options))
        saved = _saved(keywords.get("settings"), options)
        if market is not None:
            _check_market(command, market, keywords, saved)
            saved = {k: x for k, x in saved.items() if k not in picked(saved, _READING)}
        given = saved | keywords
        for option in (each for each in options if each.name in given):
            _check_given(option, given, keywords.get("settings"))
        reading, unmatched = picked(given, _READING), tuple[str, ...]()
        if market is None:
            market, unmatched = _read_market(command, given)
        else:
            if command != "validate" and reading.get("period") is not None:
                market = _on_grid(market, reading["period"])
            reading = _read_with(market) | reading
        policy = read_policy(given.get("policy"))
        if isinstance(saved.get("policy"), Mapping) and "policy" not in keywords:
            policy = attrs.evolve(policy, source=os.fspath(keywords["settings"]))
        return cls(
            command=command,
            given=given,
            market=market,
            reading=reading,
            policy=policy,
            words=tuple(words),
            unmatched=unmatched,
            warnings=tuple(_left_from_the_old_market(saved, keywords, options)),
        )

    @property
    def options(self) -> tuple[Option, ...]:
        return COMMANDS[self.command]

    @property
    def in_force(self) -> dict[str, Any]:
        """Every option's value, by its keyword: as it was given, or else its default."""
        return {each.name: each.default for each in self.options} | {**self.reading, **self.given}

    def __getitem__(self, name: str) -> Any:
        """The checked value of one option."""
        option = next(each for each in self.options if each.name == name)
        return option.checked(self.given.get(name, option.default))

    def keywords(self, group: type[Settings]) -> dict[str, Any]:
        """Those of a group that were given, and those with a default of this command."""
        usual = {each.name: each.default for each in group.options()}
        own = [each for each in self.options if each.name in usual and each.title == group.title]
        defaults = {each.name: each.default for each in own if each.default != usual[each.name]}
        return defaults | picked(self.given, own)

    def group(self, group: type[_Group]) -> _Group:
        return group.of(self.keywords(group))

    def vendor_prices(self) -> dict[str, VendorPrices]:
        """The tables of `prices`, by name."""
        sources, reading = self["prices"] or {}, self.market.read_with or {}
        return {name: read_vendor_prices(name, each, reading) for name, each in sources.items()}

    def recorded(self, folder: Path) -> dict[str, Any]:
        """The keys of a settings file in `folder` that repeats the run."""
        keywords = self.in_force | {"policy": self.policy.to_dict()}
        unused = [
            each.name
            for each in self.options
            if each.name in self.idle
            and each.name not in self.given
            and keywords[each.name] == each.default
        ]
        applying = [each for each in self.options if each.name not in ("out", "settings", *unused)]
        return table_of(keywords, applying, folder)

    def summary(self) -> dict[str, Any]:
        """Those keys for the report, which has the policy elsewhere."""
        return {key: value for key, value in self.recorded(Path()).items() if key != "policy"}

    def without(self, options: Sequence[Option], why: str, *, firmly: bool = False) -> RunRequest:
        """These options do not apply. One that has a value is warned of, or else refused `firmly`.

        A flag that was typed is always refused, since it was meant for this very run.
        """
        warnings = []
        for option in (each for each in options if self._is_set(each)):
            if firmly or option.flag in self.words:
                raise InputError(f"{option.flag} {why}")
            warnings.append(Notice("idle-option", f"{option.key} has no effect, as it {why}"))
        idle = (*self.idle, *(option.name for option in options))
        return attrs.evolve(self, idle=idle, warnings=(*self.warnings, *warnings))

    def _is_set(self, option: Option) -> bool:
        value = self[option.name]
        return bool(value) and value != option.default

    def without_anchor(self) -> RunRequest:
        return self.without(FitSettings.options("anchor_weight"), "needs --anchor MODEL")

    def settling(self, **values: Any) -> RunRequest:
        """With the values of options whose defaults depend on others."""
        return attrs.evolve(self, given={**self.given, **values})


def _plain(keywords: Mapping[str, Any], options: Sequence[Option]) -> Iterator[tuple[str, Any]]:
    """Values that can be read twice. None in place of a number leaves it at its default."""
    numbers = [each.name for each in options if type(each.default) in (int, float)]
    for name, value in keywords.items():
        if isinstance(value, Iterator | Set):
            yield name, tuple(value)
        elif value is not None or name not in numbers:
            yield name, value


def _left_from_the_old_market(
    saved: Mapping[str, Any], keywords: Mapping[str, Any], options: Sequence[Option]
) -> Iterator[Notice]:
    """A new curve over old settings is usually a new date, and something may be forgotten."""
    if "curve" not in saved or "curve" not in keywords:
        return
    kept = {name: value for name, value in saved.items() if name not in keywords}
    left = [file for _, file in files_named(kept, [x for x in options if x.name in _OF_A_DATE])]
    if "as_of" in kept:
        left.insert(0, f"the date {kept['as_of']}")
    if left:
        text = f"the curve is new, but the settings file still supplies {and_more(left, 4)}"
        yield Notice("old-market", text, "Check that each belongs with this curve", grave=True)


def _saved(path: Any, options: Sequence[Option]) -> dict[str, Any]:
    if path is None:
        return {}
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"settings must be the path of a TOML file, got {type(path).__name__}")
    return read_settings(path, [each for each in options if each.name != "settings"])


def _check_given(option: Option, given: Mapping[str, Any], file: Any) -> None:
    value = given[option.name]
    if isinstance(value, str) and value == FROM_PYTHON:
        raise InputError(
            f"{file}: {option.key} was an object in Python, which the file cannot hold: "
            f"give it again, as {option.flag} or as a keyword"
        )
    option.checked(value)


def _check_market(
    command: str, market: object, keywords: Mapping[str, Any], saved: Mapping[str, Any]
) -> None:
    """A Market has been read already, so nothing may say otherwise how to read it."""
    if not isinstance(market, Market):
        raise InputError(
            f"market must be a svlmm.Market, as read_market returns, got {type(market).__name__}"
        )
    shared = OF_MARKET_AND_SCENARIOS if command == "validate" else ("period",)
    for name, value in picked(keywords, _READING).items():
        if name not in shared and value is not None:
            raise InputError(f"{name} says how to read a market: give it to read_market")
    if market.read_with is None:
        return
    for option in ReadingSettings.options(*ADJUSTING, *SELECTING):
        wanted, used = saved.get(option.name), market.read_with.get(option.name)
        if wanted is not None and option.checked(wanted) != option.checked(used):
            raise InputError(
                f"{keywords['settings']} has {option.key} = {wanted}, but the given market "
                "was not read so: give curve= and swaptions= in place of the market"
            )


def _on_grid(market: Market, period: object) -> Market:
    years = ReadingSettings.of({"period": period}).period
    regridded = attrs.evolve(market, period=years)
    if market.read_with is None:
        return regridded
    return regridded._record_reading({**market.read_with, "period": years})


def _read_with(market: Market) -> dict[str, Any]:
    if market.read_with is None:
        return {"curve": FROM_PYTHON, "swaptions": FROM_PYTHON, "period": market.period}
    return dict(market.read_with)


def _read_market(command: str, given: Mapping[str, Any]) -> tuple[Market, tuple[str, ...]]:
    settings = ReadingSettings.among(given)
    if command == "validate" and not settings.names_files:
        raise InputError("a delivery is judged against the market: give --curve and --swaptions")
    prices = ComparisonSettings.among(given).prices
    if (settings.curve is None) != (settings.swaptions is None):
        missing = "--curve" if settings.curve is None else "--swaptions"
        raise InputError(f"a market needs both --curve and --swaptions: give {missing} too")
    scenarios, loadings = given.get("scenarios") is not None, given.get("loadings")
    reading = settings.reading(prices=prices, scenarios=scenarios, loadings=loadings)
    return reading.market(), reading.unmatched
