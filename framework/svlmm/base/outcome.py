"""The result of any check: of a pricer, of scenarios, of a plugin, or under a policy."""

from __future__ import annotations

from typing import Any, NamedTuple

import attrs

from .plain import plain
from .verdict import Verdict


class Unit(NamedTuple):
    """How a value is shown, and the `meaning` of its limits for one who edits a policy."""

    scale: float
    suffix: str
    meaning: str


UNITS = {
    "number": Unit(1, "", "a number; inf is never"),
    "count": Unit(1, "", "a count; inf is never"),
    "share": Unit(100, "%", "a share of paths: 0.01 is 1%"),
    "bp": Unit(1, " bp", "in bp"),
    "points": Unit(1, " pt", "in points of volatility"),
    "factor": Unit(1, "x", "a factor, either way"),
}


@attrs.frozen(kw_only=True)
class Outcome:
    """The `verdict` of the check `name`, with its `reason` in plain words.

    - A test of many `items`, such as means or quotes, `judged` some, of which some `failed`.
    - A check under a policy answers a `question` with a `value` in a `unit`, against two limits.
      The value is None if nothing was measured, and a limit is None where there is none. It is
      not `limited` if its own test decides it.
    - A conformance check tests a method in one `role`.
    """

    name: str
    verdict: Verdict = attrs.field(converter=Verdict)
    reason: str = ""
    items: int = 0
    judged: int = 0
    failed: int = 0
    question: str = ""
    value: float | None = None
    unit: str = "number"
    review_above: float | None = None
    fail_above: float | None = None
    limited: bool = False
    role: str = ""

    def __repr__(self) -> str:
        return f"<{self.name}: {self.verdict}: {self.reason}>"

    @property
    def passed(self) -> bool:
        """A conformance check that does not apply is no fault."""
        return self.verdict in (Verdict.PASS, Verdict.SKIP)

    @property
    def detail(self) -> str:
        """Another name for `reason`."""
        return self.reason

    @property
    def tested(self) -> int:
        """Another name for `items`."""
        return self.items

    @property
    def value_text(self) -> str:
        """The value with its unit, to as many digits as tell it from its limits."""
        if self.value is None:
            return ""
        if self.unit == "count":
            return f"{self.value:,.0f}"
        scale, suffix, _ = UNITS[self.unit]
        value = scale * self.value
        if self.unit == "number" and not 0.1 <= abs(value) < 1e6:
            return f"{value:z.3g}"
        limits = {scale * x for x in (self.review_above, self.fail_above) if x and x != self.value}
        digits = next((n for n in (2, 3, 4) if round(value, n) not in limits), 5)
        return f"{value:z,.{digits}f}{suffix}"

    @property
    def limit_texts(self) -> tuple[str, str] | None:
        """The two limits with their unit; None for a check that its own test decides."""
        if not self.limited:
            return None
        scale, suffix, _ = UNITS[self.unit]
        review, fail = (
            "never" if limit is None else f"{scale * limit:g}{suffix}"
            for limit in (self.review_above, self.fail_above)
        )
        return review, fail

    def to_dict(self, *keys: str) -> dict[str, Any]:
        """These attributes as JSON holds them: by default, those of a check under a policy."""
        keys = keys or ("name", "value", "review_above", "fail_above", "verdict", "reason")
        return {key: plain(getattr(self, key)) for key in keys}
