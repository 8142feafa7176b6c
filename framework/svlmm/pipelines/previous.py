"""The previous run: its model, and how its settings differ from this one's."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from ..api.method import spell
from ..api.model_file import load_model
from ..base.errors import InputError
from ..base.notice import Notice
from ..base.options import Option
from ..base.toml import read_toml
from ..calibration.fit import Fit
from ..model.model import Model
from ..readers.settings import ReadingSettings
from ..validation.changes import SettingChange, SettingChanges
from ..validation.policy import read_policy
from .request import RunRequest
from .settings import FROM_PYTHON, keywords_of, table_of, with_files

MODEL_FILE, SETTINGS_FILE = "model.json", "settings.toml"
JUDGED = ("model", "parameters", "scenarios")  # one of these keys shows settings to be `validate`'s
_MARGIN = 0.005  # by which a limit may widen unremarked
# These are new every time, and so are the names of the files of market data and of a delivery.
_NOT_COMPARED = ("curve", "swaptions", "as_of", "previous", "out", "settings", "policy")
_NEW_FILES = (
    *("curve", "swaptions", "weights", "index", "index_vols"),
    *("model", "parameters", "loadings", "scenarios", "prices"),
)


@attrs.frozen(kw_only=True)
class Previous:
    """The last `model`, the `model_file` that held it, and the `settings` that made it."""

    model: Model | None = None
    model_file: Path | None = None
    settings: Path | None = None

    @classmethod
    def of(cls, source: object) -> Previous:
        """From an output folder, a model file, a Model or a Fit. None has nothing."""
        if not isinstance(source, str | os.PathLike):
            return cls(model=as_model(source, "previous"))
        is_folder = os.path.isdir(source)
        file = Path(source, MODEL_FILE) if is_folder else Path(source)
        beside = file.parent / SETTINGS_FILE
        settings = beside if file.name == MODEL_FILE and beside.is_file() else None
        if is_folder and not file.is_file():
            if settings is None:
                raise InputError(
                    f"--previous {source}: this folder has neither {MODEL_FILE} nor "
                    f"{SETTINGS_FILE}: give the folder that the last run wrote, or its model file"
                )
            if not isinstance(judged := _read(settings).get("model"), str) or judged == FROM_PYTHON:
                return cls(settings=settings)
            file = file.parent / judged  # `validate` does not copy the model that it judges
        return cls(model=load_model(file), model_file=file, settings=settings)

    def changes(self, request: RunRequest) -> SettingChanges | None:
        """The settings that differ. One that a file leaves out had its default."""
        if self.settings is None:
            obstacle = f"No {SETTINGS_FILE} came with the previous model, to compare these with"
            return SettingChanges(source="", obstacle=obstacle) if self.model else None
        folder, source = self.settings.parent, os.fspath(self.settings)
        compared = [each for each in request.options if each.name not in _NOT_COMPARED]
        try:
            table = _read(self.settings)
            if table.keys().isdisjoint(JUDGED) == (request.command == "validate"):
                # One run made a model and the other judges one: they share only the market.
                compared = [each for each in compared if each.title == ReadingSettings.title]
            shared = {each.key: table[each.key] for each in compared if each.key in table}
            before = keywords_of(shared, compared, folder)
            policy = table.get("policy")
            limits = read_policy(folder / policy if isinstance(policy, str) else policy).to_dict()
        except InputError as error:
            cause = f"The previous settings cannot be compared with these: {error}"
            return SettingChanges(source=source, obstacle=cause)
        changes = (
            *_differences(before, request.in_force, compared, folder),
            *_policy_differences(limits, request.policy.to_dict()),
        )
        return SettingChanges(source=source, changes=changes)

    def dropped_limits(self, model: Model) -> list[Notice]:
        """Where there are no settings to compare, the last model still tells of its limits."""
        if self.settings or not (self.model and self.model.limits):
            return []
        floor, ceiling = self.model.limits.range
        low, high = model.limits.range if model.limits else (-math.inf, math.inf)
        if low >= floor - _MARGIN and high <= ceiling + _MARGIN:
            return []
        text = (
            f"the previous model had the limits {self.model.limits}, and this one has "
            f"{model.limits or 'none'}"
        )
        return [Notice("limits-dropped", text, "No setting is inherited: give --limits", True)]


def as_model(source: object, name: str) -> Model | None:
    """A model, the model of a fit, or the model in a file."""
    if isinstance(source, str | os.PathLike):
        return load_model(source)
    if isinstance(source, Fit):
        return source.model
    if not isinstance(source, Model | None):
        raise InputError(f"{name} must be a Model or a model file, got {type(source).__name__}")
    return source


def _read(path: Path) -> dict[str, Any]:
    return read_toml(path, "a settings file", "Give --previous a copy of the model file alone")


def _differences(
    before: Mapping[str, Any], now: Mapping[str, Any], options: Sequence[Option], folder: Path
) -> Iterator[SettingChange]:
    for option in options:
        old, new = (each.get(option.name, option.default) for each in (before, now))
        if option.tables_of:
            yield from _table_differences(option, old or {}, new or {}, folder)
            continue
        texts = [_text(option, value, folder) for value in (old, new)]
        if texts[0] != texts[1] and (FROM_PYTHON in texts or not _mean_the_same(option, old, new)):
            yield SettingChange(option.key, *texts)


def _table_differences(
    option: Option, before: Mapping[str, Any], now: Mapping[str, Any], folder: Path
) -> Iterator[SettingChange]:
    inner = [each for each in option.tables_of if each.name != "as_of"]
    for name in {**before, **now}:
        key = f"{option.key}.{name}"
        if name in before and name in now:
            for change in _differences(before[name], now[name], inner, folder):
                yield change._replace(key=f"{key}.{change.key}")
        else:
            yield SettingChange(key, *("given" if name in x else "unset" for x in (before, now)))


def _policy_differences(
    before: Mapping[str, Mapping[str, Any]], now: Mapping[str, Mapping[str, Any]]
) -> Iterator[SettingChange]:
    for check, table in now.items():
        for key, value in table.items():
            if (old := before.get(check, {}).get(key, value)) != value:
                yield SettingChange(f"policy.{check}.{key}", spell(old), spell(value))


def _text(option: Option, value: Any, folder: Path) -> str:
    """A value as the settings file has it, less the names of files that are new every time."""
    if option.key in _NEW_FILES and value is not None:
        value = with_files(option, option.gathered(value), lambda _: str(folder / "FILE"))
    written = table_of({option.name: value}, [option], folder).get(option.key, "unset")
    if isinstance(written, Mapping):
        written = sorted(f"{name}={item}" for name, item in written.items())
    return ", ".join(map(str, written)) if isinstance(written, list) else spell(written)


def _mean_the_same(option: Option, old: Any, new: Any) -> bool:
    """As 1% and 0.01 do."""
    if option.file or option.method:
        return False
    return bool(option.checked(old) == option.checked(new))
