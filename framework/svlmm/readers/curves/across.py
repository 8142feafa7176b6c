"""Recognising a table whose maturities run across: a curve a row, or a history of dates."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from ...tables.cells import HEADER_ROWS
from ...tables.dates import SERIAL_ORIGIN, readings
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number
from ..hints import words
from ..labels import TIME_WORDS, is_time, pair, period
from ..rows import is_data
from ..vocabulary import is_identifier, is_total
from .columns import is_term_heading
from .header import names_maturity

_UNIT = "|".join(sorted({*TIME_WORDS} - {"a", "an", "j"}, key=len, reverse=True))
_PART = rf"\d+(?:\.\d+)?[ -]?(?:{_UNIT})"
# Years may be followed by months, as in `1Y 6M`. In `EUR6M 1Y`, the months are an index's.
_EMBEDDED = re.compile(rf"(?<![\d.]){_PART}(?:(?<!m)[ -]?{_PART})?(?![a-z])", re.IGNORECASE)
# A name and a bare maturity. DGS10 is FRED's, and SVENY10 the Federal Reserve's.
_NUMBERED = re.compile(
    r"(?:(?P<unit>y|yr|year|m|month)|(?P<sure>dgs|sven(?:y|py|f)|mat|maturity|tenor|term)"
    r"|x|t|r|zc|spot|zero|rate|yield|swap|df)[ _]?(?P<size>\d{1,3})",
    re.IGNORECASE,
)
_HUNDREDTHS = re.compile(r"ZC(\d{3,4})YR")  # the Bank of Canada's ZC025YR is a quarter of a year
_END_DATES = {"maturity", "pillar", "end", "expiry", "payment", "pay"}


class Label(NamedTuple):
    """A heading as its maturity and the rest of it, which names the curve."""

    maturity: str
    series: str = ""


@attrs.frozen(kw_only=True)
class Across:
    """`labels` are the columns of values under row `top`, and `date` is the column of dates."""

    sheet: Sheet
    top: int
    labels: dict[int, Label]
    date: int | None = None


def find_across(sheet: Sheet) -> Across | None:
    """The table on a sheet whose headings are maturities, unless it is a matrix of swaptions."""
    found = _history(sheet) or _undated(sheet)
    if found is None:
        return None
    header = sheet.rows[found.top]
    keys = [
        k for k in range(min(found.labels)) if k != found.date and not is_term_heading(header[k])
    ]
    if found.date is not None:  # a history may count its rows
        keys = [k for k in keys if header[k] and not is_identifier(header[k])]
    cells = (sheet.cell(row, k) for row in split_rows(found)[0][:20] for k in keys)
    expiries = any((pair(cell) or is_time(cell)) and not readings(cell) for cell in cells)
    return None if expiries else found


def _history(sheet: Sheet) -> Across | None:
    """The nearest row of maturities above the first row that has a date and numbers."""
    for first, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        places = (*range(min(len(cells), 5)), len(cells) - 1)
        date = next((k for k in places if date_in(sheet, first, k)), None)
        if date is None or sum(bool(parse_number(c)) for k, c in enumerate(cells) if k != date) < 2:
            continue
        start = 0 if date == len(cells) - 1 else date + 1
        for top in range(first - 1, -1, -1):
            header = sheet.rows[top]
            labels = {} if date_in(sheet, top, date) else maturity_labels(header, start, bare=True)
            labels |= {} if date_in(sheet, top, date) else _numbered(header, start)
            labels = dict(sorted(labels.items()))
            if not labels or date in labels or date >= len(header):
                continue
            # Beside maturities that are dates, `3M` and `6M` are the tenors of indices.
            indices = all((period(label.maturity) or 2) <= 1 for label in labels.values())
            ends = _END_DATES & {*words(header[date])} and "date" in words(header[date])
            if ends or (indices and len(labels) < 5 and header[date]):
                return None
            return Across(sheet=sheet, top=top, labels=labels, date=date)
        return None
    return None


def _undated(sheet: Sheet) -> Across | None:
    for top, cells in enumerate(sheet.rows[: min(HEADER_ROWS, len(sheet.rows) - 1)]):
        first = next(k for k, cell in enumerate(cells) if cell)
        corner = not is_data(cells[first])
        bare = (
            names_maturity(cells[first])
            if corner
            else first > 0 and not is_data(sheet.cell(top + 1, 0)) and bool(sheet.cell(top + 1, 0))
        )
        labels = maturity_labels(cells, first + corner, bare=bare)
        found = Across(sheet=sheet, top=top, labels=labels)
        if len(labels) > 2 and split_rows(found)[0]:
            return found
        if not corner:
            break
    return None


def date_in(sheet: Sheet, row: int, column: int) -> str:
    """The date in a cell. Under the heading `Date`, a spreadsheet's serial number is one."""
    cell = sheet.cell(row, column)
    if len(cell) == 5 and cell.isdecimal() and cell > "25":
        above = range(min(row, HEADER_ROWS))
        if any(heading(sheet.cell(top, column)) == "date" for top in above):
            return str(SERIAL_ORIGIN + datetime.timedelta(int(cell)))
    return cell if readings(cell) else ""


def maturity_labels(header: Sequence[str], start: int, *, bare: bool) -> dict[int, Label]:
    """The headings that are or hold maturities, if there are several. `bare` numbers must rise."""
    cells = dict(enumerate(header[start:], start))
    plain = {k: Label(cell) for k, cell in cells.items() if period(cell) is not None}
    numbers = {
        k: n[0]
        for k, cell in cells.items()
        if is_time(cell) and (n := parse_number(cell)) and not readings(cell)
    }
    sizes = list(numbers.values())
    if bare and sizes == sorted(set(sizes)) and not (sizes and 1900 < sizes[0] < 2200):
        plain |= {k: Label(cells[k]) for k in numbers}
    elif numbers:
        return {}
    worded = {
        k: cell
        for k, cell in cells.items()
        if k not in plain and not pair(cell) and not readings(cell)
    }
    # Of two times in a heading, as in `10Y swap vs 6M`, the maturity is the one that varies.
    choices = [
        {k: label for k, cell in worded.items() if (label := _embedded(cell, which))}
        for which in (-1, 0)
    ]
    labels = max(choices, key=_distinct) | plain
    return dict(sorted(labels.items())) if _distinct(labels) > 1 else {}


def _numbered(header: Sequence[str], start: int) -> dict[int, Label]:
    """Headings such as `Y10` or `DGS10`. `Rate1, Rate2, Rate3` may only count some curves."""
    found = {k: its for k, cell in enumerate(header) if (its := _NUMBERED.fullmatch(cell))}
    sizes = {int(its["size"]) for its in found.values()}
    counts = max(sizes, default=0) <= len(sizes)
    labels = {
        k: Label(its["size"] + its["unit"])
        if its["unit"]
        else Label(its["size"], its[0].removesuffix(its["size"]).strip(" _"))
        for k, its in found.items()
        if k >= start and (its["unit"] or its["sure"] or (len(sizes) > 2 and not counts))
    }
    return labels if _distinct(labels) > 1 else {}


def _distinct(labels: dict[int, Label]) -> int:
    return len({label.maturity for label in labels.values()})


def _embedded(cell: str, which: int) -> Label | None:
    """The maturity in a heading such as `Spot rate, 10-year` or `BC_10YEAR`."""
    if coded := _HUNDREDTHS.fullmatch(cell):
        return Label(f"{int(coded[1]) / 100:g}Y", "ZC")
    times = [text for text in _EMBEDDED.findall(cell[:400]) if period(text)]
    if not times or re.search(r"\d[my] ?x ?\d", cell[:400], re.IGNORECASE):
        return None
    rest = _EMBEDDED.sub(
        lambda found: "" if period(found[0]) == period(times[which]) else found[0], cell
    )
    return Label(times[which], " ".join(rest.split()).strip("-_,. "))


def split_rows(table: Across) -> tuple[list[int], list[int]]:
    """The rows of values and the notes, down to where a table with other maturities begins."""
    sheet, header = table.sheet, table.sheet.rows[table.top]
    rows: list[int] = []
    notes = [*range(table.top)]
    for row in range(table.top + 1, len(sheet.rows)):
        cells = sheet.rows[row]
        values = (sheet.cell(row, k) for k in table.labels)
        if table.date is not None and date_in(sheet, row, table.date):
            rows.append(row)
        elif list(cells) == list(header) or is_total(next(filter(None, cells))):
            notes.append(row)
        elif rows and maturity_labels(
            cells, 1, bare=table.date is not None and heading(cells[0]) == heading(header[0])
        ):
            break
        else:
            (rows if table.date is None and any(map(parse_number, values)) else notes).append(row)
    return rows, notes
