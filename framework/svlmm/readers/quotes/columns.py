"""Settling a table's fields once all its rows and titles are known."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import attrs

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.binding import Found, Place
from ...tables.dates import readings
from ...tables.text import SCALES, heading, parse_number, quoted
from ...tables.tokens import pair, period, years_in
from ...tables.words import is_identifier, time_unit_in, unit_in, words
from ..log import Log
from ..roles import QUOTE_ROLES, flag_for, positions
from ..series import named_column, pick_date
from ..settings import ReadingSettings
from .headings import is_market_vol, may_be_an_end, role_of
from .hints import VolHints
from .labels import side_in, strike
from .orientation import oriented
from .schema import FIELDS, STRIKES, TIMES, VALUE, column_of, moved, without
from .table import NoVolatilities, QuoteTable
from .titles import title_strike, title_time

_SAME_YEARS = 0.02  # a label beside the years to a date, which differ by days
_SAME_DAYS = 7
# The fields that a role of --columns may have become. A matrix's rows are expiries at first.
_ALSO_BOUND_AS = {"vol": [VALUE], "expiry": ["swaption"], "tenor": ["expiry"]}
_ABSOLUTE = {"absolute", "abs", "fixed"}
_RELATIVE = {"relative", "rel", "offset", "spread", "moneyness"}
# What `svlmm price` writes besides the swaptions and their volatilities.
_PRICED = {"forward", "annuity", "price", "price_error", "price_low", "price_high"}
_PRICED |= {"error_bp", "bias_bp", "normal_vol_low_bp", "normal_vol_high_bp"}


def settled(table: QuoteTable, wanted: str, options: ReadingSettings, log: Log) -> QuoteTable:
    """The table with one place for each field.

    `wanted` is what its values are: "vols", "weights", "shifts", "prices", or none for "swaptions".
    """
    _account_for_flags(table, wanted, options, log)
    header, names = table.binding.header, list(without(table.binding, VALUE).found)
    if header.top == header.first and "expiry" not in table.given and len(names) > 1:
        text = f"it has no header, so its first columns are taken as {', '.join(names)}"
        log.warn(table.sheet, text, "no-header")
    if table.is_matrix:
        table = oriented(table, options, log)
    else:
        table = _with_ends(_with_strike_type(_without_twins(table)), log)
    table = _with_titles(table)
    if table.is_long:
        table = _with_value_column(table, wanted, options, log)
    elif wanted == "vols" and (named := positions(table.headings, options.vol_column or "")):
        columns = {k: label for k, label in table.binding[VALUE].columns.items() if k in named}
        table = _with_values(table, columns, "--vol-column names it") if columns else table
    return table.rebound(table.binding, [*_restating(table), *_not_needed(table, wanted)])


def _account_for_flags(table: QuoteTable, wanted: str, options: ReadingSettings, log: Log) -> None:
    for role, (text, *_) in options.columns.among(QUOTE_ROLES).items():
        flag = f"--columns {role}={text}"
        if table.given.get(role) in table.binding.columns(role, *_ALSO_BOUND_AS.get(role, ())):
            log.obey(flag)
            continue
        if wanted not in ("vols", "swaptions"):  # then it is for the market's quotes to refuse
            continue
        try:
            options.columns.locate([role], table.headings, table.where)
        except InputError as error:
            log.contradict(flag, str(error))
        else:
            log.contradict(flag, f"{table.where}: {flag} does not suit this table: leave it out")


def _years(table: QuoteTable, column: int) -> list[float]:
    """A column of times in years, as far as its heading tells. What is no time is NaN."""
    unit, cells = time_unit_in(table.headings[column]), table.cells(column)
    found = {cell: years_in(cell, unit, table.sheet.decimal) for cell in set(cells)}
    return [math.nan if (years := found[cell]) is None else years for cell in cells]


def _close(first: list[float], second: list[float]) -> bool:
    return all(abs(a - b) <= _SAME_YEARS + a / 1000 for a, b in zip(first, second, strict=True))


def _without_twins(table: QuoteTable) -> QuoteTable:
    """Two columns with the same claim to a field are no conflict if they agree."""
    for name in ("expiry", "tenor", "offset", "strike", "shift", "weight"):
        bound = column_of(table.binding, name)
        if bound is None or name in table.given or role_of(table.headings[bound]) != name:
            continue
        free = [c for c in table.binding.header.columns if c.at not in table.used - {bound}]
        ranks = FIELDS[name].ranks(c for c in free if c.at not in table.given.values())
        twins = [k for k, rank in ranks.items() if rank == ranks[bound]]
        if name in TIMES:  # labels are exact
            first = next((k for k in twins if period(table.cells(k)[0]) is not None), bound)
        else:
            first = next((k for k in twins if unit_in(table.headings[k])), bound)
        for other in twins:
            if other != first and not _agree(table, name, first, other):
                names = " and ".join(quoted(table.headings[k]) for k in (first, other))
                flags = " or ".join(flag_for(table.headings, name, k) for k in (first, other))
                raise InputError(
                    f"{table.where}: two columns give the {name}, and differ ({names}): give "
                    f"{flags}, or remove one"
                )
        found = attrs.evolve(table.binding[name], columns={first: table.headings[first]})
        table = table.rebound(table.binding.with_found(found), twins)
    return table


def _agree(table: QuoteTable, name: str, first: int, second: int) -> bool:
    pairs = set(zip(table.cells(first), table.cells(second), strict=True))
    if all(a == b for a, b in pairs):
        return True
    if name in TIMES:
        years = _years(table, first)
        in_months = [months / 12 for months in _years(table, second)]
        dated = all(_same_week(a, b) for a, b in pairs)
        return dated or _close(years, _years(table, second)) or _close(years, in_months)
    units = [unit_in(table.headings[k]) for k in (first, second)]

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


def _with_strike_type(table: QuoteTable) -> QuoteTable:
    """Follow a column that says whether the strikes beside it are absolute or relative."""
    binding, column = table.binding, column_of(table.binding, "strike")
    at = next((k for k, name in enumerate(table.headings) if role_of(name) == "strike_type"), None)
    if at is None or column is None or "strike" in table.given or "offset" in binding:
        return table
    said = {word for cell in set(table.cells(at)) for word in words(cell)}
    absolute, relative = said & _ABSOLUTE, said & _RELATIVE
    if absolute and relative:
        raise InputError(
            f"{table.where}: {quoted(table.headings[at])} makes some strikes rates and others "
            "offsets: put them in two columns, headed strike and offset"
        )
    if not (absolute or relative):
        return table
    field = "strike" if absolute else "offset"
    table = attrs.evolve(table, given=table.given | {field: column})
    why = f"{quoted(table.headings[at])} says so"
    return table.rebound(moved(binding, "strike", field, why), [at])


def _with_ends(table: QuoteTable, log: Log) -> QuoteTable:
    """The table with its tenors as the swaps' ends, if they count from today."""
    binding, name = table.binding, table.heading("tenor")
    first, second = column_of(binding, "expiry"), column_of(binding, "tenor")
    if first is None or second is None:
        return table
    if readings(table.sheet.cell(table.rows[0], second)):
        return table.rebound(moved(binding, "tenor", "end", "it holds dates"))
    if "tenor" in table.given or not may_be_an_end(name):
        return table
    lengths = [b - a for a, b in zip(_years(table, first), _years(table, second), strict=True)]
    if not all(length > 0 for length in lengths):
        return table
    for k, other in enumerate(table.headings):
        if k not in table.used and not is_identifier(other) and _close(lengths, _years(table, k)):
            why = f"{quoted(other)} is that less the expiry"
            log.infer(table.sheet, f"{quoted(name)} is the swap's end, since {why}")
            return table.rebound(moved(binding, "tenor", "end", why), [k])
    flags = " or ".join(flag_for(table.headings, role, second) for role in ("tenor", "end"))
    raise InputError(
        f"{table.where}: {quoted(name)} is always after the expiry, so it may be the swap's length "
        f"or its end: give {flags}, or head it tenor or end"
    )


def _with_titles(table: QuoteTable) -> QuoteTable:
    """The table with the time and the strike that only its titles give."""
    binding = table.binding
    for name, places in (("expiry", ["expiry"]), ("tenor", ["tenor", "end"])):
        if table.is_long or binding.columns("swaption", *places):
            continue
        text = title_time(name, [*reversed(table.above), *table.general])
        if not text:
            raise InputError(
                f"{table.sheet.name}: the smiles have no {name}: add a column named {name}, or a "
                f"title such as '{name} 10Y'"
            )
        binding = binding.with_found(Found(name, Place.TITLE, "it names one", text=text))
    if not binding.columns(*STRIKES):
        if text := title_strike(table, table.above):
            binding = binding.with_found(Found("strike", Place.TITLE, "it names one", text=text))
        elif text := title_strike(table, [table.sheet.title]):
            binding = binding.with_found(Found("strike", Place.SHEET_NAME, "it is one", text=text))
    return table.rebound(binding)


def _with_values(table: QuoteTable, columns: dict[int, str], why: str) -> QuoteTable:
    return table.rebound(table.binding.with_found(Found(VALUE, Place.COLUMN, why, columns)))


def _with_value_column(
    table: QuoteTable, wanted: str, options: ReadingSettings, log: Log
) -> QuoteTable:
    """A long table with the one column of what is wanted, or one for each side."""
    binding, field = table.binding, wanted.removesuffix("s")
    if wanted in ("swaptions", "prices"):
        return table.rebound(without(binding, VALUE))
    if field in binding:
        return table.rebound(moved(binding, field, VALUE))
    if options.vol_column and wanted == "vols":
        taken = set(without(binding, VALUE).columns(*binding.found))
        free = {k: name for k, name in enumerate(table.headings) if name and k not in taken}
        at = named_column(table.sheet, free, options.vol_column)
        if table.given.get("vol", at) != at:
            raise InputError(
                f"{table.sheet.name}: --vol-column and --columns vol= differ: give one"
            )
        return _with_values(table, {at: table.headings[at]}, "--vol-column names it")
    left = dict(binding[VALUE].columns) if VALUE in binding else {}
    if "vol" not in table.given:
        left = _quoted_vols(table, left)
        if len(left) != 1:
            options.columns.locate(["vol"], table.headings, table.where)
    if not left:
        numbers = {
            k for k, cell in enumerate(table.sheet.rows[table.rows[0]]) if parse_number(cell)
        }
        way = ", or name it with --vol-column" if numbers - table.used else ""
        raise NoVolatilities(
            f"{table.where}: no column holds volatilities: head one normal_vol_bp{way}"
        )
    if len(left) == 1:
        return _with_values(table, left, binding[VALUE].why)
    return _with_values(table, *_preferred(table, left, options, log))


def _quoted_vols(table: QuoteTable, columns: dict[int, str]) -> dict[int, str]:
    """Beside a model's parameters, a plain `Sigma` or `Vol` is one of them."""
    parameters = [name for name in table.headings if role_of(name) == "parameter"]
    if not parameters or (columns and len(parameters) == 1 and "beta" in words(parameters[0])):
        return columns
    if quotes := {k: name for k, name in columns.items() if is_market_vol(name)}:
        return quotes
    raise NoVolatilities(
        f"{table.where}: it holds a model's parameters ({and_more(parameters, 4)}), which are not "
        "read: give the volatilities that the model was fitted to, or name their column with "
        "--vol-column"
    )


def _preferred(
    table: QuoteTable, left: dict[int, str], options: ReadingSettings, log: Log
) -> tuple[dict[int, str], str]:
    """Of several columns of volatilities, the one to read, or one for each side; and why."""
    kind = options.vol_type.kind if options.vol_type else "normal"
    is_history = all(map(readings, left.values()))
    date = pick_date(table.sheet, left.values(), options, log) if is_history else None
    preferences: dict[str, Callable[[str], bool]] = {
        "it is headed by the market's date": lambda name: name == date,
        "it has the clean layout's heading": lambda name: (
            kind == "normal" and heading(name) == "normal_vol_bp"
        ),
        f"it is {kind}": lambda name: VolHints.of([name]).kind == kind,
        "it is the mid": lambda name: "mid" in words(name),
    }
    for why, suits in preferences.items():
        left = {k: name for k, name in left.items() if suits(name)} or left
        if len(left) == 1:
            log.infer(table.sheet, f"the volatilities are those under {quoted(*left.values())}")
            return left, why
    if len(left) == 2 and set(map(side_in, left.values())) == {True, False}:
        return left, "they are headed by their sides"
    raise InputError(
        f"{table.where}: several columns may hold the volatilities "
        f"({and_more(list(left.values()), 10)}): pick one with --vol-column NAME, or as in "
        f"{flag_for(table.headings, 'vol', min(left))}"
    )


def _restating(table: QuoteTable) -> Iterator[int]:
    """The columns that say again what the expiry and the tenor do: a date, an end or a label."""
    times, used = [column_of(table.binding, name) for name in ("expiry", "tenor")], table.used
    for k, name in enumerate(table.headings):
        said, role = words(name), role_of(name)
        if k in used:
            continue
        if "date" in said and "start" not in said and role in ("expiry", "tenor", "time", "end"):
            yield k
        elif role in ("time", "end") and times[0] is not None and times[1] is not None:
            both = zip(_years(table, times[0]), _years(table, times[1]), strict=True)
            if _close([a + b for a, b in both], _years(table, k)):
                yield k
        elif all(pair(table.sheet.cell(row, k)) for row in table.rows):
            yield k


def _not_needed(table: QuoteTable, wanted: str) -> Iterator[int]:
    """Other quotations of the same volatilities, and what `svlmm price` writes beside them."""
    names = [heading(name) for name in table.headings]
    is_priced = {"forward", "annuity", "price"} <= set(names)
    for k, name in enumerate(table.headings):
        role = role_of(name)
        if role == "status":
            spare = {*map(str.lower, table.cells(k))} <= {"ok", ""}
            spare = spare or (is_priced and wanted != "vols")
        elif role in ("vol", "value") and table.is_long and wanted != "prices":
            quotation = VolHints.of([name]).kind or {"bid", "ask", "mid"} & {*words(name)}
            spare = wanted != "vols" or bool(quotation)
        else:
            spare = table.is_long and bool(readings(name))  # another day of a history
        if spare or (is_priced and names[k] in _PRICED):
            yield k
