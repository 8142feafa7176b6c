"""Recognising the header of a table of swaptions, and with it the layout."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import is_missing, parse_number
from ..hints import words
from ..labels import SIDES, is_time, pair, period, side_of, strike
from ..roles import QUOTE_ROLES, ColumnRoles, positions
from ..rows import is_data, is_fields, is_key
from ..series import is_series_heading
from ..vocabulary import is_identifier
from .headings import may_hold_vols, role_of

_OF_A_ROW = ("expiry", "tenor", "offset", "strike", "shift", "side", "weight")
# What --columns makes of a column that was taken for a role's alternative.
_DISPLACES = {"strike": ("offset",), "end": ("tenor",), "tenor": ("end",), "vol": ("value",)}


class Column(NamedTuple):
    """A column of volatilities, with the tenor, strike or side that its heading gives them."""

    at: int
    tenor: str = ""
    strike: str = ""
    payer: bool | None = None


@attrs.frozen(kw_only=True)
class Header:
    """`layout` is "long", "smiles" or "matrix". `roles` places the columns that are not values.

    `claims` has every column that is headed as of a role, and `given` those that --columns named.
    `spare` columns are known not to matter.
    """

    layout: str
    cells: list[str]
    top: int
    first: int
    roles: dict[str, int]
    values: list[Column]
    claims: dict[str, list[int]] = attrs.field(factory=dict)
    given: dict[str, int] = attrs.field(factory=dict)
    spare: frozenset[int] = frozenset()
    ends: bool = False  # the tenors' column counts from today, not from the expiry
    assumed: bool = False  # there was no header: the columns are taken in the clean order

    def heading(self, role: str) -> str:
        return self.cells[self.roles[role]] if role in self.roles else ""

    @property
    def keys(self) -> list[int]:
        """The columns that say which swap a row is of."""
        return [self.roles[role] for role in ("pair", "expiry", "tenor") if role in self.roles]

    @property
    def used(self) -> set[int]:
        return {*self.roles.values(), *(column.at for column in self.values)}


def recognise(
    sheet: Sheet,
    cells: list[str],
    top: int,
    first: int,
    *,
    vols: bool = True,
    given: ColumnRoles | None = None,
) -> Header | None:
    """The layout that `cells` head, if they are a header. Without `vols`, none are needed."""
    if first >= len(sheet.rows) or (cells[0].startswith("# ") and len(cells) < 3):
        return None
    if is_fields(cells) and not _has_key(sheet, first):
        return None
    cells = _aligned(sheet, cells, first)
    placed = _placed(given, [cells, *sheet.rows[top:first]])
    if any(is_data(cells[k]) for role, k in placed.items() if role in ("expiry", "tenor", "end")):
        return None
    claims = _claims(cells, placed)
    for role in ("expiry", "tenor"):
        if len(claims.get(role, ())) > 1:  # `Option` may head a column of calls and puts
            timed = [k for k in claims[role] if any(map(is_key, _below(sheet, first, k)))]
            claims[role] = timed or claims[role]
    values = claims.get("vol") or claims.get("value", [])
    ends = "end" in placed or ("end" in claims and "tenor" not in claims and "expiry" in claims)
    if ends:
        claims["tenor"] = claims.pop("end")
    times = claims.pop("time", [])
    for role in ("expiry", "tenor"):
        if role not in claims and times:
            claims[role] = [times.pop(0)]
    header = Header(
        layout="long",
        cells=cells,
        top=top,
        first=first,
        roles={role: claims[role][0] for role in _OF_A_ROW if role in claims},
        values=[],
        claims=claims,
        given=placed,
        ends=ends,
    )
    matrix = None if placed.keys() & {"vol", "end"} else _matrix(sheet, header)
    return matrix or _listed(sheet, header, values, vols)


def _has_key(sheet: Sheet, row: int) -> bool:
    return is_data(next(cell for cell in sheet.rows[row] if cell))


def _placed(given: ColumnRoles | None, rows: Sequence[Sequence[str]]) -> dict[str, int]:
    """The columns that --columns names. Its other roles may be meant for another file."""
    placed: dict[str, int] = {}
    for role, (text, *_) in given.among(QUOTE_ROLES).items() if given else ():
        found = next(filter(None, (positions(cells, text) for cells in rows)), [])
        if len(found) == 1 and found[0] < len(rows[0]) and found[0] not in placed.values():
            placed[role] = found[0]
    return placed


def _claims(cells: list[str], placed: dict[str, int]) -> dict[str, list[int]]:
    """The columns that are headed as of each role, where --columns has not spoken."""
    claims: dict[str, list[int]] = {}
    for k, cell in enumerate(cells):
        if cell and k not in placed.values() and (role := role_of(cell)):
            claims.setdefault(role, []).append(k)
    if spreads := claims.pop("spread", []):  # of strikes beside volatilities, or of volatilities
        roles = claims.keys() | placed.keys()
        lone = not roles & {"vol", "value"} and roles & {"offset", "strike"}
        claims.setdefault("value" if lone else "offset", spreads)
    for role in ("expiry", "tenor"):
        columns = claims.get(role, [])
        if len(columns) > 1:  # `Expiry` beside `Expiry date`
            claims[role] = [k for k in columns if "date" not in words(cells[k])] or columns
    for role in placed:
        for other in _DISPLACES.get(role, ()):
            claims.pop(other, None)
    return claims | {role: [k] for role, k in placed.items()}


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
    below = itertools.takewhile(
        lambda row: any(map(is_data, row)), sheet.rows[first + 1 : first + 3]
    )
    width = max(map(len, [sheet.rows[first], *below]))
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
    labels = _up_to_a_second_table(cells, labels)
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
        and any(
            map(is_key if k == roles.get("expiry") else is_time, _below(sheet, header.first, k)[:2])
        )
    ]
    keyed = [k for k in keyed if k not in (roles.get("shift"), roles.get("weight"))] or keyed
    named = [k for k in keyed if k in (roles.get("expiry"), roles.get("tenor"))]
    if len(named) > 1 or not any(_data_follows(sheet, header.first, [k]) for k in keyed):
        return None
    corner = cells[keyed[-1]]
    if len(labels) == 1 and corner and not named and role_of(corner) not in ("vol", "value"):
        return None
    # A title such as `Version, 2, 3` is no header: numbers stand under a matrix's labels.
    if not any(parse_number(c) for k in labels[:30] for c in _below(sheet, header.first, k)):
        return None
    labelled = [k for k in keyed if any(map(period, _below(sheet, header.first, k)))]
    roles = {role: k for role, k in roles.items() if role in ("offset", "strike")}
    down = (named or labelled or keyed)[-1]
    of_a_row = [
        role for role in ("shift", "side", "weight") if header.roles.get(role, down) != down
    ]
    roles |= {role: header.roles[role] for role in of_a_row}
    return attrs.evolve(
        header,
        layout="matrix",
        roles=roles | {"expiry": down},
        values=[Column(k, tenor=cells[k]) for k in labels],
        claims={},
        ends=False,
    )


def _up_to_a_second_table(cells: list[str], labels: list[int]) -> list[int]:
    """Labels that begin again after a gap are those of another table."""
    for at, (before, k) in enumerate(itertools.pairwise(labels), 1):
        if k > before + 1 and cells[k] == cells[labels[0]]:
            return labels[:at]
    return labels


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
        elif not (len(strikes) > 1 and roles.keys() & {"expiry", "tenor"}):
            return None
    keys = [roles[role] for role in ("expiry", "tenor", "pair") if role in roles]
    if not (_data_follows(sheet, header.first, keys) or (len(keys) > 1 and values)):
        return None
    by_row = roles.keys() & {"offset", "strike"}
    wide = len(strikes) > 1 or (strikes and not by_row and set(values) <= set(strikes))
    if wide and "vol" not in header.given:
        roles = {role: k for role, k in roles.items() if role not in ("offset", "strike")}
        labels = _under_sides(sheet, header, strikes)
        columns = [Column(k, strike=labels[k], payer=side_of(labels[k])) for k in strikes]
        return attrs.evolve(header, layout="smiles", roles=roles, values=columns)
    if not values and vols:  # whatever else has numbers, for --vol-column to choose from
        values = [
            k
            for k, cell in enumerate(cells)
            if cell
            and k not in roles.values()
            and may_hold_vols(cell)
            and not is_identifier(cell)
            and any(map(parse_number, _below(sheet, header.first, k)))
        ]
    return attrs.evolve(header, roles=roles, values=[Column(k) for k in values])


def _under_sides(sheet: Sheet, header: Header, strikes: list[int]) -> dict[int, str]:
    """The strikes' labels, each with a side that spans it in the row above, as `Receivers` may."""
    labels = {k: header.cells[k] for k in strikes}
    above = sheet.rows[header.first - 2] if header.first > 1 else []
    sides = {k: cell for k, cell in enumerate(above) if cell.lower() in SIDES and k in labels}
    if len({SIDES[cell.lower()] for cell in sides.values()}) < 2:
        return labels
    side = ""
    for k, cell in labels.items():
        side = sides.get(k, side)
        if (label := strike(cell)) and label.value and side_of(cell) is None:
            labels[k] = f"{side} {cell}".strip()
    return labels


def assume(sheet: Sheet, given: ColumnRoles, *, vols: bool = True) -> Header | None:
    """For a table with no header, the columns that --columns numbers, or else the clean order."""
    rows = range(min(20, len(sheet.rows)))
    if numbered := _numbered(sheet, rows, given):
        return numbered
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


def _numbered(sheet: Sheet, rows: range, given: ColumnRoles) -> Header | None:
    for row in rows:
        cells = [""] * len(sheet.rows[row])
        placed = _placed(given, [cells])
        roles = {
            "tenor" if role == "end" else role: k for role, k in placed.items() if role != "vol"
        }
        if "expiry" not in roles or not is_data(label := sheet.cell(row, roles["expiry"])):
            continue
        if pair(label):
            roles["pair"] = roles.pop("expiry")
        if roles.keys() & {"pair", "tenor"}:
            return Header(
                layout="long",
                cells=cells,
                top=row,
                first=row,
                roles=roles,
                values=[Column(placed["vol"])] if "vol" in placed else [],
                given=placed,
                ends="end" in placed,
            )
    return None
