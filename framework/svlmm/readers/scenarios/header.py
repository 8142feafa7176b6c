"""Where a table's header is, and which of its headings name the path, the time and the keys."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...tables.cells import HEADER_ROWS
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number
from ..vocabulary import is_units_row
from .clock import Moment, moment, unit_of
from .options import ScenarioOptions
from .series import Kind, Name, understand

# Without case, spaces or punctuation. Where a table has several for one role, the earlier counts.
_NUMBERED = r"(n|no|num|numero|id|i)?({})s?(id|no|nr|num|number|nummer|index|idx)?"
PATHS = [
    re.compile(_NUMBERED.format(words))
    for words in (
        "path|pfad",
        "trial|trajectory|trajectoire|traj|sample|realisation|realization|draw|tirage",
        "simulation|simu|sim|simulazione|simulacion",
        "scenario|scen|szenario|escenario|scn",
        "iteration|iter",
        "run|lauf",
    )
]
_AHEAD = r"(projection|proj|projektions?|simulation|sim|calendar|cal|time(step)?(in)?|t)?"
TIMES = [
    re.compile(pattern)
    for pattern in (
        rf"{_AHEAD}(years?|yrs?|annees?|an|jahre?|anno|ano)(deprojection|proj)?|time(in)?y",
        r"time|t|(projection|proj|simulation|sim)time|temps|zeit(punkt)?|horizon|time(point|index)",
        rf"{_AHEAD}(months?|mois|monate?|quarters?|days?)",
        r"(projection|proj|time)?(step|period|periode)(no|number|index|idx)?|pas(detemps)?",
        r"(projection|proj|simulation|sim|scenario)?(date|datum)",
    )
]
TERM = re.compile(
    r"(os|outstanding|bond|zcb?|residual|remaining|rest|(time|term|years)to)?"
    r"(term|maturity|maturities|mat|tenor|maturite|echeance|duree|duration|laufzeit|ttm|pillar)"
    r"(in|en)?(y|yrs?|years?|ans|annees|jahre|m|months?|mois|monate)?"
)
GROUP = re.compile(
    r"(economy|economie|econ|currency|ccy|devise|wahrung|country|pays|region|rating|creditrating|"
    r"creditclass|(scenario|scen)?set|sensitivity|sensi|stress|shock|choc|model|calibration|basis|"
    r"variant)(id|no|nr|name|code)?"
)
SERIES = re.compile(
    r"(asset|series)?(series|variable|var|parameter|measure|class|type|item|output|quantity|field|"
    r"name|key|label|metric|mesure|classe|indicator|riskfactor|instrument|asset)(name)?"
)
_LETTER = re.compile(r"[^\W\d_eE]|^[eE]")  # not the E of an exponent
_NUMERIC_TITLES = 30  # rows of numbers that may stand above a header


class Header(NamedTuple):
    """`headings` are blank where a table has none. `first` is the row of the first data."""

    headings: list[str]
    first: int
    where: str


def bare(name: str) -> str:
    return heading(name).replace("_", "")


def heading_unit(name: str) -> str | None:
    """The unit of time that a heading such as `Time (months)` or `projectionyear` states."""
    text = bare(name)
    found = re.search(r"years?|yrs?$|annees?|jahre?|months?|mois|monate?|quarters?|days?", text)
    last = heading(name).rpartition("_")[2]
    return unit_of(found[0]) if found else unit_of(last) or ("years" if text == "ano" else None)


def rank_among(patterns: Sequence[re.Pattern[str]], name: str) -> int | None:
    text = bare(name)
    return next((k for k, pattern in enumerate(patterns) if pattern.fullmatch(text)), None)


def find_header(sheet: Sheet, options: ScenarioOptions) -> Header:
    """The first row that names the table's columns, below any titles."""
    rows = sheet.rows[:HEADER_ROWS]
    widths = collections.Counter(len(cells) for cells in sheet.rows[: 10 * HEADER_ROWS])
    usual = max(widths, key=lambda width: (widths[width] * width, width))
    given = {bare(claim.text) for claim in options.claims("path", "time", "term")}
    full = [k for k, row in enumerate(rows) if len(row) >= min(usual, 3) and len(row) > usual / 2]
    # A header is above the data, so a few rows of numbers end the search.
    numeric = (k for k in full if 2 * sum(not _LETTER.search(c) for c in rows[k]) > len(rows[k]))
    last = [*itertools.islice(numeric, _NUMERIC_TITLES)][_NUMERIC_TITLES - 1 :] or [len(rows)]
    named = next((k for k in full if k <= last[0] and _names_columns(rows[k], given)), None)
    row = next((k for k in full if len(rows[k]) >= usual), 0) if named is None else named
    headings, first = list(sheet.rows[row]), row + 1
    if named is None and _is_data(headings, sheet.decimal):
        return Header([""] * max(widths), row, sheet.where(row))
    if first < len(sheet.rows) and is_units_row(units := sheet.rows[first]):
        pairs = itertools.zip_longest(headings, units, fillvalue="")
        headings = [f"{name} ({unit})" if heading(unit) else name for name, unit in pairs]
        first += 1
    below = sheet.rows[first : first + 5]
    counted = [[len(headings) + 1, str(k)] for k in range(1, len(below) + 1)]
    if len(below) > 2 and [[len(cells), cells[0]] for cells in below] == counted:
        headings.insert(0, "")  # R gives its rows' names no heading
    return Header(headings, first, sheet.where(row))


def is_grid(moments: Sequence[Moment | None]) -> bool:
    """Whether headings are such as a generator would choose: rising, and in whole months."""
    if not all(moments):
        return False
    sizes = [each.size for each in moments if each and each.kind != "date"]
    months = [round(12 * size) for size in sizes]
    rising = all(a < b for a, b in itertools.pairwise([-1, *months]))
    return rising and all(abs(12 * size - n) < 0.05 for size, n in zip(sizes, months, strict=True))


def _names_columns(cells: Sequence[str], given: set[str]) -> bool:
    """Whether a row names the path, the time or the maturity, and something else that we know."""
    worded = [cell for cell in cells if _LETTER.search(cell)]
    roles = sum(
        bare(cell) in given or rank_among((*PATHS, *TIMES, TERM), cell) is not None
        for cell in worded
    )
    if roles != 1:
        return roles > 1 and not any(_is_stated(cells, k) for k in (1, 3)[: len(cells) // 2])
    kinds = [understand(Name((cell,)), ()).kind for cell in cells[:50] if cell]
    return sum(kind in (Kind.DEFLATOR, Kind.NUMERAIRE, Kind.BOND) for kind in kinds) > 1


def _is_stated(cells: Sequence[str], k: int) -> bool:
    """Whether a number stands between two words, as in the title `Trials, 1000, Years, 50`."""
    return bool(parse_number(cells[k])) and k + 1 < len(cells) and cells[k + 1][:1].isalpha()


def _is_data(cells: Sequence[str], decimal: str | None) -> bool:
    numbers = [cell for cell in cells if parse_number(cell, decimal)]
    return 2 * len(numbers) > len(cells) and not is_grid([moment(c, decimal) for c in numbers])
