"""Options, each declared once: as a field of a frozen class of settings.

The keyword in Python, the flag, the key of a settings file and the row of the reference all come
from that field:

    @attrs.frozen(kw_only=True)
    class DrawSettings(Settings):
        title = "Drawing scenarios"

        paths: int = option(1000, metavar="N", help="The number of paths.")
        rescale: bool = option(False, help="Make every deflated mean exact.")

`--help` imports the declarations, so their modules import numpy only inside their converters.
"""

from __future__ import annotations

import functools
import inspect
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeVar

import attrs

from .errors import InputError, unknown

_Function = TypeVar("_Function", bound=Callable[..., Any])
_DESCRIBED = {int: "a whole number", float: "a number"}


@attrs.frozen(kw_only=True)
class Option:
    """One option. `option` explains the fields; `name` is the keyword, `title` its group's."""

    name: str = ""
    title: str = ""
    default: Any = None
    help: str
    metavar: str | None = None
    flag: str = ""
    kind: type = str
    choices: tuple[str, ...] = ()
    repeatable: bool = False
    named: bool = False
    file: bool | Callable[[str], bool] = False
    method: str | None = None
    shown: str | None = None
    convert: Callable[[Any], Any] | None = None
    tables_of: tuple[Option, ...] = ()

    @property
    def key(self) -> str:
        """Its name in a settings file."""
        return self.flag.removeprefix("--").removeprefix("no-").replace("-", "_")

    @property
    def shown_default(self) -> str:
        """The default as help states it; empty where there is nothing to say."""
        if self.shown is not None:
            return self.shown
        if self.default is True:
            return "on"
        if isinstance(self.default, float):
            return f"{self.default:g}"
        is_plain = isinstance(self.default, int | str) and self.default is not False
        return str(self.default) if is_plain else ""

    def checked(self, value: Any) -> Any:
        """`value`, as it was typed or as Python gave it, in the form that the field holds."""
        if value is None:
            return None
        value = self.gathered(value)
        if self.choices and value not in self.choices:
            raise unknown(self.key, str(value), self.choices)
        return self.convert(value) if self.convert else value

    def gathered(self, value: Any) -> Any:
        """A tuple if it is repeatable, a dictionary if it is named, and numbers for their text."""
        if not self.repeatable:
            return self._parsed(value, value)
        if isinstance(value, str | os.PathLike):
            value = (value,)
        if self.named and isinstance(value, Mapping):
            return {name: self._parsed(item, f"{name}={item}") for name, item in value.items()}
        if not isinstance(value, list | tuple):
            return value
        if self.named:
            return self._by_name(value)
        return tuple(self._parsed(item, item) for item in value)

    def _parsed(self, value: Any, typed: object) -> Any:
        if self.kind not in _DESCRIBED or not isinstance(value, str):
            return value
        try:
            return self.kind(value)
        except ValueError:
            raise InputError(
                f"{self.flag} {typed}: {value!r} is not {_DESCRIBED[self.kind]}"
            ) from None

    def _by_name(self, items: Iterable[object]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for item in map(str, items):
            cuts = [k for k, letter in enumerate(item) if letter == "=" and 0 < k < len(item) - 1]
            if not cuts:
                raise InputError(f"{self.flag} {item}: write {self.metavar}")
            if self.file:  # either side may hold an equals sign
                cuts = [k for k in cuts if _is_there(item[k + 1 :])] or cuts
            name, text = item[: cuts[0]].strip(), item[cuts[0] + 1 :].strip()
            if name in values:
                raise InputError(f"{self.flag} names {name} twice")
            values[name] = self._parsed(text, item)
        return values


def _is_there(source: str) -> bool:
    return os.path.exists(source) or os.path.exists(source.rpartition("#")[0])


def option(
    default: Any = None,
    *,
    help: str,
    metavar: str | None = None,
    flag: str | None = None,
    kind: type | None = None,
    choices: Sequence[str] = (),
    repeatable: bool = False,
    named: bool = False,
    file: bool | Callable[[str], bool] = False,
    method: str | None = None,
    shown: str | None = None,
    convert: Callable[[Any], Any] | None = None,
    tables_of: Sequence[Option] = (),
) -> Any:
    """Declare a field of `Settings`.

    - `flag`: where it is not the field's name with dashes. `--no-x` turns off a switch that is on.
    - `kind`: bool for a switch, or int or float to have text parsed. By default the default's.
    - `choices`: the only values allowed. They are the `metavar` too.
    - `repeatable`: the field is a tuple. If `named`, it is typed NAME=VALUE and is a dictionary.
    - `file`: it names input files, which a settings file gives relative to itself. Where only some
      values are files, it is the function that tells which.
    - `method`: it names methods of this role, such as "pricer", whose options may be files.
    - `shown`: the default in words, where help should not print the value.
    - `convert`: checks the whole value, typed or from Python, and returns what the field holds.
      It must accept its own result. It is never given None.
    - `tables_of`: it has no flag. It is a table `[KEY.NAME]` of these options for each name, or in
      Python a dictionary of their keywords for each name.
    """
    declared = Option(
        default=default,
        help=help,
        metavar=metavar or "|".join(choices) or None,
        flag=flag or "",
        kind=kind or (type(default) if type(default) in (bool, int, float) else str),
        choices=tuple(choices),
        repeatable=repeatable or named,
        named=named,
        file=file,
        method=method,
        shown=shown,
        convert=convert,
        tables_of=tuple(tables_of),
    )

    def check(value: Any, field: attrs.Attribute[Any]) -> Any:
        return None if value is None else _of_field(field).checked(value)

    converter = attrs.Converter(check, takes_field=True)
    return attrs.field(default=default, converter=converter, metadata={"option": declared})


def _of_field(field: attrs.Attribute[Any], title: str = "") -> Option:
    declared: Option = field.metadata["option"]
    flag = declared.flag or "--" + field.name.replace("_", "-")
    return attrs.evolve(declared, name=field.name, flag=flag, title=title)


@attrs.frozen(kw_only=True)
class Settings:
    """A group of options. `given` holds the keywords that `of` was passed, as they were."""

    title: ClassVar[str] = "Options"

    given: Mapping[str, Any] = attrs.field(factory=dict, eq=False, repr=False)

    @classmethod
    def options(
        cls,
        *only: str,
        without: Collection[str] = (),
        defaults: Mapping[str, Any] = MappingProxyType({}),
    ) -> tuple[Option, ...]:
        """The declarations, or those that one command takes, with its own `defaults`."""
        declared = {each.name: each for each in _declared_by(cls)}  # type: ignore[arg-type]
        for name in (*only, *without, *defaults):
            if name not in declared:
                raise KeyError(f"{cls.__name__} declares no {name}")
        for name, default in defaults.items():
            declared[name] = attrs.evolve(declared[name], default=default, shown=None)
        return tuple(declared[name] for name in only or declared if name not in without)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        """The settings that `keywords` name. An unknown one is an error that names the nearest."""
        refuse_unknown(keywords, cls.options())
        return cls(**keywords, given=dict(keywords))

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        """The settings of this group, from the keywords of several."""
        return cls.of(picked(keywords, cls.options()))

    def keywords(self) -> dict[str, Any]:
        """Every option's value, by its keyword."""
        return {each.name: getattr(self, each.name) for each in self.options()}


@functools.cache
def _declared_by(group: type[Settings]) -> tuple[Option, ...]:
    fields = [field for field in attrs.fields(group) if "option" in field.metadata]
    return tuple(_of_field(field, group.title) for field in fields)


def picked(keywords: Mapping[str, Any], options: Iterable[Option]) -> dict[str, Any]:
    """Those of `keywords` that belong to `options`."""
    names = {each.name for each in options}
    return {name: value for name, value in keywords.items() if name in names}


def refuse_unknown(keywords: Iterable[str], options: Iterable[Option]) -> None:
    names = [each.name for each in options]
    for name in keywords:
        if name not in names:
            raise unknown("option", name, names)


def takes(*options: Option) -> Callable[[_Function], _Function]:
    """Show `options` in a function's signature, in place of the `**keywords` that receives them."""

    def decorate(function: _Function) -> _Function:
        signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
        shown = {n: p for n, p in signature.parameters.items() if p.kind is not p.VAR_KEYWORD}
        for each in options:
            shown.setdefault(each.name, inspect.Parameter(each.name, keyword, default=each.default))
        function.__signature__ = signature.replace(parameters=list(shown.values()))  # type: ignore[attr-defined]
        return function

    return decorate
