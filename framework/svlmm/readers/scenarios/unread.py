"""The series that are not tested, and those among them that perhaps should be."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...model.curve import MAX_PERIODS
from ...scenarios.check.assets import UnreadAsset
from ...tables.text import SCALES, quoted
from .account import SHOWN, Account
from .asset_names import UNKNOWN, Part, named_asset, starts_as_a_level
from .naming import understand
from .series import CURRENCY, Content, Series, listed
from .sets import differ, is_rated
from .words import Word, is_number, meaning, words

_SAME_PRICE = 2e-6  # both may be rounded to six decimals


def account_for(
    name: str,
    left: list[Series],
    slots: Sequence[Sequence[Series]],
    curve: DiscountCurve | None,
    account: Account,
) -> None:
    """Name what is `left`, and say how to have read what may be a bond or the deflator.

    `slots` are the series that are read: the deflator's, and then those of each maturity.
    """
    deflator, *bonds = slots
    account.unread_assets += filter(None, (_unread_asset(each, bonds) for each in left))
    left = [each for each in left if each.kind not in (Content.VARIANCE, Content.IGNORED)]
    bond_like = [each for each in left if _looks_like_a_bond(each, slots, curve)]
    ways = []
    if bond_like:
        first = bond_like[0]
        role = "spot" if abs(first.first) < 0.15 or first.form == "rate" else "bond"
        way = f'--columns "{role}={first.pattern()}"'
        if "{m}" not in way and not first.name.term:
            way = f"--columns term=HEADING for its maturities, or {way} and --pillars"
        ways.append(f"if {quoted(str(first))} is a zero-coupon bond, give {way}")
    if not deflator and (doubtful := [*filter(_may_be_the_deflator, left)]):
        ways.append(
            f"if {quoted(str(doubtful[0]))} is the deflator, give --columns "
            f'"deflator={doubtful[0].pattern()}", or numeraire= if it is a bank account'
        )
        if bonds:
            flags = " ".join(f'--ignore "{each.pattern()}"' for each in doubtful[:SHOWN])
            raise InputError(
                f"{name}: no column gives the deflator: {ways[-1]}. If it has none, give {flags}"
            )
    if not (deflator or bonds):
        way = "; ".join(ways) or (
            "give --columns deflator=HEADING and --columns bond=HEADING, with {m} for the maturity"
        )
        way += "; for a short rate, give --columns short-rate=HEADING"
        among = listed(left, SHOWN) or "its columns"
        raise InputError(f"{name}: found neither a deflator nor bonds among {among}: {way}")
    if bond_like:
        ways[0] += f'; if it is not, give --ignore "{bond_like[0].pattern()}"'
    for way in ways:
        account.note("may-be-bonds", way, grave=True)
    account.unread_bonds += dict.fromkeys(map(str, bond_like))
    account.columns += (repr(str(each)[:80]) for each in left)


def ignored_asset(series: Series) -> UnreadAsset | None:
    """What the user left out, if it is or may be an asset."""
    may_be = series.asset and series.asset.part not in (Part.SHORT_RATE, Part.INCOME)
    return UnreadAsset(str(series), "ignored") if may_be else None


def note_unread(title: str, account: Account, kind: str = "in a table that is not read") -> None:
    """Enter a file, a sheet or a column that was left out, if its name is that of an asset."""
    asset = named_asset([title.rpartition("/")[2]], 1.0, has_term=False)
    if asset and asset.stems != (UNKNOWN,) and asset.part is not Part.SHORT_RATE:
        account.unread_assets.append(UnreadAsset(title, kind))


def _unread_asset(series: Series, bonds: Sequence[Sequence[Series]]) -> UnreadAsset | None:
    if series.kind is Content.IGNORED:
        return ignored_asset(understand(series.name._replace(claim=None), (), series.first))
    if series.kind is Content.BOND and bonds and is_rated(series.tags - bonds[0][0].tags):
        return UnreadAsset(str(series), "credit")
    is_nameless = series.kind in (Content.BOND, Content.UNNAMED) and not series.term
    if is_nameless and starts_as_a_level(series.first):
        return UnreadAsset(str(series), UNKNOWN)
    return None


def _may_be_the_deflator(series: Series) -> bool:
    """Whether a series of no known kind starts as a deflator or a bank account would."""
    said = [meaning(word) for cell in series.name.cells for word in words(cell)]
    unknown = series.kind in (Content.UNKNOWN, Content.UNNAMED) and Word.ACCOUNT not in said
    return unknown and (series.first == 1 or (0.9 < series.first < 1.1 and not _numbers(series)))


def _numbers(series: Series) -> list[float]:
    """Those in a series' name, any of which may be a maturity."""
    name = series.name
    texts = (name.title, *name.cells, *(tag.value.rpartition("=")[2] for tag in name.tags))
    found = [float(word) for text in texts for word in words(text) if is_number(word)]
    return [series.term.size] if series.term else found


def _looks_like_a_bond(
    series: Series, slots: Sequence[Sequence[Series]], curve: DiscountCurve | None
) -> bool:
    """Whether an unread series may hold what the tests lack: not another set, form or asset."""
    first, term, bonds = series.first, series.term, slots[1:]
    if series.kind is Content.OTHER and not bonds:
        return starts_as_a_bond(series, curve)
    if series.kind not in (Content.BOND, Content.UNKNOWN, Content.UNNAMED, Content.OTHER_RATE):
        return False
    read = [*itertools.chain(*slots)]
    own = bonds[0][0].tags if bonds else read[0].tags if read else frozenset()
    if series.kind is Content.BOND and not (bonds or term):
        # What seems to name its run may be its maturity, under a heading that we do not know.
        own = frozenset(tag for tag in own if tag.facet == CURRENCY)
    if differ(series.tags, own) or (bonds and is_rated(series.tags ^ own)):
        return False
    if not bonds:
        if series.kind is Content.BOND and term:
            return bool(term.size) and first != 0
        if first in (0, 1) or math.isnan(first):
            return False
        plainly = series.kind is Content.BOND and series.rank == 1 and first < 1.1
        return plainly or bool(_numbers(series)) or 0.3 < first < 1.1
    covered = {round(each.term.size, 6) for each in read if each.term}
    if series.kind is Content.OTHER_RATE or (term and round(term.size, 6) in {0, *covered}):
        return False
    if series.kind is Content.BOND and series.rank <= 1:
        return bool(term) or (series.form != "rate" and 0 < first < 1)
    if not (sizes := _numbers(series)[:1]):
        stated = not any(each.numbered for each in read)
        return stated and _is_on_curve(first, sorted({*range(1, 61)} - covered), curve)
    return any(size not in covered and _is_near_curve(first, size, curve) for size in sizes)


def starts_as_a_bond(series: Series, curve: DiscountCurve | None) -> bool:
    """Whether a series, whatever it is called, starts at the price for a number in its name."""
    return _is_on_curve(series.first, _numbers(series), curve)


def _is_on_curve(value: float, years: Sequence[float], curve: DiscountCurve | None) -> bool:
    """Whether a value is today's price of one of these bonds, too nearly for chance."""
    if curve is None:
        return False
    prices = (float(curve.discount(each)) for each in years if 0 < each <= MAX_PERIODS)
    return value != 1 and any(abs(value - price) < _SAME_PRICE for price in prices)


def _is_near_curve(value: float, years: float, curve: DiscountCurve | None) -> bool:
    """Whether a value is about today's price of a bond, or its rate in any unit."""
    if curve is None or not 0 < years <= MAX_PERIODS:
        return False
    price = float(curve.discount(years))
    rate = -math.log(max(price, 1e-300)) / years
    rates = (abs(value / scale - rate) < 0.1 * abs(rate) for scale in SCALES.values())
    return (value != 1 and abs(value / max(price, 1e-300) - 1) < 0.15) or any(rates)
