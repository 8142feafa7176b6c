"""Finding a table: the file and sheet that a path names, and the header on a sheet."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from ..base.errors import InputError
from .sheet import Sheet
from .text import heading

HEADER_ROWS = 200  # how far down a header is looked for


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
