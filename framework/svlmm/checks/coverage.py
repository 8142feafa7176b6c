"""The check that the other checks had enough to go on."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from ..api.check import Check, Measured
from ..base.arrays import BP
from ..base.errors import NotApplicable
from ..base.wording import and_more, counted
from ..calibration.fit import Fit
from ..market.market import Market
from ..market.swaptions import Swaptions
from ..scenarios.check.result import ScenarioCheck
from ..validation.evidence import Evidence
from .martingale import capitalised


@attrs.frozen
class Coverage(Check):
    """Was what matters tested?

    The number of gaps in the evidence: under half of the quotes priced, a series that may be an
    asset and was not read, or a model that cannot be simulated.
    """

    name, topic, unit = "coverage", "what was left untested", "count"
    review_above = 0.0
    evidence_for = ("57", "57A", "58(b)")

    def measure(self, evidence: Evidence) -> Measured:
        fit, tests, quotes = evidence.fit, evidence.scenario_check, len(evidence.market.swaptions)
        if fit is None and tests is None:
            raise NotApplicable("There is neither a model nor scenarios")
        gaps = list(_of_scenarios(tests, evidence.market)) if tests else []
        gaps += _of_model(fit, quotes) if fit else []
        if gaps:
            return len(gaps), capitalised("; ".join(gaps))
        if fit and not tests:
            return 0, f"The model prices {fit.quotes_used:,} of {counted(quotes, 'quote')}"
        return 0, (
            f"The table has the dates and bonds for {_priced(tests):,} of "
            f"{counted(quotes, 'quote')}, and no possible asset was left unread"
        )


def _of_model(fit: Fit, quotes: int) -> Iterator[str]:
    if fit.simulated is None:
        yield "the model cannot be simulated, so only its formula was tested"
    if 2 * fit.quotes_used < quotes:
        yield f"the model prices only {fit.quotes_used:,} of the market's {quotes:,} quotes"


def _of_scenarios(tests: ScenarioCheck, market: Market) -> Iterator[str]:
    quotes, priced, found = len(market.swaptions), _priced(tests), tests.swaptions
    if found is None or 2 * priced < quotes:
        yield f"the scenarios can price only {priced:,} of the market's {quotes:,} quotes"
    else:
        wings, priced = _wings(market.swaptions), _wings(found.swaptions)
        if wings and not priced:
            yield f"the scenarios can price none of the {wings:,} quotes away from the money"
    if tests.unread_bonds:
        yield f"{counted(len(tests.unread_bonds), 'column')} of what look like bonds went unread"
    if unread := tests.unread_assets:
        names = [name if kind == "unknown" else f"{name} ({kind})" for name, kind in unread]
        yield f"no check tests {and_more(names, 3)}, which may be the price of an asset"


def _priced(tests: ScenarioCheck | None) -> int:
    return tests.swaptions.price.size if tests and tests.swaptions else 0


def _wings(quotes: Swaptions) -> int:
    """How many of them are away from the money."""
    if quotes.strike_offset is not None:
        return int(np.sum(np.abs(quotes.strike_offset) > BP))
    # Of several strikes on one swap, all but one are.
    return len(quotes) - len(np.unique(np.stack([quotes.expiry, quotes.tenor]), axis=1).T)
