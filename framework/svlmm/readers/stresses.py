"""A table of stresses, and the market that each of its rows stands for."""

from __future__ import annotations

import functools
import hashlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from ..base.errors import InputError, unknown
from ..base.files import read_bytes
from ..market.market import Market
from ..market.shocks import STANDARD_SHOCKS, Shock
from ..market.stress import stressed
from ..market.suspects import curve_warnings, quote_warnings
from ..tables.binding import Field, Mismatch, Schema, find_table, headed
from ..tables.cells import split_path
from ..tables.sheet import Sheet
from ..tables.text import NO_STORED_VALUE, UNCALCULATED, is_error, quoted
from ..tables.words import is_remark
from .curves.read import read_discounts
from .log import Log
from .reading import read_selected, shocked
from .series import the_sheet
from .settings import ReadingSettings
from .shocks import read_shock, split_shock
from .sources import blaming_formulas
from .stress_rows import UNITS, rows_of_stresses

MAX_STRESSES = 200_000
_COLUMNS = ("id", "rate_shock", "rate_shift_bp", "vol_scale", "curve", "swaptions")
_STRESSES = Schema(
    "stresses", [Field(name, [headed(name)], required=name == "id") for name in _COLUMNS]
)
_KEPT_MARKETS = 32
_MOST_SCALE = 10  # from here on, a vol_scale is a percentage that lost its sign


@attrs.frozen(kw_only=True)
class Stress:
    """One row. `curve` and `swaptions` are paths or "". A row with a `fault` cannot be run."""

    id: str
    rate_shock: Shock | None = None
    rate_shift_bp: float = 0.0
    vol_scale: float = 1.0
    curve: str = ""
    swaptions: str = ""
    market: Market | None = None
    fault: str = ""


class Stresses:
    """The rows of `source`, over `base`. The files that they name are read with `options`.

    `digests` has the hash of each curve and swaption file as it was at the start, or "" if it
    cannot be read. `files` has the tables of shocks too, which are read at once.
    """

    def __init__(self, source: Any, base: Market, options: ReadingSettings) -> None:
        log, shock_files = Log(), set[str]()
        self.base, self.options, self.rows = base, options, _read(source, options, log, shock_files)
        named = {name for row in self.rows for name in (row.curve, row.swaptions) if name}
        self.digests = {name: _file_digest(name) for name in named}
        self.files = sorted(named | shock_files)
        shocks = {id(row.rate_shock): row.rate_shock for row in self.rows if not row.curve}
        of_shocks = (w for shock in shocks.values() if shock for w in shock.warnings(base.curve))
        self.warnings = (*log.all_warnings(), *dict.fromkeys(of_shocks))
        self._kept: dict[tuple[str, ...], Market] = {}

    def market(self, row: Stress) -> Market:
        """The market of a row: its files first, then its shock, its shift and its scale."""
        if row.fault:
            raise InputError(row.fault)
        market = row.market or self._from_files(row.curve, row.swaptions)
        shock, period = row.rate_shock, self.options.period
        return stressed(market, shock, row.rate_shift_bp, row.vol_scale, period)

    def changed(self, row: Stress) -> list[str]:
        """The files of a row that are no longer what they were at the start."""
        names = filter(None, (row.curve, row.swaptions))
        return [name for name in names if _file_digest(name) != self.digests[name]]

    def _from_files(self, *files: str) -> Market:
        if files not in self._kept:
            if len(self._kept) == _KEPT_MARKETS:
                self._kept.clear()
            self._kept[files] = self._read_files(*files)
        return self._kept[files]

    def _read_files(self, curve_file: str, quote_file: str) -> Market:
        market, options, log, suspect = self.base, self.options, Log(), list[str]()
        for name in filter(None, (curve_file, quote_file)):
            _check_regular(name)
        if curve_file:
            market = attrs.evolve(market, curve=read_discounts(curve_file, options, log)[0])
            suspect += curve_warnings(market.curve)
        if quote_file:
            quotes = read_selected([quote_file], market.curve, options, log)[0]
            swaptions, vol = quotes.swaptions, quotes.normal_vol
            market = attrs.evolve(market, swaptions=swaptions, normal_vol=vol, weight=quotes.weight)
            suspect += quote_warnings(swaptions, quotes.offset, vol, market.curve)
        if curve_file:
            curve, of_shock = shocked(market.curve, options)
            market = attrs.evolve(market, curve=curve)
            suspect += of_shock
        return attrs.evolve(market, warnings=(*log.all_warnings(), *suspect))


def _read(source: Any, options: ReadingSettings, log: Log, shock_files: set[str]) -> list[Stress]:
    if isinstance(source, Mapping) and any(isinstance(item, Market) for item in source.values()):
        _check_count("the stresses", len(source))
        if not all(isinstance(item, Market) for item in source.values()):
            raise InputError("the stresses must be either a table or a Market for every id")
        if len(set(map(str, source))) < len(source):
            raise InputError("the stresses: two ids are the same as text")
        return [Stress(id=str(key), market=market) for key, market in source.items()]
    sheet = the_sheet(source, "the stresses", options, log)
    with blaming_formulas(sheet):
        top, columns = _header(sheet)
    _check_count(sheet.name, len(sheet.rows) - top - 1)
    is_file = isinstance(source, str | os.PathLike)
    folder = Path(split_path(source)[0]).parent if is_file else Path()

    @functools.cache
    def shock(cell: str) -> Shock | str:
        """The shock that a cell names, or why it cannot be had."""
        try:
            if cell.lower() in STANDARD_SHOCKS:
                return STANDARD_SHOCKS[cell.lower()]
            file, direction = split_shock(cell)
            shock_files.add(path := str(folder / file))
            _check_regular(path)
            return read_shock(path, direction, options, log)
        except InputError as error:
            return str(error)

    rows: dict[str, Stress] = {}
    for k in rows_of_stresses(sheet, top, columns, log):
        row = _row(sheet, k, top, columns, folder, shock)
        if not row.id:
            raise InputError(f"{sheet.where(k)}: the row has no id")
        if rows.setdefault(row.id, row) is not row:
            raise InputError(f"{sheet.where(k)}: the id {quoted(row.id)} is used twice")
    _check_count(sheet.name, len(rows))
    return list(rows.values())


def _check_regular(name: str) -> None:
    if os.path.exists(path := split_path(name)[0]) and not os.path.isfile(path):
        raise InputError(f"{path}: cannot read it: it is not a regular file")


def _check_count(name: str, count: int) -> None:
    if count > MAX_STRESSES:
        raise InputError(f"{name}: it has {count:,} stresses; the limit is {MAX_STRESSES:,}")
    if not count:
        raise InputError(f"{name}: it has a header but no stresses")


def _header(sheet: Sheet) -> tuple[int, dict[str, int]]:
    binding = find_table(sheet, _STRESSES.bind, joins=False)
    if isinstance(binding, Mismatch):
        raise InputError(f"{sheet.name}: found no header row that names id")
    header = binding.header
    # A misspelt column that was passed over would give the base fit under a stress's name.
    for column in header.columns:
        if column.heading and not (
            column.at in binding.columns(*_COLUMNS) or is_remark(column.heading)
        ):
            again = [field.name for field in _STRESSES.fields if field.clue(column)]
            error = unknown("column", column.heading[:40], (*_COLUMNS, "comment"))
            raise InputError(
                f"{header.where}: {f'two columns give {again[0]}' if again else error}"
            )
    return header.top, {name: binding.column(name) for name in binding.found}


def _row(
    sheet: Sheet,
    k: int,
    top: int,
    columns: Mapping[str, int],
    folder: Path,
    shock: Callable[[str], Shock | str],
) -> Stress:
    cells, header = sheet.rows[k], sheet.rows[top]
    if len(header) == 1 and sheet.separator == " ":  # nothing but ids, which may hold spaces
        return Stress(id=" ".join(cells))
    given = {name: str(cell) for name, column in columns.items() if (cell := sheet.cell(k, column))}
    fields: dict[str, Any] = {"id": given.get("id", "")}
    try:
        # A first column with no heading is a data frame's index.
        if any(cell and not sheet.cell(top, j) for j, cell in enumerate(cells) if j):
            raise InputError(f"{sheet.where(k)}: a cell stands under no heading")
        for name, unit in UNITS.items():
            if name in given:
                fields[name] = sheet.number(k, columns[name], name, unit)
        if not fields.get("vol_scale", 1.0) > 0:
            got = given["vol_scale"]
            raise InputError(f"{sheet.where(k)}: vol_scale must be above 0, got {got}")
        if given.get("vol_scale", "").startswith("+"):
            raise InputError(f"{sheet.where(k)}: vol_scale is a factor: for +25%, write 1.25")
        if fields.get("vol_scale", 1.0) >= _MOST_SCALE:
            raise InputError(
                f"{sheet.where(k)}: vol_scale is a factor below {_MOST_SCALE}, got "
                f"{given['vol_scale']}: for +25%, write 1.25 or 125%"
            )
        for name, cell in given.items():
            if is_error(cell):
                cause = (
                    f"is unknown, as {NO_STORED_VALUE}" if cell == UNCALCULATED else f"is {cell}"
                )
                raise InputError(f"{sheet.where(k)}: {name} {cause}")
        if "rate_shock" in given:
            if isinstance(named := shock(given["rate_shock"]), str):
                raise InputError(f"{sheet.where(k)}: {named}")
            fields["rate_shock"] = named
    except InputError as error:
        return Stress(id=fields["id"], fault=str(error))
    fields |= {name: str(folder / given[name]) for name in ("curve", "swaptions") if name in given}
    return Stress(**fields)


def _file_digest(name: str) -> str:
    try:
        path, sheet = split_path(name)
        # A pipe could not be read a second time.
        data = read_bytes(path) if os.path.isfile(path) else None
    except InputError:
        return ""
    return "" if data is None else hashlib.sha256(data).hexdigest() + sheet
