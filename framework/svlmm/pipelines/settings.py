"""The settings file: TOML whose keys are a command's flags, and whose paths start from itself."""

from __future__ import annotations

import datetime
import numbers
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from ..api import registry
from ..api.method import Method, file_options, parse_spec, spell
from ..base.errors import InputError, unknown
from ..base.files import PathLike
from ..base.options import Option
from ..base.toml import read_toml
from ..model.limits import Limits
from ..tables.cells import split_path

FROM_PYTHON = "<given from Python>"  # stands for an object that no file holds
HEADING = "# Every setting that was in force."
_HINT = (
    "Write lines such as paths = 1000 and curve = 'C:\\data\\curve.csv'. Text needs quotes, and "
    "single ones if it holds a backslash"
)
_Move = Callable[[str], str]


def read_settings(path: PathLike, options: Sequence[Option]) -> dict[str, Any]:
    """The keywords that a settings file gives, with paths that start from the working folder."""
    table = read_toml(path, "a settings file", _HINT)
    try:
        return keywords_of(table, options, Path(path).parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def keywords_of(
    table: Mapping[str, Any], options: Sequence[Option], folder: Path
) -> dict[str, Any]:
    """The keywords for the keys of a settings file in `folder`. Each is checked as its flag is."""
    by_key, keywords = {each.key: each for each in options}, {}
    for key, value in table.items():
        if key not in by_key:
            raise _unknown_key(key, by_key)
        option = by_key[key]
        if option.tables_of:
            keywords[option.name] = dict(_named_tables(option, value, folder))
        elif value == FROM_PYTHON or (key == "policy" and isinstance(value, Mapping)):
            keywords[option.name] = value
        else:
            typed = option.gathered(_as_typed(option, value))
            keywords[option.name] = with_files(option, typed, lambda file: _from(folder, file))
            option.checked(keywords[option.name])
    return keywords


def _unknown_key(key: str, known: Iterable[str]) -> InputError:
    plain = key.strip("-").replace("-", "_")
    if plain in known:
        return InputError(f"unknown key {key!r}: write {plain}")
    if plain.removeprefix("no_") in known:
        return InputError(f"unknown key {key!r}: write {plain.removeprefix('no_')} = false")
    return unknown("key", key, known)


def _named_tables(option: Option, tables: Any, folder: Path) -> Iterator[tuple[str, Any]]:
    if not isinstance(tables, Mapping) or not all(isinstance(t, Mapping) for t in tables.values()):
        raise InputError(f"write each {option.key} under a heading of its own: [{option.key}.NAME]")
    for name, table in tables.items():
        try:
            yield name, keywords_of(table, option.tables_of, folder)
        except InputError as error:
            raise InputError(f"[{option.key}.{name}]: {error}") from None


def _as_typed(option: Option, value: Any) -> Any:
    """What would have been typed after the flag, so that a key cannot mean anything else."""
    if option.kind is bool:
        if not isinstance(value, bool):
            raise InputError(f"{option.key} must be true or false, with no quotes; got {value!r}")
        return value
    if option.repeatable and isinstance(value, Mapping):
        return [f"{name}={_text(option, item)}" for name, item in value.items()]
    if option.repeatable:
        return [_text(option, item) for item in (value if isinstance(value, list) else [value])]
    if isinstance(value, list) and not (option.file or option.method):
        return _joined(option, [_text(option, item) for item in value], ",")
    return _text(option, value)


def _joined(option: Option, items: Sequence[str], separator: str) -> str:
    """A list of one maturity keeps a comma: a bare number means every bond up to it."""
    is_ambiguous = option.key == "maturities" and len(items) == 1
    return separator.join([*items, ""] if is_ambiguous else items)


def _text(option: Option, value: Any) -> str:
    if isinstance(value, bool | list | Mapping):
        example = f"{option.key} = " + ("[{}, ...]" if option.repeatable else "{}")
        form = option.metavar if option.kind is not str else f'"{option.metavar}"'
        raise InputError(f"{option.key} cannot be {value!r:.60}: write {example.format(form)}")
    return str(value)


def _from(folder: Path, file: str) -> str:
    """A path that was written in `folder`. `..` is folded away unless a link makes that wrong."""
    joined = os.path.join(folder, file)
    short = os.path.normpath(joined)
    return short if os.path.realpath(short) == os.path.realpath(joined) else joined


def _seen_from(folder: Path, file: str) -> str:
    """A path to write in `folder`: relative, unless the two share no more than the root."""
    parent, name = os.path.split(file)
    place, start = Path(parent).resolve() / name, folder.resolve()
    if place.parts[:2] != start.parts[:2]:
        return place.as_posix()
    return Path(os.path.relpath(place, start)).as_posix()


def with_files(option: Option, value: Any, move: _Move) -> Any:
    """An option's value, with `move` applied to each file that it or its methods name."""
    if option.repeatable and isinstance(value, Mapping):
        return {name: _item_with_files(option, item, move) for name, item in value.items()}
    if option.repeatable and isinstance(value, list | tuple):
        return tuple(_item_with_files(option, item, move) for item in value)
    return _item_with_files(option, value, move)


def _item_with_files(option: Option, item: Any, move: _Move) -> Any:
    if option.file and isinstance(item, str | os.PathLike) and item != FROM_PYTHON:
        if callable(option.file) and not option.file(os.fspath(item)):
            return item
        file = split_path(item)[0]
        return move(file) + os.fspath(item)[len(file) :]
    if option.method and isinstance(item, str | Method):
        return _method_with_files(option.method, item, move)
    return item


def _method_with_files(role: str, method: str | Method, move: _Move) -> str | Method:
    name, values = parse_spec(method) if isinstance(method, str) else (method.name, method.options)
    classes = {entry.name: entry.cls for entry in registry.installed().entries(role)}
    files = file_options(classes[name], values) if name in classes else []
    if not files:
        return method
    values = {key: move(str(value)) if key in files else value for key, value in values.items()}
    if any("," in values[key] for key in files):  # a spec would be cut there
        made: Method = registry.installed().create(role, name, values)
        return made
    return name + ":" + ",".join(f"{key}={spell(value)}" for key, value in values.items())


def files_named(keywords: Mapping[str, Any], options: Sequence[Option]) -> list[tuple[str, str]]:
    """Every file that `keywords` name, with its key."""
    files: list[tuple[str, str]] = []
    for option in options:
        if (value := keywords.get(option.name)) is None:
            continue
        if option.tables_of:
            for name, table in value.items():
                inner = files_named(table, option.tables_of)
                files += [(f"{key} of {option.key} {name}", file) for key, file in inner]
            continue
        value = option.gathered(value)
        is_named = option.named and isinstance(value, Mapping)
        for name, item in value.items() if is_named else [("", value)]:
            role = f"{option.key} of {name}" if is_named else option.key
            files += [(role, file) for file in _files(option, item)]
    return files


def _files(option: Option, value: Any) -> list[str]:
    seen: list[str] = []

    def note(file: str) -> str:
        seen.append(file)
        return file

    with_files(option, value, note)
    return seen


def table_of(
    keywords: Mapping[str, Any], options: Sequence[Option], folder: Path
) -> dict[str, Any]:
    """The keys of a settings file in `folder` that gives these keywords. It omits what is unset."""
    table: dict[str, Any] = {}
    for option in (each for each in options if each.name in keywords):
        value = keywords[option.name]
        if option.tables_of:
            value = {n: table_of(t, option.tables_of, folder) for n, t in (value or {}).items()}
        elif option.kind is bool:
            value = bool(value)
        elif value is False or (value is None and option.default):
            value = "none"
        elif value is not None and not (option.key == "policy" and isinstance(value, Mapping)):
            moved = with_files(option, option.gathered(value), lambda f: _seen_from(folder, f))
            value = _written(option, moved)
        if value not in (None, [], {}):
            table[option.key] = value
    return table


def _written(option: Option, value: Any) -> Any:
    written: Any
    if option.named and isinstance(value, Mapping):
        written = {str(name): _scalar(option, item, ":") for name, item in value.items()}
        return FROM_PYTHON if FROM_PYTHON in written.values() else written
    if option.repeatable and isinstance(value, Mapping) and not option.file:
        several = {k: v if isinstance(v, list | tuple) else [v] for k, v in value.items()}
        return [f"{name}={item}" for name, items in several.items() for item in items]
    if option.repeatable:
        items = value if isinstance(value, tuple) else [value]
        written = [_scalar(option, item, ",") for item in items]
        return FROM_PYTHON if FROM_PYTHON in written else written
    return _scalar(option, value, ",")


def _scalar(option: Option, value: Any, separator: str) -> Any:
    """One value in TOML's own types. The parts of a sequence are joined by `separator`."""
    if isinstance(value, Method):
        return value.spec
    if option.file or option.method:
        return value if isinstance(value, str) else FROM_PYTHON
    if isinstance(value, Limits | datetime.date):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return int(float(value)) if float(value).is_integer() else float(value)
    if isinstance(value, str):
        return _number_or_text(value)
    if isinstance(value, Mapping):
        return ",".join(f"{key}:{item}" for key, item in value.items())
    if isinstance(value, list | tuple | range) or hasattr(value, "tolist"):
        return _joined(option, [str(_scalar(option, x, separator)) for x in value], separator)
    return FROM_PYTHON


def _number_or_text(text: str) -> int | float | str:
    """Text that would be read back from a number just as it is."""
    if re.fullmatch(r"0|-?[1-9]\d{0,17}", text):
        return int(text)
    if re.fullmatch(r"-?\d+\.\d*[1-9]", text) and str(float(text)) == text:
        return float(text)
    return text


def settings_text(command: str, table: Mapping[str, Any]) -> str:
    """The whole file."""
    return (
        f"{HEADING} `svlmm {command} --settings FILE` repeats the run.\n"
        "# Paths start from this file's folder.\n\n" + tomli_w.dumps(table)
    )
