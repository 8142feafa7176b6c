"""What a user can say about a file of scenarios. Each option settles one doubt."""

from __future__ import annotations

import datetime
import functools
import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np

from ...base.errors import InputError, unknown
from ...model.curve import MAX_PERIODS
from ...scenarios.check.table import snapped
from ...tables.objects import cell_text
from ...tables.text import SCALES, heading, parse_number
from ..labels import period
from ..options import MARKS, parse_date, texts
from ..roles import SCENARIO_ROLES, ColumnRoles

# How often a year each kind of rate compounds.
COMPOUNDING = {"spot": 1.0, "continuous": math.inf, "semiannual": 2.0, "quarterly": 4.0}
BOND_TYPES = ("price", *COMPOUNDING)
TIME_STEPS = {"years": 1.0, "quarters": 4.0, "months": 12.0, "weeks": 365 / 7, "days": 365.0}
IGNORE = "ignore"  # the role that --ignore gives
_NUMBER = r"(?<![\d])(\d+(?:[.,]\d+)?)"


class Claim(NamedTuple):
    """One `--columns ROLE=TEXT`, or one `--ignore TEXT`. `order` is its place among its role's."""

    role: str
    text: str
    order: int

    def __str__(self) -> str:
        return (
            f"--ignore {self.text}" if self.role == IGNORE else f"--columns {self.role}={self.text}"
        )

    @property
    def is_pattern(self) -> bool:
        return "{m}" in self.text

    def is_name_of(self, cell: str) -> bool:
        """Whether the text is all of `cell`, or the end of a dotted name, whatever the case."""
        ends = (cell, *(cell[found.end() :] for found in re.finditer(r"[./](?!\d)", cell)))
        return cell == self.text or any(_bare(end) == (_bare(self.text) or None) for end in ends)

    def found_in(self, cell: str) -> re.Match[str] | None:
        """Where a pattern stands in `cell`. Group 1 is the number that takes the place of {m}."""
        if not self.is_pattern:
            return None
        worded = any(map(str.isalpha, self.text.replace("{m}", "")))
        return _regex(self.text).search(cell) if worded else _regex(self.text).fullmatch(cell)


def _bare(text: str) -> str:
    return heading(text).replace("_", "")


@functools.lru_cache(maxsize=64)
def _regex(pattern: str) -> re.Pattern[str]:
    before, _, after = pattern.partition("{m}")
    words = [[*map(re.escape, re.findall(r"[^\W_]+", part))] for part in (before, after)]
    body = r"[\W_]*".join([*words[0], _NUMBER, *words[1]])
    return re.compile(rf"(?<![^\W_]){body}(?!\d)", re.IGNORECASE)


def _one_of(what: str, known: Iterable[str]) -> Any:
    def converter(value: Any) -> str | None:
        if value is not None and str(value) not in known:
            raise unknown(what, str(value), known)
        return None if value is None else str(value)

    return attrs.field(default=None, converter=converter)


def _pillars(value: Any) -> tuple[float, ...]:
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    several = isinstance(value, Iterable) and not isinstance(value, str)
    items = re.split(r"[,;\s]+", ",".join(map(cell_text, value if several else [value])).strip())
    years = np.array([period(item) or (parse_number(item) or (math.nan,))[0] for item in items])
    if not (years[0] > 0 and (np.diff(years) > 0).all() and years[-1] <= MAX_PERIODS):
        raise InputError(f"--pillars takes rising maturities, as in 6M,1,2,5, got {value!r}")
    return tuple(snapped(years).tolist())


def _roles(value: Any) -> ColumnRoles:
    return ColumnRoles.of(value)


def _today(value: Any) -> datetime.date | None:
    return None if value is None else parse_date(value, "--as-of")


@attrs.frozen(kw_only=True)
class ScenarioOptions:
    """The reading options of `check_scenarios`, checked. None leaves a matter to the file."""

    columns: ColumnRoles = attrs.field(default=None, converter=_roles)
    select: tuple[str, ...] = attrs.field(default=(), converter=texts)
    ignore: tuple[str, ...] = attrs.field(default=(), converter=texts)
    pillars: tuple[float, ...] = attrs.field(default=None, converter=_pillars)
    time_step: str | None = _one_of("time step", TIME_STEPS)
    as_of: datetime.date | None = attrs.field(default=None, converter=_today)
    date_order: str | None = _one_of("date order", ("dmy", "mdy"))
    bond_type: str | None = _one_of("bond type", BOND_TYPES)
    rate_unit: str | None = _one_of("unit", SCALES)
    decimal: str | None = _one_of("decimal mark", ("point", "comma"))
    our_rates: bool = False  # whether the description says that rates are as `simulate` writes them

    @property
    def mark(self) -> str | None:
        return MARKS[self.decimal]

    @property
    def series_claims(self) -> list[Claim]:
        """What the user said of series, as against paths, times and maturities."""
        return self.claims("deflator", "numeraire", "bond", "spot", "path-weight", IGNORE)

    def claims(self, *roles: str) -> list[Claim]:
        """What the user said of `roles`, or of all."""
        given = self.columns.among(SCENARIO_ROLES) | {IGNORE: self.ignore}
        return [
            Claim(role, text, order)
            for role, named in given.items()
            if role in roles or not roles
            for order, text in enumerate(named)
        ]
