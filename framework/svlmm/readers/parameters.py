"""A vendor's model as it is delivered: a table of names and values."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError, unknown
from ..base.files import read_bytes
from ..model.coupling import ConstantCoupling, Coupling, FactorCoupling
from ..model.curve import Curve
from ..model.model import Model
from ..model.variance import Variance
from ..model.volatility.abcd import AbcdVolatility
from ..model.volatility.loadings import Loadings
from ..tables.binding import Binding, Found, Place, Schema
from ..tables.encoding import decode
from ..tables.headers import Header
from ..tables.json_text import parse_json
from ..tables.regions import Region, is_note, regions
from ..tables.sheet import Sheet
from ..tables.text import heading, is_error, parse_number, quoted
from ..tables.tokens import CALENDAR_YEARS, TokenKind, token
from ..tables.words import is_total, other_unit_in, unit_in
from .log import Log
from .rows import check_width, pass_over
from .series import one_series, the_sheet
from .settings import ReadingSettings
from .sources import blaming_formulas
from .vocabulary import does_not_matter

_SIZE, _DIRECTION = ("a", "b", "c", "d"), ("angle", "decay")
_VARIANCE = ("v0", "kappa", "theta", "epsilon")
_NAME = re.compile(r"[abcd]|angle|decay|v0|kappa|theta|epsilon|rho(_\d+)?|shift")
_NAMES_DOWN = Schema("parameters", [], values=["value"])


def read_model(
    source: Any, curve: Curve, loadings: Loadings | None, options: ReadingSettings
) -> tuple[Model, list[str]]:
    """The abcd model that a table of parameters describes on `curve`, and any warnings."""
    log = Log()
    sheet = _sheet(source, options, log)
    with blaming_formulas(sheet):
        values = _values(sheet, options, log)
    rows, warnings = loadings.on_grid(curve) if loadings else (None, [])
    if rows is not None and (given := [name for name in _DIRECTION if name in values]):
        raise InputError(
            f"{sheet.name}: {given[0]!r} and the loadings both give the factors' directions: "
            "leave one of them out"
        )
    by_factor = [f"rho_{f + 1}" for f in range(2 if rows is None else rows.shape[1])]
    rho = by_factor if any(name.startswith("rho_") for name in values) else ["rho"]
    shape = (*_SIZE, *(_DIRECTION if rows is None else ()))
    _check_names(sheet, values, (*shape, *_VARIANCE, *rho, "shift"))
    try:
        coupling: Coupling = (
            ConstantCoupling(rho=values["rho"])
            if "rho" in values
            else FactorCoupling(correlations=np.array([values[name] for name in rho]))
        )
        model = Model(
            curve=curve,
            volatility=AbcdVolatility(**{name: values[name] for name in shape}, loadings=rows),
            variance=Variance(**{name: values[name] for name in _VARIANCE}),
            coupling=coupling,
            shift=values["shift"],
        )
    except InputError as error:
        raise InputError(f"{sheet.name}: {error}") from None
    return model, [*log.all_warnings(), *warnings]


def _sheet(source: Any, options: ReadingSettings, log: Log) -> Sheet:
    """A mapping of names to numbers is a table too, in Python or in JSON."""
    name, found = "the parameters", source
    if isinstance(source, str | os.PathLike) and (name := os.fspath(source)).endswith(".json"):
        found = parse_json(decode(read_bytes(name), name, options.encoding), name)
        found = found.get("parameters", found) if isinstance(found, Mapping) else found
    if isinstance(found, Mapping) and not any(
        isinstance(x, Mapping | list) or np.ndim(x) for x in found.values()
    ):
        source = list(found.items())
    return the_sheet(source, name, options, log)


def _check_names(sheet: Sheet, values: Mapping[str, float], wanted: tuple[str, ...]) -> None:
    for name in values:
        if name not in wanted:
            raise InputError(f"{sheet.name}: {unknown('parameter', name, wanted)}")
    if missing := [name for name in wanted if name not in values]:
        instead = " A table of loadings (--loadings) takes the place of angle and decay."
        if not {*missing} & {*_DIRECTION}:
            instead = ""
        raise InputError(
            f"{sheet.name}: it lacks {', '.join(missing)}. The parameters are "
            f"{', '.join(wanted)}.{instead}"
        )


def _values(sheet: Sheet, options: ReadingSettings, log: Log) -> dict[str, float]:
    values: dict[str, float] = {}
    for label, row, column in _entries(sheet, options, log):
        name = _name(label) or label
        if name in values:
            raise InputError(f"{sheet.where(row)}: {quoted(label)} is given twice")
        values[name] = sheet.number(row, column, label)
    return values


def _name(cell: str) -> str:
    return "v0" if heading(cell) == "v_0" else heading(cell)


def _is_name(cell: str) -> bool:
    return bool(_NAME.fullmatch(_name(cell)))


def _entries(sheet: Sheet, options: ReadingSettings, log: Log) -> list[tuple[str, int, int]]:
    """Each name with the row and column of its value. Names run across, or else down."""
    for top, cells in enumerate(sheet.rows):
        if sum(map(_is_name, cells)) > 3:
            return _across(Header.at(sheet, top), options, log)
    binding = _bind_down(sheet, options)
    names, column = binding.column("parameter"), binding.column("value")
    table = next(
        regions(binding, is_record=_is_entry, is_title=lambda *_: True, is_foreign=lambda *_: False)
    )
    header = table.header
    rows = one_series(
        sheet, header.cells, [names], table.rows, options, log, [column], repeats=True
    )[0]
    for row in (*range(header.top, header.first), *rows):
        for k, cell in enumerate(sheet.rows[row]):
            is_value = k == column and row >= header.first
            if not is_value and (unit_in(cell) in ("percent", "bp") or other_unit_in(cell)):
                raise InputError(
                    f"{sheet.where(row)}: {quoted(cell)} gives a unit, which is not applied: write "
                    "each value as a decimal or with its own sign, such as 3%, and remove this"
                )
    log.use_table(sheet, header.cells, rows, (names, column))
    pass_over(sheet, [*range(header.first), *table.notes], log)
    for row in rows:
        check_width(sheet, row, max(len(header.cells), column + 1))
    return [(sheet.cell(row, names), row, column) for row in rows]


def _bind_down(sheet: Sheet, options: ReadingSettings) -> Binding:
    """The column in which a parameter is first named, and the one column of numbers beside it."""
    cells = ((row, k) for row, its in enumerate(sheet.rows) for k in range(len(its)))
    places = [(row, k) for row, k in cells if _is_name(sheet.cell(row, k))]
    if not places:
        raise InputError(
            f"{sheet.name}: no parameter was found. Give a column of names ("
            f"{', '.join((*_SIZE, *_VARIANCE))}, rho and shift) beside a column of values"
        )
    first, names = places[0]
    known = [sheet.rows[row] for row, k in places if k == names]
    numeric = sorted({k for cells in known for k, cell in enumerate(cells) if parse_number(cell)})
    numeric = [k for k in numeric if k > names] or numeric  # any before the names count the rows
    while first and numeric and _has_entry(sheet, first - 1, names, numeric[0]):
        first -= 1  # a misspelt name must be refused, not taken for a title
    header = Header.at(sheet, first - 1) if first else Header.blank(sheet, 0)
    given = options.columns.locate(["value"], header.cells, sheet.name)
    if len(numeric) > 1 and not given:
        raise InputError(
            f"{sheet.where(first)}: columns {numeric[0] + 1} and {numeric[1] + 1} both hold "
            f"numbers: keep only the column of values, or give --columns value={numeric[0] + 1}"
        )
    column = given.get("value", min(numeric, default=names + 1))
    why = "--columns names it" if given else "it alone holds numbers"
    return Binding(_NAMES_DOWN, header, {}).with_found(
        Found("parameter", Place.COLUMN, "it holds their names", {names: ""}),
        Found("value", Place.COLUMN, why, {column: ""}),
    )


def _has_entry(sheet: Sheet, row: int, names: int, values: int) -> bool:
    name, value = sheet.cell(row, names), sheet.cell(row, values)
    found = token(value)  # a year or a date heads the values
    is_number = found.kind is TokenKind.NUMBER and found.size not in CALENDAR_YEARS
    return bool(name) and not is_total(name) and (is_number or is_error(value))


def _is_entry(table: Region, row: int) -> bool:
    """Among the parameters, a row with any name and value is one, to be refused if damaged."""
    sheet, names, values = (
        table.sheet,
        table.binding.column("parameter"),
        table.binding.column("value"),
    )
    if _is_name(sheet.cell(row, names)) or _has_entry(sheet, row, names, values):
        return True
    below = (sheet.cell(k, names) for k in range(row + 1, len(sheet.rows)))
    is_filled = sheet.cell(row, names) and sheet.cell(row, values)
    return bool(is_filled) and not is_total(sheet.cell(row, names)) and any(map(_is_name, below))


def _across(header: Header, options: ReadingSettings, log: Log) -> list[tuple[str, int, int]]:
    sheet, below = header.sheet, range(header.first, len(header.sheet.rows))
    named = [k for k, cell in enumerate(header.cells) if _is_name(cell)]
    notes = [row for row in below if is_note(sheet, row, (), named)]
    rows = [row for row in below if row not in notes]
    if len(rows) > 1:
        rows = one_series(sheet, header.cells, [], rows, options, log, named)[0]
    if len(rows) != 1:
        raise InputError(
            f"{header.where}: the names need one row of values below them, not {len(rows)}"
        )
    check_width(sheet, row := rows[0], len(header.cells))
    columns = [
        k
        for k, name in enumerate(header.cells)
        if k in named
        or (parse_number(cell := sheet.cell(row, k)) and not does_not_matter(name, [cell]))
    ]
    log.use(sheet, [header.top])
    log.use_table(sheet, header.cells, rows, columns)
    pass_over(sheet, [*range(header.top), *notes], log)
    return [(header.cells[k], row, k) for k in columns]
