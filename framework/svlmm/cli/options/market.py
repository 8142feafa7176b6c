"""The flags that name and describe market files, shared by every command that reads them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import click

from ...base.errors import InputError
from ...base.options import Option
from ...readers.settings import (
    ADJUSTING,
    FILES,
    OF_CURVES,
    OF_VOLATILITIES,
    ReadingSettings,
)
from .declared import DeclaredCommand, flags

if TYPE_CHECKING:
    from ...market.market import Market
    from ...readers.reading import Reading

_Command = Callable[..., Any]
ReadingCommand, FileOption = DeclaredCommand, click.Option


@attrs.frozen(kw_only=True)
class MarketInput:
    """The market that a command line names. `period` is None unless --period was given."""

    curve: str | None = None
    swaptions: tuple[str, ...] = ()
    period: float | None = None
    _flags: Mapping[str, Any] = attrs.field(factory=dict)

    @property
    def given(self) -> bool:
        """Whether any file was named."""
        return self.curve is not None or bool(self.swaptions)

    @property
    def paths(self) -> tuple[str, ...]:
        """The files, once each and without their `#SHEET`."""
        return self._settings().paths

    @property
    def options(self) -> Mapping[str, Any]:
        """The keywords for `read_market`, but for `curve` and `swaptions`."""
        return dict(self._flags) if self.period is None else {**self._flags, "period": self.period}

    def reading(self) -> Reading:
        """Whichever files were named, or else the built-in market, and how they were read."""
        return self._settings().reading()

    def read(self) -> Market:
        """The market in the files, or the built-in one if none was named."""
        return self._settings().read()

    def refuse_flags(self) -> None:
        """For a command that was given no swaptions to apply them to."""
        if self._flags:
            first = ReadingSettings.options(*self._flags)[0]
            raise InputError(f"{first.flag} applies to a file: give --swaptions")

    def _settings(self) -> ReadingSettings:
        files = {"curve": self.curve, "swaptions": self.swaptions or None}
        return ReadingSettings.of({**files, **self.options})


def market_options(command: _Command) -> _Command:
    """Add the market's flags to a command, which gets them as one keyword, `market_input`."""
    return _reading_flags(command, ReadingSettings.options())


def quote_options(*, volatilities: bool) -> Callable[[_Command], _Command]:
    """Add the flags that describe a file of swaptions, for a command whose curve is the model's."""
    left_out = [*FILES, "weights", "period", *ADJUSTING, *OF_CURVES]
    if not volatilities:
        left_out += OF_VOLATILITIES
    return functools.partial(_reading_flags, options=ReadingSettings.options(without=left_out))


def _reading_flags(command: _Command, options: tuple[Option, ...]) -> _Command:
    @functools.wraps(command)
    def gathered(*arguments: Any, market_input: dict[str, Any], **keywords: Any) -> Any:
        named = {name: market_input.pop(name) for name in FILES if name in market_input}
        if "period" in market_input:
            named["period"] = ReadingSettings(period=market_input.pop("period")).period
        return command(
            *arguments, market_input=MarketInput(**named, flags=market_input), **keywords
        )

    return flags(*options, into="market_input")(gathered)
