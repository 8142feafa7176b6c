"""How a conformance check ends."""

from __future__ import annotations

from typing import Literal

import attrs


@attrs.frozen(kw_only=True)
class Outcome:
    """The `verdict` of the check `name` on a method in one `role`, with the reason in `detail`."""

    role: str
    name: str
    verdict: Literal["pass", "fail", "skip"]
    detail: str = ""

    @property
    def passed(self) -> bool:
        """False only for `fail`: a check that does not apply is no fault."""
        return self.verdict != "fail"


class Skip(Exception):
    """The check does not apply to this method."""


class Failure(AssertionError):
    """The method breaks its contract."""


def require(condition: object, message: str) -> None:
    """Like `assert`, which `python -O` would remove."""
    if not condition:
        raise Failure(message)
