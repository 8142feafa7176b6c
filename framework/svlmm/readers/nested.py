"""JSON, and mappings shaped like it, as cells.

Each shape becomes the table that a person would have typed: records and columns become a long
table, `{expiry: {tenor: vol}}` a matrix, and `{offset: ...}` tables stacked under titles. Single
values beside a table become its titles. Tables under different names are different sheets.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs

from ..base.errors import InputError
from ..tables.objects import cell_text, from_rows
from ..tables.sheet import MAX_CELLS, Sheet, check_size
from ..tables.text import heading
from ..tables.tokens import is_time, pair
from .quotes.labels import strike

Rows: TypeAlias = list[tuple[str, list[Any]]]  # each row with its place in the document

_DEEPEST = 12
_MOST_SHEETS = 1000
_AXES = {
    "down": re.compile(r"(option_)?expir\w+|option_(tenors|terms|maturities)|index|rows"),
    "across": re.compile(r"((swap|underlying)_)?tenors?|swap_(terms|lengths)|columns"),
}


def from_nested(document: Any, name: str, mark: str | None) -> list[Sheet]:
    """The tables in nested mappings and lists."""
    tables, cells, walk = [], 0, _Walk(name)
    for title, rows in walk.tables(document, (), [], {}):
        tables.append((title, rows))
        cells += sum(len(row) for _, row in rows)
        check_size(name, len(rows), cells)
        if len(tables) > _MOST_SHEETS:
            raise InputError(f"{name}: it has more tables than the limit of {_MOST_SHEETS:,}")
    sheets = []
    for title, rows in tables:
        label = f"{name}#{title}" if len(tables) > 1 else name
        sheet = from_rows((row for _, row in rows), label, mark, title=title)
        places = [f"at {rows[k - 1][0]}" for k in sheet.lines]
        unread = [key for key, above in walk.unread.items() if f"{title}/".startswith(above)]
        sheets.append(attrs.evolve(sheet, places=places, unread=unread))
    return sheets


def _plain(node: Any) -> Any:
    """Arrays as lists, and `{"0": a, "1": b}`, which is how pandas writes a column, as `[a, b]`."""
    if hasattr(node, "itertuples"):
        return {"index": list(node.index), "columns": list(node.columns), "data": node.values}
    if getattr(node, "ndim", 0) or isinstance(node, tuple):
        return list(node)
    if isinstance(node, Mapping):
        counted = len(node) > 1 and all(str(key) == str(k) for k, key in enumerate(node))
        return list(node.values()) if counted else {cell_text(k): v for k, v in node.items()}
    return node


def _is_leaf(node: Any) -> bool:
    return not isinstance(node, Mapping | list | tuple) and not getattr(node, "ndim", 0)


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """A record with its smile, `{"-50": vol, ...}`, as fields of its own."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        inner = _plain(value)
        smile = isinstance(inner, dict) and all(map(_is_leaf, inner.values()))
        flat |= inner if smile and _are_offsets(list(inner)) else {key: value}
    return flat


def _are_offsets(keys: list[str]) -> bool:
    labels = [strike(key) for key in keys]
    return any(s.relative or s.unit or s.value <= 0 for s in labels if s) and all(labels)


@attrs.frozen
class _Walk:
    """`unread` has the path of each list that is in no table, and that of the mapping it is in."""

    name: str
    unread: dict[str, str] = attrs.field(factory=dict)

    def tables(
        self, node: Any, path: tuple[str, ...], titles: Rows, axes: dict[str, list[Any]]
    ) -> Iterator[tuple[str, Rows]]:
        """Each table under `node`, with its name. `axes` are lists of labels met on the way."""
        if len(path) > _DEEPEST:
            raise InputError(f"{self.name}: the JSON is nested too deeply")
        node, place = _plain(node), "/".join(path) or "the top"
        if isinstance(node, list):
            yield from self._listed(node, path, titles, axes)
            return
        if _is_leaf(node) or not node:
            return
        labelled = {
            k: v for k, v in node.items() if strike(k) or is_time(k) or pair(k) or k[:2].isdigit()
        }
        words = {key: _plain(value) for key, value in node.items() if key not in labelled}
        single = {key: value for key, value in words.items() if _is_leaf(value)}
        for key, value in words.items():  # such as "meta": {"unit": "bp"}
            if isinstance(value, dict) and all(
                _is_leaf(v) and k[:1].isalpha() and not strike(k) for k, v in value.items()
            ):
                single |= value | {key: None}
        titles = titles + [(place, [f"{k}: {v}"]) for k, v in single.items() if v is not None][:50]
        lists = {k: v for k, v in words.items() if isinstance(v, list) and all(map(_is_leaf, v))}
        deeper = {k: v for k, v in words.items() if k not in single and k not in lists}
        axes = axes | {
            a: v for k, v in lists.items() for a in _AXES if _AXES[a].fullmatch(heading(k))
        }
        if labelled or deeper or len(lists) < 2:
            above = "".join(f"{key}/" for key in path)
            for key, values in lists.items():
                if values and not any(axis.fullmatch(heading(key)) for axis in _AXES.values()):
                    self.unread[above + key] = above
        if labelled:
            yield from self._labelled(labelled, path, titles, axes)
        elif len(lists) > 1 and not deeper:
            if len({len(values) for values in lists.values()}) > 1:
                raise InputError(f"{self.name}, at {place}: the lists differ in length")
            rows = [
                (f"{place}[{k}]", list(row))
                for k, row in enumerate(zip(*lists.values(), strict=True))
            ]
            yield "/".join(path), [*titles, (place, list(lists)), *rows]
        for key, value in deeper.items():
            yield from self.tables(value, (*path, key), titles, axes)

    def _labelled(
        self, node: dict[str, Any], path: tuple[str, ...], titles: Rows, axes: dict[str, list[Any]]
    ) -> Iterator[tuple[str, Rows]]:
        """A mapping whose keys are offsets, expiries, maturities or dates."""
        title, place = "/".join(path), "".join(f"{key}/" for key in path)
        inner = {key: _plain(value) for key, value in node.items()}
        deep = any(isinstance(value, list) for value in inner.values())
        if all(map(_is_leaf, inner.values())):
            top: Rows = [(title, ["swaption", "value"])] if all(map(pair, inner)) else []
            yield title, titles + top + [(place + k, [k, value]) for k, value in inner.items()]
        elif _are_offsets(list(inner)) or (deep and all(map(strike, inner))):
            rows = list(titles)
            for key, value in inner.items():
                for _, table in self.tables(value, (*path, key), [], axes):
                    named = sum(len(row) == 1 for _, row in table[:50])
                    rows += [*table[:named], (place + key, ["offset", key]), *table[named:]]
            yield title, rows
        elif deep or not all(is_time(key) or pair(key) for key in inner):
            for key, value in inner.items():
                yield from self.tables(value, (*path, key), titles, axes)
        else:
            records: list[tuple[list[str], Any]] = [([k], v) for k, v in inner.items() if v]
            if not all(isinstance(value, dict) for _, value in records):
                raise InputError(
                    f"{self.name}, at {title or 'the top'}: the entries differ in shape"
                )
            if all(not _is_leaf(v) or v is None for _, value in records for v in value.values()):
                records = [
                    ([*keys, k], _plain(v))
                    for keys, value in records
                    for k, v in value.items()
                    if isinstance(v, Mapping)
                ]
            corner = ["expiry", "tenor"] if records and len(records[0][0]) == 2 else [""]
            places = [place + "/".join(keys) for keys, _ in records]
            yield title, titles + self._records(records, corner, places)

    def _listed(
        self, node: list[Any], path: tuple[str, ...], titles: Rows, axes: dict[str, list[Any]]
    ) -> Iterator[tuple[str, Rows]]:
        title = "/".join(path)
        items = [_plain(item) for item in node if item is not None]
        places = [f"{title}[{k}]" for k in range(len(items))]
        if items and all(isinstance(item, dict) for item in items):
            items = list(map(_flattened, items))
            if all(_is_leaf(value) for value in items[0].values()):
                yield title, titles + self._records([([], item) for item in items], [], places)
                return
            rows = list(titles)  # such as [{"offset": -50, "vols": [[...]]}, ...]
            for k, item in enumerate(items):
                for _, table in self.tables(item, (*path, str(k)), [], axes):
                    rows += table
            yield title, rows
        elif items and all(isinstance(item, list) for item in items):
            rows = list(zip(places, items, strict=True))
            if not all(_is_leaf(cell) for item in items for cell in item):
                raise InputError(
                    f"{self.name}, at {title or 'the top'}: an array of three dimensions does not "
                    "say which is which: key its matrices by strike offset"
                )
            if "down" in axes and "across" in axes:
                down, across = axes["down"], axes["across"]
                if len(items) != len(down) or any(len(item) != len(across) for item in items):
                    raise InputError(
                        f"{self.name}, at {title}: expected {len(down)} rows "
                        f"of {len(across)} values"
                    )
                rows = [(p, [label, *item]) for label, (p, item) in zip(down, rows, strict=True)]
                rows.insert(0, (title, ["", *across]))
            elif "across" in axes:
                rows.insert(0, (title, axes["across"]))
            yield title, titles + rows

    def _records(
        self, records: list[tuple[list[str], Any]], corner: list[str], places: list[str]
    ) -> Rows:
        if not records or not all(isinstance(record, dict) for _, record in records):
            return []
        names: dict[str, str] = {}  # keys that differ only in case are one column
        for _, record in records:
            for key in record:
                names.setdefault(key.lower(), key)
        check_size(self.name, len(records), min(len(records) * len(names), MAX_CELLS + 1))
        order = sorted(names, key=lambda key: is_time(key) or bool(strike(key)))
        rows: Rows = [(places[0], [*corner, *(names[key] for key in order)])]
        for place, (keys, record) in zip(places, records, strict=True):
            lower = {key.lower(): value for key, value in record.items()}
            rows.append((place, [*keys, *(lower.get(key) for key in order)]))
        return rows
