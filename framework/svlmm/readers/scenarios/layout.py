"""Where a table says which path, time and series each of its numbers belongs to.

Each of the three is in a column, in the headings, or in the name of the file. A path may also be
just a row. So one set of rules covers times across, maturities down, key columns and folders.
"""

from __future__ import annotations

from collections.abc import Collection

import attrs

from ...base.errors import InputError
from ...tables.sheet import Sheet
from ..roles import positions
from ..vocabulary import is_identifier
from .account import Account
from .clock import Moment
from .files import Title
from .head import Head
from .header import PATHS, TERM, Header, rank_among
from .keys import take_keys
from .options import IGNORE, ScenarioOptions
from .series import ACCOUNTS, Kind, Name, understand
from .time_axis import no_time, time_column, time_in_title, times_across
from .words import is_number, words


@attrs.frozen(kw_only=True)
class Column:
    """A column of numbers, with what its heading or its file's name says of them."""

    position: int
    name: Name
    moment: Moment | None = None
    path: str | None = None
    first: float


@attrs.frozen(kw_only=True)
class Layout:
    """`path`, `time` and `term` are the positions of their columns, if the table has them.

    `keys` name a row's series, word by word. `groups` name its economy or run, each under a facet.
    """

    header: Header
    path: int | None
    time: int | None
    term: int | None
    keys: tuple[int, ...]
    groups: dict[int, str]
    columns: tuple[Column, ...]

    @property
    def labels(self) -> list[int]:
        """The positions of all the columns that say where a row's numbers belong."""
        named = (k for k in (self.path, self.time, self.term) if k is not None)
        return sorted((*named, *self.keys, *self.groups))

    def heading(self, position: int) -> str:
        return self.header.headings[position] or f"column {position + 1}"


def find_layout(sheet: Sheet, title: Title, options: ScenarioOptions, account: Account) -> Layout:
    """The layout that the first rows of a table show."""
    head = Head(sheet, title, options, account)
    _drop_ignored(head)
    for claim in head.options.claims("deflator", "numeraire", "bond", "spot", "path-weight"):
        if (position := head.given(claim)) is not None:
            head.claims[position] = claim
    path, time, term = (_given_one(head, role) for role in ("path", "time", "term"))
    path = head.named(PATHS, "path") if path is None else path
    if term is None and not any(map(head.states_maturity, head.free)):
        term = head.named([TERM], "term")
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
        file_path = _path_in_title(head)
    columns = [
        Column(
            position=k,
            name=across[k][0] if k in across else Name() if k in paths else head.name(k),
            moment=across[k][1] if k in across else file_time,
            path=paths.get(k, file_path),
            first=head.first(k),
        )
        for k in head.free
    ]
    if not columns:
        raise InputError(
            f"{head.header.where}: no column holds deflators or bonds. The headings are "
            f"{head.listed()}"
        )
    return Layout(
        header=head.header,
        path=path,
        time=time,
        term=term,
        keys=tuple(keys),
        groups=groups,
        columns=tuple(_titled(head, columns, vague=not keys and term is None)),
    )


def _drop_ignored(head: Head) -> None:
    for claim in head.options.claims(IGNORE):
        named = [] if claim.is_pattern else positions(head.headings, claim.text)
        for position in set(named) & set(head.free):
            head.take(position)
            head.account.used.add(claim)


def _given_one(head: Head, role: str) -> int | None:
    found = [k for claim in head.options.claims(role) if (k := head.given(claim)) is not None]
    return head.take(found[0]) if found else None


def _paths_across(head: Head) -> dict[int, str]:
    """The paths of the columns that have headings such as `Scenario 1`."""
    found = {}
    for k in head.unclaimed():
        *stem, last = words(head.headings[k]) or ("",)
        given = any(c.found_in(head.headings[k]) for c in head.options.claims("path"))
        if given or (last and is_number(last) and rank_among(PATHS, "".join(stem)) is not None):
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
        head.account.notes.append(f"{head.headings[first]!r} is read as the path")
    return head.take(first)


def _path_in_title(head: Head) -> str:
    if head.title.siblings[1:] and head.title.number and not head.title_is_used:
        head.title_is_used = True
        return head.title.number[0]
    raise InputError(
        f"{head.header.where}: no column gives the path: give --columns path=HEADING, or a "
        f'pattern such as "path={{m}}" if the paths run across. '
        f"The headings are {head.listed()}"
    )


def _titled(head: Head, columns: list[Column], *, vague: bool) -> list[Column]:
    """The columns with their file's name, where that can say what they hold."""
    title = head.title
    number = "" if head.title_is_used or not title.number else title.number[0]
    text = title.written("" if number[:4].isdecimal() and number[3:] else number)  # not a year
    if title.alone:
        named = understand(Name(title=text), ())
        is_plain = named.kind in ACCOUNTS or (named.kind is Kind.BOND and named.term)
        if not (vague and is_plain) or any(c.name.cells or c.name.claim for c in columns):
            return columns
    return [attrs.evolve(column, name=column.name._replace(title=text)) for column in columns]
