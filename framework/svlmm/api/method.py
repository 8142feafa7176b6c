"""What every plugin class has: a name and options, written `name:key=value,key=value`."""

from __future__ import annotations

import abc
import contextlib
import enum
import math
import numbers
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

import attrs

from ..base.errors import InputError, unknown

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Method(abc.ABC):
    """The base of everything that a plugin offers, but for forms of volatility."""

    __slots__ = ()
    name: ClassVar[str]
    example_options: ClassVar[str] = ""  # for the conformance checks, if some options are required

    @classmethod
    def missing(cls) -> str | None:
        """The command that installs an optional dependency that is absent; otherwise None."""
        return None

    @property
    def options(self) -> dict[str, Any]:
        """The value of each option."""
        return {key: getattr(self, field.name) for key, field in option_fields(type(self)).items()}

    @property
    def spec(self) -> str:
        """The name, with the options that are not at their defaults: `heston:tolerance=0.01`."""
        return self.name + self._changed_options()

    def _changed_options(self) -> str:
        fields = option_fields(type(self))
        changed = [
            f"{key}={spell(value)}"
            for key, value in self.options.items()
            if spell(value) != spell(fields[key].default)
        ]
        return ":" + ",".join(changed) if changed else ""


def option_fields(cls: type) -> dict[str, attrs.Attribute[Any]]:
    """The attrs fields that a user can set."""
    return {f.alias: f for f in attrs.fields(cls) if f.init} if attrs.has(cls) else {}


def spell(value: object) -> str:
    """An option's value as it is written on the command line."""
    if isinstance(value, enum.Enum):
        value = value.value
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Split `name:key=value,key=value`."""
    name, _, rest = spec.partition(":")
    options: dict[str, str] = {}
    for item in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise InputError(f"{spec!r}: write options as name:key=value,key=value, not {item!r}")
        key = key.replace("-", "_")
        if key in options:
            raise InputError(f"{spec!r}: the option {key!r} is given twice")
        options[key] = value
    return name.strip(), options


def build(cls: type, name: str, options: Mapping[str, Any]) -> Any:
    """An instance of `cls`, with each option converted to its field's type."""
    fields = option_fields(cls)
    values = {}
    for key, value in options.items():
        if key not in fields:
            raise unknown(f"{name} option", key, fields)
        kind = _field_type(cls, fields[key])
        try:
            values[key] = _convert(value, kind)
        except (ValueError, TypeError, KeyError, OverflowError):
            raise InputError(f"{name}: {key} must be {_describe(kind)}, got {value!r}") from None
    for key, field in fields.items():
        if key not in values and field.default is attrs.NOTHING:
            raise InputError(f"{name} needs an option: write {name}:{key}=VALUE")
    try:
        return cls(**values)
    except ValueError as error:
        raise InputError(f"{name}: {error.args[0] if error.args else error}") from None


def file_options(cls: type, options: Mapping[str, Any]) -> list[str]:
    """Which of `options` name files. A field may take either a number or a file."""
    fields, files = option_fields(cls), []
    for key in sorted(options.keys() & fields.keys()):
        with contextlib.suppress(ValueError, TypeError, KeyError, OverflowError):  # `build` tells
            if isinstance(_convert(options[key], _field_type(cls, fields[key])), Path):
                files.append(key)
    return files


def _field_type(cls: type, field: attrs.Attribute[Any]) -> Any:
    if not isinstance(field.type, str | None):
        return field.type
    try:
        attrs.resolve_types(cls)
    except NameError:  # an annotation that only a type checker can see
        builtin = {"int": int, "float": float, "bool": bool, "str": str}
        return builtin.get(str(field.type), type(field.default))
    return attrs.fields_dict(cls)[field.name].type or type(field.default)


def _convert(value: Any, kind: Any) -> Any:
    arguments = typing.get_args(kind)
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        if type(None) in arguments and spell(value).lower() == "none":
            return None
        *others, last = (k for k in arguments if k is not type(None))
        for other in others:
            with contextlib.suppress(ValueError, TypeError, KeyError):
                return _convert(value, other)
        return _convert(value, last)
    if typing.get_origin(kind) is Literal:
        return {spell(choice): choice for choice in arguments}[spell(value)]
    if isinstance(kind, enum.EnumType):
        members: Any = kind
        return {spell(member): member for member in members}[spell(value)]
    if kind is bool:
        return _TRUTH[spell(value).lower()]
    if kind is int:
        if isinstance(value, numbers.Integral) or str(value).strip("+-").isdigit():
            return int(value)
        if not float(value).is_integer():  # 1e6 is a whole number
            raise ValueError(value)
        return int(float(value))
    if kind is float:
        if isinstance(value, str) and value.endswith("%"):
            value = f"{float(value[:-1]) / 100:.15g}"
        if math.isnan(float(value)):
            raise ValueError(value)
        return float(value)
    return Path(value) if kind is Path else value


def _describe(kind: Any) -> str:
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return " or ".join(map(_describe, typing.get_args(kind)))
    if typing.get_origin(kind) is Literal or isinstance(kind, enum.EnumType):
        return "one of " + ", ".join(map(spell, typing.get_args(kind) or kind))
    words = {bool: "true or false", int: "a whole number", float: "a number", type(None): "none"}
    return "a file" if kind is Path else words.get(kind, str(kind))
