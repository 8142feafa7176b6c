"""The schema of a table of scenarios: the headings that name the path, the time and the keys."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Sequence

import attrs

from ...base.errors import InputError
from ...tables.binding import Binding, Clue, Field, Rule, Schema, find_table
from ...tables.headers import HEADER_ROWS, Column, Header
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number
from ...tables.times import Moment, moment
from ...tables.words import TIME_WORDS, is_units_row, time_unit_in
from ..vocabulary import odd_time_unit
from .naming import understand
from .options import ScenarioOptions
from .series import ACCOUNTS, Content, Name
from .words import bare

MAX_COLUMNS = 200_000
_UNIT = "|".join(word for word in TIME_WORDS if len(word) > 2)
_ANY_UNIT = rf"((in|en)?({_UNIT}|y|m))?"
_NUMBERED = r"(n|no|num|numero|id|i)?({})s?(id|no|nr|num|number|nummer|index|idx)?"
_AHEAD = r"(projection|proj|projektions?|simulation|sim|calendar|cal|time(step)?(in)?|t)?"
_YEARS = r"years?|yrs?|annees?|an|jahre?|anno|ano"
_GLUED_UNIT = re.compile(rf"({_UNIT})(deprojection|proj)?$")
_LETTER = re.compile(r"[^\W\d_eE]|^[eE]")  # not the E of an exponent
_NUMERIC_TITLES = 30  # rows of numbers that may stand above a header


def _headed(what: str, pattern: str) -> Clue:
    """The pattern is for a heading without case, spaces or punctuation."""
    compiled = re.compile(pattern)
    return Clue(f"it is headed as {what}", lambda column: compiled.fullmatch(bare(column.heading)))


# Where a table has several columns for one field, the earlier clue counts.
PATH = Field(
    "path",
    [
        _headed("a path", _NUMBERED.format("path|pfad")),
        _headed(
            "a trial",
            _NUMBERED.format(
                "trial|trajectory|trajectoire|traj|sample|realisation|realization|draw|tirage"
            ),
        ),
        _headed("a simulation", _NUMBERED.format("simulation|simu|sim|simulazione|simulacion")),
        _headed("a scenario", _NUMBERED.format("scenario|scen|szenario|escenario|scn")),
        _headed("an iteration", _NUMBERED.format("iteration|iter")),
        _headed("a run", _NUMBERED.format("run|lauf")),
    ],
)
TIME = Field(
    "time",
    [
        _headed("years", rf"{_AHEAD}({_YEARS})(deprojection|proj)?|time(in)?y"),
        _headed(
            "a time",
            r"t|(projection|proj|simulation|sim)?time|temps|zeit(punkt)?|horizon|time(point|index)",
        ),
        _headed("a unit of time", rf"({_AHEAD}|temps|zeit|horizon|step|period)(in|en)?({_UNIT})"),
        _headed(
            "a step",
            r"(projection|proj|time)?(step|period|periode)(no|number|index|idx)?|pas(detemps)?",
        ),
        _headed("a date", r"(projection|proj|simulation|sim|scenario)?(date|datum)"),
    ],
)
TERM = Field(
    "term",
    [
        _headed(
            "a maturity",
            r"(os|outstanding|bond|zcb?|residual|remaining|rest|(time|term|years)to)?(term|maturity"
            rf"|maturities|mat|tenor|maturite|echeance|duree|duration|laufzeit|ttm|pillar){_ANY_UNIT}",
        )
    ],
)
GROUP = Field(
    "set",
    [
        _headed(
            "an economy, a rating or a run",
            r"(economy|economie|econ|currency|ccy|devise|wahrung|country|pays|region|rating"
            r"|creditrating|creditclass|(scenario|scen)?set|sensitivity|sensi|stress|shock|choc|model"
            r"|calibration|basis|variant)(id|no|nr|name|code)?",
        )
    ],
)
SERIES = Field(
    "series",
    [
        _headed(
            "the name of a series",
            r"(asset|series)?(series|variable|var|parameter|measure|class|type|item|output|quantity"
            r"|field|name|key|label|metric|mesure|classe|indicator|riskfactor|instrument|asset)(name)?",
        )
    ],
)


def heads(field: Field, text: str) -> bool:
    """Whether `text` is a heading of `field`."""
    return bool(field.ranks([Column(0, text, ())]))


def heading_unit(name: str, where: str = "", flag: str = "") -> str | None:
    """The unit of time in a heading such as `Time (months)` or `projectionyear`.

    With a `flag` that would settle it, a word that may be a unit and is not understood is an error.
    """
    glued = _GLUED_UNIT.search(bare(name)) if heads(TIME, name) or heads(TERM, name) else None
    last = heading(name).rpartition("_")[2]
    unit = time_unit_in(name) or TIME_WORDS.get(glued[1] if glued else last)
    if flag and (odd := odd_time_unit(name)) and odd.likely:
        raise InputError(
            f"{where}: {odd.word!r} in {name!r} is no unit that svlmm knows: give {flag}"
        )
    return unit


def find_header(sheet: Sheet, options: ScenarioOptions) -> Header:
    """The first row that names the table's columns, below any titles; or the first full one."""
    widths = collections.Counter(len(cells) for cells in sheet.rows[: 10 * HEADER_ROWS])
    usual = max(widths, key=lambda width: (widths[width] * width, width))
    full = [k for k, cells in enumerate(sheet.rows[:HEADER_ROWS]) if _is_full(cells, usual)]
    found = find_table(
        _with_words(sheet, full), _schema(options, usual).bind, joins=False, widest=MAX_COLUMNS
    )
    if isinstance(found, Binding):
        header = attrs.evolve(found.header, sheet=sheet)
    else:
        header = Header.at(sheet, next((k for k in full if len(sheet.rows[k]) >= usual), 0))
        if _is_data(header.cells, sheet.decimal):
            return Header(sheet, [""] * max(widths), header.top, header.top)
    return _with_row_names(_with_units(header))


def is_grid(moments: Sequence[Moment | None]) -> bool:
    """Whether headings are such as a generator would choose: rising, and in whole months."""
    if not all(moments):
        return False
    sizes = [each.size for each in moments if each and each.kind != "date"]
    months = [round(12 * size) for size in sizes]
    rising = all(a < b for a, b in itertools.pairwise([-1, *months]))
    return rising and all(abs(12 * size - n) < 0.05 for size, n in zip(sizes, months, strict=True))


def _schema(options: ScenarioOptions, usual: int) -> Schema:
    """A header names two of the path, the time and the maturity; or one of them and two series."""
    given = {bare(claim.text) for claim in options.claims("path", "time", "term")}
    clues = [Clue("--columns names it", lambda column: bare(column.heading) in given)]
    keys = Field(
        "keys", [*clues, *PATH.clues, *TIME.clues, *TERM.clues], fits=_is_worded, many=True
    )
    rules = [
        Rule(lambda found: _is_full(found.header.cells, usual), "it is narrower than the data"),
        Rule(_names_enough, "it names too little"),
    ]
    return Schema("scenarios", [keys], rules)


def _is_worded(column: Column) -> object:
    return _LETTER.search(column.heading)


def _is_full(cells: Sequence[str], usual: int) -> bool:
    return len(cells) >= min(usual, 3) and len(cells) > usual / 2


def _names_enough(found: Binding) -> bool:
    cells = found.header.cells
    if len(found.columns("keys")) > 1:
        return not any(_is_stated(cells, k) for k in (1, 3)[: len(cells) // 2])
    kinds = [understand(Name((cell,)), ()).kind for cell in cells[:50] if cell]
    return sum(kind in (*ACCOUNTS, Content.BOND) for kind in kinds) > 1


def _is_stated(cells: Sequence[str], k: int) -> bool:
    """Whether a number stands between two words, as in the title `Trials, 1000, Years, 50`."""
    return bool(parse_number(cells[k])) and k + 1 < len(cells) and cells[k + 1][:1].isalpha()


def _with_words(sheet: Sheet, full: list[int]) -> Sheet:
    """The top of a sheet, as far as a header could be: it has words, and few numbers above it."""
    end = numeric = 0
    for row in full:
        worded = sum(bool(_LETTER.search(cell)) for cell in sheet.rows[row])
        end = row + 1 if worded > 1 else end
        numeric += 2 * worded < len(sheet.rows[row])
        if numeric == _NUMERIC_TITLES:
            break
    return attrs.evolve(sheet, rows=sheet.rows[:end], lines=sheet.lines[:end])


def _with_units(header: Header) -> Header:
    rows = header.sheet.rows
    if header.first == len(rows) or not is_units_row(rows[header.first]):
        return header
    pairs = itertools.zip_longest(header.cells, rows[header.first], fillvalue="")
    cells = [f"{name} ({unit})" if heading(unit) else name for name, unit in pairs]
    return attrs.evolve(header, cells=cells, first=header.first + 1)


def _with_row_names(header: Header) -> Header:
    """R gives its rows' names no heading."""
    below = header.sheet.rows[header.first : header.first + 5]
    counted = [[len(header.cells) + 1, str(k)] for k in range(1, len(below) + 1)]
    if len(below) > 2 and [[len(cells), cells[0]] for cells in below] == counted:
        return attrs.evolve(header, cells=["", *header.cells])
    return header


def _is_data(cells: Sequence[str], decimal: str | None) -> bool:
    numbers = [cell for cell in cells if parse_number(cell, decimal)]
    return 2 * len(numbers) > len(cells) and not is_grid([moment(c, decimal) for c in numbers])
