"""Labels for lengths of time, swaptions and strikes: `10 yr`, `1Yx10Y`, `ATM+50`."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from ..tables.text import parse_number

PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365 / 7, "days": 365.0}
TIME_WORDS = {
    word: unit
    for unit, words in {
        "years": "y yr yrs year years a an ans annee annees j jahr jahre jahren anni anos",
        "months": "m mo mos mon mth mths month months mois monat monate monaten mesi meses",
        "weeks": "w wk wks week weeks",
        "days": "d dy day days jours tage",
    }.items()
    for word in words.split()
}
_OVERNIGHT = {"on": 1, "o/n": 1, "overnight": 1, "tn": 2, "t/n": 2, "sn": 3, "s/n": 3}
_PART = r"(\d+(?:[.,]\d+)?|\.\d+)[ -]?([a-z]+)\.?"
_PERIOD = re.compile(rf"p?{_PART}(?: ?{_PART})?", re.ASCII)
_BARE = r"\d+(?:[.,]\d+)?"
_JOINED = re.compile(rf"({_BARE} ?[a-w,y]*(?:\d+m)?) ?(?:x|\*|into|by) ?(\d.*)", re.ASCII)
_ADJACENT = re.compile(rf"({_BARE} ?[a-z]+) ?[-/_:, ]? ?(\d.*[a-z])", re.ASCII)
_AT_THE_MONEY = re.compile(r"(?:atmf?|at[ -]the[ -]money)(?![a-z])[ _]*")
# Whether each side is a payer. Calls and puts are on the rate.
SIDES = dict.fromkeys(("payer", "payers", "pay", "call", "calls"), True)
SIDES |= dict.fromkeys(("receiver", "receivers", "receive", "rec", "recv", "put", "puts"), False)
SIDES |= dict.fromkeys(("payeur", "payeurs", "payeuse"), True)
SIDES |= dict.fromkeys(("rcv", "rcvr", "receveur", "receveurs", "receveuse"), False)
_SIDE_WORD = re.compile(
    rf"(?<![a-z])({'|'.join(SIDES)}|^r(?=[ _]?\d)|(?<=\d) ?[pr]$)(?![a-z])[ _:]*"
)
_STRIKE_WORDS = re.compile(
    r"(?<![a-z])(normal|black|implied|vol(atility|s)?|strike|offset|spread|skew|k)(?![a-z])[ _:=]*"
)


class Strike(NamedTuple):
    """A strike as written. `relative` is True where the label itself shows it to be an offset."""

    value: float
    unit: str | None
    relative: bool


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:60]).replace("\u00d7", "x").replace("\u2212", "-")
    text = text.replace("\u5e74", "y")  # a year, in Japanese and Chinese
    return " ".join(text.lower().split())


@functools.lru_cache(maxsize=8192)
def period(cell: str) -> float | None:
    """The years in a label with a unit, such as `18M`, `10 yr` or `1Y6M`. A year has 365 days."""
    text = _plain(cell)
    if text in _OVERNIGHT:
        return _OVERNIGHT[text] / PER_YEAR["days"]
    found = _PERIOD.fullmatch(text)
    if not found:
        return None
    parts = [(found[k], TIME_WORDS.get(found[k + 1], "")) for k in (1, 3) if found[k]]
    rates = [PER_YEAR.get(unit, 0.0) for _, unit in parts]
    if not all(rates) or rates != sorted(set(rates)):  # 3M5Y is a swaption
        return None
    return sum(float(size.replace(",", ".")) / PER_YEAR[unit] for size, unit in parts)


def years_in(cell: str, unit: str | None = None, decimal: str | None = ".") -> float | None:
    """The years in a label, or in a bare number of `unit`, which is years unless it is given."""
    if (number := parse_number(cell, decimal)) and number[1] is None:
        return number[0] / PER_YEAR[unit or "years"]
    return period(cell)


def is_time(cell: str) -> bool:
    """Whether a cell is a period, or a bare number that could be one."""
    if cell.isdigit() or period(cell) is not None:
        return True
    number = parse_number(cell)
    return number is not None and number[1] is None


@functools.lru_cache(maxsize=8192)
def pair(cell: str) -> tuple[str, str] | None:
    """The expiry and tenor labels in `1Yx10Y`, `3m5y`, `5Y into 10Y` or `5x10`."""
    text = _plain(cell)
    for pattern in (_JOINED, _ADJACENT):
        found = pattern.fullmatch(text)
        if found and is_time(found[1].strip()) and is_time(found[2]):
            return found[1].strip(), found[2]
    return None


def strike(cell: str, decimal: str | None = ".") -> Strike | None:
    """The strike in `-50`, `+0.5%`, `ATM`, `ATM - 50bp`, `vol_m50` or `3.25%`.

    A side is left out: `Rec 100` gives 100, for `side_of` to give it a sign.
    """
    number = parse_number(cell, decimal)
    if number is not None:
        return Strike(*number, relative=cell.startswith("+"))
    text, sides = _SIDE_WORD.subn("", _STRIKE_WORDS.sub("", _plain(cell)))
    text = (text.replace("otm", "") if sides else text).strip(" _")
    if atm := _AT_THE_MONEY.match(text):
        text = text[atm.end() :]
        if re.fullmatch(r"[(\[]?(bps?|%|0)?[)\]]?", text):
            return Strike(0.0, None, True)
    text = re.sub(r"^(m|minus)[ _]?(?=\d)", "-", re.sub(r"^(p|plus)[ _]?(?=\d)", "+", text))
    number = parse_number(re.sub(r"[ _]*[(\[]?(bps?|%)[)\]]?$", r"\1", text), decimal)
    return None if number is None else Strike(*number, relative=bool(atm) or text[0] == "+")


def side_of(cell: str) -> bool | None:
    """Whether a strike's label, such as `Rec 100` or `50 Pay`, makes it a payer's."""
    found = _SIDE_WORD.search(_plain(cell))
    return found and SIDES.get(word := found[1].strip(), word == "p")
