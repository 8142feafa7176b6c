"""The folder that `run`, `generate` and `validate` write to. It changes whole or not at all."""

from __future__ import annotations

import contextlib
import itertools
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import attrs

from ..base.errors import InputError
from ..base.folder import folders_made, replacing_together
from ..base.notice import Notice
from ..base.outputs import Output, guard_outputs
from ..base.toml import read_toml
from ..base.wording import and_more
from ..model.file import save_model
from ..readers.scenarios.files import scenario_files
from ..report.provenance import Input, file_input
from ..report.write import write_report
from ..validation.result import Validation
from .previous import JUDGED, MODEL_FILE, SETTINGS_FILE, Previous
from .request import RunRequest
from .settings import HEADING, files_named, settings_text

FILE_NAMES = {
    "scenarios": "scenarios.csv",
    "description": "scenarios.csv.json",
    "model": MODEL_FILE,
    "settings": SETTINGS_FILE,
    "report": "report.html",
}
_OF_A_SET = ("scenarios", "description", "model")
_EARLIER_MODELS = ("previous", "start", "anchor")
_MOST_NAMED = 6


@attrs.frozen(kw_only=True)
class Delivery:
    """The `names` of the files by role, and what the report is to record of the run."""

    folder: Path
    names: Mapping[str, str]
    sets: Sequence[str]
    settings: str
    inputs: tuple[Input, ...]
    command: tuple[str, ...]
    warnings: tuple[Notice, ...]

    def write(self, result: Validation) -> Validation:
        """Replace the folder's files with those of `result`."""
        warnings = sorted((*result.warnings, *self.warnings), key=lambda each: not each.grave)
        result = attrs.evolve(result, warnings=tuple(warnings))
        with replacing_together(self.folder, _file_names(self.names, self.sets)) as stage:
            written = self._save(result, stage, "")
            for each in result.sets or ():
                written += self._save(each.result, stage, each.name)
            if copy := self.names.get("earlier_settings"):
                shutil.copyfile(self.folder / SETTINGS_FILE, stage / copy)
            settings = stage / self.names["settings"]
            settings.write_text(self.settings, "utf-8", errors="replace", newline="\n")
            report, inputs = stage / self.names["report"], [*self.inputs, *written]
            write_report(result, report, command=self.command, inputs=inputs)
        sets = tuple(
            attrs.evolve(each, result=self._with_files(each.result, each.name, _OF_A_SET))
            for each in result.sets or ()
        )
        return attrs.evolve(self._with_files(result, "", self.names), sets=sets)

    def _with_files(self, result: Validation, set_name: str, roles: Iterable[str]) -> Validation:
        files = {role: str(self.folder / set_name / self.names[role]) for role in roles}
        return attrs.evolve(result, files=MappingProxyType(files))

    def _save(self, result: Validation, stage: Path, set_name: str) -> list[Input]:
        """Write one set's model and scenarios, and hash them under their final names."""
        hashes = []
        for role in (role for role in ("model", "scenarios") if role in self.names):
            name = Path(set_name, self.names[role])
            if role == "scenarios":
                result.scenarios.save(stage / name)
            elif result.model:
                save_model(result.model, stage / name)
            label = f"set {set_name}: {role}" if set_name else role
            staged = file_input(f"{label}, as written", stage / name)
            hashes.append(attrs.evolve(staged, name=str(self.folder / name)))
        return hashes


@contextlib.contextmanager
def delivering(
    request: RunRequest, roles: Sequence[str], previous: Previous, sets: Sequence[str] = ()
) -> Iterator[Delivery | None]:
    """Before any work: refuse a folder that cannot take the files, and hash the inputs.

    `roles` are what is written beside the settings and the report. Without `out` there is no
    delivery.
    """
    if (out := request.given.get("out")) is None:
        yield None
        return
    folder, sources = Path(out), list(_sources(request, previous))
    names = {role: FILE_NAMES[role] for role in (*roles, "settings", "report")}
    if request.command == "validate":
        names |= _names_that_spare_the_delivery(folder, names, sources)
    if names["settings"] == SETTINGS_FILE and _is_the_users(folder / SETTINGS_FILE, sources):
        spare = (f"settings-old-{k}.toml" for k in itertools.count(1))
        names["earlier_settings"] = next(n for n in spare if not os.path.lexists(folder / n))
        names["report"] = names.pop("report")
    for name in sets:
        if os.path.lexists(folder / name) and (folder / name).resolve().parent != folder.resolve():
            raise InputError(f"{folder / name} is a link to elsewhere: give the set another name")
    with folders_made([folder, *(folder / name for name in sets)]):
        _guard([folder / name for name in _file_names(names, sets)], sources)
        yield Delivery(
            folder=folder,
            names=names,
            sets=sets,
            settings=settings_text(request.command, request.recorded(folder)),
            inputs=tuple(file_input(role, path) for role, path in sources),
            command=request.words,
            warnings=(
                *_undescribed(folder, names, sets, sources),
                *_outdated_reports(folder, sets),
                *_replaced_inputs(folder, names, sources),
            ),
        )


def _file_names(names: Mapping[str, str], sets: Sequence[str]) -> list[str]:
    """The report comes last."""
    return [*(f"{name}/{names[role]}" for name in sets for role in _OF_A_SET), *names.values()]


def _sources(request: RunRequest, previous: Previous) -> Iterator[tuple[str, str]]:
    """Every file that the run reads, with its role."""
    for role, path in files_named(request.in_force, request.options):
        if role == "scenarios":
            yield from ((role, file) for file in scenario_files(path))
        elif role not in ("previous", "out"):
            yield "market" if role in ("curve", "swaptions") else role, path
    if previous.model_file:
        yield "previous", str(previous.model_file)
    if previous.settings:
        yield "settings of the previous run", str(previous.settings)


def _guard(files: Sequence[Path], sources: Sequence[tuple[str, str]]) -> None:
    """A new model may replace an earlier one, and new settings those that were read."""
    kept = [path for role, path in sources if not role.startswith(("settings", *_EARLIER_MODELS))]
    guard_outputs(
        *(Output("--out", file, "model" if file.name == MODEL_FILE else "other") for file in files),
        inputs=kept,
        earlier_models=[path for role, path in sources if role in _EARLIER_MODELS],
    )


def _same(a: Path | str, b: Path | str) -> bool:
    return os.path.exists(a) and os.path.exists(b) and os.path.samefile(a, b)


def _is_the_users(settings: Path, sources: Sequence[tuple[str, str]]) -> bool:
    """Whether this is a file that svlmm neither wrote nor has read. A copy of it is then kept."""
    if not settings.is_file() or any(_same(path, settings) for _, path in sources):
        return False
    with open(settings, "rb") as file:
        return HEADING.encode() not in file.readline(1000)


def _names_that_spare_the_delivery(
    folder: Path, names: Mapping[str, str], sources: Sequence[tuple[str, str]]
) -> dict[str, str]:
    """`validate` replaces neither the settings that made what it judges, nor the previous model."""
    spared = {}
    homes = [Path(path).parent for role, path in sources if role in JUDGED]
    if any(_same(home, made) for home in homes for made in _made_by_settings(folder)):
        spared["settings"] = "validate-settings.toml"
    is_read = any(_same(path, folder / MODEL_FILE) for _, path in sources)
    if "model" in names and (is_read or (spared and (folder / MODEL_FILE).exists())):
        spared["model"] = "validate-model.json"
    return spared


def _made_by_settings(folder: Path) -> list[Path]:
    """The folder and those of its sets; none if it has no settings, or only `validate`'s own."""
    if not (folder / SETTINGS_FILE).exists():
        return []
    try:
        table = read_toml(folder / SETTINGS_FILE, "", "")
    except InputError:
        return [folder]
    sets = table["set"] if isinstance(table.get("set"), Mapping) else {}
    return [folder, *(folder / name for name in sets)] if table.keys().isdisjoint(JUDGED) else []


def _undescribed(
    folder: Path, names: Mapping[str, str], sets: Sequence[str], sources: Sequence[tuple[str, str]]
) -> Iterator[Notice]:
    """A folder that has a report of its own is another run's, and no set of an earlier one."""
    left = [
        FILE_NAMES[role]
        for role in ("model", "scenarios")
        if FILE_NAMES[role] not in names.values()
    ]
    left += [
        f"{file.parent.name}/{file.name}"
        for file in sorted(folder.glob(f"*/{FILE_NAMES['scenarios']}"))
        if file.parent.name not in sets
        and file.with_name(MODEL_FILE).exists()
        and not file.with_name(FILE_NAMES["report"]).exists()
    ]
    judged = [path for role, path in sources if role in JUDGED]
    left = [
        name
        for name in left
        if (folder / name).exists() and not any(_same(folder / name, path) for path in judged)
    ]
    if left:
        yield Notice(
            "undescribed-files",
            f"the output folder also holds {and_more(left, _MOST_NAMED)}, which this report does "
            "not describe",
            "Move what is out of date away, or give another --out",
        )


def _outdated_reports(folder: Path, sets: Sequence[str]) -> Iterator[Notice]:
    for name in sets:
        if (folder / name / FILE_NAMES["report"]).exists():
            text = f"{name}/{FILE_NAMES['report']} describes the files that this run has replaced"
            yield Notice("outdated-report", text, "Delete it", grave=True)


def _replaced_inputs(
    folder: Path, names: Mapping[str, str], sources: Sequence[tuple[str, str]]
) -> Iterator[Notice]:
    for role, path in sources:
        if role in _EARLIER_MODELS and "model" in names and _same(path, folder / names["model"]):
            yield Notice(
                "replaced-input",
                f"the new model replaces that of --{role}, so these settings cannot repeat the run",
                "Give each run an --out of its own",
            )
