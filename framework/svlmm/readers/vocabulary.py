"""The words of finance that mean the same in every kind of file.

Those of any table, such as units and totals, are in `tables.words`.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable

from ..tables.text import heading
from ..tables.tokens import period
from ..tables.words import (
    TIME_WORDS,
    UNIT_WORDS,
    OddUnit,
    is_identifier,
    is_remark,
    only,
    other_unit_in,
    time_unit_in,
    unit_in,
    words,
    words_set_apart,
)

NORMAL_WORDS = {"normal", "bachelier", "nvol", "bpvol", "normalvol", "normvol", "norm", "gaussian"}
LOGNORMAL_WORDS = {"lognormal", "black", "black76", "ln", "lnvol", "blackvol", "logvol"}
CURRENCY_HEADINGS = ("currency", "ccy")

_MATURITY = re.compile(
    r"maturit\w*|mat|tenors?|terms?|t|ttm|time|pillars?|laufzeit\w*|echeance|period|horizon|expiry"
    r"|yearfrac\w*|duration|end"
)
_SERIES = re.compile(r"currency|ccy|curve(_?(name|id))?|index|country|scenario|devise|wahrung")
_DATE = re.compile(
    r"date|datum|(as_?of|cob)(_?date)?|(valuation|value|trade|ref|reference|curve|quote)_?date"
)
_STRIKE_TOPIC = re.compile(r"strikes?|offsets?|moneyness")
_OTHER_TOPIC = re.compile(r"shift|shifted|displacement|forwards?")
_FIELD = re.compile(
    r"(\w+_)?(shift|displacement|tenor|expiry|offset|strike|date|time|version|page|updated|as_of)"
    r"(_(pct|bps?|y|years|size))?|ufr|llp|cra|va|alpha"
)
# What a remark may say that would change a value.
_CONVENTION = re.compile(
    r"\b(shift|displace|cash|irr\b|caps?\b|floors?\b|bermud|american|payer|receiver|black|"
    r"log-?normal|compound|semi|quarterly|forward.start|act/|a/?36[05]|30e?/360)",
    re.IGNORECASE,
)
# Words of headings that are known to be no units.
_NO_UNIT = re.compile(
    r".?|.*\d.*|in|of|to|at|on|as|by|de|en|vs|pa|no|nr|id|df|zc|va|cc|"
    r"the|from|for|per|and|approx\w*|today|now|spot|start|expir\w*|exp|option\w*|swap\w*"
    r"|underlying|tail|length|fixing|lag|exercise|remaining|residual|rest|left|fractions?|frac|num\w*"
    r"|label|code|name|value|points?|nodes?|grid|buckets?|index|count|daycount|dates?|serial|excel"
    r"|act|actual|basis|calendar|tau|eur|usd|gbp|chf|jpy|rates?|yields?|curve|zero|coupon|par|bonds?"
    r"|discount|factors?|prices?|annum|annual\w*|yearly|semi\w*|quarterly|monthly|daily|simple|cont\w*"
    r"|equivalent|money|effective|interest|comp\w*|fixed|float\w*"
    r"|mid|bid|ask|offer|last|close|quoted?|market|model|implied|nominal|atmf?"
    r"|shift\w*|absolute|relative|spreads?|with|without|incl\w*|excl\w*|base|down"
    r"|shock\w*|stress\w*"
)


@functools.lru_cache(maxsize=4096)
def names_maturity(name: str) -> bool:
    """Whether a heading is of maturities, as `Term` and `years:` are."""
    said = words(name)
    return any(map(_MATURITY.fullmatch, said)) or bool(time_unit_in(name) and len(said) < 3)


def names_series(name: str) -> bool:
    """Whether a heading is of the curve, the currency or the scenario that a row belongs to."""
    return bool(_SERIES.fullmatch(heading(name)))


def names_date(name: str) -> bool:
    """Whether a heading is of the date on which a row was quoted."""
    return bool(_DATE.fullmatch(heading(name)))


def is_vol_word(word: str) -> bool:
    return bool(re.search(r"vol(s|a|atil\w+|bps?)?$|^sigma$|^iv$", word))


def odd_time_unit(name: str) -> OddUnit | None:
    """A word in a heading of times that is not understood, and that could be their unit.

    That is one which stands where units do, or a last word that follows another or is a plural.
    """
    if other := other_unit_in(name):
        return OddUnit(other, likely=True)
    if time_unit_in(name):
        return None
    if strange := [word for word in words_set_apart(name) if _is_strange(word)]:
        return OddUnit(strange[0], likely=True)
    *before, last = words(name)
    if (before or last.endswith("s")) and _is_strange(last):
        return OddUnit(last, likely=False)
    is_step = words_set_apart(name) == [last] and period(last)  # as in `Time (6M)`
    return OddUnit(last, likely=False) if is_step else None


def odd_value_unit(name: str) -> OddUnit | None:
    """The same for a heading of rates or volatilities. There a capital marks a source's name."""
    if other := other_unit_in(name):
        return OddUnit(other, likely=True)
    strange = [word for word in words_set_apart(name) if _is_strange(word) and word in name]
    return OddUnit(strange[0], likely=False) if strange and not unit_in(name) else None


def _is_strange(word: str) -> bool:
    known = (TIME_WORDS, UNIT_WORDS, NORMAL_WORDS, LOGNORMAL_WORDS)
    if any(word in its for its in known) or is_vol_word(word):
        return False
    return not (_NO_UNIT.fullmatch(word) or _MATURITY.fullmatch(word))


def units_by_topic(texts: Iterable[str]) -> tuple[str | None, str | None]:
    """The units that titles give to the values and to the strikes: `Vols (%), offsets in bp`."""
    said: dict[str, set[str]] = {"value": set(), "strike": set(), "other": set()}
    for text in texts:
        topic, found = "value", words(text)
        for before, word, after in zip(["", *found], found, [*found[1:], ""], strict=False):
            if _STRIKE_TOPIC.fullmatch(word):
                topic = "strike"
            elif _OTHER_TOPIC.fullmatch(word):
                topic = "other"
            elif is_vol_word(word) or word in NORMAL_WORDS | LOGNORMAL_WORDS:
                topic = "value"
            if word in UNIT_WORDS and not before[-1:].isdigit():  # `+50 bp` is a size, not a unit
                ahead = after.startswith(("strike", "offset")) and before != "in"
                of = "strike" if ahead and not is_vol_word(before) else topic
                said[of].add(UNIT_WORDS[word])
    return only(said["value"]), only(said["strike"])


def does_not_matter(name: str, cells: Iterable[str]) -> bool:
    """Whether a column is of a kind that changes no value: identifiers, or remarks.

    One that names a convention may matter. A column with no heading that counts the rows is a
    data frame's index.
    """
    if is_remark(name) or is_identifier(name):
        return not any(map(_CONVENTION.search, set(cells)))
    numbers = [] if name else list(cells)
    return bool(numbers) and all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers)


def is_known_field(name: str) -> bool:
    """Whether the number after this name in a title is one that is read, or changes nothing."""
    return bool(_FIELD.fullmatch(heading(name)))
