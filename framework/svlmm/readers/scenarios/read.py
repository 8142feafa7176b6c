"""Any generator's scenarios as the table that the tests take.

A plain table, with a row for each path and time and a column for each series, goes to them batch
by batch. Every other layout goes by way of a `Pivot`.
"""

from __future__ import annotations

import contextlib
import itertools
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from ...base.errors import InputError
from ...base.progress import progress
from ...market.pillars import DiscountCurve
from ...scenarios.check.in_memory import table_of
from ...scenarios.check.table import Deflation, Rows, ScenarioTable
from ...scenarios.scenarios import Scenarios
from ...tables.dates import stated_date
from ..sources import blaming_formulas
from .account import Account
from .cells import data_rows
from .files import Part, parts, read_description, source_name
from .layout import Layout, find_layout
from .options import ScenarioOptions
from .pivot import Pivot
from .rows import Request, is_plain, pivoted_rows, plain_rows
from .series import Kind, Name, understand
from .unread import starts_as_a_bond

IN_MEMORY = 16 * 2**20  # bytes that a pivot holds before it takes a temporary file


@contextlib.contextmanager
def open_scenarios(
    source: Any, curve: DiscountCurve | None, options: ScenarioOptions
) -> Iterator[ScenarioTable]:
    """The scenarios in a file, a folder, a data frame, a mapping of columns or `Scenarios`.

    Today's `curve` settles how rates are compounded and what a step is, where the table does not.
    """
    name, account = source_name(source), Account()
    description = read_description(source, account.notes)
    if isinstance(source, Scenarios):
        yield table_of(source)
        return
    curve = curve or DiscountCurve(maturity=np.ones(1), discount_factor=np.full(1, 0.98))
    with contextlib.ExitStack() as stack:
        show = _percent_done(stack.enter_context(progress("reading, in percent", 100)))
        tables = _laid_out(parts(source, options, account), options, account)
        if (first := next(tables, None)) is None:
            raise _nothing_to_read(name, account)
        part, layout = first
        titles = (" ".join(row) for row in part.stream.head.rows[: max(layout.header.first - 1, 0)])
        options = options.dated(stated_date(titles, options.shared.date_order))
        if description:
            ours = description["options"].get("values") == "spot"
            file_settings = attrs.evolve(options.file, time_step=options.file.time_step or 1.0)
            options = attrs.evolve(options, file=file_settings, our_rates=ours)
        request = Request(name, curve, options, account)
        if part.title.alone and is_plain(part.stream.head, layout):
            reading = plain_rows(part.stream, layout, request, show)
        else:
            file = stack.enter_context(tempfile.SpooledTemporaryFile(IN_MEMORY))
            pivot = Pivot(file, options.series_claims)
            _fill(pivot, itertools.chain([first], tables), request, show)
            reading = pivoted_rows(pivot, request, lambda done: show(0.8 + 0.2 * done))
        notes: list[str] = []

        def rows() -> Iterator[Rows]:
            yield from reading.rows
            notes.extend(account.warnings())
            stack.close()  # the tests show a bar of their own

        stack.callback(reading.rows.close)
        yield ScenarioTable(
            name=name,
            maturity=reading.conventions.maturity,
            rows=rows(),
            rounding=reading.conventions.price_rounding,
            deflation=Deflation.GIVEN if reading.has_deflator else Deflation.ROLLED,
            unread_bonds=account.unread_bonds,
            description=description,
            notes=notes,
        )


def _percent_done(advance: Callable[[int], None]) -> Callable[[float], None]:
    shown = 0

    def show(done: float) -> None:
        nonlocal shown
        advance(int(100 * done) - shown)
        shown = int(100 * done)

    return show


def _laid_out(
    tables: Iterable[Part], options: ScenarioOptions, account: Account
) -> Iterator[tuple[Part, Layout]]:
    """The tables of scenarios. Among several, one that is of something else is passed over."""
    for part in tables:
        head, own = part.stream.head, Account(used=account.used)
        try:
            with blaming_formulas(head):
                layout = find_layout(head, part.title, options, own)
        except InputError as error:
            if part.title.alone:
                raise
            if _seems_to_hold_scenarios(part):
                name = part.title.written("{m}").rpartition("/")[2].strip()
                raise InputError(
                    f'{error}. If this table holds no scenarios, give --ignore "{name}"'
                ) from None
            account.pass_over(head.name, error)
        else:
            account.notes += own.notes
            account.columns += own.columns
            yield part, layout


def _seems_to_hold_scenarios(part: Part) -> bool:
    """Whether a table is one of a numbered run of files, or names deflators or particular bonds.

    A file of today's curve, with its maturities and discount factors, does neither.
    """
    headings = [cell for row in part.stream.head.rows[:1] for cell in row[:50]]
    named = understand(Name((part.title.text,)), ())
    found = [named, *(understand(Name((cell,)), ()) for cell in headings)]
    if named.kind in (Kind.OTHER, Kind.OTHER_RATE):
        return False
    is_bond = any(s.kind is Kind.BOND and s.term and s.rank == 1 for s in found[1:])
    is_bond |= bool(part.title.siblings[1:]) and part.stream.head.title == ""
    is_deflator = any(
        s.kind is Kind.NUMERAIRE or (s.kind is Kind.DEFLATOR and s.rank == 1) for s in found
    )
    return is_bond or is_deflator


def _nothing_to_read(name: str, account: Account) -> InputError:
    cause = f" The first: {account.refusals[0]}" if account.refusals else ""
    return InputError(f"{name}: none of its tables holds scenarios.{cause}")


def _fill(
    pivot: Pivot,
    tables: Iterable[tuple[Part, Layout]],
    request: Request,
    show: Callable[[float], None],
) -> None:
    before, account = 0.0, request.account
    for part, layout in tables:
        claims = request.options.series_claims
        wanted = []
        for column in layout.columns:
            series = understand(column.name, claims, column.first)
            if series.kind is Kind.OTHER and not starts_as_a_bond(series, request.curve):
                account.columns.append(repr(str(series)[:80]))
            else:
                wanted.append(column)
        try:
            for done in pivot.add(
                data_rows(part.stream, layout, wanted, account) if wanted else ()
            ):
                show(0.8 * (before + done * part.share))
        except OSError as error:
            raise InputError(
                f"{request.name}: cannot keep its numbers in the temporary folder: "
                f"{error.strerror or error}. The variable TMPDIR names another folder"
            ) from None
        before += part.share
