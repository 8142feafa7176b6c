"""The folder that `validate`, `generate` and `run` write to."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import attrs

from ..base.files import PathLike, make_folder
from ..base.outputs import Output, guard_outputs
from ..model.file import save_model
from ..readers.scenarios.files import scenario_files
from ..report.provenance import Input, file_input
from ..report.write import write_report
from ..tables.cells import split_path
from ..validation.result import Validation

REPORT = (Output("report", "report.html", "report"),)
MODEL = (Output("model", "model.json", "model"), *REPORT)
SCENARIOS = (
    Output("scenarios", "scenarios.csv", "other"),
    Output("description", "scenarios.csv.json", "other"),
    *MODEL,
)
_EARLIER_MODELS = ("previous", "start", "anchor")


@attrs.frozen(kw_only=True)
class Delivery:
    """The `files` to be written, by role, and what the report is to record of the run."""

    files: Mapping[str, str]
    inputs: tuple[Input, ...]
    command: tuple[str, ...]

    @classmethod
    def prepare(
        cls,
        out: PathLike,
        contents: Sequence[Output],
        sources: Mapping[str, Any],
        command: Sequence[str] = (),
    ) -> Delivery:
        """Before any work: refuse a folder that cannot take the files, and hash the inputs.

        `sources` are the inputs by role. Those that name no file are passed over.
        """
        paths, folder = list(_paths(sources)), make_folder(out)
        files = {role: str(folder / str(name)) for role, name, _ in contents}
        guard_outputs(
            *(Output("--out", files[role], kind) for role, _, kind in contents),
            inputs=[path for role, path in paths if role not in _EARLIER_MODELS],
            earlier_models=[path for role, path in paths if role in _EARLIER_MODELS],
        )
        inputs = tuple(file_input(role, path) for role, path in paths)
        return cls(files=MappingProxyType(files), inputs=inputs, command=tuple(command))

    def write(self, result: Validation) -> Validation:
        """Write the files, the report last.

        Nothing is written until all the work is done, so that a run which is stopped does not
        leave a new model beside an earlier report.
        """
        if "scenarios" in self.files:
            result.scenarios.save(self.files["scenarios"])
        if "model" in self.files and result.model:
            save_model(result.model, self.files["model"])
        written = [
            file_input(f"{role}, as written", self.files[role])
            for role in ("model", "scenarios")
            if role in self.files
        ]
        inputs = [*self.inputs, *written]
        write_report(result, self.files["report"], command=self.command, inputs=inputs)
        return attrs.evolve(result, files=self.files)


def _paths(sources: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for role, source in sources.items():
        if role == "prices":
            yield from _paths({f"prices of {name}": x for name, x in (source or {}).items()})
        elif role == "scenarios":
            yield from ((role, path) for path in scenario_files(source))
        else:
            for each in source if isinstance(source, tuple) else (source,):
                if isinstance(each, str | os.PathLike):
                    yield role, split_path(each)[0]
