"""`FILE@OFFSET`: a file whose quotes are all at one offset from the forward."""

from __future__ import annotations

import os
import re
from typing import Any

import attrs

from ...base.errors import InputError
from ...tables.binding import Found, Place
from ...tables.cells import split_path
from ...tables.text import quoted, rescale
from .block import QuoteBlock
from .labels import strike

_SIZE = r"(\d{2,3})(?:[ _]?bps?)?(?![a-z0-9]|[-_.]\d)"
_IN_PERCENT = re.compile(r"(\d(?:\.\d+)?)[ _]?(?:%|pct|percent)")
_IN_A_NAME = (
    (
        "-",
        re.compile(
            rf"(?:minus|moins|below|neg|(?<![a-z0-9])m|atm[ _]?[m-]|[ _(]-|^-)[ _-]?{_SIZE}"
        ),
    ),
    ("+", re.compile(rf"(?:plus|above|(?<![a-z0-9])p|atm[ _]?p|\+)[ _-]?{_SIZE}")),
    ("-", re.compile(rf"(?<![a-z])rec(?:eivers?)?[ _-]?{_SIZE}")),
    ("+", re.compile(rf"(?<![a-z])pay(?:ers?)?[ _-]?{_SIZE}")),
    ("-", re.compile(r"(?<=[a-z])-([1-4][05]0|50|75|25(?=bp))(?:bps?)?$")),
    ("-", re.compile(r"(\d{2,3})[ _]?bps?[ _-]?below")),
    ("+", re.compile(r"(\d{2,3})[ _]?bps?[ _-]?above")),
    ("+", re.compile(rf"(?:offset|strike|otm)[ _]?{_SIZE}")),
)


def split_offset(source: Any) -> tuple[Any, float | None]:
    """A source without its `@OFFSET`, and that offset in bp."""
    if not isinstance(source, str | os.PathLike):
        return source, None
    text = os.fspath(source)
    if "@" not in text or os.path.exists(text):
        return source, None
    file, _, written = text.rpartition("@")
    label = strike(written.strip())
    if label is None:
        if os.path.isfile(file):
            raise InputError(f"{text}: write the offset in bp after the @, as in {file}@-100")
        return source, None
    offset = rescale(label.value, label.unit or "bp", "bp")
    if 0 < abs(offset) < 1:
        raise InputError(f"{text}: the offset after the @ is in bp, as in {file}@-100")
    return file, offset


def at_offset(blocks: list[QuoteBlock], source: Any, offset: float | None) -> list[QuoteBlock]:
    """The blocks of `source`, at `offset` if there is one. Its name is never taken for one."""
    written = {entry.strike for block in blocks for entry in block.entries} - {""}
    if offset is None:
        if not written and isinstance(source, str | os.PathLike):
            _refuse_suggestive_name(os.fspath(source))
        return blocks
    for cell in sorted(written):
        label = strike(cell)
        if label is None or rescale(label.value, label.unit or "bp", "bp") != offset:
            raise InputError(
                f"{blocks[0].sheet.name}: it gives its own strikes, such as {quoted(cell)}, so it "
                f"cannot all be at {offset:+g} bp: leave out the @{offset:g}"
            )
    found = Found("offset", Place.FLAG, "it follows the file's @", text=f"{offset:+.12g}bp")
    return [
        attrs.evolve(
            block,
            entries=[entry._replace(strike=found.text, under="offset") for entry in block.entries],
            fields={**block.fields, "offset": found},
        )
        for block in blocks
    ]


def _refuse_suggestive_name(source: str) -> None:
    file, sheet = split_path(source)
    for name in (os.path.splitext(os.path.basename(file))[0], sheet):
        name = _IN_PERCENT.sub(lambda found: f"{100 * float(found[1]):g}bp", name.lower())
        for sign, pattern in _IN_A_NAME:
            if (found := pattern.search(name)) and _is_round(int(found[1])):
                raise InputError(
                    f"{source}: its name suggests a strike offset, and nothing in it gives one: "
                    f"give {source}@{sign}{int(found[1])} for that offset in bp, or {source}@0 if "
                    "it is at the money"
                )


def _is_round(size: int) -> bool:
    return size > 0 and (size % 25 == 0 or size % 10 == 0)
