"""Recognising the header of a table of swaptions, and with it the layout."""

from __future__ import annotations

import re
from typing import NamedTuple

import attrs

from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import is_missing, parse_number
from ..hints import is_vol_word, words
from ..labels import is_time, pair, period, strike
from ..rows import is_data, is_key
from ..series import is_series_heading

_EXPIRY = re.compile(r"exp|expir\w*|expry|exercise|opt|option\w*|tte|echeance|verfall|start")
_TENOR = re.compile(r"tenors?|tail|underlying|und|swap(tenor|term|length|maturity)?|length")
_TIME = re.compile(r"maturit\w+|mat|term|laufzeit|duration|duree")
_OTHER = re.compile(
    r"rate|forward|fwd|price|premium|annuity|error|status|id|index|frequency|freq|comments?|notes?"
)
_VALUES = {
    "value",
    "quote",
    "mid",
    "last",
    "normal",
    "black",
    "lognormal",
    "bachelier",
    "bid",
    "ask",
}
SIDE_HEADINGS = {"type", "side", "payer", "payer_receiver", "pay_rec", "pay_receive", "call_put"}
SIDE_HEADINGS |= {"option_type", "swaption_type", "direction", "put_call", "payoff", "is_payer"}


class Column(NamedTuple):
    """A column of volatilities, with the tenor or strike that its heading gives them."""

    at: int
    tenor: str = ""
    strike: str = ""


@attrs.frozen(kw_only=True)
class Header:
    """`layout` is "long", "smiles" or "matrix". `roles` places the columns that are not values."""

    layout: str
    cells: list[str]
    top: int
    first: int
    roles: dict[str, int]
    values: list[Column]
    twice: str = ""  # a role that two columns claim
    assumed: bool = False  # there was no header: the columns are taken in the clean order

    def heading(self, role: str) -> str:
        return self.cells[self.roles[role]] if role in self.roles else ""


def role_of(cell: str) -> str | None:
    """What a heading says that its column holds. "time" may be an expiry or a tenor."""
    found = words(cell)
    said, name = set(found), "_".join(found)

    def has(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, found))

    if len(found) > 7 or is_data(cell) or is_series_heading(cell):
        return None
    if name in SIDE_HEADINGS:
        return "type"
    vol = any(map(is_vol_word, found))
    if name in ("model", "convention") or (
        said & {"type", "convention"} and (vol or "quote" in said)
    ):
        return "vol_type"
    if name in ("unit", "units", "vol_unit"):
        return "vol_unit"
    if said & {"weight", "weights", "wgt", "gewicht", "poids"}:
        return "weight"
    if vol:
        return "vol"
    near = said & {"spread", "relative", "rel", "shift", "diff", "distance", "delta", "vs"}
    if re.search("offset|moneyness", name) or (near and said & {"strike", "atm", "k"}):
        return "offset"
    if said & {"strike", "strikes"} or name == "k":
        return None if "atm" in said else "strike"
    if found[0] in ("shift", "displacement"):
        return "shift"
    if found[0] in ("spread", "skew"):
        return "spread"
    if has(_OTHER):
        return None
    if has(_EXPIRY):
        return "expiry"
    if has(_TENOR):
        return "tenor"
    if has(_TIME):
        return "time"
    return "value" if said & _VALUES or name in ("bp", "bps") else None


def recognise(
    sheet: Sheet, cells: list[str], top: int, first: int, *, vols: bool = True
) -> Header | None:
    """The layout that `cells` head, if they are a header. Without `vols`, none are needed."""
    if first >= len(sheet.rows) or (cells[0].startswith("# ") and len(cells) < 3):
        return None
    cells = _aligned(sheet, cells, first)
    named: dict[str, list[int]] = {}
    for k, cell in enumerate(cells):
        if cell and (role := role_of(cell)):
            named.setdefault(role, []).append(k)
    spreads = named.pop("spread", [])
    if spreads:  # a spread of strikes beside volatilities, or else of volatilities
        lone = not named.keys() & {"vol", "value"} and named.keys() & {"offset", "strike"}
        named.setdefault("value" if lone else "offset", spreads)
    values = named.pop("vol", []) or named.get("value", [])
    named.pop("value", None)
    for role in ("expiry", "tenor"):
        columns = named.get(role, [])
        if len(columns) > 1:  # `Expiry` beside `Expiry date`
            named[role] = [k for k in columns if "date" not in words(cells[k])] or columns
    times = named.pop("time", [])
    for role in ("expiry", "tenor"):
        if role not in named and times:
            named[role] = [times.pop(0)]
    roles = {role: columns[0] for role, columns in named.items()}
    twice = next((role for role, columns in named.items() if len(columns) > 1), "")
    header = Header(
        layout="long", cells=cells, top=top, first=first, roles=roles, values=[], twice=twice
    )
    return _matrix(sheet, header) or _listed(sheet, header, values, vols)


def _below(sheet: Sheet, first: int, column: int) -> list[str]:
    return [sheet.cell(row, column) for row in range(first, min(first + 4, len(sheet.rows)))]


def _data_follows(sheet: Sheet, first: int, keys: list[int]) -> bool:
    """Whether data comes next, or after a lone caption. If not, the row above is a title."""
    for row in range(first, min(first + 4, len(sheet.rows))):
        cells = [sheet.cell(row, k) for k in keys]
        if all(cells) and any(map(is_data, cells)):
            return True
        if sum(not is_missing(cell) for cell in sheet.rows[row]) > 1:
            break
    return False


def _aligned(sheet: Sheet, cells: list[str], first: int) -> list[str]:
    """A header with one cell for its corner, which pasted text often drops or splits."""
    labels = next((k for k, cell in enumerate(cells) if is_data(cell) or strike(cell)), None)
    if labels is None:
        return cells
    width = max(len(row) for row in sheet.rows[first : first + 3])
    if labels == 0 and width > len(cells) and all(is_data(c) or strike(c) for c in cells):
        row = sheet.rows[first]
        if period(row[-1]) is not None and period(row[0]) is None:
            return [*cells, ""]
        return [""] * (width - len(cells) if sheet.separator == " " else 1) + cells
    if sheet.separator == " " and labels > 1 and width == len(cells) - labels + 1:
        return [" ".join(cells[:labels]), *cells[labels:]]
    return cells


def _matrix(sheet: Sheet, header: Header) -> Header | None:
    cells = header.cells
    labels = [k for k, cell in enumerate(cells) if cell and is_time(cell) and (k or cell != "0")]
    bare = [parse_number(cells[k]) for k in labels if period(cells[k]) is None]
    sizes = [number[0] for number in bare if number]
    if not labels or any(size <= 0 for size in sizes):
        return None
    if any((found := strike(cell)) and found.relative for cell in cells[labels[0] :]):
        return None
    if len(labels) == 1 and (bare or len(cells) > labels[0] + 1 or len(header.roles) > 1):
        return None
    # The rows' labels stand to the left, unless the columns were sorted by name.
    sides = range(labels[0]) if labels[0] else range(labels[-1] + 1, len(cells))
    roles = {role: k for role, k in header.roles.items() if k in sides}
    if (
        any(is_data(cells[k]) and cells[k] != "0" for k in sides)
        or len(set(sizes)) < len(sizes) / 2
    ):
        return None
    keyed = [
        k
        for k in sides
        if k not in (roles.get("offset"), roles.get("strike"))
        and not is_series_heading(cells[k])
        and any(map(is_time, _below(sheet, header.first, k)[:2]))
    ]
    named = [k for k in keyed if k in (roles.get("expiry"), roles.get("tenor"))]
    if not keyed or len(named) > 1:
        return None
    corner = cells[keyed[-1]]
    if len(labels) == 1 and corner and not named and role_of(corner) not in ("vol", "value"):
        return None
    # A title such as `Version, 2, 3` is no header: numbers stand under a matrix's labels.
    if not any(parse_number(c) for k in labels[:30] for c in _below(sheet, header.first, k)):
        return None
    labelled = [k for k in keyed if any(map(period, _below(sheet, header.first, k)))]
    roles = {role: k for role, k in roles.items() if role in ("offset", "strike")}
    return attrs.evolve(
        header,
        layout="matrix",
        roles=roles | {"expiry": (named or labelled or keyed)[-1]},
        values=[Column(k, tenor=cells[k]) for k in labels],
        twice="",
    )


def _listed(sheet: Sheet, header: Header, values: list[int], vols: bool) -> Header | None:
    """A table with a row for each quote, or for each swap."""
    cells, roles = header.cells, dict(header.roles)
    strikes = [k for k, cell in enumerate(cells) if cell and strike(cell) and not readings(cell)]
    if not ("expiry" in roles and "tenor" in roles):
        if is_data(cells[0]):
            return None
        free = range(min(strikes + values, default=len(cells)))
        below = {k: [cell for cell in _below(sheet, header.first, k) if cell] for k in free[:20]}
        pairs = [k for k, cells in below.items() if cells and pair(cells[0])]
        blank = [k for k in below if not cells[k] and below[k] and is_key(below[k][0])]
        if pairs:
            roles = {role: k for role, k in roles.items() if role not in ("expiry", "tenor")}
            roles["pair"] = pairs[0]
        elif len(strikes) > 1 and len(blank) > 1:
            roles |= {"expiry": blank[-2], "tenor": blank[-1]}
        elif len(strikes) > 1 and blank and "tenor" not in roles:
            roles.setdefault("expiry", blank[-1])
        elif not (len(strikes) > 1 and "expiry" in roles):
            return None
    keys = [roles[role] for role in ("expiry", "tenor", "pair") if role in roles]
    if not (_data_follows(sheet, header.first, keys) or (len(keys) > 1 and values)):
        return None
    by_row = roles.keys() & {"offset", "strike"}
    if len(strikes) > 1 or (strikes and not by_row and set(values) <= set(strikes)):
        roles = {role: k for role, k in roles.items() if role not in ("offset", "strike")}
        columns = [Column(k, strike=cells[k]) for k in strikes]
        return attrs.evolve(header, layout="smiles", roles=roles, values=columns)
    if not values and vols:  # whatever else has numbers, for --vol-column to choose from
        values = [
            k
            for k, cell in enumerate(cells)
            if cell
            and k not in roles.values()
            and not is_series_heading(cell)
            and not any(map(_OTHER.fullmatch, words(cell)))
            and any(map(parse_number, _below(sheet, header.first, k)))
        ]
    return attrs.evolve(header, roles=roles, values=[Column(k) for k in values])


def assume(sheet: Sheet, *, vols: bool = True) -> Header | None:
    """The clean order of columns, for a table with no header: expiry, tenor, offset, volatility."""
    rows = range(min(20, len(sheet.rows)))
    first = next((row for row in rows if is_data(sheet.rows[row][0])), None)
    if first is None:
        return None
    cells = sheet.rows[first]
    names = ["pair"] if pair(cells[0]) else ["expiry", "tenor"]
    extra = len(cells) - len(names) - vols
    headed = first > 0 and len(sheet.rows[first - 1]) >= len(cells) and sheet.separator != " "
    if extra not in (0, 1) or headed:
        return None
    if not all(is_data(cell) or strike(cell) for cell in cells):
        return None
    return Header(
        layout="long",
        cells=[""] * len(cells),
        top=first,
        first=first,
        roles={name: k for k, name in enumerate(names + ["offset"] * extra)},
        values=[Column(len(cells) - 1)] if vols else [],
        assumed=True,
    )
