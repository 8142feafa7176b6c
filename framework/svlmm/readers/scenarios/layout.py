"""Where a table says which path, time and series each of its numbers belongs to.

Each of the three is in a column, in the headings, or in the name of the file. A path may also be
just a row. So one set of rules covers times across, maturities down, key columns and folders.
"""

from __future__ import annotations

from collections.abc import Collection

import attrs

from ...base.errors import InputError
from ...tables.binding import Place
from ...tables.headers import Header
from ...tables.sheet import Sheet
from ...tables.times import Moment
from ...tables.words import is_identifier
from ..roles import positions
from .account import Account
from .files import Title
from .head import SAMPLE, Head
from .header import PATH, TERM, find_header, heads
from .header_rows import LabelRow, label_rows, read_labels
from .keys import take_keys
from .naming import understand
from .options import IGNORE, ScenarioOptions
from .series import ACCOUNTS, Content, Name, Term
from .time_axis import no_time, time_column, time_in_title, times_across
from .unread import ignored_asset
from .words import is_number, words


@attrs.frozen(kw_only=True)
class NumberColumn:
    """A column of numbers, with what its heading or its file's name says of them."""

    position: int
    name: Name
    moment: Moment | None = None
    path: str | None = None
    first: float


@attrs.frozen(kw_only=True)
class TableLayout:
    """`path`, `time` and `term` are the positions of their columns, if the table has them.

    `keys` name a row's series, word by word. `groups` name its economy or run, each under a facet.
    The two units are those that the headings of the time and of the maturity state.
    """

    header: Header
    path: int | None
    time: int | None
    term: int | None = None
    keys: tuple[int, ...] = ()
    groups: dict[int, str] = attrs.field(factory=dict)
    columns: tuple[NumberColumn, ...]
    time_unit: str | None = None
    term_unit: str | None = None

    @property
    def labels(self) -> list[int]:
        """The positions of all the columns that say where a row's numbers belong."""
        named = (k for k in (self.path, self.time, self.term) if k is not None)
        return sorted((*named, *self.keys, *self.groups))

    def heading(self, position: int) -> str:
        return self.header.cells[position] or f"column {position + 1}"


def find_layout(
    sheet: Sheet, title: Title, options: ScenarioOptions, account: Account
) -> TableLayout:
    """The layout that the first rows of a table show."""
    if stacked := label_rows(sheet, options):
        return _under_label_rows(Head(stacked[0], title, options, account), stacked[1])
    head = Head(find_header(sheet, options), title, options, account)
    _drop_ignored(head)
    for claim in options.series_claims:
        if claim.role != IGNORE and (position := head.given(claim)) is not None:
            head.claims[position] = claim
    path, time, term = (_given_one(head, role) for role in ("path", "time", "term"))
    path = head.named(PATH) if path is None else path
    if term is None and not any(map(head.states_maturity, head.free)):
        term = head.named(TERM)
    if time is None and not any(claim.is_pattern for claim in head.options.claims("time")):
        time = time_column(head)
    file_time = None if time is not None else time_in_title(head)
    across = {} if time is not None or file_time else times_across(head)
    if time is None and not file_time and not across and not head.is_of_weights():
        raise no_time(head)
    paths = _paths_across(head) if path is None and time is not None else {}
    if path is None and not paths:
        path = _unnamed_path(head, across, has_time=time is not None)
    keys, groups = take_keys(head, path, time, term, across)
    file_path = None
    if path is None and not paths and (time is not None or keys or term is not None):
        file_path = _only_path(head, [time, term], keys) or _path_in_title(head)
    columns = [
        NumberColumn(
            position=k,
            name=across[k][0] if k in across else Name() if k in paths else head.name(k),
            moment=across[k][1] if k in across else file_time,
            path=paths.get(k, file_path),
            first=head.first(k),
        )
        for k in head.free
    ]
    if term is not None and time is not None and path is not None:
        columns = [_if_repeated(head, column, [path, time, *keys, *groups]) for column in columns]
    if not columns:
        raise InputError(
            f"{head.header.where}: no column holds deflators or bonds. The headings are "
            f"{head.listed()}"
        )
    if across:
        why = "they have no headings, and count steps" if head.is_headless() else "each is a time"
        head.report("time", Place.HEADINGS, why, across)
    if paths:
        head.report("path", Place.HEADINGS, "each names a path", paths)
    elif path is None and not file_path:
        head.report("path", Place.ROW_ORDER, "no column gives it")
    if head.title_is_used:
        why = "its number tells it from the other tables"
        head.report("time" if file_time else "path", Place.FILE_NAME, why, text=title.text)
    return TableLayout(
        header=head.header,
        time_unit=None if time is None else head.unit(head.headings[time], "time"),
        term_unit=None if term is None else head.unit(head.headings[term], "term"),
        path=path,
        time=time,
        term=term,
        keys=tuple(keys),
        groups=groups,
        columns=tuple(_titled(head, columns, vague=not keys and term is None)),
    )


def _if_repeated(head: Head, column: NumberColumn, labels: list[int]) -> NumberColumn:
    """Discount factors that are the same at every maturity are the deflator, which has none."""
    if head.kind(column.position) is not Content.DEFLATOR:
        return column
    places, values = (set(head.places(*labels, *more)) for more in ([], [column.position]))
    if len(values) == len(places) < len(head.rows):
        return attrs.evolve(column, name=column.name._replace(term=Term(0.0)))
    return column


def _under_label_rows(head: Head, rows: list[LabelRow]) -> TableLayout:
    down = "time" if any(each.field is PATH for each in rows) else "path"
    for each in rows:
        why = f"row {head.sheet.lines[each.row]} is headed so"
        head.report(each.field.name, Place.ROW, why, text=each.labels[0])
    head.found(down, 0, "no row of the header gives it")
    head.account.used.update(head.options.claims(down, *(each.field.name for each in rows)))
    columns = [
        NumberColumn(position=k, name=name, moment=at, path=path, first=head.first(k))
        for k, (name, at, path) in zip(head.free, read_labels(head, rows), strict=True)
    ]
    return TableLayout(
        header=head.header,
        path=0 if down == "path" else None,
        time=0 if down == "time" else None,
        time_unit=head.unit(head.headings[0], "time") if down == "time" else None,
        columns=tuple(_titled(head, columns, vague=False)),
    )


def _drop_ignored(head: Head) -> None:
    for claim in head.options.claims(IGNORE):
        named = [] if claim.is_pattern else positions(head.headings, claim.text)
        for position in set(named) & set(head.free):
            series = understand(head.name(head.take(position)), (), head.first(position))
            if not head.is_text(position) and (asset := ignored_asset(series)):
                head.account.unread_assets.append(asset)
            head.account.used.add(claim)


def _given_one(head: Head, role: str) -> int | None:
    found = [k for claim in head.options.claims(role) if (k := head.given(claim)) is not None]
    return head.found(role, found[0], "--columns names it") if found else None


def _paths_across(head: Head) -> dict[int, str]:
    """The paths of the columns that have headings such as `Scenario 1`."""
    found = {}
    for k in head.unclaimed():
        *stem, last = words(head.headings[k]) or ("",)
        given = any(c.found_in(head.headings[k]) for c in head.options.claims("path"))
        if given or (last and is_number(last) and heads(PATH, "".join(stem))):
            found[k] = last
    head.account.used.update(head.options.claims("path") if found else ())
    return found


def _unnamed_path(head: Head, across: Collection[int], *, has_time: bool) -> int | None:
    """A first column headed `No.` or the like; or, in a matrix, one that never repeats."""
    first = next((k for k in head.unclaimed() if k in across or len({*head.cells(k)}) > 1), None)
    if first is None or first in across:
        return None
    cells = head.cells(first)
    labels = len(set(cells)) == len(cells) and (head.is_text(first) or head.counts(first))
    numbers = is_identifier(head.headings[first]) and len(set(cells)) < len(cells)
    if not (numbers or (labels and not has_time)):
        return None
    if head.headings[first]:
        head.account.note("path-inferred", f"{head.headings[first]!r} is read as the path")
    return head.found("path", first, "it comes first, and its cells tell the paths apart")


def _only_path(head: Head, labels: list[int | None], keys: list[int]) -> str | None:
    """A lone table with a deflator that never repeats a time is a certainty equivalent."""
    if not head.title.alone or head.repeats(*labels, *keys) or len(head.rows) == SAMPLE:
        return None
    names = [*map(head.name, head.free), *map(Name, set(head.places(*keys)))]
    if not any(understand(name, head.options.series_claims).kind in ACCOUNTS for name in names):
        return None
    head.report("path", Place.DEFAULT, "no time is repeated, so there is one")
    return "1"


def _path_in_title(head: Head) -> str:
    if head.title.siblings[1:] and head.title.number and not head.title_is_used:
        head.title_is_used = True
        return head.title.number[0]
    raise InputError(
        f"{head.header.where}: no column gives the path: give --columns path=HEADING, or a "
        f'pattern such as "path={{m}}" if the paths run across. '
        f"The headings are {head.listed()}"
    )


def _titled(head: Head, columns: list[NumberColumn], *, vague: bool) -> list[NumberColumn]:
    """The columns with their file's name, where that can say what they hold."""
    title = head.title
    number = "" if head.title_is_used or not title.number else title.number[0]
    text = title.written("" if number[:4].isdecimal() and number[3:] else number)  # not a year
    if title.alone:
        named = understand(Name(title=text), ())
        is_plain = named.kind in ACCOUNTS or (named.kind is Content.BOND and named.term)
        if not (vague and is_plain) or any(c.name.cells or c.name.claim for c in columns):
            return columns
    shown = title.starred if head.title_is_used else title.text
    return [attrs.evolve(c, name=c.name._replace(title=text, shown=shown)) for c in columns]
