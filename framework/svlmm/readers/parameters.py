"""A vendor's model as it is delivered: a table of names and values."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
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
from ..tables.delimited import decode
from ..tables.json_text import parse_json
from ..tables.sheet import Sheet
from ..tables.text import heading, is_error, parse_number, quoted
from .log import Log
from .options import Options
from .rows import check_width, is_note, pass_over
from .sources import blaming_formulas, read_sheet
from .vocabulary import does_not_matter, is_total

_SIZE, _DIRECTION = ("a", "b", "c", "d"), ("angle", "decay")
_VARIANCE = ("v0", "kappa", "theta", "epsilon")
_NAME = re.compile(r"[abcd]|angle|decay|v0|kappa|theta|epsilon|rho(_\d+)?|shift")
_UNIT = re.compile(r"%|\b(bps?|pct|percent|basis.points?)\b", re.IGNORECASE)


def read_model(
    source: Any, curve: Curve, loadings: Loadings | None, options: Options
) -> tuple[Model, list[str]]:
    """The abcd model that a table of parameters describes on `curve`, and any warnings."""
    sheet, log = _sheet(source, options), Log()
    with blaming_formulas(sheet):
        values = _values(sheet, log)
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


def _sheet(source: Any, options: Options) -> Sheet:
    """A mapping of names to numbers is a table too, in Python or in JSON."""
    name, found = "the parameters", source
    if isinstance(source, str | os.PathLike) and (name := os.fspath(source)).endswith(".json"):
        found = parse_json(decode(read_bytes(name), name), name)
        found = found.get("parameters", found) if isinstance(found, Mapping) else found
    if isinstance(found, Mapping) and not any(
        isinstance(x, Mapping | list) or np.ndim(x) for x in found.values()
    ):
        source = list(found.items())
    return read_sheet(source, name=name, mark=options.mark)


def _check_names(sheet: Sheet, values: Mapping[str, float], wanted: tuple[str, ...]) -> None:
    for name in values:
        if name not in wanted:
            raise InputError(f"{sheet.name}: {unknown('parameter', name, wanted)}")
    if missing := [name for name in wanted if name not in values]:
        instead = " A table of loadings (--loadings) takes the place of angle and decay."
        raise InputError(
            f"{sheet.name}: it lacks {', '.join(missing)}. The parameters are "
            f"{', '.join(wanted)}.{instead * any(name in _DIRECTION for name in missing)}"
        )


def _values(sheet: Sheet, log: Log) -> dict[str, float]:
    values: dict[str, float] = {}
    for label, row, column in _entries(sheet, log):
        name = _name(label) or label
        if name in values:
            raise InputError(f"{sheet.where(row)}: {quoted(label)} is given twice")
        values[name] = sheet.number(row, column, label)
    return values


def _name(cell: str) -> str:
    return "v0" if heading(cell) == "v_0" else heading(cell)


def _is_name(cell: str) -> bool:
    return bool(_NAME.fullmatch(_name(cell)))


def _entries(sheet: Sheet, log: Log) -> Iterator[tuple[str, int, int]]:
    """Each name with the row and column of its value. Names run across, or else down."""
    every = range(len(sheet.rows))
    across = next((k for k in every if sum(map(_is_name, sheet.rows[k])) > 3), None)
    if across is not None:
        yield from _across(sheet, across, log)
        return
    found = [(k, j) for k in every for j, cell in enumerate(sheet.rows[k]) if _is_name(cell)]
    if not found:
        raise InputError(
            f"{sheet.name}: no parameter was found. Give a column of names ("
            f"{', '.join((*_SIZE, *_VARIANCE))}, rho and shift) beside a column of values"
        )
    top, names = found[0]
    known = [k for k, j in found if j == names]
    numeric = {j for k in known for j, cell in enumerate(sheet.rows[k]) if parse_number(cell)}
    numeric = {j for j in numeric if j > names} or numeric  # any before the names count the rows
    if len(numeric) > 1:
        raise InputError(
            f"{sheet.where(top)}: columns {' and '.join(str(j + 1) for j in sorted(numeric)[:2])} "
            "both hold numbers: keep only the column of values"
        )
    column = min(numeric, default=names + 1)
    rows = [
        k
        for k in every
        if k in known
        or (
            sheet.cell(k, names)
            and not is_total(sheet.cell(k, names))
            and (
                parse_number(sheet.cell(k, column))
                or is_error(sheet.cell(k, column))
                or (top < k < known[-1] and sheet.cell(k, column))
            )
        )
    ]
    headings = sheet.rows[rows[0] - 1] if rows[0] else []
    for k in [rows[0] - 1] * bool(headings) + rows:
        for j, cell in enumerate(sheet.rows[k]):
            if (k < rows[0] or j != column) and _UNIT.search(cell):
                raise InputError(
                    f"{sheet.where(k)}: {quoted(cell)} gives a unit, which is not applied: write "
                    "each value as a decimal or with its own sign, such as 3%, and remove this"
                )
    log.use_table(sheet, headings, rows, (names, column))
    pass_over(sheet, (k for k in every if k not in rows), log)
    for k in rows:
        check_width(sheet, k, max(len(headings), column + 1))
        yield sheet.cell(k, names), k, column


def _across(sheet: Sheet, top: int, log: Log) -> Iterator[tuple[str, int, int]]:
    headings, below = sheet.rows[top], range(top + 1, len(sheet.rows))
    named = [j for j, cell in enumerate(headings) if _is_name(cell)]
    rows = [k for k in below if not is_note(sheet, k, (), named)]
    if len(rows) != 1:
        raise InputError(
            f"{sheet.where(top)}: the names need one row of values below them, not {len(rows)}"
        )
    check_width(sheet, row := rows[0], len(headings))
    columns = [
        j
        for j, name in enumerate(headings)
        if j in named
        or (parse_number(cell := sheet.cell(row, j)) and not does_not_matter(name, [cell]))
    ]
    log.use(sheet, [top])
    log.use_table(sheet, headings, rows, columns)
    pass_over(sheet, (k for k in range(len(sheet.rows)) if k not in (top, row)), log)
    return ((headings[j], row, j) for j in columns)
