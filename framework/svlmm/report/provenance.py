"""Where a report's numbers came from, and how to get them again."""

from __future__ import annotations

import contextlib
import datetime
import hashlib
import os
import platform
import re
import shlex
from collections.abc import Mapping, Sequence
from importlib import metadata

import attrs

from ..api.method import spell
from ..api.registry import ROLES, installed
from ..base.files import PathLike
from ..base.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "QuantLib")


@attrs.frozen(kw_only=True)
class Input:
    """One input: its `role` (such as "curve"), its `name`, and its SHA-256 if it has one."""

    role: str
    name: str
    sha256: str


@attrs.frozen(kw_only=True)
class Provenance:
    """The last section of every report. `command` is empty for a report made from Python."""

    command: str
    inputs: tuple[Input, ...]
    options: Mapping[str, str]
    versions: Mapping[str, str]
    created: str


def file_input(role: str, path: PathLike) -> Input:
    """A file of any size, with the hash that `sha256sum` prints. A pipe, once read, has none."""
    digest = ""
    if os.path.isfile(path):
        with open(path, "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    return Input(role=role, name=os.fspath(path), sha256=digest)


def data_input(role: str, name: str, data: bytes) -> Input:
    """An input that is no file, such as a model in memory."""
    return Input(role=role, name=name, sha256=hashlib.sha256(data).hexdigest())


def written(options: Mapping[str, object]) -> str:
    """Options as a spec has them: `paths=2048, seed=0`."""
    return ", ".join(f"{key}={spell(value)}" for key, value in options.items())


def command_line(words: Sequence[str], *, windows: bool = os.name == "nt") -> str:
    """The words, quoted for the system's own shell: the Command Prompt, or else sh."""
    return " ".join(map(_for_command_prompt, words)) if windows else shlex.join(words)


def _for_command_prompt(word: str) -> str:
    """Double quotes hide &, |, ^ and commas from the prompt and from PowerShell, but not %NAME%."""
    if re.fullmatch(r"[\w./\\:-]+", word):
        return word
    between = word.split("%")[1:-1]
    if any(name.partition(":")[0].upper() in os.environ for name in between):
        return "^%".join(_in_double_quotes(part) if part else "" for part in word.split("%"))
    return _in_double_quotes(word)


def _in_double_quotes(text: str) -> str:
    """A quote is doubled, and so are the backslashes that come just before one."""
    doubled = re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""')
    return f'"{doubled}"'


def provenance(
    *,
    command: Sequence[str] = (),
    inputs: Sequence[Input] = (),
    options: Mapping[str, object] | None = None,
) -> Provenance:
    """Record this run. `command` is its words, from `svlmm` on; `options` includes any seed."""
    registry = installed()
    versions = {"svlmm": __version__}
    for entry in (entry for role in ROLES for entry in registry.entries(role)):
        versions[entry.origin] = entry.version or "no distribution"
    versions["Python"] = platform.python_version()
    for name in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    versions["platform"] = f"{platform.system()} {platform.machine()}"
    return Provenance(
        command=command_line(command),
        inputs=tuple(inputs),
        options={name: str(value) for name, value in (options or {}).items()},
        versions=versions,
        created=datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
