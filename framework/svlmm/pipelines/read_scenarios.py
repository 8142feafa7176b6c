"""Anyone's scenarios as paths: whole, or a block at a time."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator, Mapping
from typing import Any

from ..base.errors import InputError
from ..base.options import picked, refuse_unknown, takes
from ..market.market import Market
from ..market.pillars import DiscountCurve, from_grid
from ..model.curve import Curve
from ..readers.scenarios.options import SHARED_OPTIONS, ScenarioOptions
from ..readers.scenarios.read import open_scenarios
from ..readers.scenarios.settings import ScenarioFileSettings
from ..scenarios.check.blocks import PathBlocks
from ..scenarios.check.intake import taken_in
from ..scenarios.check.settings import ScenarioTestSettings
from ..scenarios.check.store import spill_file
from ..scenarios.scenarios import Scenarios, joined
from .read import read_curve

MAX_BYTES = 4 * 2**30
READING_OPTIONS = (
    *ScenarioFileSettings.options(),
    *SHARED_OPTIONS,
    *ScenarioTestSettings.options("antithetic"),
)
_logger = logging.getLogger("svlmm")


@takes(*READING_OPTIONS)
def read_scenarios(source: Any, curve: Any = None, **options: Any) -> Scenarios:
    """Anyone's table as `Scenarios`, with the paths in the order of their numbers.

    `source` and the options are those of `check_scenarios`. Indices are total returns from 1.
    Today's `curve`, as a Market, a curve or a file, settles what the table leaves unsaid, such as
    how its rates compound, and supplies time 0 if the table lacks it. Warnings are logged.
    """
    refuse_unknown(options, READING_OPTIONS)
    with scenario_blocks(source, curve, options, pairs_together=False) as paths:
        for warning in paths.warnings:
            _logger.warning("warning: %s", warning)
        return whole_set(paths)


def whole_set(paths: PathBlocks) -> Scenarios:
    if (size := 8 * len(paths) * paths.cells_a_path) > MAX_BYTES:
        raise InputError(
            f"these scenarios would take {size / 2**30:,.1f} GB of memory, and the limit is "
            f"{MAX_BYTES // 2**30} GB. check_scenarios and value take a file of any size"
        )
    return joined(paths.blocks(), len(paths))


@contextlib.contextmanager
def scenario_blocks(
    source: Any,
    curve: Any = None,
    keywords: Mapping[str, Any] | None = None,
    *,
    pairs_together: bool = True,
) -> Iterator[PathBlocks]:
    """Any source of scenarios, read once, as blocks of whole paths in flat memory.

    Those of `keywords` that are `READING_OPTIONS` apply.
    """
    keywords = keywords or {}
    options = ScenarioOptions.of(keywords)
    if isinstance(curve, Market):
        options = options.dated(curve.as_of)
    discounts = None if curve is None else as_curve(curve, keywords)
    with contextlib.ExitStack() as stack:
        with (
            open_scenarios(source, discounts, options) as table,
            taken_in(table, discounts, antithetic=bool(keywords.get("antithetic"))) as stored,
        ):
            file = stack.enter_context(spill_file(table.name))
            paths = PathBlocks(file, stored, discounts, pairs_together=pairs_together)
            for section in stored.sections(discounts):
                if not section.lacks_bonds:
                    paths.add(section)
        yield paths


def as_curve(curve: Any, keywords: Mapping[str, Any]) -> DiscountCurve:
    """Today's curve, from any of the forms that a caller may give it in."""
    if isinstance(curve, Market):
        return curve.curve
    if isinstance(curve, Curve):
        return from_grid(curve)
    if isinstance(curve, DiscountCurve):
        return curve
    return read_curve(curve, **market_keywords(keywords))


def market_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those that a market's files share with the scenarios, where both are named in one call."""
    shared = picked(keywords, SHARED_OPTIONS)
    return {name: value for name, value in shared.items() if name not in ("decimal", "match")}
