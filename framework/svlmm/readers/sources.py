"""A user's file or object as sheets. Every reader of a table starts here."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs

from ..base.errors import InputError, unknown
from ..base.files import read_bytes
from ..tables.cells import split_path
from ..tables.delimited import split_text
from ..tables.encoding import decode, encoding_doubt
from ..tables.json_text import is_json, parse_json
from ..tables.objects import from_object, is_columns
from ..tables.regions import text_of
from ..tables.sheet import Sheet
from ..tables.text import NO_STORED_VALUE, UNCALCULATED, is_error
from ..tables.tokens import is_data
from .nested import from_nested

_COVER_ROWS = 100
_JUDGED_ROWS = 200
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheets(
    source: Any,
    *,
    name: str = "the table",
    mark: str | None = None,
    encoding: str | None = None,
    screen: Callable[[str, str], None] | None = None,
) -> list[Sheet]:
    """The sheets of `source` that have cells: one at least, and several only from a workbook.

    `source` is the path of a text file, a JSON file or a workbook (`FILE#SHEET` picks a sheet), or
    a data frame, an array, a mapping of columns or a list of rows, which messages call `name`.
    A file's kind is told by its bytes. `mark` and `encoding` are the user's, if any.
    `screen(name, text)` may refuse a text before the work of splitting it is done.
    """
    if isinstance(source, str | os.PathLike):
        name, wanted = split_path(source)
        if wanted.startswith("@"):
            raise InputError(f"{name}{wanted}: only swaptions take an offset: leave out {wanted}")
        data = read_bytes(name)
        if data.startswith(_WORKBOOKS):
            from ..tables.workbook import read_workbook

            sheets = read_workbook(data, name, wanted, mark)
        else:
            text = decode(data, name, encoding)
            if screen:
                screen(name, text)
            sheets = _from_text(text, name, wanted, mark)
            if not encoding and (doubt := encoding_doubt(data)):
                sheets = [attrs.evolve(sheet, garbled=doubt) for sheet in sheets]
    elif isinstance(source, Mapping) and not is_columns(source):
        sheets = from_nested(source, name, mark)
    else:
        sheets = [from_object(source, name, mark)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError(f"{name}: it is empty, or holds no table")
    return sheets


def _from_text(text: str, name: str, wanted: str, mark: str | None) -> list[Sheet]:
    if not is_json(text):
        if wanted:
            raise InputError(f"{name}: it is not a workbook, so it has no sheet {wanted!r}")
        return [split_text(text, name, mark)]
    sheets = from_nested(parse_json(text, name), name, mark)
    chosen = [sheet for sheet in sheets if wanted.lower() in ("", sheet.title.lower())]
    if sheets and not chosen:
        raise InputError(f"{name}: {unknown('table', wanted, [s.title for s in sheets])}")
    return chosen


def cover_notes(sheets: Iterable[Sheet]) -> Iterator[tuple[Sheet, str]]:
    """The rows of those sheets that hold mostly words, as one of conventions or a cover does."""
    for sheet in sheets:
        cells = [cell for row in sheet.rows[:_COVER_ROWS] for cell in row if cell]
        if len(sheet.rows) <= _COVER_ROWS and 2 * sum(map(is_data, cells)) <= len(cells):
            yield from ((sheet, text_of(sheet, row)) for row in range(len(sheet.rows)))


def several_sheets(sheets: list[Sheet], what: str) -> InputError:
    """The error for a workbook in which each of `sheets` could be meant."""
    path = sheets[0].name.removesuffix(f"#{sheets[0].title}")
    titles = ", ".join(sheet.title for sheet in sheets)
    return InputError(
        f"{path}: several sheets hold {what} ({titles}): pick one, as in '{sheets[0].name}'"
    )


@contextlib.contextmanager
def blaming_formulas(sheet: Sheet) -> Iterator[None]:
    """If reading a sheet fails, give its encoding or its failed formulas as the cause."""
    try:
        yield
    except InputError as error:
        if sheet.garbled:
            raise InputError(f"{sheet.name}: {sheet.garbled}. As it is read now: {error}") from None
        if NO_STORED_VALUE in str(error):
            raise
        row = next((k for k, cells in enumerate(sheet.rows) if UNCALCULATED in cells), None)
        if row is not None:
            raise InputError(f"{sheet.where(row)}: {NO_STORED_VALUE}") from None
        if cell := _error_throughout(sheet):
            raise InputError(
                f"{sheet.name}: in place of values it holds only error cells, such as {cell}: "
                "recalculate it in a spreadsheet and save it. For EIOPA's shocked curves, give "
                "the sheet without a shock, and --rate-shock up or --rate-shock down"
            ) from None
        raise


def _error_throughout(sheet: Sheet) -> str:
    """An error cell, if most rows of data hold errors and no number but their key. Else ""."""
    failed, sound = [], 0
    for cells in sheet.rows[:_JUDGED_ROWS]:
        errors, numbers = list(filter(is_error, cells)), sum(map(is_data, cells))
        if errors and numbers <= 1:
            failed.append(errors[0])
        elif numbers > 1:
            sound += 1
    return failed[0] if len(failed) > max(sound, 1) else ""
