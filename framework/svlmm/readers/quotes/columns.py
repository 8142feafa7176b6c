"""Settling which column of a table of swaptions has each role, where several could."""

from __future__ import annotations

import math
import shlex
from collections.abc import Callable, Iterator

import attrs

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.dates import readings
from ...tables.text import SCALES, heading, is_missing, parse_number, quoted
from ..hints import VolHints, time_unit_in, unit_in, words
from ..labels import SIDES, pair, period, strike, years_in
from ..log import Log
from ..roles import QUOTE_ROLES, positions
from ..series import named_column, pick_date
from ..settings import ReadingSettings
from ..vocabulary import is_identifier
from .header import Column, Header
from .headings import may_be_an_end, role_of
from .table import NoVolatilities, QuoteTable

_SINGLE = ("expiry", "tenor", "offset", "strike", "shift", "weight")
_SAME_YEARS = 0.02  # a label beside the years to a date, which differ by days
_SAME_DAYS = 7
_ABSOLUTE = {"absolute", "abs", "fixed"}
_RELATIVE = {"relative", "rel", "offset", "spread", "moneyness"}
# What `svlmm price` writes besides the swaptions and their volatilities.
_PRICED = {"forward", "annuity", "price", "price_error", "price_low", "price_high"}
_PRICED |= {"error_bp", "bias_bp", "normal_vol_low_bp", "normal_vol_high_bp"}


def settled(table: QuoteTable, options: ReadingSettings, log: Log, *, vols: bool) -> QuoteTable:
    """The table with one column for each role and, if it is a long one, one of volatilities."""
    sheet, header = table.sheet, table.header
    _account_for_given(table, options, log)
    if header.assumed and len(header.roles) > 1 and not header.given.keys() >= header.roles.keys():
        names = ", ".join(header.roles)
        log.warn(sheet, f"it has no header, so its first columns are taken as {names}")
    roles, twins = dict(header.roles), set[int]()
    for role in _SINGLE:
        if role in roles and len(header.claims.get(role, ())) > 1:
            roles[role] = _one_of_twins(table, role)
            twins.update(header.claims[role])
    header = _with_strike_type(table, attrs.evolve(header, roles=roles))
    table = attrs.evolve(table, header=header)
    ends, difference = _ends(table, log)
    values = _vol_columns(table, options, log) if vols else header.values
    if header.layout == "long" and not vols:
        values = [Column(-1)]
    spare = {*header.spare, *twins, *difference, *_restating(table, ends)}
    spare |= {*_not_needed(table, vols)}
    header = attrs.evolve(header, values=values, ends=ends, spare=frozenset(spare))
    return attrs.evolve(table, header=header)


def _with_strike_type(table: QuoteTable, header: Header) -> Header:
    """Follow a column that says whether the strikes beside it are absolute or relative."""
    if "strike_type" not in header.claims or "strike" not in header.roles:
        return header
    at = header.claims["strike_type"][0]
    said = {word for cell in set(_cells(table, at)) for word in words(cell)}
    absolute, relative = said & _ABSOLUTE, said & _RELATIVE
    if "strike" in header.given or "offset" in header.roles or not (absolute or relative):
        return header
    if absolute and relative:
        raise InputError(
            f"{table.sheet.where(header.top)}: {quoted(header.cells[at])} makes some strikes rates "
            "and others offsets: put them in two columns, headed strike and offset"
        )
    role, roles = "strike" if absolute else "offset", dict(header.roles)
    column = roles[role] = roles.pop("strike")
    given = header.given | {role: column}
    return attrs.evolve(header, roles=roles, given=given, spare=frozenset({at}))


def flag_for(header: Header, role: str, column: int) -> str:
    """The --columns that gives `role` to a column, as it can be typed in any shell."""
    name = header.cells[column]
    plain = positions(header.cells, name) == [column] and shlex.quote(name) == name
    return f"--columns {role}={name if plain and '%' not in name else column + 1}"


def _account_for_given(table: QuoteTable, options: ReadingSettings, log: Log) -> None:
    header = table.header
    for role, (text, *_) in options.columns.among(QUOTE_ROLES).items():
        flag = f"--columns {role}={text}"
        if role in header.given and header.given[role] in header.used:
            log.obey(flag)
            continue
        try:
            options.columns.locate([role], header.cells, table.sheet.where(header.top))
        except InputError as error:
            log.contradict(flag, str(error))
        else:
            where = table.sheet.where(header.top)
            log.contradict(flag, f"{where}: {flag} does not suit this table: leave it out")


def _cells(table: QuoteTable, column: int) -> list[str]:
    return [table.sheet.cell(row, column) for row in table.rows]


def _years(table: QuoteTable, column: int) -> list[float]:
    """A column of times in years, as far as its heading tells. What is no time is NaN."""
    unit, cells = time_unit_in(table.header.cells[column]), _cells(table, column)
    found = {cell: years_in(cell, unit, table.sheet.decimal) for cell in set(cells)}
    return [math.nan if (years := found[cell]) is None else years for cell in cells]


def _close(first: list[float], second: list[float]) -> bool:
    return all(abs(a - b) <= _SAME_YEARS + a / 1000 for a, b in zip(first, second, strict=True))


def _one_of_twins(table: QuoteTable, role: str) -> int:
    """Columns that agree are no conflict. Of times, labels are exact, so they are taken."""
    header = table.header
    columns = header.claims[role]
    first = next((k for k in columns if period(_cells(table, k)[0]) is not None), columns[0])
    first = first if role in ("expiry", "tenor") else _first_with_unit(header, columns)
    for other in columns:
        if other != first and not _agree(table, role, first, other):
            names = " and ".join(quoted(header.cells[k]) for k in (first, other))
            flags = " or ".join(flag_for(header, role, k) for k in (first, other))
            raise InputError(
                f"{table.sheet.where(header.top)}: two columns give the {role}, and differ "
                f"({names}): give {flags}, or remove one"
            )
    return first


def _first_with_unit(header: Header, columns: list[int]) -> int:
    return next((k for k in columns if unit_in(header.cells[k])), columns[0])


def _agree(table: QuoteTable, role: str, first: int, second: int) -> bool:
    pairs = set(zip(_cells(table, first), _cells(table, second), strict=True))
    if all(a == b for a, b in pairs):
        return True
    if role in ("expiry", "tenor"):
        years = _years(table, first)
        in_months = [months / 12 for months in _years(table, second)]
        dated = all(_same_week(a, b) for a, b in pairs)
        return dated or _close(years, _years(table, second)) or _close(years, in_months)
    units = [unit_in(table.header.cells[k]) for k in (first, second)]

    def size(cell: str, unit: str | None) -> float:
        label = strike(cell, table.sheet.decimal)
        return label.value / SCALES[label.unit or unit or "decimal"] if label else math.nan

    return any(
        all(math.isclose(size(a, units[0]), size(b, unit), abs_tol=1e-9) for a, b in pairs)
        for unit in ([units[1]] if units[1] else SCALES)
    )


def _same_week(first: str, second: str) -> bool:
    one, other = readings(first), readings(second)
    return any(abs(one[order] - other[order]).days <= _SAME_DAYS for order in one.keys() & other)


def _ends(table: QuoteTable, log: Log) -> tuple[bool, list[int]]:
    """Whether the tenors' column counts from today, and the columns that bear that out."""
    sheet, header, roles = table.sheet, table.header, table.header.roles
    if header.layout == "matrix":
        return _ends_across(table, log), []
    if header.ends or not {"expiry", "tenor"} <= roles.keys():
        return header.ends, []
    if readings(_cells(table, roles["tenor"])[0]):
        return True, []
    name = header.heading("tenor")
    if "tenor" in header.given or not may_be_an_end(name):
        return False, []
    expiry, later = _years(table, roles["expiry"]), _years(table, roles["tenor"])
    if not all(b > a for a, b in zip(expiry, later, strict=True)):
        return False, []
    lengths = [b - a for a, b in zip(expiry, later, strict=True)]
    free = (
        k for k, cell in enumerate(header.cells) if k not in header.used and not is_identifier(cell)
    )
    if difference := [k for k in free if _close(lengths, _years(table, k))]:
        held = quoted(header.cells[difference[0]])
        log.infer(sheet, f"{quoted(name)} is the swap's end, since {held} is that less the expiry")
        return True, difference
    flags = [flag_for(header, role, roles["tenor"]) for role in ("tenor", "end")]
    raise InputError(
        f"{sheet.where(header.top)}: {quoted(name)} is always after the expiry, so it may be the "
        f"swap's length or its end: give {flags[0]} or {flags[1]}, or head it tenor or end"
    )


def _ends_across(table: QuoteTable, log: Log) -> bool:
    """Whether a matrix is by the swaps' ends: so its corner says, or it has none before expiry."""
    sheet, header = table.sheet, table.header
    corner = header.heading("expiry")
    if "end" in map(role_of, words(corner)):
        return True
    if not may_be_an_end(corner):
        return False
    cells = {
        (expiry < (years_in(column.tenor) or 0), not is_missing(sheet.cell(row, column.at)))
        for row, expiry in zip(table.rows, _years(table, header.keys[0]), strict=True)
        for column in header.values
    }
    if triangular := cells == {(True, True), (False, False)}:
        log.warn(sheet, "the columns are read as the swaps' ends, since none is before its expiry")
    return triangular


def _restating(table: QuoteTable, ends: bool) -> Iterator[int]:
    """The columns that say again what the expiry and the tenor do: a date, an end or a label."""
    header, roles = table.header, table.header.roles
    free = [k for k, name in enumerate(header.cells) if k not in header.used]
    for k in free:
        said, role = words(header.cells[k]), role_of(header.cells[k])
        if "date" in said and "start" not in said and role in ("expiry", "tenor", "time", "end"):
            yield k
        elif role in ("time", "end") and not ends and {"expiry", "tenor"} <= roles.keys():
            times = zip(_years(table, roles["expiry"]), _years(table, roles["tenor"]), strict=True)
            if _close([a + b for a, b in times], _years(table, k)):
                yield k
        elif all(map(pair, _cells(table, k))):
            yield k


def _not_needed(table: QuoteTable, vols: bool) -> Iterator[int]:
    """Other quotations of the same volatilities, and what `svlmm price` writes beside them."""
    header = table.header
    names = [heading(name) for name in header.cells]
    priced = {"forward", "annuity", "price"} <= set(names)
    for k, name in enumerate(header.cells):
        role = role_of(name)
        if role in ("vol", "value") and header.layout == "long":
            quotation = VolHints.of([name]).kind or {"bid", "ask", "mid"} & {*words(name)}
            spare = not vols or bool(quotation)
        else:
            spare = role == "status" and {*map(str.lower, _cells(table, k))} <= {"ok", ""}
        spare |= bool(readings(name)) and header.layout == "long"  # another day of a history
        if spare or (priced and (names[k] in _PRICED or (role == "status" and not vols))):
            yield k


def _vol_columns(table: QuoteTable, options: ReadingSettings, log: Log) -> list[Column]:
    sheet, header = table.sheet, table.header
    if header.layout != "long":
        named = positions(header.cells, options.vol_column or "")
        return [column for column in header.values if column.at in named] or header.values
    if options.vol_column:
        free = {k: c for k, c in enumerate(header.cells) if c and k not in header.roles.values()}
        at = named_column(sheet, free, options.vol_column)
        if header.given.get("vol", at) != at:
            raise InputError(f"{sheet.name}: --vol-column and --columns vol= differ: give one")
        return [Column(at, payer=_side_in(header.cells[at]))]
    if len(header.values) != 1 and "vol" not in header.given:
        options.columns.locate(["vol"], header.cells, sheet.where(header.top))
    if not header.values:
        numbers = [
            k for k, _ in enumerate(header.cells) if parse_number(sheet.cell(table.rows[0], k))
        ]
        way = ", or name it with --vol-column" if set(numbers) - header.used else ""
        raise NoVolatilities(
            f"{sheet.where(header.top)}: no column holds volatilities: head one normal_vol_bp{way}"
        )
    left = [c._replace(payer=_side_in(header.cells[c.at])) for c in header.values]
    if len(left) > 1 and all(readings(header.cells[column.at]) for column in left):
        date = pick_date(sheet, [header.cells[column.at] for column in left], options, log)
        left = [column for column in left if header.cells[column.at] == date]
    wanted = options.vol_type.kind if options.vol_type else "normal"
    preferences: tuple[Callable[[str], bool], ...] = (
        lambda cell: heading(cell) == "normal_vol_bp" and wanted == "normal",
        lambda cell: VolHints.of([cell]).kind == wanted,
        lambda cell: "mid" in words(cell),
    )
    for suits in preferences:
        left = [column for column in left if suits(header.cells[column.at])] or left
    if len(left) == 2 and {column.payer for column in left} == {True, False}:
        return left
    if len(left) > 1:
        names = and_more([header.cells[column.at] for column in left], 10)
        raise InputError(
            f"{sheet.where(header.top)}: several columns may hold the volatilities ({names}): "
            f"pick one with --vol-column NAME, or as in {flag_for(header, 'vol', left[0].at)}"
        )
    if len(header.values) > 1:
        log.infer(sheet, f"the volatilities are those under {quoted(header.cells[left[0].at])}")
    return left


def _side_in(name: str) -> bool | None:
    sides = {SIDES[word] for word in words(name) if word in SIDES}
    return sides.pop() if len(sides) == 1 else None
