"""A table's numbers as the rows that the tests take, and the direct way for a plain table."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...scenarios.check.table import Deflation, Rows
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.stream import Labels, Stream
from ...tables.times import Moment, moment
from .account import Account
from .cells import DataRows, data_rows
from .choice import Choice, choose
from .clock import MAX_YEARS, Clock, set_clock
from .conventions import Conventions, infer, own_curve, shortest_yields
from .layout import NumberColumn, TableLayout
from .naming import understand
from .numeraire import account_start
from .options import ScenarioOptions
from .series import Content, Series
from .steps import EarlyPaths

_EARLY_PATHS = 1_000


class ReadingJob(NamedTuple):
    """What the reading of the source `name` goes by, and where it reports."""

    name: str
    curve: DiscountCurve | None
    options: ScenarioOptions
    account: Account


class RowSource(NamedTuple):
    choice: Choice
    conventions: Conventions
    rows: Generator[Rows]


def converted(
    choice: Choice,
    conventions: Conventions,
    values: Floats,
    origin: Ints,
    where: Callable[[int], str],
    **keys: Any,
) -> Rows:
    """`values`, of the shape (slots, rows), as prices. `keys` are the other fields of the rows."""
    prices, (*_, real, others) = values[: 1 + len(choice.bonds)], choice.split(values)
    conventions.to_prices(prices, origin, where)
    real_zcb = conventions.real_prices(real).T if len(real) else None
    return Rows(prices=prices.T, real_zcb=real_zcb, others=others, **keys)


def start_and_clock(
    moments: Sequence[Moment], lead: Floats, choice: Choice, job: ReadingJob
) -> tuple[float | None, Clock]:
    """Where the numeraire starts, if the table has one, and the clock.

    `lead` is the deflator's slot, or else the shortest bond's, with the shape (moments, paths).
    """
    name, curve, options, account = job
    curve = curve or own_curve(choice, options)
    with np.errstate(all="ignore"):
        spread = np.fmax.reduce(lead, axis=1) - np.fmin.reduce(lead, axis=1)
        alike = (spread == 0) & (np.isfinite(lead).sum(axis=1) > 1)
        order = np.lexsort(([*map(_size, moments)], np.isnan(spread)))
        start = account_start(choice, moments[order[0]], lead[order], curve, account)
        logs = np.log(start / lead if start else lead)
    early = EarlyPaths(moments, logs, alike)
    if choice.deflation is Deflation.STEPS:
        logs[order] = np.cumsum(logs[order], axis=0)
    elif choice.deflation is not Deflation.GIVEN:
        early = early._replace(log_deflators=np.full_like(logs, np.nan))
        if np.isfinite(lead).any():
            today = lead[[each.size == 0 for each in moments]]
            shortest = shortest_yields(choice, lead, today[np.isfinite(today)][:1], curve, options)
            early = early._replace(shortest=shortest)
    return start, set_clock(name, early, curve, options, account)


def _size(at: Moment) -> float:
    """Enough to find the earliest of some moments, before the order of day and month is known."""
    return min(readings(at.cell).values()).toordinal() if at.kind == "date" else at.size


def is_plain(head: Sheet, layout: TableLayout) -> bool:
    """Whether each row is a path at a time, and the first rows show how times are counted."""
    if layout.path is None or layout.time is None or len(layout.labels) > 2:
        return False
    cells = {head.cell(row, layout.time) for row in range(layout.header.first, len(head.rows))}
    moments = [found for cell in cells if (found := moment(cell, head.decimal, layout.time_unit))]
    kinds = {each.kind for each in moments}
    return kinds <= {"years"} or (kinds == {"steps"} and len(moments) > 1)


def plain_rows(
    stream: Stream, layout: TableLayout, job: ReadingJob, show: Callable[[float], None]
) -> RowSource:
    name, curve, options, account = job
    series = [understand(c.name, options.series_claims, c.first) for c in layout.columns]
    choice = choose(name, series, curve, options, account)
    column_of = {id(each): column for each, column in zip(series, layout.columns, strict=True)}
    slots = list(filter(None, [*choice.slots, choice.weight]))
    columns = [_only_column(slot, column_of, layout) for slot in slots]
    # A blank among an asset's values leaves that asset untested, and need not stop the rest.
    needed = np.flatnonzero([not _is_asset(slot[0], choice) for slot in slots])
    path, time = layout.path or 0, layout.time or 0
    table, batches = stream.head.name, data_rows(stream, layout, columns, account)
    if (first := next(batches, None)) is None:
        raise InputError(f"{name}: it has no rows below its header")

    def values_of(rows: DataRows) -> Floats:
        numbers = rows.batch.numbers
        if np.isnan(numbers.min()) and (blank := np.isnan(numbers[needed])).any():
            row, place = np.argwhere(blank.T)[0]
            raise rows.not_a_number(needed[place], row, str(slots[needed[place]][0]))
        numbers = numbers[:-1] if choice.weight else numbers
        return numbers if choice.deflator else np.vstack([np.ones(rows.batch.line.size), numbers])

    def years_of(rows: DataRows) -> Floats:
        codes, moments = rows.moments(time)
        years = clock.years(moments)
        if not (years <= MAX_YEARS).all():
            raise rows.not_a_time(~(years <= MAX_YEARS))
        return years[codes]

    sample, (codes, moments), paths = values_of(first), first.moments(time), first.paths(path).codes
    lead = np.full((len(moments), min(int(paths.max()) + 1, _EARLY_PATHS)), np.nan)
    some = paths < _EARLY_PATHS
    lead[codes[some], paths[some]] = sample[0 if choice.deflator else 1, some]
    start, clock = start_and_clock(moments, lead, choice, job)
    conventions = infer(choice, start, years_of(first), sample, curve, options, account)

    def all_rows() -> Generator[Rows]:
        with contextlib.closing(batches):
            for rows in itertools.chain([first], batches):
                labels, values, line = (
                    _path_labels(rows.paths(path)),
                    values_of(rows),
                    rows.batch.line,
                )
                yield converted(
                    choice,
                    conventions,
                    values,
                    np.broadcast_to(line, values.shape),
                    lambda line: f"{table}, row {line}",
                    line=line,
                    path=labels,
                    time=years_of(rows),
                    weight=rows.batch.numbers[-1] if choice.weight else None,
                )
                show(rows.batch.done)

    return RowSource(choice, conventions, all_rows())


def _is_asset(series: Series, choice: Choice) -> bool:
    is_other = series.kind in (Content.OTHER, Content.NUMERAIRE)
    return is_other and not any(series is each for each in choice.deflator)


def _only_column(
    slot: Sequence[Series], column_of: dict[int, NumberColumn], layout: TableLayout
) -> NumberColumn:
    if len(slot) > 1:
        one, other = slot[:2]
        what = "same series" if one.asset else one.kind.name.lower()
        what = f"{one.term.size:g}y bond" if one.term else what
        raise InputError(
            f"{layout.header.where}: two columns give the {what}: {str(one)!r} and {str(other)!r}. "
            f"Leave one out, as with --ignore {column_of[id(other)].position + 1}"
        )
    return column_of[id(slot[0])]


def _path_labels(labels: Labels) -> Any:
    cells = np.array(labels.cells, dtype=np.str_)
    with contextlib.suppress(ValueError):
        return cells.astype(np.float64)[labels.codes]
    return cells[labels.codes]
