"""The tables that a source of scenarios holds: one, or a folder's files, or a workbook's sheets."""

from __future__ import annotations

import collections
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from ...base.errors import InputError
from ...base.files import read_bytes
from ...scenarios.generate.summary import FORMATS
from ...scenarios.generate.write import sidecar
from ...tables import parquet
from ...tables.cells import split_path
from ...tables.stream import ColumnStream, SheetStream, Stream, reading
from ...tables.stream_text import TextStream
from ..sources import read_sheets
from .account import Account
from .naming import understand
from .options import IGNORE, ScenarioOptions
from .series import Content, Name
from .unread import note_unread
from .words import holds_words

SMALL_BYTES = 2**18  # up to here, and for a workbook, the cell reader takes the whole file
MAX_FILES = 20_000
_NOT_DELIMITED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{", b"[")
_STORED = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", *parquet.SUFFIXES)
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".fac", ".out", ".prn", *_STORED)
_PACKED = (
    ".gz",
    ".zip",
    ".bz2",
    ".xz",
    ".zst",
    ".npy",
    ".npz",
    ".rds",
    ".rdata",
    ".feather",
    ".h5",
)
_NUMBER = re.compile(r"\d{4}-\d\d-\d\d|\d+(?:\.\d+|(?<=(?<!\d)0)[_,]\d+)?")


class Title(NamedTuple):
    """The name of a file or a sheet, which says what its table leaves out.

    `number` is the one in `text` that tells it from the others of its `family`, the names that
    differ only in their numbers. `siblings` are the same number of each.
    `alone` means that there are no other tables, so that the name may well mean nothing.
    """

    text: str
    number: re.Match[str] | None = None
    siblings: Sequence[str] = ()
    family: Sequence[str] = ()
    alone: bool = False

    def written(self, number: str) -> str:
        """The name with `number` in the place of its own, and without any other."""
        start = self.number.start() if self.number else -1
        return _NUMBER.sub(lambda found: number if found.start() == start else " ", self.text)

    @property
    def starred(self) -> str:
        """The name with a star for each number that differs within its family."""
        numbers = zip(
            *(_NUMBER.findall(text) for text in {*self.family[:2], *self.family[-1:]}), strict=True
        )
        varies = iter([len(set(each)) > 1 for each in numbers])
        return _NUMBER.sub(lambda found: "*" if next(varies, False) else found[0], self.text)

    @property
    def pattern(self) -> str:
        """The text by which a flag can name this table and the others of its family."""
        pieces = self.written("{m}").rpartition("/")[2].split(" ")
        has_others = len(_NUMBER.findall(self.text.rpartition("/")[2])) > 1
        own = [piece for piece in pieces if "{m}" in piece] if has_others else []
        return own[0].strip("_-") if own else " ".join(pieces).strip()


class SourceTable(NamedTuple):
    """One table. `share` is its share of the source's bytes."""

    stream: Stream
    title: Title
    share: float


def source_name(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the scenarios"


def scenario_files(source: Any) -> list[str]:
    """The files that `source` stands for: its tables, and the description of a lone one."""
    if not isinstance(source, str | os.PathLike):
        return []
    tables = _tables(os.fspath(source))
    return tables + [
        file for file in map(sidecar, tables) if len(tables) == 1 and os.path.isfile(file)
    ]


def source_tables(source: Any, options: ScenarioOptions, account: Account) -> Iterator[SourceTable]:
    """The tables of `source`, opened one at a time. Other files are entered in `account`."""
    name = source_name(source)
    if not (isinstance(source, str | os.PathLike) and os.path.isdir(source)):
        streams = _streams(source, name, options)
        if len(streams) == 1:
            is_file = isinstance(source, str | os.PathLike)
            text = streams[0].head.title or (Path(name).stem if is_file else "")
            yield SourceTable(streams[0], _titles([text])[0]._replace(alone=True), 1.0)
            return
        titles = _titles([stream.head.title for stream in streams])
        for stream, title in zip(streams, titles, strict=True):
            if _is_wanted(title, options, account):
                yield SourceTable(stream, title, 1 / len(streams))
        return
    files = _tables(name)
    if not files:
        raise InputError(f"{name}: this folder holds no CSV, text, Parquet or workbook files")
    for file in _listed(name):
        if not _is_table(file) and file.removesuffix(".json") not in files:
            _pass_over(file, options, account)
    with reading(name):
        sizes = [os.path.getsize(file) + 1 for file in files]
    texts = [Path(file).relative_to(name).with_suffix("").as_posix() for file in files]
    titles, total = _titles(texts), sum(sizes)
    for file, size, title in zip(files, sizes, titles, strict=True):
        if not _is_wanted(title, options, account):
            continue
        try:
            streams = _streams(file, file, options, total)
        except InputError as error:
            if title.siblings[1:] or file.endswith(parquet.SUFFIXES) or size > SMALL_BYTES:
                raise
            account.pass_over(file, error)
            continue
        sheets = _titles([f"{title.text}/{stream.head.title}" for stream in streams])
        for stream, sheet in zip(streams, sheets, strict=True):
            yield SourceTable(stream, sheet if streams[1:] else title, size / total / len(streams))


def read_description(source: Any, account: Account) -> Mapping[str, Any] | None:
    """What `simulate` wrote beside the table, if it did."""
    files = scenario_files(source)
    if len(files) != 2 or files[1] != sidecar(files[0]):
        return None
    try:
        contents = json.loads(read_bytes(files[1]))
    except (ValueError, RecursionError):
        contents = None
    sound = isinstance(contents, dict) and isinstance(contents.get("options"), dict)
    if sound and contents.get("format") in FORMATS:
        return dict(contents)
    text = f"{files[1]} is not read: it is no description in a format that this svlmm knows"
    account.note("description-unread", text, grave=True)
    return None


def _streams(source: Any, name: str, options: ScenarioOptions, among: int = 0) -> list[Stream]:
    """The user's decimal mark may be meant for the curve, so it settles only a doubt."""
    mark, encoding = options.shared.mark, options.shared.encoding
    if isinstance(source, Mapping) or hasattr(source, "itertuples"):
        return [ColumnStream(source, name)]
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        with reading(name), open(source, "rb") as file:
            start = file.read(SMALL_BYTES + 1)
        if start.startswith(b"PAR1"):
            return [parquet.ParquetStream(name)]
        if len(start) > SMALL_BYTES and not start.startswith(_NOT_DELIMITED):
            return [TextStream(name, mark, encoding, head_bytes=SMALL_BYTES, among=among)]
    sheets = read_sheets(source, name=name, encoding=encoding)
    return [SheetStream(s if s.decimal else attrs.evolve(s, mark=mark)) for s in sheets]


def _is_wanted(title: Title, options: ScenarioOptions, account: Account) -> bool:
    """Whether neither --ignore names a table, nor --select some of its siblings and not itself."""
    for claim in options.claims(IGNORE):
        if claim.is_name_of(title.text) or claim.found_in(title.text):
            account.used.add(claim)
            note_unread(title.text, account, "ignored")
            return False
    for text in options.selections if title.siblings[1:] else ():
        if holds_words(title.text, text):
            account.used.add(text)
        elif any(holds_words(name, text) for name in title.family):
            return False
    return True


def _pass_over(file: str, options: ScenarioOptions, account: Account) -> None:
    """Enter a file that is no table. One such as `zcb_5.csv.gz` may hold bonds all the same."""
    if _is_wanted(Title(Path(file).name), options, account):
        account.tables.append(file)
        if file.lower().endswith(_PACKED):
            note_unread(Path(file).name, account)
        series = understand(Name((Path(file).name,)), ())
        if series.kind is Content.BOND and series.term and file.lower().endswith(_PACKED):
            account.unread_bonds.append(file)


def _tables(source: str) -> list[str]:
    if os.path.isdir(source):
        return [file for file in _listed(source) if _is_table(file)]
    return [split_path(source)[0]]


def _is_table(file: str) -> bool:
    return file.lower().endswith(_TABLES)


def _listed(folder: str) -> list[str]:
    """The files in a folder and below it, but for hidden ones, with their numbers in order."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot read it: {error.strerror}")

    files: list[str] = []
    for root, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        shown = (os.path.join(root, name) for name in names if not name.startswith((".", "~$")))
        files += filter(os.path.isfile, shown)
        if len(files) > MAX_FILES:
            raise InputError(f"{folder}: it holds more than the limit of {MAX_FILES:,} files")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(12), file))


def _titles(texts: Sequence[str]) -> list[Title]:
    """Of the numbers in names that are otherwise alike, the one that varies most counts."""
    numbers = [list(_NUMBER.finditer(text)) for text in texts]
    families: dict[str, list[int]] = collections.defaultdict(list)
    for k, text in enumerate(texts):
        families[_NUMBER.sub("\0", text)].append(k)
    titles = [Title(text) for text in texts]
    for members in families.values():
        written = ([found[0] for found in numbers[k]] for k in members)
        columns = list(zip(*written, strict=True))
        if columns:
            place = max(range(len(columns)), key=lambda c: (len(set(columns[c])), c))
            family = [texts[k] for k in members]
            for k in members:
                titles[k] = Title(texts[k], numbers[k][place], columns[place], family)
    return titles
