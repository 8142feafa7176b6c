"""The check that no setting changes from one run to the next without someone accepting it."""

from __future__ import annotations

import attrs

from ..api.check import Check, Measured
from ..base.errors import NotApplicable
from ..base.wording import listed
from ..validation.changes import SettingChanges
from ..validation.evidence import Evidence

_MOST_LETTERS = 200  # of a reason that gives the values too


@attrs.frozen
class SettingsKept(Check):
    """Are the settings those of last time?

    The number of settings that differ from the previous run's, other than the date and the names
    of the files that are new each time.
    """

    name = "changes"
    topic = "changed settings"
    unit = "count"
    review_above = 0.0
    evidence_for = ("60",)

    def measure(self, evidence: Evidence) -> Measured:
        found: SettingChanges | None = evidence.changes
        if found is None:
            raise NotApplicable("No previous model was given")
        if found.obstacle:
            raise NotApplicable(found.obstacle)
        if not found.changes:
            return 0, "Every setting is as it was in the previous run."
        text = listed([str(change) for change in found.changes])
        if len(text) > _MOST_LETTERS:
            text = listed([change.key for change in found.changes])
        return len(found.changes), f"Changed since the previous run: {text}."
