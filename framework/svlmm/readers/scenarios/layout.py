"""Where a table says which path, time and series each of its numbers belongs to.

Each of the three is in a column, in the headings, or in the name of the file. A path may also be
just a row. So one set of rules covers times across, maturities down, key columns and folders.
"""

from __future__ import annotations

import collections
import re
from collections.abc import Collection, Sequence

import attrs

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import heading, is_missing, parse_number, quoted
from ..roles import ColumnRoles, positions
from ..vocabulary import does_not_matter, is_identifier, is_remark, is_total
from .account import Account
from .clock import Moment, moment, unit_of
from .files import Title
from .header import (
    GROUP,
    PATHS,
    SERIES,
    TERM,
    TIMES,
    Header,
    bare,
    find_header,
    is_grid,
    rank_among,
)
from .options import IGNORE, Claim, ScenarioOptions
from .series import CURRENCY, RATING, Kind, Name, Term, tags_of, understand
from .words import Word, is_number, meaning, words

_SAMPLE = 2_000  # rows
_FLAGS = {"true", "false", "yes", "no", "y", "n"}
_ACCOUNTS = (Kind.DEFLATOR, Kind.NUMERAIRE)
_BY_R = re.compile(r"X(\d[\d.]*)")  # R puts an X before a heading that is a number
_COUNTED = re.compile(r"(v|col|column)\d+|")


@attrs.frozen(kw_only=True)
class Column:
    """A column of numbers, with what its heading or its file's name says of them."""

    position: int
    name: Name
    moment: Moment | None = None
    path: str | None = None
    first: float


@attrs.frozen(kw_only=True)
class Layout:
    """`path`, `time` and `term` are the positions of their columns, if the table has them.

    `keys` name a row's series, word by word. `groups` name its economy or run, each under a facet.
    """

    header: Header
    path: int | None
    time: int | None
    term: int | None
    keys: tuple[int, ...]
    groups: dict[int, str]
    columns: tuple[Column, ...]

    @property
    def labels(self) -> list[int]:
        """The positions of all the columns that say where a row's numbers belong."""
        named = (k for k in (self.path, self.time, self.term) if k is not None)
        return sorted((*named, *self.keys, *self.groups))

    def heading(self, position: int) -> str:
        return self.header.headings[position] or f"column {position + 1}"


def find_layout(sheet: Sheet, title: Title, options: ScenarioOptions, account: Account) -> Layout:
    """The layout that the head of a table shows."""
    return _Finder(sheet, title, options, account).layout()


class _Finder:
    def __init__(self, sheet: Sheet, title: Title, options: ScenarioOptions, account: Account):
        self._sheet, self._title, self._options, self._account = sheet, title, options, account
        self._header = header = find_header(sheet, options)
        self._headings = header.headings
        below = sheet.rows[header.first : header.first + _SAMPLE]
        rows = [r for r in below if 2 * len(r) > len(header.headings) and not is_total(r[0])]
        self._rows = [row for row in rows if list(row) != header.headings] or below
        if not self._rows:
            raise InputError(f"{sheet.name}: it has no rows below its header")
        self._free = list(range(len(header.headings)))
        self._claims: dict[int, Claim] = {}
        self._numbered = False  # whether the title's number has been taken for a path or a time

    def layout(self) -> Layout:
        self._drop_ignored()
        for claim in self._options.claims("deflator", "numeraire", "bond", "spot", "path-weight"):
            if (position := self._given(claim)) is not None:
                self._claims[position] = claim
        path, time, term = (self._given_one(role) for role in ("path", "time", "term"))
        path = self._named(PATHS, "path") if path is None else path
        term = self._named([TERM], "term") if term is None else term
        if time is None and not any(claim.is_pattern for claim in self._options.claims("time")):
            time = self._time_column()
        file_time = None if time is not None else self._time_in_title()
        across = {} if time is not None or file_time else self._times_across()
        if time is None and not file_time and not across and not self._is_of_weights():
            raise self._no_time()
        paths = {} if path is not None else self._paths_across(time is not None)
        if path is None and not paths:
            path = self._unnamed_path(across, has_time=time is not None)
        keys, groups = self._keys(path, time, term, across)
        file_path = None
        if path is None and not paths and (time is not None or keys or term is not None):
            file_path = self._path_in_title()
        columns = [
            Column(
                position=k,
                name=across[k][0] if k in across else Name() if k in paths else self._name(k),
                moment=across[k][1] if k in across else file_time,
                path=paths.get(k, file_path),
                first=self._first(k),
            )
            for k in self._free
        ]
        return Layout(
            header=self._header,
            path=path,
            time=time,
            term=term,
            keys=tuple(keys),
            groups=groups,
            columns=tuple(self._titled(columns, vague=not keys and term is None)),
        )

    def _cells(self, position: int, rows: int = _SAMPLE) -> list[str]:
        return [row[position] if position < len(row) else "" for row in self._rows[:rows]]

    def _first(self, position: int) -> float:
        found = (parse_number(cell, self._sheet.decimal) for cell in self._cells(position, 50))
        return next((number[0] for number in found if number), float("nan"))

    def _is_text(self, position: int) -> bool:
        cells = [cell for cell in self._cells(position, 20) if not is_missing(cell)]
        cells = [cell for cell in cells if cell.lower() not in ("inf", "nan") and cell[0] != "#"]
        return 2 * sum(parse_number(cell) is None for cell in cells) > len(cells)

    def _take(self, position: int) -> int:
        self._free.remove(position)
        return position

    def _open(self) -> list[int]:
        return [k for k in self._free if k not in self._claims]

    def _drop_ignored(self) -> None:
        for claim in self._options.claims(IGNORE):
            named = [] if claim.is_pattern else positions(self._headings, claim.text)
            for position in set(named) & set(self._free):
                self._take(position)
                self._account.used.add(claim)

    def _given(self, claim: Claim) -> int | None:
        """The column that the user named. A number counts columns, even among numeric headings."""
        if claim.is_pattern:
            return None
        headings = [""] * len(self._headings) if claim.text.isdecimal() else self._headings
        found = positions(headings, claim.text) or positions(self._headings, claim.text)
        if len(found) > 1 or (not found and self._title.alone and claim.role in ("path", "time")):
            roles = ColumnRoles(((claim.role, claim.text),))
            roles.locate([claim.role], self._headings, self._header.where)
        if found and found[0] not in self._open():
            raise InputError(f"{self._header.where}: {claim}: that column has another role too")
        if found:
            self._account.used.add(claim)
        return found[0] if found else None

    def _given_one(self, role: str) -> int | None:
        found = [k for claim in self._options.claims(role) if (k := self._given(claim)) is not None]
        return self._take(found[0]) if found else None

    def _named(self, patterns: Sequence[re.Pattern[str]], role: str) -> int | None:
        """Of the columns with a heading for `role`, the one whose cells differ most."""
        ranks = {k: rank_among(patterns, self._headings[k]) for k in self._open()}
        most = 2 if role == "path" else _SAMPLE  # a few runs may outnumber a short head's paths
        scores = {
            k: (min(len(set(self._cells(k))), most), -rank, bare(self._headings[k]) == role)
            for k, rank in ranks.items()
            if rank is not None
        }
        if not scores:
            return None
        best, *others = [k for k, score in scores.items() if score == max(scores.values())]
        if others and self._cells(others[0]) != self._cells(best):
            raise InputError(
                f"{self._header.where}: two columns give the {role}: {self._headings[best]!r} and "
                f"{self._headings[others[0]]!r}: give --columns {role}={best + 1} or {role}="
                f"{others[0] + 1}"
            )
        return self._take(best)

    def _time_column(self) -> int | None:
        """A column of one date, beside headings that are times, is the valuation date."""
        time = self._named(TIMES, "time")
        if time is None or len(cells := set(self._cells(time))) > 1 or not readings(cells.pop()):
            return time
        moments = [found for k in self._open() if (found := self._moment(self._headings[k]))]
        if len(moments) > 1 and _starts_today(moments[0]):
            return None
        return time

    def _moment(self, cell: str) -> Moment | None:
        for claim in self._options.claims("time"):
            if found := claim.found_in(cell):
                self._account.used.add(claim)
                units = [
                    unit
                    for word in words(claim.text.replace("{m}", " "))
                    if (unit := unit_of(word))
                ]
                return moment(found[1], self._sheet.decimal, units[0] if units else None)
        return moment(cell, self._sheet.decimal)

    def _heading_time(self, position: int) -> tuple[Name, Moment] | None:
        """A heading that is a time, or that is the deflator at one, such as `deflator_3`."""
        text = self._headings[position]
        for claim in self._options.claims("deflator", "numeraire"):
            if (found := claim.found_in(text)) and (at := moment(found[1], self._sheet.decimal)):
                self._account.used.add(claim)
                return Name(claim=claim), at
        if at := self._moment(text):
            return Name(), at
        if found := re.fullmatch(r"(\D+?)[\W_]*([ty]?\d[\d.,]*[a-z]*)\W*", text, re.IGNORECASE):
            name, at = Name((found[1],)), moment(found[2], self._sheet.decimal)
            if at and understand(name, ()).kind in _ACCOUNTS:
                return name, at
        return None

    def _times_across(self) -> dict[int, tuple[Name, Moment]]:
        if self._is_headless():
            numbers = self._matrix()
            start = len(set(self._cells(numbers[0]))) > 1 if numbers else 0
            return {k: (Name(), Moment("steps", n)) for n, k in enumerate(numbers, start)}
        found = {k: at for k in self._open() if (at := self._heading_time(k))}
        others = (k for k in self._free if k not in found and not self._is_text(k))
        if any(self._kind(k) in (*_ACCOUNTS, Kind.BOND) for k in others):
            return {}  # so the headings that are numbers are maturities, and the time is missing
        return found

    def _is_headless(self) -> bool:
        return all(_COUNTED.fullmatch(bare(self._headings[k])) for k in self._open())

    def _matrix(self) -> list[int]:
        """The columns of a table without headings, if all but a column of paths hold values."""
        numbers = self._open()
        whole = [k for k in numbers if self._is_text(k) or self._counts(k)]
        first = self._first(numbers[len(whole)]) if len(whole) < min(len(numbers), 2) else None
        if whole not in ([], numbers[:1]) or first is None or (self._title.alone and first < 0.5):
            return []
        return numbers[len(whole) :]

    def _counts(self, position: int) -> bool:
        cells = set(self._cells(position, 200))
        return len(cells) > 1 and all(
            float(n[0]).is_integer() for c in cells if (n := parse_number(c))
        )

    def _time_in_title(self) -> Moment | None:
        """The time of a file that holds one date of many, as `curve_year_3.csv` does."""
        title = self._title
        if title.alone or not title.number:
            return None
        claims = self._options.claims("time")
        given = next((claim for claim in claims if claim.found_in(title.text)), None)
        before = words(title.text[: title.number.start()])[-1:]
        after = words(title.text[title.number.end() :])[:1]
        units = [unit for word in (*after, *before) if (unit := unit_of(word)) and word != "a"]
        at = moment(title.number[0].replace("_", "."), ".", units[0] if units else None)
        if given:
            self._account.used.add(given)
        elif not at or not self._is_one_date(at, before):
            return None
        self._numbered = True
        return at

    def _is_one_date(self, at: Moment, before: tuple[str, ...]) -> bool:
        """Whether the title's number is the time, and not the maturity, the path or a mere part."""
        title, moments = self._title, [self._heading_time(k) for k in self._open()]
        times = [found[1] for found in moments if found]
        named = understand(Name((title.written("1"),)), self._options.series_claims)
        if (times and _starts_today(times[0])) or (named.claim and named.kind is Kind.BOND):
            return False
        if any(rank_among(PATHS, word) is not None for word in before) or self._is_of_weights():
            return False
        if not title.siblings[1:] and (named.kind in _ACCOUNTS or at.kind in ("calendar", "date")):
            return False
        says_time = any(
            word in ("dans", "at") or rank_among(TIMES, word) is not None for word in before
        )
        if says_time or _starts_today(at) or any(not n.strip("0") for n in title.siblings):
            return True
        if self._is_headless() or (times and not is_grid(times)):
            return False
        if not times or Word.CURVE in map(meaning, words(title.text.rpartition("/")[2])):
            return True
        if named.kind is Kind.BOND and not (named.term and named.term.stated):
            pattern = title.written("{m}").rpartition("/")[2].strip()
            role = "spot" if named.form == "rate" else "bond"
            raise InputError(
                f"{self._sheet.name}: the number in its name may be a time or a maturity: give "
                f'--columns "time={pattern}" or --columns "{role}={pattern}"'
            )
        return False

    def _is_of_weights(self) -> bool:
        kinds = [self._kind(k) for k in self._free]
        return Kind.WEIGHT in kinds and len(kinds) < 3 and not self._title.alone

    def _no_time(self) -> InputError:
        where, width = self._header.where, len(self._headings)
        if not any(self._headings):
            return InputError(
                f"{self._sheet.name}: found no header row. Number its {width} columns, as in "
                "--columns path=1 --columns time=2 --columns deflator=3"
            )
        return InputError(
            f"{where}: no column gives the time, and the headings are no times. Give --columns "
            'time=HEADING, or a pattern such as "time=Year {m}" if the times run across. The '
            f"headings are {self._listed()}"
        )

    def _listed(self) -> str:
        return and_more([quoted(text) for text in self._headings if text], 12)

    def _paths_across(self, has_time: bool) -> dict[int, str]:
        """Headings such as `Scenario 1`; or, for a deflator's own table, `1`, `2`, `3`, ..."""
        found = {}
        for k in self._open() if has_time else ():
            *stem, last = words(self._headings[k]) or ("",)
            given = any(c.found_in(self._headings[k]) for c in self._options.claims("path"))
            if given or (last and is_number(last) and rank_among(PATHS, "".join(stem)) is not None):
                found[k] = last
        self._account.used.update(self._options.claims("path") if found else ())
        return found

    def _unnamed_path(self, across: Collection[int], *, has_time: bool) -> int | None:
        """A first column headed `No.` or the like; or, in a matrix, one that never repeats."""
        first = next(iter(self._open()), None)
        if first is None or first in across:
            return None
        cells = self._cells(first)
        labels = len(set(cells)) == len(cells) and (self._is_text(first) or self._counts(first))
        numbers = is_identifier(self._headings[first]) and len(set(cells)) < len(cells)
        if not (numbers or (labels and not has_time)):
            return None
        if self._headings[first]:
            self._account.notes.append(f"{self._headings[first]!r} is read as the path")
        return self._take(first)

    def _path_in_title(self) -> str:
        if self._title.siblings[1:] and self._title.number and not self._numbered:
            self._numbered = True
            return self._title.number[0]
        raise InputError(
            f"{self._header.where}: no column gives the path: give --columns path=HEADING, or a "
            f'pattern such as "path={{m}}" if the paths run across. '
            f"The headings are {self._listed()}"
        )

    def _keys(
        self, path: int | None, time: int | None, term: int | None, across: Collection[int]
    ) -> tuple[list[int], dict[int, str]]:
        """Take the columns that name a series or a group, and those of text that do neither."""
        keys, groups = list[int](), dict[int, str]()
        paths = [""] * len(self._rows) if path is None else self._cells(path)
        places = [*zip(*(self._cells(k) for k in (path, time, term) if k is not None), strict=True)]
        repeats = len(set(places)) < len(places) or (path is None and time is None)
        texts = sum(map(self._is_text, self._open()))
        selected = {bare(text.partition("=")[0]) for text in self._options.select if "=" in text}
        for k in [k for k in self._open() if k not in across]:
            text, name, is_text = self._headings[k], bare(self._headings[k]), self._is_text(k)
            is_group = bool(GROUP.fullmatch(name)) or rank_among(PATHS, text) is not None
            if name in selected:
                groups[self._take(k)] = _facet(text, self._cells(k))
            elif is_text and is_remark(text) and texts > 1:
                self._unread(self._take(k))
            elif is_group or is_text or (across and self._kind(k) is not Kind.WEIGHT):
                use = self._use_of(self._take(k), paths, is_group=is_group, repeats=repeats)
                if use == "key":
                    keys.append(k)
                elif use == "group":
                    groups[k] = _facet(text, self._cells(k))
                else:
                    self._unread(k)
            elif any(self._headings) and does_not_matter(text, self._cells(k)):
                self._take(k)
        return keys, groups

    def _use_of(self, position: int, paths: list[str], *, is_group: bool, repeats: bool) -> str:
        """Whether a column is a "key", a "group" or neither.

        `repeats` means that the path, the time and the maturity do not tell the rows apart.
        """
        text, cells = self._headings[position], self._cells(position)
        distinct, pairs = set(cells), set(zip(paths, cells, strict=True))
        per_path = len(pairs) == len(set(paths))
        if per_path and len(pairs) == len(distinct) > 2 and not repeats:
            return ""  # another name for the path
        if is_group:
            return "group"
        if not self._is_text(position):
            return "group" if per_path or (repeats and len(distinct) < len(cells)) else ""
        if SERIES.fullmatch(bare(text)) or (repeats and not per_path):
            return "key"
        if not per_path or is_remark(text) or {cell.lower() for cell in distinct} <= _FLAGS:
            return ""
        kinds = {understand(Name((cell,)), self._options.series_claims).kind for cell in distinct}
        return "key" if kinds & {*_ACCOUNTS, Kind.BOND} else "group"

    def _kind(self, position: int) -> Kind:
        return understand(self._name(position), ()).kind

    def _unread(self, position: int) -> None:
        if not does_not_matter(self._headings[position], self._cells(position)):
            self._account.columns.append(
                quoted(self._headings[position] or f"column {position + 1}")
            )

    def _name(self, position: int) -> Name:
        text, claim = self._headings[position], self._claims.get(position)
        if not claim and self._numbered and self._is_headless():
            return Name(term=Term(position + 1), numbered=True)
        if not text:
            return Name((f"column {position + 1}" if not claim else "",), claim=claim)
        return Name((found[1] if (found := _BY_R.fullmatch(text)) else text,), claim=claim)

    def _titled(self, columns: list[Column], *, vague: bool) -> list[Column]:
        """The columns with their file's name, where that can say what they hold."""
        title = self._title
        number = "" if self._numbered or not title.number else title.number[0]
        text = title.written("" if number[:4].isdecimal() and number[3:] else number)  # not a year
        if title.alone:
            named = understand(Name(title=text), ())
            is_plain = named.kind in _ACCOUNTS or (named.kind is Kind.BOND and named.term)
            if not (vague and is_plain) or any(c.name.cells or c.name.claim for c in columns):
                return columns
        return [attrs.evolve(column, name=column.name._replace(title=text)) for column in columns]


def _starts_today(first: Moment) -> bool:
    """Whether what starts with `first` must be times, since no maturity is written so."""
    return first.kind in ("calendar", "date") or first.size == 0


def _facet(text: str, cells: Sequence[str]) -> str:
    facets = collections.Counter(tag.facet for cell in set(cells) for tag in tags_of(cell, ""))
    is_rating = "rating" in bare(text) or "credit" in bare(text) or RATING in facets
    return RATING if is_rating and CURRENCY not in facets else heading(text) or "column"
