"""A table's numbers as the rows that the tests take: directly, or out of a pivot."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import InputError
from ...base.wording import and_more
from ...market.pillars import DiscountCurve
from ...scenarios.check.table import Rows
from ...tables.sheet import Sheet
from ...tables.stream import Labels, Stream
from .account import SHOWN, Account
from .cells import DataRows, data_rows
from .choice import Choice, choose
from .clock import MAX_YEARS, Clock, Evidence, Moment, moment, not_a_time, set_clock
from .conventions import Conventions, account_start, infer, shortest_yields
from .header import heading_unit
from .layout import Column, Layout
from .options import ScenarioOptions
from .pivot import Block, Pivot
from .series import Kind, Series, understand


class Request(NamedTuple):
    """What the reading of the source `name` goes by, and where it reports."""

    name: str
    curve: DiscountCurve
    options: ScenarioOptions
    account: Account


class Reading(NamedTuple):
    conventions: Conventions
    has_deflator: bool
    rows: Generator[Rows]


def is_plain(head: Sheet, layout: Layout) -> bool:
    """Whether each row is a path at a time, and the first rows show how times are counted."""
    if layout.path is None or layout.time is None or len(layout.labels) > 2:
        return False
    cells = {head.cell(row, layout.time) for row in range(layout.header.first, len(head.rows))}
    unit = heading_unit(layout.heading(layout.time))
    moments = [found for cell in cells if (found := moment(cell, head.decimal, unit))]
    kinds = {each.kind for each in moments}
    return kinds <= {"years"} or (kinds == {"steps"} and len(moments) > 1)


def plain_rows(
    stream: Stream, layout: Layout, request: Request, show: Callable[[float], None]
) -> Reading:
    name, curve, options, account = request
    series = [understand(c.name, options.series_claims, c.first) for c in layout.columns]
    choice = choose(name, series, curve, options, account)
    column_of = {id(each): column for each, column in zip(series, layout.columns, strict=True)}
    variance = [each for each in series if each.kind is Kind.VARIANCE][:1]  # only for its faults
    jobs = [*filter(None, choice.slots), *filter(None, [choice.weight, variance])]
    columns = [_only_column(job, column_of, layout) for job in jobs]
    slots, time = len(choice.slots) - (not choice.deflator), layout.time or 0
    table, batches = stream.head.name, data_rows(stream, layout, columns, account)
    if (first := next(batches, None)) is None:
        raise InputError(f"{name}: it has no rows below its header")

    def values_of(rows: DataRows) -> Floats:
        numbers = rows.batch.numbers
        if np.isnan(numbers.min()):
            row, place = np.argwhere(np.isnan(numbers.T))[0]
            raise rows.not_a_number(place, row, str(jobs[place][0]))
        if choice.deflator:
            return numbers[:slots]
        return np.vstack([np.ones(rows.batch.line.size), numbers[:slots]])

    def years_of(rows: DataRows) -> Floats:
        codes, moments = rows.moments(time)
        years = clock.years(moments)
        if not (years <= MAX_YEARS).all():
            raise rows.not_a_time(~(years <= MAX_YEARS))
        return years[codes]

    sample, (codes, moments) = values_of(first), first.moments(time)
    paths = first.paths(layout.path or 0).codes
    by_time = np.full((len(moments), min(int(paths.max()) + 1, 1_000)), np.nan)
    some = paths < by_time.shape[1]
    by_time[codes[some], paths[some]] = sample[0, some]
    shortest = by_time.copy()
    if not choice.deflator:
        shortest[codes[some], paths[some]] = sample[1, some]
    start, clock = _set_clock(moments, by_time, shortest, choice, request)
    conventions = infer(choice, start, years_of(first), sample, curve, options, account.notes)

    def converted() -> Generator[Rows]:
        with contextlib.closing(batches):
            for rows in itertools.chain([first], batches):
                path, values = _path_labels(rows.paths(layout.path or 0)), values_of(rows)
                origin = np.broadcast_to(rows.batch.line, values.shape)
                conventions.to_prices(values, origin, lambda line: f"{table}, row {line}")
                yield Rows(
                    line=rows.batch.line,
                    path=path,
                    time=years_of(rows),
                    prices=values.T,
                    weight=rows.batch.numbers[slots] if choice.weight else None,
                )
                show(rows.batch.done)

    return Reading(conventions, bool(choice.deflator), converted())


def _only_column(job: Sequence[Series], column_of: dict[int, Column], layout: Layout) -> Column:
    if len(job) > 1:
        one, other = job[:2]
        what = f"{one.term.size:g}y bond" if one.term else one.kind.name.lower()
        raise InputError(
            f"{layout.header.where}: two columns give the {what}: {str(one)!r} and {str(other)!r}. "
            f"Leave one out, as with --ignore {column_of[id(other)].position + 1}"
        )
    return column_of[id(job[0])]


def _path_labels(labels: Labels) -> Any:
    cells = np.array(labels.cells, dtype=np.str_)
    with contextlib.suppress(ValueError):
        return cells.astype(np.float64)[labels.codes]
    return cells[labels.codes]


def _set_clock(
    moments: Sequence[Moment], deflators: Floats, others: Floats, choice: Choice, request: Request
) -> tuple[float | None, Clock]:
    """Where the bank account starts, if it is one, and the clock.

    `deflators` and `others` are the first slot that the table has, with the shape (moments, paths).
    """
    name, curve, options, account = request
    with np.errstate(all="ignore"):
        spread = np.fmax.reduce(others, axis=1) - np.fmin.reduce(others, axis=1)
        alike = (spread == 0) & (np.isfinite(others).sum(axis=1) > 1)
        order = np.lexsort((np.nan_to_num([each.size for each in moments]), np.isnan(spread)))
        start = account_start(choice.deflator, deflators[order], curve, account.notes)
        logs = np.log(start / deflators if start else deflators)
    evidence = Evidence(moments, logs if choice.deflator else np.full_like(logs, np.nan), alike)
    if not choice.deflator and np.isfinite(others).any():
        today = others[[each.size == 0 for each in moments]]
        shortest = shortest_yields(choice, others, today[np.isfinite(today)][:1], curve, options)
        evidence = evidence._replace(shortest=shortest)
    return start, set_clock(name, evidence, curve, options, account.notes)


def pivoted_rows(pivot: Pivot, request: Request, show: Callable[[float], None]) -> Reading:
    name, curve, options, account = request
    if not pivot.series and not account.columns:
        raise InputError(f"{name}: it has no rows below its header")
    choice = choose(name, pivot.series, curve, options, account)
    number_of = {id(each): k for k, each in enumerate(pivot.series)}
    slot_of = np.full(len(pivot.series), -1)
    for slot, job in enumerate(choice.slots):
        slot_of[[number_of[id(each)] for each in job]] = slot
    weights = [number_of[id(each)] for each in choice.weight]
    for series, fault in pivot.faults.items():
        if slot_of[series] >= 0 or series in weights:
            raise fault
    moments, slots = list(pivot.moments), len(choice.slots)
    lead = 0 if choice.deflator else 1
    some = next(pivot.ranges(len(moments)))
    only_lead = np.where(slot_of == lead, lead, -1)
    early = pivot.block(some, only_lead, np.arange(len(moments)), (lead + 1, len(moments)))
    start, clock = _set_clock(moments, early.values[0].T, early.values[lead].T, choice, request)
    times, date_of = _dates(pivot, clock, slot_of, choice, request)
    weight = _weights(pivot, weights, name)
    labels = np.array(list(pivot.paths))

    def whole_rows(paths: range) -> tuple[Ints, Ints, Floats, Ints]:
        """The rows that `paths` have: their paths, dates, values and origins."""
        block = pivot.block(paths, slot_of, date_of, (slots, times.size))
        has = block.origin > 0
        if not (choice.deflator and (times[0] or has[0, :, 0].any())):
            implied = slice(1 if choice.deflator else None)  # today's deflator goes without saying
            block.values[0, :, implied] = start or 1.0
            has[0, :, implied] = has[1:, :, implied].any(axis=0)
        some, every = has.any(axis=0), has.all(axis=0)
        if (some & ~every).any():
            raise _hole(pivot, block, has, times, choice)
        path, date = np.nonzero(every)
        rows = slice(None) if every.all() else every.ravel()
        values, origin = block.values.reshape(slots, -1), block.origin.reshape(slots, -1)
        return paths.start + path, date, values[:, rows], origin[:, rows]

    ranges = list(pivot.ranges(slots * times.size))
    found = ((paths, whole_rows(paths)) for paths in ranges)
    found = (each for each in found if each[1][0].size)
    if (first := next(found, None)) is None:
        raise InputError(f"{name}: no path has its deflator and its bonds at any one time")
    _, dates, sample, _ = first[1]
    conventions = infer(choice, start, times[dates], sample, curve, options, account.notes)

    def converted() -> Generator[Rows]:
        for paths, (path, date, values, origin) in itertools.chain([first], found):
            conventions.to_prices(values, origin, pivot.where)
            yield Rows(
                line=origin[-1] & 0xFFFFFFFF,
                path=labels[path],
                time=times[date],
                prices=values.T,
                weight=None if weight is None else weight[path],
            )
            show(paths.stop / len(labels))

    return Reading(conventions, bool(choice.deflator), converted())


def _dates(
    pivot: Pivot, clock: Clock, slot_of: Ints, choice: Choice, request: Request
) -> tuple[Floats, Ints]:
    """The times that have both a deflator and bonds, and the place of each moment among them."""
    moments, account = list(pivot.moments), request.account
    years = clock.years(moments)
    deflators, bonds = pivot.has(slot_of == 0), pivot.has(slot_of > 0)
    for k in np.flatnonzero((deflators | bonds) & ~((years >= 0) & (years <= MAX_YEARS))):
        raise not_a_time(request.name, "a time", moments[k].cell or f"{moments[k].size:g}")
    with_deflators, with_bonds = np.unique(years[deflators]), np.unique(years[bonds])
    times = np.union1d(with_deflators, with_bonds)
    if choice.deflator and choice.bonds:
        times = np.intersect1d(np.append(0.0, with_deflators), with_bonds)
        lost = {
            "deflators": np.setdiff1d(with_deflators, [0, *times]),
            "bonds": np.setdiff1d(with_bonds, times),
        }
        if not times.any() and (with_deflators.any() or with_bonds.any()):
            raise InputError(
                f"{request.name}: its deflators are at the years {_listed(with_deflators)}, and "
                f"its bonds at {_listed(with_bonds)}. If they count steps, give --time-step"
            )
        for (what, at), other in zip(lost.items(), reversed(lost), strict=True):
            if at.size:
                account.notes.append(
                    f"the {what} of the years {_listed(at)} are not read, for lack of {other}"
                )
        if (late := lost["bonds"][lost["bonds"] > times[-1]]).size:
            account.unread_bonds.append(f"the bonds of the years {_listed(late)}")
    place = np.minimum(np.searchsorted(times, years), times.size - 1)
    return times, np.where(times[place] == years, place, -1)


def _listed(years: Floats) -> str:
    return and_more([f"{year:.4g}" for year in years], SHOWN)


def _weights(pivot: Pivot, series: list[int], name: str) -> Floats | None:
    if not series:
        return None
    known = np.full((len(series), len(pivot.paths)), np.nan)
    for row, k in zip(known, series, strict=True):
        row[: pivot.weights[k].size] = pivot.weights[k]
    weight = np.fmax.reduce(known)
    if (differs := weight > np.fmin.reduce(known)).any():
        raise InputError(
            f"{name}: {pivot.label(int(differs.argmax()))} has two weights: say which counts with "
            "--columns path-weight=HEADING"
        )
    return weight  # type: ignore[no-any-return]


def _hole(pivot: Pivot, block: Block, has: Bools, times: Floats, choice: Choice) -> InputError:
    path, date, slot = np.argwhere((~has & has.any(axis=0)).transpose(1, 2, 0))[0]
    return InputError(
        f"{pivot.where(int(block.origin[:, path, date].max()))}: {pivot.label(block.first + path)} "
        f"has values for year {times[date]:g}, but {str(choice.slots[slot][0])!r} is missing there"
    )
