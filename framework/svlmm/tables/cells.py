"""The file and the sheet that a path names."""

from __future__ import annotations

import os

from ..base.errors import InputError


def split_path(source: str | os.PathLike[str]) -> tuple[str, str]:
    """`FILE#SHEET` as the file and the sheet, which is "" if none is named.

    A file's name also ends at an `@`, which stays with the rest: it is for the reader to explain.
    """
    text = os.fspath(source)
    if "\0" in text:
        raise InputError(f"{text!r} is not a file name")
    if os.path.exists(text):
        return text, ""
    cuts = [k for k, letter in enumerate(text) if letter in "#@"]
    cut = next((k for k in cuts if os.path.isfile(text[:k])), text.rfind("#"))
    return (text, "") if cut < 0 else (text[:cut], text[cut:].removeprefix("#").strip())
