"""Which of a table's series are tested: one deflator, and the bonds of one economy and rating."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Sequence

import attrs
import numpy as np

from ...base.errors import InputError
from ...base.wording import counted
from ...market.pillars import DiscountCurve
from ...model.curve import MAX_PERIODS
from ...tables.text import quoted
from .account import Account
from .header import bare
from .options import ScenarioOptions
from .series import ACCOUNTS, RATING, Kind, Series, Tag, Term, listed
from .sets import differ, distinguishing, one_set, selected
from .unread import account_for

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
            raise InputError(f"{name}: {claim} names nothing in it. It has {listed(series, 12)}")
    all_bonds = [each for each in series if _is_bond(each, options)]
    all_accounts = [each for each in series if _is_account(each, series)]
    bonds, accounts = selected(name, all_bonds, all_accounts, options.file.select, account)
    group = one_set(name, _most_plainly_named(bonds), "bonds")
    if not options.file.pillars:
        group += _completing(group, bonds)
    deflator = _deflator(name, accounts, group, all_bonds, account)
    sets = {each.tags for each in all_bonds}
    if len(sets) > 1 and (tested := " ".join(distinguishing(group[0].tags, sets) if group else ())):
        account.notes.append(f"only the bonds of {tested!r} are tested: see --select")
    by_term = _by_term(name, group, options)
    own = next((each.tags for each in (*group, *deflator)), frozenset[Tag]())
    weights = [e for e in series if e.kind is Kind.WEIGHT and not differ(e.tags, own)]
    weights = [each for each in weights if each.rank == min(other.rank for other in weights)]
    choice = Choice(
        deflator=deflator, bonds=list(by_term.values()), terms=list(by_term), weight=weights
    )
    read = {id(each) for each in itertools.chain(*choice.slots, weights)}
    silent = (Kind.VARIANCE, Kind.IGNORED)
    left = [each for each in series if id(each) not in read and each.kind not in silent]
    account_for(name, left, choice.slots, curve, account)
    return choice


def _is_bond(series: Series, options: ScenarioOptions) -> bool:
    if series.kind is not Kind.BOND or (series.rank > 1 and series.first == 0):
        return False  # a factor of the generator's model starts at 0
    if series.term is None:
        return bool(series.claim and series.name.claim)
    counts_from_0 = series.numbered or (options.file.pillars and series.first != 1)
    is_price = series.form == "price" and series.first != 1
    return bool(series.term.size or counts_from_0 or is_price)


def _is_account(series: Series, every: Sequence[Series]) -> bool:
    if series.kind is not Kind.UNNAMED:
        return series.kind in ACCOUNTS
    alone = series.name.term or all(each.kind in (Kind.UNNAMED, Kind.WEIGHT) for each in every)
    return bool(alone) and (0.7 < series.first < 1.3 or series.first == 100)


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


def _deflator(
    name: str, accounts: list[Series], group: list[Series], bonds: list[Series], account: Account
) -> list[Series]:
    """The deflator of the bonds in `group`, and never that of other `bonds`."""
    own = group[0].tags if group else frozenset[Tag]()
    foreign = {tag for each in bonds for tag in each.tags if tag.facet != RATING} - own
    fitting = [
        each
        for each in accounts
        if not differ(each.tags, own) and (each.claim or each.tags.isdisjoint(foreign))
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
        kept = {each.name for each in one_set(name, economies, "deflators")}
        fitting = [each for each in fitting if each.name in kept]
    best = _most_plainly_named(fitting)
    exact = [each for each in best if bare(str(each)) == "deflator"]
    return one_set(name, exact or best, "deflators")


def _by_term(name: str, group: list[Series], options: ScenarioOptions) -> dict[Term, list[Series]]:
    """Each maturity's series. Prices count before rates, unless the user said that it has rates."""
    forms = _FORMS if options.file.bond_type in (None, "price") else ("rate", "either", "price")
    found: dict[tuple[int, Term], list[Series]] = collections.defaultdict(list)
    in_years = any(each.term and each.term.stated for each in group)
    for each in group:
        term = each.term or Term(0.0)
        by_order = (
            each.claim and not each.claim.is_pattern and (options.file.pillars or not each.term)
        )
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
    pillars, shown = options.file.pillars, listed(group, 3)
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
