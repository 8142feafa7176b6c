"""JSON text as nested mappings and lists of cells."""

from __future__ import annotations

import json
import re
from typing import Any

from ..base.errors import InputError
from .sheet import check_size
from .text import Stored


def is_json(text: str) -> bool:
    return bool(
        re.match(r'\s*(```\w*\s*)?(\{\s*["}]|\[\s*([\[{"\]]|-?\d[\d.]*\s*[,\]]))', text[:4096])
    )


def parse_json(text: str, name: str) -> Any:
    """A JSON document, or the list of those that stand one a line. Numbers keep their digits."""

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            for key, value in pairs:
                if found[key] != value:
                    raise InputError(f"{name}: the key {key!r:.40} has two different values")
        return found

    check_size(name, 0, text.count(","))
    text = text.strip().removeprefix("```json").strip("`").strip()
    decoder = json.JSONDecoder(
        object_pairs_hook=distinct, parse_float=Stored, parse_int=Stored, parse_constant=str
    )
    documents, at, space = [], 0, re.compile(r"\s*")
    try:
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            at = space.match(text, at).end()  # type: ignore[union-attr]
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: it is not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply") from None
    return documents if len(documents) > 1 else documents[0]
