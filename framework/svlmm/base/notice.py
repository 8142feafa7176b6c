"""A warning that programs can tell from others without reading its words."""

from __future__ import annotations

from typing import Any


class Notice(str):
    """A warning with a `code`, a `text` that says what was seen, and any `remedy`.

    It is also the string of both, which is what results have always held as their `warnings`.
    `grave` ones bear on a verdict, and stand on the first page of a report.
    """

    code: str
    text: str
    remedy: str
    grave: bool

    def __new__(cls, code: str, text: str, remedy: str = "", grave: bool = False) -> Notice:
        notice = super().__new__(cls, f"{text}. {remedy}" if remedy else text)
        notice.code, notice.text, notice.remedy, notice.grave = code, text, remedy, grave
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return Notice, (self.code, self.text, self.remedy, self.grave)


def as_notice(warning: str) -> Notice:
    """A warning of any origin: a plugin's or a user's may be plain text."""
    return warning if isinstance(warning, Notice) else Notice("other", warning)
