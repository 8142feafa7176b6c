"""Any table as cells. Everything that reads a user's table starts here.

    sheet = read_sheet("prices.xlsx#March")
    row, column = find_header(sheet, {"name": ["stress"], "size_bp": []}, required=["name"])
    for k in range(row + 1, len(sheet.rows)):
        name = sheet.cell(k, column["name"])
        size = sheet.number(k, column["size_bp"], "size_bp", unit="bp")

`sheet.where(k)` starts a message about row k, and `text.is_missing` knows a blank or an `NA`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..base.errors import InputError
from ..base.files import read_bytes
from .delimited import decode, split_text
from .nested import from_nested, is_json, read_json
from .objects import from_object, is_columns
from .sheet import Sheet
from .text import heading

HEADER_ROWS = 200  # how far down a header is looked for
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def split_path(source: str | os.PathLike[str]) -> tuple[str, str]:
    """`FILE#SHEET` as the file and the sheet, which is "" if none is named.

    A file's name also ends at an `@`, which stays with the rest: it is for the reader to explain.
    """
    text = os.fspath(source)
    if "\0" in text:
        raise InputError(f"{text!r} is not a file name")
    if os.path.exists(text):
        return text, ""
    cuts = [k for k, letter in enumerate(text) if letter in "#@"]
    cut = next((k for k in cuts if os.path.isfile(text[:k])), text.rfind("#"))
    return (text, "") if cut < 0 else (text[:cut], text[cut:].removeprefix("#").strip())


def read_sheets(
    source: Any,
    *,
    name: str = "the table",
    mark: str | None = None,
    screen: Callable[[str, str], None] | None = None,
) -> list[Sheet]:
    """The sheets of `source` that have cells: one at least, and several only from a workbook.

    `source` is the path of a text file, a JSON file or a workbook (`FILE#SHEET` picks a sheet), or
    a data frame, an array, a mapping of columns or a list of rows, which messages call `name`.
    A file's kind is told by its bytes. `mark` is the decimal mark, if the user gave one.
    `screen(name, text)` may refuse a text before the work of splitting it is done.
    """
    if isinstance(source, str | os.PathLike):
        name, wanted = split_path(source)
        data = read_bytes(name)
        if data.startswith(_WORKBOOKS):
            from .workbook import read_workbook

            sheets = read_workbook(data, name, wanted, mark)
        else:
            text = decode(data, name)
            if screen:
                screen(name, text)
            if wanted and not is_json(text):
                raise InputError(f"{name}: it is not a workbook, so it has no sheet {wanted!r}")
            sheets = (
                read_json(text, name, wanted, mark)
                if is_json(text)
                else [split_text(text, name, mark)]
            )
    elif isinstance(source, Mapping) and not is_columns(source):
        sheets = from_nested(source, name, mark)
    else:
        sheets = [from_object(source, name, mark)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError(f"{name}: it is empty, or holds no table")
    return sheets


def read_sheet(source: Any, *, name: str = "the table", mark: str | None = None) -> Sheet:
    """The one sheet of `source`, as for `read_sheets`; a workbook with several is refused."""
    sheets = read_sheets(source, name=name, mark=mark)
    if len(sheets) > 1:
        raise several_sheets(sheets, "cells")
    return sheets[0]


def several_sheets(sheets: list[Sheet], what: str) -> InputError:
    """The error for a workbook in which each of `sheets` could be meant."""
    path = sheets[0].name.removesuffix(f"#{sheets[0].title}")
    titles = ", ".join(sheet.title for sheet in sheets)
    return InputError(
        f"{path}: several sheets hold {what} ({titles}): pick one, as in '{sheets[0].name}'"
    )


def find_header(
    sheet: Sheet, columns: Mapping[str, Iterable[str]], *, required: Iterable[str]
) -> tuple[int, dict[str, int]]:
    """The first row that names every `required` column, and the position of each column it names.

    `columns` maps a column's name to its synonyms. Case, spaces and punctuation do not count.
    Title rows above the header are passed over; a column that is named twice is an error.
    """
    known = {
        heading(word).replace("_", ""): name
        for name, words in columns.items()
        for word in (name, *words)
    }
    needed, best = list(required), set[str]()
    for row, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        names = [known.get(heading(cell).replace("_", "")) for cell in cells]
        found = {name: k for k, name in enumerate(names) if name is not None}
        if found and all(name in found for name in needed):
            for name in found:
                if names.count(name) > 1:
                    raise InputError(f"{sheet.where(row)}: two columns give {name}")
            return row, found
        best = max(best, set(found), key=len)
    missing = ", ".join(name for name in needed if name not in best) or ", ".join(columns)
    raise InputError(f"{sheet.name}: found no header row that names {missing}")
