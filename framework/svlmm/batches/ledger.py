"""What a batch has finished, in memory and in its journal, and the inputs that it belongs to."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from ..api.method import Method
from ..base.errors import InputError
from ..base.version import __version__
from ..model.file import model_from_dict, model_to_dict
from ..model.model import Model
from ..readers.stresses import Stresses
from .journal import Journal
from .refit import Base, Outcome


class Ledger:
    """The base fit and one outcome a row, None until it is known.

    The journal's records are the inputs' hashes with the base fit, then the rows in the order in
    which they finished, then a mark that the output was written.
    """

    def __init__(self, count: int, journal: Journal | None) -> None:
        self.base: Base | None = None
        self.outcomes: list[Outcome | None] = [None] * count
        self._journal, self._finished = journal, False

    def resume(self, inputs: Mapping[str, str]) -> None:
        """Take over what the journal holds for `inputs`. Unfinished work on others is an error."""
        if self._journal is None:
            return
        records = self._journal.records()
        first = next(records, {})
        if first.get("inputs") != inputs:
            kinds = [next(iter(record)) for record in records]
            if "inputs" in first and kinds and kinds[-1] != "finished":
                differ = [name for name in inputs if first["inputs"].get(name) != inputs[name]]
                raise InputError(
                    f"{self._journal.path} holds {kinds.count('row'):,} rows of an unfinished "
                    f"batch with different inputs (changed: {', '.join(differ)}). Restore them to "
                    "resume, choose another output, or give --restart to discard those rows."
                )
            return
        base = _with_tuples(first["base"])
        base["model"] = model_from_dict(base["model"])
        self.base = Base(**base)
        for record in records:
            self._finished = "finished" in record
            if not self._finished:
                self.outcomes[record["row"]] = Outcome(**_with_tuples(record["outcome"]))

    def begin(self, inputs: Mapping[str, str], base: Base) -> None:
        self.base = base
        if self._journal:
            self._journal.clear()
            fields = attrs.asdict(base, recurse=False) | {"model": model_to_dict(base.model)}
            self._journal.append({"inputs": inputs, "base": fields})

    def add(self, row: int, outcome: Outcome) -> None:
        self.outcomes[row], self._finished = outcome, False
        if self._journal:
            self._journal.append({"row": row, "outcome": attrs.asdict(outcome)})

    def finish(self) -> None:
        if self._journal and not self._finished:
            self._journal.append({"finished": True})


def fingerprint(model: Model, stresses: Stresses, options: Mapping[str, Any]) -> dict[str, str]:
    """A hash of each input. Contents count and paths do not, so a batch's folder may be moved."""
    rows, files = stresses.rows, stresses.digests
    return {
        "the model": _digest([model]),
        "the market": _digest([stresses.base]),
        "the stresses": _digest(
            (row.id, row.rate_shift_bp, row.vol_scale, row.market, row.fault.partition(": ")[2])
            for row in rows
        ),
        "the files that rows name": _digest(
            (row.id, files.get(row.curve), files.get(row.swaptions))
            for row in rows
            if row.curve or row.swaptions
        ),
        "the options": _digest([options, stresses.options]),
        "the version of svlmm": __version__,
    }


def _with_tuples(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()}


def _digest(items: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for item in items:
        digest.update(json.dumps(item, default=_plain, sort_keys=True).encode())
    return digest.hexdigest()


def _plain(value: Any) -> object:
    if isinstance(value, Method):
        return type(value).__qualname__, value.name, value.options
    if attrs.has(type(value)):
        fields = attrs.asdict(value, recurse=False, filter=lambda field, _: bool(field.eq))
        return type(value).__qualname__, fields
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else repr(value)
