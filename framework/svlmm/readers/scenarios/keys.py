"""The columns of a table that name a row's series, or its economy, rating or run."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ...base.errors import InputError
from ...tables.binding import Place
from ...tables.text import heading, parse_number, quoted
from ...tables.words import is_remark
from ..vocabulary import does_not_matter
from .head import Head
from .header import GROUP, PATH, SERIES, heads
from .naming import understand
from .series import ACCOUNTS, CURRENCY, RATING, Content, Name, tags_of
from .unread import note_unread
from .words import bare, currency_in

_FLAGS = {"true", "false", "yes", "no", "y", "n"}
_FEW_SETS = 10
_NO_TERM = {"", "0", "-1"}


def take_keys(
    head: Head, path: int | None, time: int | None, term: int | None, across: Collection[int]
) -> tuple[list[int], dict[int, str]]:
    """Take the columns that name a series or a group, and those of text that do neither."""
    keys, groups = list[int](), dict[int, str]()
    paths = [""] * len(head.rows) if path is None else head.cells(path)
    repeats = head.repeats(path, time, term) or (path is None and time is None)
    # With times across, a row with no maturity is a series apart, which some column must name.
    repeats |= bool(across) and term is not None and not _NO_TERM.isdisjoint(head.cells(term))
    over_time = bool(across) or len(set(head.places(time))) > 1
    selected = {bare(text.partition("=")[0]) for text in head.options.selections if "=" in text}
    candidates = [k for k in head.unclaimed() if k not in across]
    texts = [k for k in candidates if head.is_text(k)]
    # Columns of text come first: once they tell the rows apart, a column of codes has no job.
    for k in dict.fromkeys([*texts, *candidates]):
        text, is_text = head.headings[k], k in texts
        is_group = heads(GROUP, text) or heads(PATH, text)
        is_group |= is_text and is_remark(text) and all(map(currency_in, set(head.cells(k))))
        if not across and _holds_numbers(head, k):
            continue
        if bare(text) in selected:
            use = "group"
        elif is_text and is_remark(text) and len(texts) > 1 and not is_group:
            use = ""
        elif not is_group and _names_a_set(head, k, paths, over_time=over_time):
            use = "group"
            if len(set(head.cells(k))) == 1:
                _unread(head, k)
        elif is_group or is_text or (across and head.kind(k) is not Content.WEIGHT):
            needed = repeats and (is_text or not keys or head.repeats(path, time, term, *keys))
            use = _use_of(head, k, paths, is_group=is_group, repeats=needed)
        elif any(head.headings) and does_not_matter(text, head.cells(k)):
            use = ""
        else:
            continue
        head.take(k)
        if use == "key":
            keys.append(k)
        elif use == "group":
            groups[k] = facet_of(text, head.cells(k))
        else:
            _unread(head, k)
    if keys:
        head.report("series", Place.COLUMN, "the labels there tell a path's rows apart", keys)
    if groups:
        head.report("set", Place.COLUMN, "the labels there name an economy or a run", groups)
    return keys, groups


def _names_a_set(head: Head, position: int, paths: list[str], *, over_time: bool) -> bool:
    """Whether numbers under an unknown heading stay the same along each path, and paths share them.

    `over_time` means that the first rows show several times. Fractions that differ from path to
    path may be weights, and without them every mean would be wrong.
    """
    text, cells = head.headings[position], head.cells(position)
    kind = understand(head.name(position), head.options.series_claims).kind
    if kind not in (Content.UNKNOWN, Content.UNNAMED) or head.is_text(position) or not all(paths):
        return False
    distinct, count = set(cells), len(set(paths))
    if len(set(zip(paths, cells, strict=True))) > count or "" in distinct:
        return False
    numbers = [found[0] for cell in distinct if (found := parse_number(cell, head.sheet.decimal))]
    whole = not any(number % 1 for number in numbers)
    if over_time and not whole and len(numbers) > 2 and min(numbers) >= 0:
        shown = text or position + 1
        raise InputError(
            f"{head.header.where}: {quoted(text)} has one number for each path. If these are "
            f'weights, give --columns "path-weight={shown}"; if they name runs, --select '
            f'"{shown}={cells[0]}"; and otherwise --ignore "{shown}"'
        )
    if len(distinct) == 1:  # the other sets may begin further down
        return over_time and whole
    return 2 * len(distinct) <= count and (over_time or (whole and len(distinct) <= _FEW_SETS))


def _use_of(head: Head, position: int, paths: list[str], *, is_group: bool, repeats: bool) -> str:
    """Whether a column is a "key", a "group" or neither.

    `repeats` means that the path, the time and the maturity do not tell the rows apart.
    """
    text, cells = head.headings[position], head.cells(position)
    distinct, pairs = set(cells), set(zip(paths, cells, strict=True))
    per_path = len(pairs) == len(set(paths))
    if per_path and len(pairs) == len(distinct) > 2 and not repeats:
        return ""  # another name for the path
    if is_group:
        return "group"
    if not head.is_text(position):
        counts = all(cell.lstrip("-").isdecimal() or not cell for cell in distinct)
        return "group" if counts and (per_path or repeats) and len(distinct) < len(cells) else ""
    if heads(SERIES, text) or (repeats and not per_path):
        return "key"
    if not per_path or is_remark(text) or {cell.lower() for cell in distinct} <= _FLAGS:
        return ""
    kinds = {understand(Name((cell,)), head.options.series_claims).kind for cell in distinct}
    return "key" if kinds & {*ACCOUNTS, Content.BOND, Content.OTHER} else "group"


def _holds_numbers(head: Head, position: int) -> bool:
    """Whether a heading is plainly that of a series under test, whatever its cells hold."""
    series = understand(head.name(position), head.options.series_claims)
    is_other = series.rank < 2 and series.kind in (*ACCOUNTS, Content.WEIGHT)
    return is_other or head.states_maturity(position)


def _unread(head: Head, position: int) -> None:
    if not does_not_matter(head.headings[position], head.cells(position)):
        head.account.columns.append(quoted(head.headings[position] or f"column {position + 1}"))
        if not head.is_text(position):
            note_unread(head.headings[position], head.account, "in a column that is not read")


def facet_of(text: str, cells: Sequence[str]) -> str:
    facets = {tag.facet for cell in set(cells) for tag in tags_of(cell, "")}
    is_rating = "rating" in bare(text) or "credit" in bare(text) or RATING in facets
    return RATING if is_rating and CURRENCY not in facets else heading(text) or "column"
