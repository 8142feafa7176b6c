"""The rows that the tests take, out of a pivot."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Generator

import attrs
import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import InputError
from ...base.wording import and_more
from ...scenarios.check.assets import Form, UnreadAsset
from ...scenarios.check.table import Deflation, Rows
from .account import SHOWN
from .choice import Choice, choose
from .clock import MAX_YEARS, not_a_time
from .conventions import infer
from .pivot import Pivot, PivotBlock
from .rows import ReadingJob, RowSource, converted, start_and_clock


def pivoted_rows(pivot: Pivot, job: ReadingJob, show: Callable[[float], None]) -> RowSource:
    name, curve, options, account = job
    if not pivot.series and not account.columns:
        raise InputError(f"{name}: it has no rows below its header")
    choice = choose(name, pivot.series, curve, options, account)
    number_of = {id(each): k for k, each in enumerate(pivot.series)}
    slot_of = np.full(len(pivot.series), -1)
    for slot, its in enumerate(choice.slots):
        slot_of[[number_of[id(each)] for each in its]] = slot
    weights = [number_of[id(each)] for each in choice.weight]
    slots, bonds = len(choice.slots), range(1, 1 + len(choice.bonds))
    for series, fault in pivot.faults.items():
        if 0 <= slot_of[series] < bonds.stop or series in weights:
            raise fault
    moments = list(pivot.moments)
    only_lead = np.where(slot_of == (0 if choice.deflator else 1), 0, -1)
    some = next(pivot.ranges(len(moments)))
    lead = pivot.block(some, only_lead, np.arange(len(moments)), (1, len(moments)), range(0))
    start, clock = start_and_clock(moments, lead.values[0].T, choice, job)
    years = clock.years(moments)
    times, with_bonds = _dates(pivot, years, slot_of, choice, job)
    place = np.minimum(np.searchsorted(times, years), times.size - 1)
    date_of = np.where(times[place] == years, place, -1)
    choice = _without_broken_returns(
        choice, pivot, slot_of, (date_of < 0) & (years < times[-1]), job
    )
    labels = np.array(list(pivot.paths))
    weight = pivot.weights.of(weights, labels.size, lambda path: f"{name}: {pivot.label(path)}")

    def whole_rows(paths: range) -> tuple[Ints, Ints, Floats, Ints]:
        """The rows that `paths` have: their paths, dates, values and origins."""
        block = pivot.block(paths, slot_of, date_of, (slots, times.size), bonds)
        has = block.origin[: bonds.stop] > 0
        implied = not times[0] and not has[0, :, 0].any()  # today's deflator goes without saying
        if not choice.deflator or (implied and choice.deflation is not Deflation.SHORT_RATE):
            dates = slice(1 if choice.deflator else None)
            block.values[0, :, dates] = start or 1.0
            has[0, :, dates] = has[1:, :, dates].any(axis=0)
        has[1:, :, ~with_bonds] = has[0][:, ~with_bonds]
        some, every = has.any(axis=0), has.all(axis=0)
        if (some & ~every).any():
            raise _hole(pivot, block, has, times, choice, slot_of, date_of)
        path, date = np.nonzero(every)
        rows = slice(None) if every.all() else every.ravel()
        values, origin = block.values.reshape(slots, -1), block.origin.reshape(slots, -1)
        return paths.start + path, date, values[:, rows], origin[: bonds.stop, rows]

    found = ((paths, whole_rows(paths)) for paths in list(pivot.ranges(slots * times.size)))
    found = (each for each in found if each[1][0].size)
    if (first := next(found, None)) is None:
        raise InputError(f"{name}: no path has its deflator and its bonds at any one time")
    _, dates, sample, _ = first[1]
    conventions = infer(choice, start, times[dates], sample, curve, options, account)

    def all_rows() -> Generator[Rows]:
        for paths, (path, date, values, origin) in itertools.chain([first], found):
            yield converted(
                choice,
                conventions,
                values,
                origin,
                pivot.where,
                line=np.where(origin[-1], origin[-1], origin[0]) & 0xFFFFFFFF,
                path=labels[path],
                time=times[date],
                weight=None if weight is None else weight[path],
            )
            show(paths.stop / len(labels))

    return RowSource(choice, conventions, all_rows())


def _dates(
    pivot: Pivot, years: Floats, slot_of: Ints, choice: Choice, job: ReadingJob
) -> tuple[Floats, Bools]:
    """The times that have a deflator, if the table has one, and whether each has bonds."""
    moments, account = list(pivot.moments), job.account
    deflators = pivot.has(slot_of == 0)
    bonds = pivot.has((slot_of > 0) & (slot_of <= len(choice.bonds)))
    if (unsound := (deflators | bonds) & ~((years >= 0) & (years <= MAX_YEARS))).any():
        at = moments[int(unsound.argmax())]
        raise not_a_time(job.name, "a time", at.cell or f"{at.size:g}")
    with_deflators, with_bonds = np.unique(years[deflators]), np.unique(years[bonds])
    times = np.union1d(with_deflators, with_bonds)
    if choice.deflator and choice.bonds:
        times = np.union1d(with_deflators[with_deflators > 0], with_bonds[with_bonds == 0])
        if with_bonds.any() and not np.intersect1d(times, with_bonds).any():
            raise InputError(
                f"{job.name}: its deflators are at the years {_listed(with_deflators)}, and "
                f"its bonds at {_listed(with_bonds)}. If they count steps, give --time-step"
            )
        if (lost := np.setdiff1d(with_bonds, times)).size:
            text = f"the bonds of the years {_listed(lost)} are not read, for lack of deflators"
            account.note("bonds-without-deflators", text, grave=True)
            if (late := lost[lost > times[-1]]).size:
                account.unread_bonds.append(f"the bonds of the years {_listed(late)}")
    return times, np.isin(times, with_bonds)


def _listed(years: Floats) -> str:
    return and_more([f"{year:.4g}" for year in years], SHOWN)


def _without_broken_returns(
    choice: Choice, pivot: Pivot, slot_of: Ints, lost: Bools, job: ReadingJob
) -> Choice:
    """Returns cannot be compounded across the `lost` moments, which have no deflator."""
    *_, slots = choice.split(np.arange(len(choice.slots)))
    kept = []
    for asset in choice.others.assets:
        steps = [c for c in (asset.value, asset.income) if c and c.form is not Form.LEVEL]
        if any((pivot.has(slot_of == slots[column.heading]) & lost)[1:].any() for column in steps):
            unread = UnreadAsset(asset.value.heading, "returns at dates that have no deflator")
            job.account.unread_assets.append(unread)
        else:
            kept.append(asset)
    return attrs.evolve(choice, others=attrs.evolve(choice.others, assets=kept))


def _hole(
    pivot: Pivot,
    block: PivotBlock,
    has: Bools,
    times: Floats,
    choice: Choice,
    slot_of: Ints,
    date_of: Ints,
) -> InputError:
    """Name the row that has values, and any other table in which the first paths have the rest."""
    path, date, slot = np.argwhere((~has & has.any(axis=0)).transpose(1, 2, 0))[0]
    origin = int(block.origin[: len(has), path, date].max())
    series, lacking = choice.slots[slot][0], "there"
    first = pivot.block(
        next(pivot.ranges(times.size)),
        np.where(slot_of == slot, 0, -1),
        date_of,
        (1, times.size),
        range(0),
    )
    if (other := int(first.origin[0, :, date].max())) and pivot.table(other) != pivot.table(origin):
        lacking = f"from {pivot.table(other)}"
    return InputError(
        f"{pivot.where(origin)}: {pivot.label(block.first + path)} has values for year "
        f"{times[date]:g}, but {str(series)!r} is missing {lacking}"
    )
