"""The `date key value` lines of the Open Source Risk Engine's market files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ...base.errors import InputError
from ...tables.headers import HEADER_ROWS
from ...tables.sheet import Sheet
from ...tables.text import SCALES, parse_number, quoted
from ..log import OTHER_INSTRUMENT, Log

_KEY = re.compile(r"[A-Z][A-Z_]+/[A-Z_]+/[^\s]+", re.IGNORECASE)
_KNOWN = re.compile(r"[A-Z_]+/(RATE|PRICE|\w*SPREAD|SHIFT|YIELD)\w*/", re.IGNORECASE)


def is_ore(sheet: Sheet) -> bool:
    """Whether a sheet has ORE's keys near its top."""
    rows = sheet.rows[: 5 * HEADER_ROWS]
    return any(_KNOWN.match(cell) for cells in rows for cell in _fields(cells)[:4])


def lines(sheet: Sheet, starts: tuple[str, ...], log: Log) -> Iterator[tuple[int, list[str]]]:
    """Each row whose key has one of `starts`, as [date, key, value]. The others are skipped."""
    reasons: dict[str, str] = {}
    for row, cells in enumerate(sheet.rows):
        fields = _fields(cells)
        at = next((k for k, cell in enumerate(fields) if "/" in cell and _KEY.fullmatch(cell)), -1)
        if (
            at < 0
            and not fields[0].startswith("# ")
            and parse_number(fields[-1])
            and any("/" in cell for cell in fields[1:-1])
        ):
            log.lose(sheet, row, "its key is damaged", quoted(" ".join(fields)))
        elif at < 0 or fields[0].startswith("#"):
            log.skip(sheet, row, "a title or a note")
        elif (key := fields[at].upper()).startswith(starts):
            after = fields[at + 1 :]
            if sheet.separator == "," and len(after) > 1 and after[1].isdigit():
                after = [",".join(after)]  # a decimal comma, split from its number
            if len(after) > 1 and not after[1].startswith("#"):
                log.warn(
                    sheet,
                    f"what follows the value in {sheet.place(row)} is not read: {quoted(after[1])}",
                )
            log.use(sheet, [row])
            yield row, [fields[at - 1] if at else "", key, after[0] if after else ""]
        else:
            kind = key.partition("/")[0]
            log.skip(sheet, row, reasons.setdefault(kind, f"{OTHER_INSTRUMENT} ({kind})"))


def _fields(cells: Sequence[str]) -> list[str]:
    """ORE takes commas, semicolons and spaces alike, and its files mix them."""
    if len(cells) < 3 and any("/" in cell for cell in cells):
        return [part for cell in cells for part in re.split(r"[\s;]+|,(?!\d+$)", cell) if part]
    return [cell for cell in cells if cell]


def value(sheet: Sheet, row: int, cell: str) -> float:
    """A line's value, as a decimal."""
    number = parse_number(cell, sheet.decimal or ".")
    if number is None:
        raise InputError(
            f"{sheet.where(row)}: the value must be a finite number, got {quoted(cell)}"
        )
    return number[0] / SCALES[number[1] or "decimal"]


def currency(series: str) -> str:
    """The currency of a series such as `IR_SWAP/RATE/EUR/2D/6M`, or "" if it is not ORE's."""
    parts = series.split("/")
    return parts[2][:3] if len(parts) > 2 else ""
