"""TOML files, as editors on Windows save them."""

from __future__ import annotations

import codecs
import tomllib
from typing import Any

from .errors import InputError
from .files import PathLike, read_bytes

_MAX_BYTES = 2**20


def read_toml(path: PathLike, what: str, hint: str) -> dict[str, Any]:
    """The tables of a file that should be `what`. `hint` says how to write one.

    Notepad and PowerShell begin a file with a byte order mark, which TOML does not allow.
    """
    data = read_bytes(path, _MAX_BYTES)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not {what}, as it is not valid TOML: {error}. {hint}") from None
