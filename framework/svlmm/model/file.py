"""The model file: self-contained JSON that reads back bit for bit."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs
import numpy as np

from ..base.errors import InputError, unknown
from ..base.files import PathLike, read_bytes, write_text
from .coupling import COUPLINGS
from .curve import Curve
from .limits import Limits
from .model import Model
from .parameters import declared
from .scaling import Scaling
from .variance import Variance
from .volatility.abcd import AbcdVolatility
from .volatility.base import Volatility
from .volatility.kinds import BUILT_IN
from .volatility.table import DERIVED

FORMATS = ("svlmm-model/1", "svlmm-model/2")
_OPTIONAL = ("scaling", "limits")
_SECTIONS = ("variance", "coupling", "volatility", "scaling", "limits", "curve")

FindKind = Callable[[str], type[Volatility]]


def built_in(kind: str) -> type[Volatility]:
    if kind not in BUILT_IN:
        raise unknown("kind", kind, BUILT_IN)
    return BUILT_IN[kind]


def save_model(model: Model, path: PathLike) -> None:
    """Write `model` to `path`, whole or not at all."""
    cls = type(model.volatility)
    if "kind" not in vars(cls) or BUILT_IN.get(cls.kind, cls) is not cls:
        raise InputError(
            f"{path}: {cls.__name__} would be read back as the kind {cls.kind!r}, which it "
            "changes: give it a `kind` of its own, and register it"
        )
    try:
        text = model_text(model)
    except TypeError as error:
        raise InputError(f"{path}: a field of {cls.__name__} cannot be saved: {error}") from None
    write_text(path, text)


def load_model(path: PathLike, find_kind: FindKind = built_in) -> Model:
    """Read a model file. Anything wrong with it is an InputError that names the file and field."""
    data = read_bytes(path)
    try:
        return model_from_dict(json.loads(data, object_pairs_hook=_without_repeats), find_kind)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a model file, as it is not valid JSON: {error}") from None


def model_text(model: Model) -> str:
    """The text of the model file, one section a line."""
    lines = (f'"{key}": {json.dumps(value)}' for key, value in model_to_dict(model).items())
    return "{" + ",\n ".join(lines) + "}\n"


def model_to_dict(model: Model) -> dict[str, Any]:
    """The contents of the model file, as plain lists and numbers."""
    contents: dict[str, Any] = {"format": FORMATS[_is_new(model)], "shift": model.shift}
    for name in _SECTIONS:
        if (part := getattr(model, name)) is not None:
            kind = {"kind": part.kind} if hasattr(part, "kind") else {}
            contents[name] = kind | {
                key: _as_json(value)
                for key, field in _stored(type(part)).items()
                if (value := getattr(part, field.name)) is not None
                or field.default is not None
                or part is model.limits
            }
    return contents


def _is_new(model: Model) -> bool:
    """Whether it uses something that the first format does not have."""
    form = model.volatility
    signed = isinstance(form, AbcdVolatility) and min(form.a, form.b) < 0
    return signed or model.limits is not None or form.kind not in BUILT_IN


def _stored(part: type) -> dict[str, attrs.Attribute[Any]]:
    """The fields that a file holds, by key."""
    return {
        field.alias: field
        for field in attrs.fields(part)
        if field.init and DERIVED not in field.metadata
    }


def model_from_dict(contents: Any, find_kind: FindKind = built_in) -> Model:
    """The inverse of `model_to_dict`. `find_kind` gives the class of a kind of volatility."""
    if not isinstance(contents, dict) or "format" not in contents:
        raise InputError(f'not a model file: it has no "format": "{FORMATS[0]}"')
    if str(contents["format"]).partition("/")[0] == "svlmm-scenarios":
        raise InputError(
            "this describes a table of scenarios, which `svlmm simulate` can write again. "
            "It is no model file: give the model.json that the table came from"
        )
    if contents["format"] not in FORMATS:
        raise InputError(
            f"the format is {contents['format']!r:.60}, and this svlmm reads "
            f"{' and '.join(map(repr, FORMATS))}; a newer file needs a newer svlmm"
        )
    required = ["format", "shift", *(name for name in _SECTIONS if name not in _OPTIONAL)]
    _check_keys(contents, ["format", "shift", *_SECTIONS], required)
    classes = {"variance": Variance, "scaling": Scaling, "limits": Limits, "curve": Curve}
    parts = {}
    for name in _SECTIONS:
        try:
            if name in contents:
                if not isinstance(contents[name], dict):
                    raise InputError(f"must be a JSON object, got {contents[name]!r:.60}")
                fields = dict(contents[name])
                if name == "volatility":
                    part: type = find_kind(str(fields.pop("kind", "")))
                elif name == "coupling":
                    part = _coupling(str(fields.pop("kind", "constant")))
                else:
                    part = classes[name]
                parts[name] = _section(fields, part)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return Model(shift=contents["shift"], **parts)


def _coupling(kind: str) -> type:
    if kind not in COUPLINGS:
        raise unknown("kind", kind, COUPLINGS)
    return COUPLINGS[kind]


def _section(values: dict[str, Any], part: type) -> Any:
    """A parameter never falls back on its start; any other field may on its default."""
    known = _stored(part)
    required = [
        key
        for key, field in known.items()
        if field.default is attrs.NOTHING
        or (field.name in declared(part) and field.default is not None)
    ]
    _check_keys(values, known, required)
    values = {key: _as_declared(x, known[key]) for key, x in values.items()}
    try:
        return part(**values)
    except (
        TypeError,
        ValueError,
        AssertionError,
    ) as error:  # a plugin's own validators raise these
        raise InputError(error.args[0] if error.args else repr(error)) from None


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(map(_as_json, value)) if isinstance(value, tuple | list) else value


def _as_declared(value: Any, field: attrs.Attribute[Any]) -> Any:
    """JSON has one kind of sequence. A plugin's field gets back the kind of its default or type."""
    if field.converter or not isinstance(value, list):
        return value
    default: Any = field.default
    if hasattr(default, "factory"):
        default = None if default.takes_self else default.factory()
    words = str(type(default) if isinstance(default, np.ndarray | list | tuple) else field.type)
    if re.search("array|Floats", words, re.IGNORECASE):
        return np.array(value)
    return value if "list" in words.lower() else _as_tuples(value)


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _check_keys(fields: Mapping[str, Any], known: Collection[str], required: list[str]) -> None:
    for key in fields:
        if key not in known:
            raise unknown("key", key, known)
    for key in required:
        if key not in fields:
            raise InputError(f"the key {key!r} is missing")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {key!r} is given twice")
        fields[key] = value
    return fields
