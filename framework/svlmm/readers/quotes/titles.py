"""What the titles above a table say of its quotes."""

from __future__ import annotations

import re

from ...base.errors import InputError
from ...tables.sheet import Sheet
from ..hints import VolHints, is_vol_word, words
from ..labels import strike
from .header import Header

_TITLE_STRIKE = re.compile(
    r"(?:atmf?\s*(?=[-+\u2212])|(?:offset|strike|spread|moneyness)[\s:=]*)([-+\u2212]?\s?\d[\d.,]*\s?(?:bps?|%)?)"
    r"|(?<!\S)([-+\u2212]\d[\d.,]*\s?(?:bps?|%))"
)
_TITLE_TENOR = re.compile(r"tenor[\s:=]*(\d+ ?[ym][a-z]*)|(\d+[ -]?y[a-z]*) (?:swap|tenor|tail)")
_NOT_VOLS = {"premium", "premiums", "premia", "price", "prices", "strikes", "forward", "forwards"}
_NOT_VOLS |= {"strike", "rates", "weights", "shifts", "vega", "vegas", "alpha", "beta", "rho", "nu"}


def holds_no_vols(header: Header, above: list[str]) -> bool:
    """Whether a matrix is titled as one of premiums, strikes or the like."""
    if title_strike(header, above[-2:], ""):
        return False
    said = words(" ".join([*above[-1:], header.heading("expiry")]))
    is_vol = any(map(is_vol_word, said)) or VolHints.of(said).kind
    return bool(_NOT_VOLS.intersection(said)) and not is_vol and "offset" not in " ".join(said)


def title_strike(header: Header, above: list[str], title: str) -> str:
    """The strike that a table's corner, its titles or its sheet's name give to all its quotes."""
    for text in (header.heading("expiry"), *reversed(above), title):
        whole = strike(text)
        # A bare number may as well be a sheet's or a version's.
        if whole and (whole.relative or whole.unit or whole.value <= 0 or text[0].isalpha()):
            return text
        if whole and whole.value % 25 == 0 and whole.value <= 1000:
            return text
        found = _TITLE_STRIKE.findall(text.lower())
        if len(found) == 1 and header.layout == "matrix":
            return "".join(found[0]).strip(" .,")
    return ""


def title_tenor(sheet: Sheet, above: list[str], general: list[str]) -> str:
    """The tenor of smiles that have only expiries down their side."""
    for text in (*reversed(above), *general):
        if found := _TITLE_TENOR.search(text.lower()):
            return found[1] or found[2]
    raise InputError(
        f"{sheet.name}: the smiles have no tenor: add a column named tenor, or a title such as "
        "'tenor 10Y'"
    )
