"""What headings, titles and notes say about the numbers near them."""

from __future__ import annotations

import re
from collections.abc import Iterable

import attrs

from ...tables.text import SCALES
from ...tables.words import in_english, only, words
from ..vocabulary import LOGNORMAL_WORDS, NORMAL_WORDS, units_by_topic

_SHIFTED = {"shifted", "sln", "slnvol", "displaced", "shiftedlognormal"}
_PERIODS = {
    period: re.compile(
        rf"(bps?|vol[a-z]*)_((per|a|par|pro)_)?({nouns}|{adjectives})(?![a-z]|_clos|_hist)"
        rf"|({adjectives})_(bp|normal|vol)"
    )
    for period, nouns, adjectives in (
        ("day", "d|day|jour|tag", "daily|1d|quotidiennes?|journalieres?|tagliche?"),
        ("week", "week", "weekly"),
        ("month", "month", "monthly"),
    )
}
_SIZE = r"(\d+(?:[.,]\d+)?) ?(%|bps?)?"
_SHIFT = (
    re.compile(
        r"(?:shift(?:ed)?|displacement)s?(?: by| of| de| um| von| size| ?[(\[](?:%|bps?)[)\]])?"
        rf"[\s:=(_]*{_SIZE}(?![.,]?\d| ?[ym]\b)"
    ),
    re.compile(
        rf"(?<![\d.,])(?<!tenor )(?<!expiry ){_SIZE}[ -]shift(?![\s:=]*[\d.,]+ ?(?:%|bp|$))"
    ),
    re.compile(r"shifted[a-z -]*[(:,]? ?(\d+(?:[.,]\d+)?) ?(%)"),
)


@attrs.frozen
class VolHints:
    """What some texts say of volatilities. Texts that disagree say nothing."""

    kind: str | None = None
    unit: str | None = None
    shift: float | None = None
    spread: bool = False
    period: str | None = None  # over which they are quoted, if that is not a year

    @classmethod
    def of(cls, texts: Iterable[str]) -> VolHints:
        texts = [text[:400] for text in texts]
        joined = "|".join("_".join(words(text)) for text in texts)
        said = set(re.split(r"[_|]", re.sub(r"(not|non|no)_[a-z]+", "", joined)))
        shift = _shift(texts)
        kinds = {"normal"} if said & NORMAL_WORDS else set()
        if said & _SHIFTED or (said & LOGNORMAL_WORDS and shift):
            kinds.add("shifted")
        elif said & LOGNORMAL_WORDS:
            kinds.add("lognormal")
        over_atm = r"(spreads?|differences?|diff)_(over|to|vs|from)_atm"
        return cls(
            kind=only(kinds),
            unit=units_by_topic(texts)[0],
            shift=shift,
            spread=bool(
                re.search(rf"(?<!strike_)(?<!strikes_as_){over_atm}|vol\w*?_spread", joined)
            ),
            period=next((name for name, its in _PERIODS.items() if its.search(joined)), None),
        )

    def over(self, weaker: VolHints) -> VolHints:
        """These hints, with those of `weaker` where they are silent."""
        kind = self.kind or weaker.kind
        return VolHints(
            kind="shifted" if (kind, weaker.kind) == ("lognormal", "shifted") else kind,
            unit=self.unit or weaker.unit,
            shift=weaker.shift if self.shift is None else self.shift,
            spread=self.spread or weaker.spread,
            period=self.period or weaker.period,
        )


def shift_of(size: float, unit: str | None) -> float:
    """A shift as a decimal. Shifts lie between 0.2% and 20%, so a bare size tells its unit."""
    return size / SCALES[unit or ("decimal" if size < 0.2 else "percent" if size < 20 else "bp")]


def _shift(texts: list[str]) -> float | None:
    shifts = {
        shift_of(float(size.replace(",", ".")), {"%": "percent", "": None}.get(unit, "bp"))
        for text in texts
        for pattern in _SHIFT
        for size, unit in pattern.findall(in_english(text.lower()))
    }
    return shifts.pop() if len(shifts) == 1 else None
