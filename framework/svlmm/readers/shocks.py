"""A stress's `rate_shock`: the standard formula's, or a column of a user's table."""

from __future__ import annotations

import numpy as np

from ..base.errors import InputError
from ..market.shocks import STANDARD_SHOCKS, RateShock
from ..tables.binding import Binding, Clue, Field, Mismatch, Schema, find_table, headed
from ..tables.headers import Header
from ..tables.regions import Region, regions
from ..tables.sheet import Sheet
from ..tables.text import quoted, rescale
from ..tables.times import TimeAxis
from ..tables.words import unit_in
from .log import Log
from .roles import flag_for
from .rows import pass_over
from .series import one_series, the_sheet
from .settings import ReadingSettings
from .sources import blaming_formulas
from .times import stated_unit
from .vocabulary import names_maturity

_DIRECTIONS = {"up": {"up", "upward", "increase"}, "down": {"down", "downward", "decrease"}}
_MOST_RISE = 5.0  # a larger share is a percentage that lost its sign


def split_shock(text: str) -> tuple[str, str]:
    """`FILE#up` as the file and the direction."""
    file, mark, direction = text.rpartition("#")
    if not (mark and file.strip() and direction.strip().lower() in _DIRECTIONS):
        known = ", ".join(STANDARD_SHOCKS)
        raise InputError(f"rate_shock must be {known}, FILE#up or FILE#down, got {quoted(text)}")
    return file.strip(), direction.strip().lower()


def _field(direction: str, *, required: bool) -> Field:
    has_word = Clue("its heading has that word", lambda c: _DIRECTIONS[direction] & {*c.words})
    return Field(direction, [headed(direction), has_word], required=required)


def _schema(direction: str) -> Schema:
    maturity = Field("maturity", [Clue("it is headed so", lambda c: names_maturity(c.heading))])
    other = next(name for name in _DIRECTIONS if name != direction)
    fields = [_field(direction, required=True), maturity, _field(other, required=False)]
    return Schema("shocks", fields, keys=["maturity"], values=[direction])


def read_shock(file: str, direction: str, options: ReadingSettings, log: Log) -> RateShock:
    """One direction of a table of maturities and of the shares by which rates rise and fall."""
    sheet = the_sheet(file, file, options, log)
    with blaming_formulas(sheet):
        table = _table(sheet, direction, options, log)
    shares = _shares(table, direction, options, log)
    maturities, values = np.array(sorted(shares.items())).T
    if direction == "down" and (values <= 0).all():  # a fall may be written with its sign
        values = -values
    most = _MOST_RISE if direction == "up" else 1.0
    if (wrong := np.flatnonzero((values < 0) | (values > most))).size:
        raise InputError(
            f"{sheet.name}: the {direction} shock at {maturities[wrong[0]]:g} years must be a "
            f"share of the rate from 0 to {most:g}, as in 0.7 or 70%, got {values[wrong[0]]:g}"
        )
    return RateShock(up=direction == "up", maturity=maturities, share=values)


def _table(sheet: Sheet, direction: str, options: ReadingSettings, log: Log) -> Region:
    schema, roles = _schema(direction), {"shock": direction, "shock-maturity": "maturity"}

    def bind(header: Header) -> Binding | Mismatch:
        if (given := options.columns.find([*roles], header.cells)) is None:
            return Mismatch("it lacks a column that --columns names", header)
        return schema.bind(header, {roles[role]: k for role, k in given.items()})

    binding = find_table(sheet, bind)
    if isinstance(binding, Mismatch):
        raise InputError(
            f"{sheet.name}: found no header row that names maturity and {direction}: "
            f"{binding.why}. Give --columns shock-maturity=HEADING --columns shock=HEADING"
        )
    header, shock = binding.header, schema.fields[0]
    ranks = shock.ranks(header.columns)
    if binding[direction].clue and [*ranks.values()].count(min(ranks.values())) > 1:
        raise InputError(
            f"{header.where}: several columns give the {direction} shock: keep one, or give "
            + flag_for(header.cells, "shock", binding.column(direction))
        )
    table = next(regions(binding, is_foreign=lambda *_: False))
    keys, values = binding.columns("maturity"), binding.columns(*_DIRECTIONS)
    table.rows = one_series(sheet, header.cells, keys, table.rows, options, log, values)[0]
    if not table.rows:
        raise InputError(f"{sheet.name}: it has a header and no rows of data")
    pass_over(sheet, [*table.titles, *table.notes], log)
    log.use(sheet, range(header.top, header.first))
    log.use_table(sheet, header.cells, table.rows, [*keys, *values])
    return table


def _shares(
    table: Region, direction: str, options: ReadingSettings, log: Log
) -> dict[float, float]:
    """The shock at each maturity in years, as a decimal."""
    sheet, titles, at = table.sheet, table.texts(table.titles), table.binding.column("maturity")
    cells = zip(table.cells(at), table.rows, strict=True)
    axis = TimeAxis.of(sheet, cells, "maturity", options.date_order)
    axis, per = stated_unit(axis, table.header.cells[at], titles, "them in years", sheet, log)
    years = axis.years(per or "years", options.as_of, sheet)
    name = table.header.cells[table.binding.column(direction)]
    unit = unit_in(name) or unit_in(" ".join(titles))
    shares: dict[float, float] = {}
    for row, column, fields in table.records(direction, ["maturity"]):
        value, own = sheet.quantity(row, column, name)
        if "bp" in (unit, own):
            raise InputError(
                f"{sheet.where(row)}: a shock is a share of the rate, not a size in bp"
            )
        share, maturity = rescale(value, own or unit or "decimal", "decimal"), fields["maturity"]
        if shares.setdefault(years[maturity], share) != share:
            raise InputError(f"{sheet.where(row)}: maturity {maturity} has two different shocks")
    return shares
