"""Which of a table's series are tested: one deflator, and the bonds of one economy and rating."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.errors import InputError
from ...base.wording import counted
from ...market.pillars import DiscountCurve
from ...model.curve import MAX_PERIODS
from ...scenarios.check.table import VARIANCE, Deflation
from ...tables.text import quoted
from ...tables.words import only
from .account import Account
from .asset_names import Part
from .assets import AssetChoice, Slot, choose_assets
from .options import ScenarioOptions
from .series import ACCOUNTS, CURRENCY, RATING, Content, Series, Tag, Term, listed
from .sets import differ, distinguishing, of_another_set, one_set, selected
from .unread import account_for
from .words import bare, currency_in

_FORMS = ("price", "rate", "either")


@attrs.frozen(kw_only=True)
class Choice:
    """`deflator` holds what `deflation` says. `bonds` has a slot for each of `terms`."""

    deflator: Slot
    deflation: Deflation
    bonds: list[Slot]
    terms: list[Term]
    others: AssetChoice
    weight: Slot

    @property
    def slots(self) -> list[Slot]:
        """All but the weight, in the order of the rows of an array of their values."""
        others = self.others
        return [self.deflator, *self.bonds, *others.real_bonds.values(), *others.columns.values()]

    def split(self, values: NDArray[Any]) -> tuple[Any, Any, Any, dict[str, Any]]:
        """Such an array as the deflator, the bonds, the real bonds and the others by heading."""
        ends = np.cumsum([1, len(self.bonds), len(self.others.real_bonds)])
        deflator, bonds, real, others = np.split(values, ends)
        return deflator[0], bonds, real, dict(zip(self.others.columns, others, strict=True))


def choose(
    name: str,
    series: Sequence[Series],
    curve: DiscountCurve | None,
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
    all_accounts += _short_rates(series, alone=not (all_bonds or all_accounts))
    bonds, accounts = selected(name, all_bonds, all_accounts, options, account)
    group = one_set(name, _most_plainly_named(bonds), "bonds")
    if not options.file.pillars:
        group += _completing(group, bonds)
    deflator = _deflator(name, accounts, group, all_bonds, account)
    sets = {each.tags for each in all_bonds}
    if len(sets) > 1 and (tested := " ".join(distinguishing(group[0].tags, sets) if group else ())):
        account.note("one-set", f"only the bonds of {tested!r} are tested: see --select")
    by_term = _by_term(name, group, options)
    own = next((each.tags for each in (*group, *deflator)), frozenset[Tag]())
    rates = [*deflator, *itertools.chain(*by_term.values())]
    tags = {tag for each in (*all_bonds, *all_accounts) for tag in each.tags}
    foreign = {t for t in tags - {t for e in rates for t in e.tags} if t.facet not in ("", RATING)}
    beside = [each for each in _without(series, rates) if not of_another_set(each, own, foreign)]
    weights = _most_plainly_named([each for each in beside if each.kind is Content.WEIGHT])
    choice = Choice(
        deflator=deflator,
        deflation=_deflation(deflator),
        bonds=list(by_term.values()),
        terms=list(by_term),
        others=_others(beside, rates, options, account),
        weight=weights,
    )
    left = _without(series, [*itertools.chain(*choice.slots), *weights])
    account_for(name, left, [deflator, *choice.bonds], curve, account)
    return choice


def _without(series: Sequence[Series], read: Sequence[Series]) -> list[Series]:
    taken = set(map(id, read))
    return [each for each in series if id(each) not in taken]


def _others(
    series: list[Series], rates: list[Series], options: ScenarioOptions, account: Account
) -> AssetChoice:
    """The assets of the set whose deflator and bonds are `rates`, and its variance."""
    currencies = (tag.value for each in rates for tag in each.tags if tag.facet == CURRENCY)
    currency = next(currencies, None) or only(currency_in(t.upper()) for t in options.selections)
    others = choose_assets([e for e in series if e.kind is not Content.IGNORED], currency, account)
    if variances := [each for each in series if each.kind is Content.VARIANCE]:
        others.columns[VARIANCE] = [e for e in variances if e.label == variances[0].label]
    return others


def _short_rates(series: Sequence[Series], *, alone: bool) -> list[Series]:
    """A short rate gives the deflator if the user says so, or if it is `alone` in the table."""
    found = (each for each in series if each.asset and each.asset.part is Part.SHORT_RATE)
    return [each for each in found if each.kind is Content.OTHER and (alone or each.claim)]


def _deflation(deflator: Slot) -> Deflation:
    if not deflator:
        return Deflation.ROLLED
    if deflator[0].kind is Content.OTHER:
        return Deflation.SHORT_RATE
    claim = deflator[0].claim
    return Deflation.STEPS if claim and claim.role == "step-discount" else Deflation.GIVEN


def _is_bond(series: Series, options: ScenarioOptions) -> bool:
    if series.kind is not Content.BOND or (series.rank > 1 and series.first == 0):
        return False  # a factor of the generator's model starts at 0
    if series.term is None:
        return bool(series.claim and series.name.claim)
    counts_from_0 = series.numbered or (options.file.pillars and series.first != 1)
    is_price = series.form == "price" and series.first != 1
    return bool(series.term.size or counts_from_0 or is_price)


def _is_account(series: Series, every: Sequence[Series]) -> bool:
    if series.kind is not Content.UNNAMED:
        return series.kind in ACCOUNTS
    alone = series.name.term or all(
        each.kind in (Content.UNNAMED, Content.WEIGHT) for each in every
    )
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
    currency = [tag for tag in own if tag.facet == CURRENCY]
    fitting = [
        each
        for each in accounts
        if not (differ(each.tags, currency) or of_another_set(each, own, foreign))
    ]
    fitting = [each for each in fitting if not differ(each.tags, own)] or fitting
    if group and accounts and not fitting:
        text = f"{str(accounts[0])!r} is not used: it is of another economy or run"
        account.note("deflator-unused", text, grave=True)
    several = any(tag.facet for tag in foreign)
    if several and (tagged := [each for each in fitting if each.claim or each.tags & own]):
        fitting = tagged
    elif several and fitting:
        text = f"{quoted(str(fitting[0]))} names no economy, and is taken to go with these bonds"
        account.note("deflator-assumed", text, grave=True)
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
            example = ",".join(["1", "2", "5", "10", "..."][: len(terms)])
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
