"""Telling the economies, ratings and runs of one table apart, so that they are never mixed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from ...base.errors import InputError
from ...base.wording import and_more, counted
from ...tables.text import parse_number
from .account import Account
from .options import ScenarioOptions
from .series import CURRENCY, RATING, Series, Tag
from .words import Word, bare, holds_words, meaning, words


def selected(
    name: str,
    bonds: list[Series],
    accounts: list[Series],
    options: ScenarioOptions,
    account: Account,
) -> tuple[list[Series], list[Series]]:
    """The bonds and the deflators that every --select names, where it names any of their kind."""
    for text in options.selections:
        flag = "--select" if text in options.file.select else "--match"
        firm = flag == "--select" or text in options.unmatched
        hits = {id(each) for each in _matching([*bonds, *accounts], text, loosely=firm)}
        if firm and not hits and text not in account.used:
            if choices := _choices(each.tags for each in [*bonds, *accounts]):
                raise InputError(f"{name}: {flag} {text} matches none of {choices}")
            account.note(
                "nothing-to-select", f"{flag} {text} has nothing to pick: the table has one set"
            )
        named_bonds = [each for each in bonds if id(each) in hits]
        named_accounts = [each for each in accounts if id(each) in hits]
        if named_accounts and not named_bonds:
            bonds = [each for each in bonds if not differ(each.tags, named_accounts[0].tags)]
        bonds, accounts = named_bonds or bonds, named_accounts or accounts
    return bonds, accounts


def _matching(series: Sequence[Series], text: str, *, loosely: bool) -> list[Series]:
    """Those with a tag that is `text`. `loosely`: else with its words, or its letters."""
    facet, _, value = text.rpartition("=")

    def is_tag(tag: Tag) -> bool:
        written = (tag.value.lower(), tag.value.rpartition("=")[2].lower())
        right_column = (
            not facet or tag.facet in (CURRENCY, RATING) or bare(tag.facet) == bare(facet)
        )
        number = parse_number(value.strip())
        is_number = number is not None and number == parse_number(written[1])  # 1 is 1.0
        return right_column and (is_number or value.strip().lower() in written)

    tagged = [each for each in series if any(map(is_tag, each.tags))]
    if tagged or not loosely:
        return tagged
    worded = [each for each in series if holds_words(str(each), text)]
    return worded or [
        each for each in series if len(text) > 2 and text.lower() in str(each).lower()
    ]


def differ(one: Collection[Tag], other: Collection[Tag]) -> bool:
    """Whether two series are of different economies or runs."""
    facets = ({tag.facet for tag in one} & {tag.facet for tag in other}) - {"", RATING}
    return any({tag for tag in one if tag.facet == facet}.isdisjoint(other) for facet in facets)


def of_another_set(series: Series, own: Collection[Tag], foreign: Collection[Tag]) -> bool:
    """Whether a series goes with other bonds than those tagged `own`: they are tagged `foreign`.

    A code that no other bonds have describes the series, and not its economy or its run.
    """
    if series.claim:
        return differ([t for t in series.tags if t.facet == CURRENCY or t in foreign], own)
    return not series.tags.isdisjoint(foreign)


def plainest(series: Iterable[Series]) -> list[frozenset[Tag]]:
    """Of several ratings the risk-free one counts, and a name counts before longer forms of it."""
    groups = list(dict.fromkeys(each.tags for each in series))
    unrated = [tags for tags in groups if _is_risk_free(tags) or not is_rated(tags)] or groups
    return [t for t in unrated if not any(other < t or _is_safer(other, t) for other in unrated)]


def one_set(name: str, series: list[Series], what: str) -> list[Series]:
    """The `plainest` set, which must be the only one."""
    plain = plainest(series)
    if len(plain) > 1:
        first = distinguishing(plain[0], plain)
        flags = " ".join(f'--select "{v}"' if " " in v else f"--select {v}" for v in first)
        facets = {tag.facet for tag in plain[0] ^ plain[1]} - {"", CURRENCY, RATING}
        merge = f". If they are all one set, give --ignore {min(facets)}" if facets else ""
        raise InputError(
            f"{name}: it holds {counted(len(plain), 'set')} of {what}, which must not be mixed "
            f"({_choices(plain)}): pick one, as with {flags}{merge}"
        )
    return [each for each in series if each.tags in plain]


def is_rated(tags: Iterable[Tag]) -> bool:
    return any(tag.facet == RATING for tag in tags)


def _is_risk_free(tags: Iterable[Tag]) -> bool:
    return any(meaning(word) is Word.RISK_FREE for tag in tags for word in words(tag.value))


def _is_safer(one: frozenset[Tag], other: frozenset[Tag]) -> bool:
    """Whether two sets differ only in that `one` is the government's."""
    own = one - other
    riskier = other - one
    return (
        bool(own and riskier) and _is_risk_free(own) and not _is_risk_free(other) and len(own) == 1
    )


def distinguishing(tags: frozenset[Tag], groups: Collection[frozenset[Tag]]) -> list[str]:
    own = [tag for tag in tags if len(groups) == 1 or not all(tag in other for other in groups)]
    return sorted({tag.value for tag in own})


def _choices(groups: Iterable[frozenset[Tag]]) -> str:
    distinct = list(dict.fromkeys(groups))
    names = dict.fromkeys(" ".join(distinguishing(tags, distinct)) for tags in distinct)
    return and_more([*filter(None, names)], 12)
