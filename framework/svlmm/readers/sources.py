"""A user's file or object as sheets. Every reader of a table starts here."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from ..base.errors import InputError
from ..tables.cells import read_sheet, read_sheets, several_sheets
from ..tables.sheet import Sheet
from ..tables.text import NO_STORED_VALUE, UNCALCULATED

__all__ = ["blaming_formulas", "read_sheet", "read_sheets", "several_sheets"]


@contextlib.contextmanager
def blaming_formulas(sheet: Sheet) -> Iterator[None]:
    """If reading a sheet fails, give its formulas with no stored value as the cause."""
    try:
        yield
    except InputError as error:
        row = next((k for k, cells in enumerate(sheet.rows) if UNCALCULATED in cells), None)
        if row is None or NO_STORED_VALUE in str(error):
            raise
        raise InputError(f"{sheet.where(row)}: {NO_STORED_VALUE}") from None
