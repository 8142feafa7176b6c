"""A file's bytes as text, and the doubt that is left when they are not Unicode."""

from __future__ import annotations

import codecs
import re

from ..base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u202a-\u202e\u2060\x1a]")
_WESTERN = "cp1252"
_EASTERN = {"shift-jis": "cp932", "gbk": "gbk", "euc-kr": "cp949", "big5": "cp950"}  # as on Windows
# What Western text does not have: a run of accents and signs, or a byte that stands for nothing.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{3}|[\ufffd\u0192\u2020\u2021\u02c6\u02dc]|\d\u201d[A-Z]")


def codec_named(name: str) -> str:
    """Python's name for the encoding that --encoding gives."""
    name = _EASTERN.get(name.strip().lower().replace("_", "-"), name.strip())
    try:
        b"0000".decode(name, errors="replace")
    except (LookupError, ValueError):
        known = ", ".join(("utf-8", _WESTERN, *_EASTERN))
        raise InputError(f"--encoding {name!r} is not known: give one such as {known}") from None
    return codecs.lookup(name).name


def encoding_of(data: bytes) -> str | None:
    """The codec of a file in UTF-16 or UTF-32, which its first bytes show; else None."""
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file, with `\\n` for every line end.

    Unicode shows itself, so `encoding` is for the files that are not: by default, Western text.
    """
    unicode = encoding_of(data)
    try:
        text = data.decode(unicode or "utf-8")
    except UnicodeDecodeError:
        if unicode or not encoding:
            text = data.decode(unicode or _WESTERN, errors="replace")
        elif _decodes(data, codec := codec_named(encoding)):
            text = data.decode(codec)
        else:
            raise InputError(f"{name}: it is not text in --encoding {encoding}") from None
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(f"{name}: it is neither text nor an xlsx, xls or ods workbook")
    return _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")


def encoding_doubt(data: bytes) -> str:
    """What to say of a file that is decoded as Western text and does not look like it, or ""."""
    if data.isascii() or encoding_of(data) or _decodes(data, "utf-8"):
        return ""
    if not _GARBLED.search(data.decode(_WESTERN, errors="replace")):
        return ""
    example = next((name for name, codec in _EASTERN.items() if _decodes(data, codec)), "cp1251")
    return (
        "its encoding is not UTF-8, and as Western text its words are garbled: name it with "
        f"--encoding, as in --encoding {example}"
    )


def _decodes(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeError:
        return False
    return True
