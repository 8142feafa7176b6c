"""The first rows of a table, while its columns are being given their jobs."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.binding import Field, Found, Place
from ...tables.headers import Header
from ...tables.text import is_missing, parse_number, quoted
from ...tables.words import is_total
from ..roles import ColumnRoles, positions
from .account import Account
from .files import Title
from .header import SERIES, heading_unit, heads
from .naming import understand
from .options import Claim, ScenarioOptions
from .series import Content, Name, Term
from .words import bare

SAMPLE = 2_000  # rows
_BY_R = re.compile(r"X(\d[\d.]*)")  # R puts an X before a heading that is a number
_COUNTED = re.compile(r"(v|col|column)\d+|")


class Head:
    """`free` are the positions of the columns that have no job yet, or that hold numbers.

    `claims` are what the user said of some of them.
    """

    def __init__(self, header: Header, title: Title, options: ScenarioOptions, account: Account):
        self.header, self.title, self.options, self.account = header, title, options, account
        self.sheet = sheet = header.sheet
        self.headings = list(header.cells)
        below = sheet.rows[header.first : header.first + SAMPLE]
        rows = [r for r in below if 2 * len(r) > len(self.headings) and not is_total(r[0])]
        self.rows = [row for row in rows if list(row) != self.headings] or below
        if not self.rows:
            raise InputError(f"{sheet.name}: it has no rows below its header")
        self.free = dict.fromkeys(range(len(self.headings)))
        self._cells: dict[int, list[str]] = {}
        self.claims: dict[int, Claim] = {}
        self.title_is_used = False  # whether the title's number has been taken for a path or a time

    def cells(self, position: int, rows: int = SAMPLE) -> list[str]:
        if len(self._cells.get(position, ())) < min(rows, len(self.rows)):
            self._cells[position] = [
                r[position] if position < len(r) else "" for r in self.rows[:rows]
            ]
        return self._cells[position][:rows]

    def places(self, *positions: int | None) -> list[tuple[str, ...]]:
        """Each row's cells in those of these columns that the table has."""
        return list(zip(*(self.cells(k) for k in positions if k is not None), strict=True))

    def repeats(self, *positions: int | None) -> bool:
        """Whether these columns fail to tell the rows apart."""
        places = self.places(*positions)
        return len(set(places)) < len(places)

    def unit(self, text: str, field: str) -> str | None:
        """The unit in a heading of times or terms. One that is not understood needs a flag."""
        flags = {"time": "--time-step", "term": "--pillars"}
        given = self.options.file.time_step if field == "time" else self.options.file.pillars
        return heading_unit(text, self.header.where, "" if given else flags[field])

    def first(self, position: int) -> float:
        found = (parse_number(cell, self.sheet.decimal) for cell in self.cells(position, 50))
        return next((number[0] for number in found if number), float("nan"))

    def is_text(self, position: int) -> bool:
        cells = [cell for cell in self.cells(position, 20) if not is_missing(cell)]
        cells = [cell for cell in cells if cell.lower() not in ("inf", "nan") and cell[0] != "#"]
        worded = sum(parse_number(cell) is None for cell in cells)
        return 2 * worded > len(cells) or bool(worded and heads(SERIES, self.headings[position]))

    def counts(self, position: int) -> bool:
        cells = set(self.cells(position, 200))
        return len(cells) > 1 and all(
            float(n[0]).is_integer() for c in cells if (n := parse_number(c))
        )

    def take(self, position: int) -> int:
        del self.free[position]
        return position

    def unclaimed(self) -> list[int]:
        return [k for k in self.free if k not in self.claims]

    def given(self, claim: Claim) -> int | None:
        """The column that the user named. A number counts columns, even among numeric headings."""
        if claim.is_pattern:
            return None
        headings = [""] * len(self.headings) if claim.text.isdecimal() else self.headings
        found = positions(headings, claim.text) or positions(self.headings, claim.text)
        if len(found) > 1 or (not found and self.title.alone and claim.role in ("path", "time")):
            roles = ColumnRoles(((claim.role, claim.text),))
            roles.locate([claim.role], self.headings, self.header.where)
        if found and found[0] not in self.unclaimed():
            raise InputError(f"{self.header.where}: {claim}: that column has another role too")
        if found:
            self.account.used.add(claim)
        return found[0] if found else None

    def found(self, field: str, position: int, why: str) -> int:
        """Take a column for a field."""
        self.report(field, Place.COLUMN, why, [position])
        return self.take(position)

    def report(
        self, field: str, place: Place, why: str, at: Iterable[int] = (), text: str = ""
    ) -> None:
        self.account.found.append(Found(field, place, why, {k: self.headings[k] for k in at}, text))

    def named(self, field: Field) -> int | None:
        """Of the columns with a heading for `field`, the one whose cells differ most."""
        role, ranks = field.name, field.ranks(self.header.columns[k] for k in self.unclaimed())
        most = 2 if role == "path" else SAMPLE  # a few runs may outnumber a short head's paths
        scores = {
            k: (min(len(set(self.cells(k))), most), -rank, bare(self.headings[k]) == role)
            for k, rank in ranks.items()
        }
        for k in [k for k in scores if bare(self.headings[k]) == "run"]:
            if scores[k][0] == 1 and self.is_text(k):  # the name of the whole run
                del scores[k]
        if not scores:
            return None
        best, *others = [k for k, score in scores.items() if score == max(scores.values())]
        if others and self.cells(others[0]) != self.cells(best):
            raise InputError(
                f"{self.header.where}: two columns give the {role}: {self.headings[best]!r} and "
                f"{self.headings[others[0]]!r}: give --columns {role}={best + 1} or {role}="
                f"{others[0] + 1}"
            )
        return self.found(role, best, field.clues[ranks[best]].why)

    def name(self, position: int) -> Name:
        text, claim = self.headings[position], self.claims.get(position)
        if not claim and self.title_is_used and self.is_headless():
            return Name(term=Term(position + 1), numbered=True)
        if not text:
            return Name((f"column {position + 1}" if not claim else "",), claim=claim)
        return Name((found[1] if (found := _BY_R.fullmatch(text)) else text,), claim=claim)

    def kind(self, position: int) -> Content:
        return understand(self.name(position), ()).kind

    def states_maturity(self, position: int) -> bool:
        """Whether a heading is plainly that of one bond, as `zcb_5` is."""
        series = understand(self.name(position), self.options.series_claims)
        return series.kind is Content.BOND and series.rank < 2 and series.term is not None

    def is_headless(self) -> bool:
        return all(_COUNTED.fullmatch(bare(self.headings[k])) for k in self.unclaimed())

    def is_of_weights(self) -> bool:
        kinds = [self.kind(k) for k in self.free]
        return Content.WEIGHT in kinds and len(kinds) < 3 and not self.title.alone

    def listed(self) -> str:
        return and_more([quoted(text) for text in self.headings if text], 12)
