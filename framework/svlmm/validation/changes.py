"""How a run's settings differ from those of the previous one."""

from __future__ import annotations

from typing import NamedTuple

import attrs


class SettingChange(NamedTuple):
    """A key of the settings file, and its two values as text."""

    key: str
    before: str
    now: str

    def __str__(self) -> str:
        return f"{self.key} ({self.before} to {self.now})"


@attrs.frozen(kw_only=True)
class SettingChanges:
    """The `changes` since the settings in the file `source`, or else the `obstacle` to knowing."""

    source: str
    changes: tuple[SettingChange, ...] = ()
    obstacle: str = ""

    def to_dict(self) -> dict[str, object]:
        return {"source": self.source, "changes": [change._asdict() for change in self.changes]}
