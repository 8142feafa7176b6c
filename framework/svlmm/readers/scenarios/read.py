"""Any generator's scenarios as the table that the tests take."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from ...base.errors import InputError
from ...base.progress import progress
from ...market.pillars import DiscountCurve
from ...scenarios.check.table import Rows, ScenarioTable
from .chunks import open_table, source_name
from .conventions import infer


def read_scenarios(
    source: Any, curve: DiscountCurve, mark: str | None, bond_type: str | None, unit: str | None
) -> ScenarioTable:
    name = source_name(source)
    columns, chunks = open_table(source, mark)
    chunks = (chunk for chunk in chunks if chunk.line.size)
    if (first := next(chunks, None)) is None:
        raise InputError(f"{name}: it has no rows below its header")
    conventions = infer(name, columns, first, curve, bond_type, unit)

    def rows() -> Iterator[Rows]:
        done = 0
        with progress("reading, in percent", 100) as advance:
            for chunk in itertools.chain([first], chunks):
                time, prices = conventions.read(chunk)
                yield Rows(line=chunk.line, path=chunk.path, time=time, prices=prices)
                advance(chunk.percent - done)
                done = chunk.percent

    return ScenarioTable(
        name=name,
        maturity=columns.maturity,
        rows=rows(),
        rounding=conventions.price_rounding,
        notes=conventions.notes,
    )
