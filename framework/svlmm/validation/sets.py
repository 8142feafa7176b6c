"""One of the further sets of a closing, with its own verdict."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs

from ..base.outcome import Outcome
from ..base.plain import plain
from ..base.verdict import Verdict
from ..valuation.result import Value
from .result import Validation

BASE = "base"


@attrs.frozen(kw_only=True, eq=False, repr=False)
class ScenarioSet:
    """The `result` on the market that `change`, the keys of its table, makes of the base's.

    `differences` are each product's value less the base's, with that difference's standard error.
    """

    name: str
    change: Mapping[str, Any]
    result: Validation
    differences: tuple[tuple[float, float], ...] = ()

    def __repr__(self) -> str:
        return f"<set {self.name}: {self.headline}>"

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict

    @property
    def headline(self) -> str:
        return self.result.headline

    @property
    def checks(self) -> tuple[Outcome, ...]:
        return self.result.checks

    @property
    def values(self) -> tuple[Value, ...]:
        return self.result.valuation.values if self.result.valuation else ()

    @property
    def change_text(self) -> str:
        """As in `va = 0, rate_shock = up`."""
        pairs = (f"{key} = {_text(value)}" for key, value in self.change.items())
        return ", ".join(pairs) or "nothing"

    def difference_text(self, place: int, base: Value) -> str:
        """A product's difference, written as the base's value is, but to three digits at least."""
        difference = self.differences[place][0]
        if 1e-10 < abs(difference) < 100 * 10.0**-base.decimals:
            return f"{difference:+.{2 - math.floor(math.log10(abs(difference)))}f}"
        return base.text(difference, "+")

    def to_dict(self) -> dict[str, Any]:
        """An entry of `sets` in what `--json` prints."""
        own = self.result.to_dict()
        values = [
            value.to_dict() | {"difference": difference, "difference_error": error}
            for value, (difference, error) in zip(self.values, self.differences, strict=True)
        ]
        keys = ("verdict", "headline", "checks", "warnings", "market", "files", "simulated", "fit")
        about = {"name": self.name, "change": self.change} | {key: own[key] for key in keys}
        return dict(plain(about | {"values": values}))


def _text(value: object) -> str:
    return " and ".join(map(str, value)) if isinstance(value, list) else str(value)
