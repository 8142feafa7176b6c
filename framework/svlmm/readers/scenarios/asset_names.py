"""What a series that is no deflator and no nominal bond is, from its name and its first value."""

from __future__ import annotations

import enum
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...scenarios.check.assets import LEAST_LEVEL, NEAR_ONE, Form
from .words import ASSET_WORDS, Word, meaning, words

UNKNOWN = "unknown"  # among the kinds of untested asset
_OWN = re.compile(r"(index|income)_(.+)")  # as svlmm writes them
_SEGMENT = re.compile(r"[./](?!\d)")
_PIECE = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*|\d+")
_NAMELESS = {"index", "total", "return", "log", "price", "income", "yearly", "filler"}


class Part(enum.Enum):
    """The part that a series plays."""

    INDEX = enum.auto()
    INCOME = enum.auto()
    CPI = enum.auto()
    CASH = enum.auto()
    REAL_BOND = enum.auto()
    SHORT_RATE = enum.auto()
    UNTESTED = enum.auto()


class AssetName(NamedTuple):
    """`stems` are the parts of the name that tell an index from others, the most telling last.

    For a series that is not tested, the one stem says what it may be. `total` is as in `Asset`.
    """

    part: Part
    stems: tuple[str, ...] = ()
    form: Form = Form.LEVEL
    total: bool | None = None
    firm: bool = False


_BY_ROLE = {
    "index": AssetName(Part.INDEX, total=True, firm=True),
    "return": AssetName(Part.INDEX, form=Form.RETURN, total=True, firm=True),
    "price-index": AssetName(Part.INDEX, total=False),
    "income": AssetName(Part.INCOME, form=Form.RETURN),
    "cpi": AssetName(Part.CPI, firm=True),
    "inflation": AssetName(Part.CPI, form=Form.YEARLY, firm=True),
    "real-bond": AssetName(Part.REAL_BOND),
    "cash": AssetName(Part.CASH),
    "short-rate": AssetName(Part.SHORT_RATE),
}
ASSET_ROLES = tuple(_BY_ROLE)


def given_asset(role: str, cells: Sequence[str]) -> AssetName:
    """What the user said a series is. Its name still tells a yield or a log return."""
    asset, said = _BY_ROLE[role], _said(cells)
    if asset.part is Part.INCOME:
        asset = asset._replace(form=Form.YEARLY if "yearly" in said else Form.RETURN)
    elif asset.form is not Form.LEVEL or not asset.firm:
        named = _form(said, asset.part)
        asset = asset if named is Form.LEVEL else asset._replace(form=named)
    return asset._replace(stems=_stems(cells) or tuple(cells[-1:]))


def own_asset(cells: Sequence[str], first: float) -> AssetName | None:
    """An index or its income, under the heading that svlmm gives it, whatever its name means."""
    found = _OWN.fullmatch(cells[-1]) if cells else None
    if found and found[1] == "income" and first == 0:
        return AssetName(Part.INCOME, (found[2],), Form.SHARE)
    if found and found[1] == "index" and found[2] != "cash" and first == 1:
        return AssetName(Part.INDEX, (found[2],), total=True, firm=True)
    return None


def named_asset(cells: Sequence[str], first: float, *, has_term: bool) -> AssetName | None:
    """None for what is known to be no asset, such as a volatility or a model's own factor.

    `has_term` says that a column of maturities gives the series one.
    """
    said, stems = _said(cells), _stems(cells)
    if "no asset" in said:
        return None
    for kind in ("exchange rate", "credit", "linked bond"):
        if kind in said:
            return AssetName(Part.UNTESTED, (kind,))
    if "real" in said:
        return (
            None if said & {"short", "cash", "return", "other rate"} else AssetName(Part.REAL_BOND)
        )
    if has_term and not starts_as_a_level(first):
        return None if said & {"inflation", "risky"} else AssetName(Part.UNTESTED, (UNKNOWN,))
    if "inflation" in said:
        is_curve = "other rate" in said or ("bond" in said and "price" not in said)
        return None if is_curve else AssetName(Part.CPI, stems, _form(said, Part.CPI, first))
    if "short" in said and "risky" not in said:
        return AssetName(Part.SHORT_RATE)
    if "cash" in said:
        is_account = said & {"return", "index"} or starts_as_a_level(first)
        return AssetName(Part.CASH, stems, _form(said, Part.CASH)) if is_account else None
    if "income" in said:
        return AssetName(Part.INCOME, stems, Form.YEARLY if "yearly" in said else Form.RETURN)
    if said & {"return", "total"} or ("risky" in said and _could_be_an_index(said, first)):
        return AssetName(Part.INDEX, stems, _form(said, Part.INDEX), _is_total(said))
    is_factor = first == 0 and len(re.sub(r"[\W\d_]", "", "".join(cells))) < 3
    return None if is_factor else AssetName(Part.UNTESTED, (UNKNOWN,))


def starts_as_a_level(first: float) -> bool:
    return first == 1 or first >= LEAST_LEVEL


def _said(cells: Sequence[str]) -> set[str]:
    return {_meaning(word) for cell in cells for word in words(cell)}


def _meaning(word: str) -> str:
    if word in ASSET_WORDS:
        return ASSET_WORDS[word]
    if (said := meaning(word)) in (Word.ZERO, Word.ZERO_BOND, Word.SPOT, Word.BOND, Word.CURVE):
        return "bond"
    known = {Word.CASH: "cash", Word.FILLER: "filler", Word.CONVENTION: "filler"}
    return "other rate" if said is Word.OTHER_RATE else known.get(said or Word.OTHER, "")


def _could_be_an_index(said: set[str], first: float) -> bool:
    """A level starts near 1 or far above it, and returns start with 0 or with nothing."""
    if "yearly" in said:
        return False
    is_level = NEAR_ONE[0] < first < NEAR_ONE[1] or first >= LEAST_LEVEL
    return bool(said & {"index", "price"}) or is_level or first == 0 or math.isnan(first)


def _form(said: set[str], part: Part, first: float = 1.0) -> Form:
    if "index" in said and part is Part.INDEX:
        return Form.LEVEL
    if "return" in said and "index" not in said:
        return Form.LOG_RETURN if "log" in said else Form.RETURN
    if part is Part.CPI and "index" not in said and not starts_as_a_level(first):
        return Form.YEARLY
    return Form.LEVEL


def _is_total(said: set[str]) -> bool | None:
    if "total" in said or ({"return", "index"} <= said and "price" not in said):
        return True
    return False if "price" in said else None


def _stems(cells: Sequence[str]) -> tuple[str, ...]:
    """Each segment of a dotted name, without the words at its ends that any index might have."""
    stems = []
    for segment in (segment for cell in cells for segment in _SEGMENT.split(cell)):
        telling = [
            piece
            for piece in _PIECE.finditer(segment)
            if not set(map(_meaning, words(piece[0]))) <= _NAMELESS
        ]
        if telling:
            stems.append(segment[telling[0].start() : telling[-1].end()])
    return tuple(stems)
