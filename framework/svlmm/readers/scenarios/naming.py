"""What a series is, from its name: a heading, the cells of key columns, a file's name, or all."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

import attrs

from ...tables.words import PER_YEAR, TIME_WORDS, UNIT_WORDS
from .asset_names import ASSET_ROLES, AssetName, Part, given_asset, named_asset, own_asset
from .options import IGNORE, Claim
from .series import Content, Name, Series, Tag, Term, loose_tags, tags_of
from .words import Word, is_number, meaning, words

_ROLE_WORDS = {"deflator": "deflator", "numeraire": "numeraire", "bond": "zero", "spot": "spot"}
_ROLE_WORDS |= {"path-weight": "weight", "step-discount": "deflator", "real-bond": "zero"}
# As ORE counts its pillars.
_NUMBERED = re.compile(r"[a-z]*curve/[^/]+/\d+|.*pillar\W?_?\d+", re.IGNORECASE)
_SAYS_ZERO = {Word.ZERO, Word.ZERO_BOND, Word.SPOT, Word.DISCOUNT}
_SAYS_BOND = _SAYS_ZERO | {Word.BOND, Word.PRICE, Word.RATE, Word.CURVE, Word.LETTER_P}
_BESIDE_A_TERM = {Word.CONVENTION, Word.CURRENCY, Word.RISK_FREE, Word.FILLER}
_SETS = ("economy", "economie", "econ", "currency", "ccy", "rating", "stress", "shock", "sensi")
VAGUE_DEFLATOR = 2  # the rank of one that is only called a discount factor
_BARE = 3  # the rank of a bond that is named by its maturity alone
_STATED = {
    **dict.fromkeys(("continuous", "continuously", "cont"), "continuous"),
    **dict.fromkeys(("annual", "annually"), "spot"),
    **dict.fromkeys(("semi", "semiannual", "semiannually", "bey"), "semiannual"),
    "quarterly": "quarterly",
}


def understand(name: Name, claims: Sequence[Claim], first: float = math.nan) -> Series:
    """The series that `name` stands for. `claims` may name it by any of its cells."""
    series = _understood(name, claims, first)
    return _with_asset(_with_title(series, claims) if name.title else series)


def _with_asset(series: Series) -> Series:
    name, claim = series.name, series.claim
    cells = name.cells if series.named_by_cells else (name.title.rpartition("/")[2], *name.cells)
    if claim and claim.role in ASSET_ROLES:
        asset: AssetName | None = given_asset(claim.role, cells)
    elif asset := None if claim else own_asset(cells, series.first):
        return attrs.evolve(series, kind=Content.OTHER, asset=asset, tags=frozenset(name.tags))
    elif series.kind in (Content.OTHER, Content.UNKNOWN, Content.IGNORED):
        asset = named_asset(cells, series.first, has_term=bool(name.term and name.term.size))
        if asset and not asset.stems and name.title and asset.part in (Part.INDEX, Part.INCOME):
            series = attrs.evolve(series, named_by_cells=False)
            cells = (name.title.rpartition("/")[2], *cells)
            asset = named_asset(cells, series.first, has_term=False)
    else:
        return series
    if asset is None or asset.part is Part.UNTESTED or series.kind is Content.IGNORED:
        return attrs.evolve(series, asset=asset)
    series = attrs.evolve(series, kind=Content.OTHER, asset=asset)
    return _as_real_bond(series, cells) if asset.part is Part.REAL_BOND else series


def _as_real_bond(series: Series, cells: Sequence[str]) -> Series:
    """Its maturity and form are those that it would have without the words for what is real."""
    nominal = [[word for word in words(c) if meaning(word) is not Word.OTHER] for c in cells]
    name = Name(tuple(map(" ".join, nominal)), term=series.name.term)
    bond = _understood(name, (), series.first)
    form = bond.form if bond.kind is Content.BOND else "either"
    return attrs.evolve(series, term=series.term or bond.term, form=form)


def _with_title(series: Series, claims: Sequence[Claim]) -> Series:
    name, first = series.name, series.first
    title = [word for word in words(name.title) if not is_number(word)]
    tags = series.tags | {*loose_tags(tuple(title))}
    for word, number in itertools.pairwise(words(name.title)):
        if word in _SETS and is_number(number):  # economy_2 is no second part of economy_1
            tags |= {Tag("", f"{word} {number}")}
    bare = series.kind is Content.BOND and series.rank == _BARE
    if series.kind is Content.UNNAMED or bare or (series.kind is Content.BOND and not series.term):
        titled = _understood(name._replace(cells=(name.title, *name.cells)), claims, first)
        if not bare or titled.kind in (Content.BOND, Content.OTHER, Content.IGNORED):
            loose = tags if titled.claim is None else {tag for tag in tags if tag.facet}
            series, tags = attrs.evolve(titled, named_by_cells=False), frozenset(loose)
        if bare and series.kind is Content.BOND:  # a file of curves is no less so for a vague name
            series = attrs.evolve(series, rank=min(series.rank, 1))
    return attrs.evolve(series, name=name, tags=tags)


def _understood(name: Name, claims: Sequence[Claim], first: float) -> Series:
    claim, cells = _claimed(name, claims)
    term, tags, said = name.term, set(name.tags), set[Word | None]()
    for text, cell in reversed(list(zip(name.cells or ("",), cells, strict=True))):
        found = _term_in(cell)
        if term:  # a name may repeat what the column of maturities says
            repeats = found and found[0].size == term.size and _SAYS_BOND & {*map(meaning, cell)}
            cell, found = found[1] if found and repeats else cell, None
        known = set(map(meaning, cell)) - {None, Word.RATING, Word.CURRENCY, Word.RISK_FREE}
        if found and (known & _SAYS_BOND or set(map(meaning, found[1])) <= _BESIDE_A_TERM):
            term, cell = found
        elif not known and len(cell) > 1 and len(cells) > 1:
            tags.update(tags_of(text, ""))
            continue
        said.update(map(meaning, cell))
        tags.update(loose_tags(cell))
    if name.term and not name.term.size and not name.numbered:
        term = None  # what a column of maturities holds for a series that has none
    if name.term and first == 1 and said - {None, Word.FILLER, Word.CURRENCY} == {Word.DISCOUNT}:
        term = None  # the deflator, repeated for each maturity: no bond starts at 1
    loose = any(not tag.facet and meaning(tag.value.lower()) is not Word.RISK_FREE for tag in tags)
    kind, form, rank = _kind(said, term, loose=loose)
    if kind is Content.DEFLATOR and first == 1:  # an abbreviation that starts so is no less sure
        rank = min(rank, VAGUE_DEFLATOR)
    stated = [word for cell in cells for word in cell if meaning(word) is Word.CONVENTION]
    return Series(
        name=name,
        kind=Content.IGNORED if claim and claim.role == IGNORE else kind,
        form=form,
        rank=0 if claim else rank,
        term=term
        if kind in (Content.BOND, Content.UNKNOWN, Content.OTHER_RATE, Content.UNNAMED)
        else None,
        numbered=name.numbered or any(map(_NUMBERED.fullmatch, name.cells)),
        tags=frozenset(tags),
        claim=claim,
        bond_type=next((_STATED[word] for word in stated if word in _STATED), None),
        unit=next((UNIT_WORDS[word] for word in stated if word in UNIT_WORDS), None),
        first=first,
    )


def _claimed(name: Name, claims: Sequence[Claim]) -> tuple[Claim | None, list[tuple[str, ...]]]:
    """The words of each cell, with our own word for a role in the place of what the user named."""
    texts = name.cells or ("",)
    cells = [words(text) for text in texts]
    if name.claim:
        return name.claim, [*cells[:-1], _renamed(cells[-1], name.claim)]
    for claim in sorted(claims, key=lambda claim: claim.role != IGNORE):
        for k, text in enumerate(texts):
            if found := claim.found_in(text):
                unit = [word for word in words(text[found.end(1) :])[:1] if word in TIME_WORDS]
                after = words(text[found.end() :])
                after = after[1:] if unit and after[:1] == tuple(unit) else after
                economy = [word for word in words(found[0]) if meaning(word) is Word.CURRENCY]
                own = (*economy, _role_word(claim), found[1].replace(",", "."), *unit)
                cells[k] = (*_tagging(words(text[: found.start()])), *own, *_tagging(after))
                return claim, cells
            if claim.is_name_of(name.shown if text == name.title else "") or claim.is_name_of(text):
                cells[k] = _renamed(cells[k], claim)
                return claim, cells
        if len(texts) > 1 and any(claim.is_name_of(" ".join(texts[k:])) for k in range(len(texts))):
            return claim, [_renamed(cell, claim) for cell in cells]
    return None, cells


def _tagging(cell: Sequence[str]) -> list[str]:
    """The words that do not say what a series is."""
    kept = (None, Word.CURRENCY, Word.RATING, Word.RISK_FREE, Word.CONVENTION)
    return [word for word in cell if meaning(word) in kept]


def _renamed(cell: tuple[str, ...], claim: Claim) -> tuple[str, ...]:
    """A cell that the user named whole keeps only its maturity, its currency and its unit."""
    kept = [word for word in cell if meaning(word) in (Word.CURRENCY, Word.CONVENTION)]
    found = _term_in(cell) if claim.role in ("bond", "spot", "real-bond") else None
    term = [f"{found[0].size:.9f}"] if found else []
    return (*kept, _role_word(claim), *term, *(["y"] if found and found[0].stated else []))


def _role_word(claim: Claim) -> str:
    """A word that gives a series the kind for its role."""
    return _ROLE_WORDS.get(claim.role, "equity")


def _term_in(cell: tuple[str, ...]) -> tuple[Term, tuple[str, ...]] | None:
    """The maturity among a cell's words, and the other words.

    It is the number that has a unit, or else the first after the word for a bond, or else the last.
    """
    numbers = [k for k, word in enumerate(cell) if is_number(word)]
    if len(numbers) > 1 and float(cell[numbers[0]]) == 0:  # as in P(0, 5)
        cell, numbers = (*cell[: numbers[0]], "t", *cell[numbers[0] + 1 :]), numbers[1:]
    if not numbers:
        return None
    # An A after a number is more often a rating than a year.
    after = {k: cell[k + 1] for k in numbers if k + 1 < len(cell) and cell[k + 1] != "a"}
    units = {k: TIME_WORDS[word] for k, word in after.items() if word in TIME_WORDS}
    if units:
        start = min(units)
        parts = [start, start + 2] if start + 2 in units else [start]  # as in 1Y6M
        years = sum(float(cell[k]) / PER_YEAR[units[k]] for k in parts)
        return Term(years, stated=True), cell[:start] + cell[parts[-1] + 2 :]
    bond = next((k for k, word in enumerate(cell) if meaning(word) in _SAYS_BOND), len(cell))
    at = next((k for k in numbers if k > bond), numbers[-1])
    return Term(float(cell[at])), cell[:at] + cell[at + 1 :]


def _kind(said: set[Word | None], term: Term | None, *, loose: bool) -> tuple[Content, str, int]:
    """The kind, form and rank of a series whose name has words with the meanings `said`."""
    if Word.OTHER in said:
        return Content.OTHER, "", 1
    if Word.DEFLATOR in said:
        return Content.DEFLATOR, "", 1
    if Word.DISCOUNT in said and not term and not said & {Word.CURVE, Word.RATE}:
        return Content.DEFLATOR, "", VAGUE_DEFLATOR
    if Word.NUMERAIRE in said or {Word.CASH, Word.ACCOUNT} <= said:
        return Content.NUMERAIRE, "", 3
    if Word.ABBREVIATED_DEFLATOR in said and not (term and said & _SAYS_BOND):
        return Content.DEFLATOR, "", 4
    zero = said & _SAYS_ZERO
    if not zero:
        if Word.CASH in said and not said & {Word.PROBABLY_OTHER, Word.RATE, Word.BOND}:
            return Content.NUMERAIRE, "", 5
        if said & {Word.PROBABLY_OTHER, Word.CASH} or {Word.BOND, Word.ACCOUNT} <= said:
            return Content.OTHER, "", 1
        for word, kind in ((Word.WEIGHT, Content.WEIGHT), (Word.VARIANCE, Content.VARIANCE)):
            if word in said and not loose:
                return kind, "", 1
        if Word.OTHER_RATE in said and Word.CURVE not in said:
            return Content.OTHER_RATE, "", 1
    if said & _SAYS_BOND:
        firm = zero or said & {Word.BOND, Word.PRICE}
        priced = said & {Word.PRICE, Word.ZERO_BOND, Word.BOND, Word.DISCOUNT, Word.LETTER_P}
        rated = said & {Word.RATE, Word.SPOT} and Word.PRICE not in said
        return Content.BOND, "rate" if rated else "price" if priced else "either", 1 if firm else 2
    if loose or said & {Word.ACCOUNT, Word.WEIGHT, Word.VARIANCE}:
        return Content.UNKNOWN, "", 9
    return (Content.BOND, "either", _BARE) if term else (Content.UNNAMED, "", 6)
