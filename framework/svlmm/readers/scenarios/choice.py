"""Which of a table's series are tested: one deflator, and the bonds of one economy and rating."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Collection, Iterable, Sequence

import attrs
import numpy as np

from ...base.errors import InputError
from ...base.wording import and_more, counted
from ...market.pillars import DiscountCurve
from ...model.curve import MAX_PERIODS
from ...tables.text import SCALES, quoted
from .account import SHOWN, Account
from .header import bare
from .options import ScenarioOptions
from .series import CURRENCY, RATING, Kind, Series, Tag, Term
from .words import Word, holds_words, is_number, meaning, words

_ACCOUNTS = (Kind.DEFLATOR, Kind.NUMERAIRE, Kind.UNNAMED)
_FORMS = ("price", "rate", "either")


@attrs.frozen(kw_only=True)
class Choice:
    """Several series share a job where files split the paths, or rows repeat the deflator.

    `bonds` has the series of each of `terms`, which rise.
    """

    deflator: list[Series]
    bonds: list[list[Series]]
    terms: list[Term]
    weight: list[Series]

    @property
    def slots(self) -> list[list[Series]]:
        return [self.deflator, *self.bonds]


def choose(
    name: str,
    series: Sequence[Series],
    curve: DiscountCurve,
    options: ScenarioOptions,
    account: Account,
) -> Choice:
    """What to test of the table `name`. Whatever is left out is entered in `account`."""
    account.used.update(each.claim for each in series)
    for claim in options.claims():
        if claim not in account.used:
            raise InputError(f"{name}: {claim} names nothing in it. It has {_listed(series, 12)}")
    all_bonds = [each for each in series if _is_bond(each, options)]
    all_accounts = [each for each in series if _is_account(each, series)]
    bonds, accounts = _selected(name, all_bonds, all_accounts, options.select, account)
    group = _one_group(name, _most_plainly_named(bonds), "bonds")
    if not options.pillars:
        group += _completing(group, bonds)
    deflator = _deflator(name, accounts, group, all_bonds, account)
    sets = {each.tags for each in all_bonds}
    if len(sets) > 1 and (
        tested := " ".join(_distinguishing(group[0].tags, sets) if group else ())
    ):
        account.notes.append(f"only the bonds of {tested!r} are tested: see --select")
    by_term = _by_term(name, group, options)
    weights = [each for each in series if each.kind is Kind.WEIGHT]
    weights = [each for each in weights if each.rank == min(other.rank for other in weights)]
    choice = Choice(
        deflator=deflator, bonds=list(by_term.values()), terms=list(by_term), weight=weights
    )
    read = {id(each) for each in itertools.chain(*choice.slots, weights)}
    silent = (Kind.VARIANCE, Kind.IGNORED)
    left = [each for each in series if id(each) not in read and each.kind not in silent]
    _account_for(name, left, choice, curve, options, account)
    return choice


def _is_bond(series: Series, options: ScenarioOptions) -> bool:
    if series.kind is not Kind.BOND or (series.rank > 1 and series.first == 0):
        return False  # a factor of the generator's model starts at 0
    if series.term is None:
        return bool(series.claim and series.name.claim)
    counts_from_0 = series.numbered or (options.pillars and series.first != 1)
    is_price = series.form == "price" and series.first != 1
    return bool(series.term.size or counts_from_0 or is_price)


def _is_account(series: Series, every: Sequence[Series]) -> bool:
    if series.kind is not Kind.UNNAMED:
        return series.kind in _ACCOUNTS
    alone = series.name.term or all(each.kind in (Kind.UNNAMED, Kind.WEIGHT) for each in every)
    return bool(alone) and (0.7 < series.first < 1.3 or series.first == 100)


def _selected(
    name: str, bonds: list[Series], accounts: list[Series], select: Sequence[str], account: Account
) -> tuple[list[Series], list[Series]]:
    """The bonds and the deflators that every --select names, where it names any of their kind."""
    for text in select:
        hits = {id(each) for each in _matching([*bonds, *accounts], text)}
        if not hits and text not in account.used:
            if choices := _choices(each.tags for each in [*bonds, *accounts]):
                raise InputError(f"{name}: --select {text} matches none of {choices}")
            account.notes.append(f"--select {text} has nothing to pick: the table has one set")
        named_bonds = [each for each in bonds if id(each) in hits]
        named_accounts = [each for each in accounts if id(each) in hits]
        if named_accounts and not named_bonds:
            bonds = [each for each in bonds if not _differ(each.tags, named_accounts[0].tags)]
        bonds, accounts = named_bonds or bonds, named_accounts or accounts
    return bonds, accounts


def _matching(series: Sequence[Series], text: str) -> list[Series]:
    """Those with a tag that is `text`; else with its words in their name; else with its letters."""
    facet, _, value = text.rpartition("=")

    def is_tag(tag: Tag) -> bool:
        written = (tag.value.lower(), tag.value.rpartition("=")[2].lower())
        right_column = (
            not facet or tag.facet in (CURRENCY, RATING) or bare(tag.facet) == bare(facet)
        )
        return right_column and value.strip().lower() in written

    return (
        [each for each in series if any(map(is_tag, each.tags))]
        or [each for each in series if holds_words(str(each), text)]
        or [each for each in series if len(text) > 2 and text.lower() in str(each).lower()]
    )


def _differ(one: Collection[Tag], other: Collection[Tag]) -> bool:
    """Whether two series are of different economies or runs."""
    facets = ({tag.facet for tag in one} & {tag.facet for tag in other}) - {"", RATING}
    return any({tag for tag in one if tag.facet == facet}.isdisjoint(other) for facet in facets)


def _most_plainly_named(bonds: list[Series]) -> list[Series]:
    """Those that the user named, or else those whose names leave the least doubt."""
    best = min((each.rank for each in bonds), default=0)
    return [each for each in bonds if each.rank == best]


def _completing(named: list[Series], bonds: list[Series]) -> list[Series]:
    """The plainly named bonds beside those that the user `named`, if they share no maturity."""
    if not (named and named[0].claim):
        return []
    others = [each for each in bonds if each.rank == 1 and each.tags == named[0].tags]
    taken = {each.term.size for each in named if each.term}
    return [] if any(each.term and each.term.size in taken for each in others) else others


def _one_group(name: str, series: list[Series], what: str) -> list[Series]:
    """Of several ratings the risk-free one counts, and a name counts before longer forms of it."""
    groups = list(dict.fromkeys(each.tags for each in series))
    unrated = [tags for tags in groups if _is_risk_free(tags) or not _is_rated(tags)] or groups
    plain = [
        tags
        for tags in unrated
        if not any(other < tags or _is_safer(other, tags) for other in unrated)
    ]
    if len(plain) > 1:
        first = _distinguishing(plain[0], plain)
        flags = " ".join(f'--select "{v}"' if " " in v else f"--select {v}" for v in first)
        facets = {tag.facet for tag in plain[0] ^ plain[1]} - {"", CURRENCY, RATING}
        merge = f". If they are all one set, give --ignore {min(facets)}" if facets else ""
        raise InputError(
            f"{name}: it holds {counted(len(plain), 'set')} of {what}, which must not be mixed "
            f"({_choices(plain)}): pick one, as with {flags}{merge}"
        )
    return [each for each in series if each.tags in plain]


def _is_rated(tags: Iterable[Tag]) -> bool:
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


def _distinguishing(tags: frozenset[Tag], groups: Collection[frozenset[Tag]]) -> list[str]:
    own = [tag for tag in tags if len(groups) == 1 or not all(tag in other for other in groups)]
    return sorted({tag.value for tag in own})


def _choices(groups: Iterable[frozenset[Tag]]) -> str:
    distinct = list(dict.fromkeys(groups))
    names = dict.fromkeys(" ".join(_distinguishing(tags, distinct)) for tags in distinct)
    return and_more([*filter(None, names)], 12)


def _deflator(
    name: str, accounts: list[Series], group: list[Series], bonds: list[Series], account: Account
) -> list[Series]:
    """The deflator of the bonds in `group`, and never that of other `bonds`."""
    own = group[0].tags if group else frozenset[Tag]()
    foreign = {tag for each in bonds for tag in each.tags if tag.facet != RATING} - own
    fitting = [
        each
        for each in accounts
        if not _differ(each.tags, own) and (each.claim or each.tags.isdisjoint(foreign))
    ]
    if group and accounts and not fitting:
        account.notes.append(f"{str(accounts[0])!r} is not used: it is of another economy or run")
    several = any(tag.facet for tag in foreign)
    if several and (tagged := [each for each in fitting if each.claim or each.tags & own]):
        fitting = tagged
    elif several and fitting:
        account.notes.append(
            f"{quoted(str(fitting[0]))} names no economy, and is taken to go with these bonds"
        )
    if not group:  # the economy is settled first, whatever each calls its deflator
        economies = [attrs.evolve(e, tags=frozenset(t for t in e.tags if t.facet)) for e in fitting]
        kept = {each.name for each in _one_group(name, economies, "deflators")}
        fitting = [each for each in fitting if each.name in kept]
    best = _most_plainly_named(fitting)
    exact = [each for each in best if bare(str(each)) == "deflator"]
    return _one_group(name, exact or best, "deflators")


def _by_term(name: str, group: list[Series], options: ScenarioOptions) -> dict[Term, list[Series]]:
    """Each maturity's series. Prices count before rates, unless the user said that it has rates."""
    forms = _FORMS if options.bond_type in (None, "price") else ("rate", "either", "price")
    found: dict[tuple[int, Term], list[Series]] = collections.defaultdict(list)
    in_years = any(each.term and each.term.stated for each in group)
    for each in group:
        term = each.term or Term(0.0)
        by_order = each.claim and not each.claim.is_pattern and (options.pillars or not each.term)
        order = each.claim.order if each.claim and by_order else 0
        found[order, Term(round(term.size, 6), in_years)].append(each)
    keys = sorted(found)
    if len(keys) > MAX_PERIODS:
        raise InputError(f"{name}: {len(keys):,} maturities; the limit is {MAX_PERIODS:,}")
    slots = []
    for key in keys:
        form = next(form for form in forms if any(each.form == form for each in found[key]))
        slots.append([each for each in found[key] if each.form == form])
    terms = _terms(name, [term for _, term in keys], group, options)
    return dict(zip(terms, slots, strict=True))


def _terms(
    name: str, terms: list[Term], group: list[Series], options: ScenarioOptions
) -> list[Term]:
    pillars, shown = options.pillars, _listed(group, 3)
    if not pillars or not terms:
        if any(each.numbered or not (each.term and each.term.size) for each in group):
            example = ",".join(map(str, [1, 2, 5, 10][: len(terms)])) + ",..." * (len(terms) > 4)
            raise InputError(
                f"{name}: its bonds are only numbered ({shown}): give their maturities, "
                f"{len(terms)} in all, as in --pillars {example}"
            )
        return terms
    if len(pillars) != len(terms):
        raise InputError(
            f"{name}: --pillars gives {counted(len(pillars), 'maturity', 'maturities')}, and it "
            f"has {counted(len(terms), 'bond')}: {shown}"
        )
    if terms[0].stated and not np.allclose([term.size for term in terms], pillars, atol=1e-3):
        raise InputError(f"{name}: --pillars contradicts the maturities that it states: {shown}")
    return [Term(years, stated=True) for years in pillars]


def _account_for(
    name: str,
    left: list[Series],
    choice: Choice,
    curve: DiscountCurve,
    options: ScenarioOptions,
    account: Account,
) -> None:
    """Name what is `left`, and say how to have read what may be a bond or the deflator."""
    bond_like = [each for each in left if _looks_like_a_bond(each, choice, curve)]
    ways = []
    if bond_like:
        first = bond_like[0]
        role = "spot" if abs(first.first) < 0.15 or first.form == "rate" else "bond"
        way = f'--columns "{role}={first.pattern()}"'
        if "{m}" not in way and not first.name.term:
            way = f"--columns term=HEADING for its maturities, or {way} and --pillars"
        ways.append(f"if {quoted(str(first))} is a zero-coupon bond, give {way}")
    if not choice.deflator and (doubtful := [*filter(_may_be_the_deflator, left)]):
        ways.append(
            f"if {quoted(str(doubtful[0]))} is the deflator, give --columns "
            f'"deflator={doubtful[0].pattern()}", or numeraire= if it is a bank account'
        )
        if choice.bonds:
            flags = " ".join(f'--ignore "{each.pattern()}"' for each in doubtful[:SHOWN])
            raise InputError(
                f"{name}: no column gives the deflator: {ways[-1]}. If it has none, give {flags}"
            )
    if not (choice.deflator or choice.bonds):
        way = "; ".join(ways) or (
            "give --columns deflator=HEADING and --columns bond=HEADING, with {m} for the maturity"
        )
        among = _listed(left, SHOWN) or "its columns"
        raise InputError(f"{name}: found neither a deflator nor bonds among {among}: {way}")
    if bond_like:
        ways[0] += f'; if it is not, give --ignore "{bond_like[0].pattern()}"'
    account.notes += ways
    account.unread_bonds += dict.fromkeys(map(str, bond_like))
    account.columns += (repr(str(each)[:80]) for each in left)


def _may_be_the_deflator(series: Series) -> bool:
    """Whether a series of no known kind starts as a deflator or a bank account would."""
    said = [meaning(word) for cell in series.name.cells for word in words(cell)]
    unknown = series.kind in (Kind.UNKNOWN, Kind.UNNAMED) and Word.ACCOUNT not in said
    return unknown and (series.first == 1 or (0.9 < series.first < 1.1 and not _numbers(series)))


def _numbers(series: Series) -> list[float]:
    """Those in a series' name, any of which may be a maturity."""
    name = series.name
    texts = (name.title, *name.cells, *(tag.value.rpartition("=")[2] for tag in name.tags))
    found = [float(word) for text in texts for word in words(text) if is_number(word)]
    return [series.term.size] if series.term else found


def _looks_like_a_bond(series: Series, choice: Choice, curve: DiscountCurve) -> bool:
    """Whether an unread series may hold what the tests lack: not another set, form or asset."""
    first, term = series.first, series.term
    if series.kind not in (Kind.BOND, Kind.UNKNOWN, Kind.UNNAMED, Kind.OTHER_RATE):
        return False
    read = [*itertools.chain(*choice.slots)]
    own = choice.bonds[0][0].tags if choice.bonds else read[0].tags if read else frozenset()
    if series.kind is Kind.BOND and not (choice.bonds or term):
        # What seems to name its run may be its maturity, under a heading that we do not know.
        own = frozenset(tag for tag in own if tag.facet == CURRENCY)
    if _differ(series.tags, own) or (choice.bonds and _is_rated(series.tags ^ own)):
        return False
    if not choice.bonds:
        if series.kind is Kind.BOND and term:
            return bool(term.size) and first != 0
        if first in (0, 1) or math.isnan(first):
            return False
        plainly = series.kind is Kind.BOND and series.rank == 1 and first < 1.1
        return plainly or bool(_numbers(series)) or 0.3 < first < 1.1
    covered = {round(each.term.size, 6) for each in read if each.term}
    if series.kind is Kind.OTHER_RATE or (term and round(term.size, 6) in {0, *covered}):
        return False
    if series.kind is Kind.BOND and series.rank <= 1:
        return bool(term) or (series.form != "rate" and 0 < first < 1)
    sizes = _numbers(series)[:1]
    return any(size not in covered and _is_near_curve(first, size, curve) for size in sizes)


def _is_near_curve(value: float, years: float, curve: DiscountCurve) -> bool:
    """Whether a value is about today's price of a bond, or its rate in any unit."""
    if not 0 < years <= MAX_PERIODS:
        return False
    price = float(curve.discount(years))
    rate = -math.log(max(price, 1e-300)) / years
    rates = (abs(value / scale - rate) < 0.1 * abs(rate) for scale in SCALES.values())
    return (value != 1 and abs(value / max(price, 1e-300) - 1) < 0.15) or any(rates)


def _listed(series: Iterable[Series], shown: int) -> str:
    return and_more([repr(text[:80]) for text in dict.fromkeys(map(str, series))], shown)
