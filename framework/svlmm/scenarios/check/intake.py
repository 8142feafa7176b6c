"""A table's rows taken in, and what its paths are as a sample: weighted, copied or paired."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.notice import Notice
from ...market.pillars import DiscountCurve
from . import treatments
from .declarations import declarations
from .description import own_description
from .levels import AssetReading, settle
from .overlap import one_step_behind
from .register import RowRegister
from .sampling import Sampling, closest_pairing, fingerprints, without_copies
from .sections import CrossSection, cross_sections, testable_dates
from .store import DateStore, DateValues, spill_file
from .table import Rows, ScenarioTable
from .treatments import Treatment


@attrs.frozen(kw_only=True, eq=False)
class StoredPaths:
    """`dates` are all the table's, `time` those that can be tested, `bond_time` those with bonds.

    `weight` is the table's own, and `sampling` has copies merged into their originals.
    `faults` says, once the sections have been gone through, why an asset's values gave out.
    """

    table: ScenarioTable
    description: Mapping[str, Any] | None
    dates: Floats
    time: Floats
    bond_time: Floats
    weight: Floats
    weighted: bool
    sampling: Sampling
    treatments: list[Treatment]
    assets: list[AssetReading]
    notes: list[str]
    read: Callable[[float], DateValues]
    faults: dict[str, str] = attrs.field(factory=dict)

    def sections(self, curve: DiscountCurve | None) -> Iterator[CrossSection]:
        self.faults.clear()
        return cross_sections(
            self.table, curve, self.dates, self.read, self.weight, self.assets, self.faults
        )


@contextlib.contextmanager
def taken_in(
    table: ScenarioTable, curve: DiscountCurve | None, *, antithetic: bool = False
) -> Iterator[StoredPaths]:
    """Read `table` to its end. `antithetic` says that the user states pairs."""
    with spill_file(table.name) as file:
        register, store = RowRegister(table.name), DateStore(file)
        without_bonds = _put_aside(table, register, store)
        notes = [*table.notes, *register.close()]
        place, weights = register.places(), register.weights()
        paths, dates = place.size, np.array(sorted(register.dates))
        if antithetic and paths % 2:
            raise InputError(f"{table.name}: antithetic paths come in pairs, and it has {paths:,}")

        def read(date: float) -> DateValues:
            return store.values(register.dates[date], place)

        time = testable_dates(table, dates)
        bond_time = np.setdiff1d(time, list(without_bonds))
        if table.vague_deflator:
            _refuse_step_factors(table, time[time > 0], read, curve)
        today = read(0.0).prices[1:, 0] if table.description and dates[0] == 0 else None
        description = own_description(table, paths, dates[-1], today, notes)
        paired = antithetic or table.paired
        paired |= "antithetic" in declarations(description).kinds
        weight = np.full(paths, 1 / paths) if weights is None else weights
        sampling, found = _sampling(read, time, weight, notes, paired=paired)
        yield StoredPaths(
            table=table,
            description=description,
            dates=dates,
            time=time,
            bond_time=bond_time,
            weight=weight,
            weighted=weights is not None,
            sampling=sampling,
            treatments=found,
            assets=[settle(a, dates, lambda t: read(t).others, notes) for a in table.assets],
            notes=notes,
            read=read,
        )


def _put_aside(table: ScenarioTable, register: RowRegister, store: DateStore) -> set[float]:
    """Store every row, and return the dates that have no bonds."""
    without_bonds: set[float] = set()

    def put_aside(rows: Rows) -> None:
        if rows.line.size:
            store.add(*register.enter(rows), rows)
            without_bonds.update(np.unique(rows.time[np.isnan(rows.prices[:, -1])]).tolist())

    with one_step_behind(put_aside) as hand_over:
        for rows in table.rows:
            hand_over(rows)
    return without_bonds


def _refuse_step_factors(
    table: ScenarioTable,
    time: Floats,
    read: Callable[[float], DateValues],
    curve: DiscountCurve | None,
) -> None:
    """Ask about discount factors whose running product is nearer the curve than they are.

    With no curve, the signs are that they neither fall nor spread out as the dates go by.
    """
    if time.size < 2:
        return
    early = time[:24].tolist()
    logs = np.log(np.maximum([np.mean(read(date).prices[0]) for date in early], 1e-300))
    if curve is None:
        in_doubt = time.size > 2 and abs(logs[-1]) < abs(logs[0]) * (1 + len(early)) / 2
        in_doubt &= _spread(read(early[-1])) < _spread(read(early[1])) * len(early) / 2
    else:
        expected = math.log(float(curve.discount(early[-1])))
        gap, noise = abs(logs[-1] - expected), _spread(read(early[-1]))
        in_doubt = abs(logs.sum() - expected) < gap / 3 and gap > noise
    if in_doubt:
        heading = table.vague_deflator
        raise InputError(
            f"{table.name}: {heading!r} does not fall with time as a deflator would. If it is "
            f'each step\'s discount factor, give --columns "step-discount={heading}"; if it is '
            f'the deflator, --columns "deflator={heading}"'
        )


def _spread(values: DateValues) -> float:
    return float(np.std(np.log(np.maximum(values.prices[0], 1e-300))))


def _sampling(
    read: Callable[[float], DateValues],
    time: Floats,
    weight: Floats,
    notes: list[str],
    *,
    paired: bool,
) -> tuple[Sampling, list[Treatment]]:
    """Find copies and pairs. `paired` says that the user or the description states pairs.

    Pairs that are not mirror images, as of Sobol points, are used as well, but not reported.
    """
    for first in time[time > 0].tolist():
        prices = read(first).prices
        has_bonds = len(prices) > 1 and not np.isnan(prices[1, 0])
        if np.ptp(shortest := prices[1 if has_bonds else 0].copy()):
            break
    later = {float(time[time.size // 2]), float(time[-1])} - {0.0, first}
    prints = [fingerprints(prices), *(fingerprints(read(date).prices) for date in sorted(later))]
    weight, copies = without_copies(weight, prints)
    certain = not any(np.ptp(each) for each in prints)
    if certain:  # no noise, so the means stay exact
        copies = weight.size - 1
        certain = not any(np.ptp(each) > 0 for each in read(time[-1]).others.values())
    found = [treatments.copying(copies)] if copies else []
    pairing = closest_pairing(shortest)
    dependent = pairing.dependent(weight.size)
    if dependent and (paired or pairing.mirrored):
        found.append(treatments.mirroring(pairing, weight.size))
    elif paired and not pairing.correlation < -3 / math.sqrt(weight.size):
        text = (
            "the paths are said to be antithetic, but neither neighbours nor the two halves move "
            "against each other: neighbours are taken as pairs"
        )
        notes.append(Notice("pairs-not-found", text))
        pairing = closest_pairing(np.zeros(weight.size))
    used = pairing if dependent or paired else None
    return Sampling(weight=weight, pairing=used, certain=certain), found
