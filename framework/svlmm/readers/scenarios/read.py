"""Any generator's scenarios as the table that the tests take.

A plain table, with a row for each path and time and a column for each series, goes to them batch
by batch. Every other layout goes by way of a `Pivot`.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from ...base.errors import InputError
from ...base.progress import progress
from ...market.pillars import DiscountCurve
from ...scenarios.check.in_memory import table_of
from ...scenarios.check.store import spill_file
from ...scenarios.check.table import Deflation, Rows, ScenarioTable
from ...scenarios.scenarios import Scenarios
from ...tables.dates import stated_date
from ..sources import blaming_formulas
from .account import Account
from .cells import data_rows
from .choice import Choice
from .files import SourceTable, read_description, source_name, source_tables
from .layout import TableLayout, find_layout
from .naming import VAGUE_DEFLATOR, understand
from .options import ScenarioOptions
from .pivot import Pivot
from .pivoted import pivoted_rows
from .rows import ReadingJob, is_plain, plain_rows
from .series import Content, Name
from .series_found import series_found
from .unread import note_unread, starts_as_a_bond

_FILLING = 0.8  # the share of a pivot's work that is done once it is full


@contextlib.contextmanager
def open_scenarios(
    source: Any, curve: DiscountCurve | None, options: ScenarioOptions
) -> Iterator[ScenarioTable]:
    """The scenarios in a file, a folder, a data frame, a mapping of columns or `Scenarios`.

    Today's `curve` settles how rates are compounded and what a step is, where the table does not.
    """
    if isinstance(source, Scenarios) and not options.claims():
        yield table_of(source)
        return
    name, account = source_name(source), Account()
    description = read_description(source, account)
    if isinstance(source, Scenarios):
        source, description = source.columns(), table_of(source).description
    with contextlib.ExitStack() as stack:
        show = _percent_done(stack.enter_context(progress("reading, in percent", 100)))
        tables = _laid_out(source_tables(source, options, account), options, account)
        if (first := next(tables, None)) is None:
            cause = f" The first: {account.refusals[0]}" if account.refusals else ""
            raise InputError(f"{name}: none of its tables holds scenarios.{cause}")
        table, layout = first
        head = table.stream.head
        titles = (" ".join(row) for row in head.rows[: layout.header.top])
        options = options.dated(stated_date(titles, options.shared.date_order))
        if description:
            file = attrs.evolve(options.file, time_step=options.file.time_step or 1.0)
            ours = description["options"].get("values") == "spot"
            options = attrs.evolve(options, file=file, our_rates=ours)
        job = ReadingJob(name, curve, options, account)
        if table.title.alone and is_plain(head, layout):
            choice, conventions, rows = plain_rows(table.stream, layout, job, show)
        else:
            pivot = Pivot(stack.enter_context(spill_file(name)), options.series_claims)
            _fill(pivot, itertools.chain([first], tables), job, show)
            choice, conventions, rows = pivoted_rows(
                pivot, job, lambda done: show(_FILLING + (1 - _FILLING) * done)
            )
        notes: list[str] = []

        def all_rows() -> Iterator[Rows]:
            yield from rows
            notes.extend(account.warnings())
            stack.close()  # the tests show a bar of their own

        stack.callback(rows.close)
        yield ScenarioTable(
            name=name,
            maturity=conventions.bonds.maturity,
            rows=all_rows(),
            rounding=conventions.price_rounding,
            deflation=choice.deflation,
            vague_deflator=_vague_deflator(choice) if conventions.account is None else None,
            assets=choice.others.assets,
            real_maturity=conventions.real_bonds.maturity,
            real_rounding=conventions.real_bonds.price_rounding,
            unread_bonds=account.unread_bonds,
            unread_assets=list(dict.fromkeys(account.unread_assets)),
            description=description,
            binding=[*account.found, *series_found(choice, layout if table.title.alone else None)],
            notes=notes,
        )


def _vague_deflator(choice: Choice) -> str | None:
    if choice.deflation is not Deflation.GIVEN:
        return None
    series = choice.deflator[0]
    return (
        series.pattern()
        if series.rank == VAGUE_DEFLATOR or series.kind is Content.UNNAMED
        else None
    )


def _percent_done(advance: Callable[[int], None]) -> Callable[[float], None]:
    shown = 0

    def show(done: float) -> None:
        nonlocal shown
        advance(int(100 * done) - shown)
        shown = int(100 * done)

    return show


def _laid_out(
    tables: Iterable[SourceTable], options: ScenarioOptions, account: Account
) -> Iterator[tuple[SourceTable, TableLayout]]:
    """The tables of scenarios. Among several, one that is of something else is passed over."""
    for table in tables:
        head, own = table.stream.head, Account(used=account.used)
        try:
            with blaming_formulas(head):
                layout = find_layout(head, table.title, options, own)
        except InputError as error:
            if table.title.alone:
                raise
            if _seems_to_hold_scenarios(table):
                raise InputError(
                    f"{error}. If this table holds no scenarios, give "
                    f'--ignore "{table.title.pattern}"'
                ) from None
            account.pass_over(head.name, error)
            note_unread(table.title.text, account)
        else:
            account.take_in(own)
            yield table, layout


def _seems_to_hold_scenarios(table: SourceTable) -> bool:
    """Whether a table is one of a numbered run of files, or names deflators or particular bonds.

    A file of today's curve, with its maturities and discount factors, does neither.
    """
    head, named = table.stream.head, understand(Name((table.title.text,)), ())
    if named.kind in (Content.OTHER, Content.OTHER_RATE):
        return False
    headed = [understand(Name((cell,)), ()) for cell in head.rows[0][:50]]
    is_bond = any(s.kind is Content.BOND and s.term and s.rank == 1 for s in headed)
    is_deflator = any(
        s.kind is Content.NUMERAIRE or (s.kind is Content.DEFLATOR and s.rank == 1)
        for s in (named, *headed)
    )
    return is_bond or is_deflator or (len(table.title.siblings) > 1 and not head.title)


def _fill(
    pivot: Pivot,
    tables: Iterable[tuple[SourceTable, TableLayout]],
    job: ReadingJob,
    show: Callable[[float], None],
) -> None:
    """A column that is plainly of nothing that could be tested is not even parsed."""
    before, account = 0.0, job.account
    for table, layout in tables:
        claims, wanted = job.options.series_claims, {}
        for column in layout.columns:
            if column.name not in wanted:
                series = understand(column.name, claims, column.first)
                idle = series.kind is Content.OTHER and not series.asset and layout.term is None
                wanted[column.name] = not idle or starts_as_a_bond(series, job.curve)
                if not wanted[column.name]:
                    account.columns.append(repr(str(series)[:80]))
        columns = [column for column in layout.columns if wanted[column.name]]
        for done in pivot.add(data_rows(table.stream, layout, columns, account) if columns else ()):
            show(_FILLING * (before + done * table.share))
        before += table.share
