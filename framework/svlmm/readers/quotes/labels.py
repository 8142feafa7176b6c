"""Labels for strikes and sides: `ATM+50`, `Rec 100`."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from ...tables.text import parse_number
from ...tables.tokens import plain
from ...tables.words import words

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


@functools.lru_cache(maxsize=4096, typed=True)
def strike(cell: str, decimal: str | None = ".") -> Strike | None:
    """The strike in `-50`, `+0.5%`, `ATM`, `ATM - 50bp`, `vol_m50` or `3.25%`.

    A side is left out: `Rec 100` gives 100, for `side_of` to give it a sign.
    """
    number = parse_number(cell, decimal)
    if number is not None:
        return Strike(*number, relative=cell.startswith("+"))
    text, sides = _SIDE_WORD.subn("", _STRIKE_WORDS.sub("", plain(cell)))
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
    found = _SIDE_WORD.search(plain(cell))
    return found and SIDES.get(word := found[1].strip(), word == "p")


def side_in(name: str) -> bool | None:
    """Whether a heading that names one side, such as `Payer vol`, is a payer's."""
    sides = {SIDES[word] for word in words(name) if word in SIDES}
    return sides.pop() if len(sides) == 1 else None
