"""Headings that are maturities or hold one: `10Y`, `Spot rate, 10-year`, `DGS10`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...tables.text import heading
from ...tables.tokens import CALENDAR_YEARS, TokenKind, period, token
from ...tables.words import TIME_WORDS

_UNIT = "|".join(sorted({*TIME_WORDS} - {"a", "an", "j", "q"}, key=len, reverse=True))
_PART = rf"\d+(?:\.\d+)?[ _-]?(?:{_UNIT})"
# Years may be followed by months, as in `1Y 6M`. In `EUR6M 1Y`, the months are an index's.
_EMBEDDED = re.compile(rf"(?<![\d.]){_PART}(?:(?<!m)[ -]?{_PART})?(?![a-z])", re.IGNORECASE)
_SWAPTION = re.compile(r"\d[my] ?x ?\d", re.IGNORECASE)
_NUMBERED = re.compile(r"(?P<name>\D+?)[ _]?(?P<size>\d{1,5}(\.\d+)?)")
# Names that a maturity follows. DGS10 is FRED's, and SVENY10 the Federal Reserve's.
_OF_MATURITIES = re.compile(r"dgs|sven(y|py|f)|mat|maturity|tenor|term")
_OF_RATES = re.compile(r"x|t|r|zc|spot|zero|rate|yield|swap|df")
_HUNDREDTHS = re.compile(r"ZC(\d{3,4})YR")  # the Bank of Canada's ZC025YR is a quarter of a year


class Label(NamedTuple):
    """A heading as its maturity and the rest of it, which names the curve."""

    maturity: str
    series: str = ""


def maturity_labels(header: Sequence[str], start: int, *, bare: bool) -> dict[int, Label]:
    """The headings from `start` on that are or hold maturities, if there are several.

    Numbers count if `bare`, and must rise.
    """
    cells = dict(enumerate(header[start:], start))
    tokens = {k: token(cell) for k, cell in cells.items()}
    sizes = [its.size for its in tokens.values() if its.is_bare]
    if sizes and not (bare and sizes == sorted({*sizes}) and sizes[0] not in CALENDAR_YEARS):
        return {}
    labels = {
        k: Label(cells[k])
        for k, its in tokens.items()
        if its.is_bare or its.kind is TokenKind.TENOR
    }
    worded = {
        k: cells[k] for k, its in tokens.items() if its.kind in (TokenKind.WORD, TokenKind.COUNT)
    }
    # Of two times in a heading, as in `10Y swap vs 6M`, the maturity is the one that varies.
    choices = (
        {k: label for k, cell in worded.items() if (label := _embedded(cell, which))}
        for which in (-1, 0)
    )
    labels |= max(choices, key=_distinct)
    labels |= _numbered({k: c for k, c in worded.items() if k not in labels}, labels)
    return dict(sorted(labels.items())) if _distinct(labels) > 1 else {}


def _distinct(labels: dict[int, Label]) -> int:
    return len({label.maturity for label in labels.values()})


def _embedded(cell: str, which: int) -> Label | None:
    """The maturity in a heading such as `Spot rate, 10-year` or `BC_10YEAR`."""
    if coded := _HUNDREDTHS.fullmatch(cell):
        return Label(f"{int(coded[1]) / 100:g}Y", "ZC")
    times = [text for text in _EMBEDDED.findall(cell[:400]) if period(text)]
    if not times or _SWAPTION.search(cell[:400]):
        return None
    rest = _EMBEDDED.sub(
        lambda found: "" if period(found[0]) == period(times[which]) else found[0], cell
    )
    return Label(times[which], " ".join(rest.split()).strip("-_,. "))


def _numbered(cells: dict[int, str], beside: dict[int, Label]) -> dict[int, Label]:
    """Headings such as `Y10` and `DGS10`, or `R10` beside `R5Y`."""
    found = {k: its for k, cell in cells.items() if (its := _NUMBERED.fullmatch(cell))}
    found = {k: its for k, its in found.items() if float(its["size"]) not in CALENDAR_YEARS}
    sizes = {float(its["size"]) for its in found.values()}
    count_curves = len(sizes) < 3 or max(sizes) <= len(sizes)  # as `Rate1, Rate2, Rate3` may
    series = {heading(label.series) for label in beside.values()}
    labels = {}
    for k, its in found.items():
        name = heading(its["name"])
        if name in series:
            labels[k] = Label(its["size"], its["name"])
        elif name in ("y", "m"):
            labels[k] = Label(its["size"] + name)
        elif _OF_MATURITIES.fullmatch(name) or (_OF_RATES.fullmatch(name) and not count_curves):
            labels[k] = Label(its["size"], its["name"])
    return labels
