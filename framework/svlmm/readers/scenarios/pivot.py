"""Numbers that come in any order, given back as whole rows: a path's deflator and bonds at a time.

A row's numbers may lie in many rows of a table, or in many files. So they are put aside in
binary, in memory while they are few and then in a temporary file, and fetched by ranges of paths.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import IO, Any, NamedTuple, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import InputError
from ...model.curve import MAX_PERIODS
from ...tables.text import parse_number
from ...tables.times import Moment
from .asset_names import Part
from .cells import DataRows
from .naming import understand
from .options import Claim
from .series import Content, Name, Series
from .weights import PathWeights

H = TypeVar("H", bound=Hashable)

RANGE_CELLS = 1_000_000  # fetched at a time
MAX_SERIES = 100_000
_BUCKET = 32  # paths, the fewest that are fetched together
_KEPT = (
    Content.DEFLATOR,
    Content.NUMERAIRE,
    Content.UNNAMED,
    Content.BOND,
    Content.WEIGHT,
    Content.VARIANCE,
)
_FIELDS = (("line", "u4"), ("path", "i4"), ("time", "i4"), ("name", "i4"))


class _Piece(NamedTuple):
    """Records in the file, sorted by path: those of `buckets[k]` start at `starts[k]`.

    A number's series is `series[record's name, names[column]]`, and its time is the record's or,
    where that is -1, `times[column]`.
    """

    table: int
    offset: int
    dtype: np.dtype[Any]
    buckets: NDArray[np.int32]
    starts: NDArray[np.int32]
    series: NDArray[np.int32]
    names: Ints
    times: Ints


class _Cells(NamedTuple):
    """Values with their places in a flattened `PivotBlock`, all of one shape."""

    place: Ints
    origin: Ints
    value: Floats
    series: Ints


class PivotBlock(NamedTuple):
    """`values` and `origin` have the shape (slots, paths, times). An origin is a table's number
    times 2^32 plus a row's, or 0 where the tables have no such value.
    """

    first: int
    values: Floats
    origin: Ints


@attrs.define(eq=False)
class Pivot:
    """Paths, times and series are numbered from 0 as they first appear."""

    _file: IO[bytes]
    _claims: Sequence[Claim]
    paths: dict[float | str, int] = attrs.field(factory=dict)
    moments: dict[Moment, int] = attrs.field(factory=dict)
    series: list[Series] = attrs.field(factory=list)
    faults: dict[int, InputError] = attrs.field(factory=dict)  # each series' first empty cell
    weights: PathWeights = attrs.field(factory=PathWeights)
    _names: dict[Name, int] = attrs.field(factory=dict)
    _present: Bools = attrs.field(factory=lambda: np.zeros((0, 0), np.bool_))  # series, 1 + moment
    _tables: list[str] = attrs.field(factory=list)
    _pieces: list[_Piece] = attrs.field(factory=list)

    def add(self, table: Iterable[DataRows]) -> Iterator[float]:
        """Put a table's rows aside, and yield the share of it that is done."""
        before = 0
        for rows in table:
            if not before:
                self._tables.append(rows.stream.head.name)
            self._add(rows, before)
            before += rows.batch.line.size
            yield rows.batch.done

    def where(self, origin: int) -> str:
        return f"{self.table(origin)}, row {origin & 0xFFFFFFFF}"

    def table(self, origin: int) -> str:
        return self._tables[origin >> 32]

    def label(self, path: int) -> str:
        key = list(self.paths)[path]
        return f"path {key!r:.40}" if isinstance(key, str) else f"path {key:.15g}"

    def has(self, wanted: Bools) -> Bools:
        """For each moment, whether any path has one of the `wanted` series there."""
        return np.asarray(self._present[wanted, 1:].any(axis=0))

    def ranges(self, cells: int) -> Iterator[range]:
        """The paths in ranges of a size that suits `cells` numbers for each."""
        step = max(RANGE_CELLS // (cells * _BUCKET), 1) * _BUCKET
        return (range(k, min(k + step, len(self.paths))) for k in range(0, len(self.paths), step))

    def block(
        self, paths: range, slot_of: Ints, date_of: Ints, shape: tuple[int, int], bonds: range
    ) -> PivotBlock:
        """The values of `paths` for `shape`, the numbers of slots and of dates.

        `slot_of` each series and `date_of` each moment are -1 for those that are not wanted. The
        rows of a path's maturities may each repeat a value, in any slot but those of the `bonds`.
        """
        size = (shape[0], len(paths), shape[1])
        values, origin = np.full(np.prod(size), np.nan), np.zeros(np.prod(size), np.int64)
        entered = 0
        for cells in self._cells(paths, slot_of, date_of, size):
            values[cells.place], origin[cells.place] = cells.value, cells.origin
            entered += cells.place.size
        if entered > np.count_nonzero(origin):
            for cells in self._cells(paths, slot_of, date_of, size):
                is_bond = np.isin(cells.place // (size[1] * size[2]), bonds)
                repeats = is_bond & (origin[cells.place] != cells.origin)
                differs = (values[cells.place] != cells.value) & ~np.isnan(cells.value)
                if (clash := repeats | differs).any():
                    place, came, _, series = (array[clash][0] for array in cells)
                    path = paths.start + place // size[2] % size[1]
                    raise self._duplicate(int(came), int(origin[place]), path, series)
        return PivotBlock(paths.start, values.reshape(size), origin.reshape(size))

    def _cells(
        self, paths: range, slot_of: Ints, date_of: Ints, size: tuple[int, int, int]
    ) -> Iterator[_Cells]:
        dates = np.append(date_of, -1)
        for piece in self._pieces:
            slots = slot_of[piece.series]
            if slots.max() < 0 or not (records := self._records(piece, paths)).size:
                continue
            # What is the same along a row, or down a column, keeps a length of 1 there.
            names = piece.names[:1] if (piece.names == piece.names[0]).all() else piece.names
            series = piece.series[:, names][records["name"]]
            slot = slot_of[series]
            date = dates[piece.times if piece.times[0] >= 0 else records["time"][:, None]]
            place = (slot * size[1] + (records["path"] - paths.start)[:, None]) * size[2] + date
            origin = records["line"][:, None] + np.int64(piece.table << 32)
            arrays = np.broadcast_arrays(place, origin, records["values"], series)
            if min(slot.min(), date.min()) < 0:
                wanted = np.broadcast_to((slot >= 0) & (date >= 0), arrays[0].shape)
                arrays = tuple(array[wanted] for array in arrays)
            yield _Cells(*arrays)

    def _duplicate(self, first: int, second: int, path: int, series: int) -> InputError:
        same = first >> 32 == second >> 32
        earlier = f"row {first & 0xFFFFFFFF}" if same else self.where(first)
        way = "--select HEADING=VALUE" if same else "--select and a part of its name"
        if first == second:
            return InputError(
                f"{self.where(first)}: two columns give {str(self.series[series])!r} at one time: "
                "leave one out with --ignore"
            )
        return InputError(
            f"{self.where(second)}: a duplicate of {earlier}: {self.label(path)} has "
            f"{str(self.series[series])!r} twice at one time. If these are two runs or economies, "
            f"pick one with {way}"
        )

    def _records(self, piece: _Piece, paths: range) -> NDArray[Any]:
        ends = np.searchsorted(piece.buckets, [paths.start // _BUCKET, -(-paths.stop // _BUCKET)])
        start, stop = piece.starts[ends].tolist()
        self._file.seek(piece.offset + start * piece.dtype.itemsize)
        return np.frombuffer(self._file.read((stop - start) * piece.dtype.itemsize), piece.dtype)

    def _add(self, rows: DataRows, before: int) -> None:
        layout, columns, size = rows.layout, rows.columns, rows.batch.line.size
        name, names, series = self._series_of(rows)
        time = np.full(size, -1)
        if layout.time is not None:
            codes, moments = rows.moments(layout.time)
            time = _numbered(self.moments, moments)[codes]
        across = [column.moment for column in columns]
        times = np.array([_numbered(self.moments, [at])[0] if at else -1 for at in across])
        if len(self.moments) > 2 * MAX_PERIODS + 2:
            raise InputError(
                f"{rows.where(size - 1)}: by now it has {len(self.moments):,} dates; the limit is "
                f"{MAX_PERIODS + 1:,}"
            )
        more = np.subtract((len(self.series), 1 + len(self.moments)), self._present.shape)
        if more.any():
            self._present = np.pad(self._present, [(0, more[0]), (0, more[1])])
        for path, places in self._paths_of(rows, before):
            self._keep(rows, places, np.stack([path, time, name]), series, names, times)

    def _paths_of(self, rows: DataRows, before: int) -> Iterator[tuple[Ints, Ints]]:
        """Each row's path, for the columns of numbers that share it."""
        size, decimal = rows.batch.line.size, rows.stream.head.decimal
        across = [column.path for column in rows.columns]
        if rows.layout.path is not None:
            labels = rows.paths(rows.layout.path)
            order = np.argsort(np.unique(labels.codes, return_index=True)[1])
            numbers = np.empty(order.size, np.int64)
            numbers[order] = _numbered(self.paths, [_key(labels.cells[k], decimal) for k in order])
            yield numbers[labels.codes], np.arange(len(across))
        elif not any(across):
            counted = np.arange(before + 1.0, before + size + 1).tolist()
            yield _numbered(self.paths, counted), np.arange(len(across))
        else:
            places: dict[str, list[int]] = {}
            for k, label in enumerate(across):
                places.setdefault(label or "", []).append(k)
            for label in filter(None, places):
                yield (
                    np.repeat(_numbered(self.paths, [_key(label, ".")]), size),
                    np.array(places[label]),
                )

    def _series_of(self, rows: DataRows) -> tuple[Ints, Ints, Ints]:
        """The number of each row's name and of each column's, and the series of each two."""
        codes, firsts, row_names = rows.names()
        column_names: dict[Name, int] = {}
        places = _numbered(column_names, [column.name for column in rows.columns])
        first_columns = np.unique(places, return_index=True)[1]
        weighs = [understand(name, self._claims).kind is Content.WEIGHT for name in column_names]
        series = np.empty((len(row_names), len(column_names)), np.int64)
        for i, (of_row, row) in enumerate(zip(row_names, firsts, strict=True)):
            for j, of_column in enumerate(column_names):
                name = of_column._replace(tags=of_row.tags)
                if not weighs[j]:  # a column of weights is one, whatever series its rows hold
                    name = name._replace(
                        cells=of_row.cells + of_column.cells,
                        term=of_column.term or of_row.term,
                        numbered=of_row.numbered or of_column.numbered,
                    )
                series[i, j] = self._names.setdefault(name, len(self._names))
                if len(self._names) > len(self.series):
                    first = float(rows.batch.numbers[first_columns[j], row])
                    self.series.append(understand(name, self._claims, first))
            if len(self.series) > MAX_SERIES:
                raise InputError(
                    f"{rows.where(row)}: by now it has more than the limit of {MAX_SERIES:,} "
                    "series: if a column of text names none, leave it out with --ignore HEADING"
                )
        return codes, places, series

    def _keep(
        self, rows: DataRows, places: Ints, keys: Ints, series: Ints, names: Ints, times: Ints
    ) -> None:
        """Write the columns at `places` of the rows whose path, time and name are `keys`."""
        numbers, (path, _, name) = rows.batch.numbers, keys
        kinds = np.array([self.series[k].kind for k in series.flat]).reshape(series.shape)
        kept = np.array([_is_kept(self.series[k]) for k in series.flat]).reshape(series.shape)
        for place in places[np.isnan(numbers[places]).any(axis=1)]:
            empty = np.flatnonzero(np.isnan(numbers[place]) & kept[name, names[place]])
            found, firsts = np.unique(series[name[empty], names[place]], return_index=True)
            for k, row in zip(found.tolist(), empty[firsts].tolist(), strict=True):
                if k not in self.faults:
                    self.faults[k] = rows.not_a_number(place, row, str(self.series[k]))
        for k in series[kinds == Content.WEIGHT].tolist():
            down, across = np.nonzero((series == k)[name][:, names[places]])
            clash = self.weights.add(k, path[down], numbers[places[across], down], len(self.paths))
            if clash is not None:
                fault = f"{rows.where(down[clash])}: {self.label(path[down[clash]])}"
                self.faults.setdefault(k, InputError(f"{fault} has another weight than elsewhere"))
        kept &= kinds != Content.WEIGHT
        places = places[np.flatnonzero(kept.sum(axis=0)[names[places]])]
        taken = np.flatnonzero(kept.sum(axis=1)[name])
        if not (places.size and taken.size):
            return
        taken = taken[np.argsort(path[taken] // _BUCKET, kind="stable")]
        records = np.empty(taken.size, [*_FIELDS, ("values", "f8", (places.size,))])
        records["line"] = rows.batch.line[taken]
        records["path"], records["time"], records["name"] = keys[:, taken]
        records["values"] = numbers[places].T[taken]
        bucket = records["path"] // _BUCKET
        starts = np.flatnonzero(np.diff(bucket, prepend=-1, append=-1)).astype(np.int32)
        piece = _Piece(
            table=len(self._tables) - 1,
            offset=self._file.seek(0, 2),
            dtype=records.dtype,
            buckets=bucket[starts[:-1]],
            starts=starts,
            series=series.astype(np.int32),
            names=names[places],
            times=times[places],
        )
        self._file.write(records.data)
        self._pieces.append(piece)
        self._note_moments(records, piece)

    def _note_moments(self, records: NDArray[Any], piece: _Piece) -> None:
        span = len(self.moments) + 1
        both = np.bincount(records["name"].astype(np.int64) * span + records["time"] + 1)
        name, time = np.divmod(np.flatnonzero(both), span)
        moment = np.maximum(time[:, None] - 1, piece.times)
        self._present[piece.series[name][:, piece.names], moment + 1] = True


def _is_kept(series: Series) -> bool:
    asset = series.asset if series.kind is Content.OTHER else None
    return series.kind in _KEPT or bool(asset and asset.part is not Part.UNTESTED)


def _numbered(numbers: dict[H, int], keys: Iterable[H]) -> Ints:
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)


def _key(label: str, decimal: str | None) -> float | str:
    """A path is the same whether it is written 7, 007 or 7.0."""
    if label.isdecimal():
        return float(label)
    found = parse_number(label, decimal)
    return found[0] if found else label
