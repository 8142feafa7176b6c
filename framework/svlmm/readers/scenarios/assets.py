"""Which of a table's other series make up its indices, its price index, cash and real bonds."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterator, Sequence

import attrs

from ...base.notice import Notice
from ...scenarios.check.assets import Asset, AssetColumn, AssetKind, Form, UnreadAsset
from ...scenarios.correlation import RATES
from ...scenarios.scenarios import CPI
from ...tables.text import quoted
from .account import Account
from .asset_names import AssetName, Part
from .series import CURRENCY, Content, Series, Term
from .sets import is_rated, plainest
from .words import words

Slot = list[Series]  # several series share one where files split the paths, or rows repeat them


@attrs.frozen(kw_only=True)
class AssetChoice:
    """`columns` has the series of each of the `assets`' columns, by its heading."""

    assets: list[Asset] = attrs.field(factory=list)
    columns: dict[str, Slot] = attrs.field(factory=dict)
    real_bonds: dict[Term, Slot] = attrs.field(factory=dict)


def choose_assets(series: Sequence[Series], currency: str | None, account: Account) -> AssetChoice:
    """From the unread `series` of the set under test, whose `currency` is known or None."""
    found: dict[Part, list[Series]] = collections.defaultdict(list)
    for each in _in_currency(series, currency, account):
        found[Part.CASH if each.kind is Content.NUMERAIRE else _named(each).part].append(each)
    choice = AssetChoice()
    _add_indices(choice, found[Part.INDEX], found[Part.INCOME], account)
    for part, kind in ((Part.CPI, AssetKind.CPI), (Part.CASH, AssetKind.CASH)):
        if slot := _only_one(found[part], kind, account):
            choice.assets.append(Asset(name=kind.value, kind=kind, value=_column(choice, slot)))
    real = [each for each in found[Part.REAL_BOND] if each.term and each.term.size]
    if any(asset.kind is AssetKind.CPI for asset in choice.assets):
        choice.real_bonds.update(_by_maturity(real))
    elif real:
        account.unread_assets.append(UnreadAsset(str(real[0]), "real bonds with no price index"))
    account.unread_assets += (UnreadAsset(str(e), *_named(e).stems) for e in found[Part.UNTESTED])
    return choice


def _named(series: Series) -> AssetName:
    return series.asset or AssetName(Part.CASH)


def _in_currency(series: Sequence[Series], own: str | None, account: Account) -> Iterator[Series]:
    """An asset in another currency is no martingale under this deflator."""
    candidates = [each for each in series if each.asset or each.kind is Content.NUMERAIRE]
    tested = [each for each in candidates if _named(each).part is not Part.UNTESTED]
    currencies = {tag.value for each in tested for tag in each.tags if tag.facet == CURRENCY}
    allowed = {own} if own else currencies if len(currencies) == 1 else set()
    for each in candidates:
        its = {tag.value for tag in each.tags if tag.facet == CURRENCY}
        if each.claim or its <= allowed or _named(each).part in (Part.UNTESTED, Part.SHORT_RATE):
            yield each
        else:
            account.unread_assets.append(UnreadAsset(str(each), "in another currency"))


def _add_indices(
    choice: AssetChoice, values: list[Series], incomes: list[Series], account: Account
) -> None:
    name_of = _namer([*values, *incomes])
    by_name, income_by_name = _grouped(values, name_of), _grouped(incomes, name_of)
    best = {name: _best(its) for name, its in by_name.items()}
    # An income that names no index goes with the one index that may lack it, or in the order given.
    needy = [n for n in best if n not in income_by_name and not _named(best[n][0]).total]
    spare = [name for name in income_by_name if name not in best]
    if len(needy) == len(spare) and (len(spare) == 1 or all(best[n][0].claim for n in needy)):
        income_by_name |= {
            name: income_by_name[its] for name, its in zip(needy, spare, strict=True)
        }
    for name, slot in best.items():
        named, income = _named(slot[0]), None
        if paid := income_by_name.get(name):
            income = _column(choice, _best(paid))
            if income.form is Form.SHARE and not named.firm:
                income = attrs.evolve(income, form=Form.RETURN)
        if income and named.total is None:
            text = (
                f"{quoted(str(slot[0]))} is read as a price, to which {income.heading!r} is added"
            )
            remedy = "If it is a total return already, name it with --columns index= or return="
            account.notes.append(Notice("income-added", text, remedy))
        value = _column(choice, slot)
        choice.assets.append(
            Asset(name=name, kind=AssetKind.INDEX, value=value, income=income, total=named.total)
        )


def _namer(series: Sequence[Series]) -> Callable[[Series], str]:
    """An index is named by the last of its stems, or by all where that would confuse two."""
    sharing = collections.defaultdict(set)
    for each in series:
        stems = _named(each).stems
        sharing[stems[-1:]].add(stems)

    def name_of(each: Series) -> str:
        stems = _named(each).stems
        name = "_".join(stems if len(sharing[stems[-1:]]) > 1 else stems[-1:]) or "index"
        name = "_".join(name.replace(":", " ").split())
        return f"{name}_index" if name.lower() in (CPI, AssetKind.CASH, RATES) else name

    return name_of


def _grouped(series: Sequence[Series], name_of: Callable[[Series], str]) -> dict[str, list[Series]]:
    spelling: dict[str, str] = {}
    groups = collections.defaultdict(list)
    for each in series:
        name = name_of(each)
        groups[spelling.setdefault(name.lower(), name)].append(each)
    return groups


def _best(series: Sequence[Series]) -> Slot:
    """Of one asset's series: the user's, then a total return, and levels before returns."""

    def doubts(each: Series) -> tuple[bool, int, bool]:
        named = _named(each)
        return not each.claim, (True, None, False).index(named.total), named.form is not Form.LEVEL

    best = min(series, key=doubts)
    return [each for each in series if each.label == best.label]


def _only_one(series: list[Series], kind: AssetKind, account: Account) -> Slot:
    """Of several price indices, the one that the user names, or that is called CPI."""
    plain = [each for each in series if CPI in words(each.label)] if kind is AssetKind.CPI else []
    series = [each for each in series if each.claim] or plain or series
    if not series:
        return []
    slot = _best(series)
    if kind is AssetKind.CPI and len({_named(each).stems[-1:] for each in series}) > 1:
        text = f"of several price indices, {quoted(slot[0].label)} is read"
        account.notes.append(Notice("which-cpi", text, "--columns cpi=HEADING names another"))
    return slot


def _column(choice: AssetChoice, slot: Slot) -> AssetColumn:
    named, heading = _named(slot[0]), slot[0].label
    choice.columns[heading] = slot
    percent = slot[0].unit == "percent"
    return AssetColumn(heading=heading, form=named.form, firm=named.firm, percent=percent)


def _by_maturity(bonds: list[Series]) -> dict[Term, Slot]:
    """One issuer's real bonds, all in one form: prices before rates."""
    bonds = [each for each in bonds if each.claim] or bonds
    issuers = plainest([each for each in bonds if not is_rated(each.tags)] or bonds)
    bonds = [each for each in bonds if each.tags in issuers[:1]]
    form = min((each.form for each in bonds), key=("price", "rate", "either").index, default="")
    found = collections.defaultdict(list)
    for each in bonds:
        if each.form == form and each.term:
            found[each.term].append(each)
    return dict(sorted(found.items()))
