"""What headings, titles and notes say about the numbers near them."""

from __future__ import annotations

import re
from collections.abc import Iterable

import attrs

from ..tables.text import SCALES, heading
from .labels import TIME_WORDS

_UNITS = {"bp": "bp", "bps": "bp", "bpv": "bp", "bpvol": "bp", "bppa": "bp"}
_UNITS |= dict.fromkeys(("pct", "percent", "percentage", "prozent"), "percent")
_UNITS |= dict.fromkeys(("decimal", "decimals", "dec"), "decimal")
# French, German, Italian and Spanish words that would change a value.
_ENGLISH = {
    "shift": r"d[eé]calages?|verschiebung(en)?|spostamento|desplazamiento",
    "shifted": r"d[eé]cal[eé]e?s?|verschobene?n?|geshiftete?n?",
    "absolute": r"absolu(e?s?|te[mnrs])",
    "normal": r"normale[ns]?",
    "bp": r"pb|basispunkten?",
}
_FOREIGN = re.compile(
    "|".join(f"(?<![a-z])(?P<{word}>{found})(?![a-z])" for word, found in _ENGLISH.items())
)
_PHRASES = re.compile(r"log_?normal\w*?(?=_|$)|basis_points?|per_cent")
_STRIKE_TOPICS = re.compile(r"strikes?|offsets?|moneyness|shift|shifted|displacement|forwards?")
_NORMAL = {"normal", "bachelier", "nvol", "bpvol", "normalvol", "normvol", "norm", "gaussian"}
_LOGNORMAL = {"lognormal", "black", "black76", "ln", "lnvol", "blackvol", "logvol"}
_SHIFTED = {"shifted", "sln", "slnvol", "displaced", "shiftedlognormal"}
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


def words(text: str) -> list[str]:
    """The words of a heading or a title, with `log-normal` and `basis points` as one each."""
    names = {"l": "lognormal", "b": "bp", "p": "pct"}
    return _in_english(_PHRASES.sub(lambda found: names[found[0][0]], heading(text))).split("_")


def _in_english(text: str) -> str:
    return _FOREIGN.sub(lambda found: found.lastgroup or "", text)


def is_vol_word(word: str) -> bool:
    return bool(re.search(r"vol(s|a|atil\w+|bps?)?$|^sigma$|^iv$", word))


def only(values: Iterable[str | None]) -> str | None:
    """The one value that is said, or None if none is or they differ."""
    distinct = set(values) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def unit_in(text: str) -> str | None:
    """The unit that a heading names: "bp", "percent" or "decimal"."""
    return only(_UNITS.get(word) for word in words(text))


def time_unit_in(text: str, *, title: bool = False) -> str | None:
    """The unit of time that a heading names, or that a title does by `in months`."""
    found = words(" ".join(re.findall(r"\bin \w+", text.lower())) if title else text)
    return only(TIME_WORDS.get(word) for word in found if word not in ("a", "an", "j"))


def units_by_topic(texts: Iterable[str]) -> tuple[str | None, str | None]:
    """The units that titles give to the values and to the strikes: `Vols (%), offsets in bp`."""
    said: dict[str, set[str]] = {"value": set(), "strike": set(), "other": set()}
    for text in texts:
        topic, found = "value", words(text)
        for before, word, after in zip(["", *found], found, [*found[1:], ""], strict=False):
            if _STRIKE_TOPICS.fullmatch(word):
                topic = "strike" if word[:2] in ("st", "of", "mo") else "other"
            elif is_vol_word(word) or word in _NORMAL | _LOGNORMAL:
                topic = "value"
            if word in _UNITS and not before[-1:].isdigit():  # `+50 bp` is a size, not a unit
                ahead = after.startswith(("strike", "offset")) and before != "in"
                said["strike" if ahead and not is_vol_word(before) else topic].add(_UNITS[word])
    return only(said["value"]), only(said["strike"])


@attrs.frozen
class VolHints:
    """What some texts say of volatilities. Texts that disagree say nothing."""

    kind: str | None = None
    unit: str | None = None
    shift: float | None = None
    spread: bool = False
    daily: bool = False

    @classmethod
    def of(cls, texts: Iterable[str]) -> VolHints:
        texts = [text[:400] for text in texts]
        joined = "|".join("_".join(words(text)) for text in texts)
        said = set(re.split(r"[_|]", re.sub(r"(not|non|no)_[a-z]+", "", joined)))
        shift = _shift(texts)
        kinds = {"normal"} if said & _NORMAL else set()
        if said & _SHIFTED or (said & _LOGNORMAL and shift):
            kinds.add("shifted")
        elif said & _LOGNORMAL:
            kinds.add("lognormal")
        over_atm = r"(spreads?|differences?|diff)_(over|to|vs|from)_atm"
        return cls(
            kind=only(kinds),
            unit=units_by_topic(texts)[0],
            shift=shift,
            spread=bool(
                re.search(rf"(?<!strike_)(?<!strikes_as_){over_atm}|vol\w*?_spread", joined)
            ),
            daily=bool(re.search(r"bps?_(per_)?day|daily_(bp|normal|vol)", joined)),
        )

    def over(self, weaker: VolHints) -> VolHints:
        """These hints, with those of `weaker` where they are silent."""
        kind = self.kind or weaker.kind
        return VolHints(
            kind="shifted" if (kind, weaker.kind) == ("lognormal", "shifted") else kind,
            unit=self.unit or weaker.unit,
            shift=weaker.shift if self.shift is None else self.shift,
            spread=self.spread or weaker.spread,
            daily=self.daily or weaker.daily,
        )


def shift_of(size: float, unit: str | None) -> float:
    """A shift as a decimal. Shifts lie between 0.2% and 20%, so a bare size tells its unit."""
    return size / SCALES[unit or ("decimal" if size < 0.2 else "percent" if size < 20 else "bp")]


def _shift(texts: list[str]) -> float | None:
    shifts = {
        shift_of(float(size.replace(",", ".")), {"%": "percent", "": None}.get(unit, "bp"))
        for text in texts
        for pattern in _SHIFT
        for size, unit in pattern.findall(_in_english(text.lower()))
    }
    return shifts.pop() if len(shifts) == 1 else None
