"""What the rows and the columns of a matrix are."""

from __future__ import annotations

import itertools
import re

from ...base.errors import InputError
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number
from ..hints import only, words
from ..labels import period
from ..log import Log
from .headings import role_of
from .titles import says_absolute_strikes, title_time

_MOST_STRIKE_PERCENT = 14
_OTHER = {"expiry": "tenor", "tenor": "expiry"}
_AXIS = r"(expir\w*?|tenors?)"
_DOWN, _ACROSS = r"(rows?|down|vertical\w*?)", r"(columns?|cols?|across|horizontal\w*?)"
_LINK = r"_(?:(?:in|on|by|are|is|the|as|along|run|go|swap|option)_)*"


def row_axis(
    sheet: Sheet, corner: str, titles: list[str], down: list[str], across: list[str], log: Log
) -> str:
    """Whether the labels `down` a matrix are its "expiry" or its "tenor".

    The corner cell and the titles may say. So do labels under a year, which are expiries. With no
    sign at all, expiries run down, as on every terminal. Signs that disagree are an error.
    """
    short = [sum(map(_under_a_year, set(labels))) for labels in (down, across)]
    by_labels = "expiry" if short[0] > short[1] else "tenor" if short[1] > short[0] else None
    axes = _axes(corner)
    stated = axes[0] if len(axes) == 2 else _stated(titles)
    spanning = _axes(titles[-1]) if titles and len(heading(titles[-1])) < 25 else []
    if stated is None and len(axes) == 1 and spanning == [_OTHER[axes[0]]]:
        stated = axes[0]
    if stated and (by_labels in (None, stated) or max(short) < 2 or min(short)):
        return stated
    if not stated:
        alone = axes[0] if axes else _OTHER[spanning[0]] if len(spanning) == 1 else None
        if alone == "expiry" and by_labels != "tenor":
            return alone
        if by_labels == "expiry" or (alone is None and by_labels is None):
            reason = "they have the labels under a year" if by_labels else "is usual"
            log.infer(sheet, f"the rows are expiries, as {reason} (--rows tenor says otherwise)")
            return "expiry"
        if by_labels == "tenor" and (
            alone == "tenor" or (short[1] > 1 and not (alone or short[0]))
        ):
            log.infer(sheet, "the columns are expiries, as they have the labels under a year")
            return "tenor"
    raise InputError(
        f"{sheet.name}: the rows of the matrix may be expiries or tenors: "
        "give --rows expiry or --rows tenor"
    )


def could_be_strikes(across: list[str], corner: str) -> bool:
    """Whether the labels across a matrix are bare numbers of the size of strikes in percent."""
    sizes = _bare_sizes(across, corner)
    return bool(sizes) and max(sizes) <= _MOST_STRIKE_PERCENT


def looks_like_strikes(across: list[str], corner: str, above: list[str]) -> bool:
    """Whether the bare numbers across a matrix make more sense as strikes than as tenors."""
    if not (sizes := _bare_sizes(across, corner)):
        return False
    near = [*above[-2:], corner]
    if title_time("tenor", near) or title_time("expiry", near) or says_absolute_strikes(near):
        return True
    if {"strike", "strikes", "offset", "moneyness"} & {*words(corner)}:
        return True
    even = len(sizes) > 2 and len({round(b - a, 9) for a, b in itertools.pairwise(sizes)}) == 1
    if even and all(re.fullmatch(r"\d[.,]\d\d", label) for label in across):
        return True
    in_bp = all(size % 25 == 0 for size in sizes) and max(sizes) >= 75
    # No tenor but 18 months is quoted between whole years.
    halves = {size for size in sizes if size > 1 and not size.is_integer()} - {1.5}
    in_percent = halves and max(sizes) <= _MOST_STRIKE_PERCENT and _axes(corner) != ["tenor"]
    return in_bp or max(sizes) < 0.2 or bool(in_percent)


def _bare_sizes(across: list[str], corner: str) -> list[float]:
    """The labels as numbers, if all are bare and the corner does not say what they are."""
    sizes = [number[0] for number in map(parse_number, across) if number]
    return sizes if len(sizes) >= max(len(across), 2) and len(_axes(corner)) < 2 else []


def _under_a_year(label: str) -> bool:
    years = period(label)
    return (years if years is not None else (parse_number(label) or (1.0,))[0]) < 1


def _axes(text: str) -> list[str]:
    """The axes that a cell such as `Expiry \\ Tenor` names, in its order."""
    name = re.sub(r"(option|opt)_(tenor|term|maturity)", "expiry", heading(text))
    name = re.sub(r"(swap|underlying)_(term|maturity)", "tenor", name)
    roles = list(dict.fromkeys(map(role_of, name.split("_"))))
    axes = [role for role in roles if role in ("expiry", "tenor", "time")]
    if len(axes) == 2 and "time" in axes:
        known = axes[1 - axes.index("time")]
        return [_OTHER[known] if axis == "time" else known for axis in axes]
    return [axis for axis in axes if axis in _OTHER]


def _stated(titles: list[str]) -> str | None:
    """The rows' axis in `rows: expiry`, `tenors down` or `expiries across`."""
    found = []
    for title in titles:
        name = heading(title)
        for pattern in (
            f"{_AXIS}{_LINK}(?:{_DOWN}|{_ACROSS})",
            f"(?:{_DOWN}|{_ACROSS}){_LINK}{_AXIS}",
        ):
            first = re.search(f"(?<![a-z]){pattern}(?![a-z])", name)
            if first:
                found.append((first.start(), first[0]))
    if not found:
        return None
    phrase = min(found)[1]
    axis = only(role_of(word) for word in phrase.split("_") if re.fullmatch(_AXIS, word))
    return axis if axis is None or re.search(_DOWN, phrase) else _OTHER[axis]
