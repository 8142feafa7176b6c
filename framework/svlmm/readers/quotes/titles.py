"""What the titles above a table say of its quotes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...tables.words import words
from ..vocabulary import is_vol_word
from .headings import WEIGHT_WORDS, axis_beside_strikes, names_a_parameter
from .hints import VolHints
from .labels import SIDES, strike

if TYPE_CHECKING:
    from .table import QuoteTable

_TITLE_STRIKE = re.compile(
    r"(?:atmf?\s*(?=[-+\u2212])|(?:offset|strike|spread|moneyness)[\s:=]*)([-+\u2212]?\s?\d[\d.,]*\s?(?:bps?|%)?)"
    r"|(?<!\S)([-+\u2212]\d[\d.,]*\s?(?:bps?|%))"
)
_LENGTH = (
    r"(\d+(?:[.,]\d+)?(?: ?(?:y|yrs?|years?|m|mo|mths?|months?))?)(?![\w%/-]|[.,]\d| ?(?:to|-) ?\d)"
)
_ALONE = r"(?<![\d-])(?<!to )"  # not the end of a range
_TITLE_TIME = {
    "tenor": re.compile(
        rf"(?:tenor|tail|underlying)[\s:=]*{_LENGTH}|{_ALONE}(\d+[ -]?y[a-z]*) (?:swap|tenor|tail)"
    ),
    "expiry": re.compile(rf"expiry[\s:=]*{_LENGTH}|{_ALONE}(\d+[ -]?[ym][a-z]*) (?:expiry|option)"),
}
_PRICES = re.compile(r"premi(ums?|a)|prices?")
_NOT_VOLS = re.compile(
    r"strikes?|forwards?|rates|vegas?|deltas?|gammas?|rho|annuit(y|ies)|correlations?"
)
_OF_WEIGHTS = re.compile(rf"(^|(?<!with)(?<!and)(?<!incl)_)({'|'.join(WEIGHT_WORDS)})(_|$)")
_DERIVED = {"change", "changes", "errors", "residuals"}
_OF_QUOTES = {"atm", "swaption", "swaptions", "smile", "smiles", "skew", "expiry", "expiries"}
_OF_QUOTES |= {"tenors", "continued", "source"}
# `Shifts of the Black vols` and `Black vol shifts (%)` are shifts; `Black vols with shift` are not.
_OF_SHIFTS = re.compile(
    r"^((?!with_)[a-z]+_)?(shift|displacement)s?(_|$)"
    r"|(?<!with)(?<!and)(?<!incl)(?<!_a)_(shift|displacement)s?(_(in|size|pct|bps?|decimals?))*$"
)
_STRESS = re.compile(r"stress|shock|scenario|parallel|(rates?|curve) *[-+]", re.IGNORECASE)
_CAPS = re.compile(
    r"(^|_)(caps?|floors?|capfloors?)(_[a-z]+){0,3}?_(\w*vol|atm)|^(\w+_)?caps?(_|$)"
)
_ABSOLUTE = re.compile(
    r"(absolute|abs|fixed|outright)_strikes?|strikes?_((are|in|as|pct|bp|type)_)*(absolute|abs|fixed)"
    r"|strike_(rates?|levels?)"
)
_NO_SHIFT = re.compile(r"(no|not|non|without|zero)_shift\w*|(strike|atm|parallel|rate)_shift\w*")


def contents(table: QuoteTable) -> str:
    """What a table holds by its own titles: "caps", or one of the answers of `contents_titled`."""
    sheet_title = table.sheet.title
    for text in (*reversed(table.above), sheet_title):
        if "swaption" in text.lower():
            break
        if names_caps(text):
            return "caps"
    if table.is_long:
        return "vols"
    if table.is_matrix and contents_titled(sheet_title) == "shifts":
        return "shifts"
    title = table.above[-1] if table.above else sheet_title
    if not table.is_matrix or title_strike(table, table.above[-2:]):
        said = contents_titled(title)  # of smiles, it may well speak of their strikes or shift
        return "vols" if said in ("shifts", "other") else said
    parts = [title, axis_beside_strikes(table.corner) or table.corner]
    if "expiry" not in table.binding:  # the corner is that of the strikes
        parts.pop()
    return "shifts" if "shifts" in map(contents_titled, parts) else contents_titled(" ".join(parts))


def speaks_of_vols(texts: Iterable[str]) -> bool:
    texts = list(texts)
    hints = VolHints.of(texts)
    return bool(hints.kind or hints.spread) or any(is_vol_word(w) for t in texts for w in words(t))


def announces_quotes(table: QuoteTable, titles: list[str]) -> bool:
    """Whether some of a table's titles, or its headings, say that it holds quotes or which ones."""
    named = {word for text in titles for word in words(text)} & _OF_QUOTES
    placed = title_strike(table, titles) or title_time("tenor", titles)
    return bool(named or placed) or speaks_of_vols([*titles, *table.headings])


def names_caps(title: str) -> bool:
    """Whether a title is that of caps or floors alone."""
    return "swaption" not in title.lower() and bool(_CAPS.search("_".join(words(title))))


def contents_titled(title: str) -> str:
    """What a title is of: "vols", "shifts", "weights", "prices", "parameters" or "other"."""
    said = words(title)
    if _OF_SHIFTS.search(name := "_".join(said)) and not _NO_SHIFT.search(name):
        return "vols" if VolHints.of([title]).shift is not None else "shifts"
    if _OF_WEIGHTS.search(name):
        return "weights"
    if names_a_parameter(title):
        return "parameters"
    if _DERIVED.intersection(said[:3]):
        return "other"
    if any(map(is_vol_word, said)) or VolHints.of(said).kind or "offset" in name:
        return "vols"
    if any(map(_PRICES.fullmatch, said)):
        return "prices"
    return "other" if any(map(_NOT_VOLS.fullmatch, said)) else "vols"


def title_strike(table: QuoteTable, titles: list[str]) -> str:
    """The strike that a table's corner, or the last of `titles` to name one, gives its quotes."""
    has_strikes = bool(table.binding.columns("offset", "strike"))
    for text in (table.corner, *reversed(titles)):
        whole = strike(text)
        # A bare number may as well be a sheet's or a version's.
        if whole and (whole.relative or whole.unit or whole.value <= 0 or text[0].isalpha()):
            return text
        if whole and whole.value % 25 == 0 and whole.value <= 1000:
            return text
        found = _TITLE_STRIKE.findall(text.lower())
        if len(found) == 1 and not has_strikes:
            named, signed = map(str, found[0])
            # A size alone, as in `rates +100bp`, may be that of a stress.
            if table.is_matrix and not _STRESS.search(text):
                return (named or signed).strip(" .,")
            if named and "spread" not in text.lower():
                return named.strip(" .,")
    return ""


def title_time(role: str, titles: Iterable[str]) -> str:
    """The "tenor" or the "expiry" that the first of `titles` to name one gives, or ""."""
    for text in titles:
        if found := _TITLE_TIME[role].search(text.lower()):
            return found[1] or found[2]
    return ""


def title_side(titles: Iterable[str]) -> bool | None:
    """Whether the first of `titles` to name a side, as `Receiver swaptions` does, is of payers."""
    for text in titles:
        if sides := {SIDES[word] for word in words(text) if word in SIDES and len(word) > 4}:
            return sides.pop() if len(sides) == 1 else None
    return None


def says_absolute_strikes(texts: Iterable[str]) -> bool:
    return any(_ABSOLUTE.search("_".join(words(text))) for text in texts)


def mentions_shift(texts: Iterable[str]) -> bool:
    """Whether some text speaks of a shift, so that Black volatilities cannot be read without it."""
    names = (_NO_SHIFT.sub("", "_".join(words(text))) for text in texts)
    return any(re.search(r"(^|_)(shift|displ(ace|$|_))", name) for name in names)
