"""The words that mean the same in any table: units, totals, remarks and identifiers."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .text import heading, is_missing


def meanings(spellings: Mapping[str, str]) -> dict[str, str]:
    """The meaning of each word, from the words for each meaning."""
    return {word: meaning for meaning, text in spellings.items() for word in text.split()}


PER_YEAR = {
    "years": 1.0,
    "half-years": 2.0,
    "quarters": 4.0,
    "months": 12.0,
    "weeks": 365 / 7,
    "days": 365.0,
}
TIME_WORDS = meanings(
    {
        "years": "y yr yrs year years a an ans annee annees j jahr jahre jahren anni anno ano anos "
        "jaar jaren yearfrac 年",
        "half-years": "halfyear halfyears semester semesters semestre semestres semestri halbjahr "
        "halbjahre halbjahren 半年",
        "quarters": "q qtr qtrs quarter quarters trimestre trimestres trimestri quartal quartale "
        "quartalen kwartalen 四半期",
        "months": "m mo mos mon mth mths month months mois monat monate monaten mesi meses maanden "
        "月 ヶ月 か月 个月",
        "weeks": "w wk wks week weeks semaine semaines woche wochen settimane semanas weken 週",
        "days": "d dy day days jour jours tage tagen giorni dias dagen 日",
    }
)
UNIT_WORDS = meanings(
    {
        "bp": "bp bps bpv bpvol bppa",
        "percent": "pct percent percentage prozent pourcent pourcentage",
        "decimal": "decimal decimals dec",
    }
)
_ALSO_ARTICLES = ("a", "an", "j")  # which are units only after a number

# Phrases, and French, German, Italian and Spanish words, as the one English word for each.
_SPELLINGS = {
    "lognormal": r"log_?normal[a-z]*",
    "bp": r"basis_points?|points?_de_base|pb|basispunkten?",
    "pct": r"per_cent|(?<!\d)x_?100(?!\d)",
    "halfyears": r"half_years?",
    "shift": r"d[eé]calages?|verschiebung(en)?|spostamento|desplazamiento",
    "shifted": r"d[eé]cal[eé]e?s?|verschobene?n?|geshiftete?n?",
    "absolute": r"absolu(e?s?|te[mnrs])",
    "normal": r"normale[ns]?",
}
_SPELT = re.compile(
    "|".join(f"(?<![a-z])(?P<{word}>{found})(?![a-z])" for word, found in _SPELLINGS.items())
)
_REMARK = re.compile(
    r"comments?|notes?|remarks?|description|source|contributor|kommentar|bemerkung|commentaires?"
)
_IDENTIFIER = re.compile(
    r"((quote|row|trade|deal)_?)?(id|no|nr|num|number)|row|index|unnamed_\d+|ticker|ric|security"
)
_TOTAL = re.compile(
    r"(grand_|sub_?)?totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count|summe|gesamt"
    r"|mittelwert|moyenne"
)
# Units and scales that no reader applies.
_OTHER_UNIT = re.compile(
    r"(?<![a-z0-9])((business|trading|working|bus)_?days?|jours_ouvres|bdays?|fortnights?|decades?"
    r"|hours?|per_?mill?e?|promille|ticks|pips|thousand(th)?s|hundred(th)?s|tenths|(?<!\d_)x_?(10{3,}|0_\d+))"
    r"(?![a-z0-9])"
)
_SET_APART = re.compile(r"[(\[]([^()\[\]]*)[)\]]|(?<![a-z])(?:in|en)[ _]+(\w+)", re.IGNORECASE)


class OddUnit(NamedTuple):
    """A word that is not understood. It is `likely` a unit if it stands where units do."""

    word: str
    likely: bool


@functools.lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    return tuple(in_english(heading(text)).split("_"))


def words(text: str) -> list[str]:
    """The words of a heading or a title, with `log-normal` and `basis points` as one each."""
    return list(_words(text))


def in_english(text: str) -> str:
    """Lower-case text with one spelling for each word that would change a value."""
    return _SPELT.sub(lambda found: found.lastgroup or "", text)


def only(values: Iterable[str | None]) -> str | None:
    """The one value that is said, or None if none is or they differ."""
    distinct = set(values) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def unit_in(text: str) -> str | None:
    """The unit that a heading names: "bp", "percent" or "decimal"."""
    return only(UNIT_WORDS.get(word) for word in _words(text))


def time_unit_in(text: str, *, title: bool = False) -> str | None:
    """The key of `PER_YEAR` that a heading names, or that a title does by `in months` or `unit`."""
    if title:
        text = " ".join(re.findall(r"\b(?:in |units?\W+)[\w-]+", text.lower()))
    return only(TIME_WORDS.get(word) for word in _words(text) if word not in _ALSO_ARTICLES)


def other_unit_in(text: str) -> str | None:
    """A unit or a scale that a text names and no reader applies, such as `business days`."""
    found = _OTHER_UNIT.search("_".join(_words(text.replace("\u2030", " permille "))))
    return found[0].replace("_", " ") if found else None


def words_set_apart(text: str) -> list[str]:
    """The words of a heading that stand where a unit would: in brackets, or after `in`."""
    parts = (bracketed or after for bracketed, after in _SET_APART.findall(text))
    return [word for part in parts for word in _words(part) if word]


def is_remark(name: str) -> bool:
    """Whether a heading is of free text, such as `Comment`."""
    return bool(_REMARK.fullmatch(heading(name)))


def is_identifier(name: str) -> bool:
    """Whether a heading is of numbers or names that only tell the rows apart."""
    return name == "#" or bool(_IDENTIFIER.fullmatch(heading(name)))


def is_total(cell: str) -> bool:
    """Whether the first cell of a row marks it as a total, an average or the like."""
    return bool(_TOTAL.fullmatch(heading(cell)))


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether a row holds nothing but units, such as `years` and `% p.a.`."""
    return all(is_missing(cell) or _is_unit(cell) for cell in cells)


def _is_unit(cell: str) -> bool:
    name = "_".join(_words(cell)).removeprefix("in_").removesuffix("_p_a").removesuffix("_pa")
    is_time = name in TIME_WORDS and name not in _ALSO_ARTICLES
    return is_time or name in UNIT_WORDS or bool(_OTHER_UNIT.fullmatch(name))
