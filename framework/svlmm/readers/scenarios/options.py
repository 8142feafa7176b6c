"""What a user can say about a file of scenarios. Each option settles one doubt."""

from __future__ import annotations

import datetime
import functools
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from ...base.errors import InputError
from ...base.options import picked
from ...model.curve import MAX_PERIODS
from ...scenarios.check.table import snapped
from ...tables.objects import cell_text
from ...tables.tokens import years_in
from ...tables.words import PER_YEAR, TIME_WORDS
from ..roles import SCENARIO_ROLES
from ..settings import ReadingSettings
from .settings import ScenarioFileSettings
from .words import bare

SHARED_OPTIONS = ReadingSettings.options(
    "columns", "match", "as_of", "date_order", "decimal", "encoding"
)
UNMATCHED = "unmatched"  # a keyword that no user gives
_LONGEST_STEP = 10  # years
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
        return cell == self.text or any(bare(end) == (bare(self.text) or None) for end in ends)

    def found_in(self, cell: str) -> re.Match[str] | None:
        """Where a pattern stands in `cell`. Group 1 is the number that takes the place of {m}."""
        if not self.is_pattern:
            return None
        worded = any(map(str.isalpha, self.text.replace("{m}", "")))
        return _regex(self.text).search(cell) if worded else _regex(self.text).fullmatch(cell)


@functools.lru_cache(maxsize=64)
def _regex(pattern: str) -> re.Pattern[str]:
    before, _, after = pattern.partition("{m}")
    words = [[*map(re.escape, re.findall(r"[^\W_]+", part))] for part in (before, after)]
    body = r"[\W_]*".join([*words[0], _NUMBER, *words[1]])
    return re.compile(rf"(?<![^\W_]){body}(?!\d)", re.IGNORECASE)


def parse_pillars(value: Any) -> tuple[float, ...] | None:
    if isinstance(value, tuple) and not value:
        return None
    several = isinstance(value, Iterable) and not isinstance(value, str)
    items = re.split(r"[,;\s]+", ",".join(map(cell_text, value if several else [value])).strip())
    years = np.array([math.nan if (found := years_in(item)) is None else found for item in items])
    if not (years[0] > 0 and (np.diff(years) > 0).all() and years[-1] <= MAX_PERIODS):
        raise InputError(f"--pillars takes rising maturities, as in 6M,1,2,5, got {value!r}")
    return tuple(snapped(years).tolist())


def parse_time_step(value: Any) -> float:
    """The years in a step, from its unit, a label such as 6M, a number or a fraction."""
    text = cell_text(value)
    unit = text if text in PER_YEAR else TIME_WORDS.get(bare(text))
    top, _, bottom = text.partition("/")
    years = 1 / PER_YEAR[unit] if unit else (years_in(top) or 0) / (years_in(bottom or "1") or -1)
    if not 0 < years <= _LONGEST_STEP:
        raise InputError(
            f"unknown time step {value!r}: --time-step takes one of {', '.join(PER_YEAR)}, or a "
            f"length of up to {_LONGEST_STEP} years, as 6M or 0.5"
        )
    return years


@attrs.frozen(kw_only=True)
class ScenarioOptions:
    """All that bears on the reading of scenarios: their own `file` settings, and the market's."""

    file: ScenarioFileSettings = attrs.field(factory=ScenarioFileSettings)
    shared: ReadingSettings = attrs.field(factory=ReadingSettings)
    our_rates: bool | None = None  # whether svlmm's own table has rates; None for another's
    unmatched: tuple[str, ...] = ()  # of --match, those that the market's files had no use for

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> ScenarioOptions:
        """From those of `keywords` that apply."""
        given = {name: value for name, value in keywords.items() if value is not None}
        shared = ReadingSettings.of(picked(given, SHARED_OPTIONS))
        return cls(
            file=ScenarioFileSettings.among(given),
            shared=shared,
            unmatched=tuple(given.get(UNMATCHED, shared.match)),
        )

    def dated(self, today: datetime.date | None) -> ScenarioOptions:
        """These options with a date for today, unless they have one."""
        shared = attrs.evolve(self.shared, as_of=self.shared.as_of or today)
        return attrs.evolve(self, shared=shared)

    @property
    def series_claims(self) -> list[Claim]:
        """What the user said of series, as against paths, times and maturities."""
        return [claim for claim in self.claims() if claim.role not in ("path", "time", "term")]

    @property
    def selections(self) -> tuple[str, ...]:
        """--match picks a set as --select does, but may be meant for the market's files."""
        return (*self.file.select, *self.shared.match)

    def claims(self, *roles: str) -> list[Claim]:
        """What the user said of `roles`, or of all."""
        given = self.shared.columns.among(SCENARIO_ROLES) | {IGNORE: self.file.ignore}
        return [
            Claim(role, text, order)
            for role, named in given.items()
            if role in roles or not roles
            for order, text in enumerate(named)
        ]
