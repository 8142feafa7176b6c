"""Columns of words that say what each row is: its side, instrument, settlement or kind of quote.

One heading, such as `Type`, may stand over any of these, so the cells decide.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.sheet import Sheet
from ...tables.text import heading, is_blank, is_error, parse_number, quoted
from ...tables.words import is_remark, words
from ..log import Log
from ..vocabulary import is_vol_word
from .headings import is_market_vol, role_of
from .hints import VolHints
from .labels import SIDES
from .schema import column_of
from .table import QuoteTable

_ROLES = ("side", "instrument", "settlement", "vol_type", "vol_unit")
_SIDES = SIDES | {"caplet": True, "caplets": True, "floorlet": False, "floorlets": False}
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_FLAGS |= {"y": True, "n": False}
_CAPS = {"cap", "caps", "floor", "floors", "capfloor", "collar"}
_OTHER_OPTIONS = {"bermudan", "american", "cms", "midcurve"}
_NOT_VOLS = {"swap", "swaps", "irs", "ois", "fra", "deposit", "future", "futures", "bond"}
_NOT_VOLS |= {"premium", "price", "rate", "forward"}
_CASH = {"cash", "irr", "paryield"}
_PLAIN = {"swaption", "swaptions", "swpt", "european", "vanilla", "option", "straddle", "atm"}
_PLAIN |= {"physical", "physically", "phys", "delivery", "settled", "settlement", "cleared"}
_PLAIN |= {"implied", "otm", ""}
_QUOTED_SIDES = {"bid", "ask", "offer", "mid"}
_MOST_NAMES = 30  # distinct cells in a column of terms whose heading does not say so
PARAMETERS_ARE_NOT_READ = "a model's parameters are not read"
_CASH_AS_PHYSICAL = "cash settlement is treated as physical"


class Terms(NamedTuple):
    """What a cell says. `other` names an instrument that is not read, and `known` is for all."""

    payer: bool | None = None
    other: str = ""
    cash: bool = False
    of_vols: bool = False
    known: bool = True


@attrs.frozen
class TermColumns:
    """What each distinct cell of such columns says, by column."""

    sheet: Sheet
    side_column: int | None
    said: dict[int, dict[str, Terms]]

    @classmethod
    def of(cls, table: QuoteTable) -> TermColumns:
        sheet, rows, taken = table.sheet, table.rows, table.used
        side_column, said = column_of(table.binding, "side"), {}
        for k, name in enumerate(table.headings):
            role = "side" if k == side_column else role_of(name)
            if (k in taken and role not in _ROLES) or is_remark(name):
                continue
            if role not in _ROLES and any(parse_number(sheet.cell(r, k)) for r in rows[:5]):
                continue
            cells = list(dict.fromkeys(sheet.cell(row, k) for row in rows))
            if role not in _ROLES and len(cells) > _MOST_NAMES:
                continue
            if {cell.lower() for cell in cells} <= _QUOTED_SIDES:
                continue
            terms = _column_terms(sheet, name, role, cells)
            swaptions = any("swaption" in cell.lower() for cell in cells)
            parameters = sum(role_of(cell) == "parameter" for cell in cells) > 1
            if parameters:
                said[k] = dict.fromkeys(cells, Terms(other=PARAMETERS_ARE_NOT_READ))
                said[k] |= {c: Terms() for c in cells if is_market_vol(c)}
            elif role in _ROLES or swaptions or all(each.known for each in terms.values()):
                said[k] = terms
        return cls(sheet, side_column, said)

    @property
    def understood(self) -> list[int]:
        return [k for k, terms in self.said.items() if all(t.known for t in terms.values())]

    @property
    def of_vols(self) -> list[int]:
        """The columns that give the kind or the unit of a row's volatility."""
        return [k for k, terms in self.said.items() if any(t.of_vols for t in terms.values())]

    @property
    def of_sides(self) -> list[int]:
        return [
            k
            for k, terms in self.said.items()
            if k == self.side_column or any(t.payer is not None for t in terms.values())
        ]

    def swaptions(self, rows: list[int], log: Log) -> list[int]:
        """`rows` less those of other instruments, which are reported."""
        for k, terms in self.said.items():
            if any(each.other for each in terms.values()):
                kept = []
                for row in rows:
                    if cause := terms[cell := self.sheet.cell(row, k)].other:
                        log.lose(self.sheet, row, cause, quoted(cell))
                    else:
                        kept.append(row)
                rows = kept
        return rows

    def payers(self, rows: list[int]) -> dict[int, bool]:
        """Whether each row that has a side is a payer."""
        sheet, found = self.sheet, dict[int, bool]()
        for k in self.of_sides:
            for row in rows:
                terms = self.said[k][cell := sheet.cell(row, k)]
                if terms.payer is None and not terms.known and k == self.side_column:
                    raise InputError(
                        f"{sheet.where(row)}: type must be payer or receiver, got {quoted(cell)}: "
                        "correct the cell, or give the column another heading if it holds no sides"
                    )
                if terms.payer is not None and found.setdefault(row, terms.payer) != terms.payer:
                    raise InputError(
                        f"{sheet.where(row)}: one column makes it a payer and another a receiver: "
                        "remove one of them"
                    )
        return found

    def warn_of_cash(self, rows: list[int], titles: Sequence[str], log: Log) -> None:
        sheet = self.sheet
        for k, terms in self.said.items():
            if cash := [row for row in rows if terms[sheet.cell(row, k)].cash]:
                places = and_more([sheet.place(row) for row in cash[:3]], 3, total=len(cash))
                log.warn(sheet, f"{_CASH_AS_PHYSICAL}: {places}", "cash-settled")
        for title in titles:
            if _CASH & set(words(title)) and "cash_flow" not in heading(title):
                log.warn(sheet, f"{_CASH_AS_PHYSICAL}: {quoted(title)}", "cash-settled")

    def warn_of_straddles(self, titles: Sequence[str], log: Log) -> None:
        """A straddle has the volatility of its payer, but not its price."""
        cells = [cell for terms in self.said.values() for cell in terms]
        if any("straddle" in text.lower() for text in (*titles, *cells)):
            log.warn(self.sheet, "a straddle is read as its payer alone, whose price is lower")


def _column_terms(sheet: Sheet, name: str, role: str | None, cells: list[str]) -> dict[str, Terms]:
    spelt: dict[str, Terms] = {}
    if role == "settlement":
        spelt = {"c": Terms(cash=True), "p": Terms(), "swap": Terms()}
        if "cash" in words(name):
            spelt |= {cell: Terms(cash=cash) for cell, cash in _FLAGS.items()}
    elif role == "side" or {cell.lower() for cell in cells} in ({"p", "r"}, {"p", "c"}):
        sides = {"c": True, "r": False, "p": _p_is_payer(sheet, name, cells)}
        sides |= _FLAGS if heading(name).endswith(("payer", "is_call", "iscall")) else {}
        spelt = {cell: Terms(payer=payer) for cell, payer in sides.items()}
    return {cell: spelt.get(cell.lower()) or _terms(cell, role) for cell in cells}


def _p_is_payer(sheet: Sheet, name: str, cells: list[str]) -> bool:
    """`P` is a put beside calls, and otherwise a payer. A put on the rate is a receiver."""
    headed, held = set(words(name)), {cell.lower() for cell in cells}
    of_options = {"c", "cp", "call", "put", "callput", "putcall"}
    if headed & of_options:
        return False
    if "p" in held and held & of_options and held & {"r", "rec", "receiver"}:
        raise InputError(
            f"{sheet.name}: P under {quoted(name)} may be a payer or a put: write payer or receiver"
        )
    return not held & of_options


def _terms(cell: str, role: str | None) -> Terms:
    if is_blank(cell) or is_error(cell):
        return Terms(known=is_blank(cell))
    said = set(words(cell))
    if role == "settlement" and said & {*_CASH, "par", "yield"}:
        return Terms(cash=True)
    if said & _CAPS:
        return Terms(other="caps and floors are not read")
    if said & _OTHER_OPTIONS:
        return Terms(other="only European swaptions are read")
    hints = VolHints.of([cell])
    of_vols = bool(hints.kind or hints.unit) or (role == "vol_unit")
    if role in _ROLES and said & _NOT_VOLS and not (of_vols or said & {*_SIDES, *_PLAIN}):
        return Terms(other="it is not a swaption's volatility")
    sides = {_SIDES[word] for word in said & _SIDES.keys()}
    rest = said - _SIDES.keys() - _PLAIN - _CASH
    return Terms(
        payer=next(iter(sides)) if len(sides) == 1 else None,
        cash=bool(said & _CASH),
        of_vols=of_vols,
        known=bool(hints.kind or hints.unit) or all(map(is_vol_word, rest)),
    )
