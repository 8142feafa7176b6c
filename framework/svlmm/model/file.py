"""The model file: self-contained JSON that reads back bit for bit."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from ..base.errors import InputError, unknown
from ..base.files import PathLike, read_bytes, write_text
from .coupling import COUPLINGS
from .curve import Curve
from .limits import Limits
from .model import Model
from .scaling import Scaling
from .variance import Variance
from .volatility import VOLATILITIES

FORMATS = ("svlmm-model/1", "svlmm-model/2")
_OPTIONAL = ("scaling", "limits")
_SECTIONS: dict[str, Any] = {
    "variance": Variance,
    "coupling": COUPLINGS,
    "volatility": VOLATILITIES,
    "scaling": Scaling,
    "limits": Limits,
    "curve": Curve,
}


def save_model(model: Model, path: PathLike) -> None:
    """Write `model` to `path`, whole or not at all."""
    write_text(path, model_text(model))


def load_model(path: PathLike) -> Model:
    """Read a model file. Anything wrong with it is an InputError that names the file and field."""
    data = read_bytes(path)
    try:
        return model_from_dict(json.loads(data, object_pairs_hook=_without_repeats))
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
    contents: dict[str, Any] = {"format": FORMATS[model.limits is not None], "shift": model.shift}
    for name in _SECTIONS:
        if (part := getattr(model, name)) is not None:
            fields = attrs.asdict(part, recurse=False, filter=lambda _, value: value is not None)
            kind = {"kind": part.kind} if hasattr(part, "kind") else {}
            contents[name] = kind | {key: np.asarray(x).tolist() for key, x in fields.items()}
    if model.limits:
        contents["limits"] = attrs.asdict(model.limits)
    return contents


def model_from_dict(contents: Any) -> Model:
    """The inverse of `model_to_dict`."""
    if not isinstance(contents, dict) or "format" not in contents:
        raise InputError(f'not a model file: it has no "format": "{FORMATS[0]}"')
    if contents["format"] not in FORMATS:
        raise InputError(
            f"the format is {contents['format']!r:.60}, and this svlmm reads "
            f"{' and '.join(map(repr, FORMATS))}; a newer file needs a newer svlmm"
        )
    required = ["format", "shift", *(name for name in _SECTIONS if name not in _OPTIONAL)]
    _check_keys(contents, ["format", "shift", *_SECTIONS], required)
    parts = {}
    for name, kinds in _SECTIONS.items():
        try:
            if name in contents:
                parts[name] = _section(contents[name], kinds)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return Model(shift=contents["shift"], **parts)


def _section(fields: Any, kinds: Any) -> Any:
    if not isinstance(fields, dict):
        raise InputError(f"must be a JSON object, got {fields!r:.60}")
    fields, part = dict(fields), kinds
    if isinstance(kinds, dict):
        kind = str(fields.pop("kind", "constant" if kinds is COUPLINGS else ""))
        if kind not in kinds:
            raise unknown("kind", kind, kinds)
        part = kinds[kind]
    known = attrs.fields_dict(part)
    _check_keys(fields, known, [name for name, f in known.items() if f.default is not None])
    return part(**fields)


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
