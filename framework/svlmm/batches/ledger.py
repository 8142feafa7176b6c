"""What a batch has finished, in memory and in its journal."""

from __future__ import annotations

import collections
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from ..api.registry import volatility_kind
from ..base.errors import InputError
from ..base.version import __version__
from ..base.wording import counted
from ..model.file import model_from_dict, model_to_dict
from ..model.volatility.base import Volatility
from ..readers.stresses import Stresses
from .fingerprint import STRESSES, stresses_digest
from .journal import Journal
from .refit import Base, RowFit

_RELEASE = "the version of svlmm"


class Ledger:
    """The base fit and one fit a row, None until it is known.

    The journal's records are the inputs' hashes with the base fit, then the rows in the order in
    which they finished, then a mark that the output was written. A row names the release that
    fitted it if that is not the one that began the journal.
    """

    def __init__(
        self, stresses: Stresses, inputs: Mapping[str, str], journal: Journal | None
    ) -> None:
        self.base: Base | None = None
        self.fits: list[RowFit | None] = [None] * len(stresses.rows)
        self.warnings: list[str] = []
        self._stresses, self._inputs, self._journal = stresses, inputs, journal
        self._begun_by, self._finished = __version__, False

    @property
    def left(self) -> int:
        """How many rows are still to be fitted."""
        return self.fits.count(None)

    def resume(self, forms: Sequence[Any]) -> None:
        """Take over what the journal holds for these inputs. Refuse unfinished work on others.

        `forms` are the volatilities that the batch was given, whose kinds may not be registered.
        """
        if self._journal is None:
            return
        records = self._journal.records()
        first, finished = next(records, {}), False
        fits: dict[int, RowFit] = {}
        releases: dict[int, str | None] = {}
        for record in records:
            if not (finished := "finished" in record) and "row" in record:
                fits[record["row"]] = RowFit(**_with_tuples(record["outcome"]))
                releases[record["row"]] = record.get("release")
        if "inputs" not in first:
            return
        if changed := self._changed(first["inputs"], fits):
            if fits and not finished:
                raise InputError(
                    f"{self._journal.path} holds {counted(len(fits), 'row')} of an unfinished "
                    f"batch with different inputs (changed: {', '.join(changed)}). Restore them to "
                    "resume, choose another output, or give --restart to discard those rows."
                )
            return
        if not fits and first["inputs"][_RELEASE] != __version__:
            return  # nothing would be kept but another release's base fit
        base = _with_tuples(first["base"])
        classes = (form if isinstance(form, type) else type(form) for form in forms)
        given = {cls.kind: cls for cls in classes if issubclass(cls, Volatility)}
        base["model"] = model_from_dict(base["model"], lambda k: given.get(k) or volatility_kind(k))
        self.base = Base(**base)
        self._begun_by, self._finished = first["inputs"][_RELEASE], finished
        by_row = {row: release or self._begun_by for row, release in releases.items()}
        kept = {row: release for row, release in by_row.items() if not self._is_stale(row, release)}
        self.fits = [fits[row] if row in kept else None for row in range(len(self.fits))]
        self._warn_of(list(kept.values()))

    def begin(self, base: Base) -> None:
        self.base = base
        if self._journal:
            self._journal.clear()
            fields = attrs.asdict(base, recurse=False) | {"model": model_to_dict(base.model)}
            self._journal.append(
                {"inputs": {**self._inputs, _RELEASE: __version__}, "base": fields}
            )

    def add(self, row: int, fit: RowFit) -> None:
        self.fits[row], self._finished = fit, False
        if self._journal:
            release = {} if self._begun_by == __version__ else {"release": __version__}
            self._journal.append({"row": row, "outcome": attrs.asdict(fit)} | release)

    def finish(self) -> None:
        if self._journal and not self._finished:
            self._journal.append({"finished": True})

    def _changed(self, stored: Mapping[str, str], fits: Mapping[int, RowFit]) -> list[str]:
        changed = [name for name, digest in self._inputs.items() if stored.get(name) != digest]
        if STRESSES in changed and stored[_RELEASE] == "0.1.0":
            # It hashed why a row is refused. Where the journal has its words for that, use them.
            faults = [
                (fits[k].error if row.fault and k in fits else row.fault).partition(": ")[2]
                for k, row in enumerate(self._stresses.rows)
            ]
            if stresses_digest(self._stresses, faults) == stored[STRESSES]:
                changed.remove(STRESSES)
        return changed

    def _is_stale(self, row: int, release: str) -> bool:
        """0.2.0 shocked a volatility adjustment with the rates, and so fitted another market."""
        stress = self._stresses.rows[row]
        if release != "0.2.0" or stress.rate_shock is None:
            return False
        try:
            return bool(self._stresses.market(stress).curve.origin.va)
        except InputError:
            return True

    def _warn_of(self, releases: Sequence[str]) -> None:
        self.warnings = [
            f"{counted(rows, 'row')} kept from the journal {'was' if rows == 1 else 'were'} fitted "
            f"by svlmm {release}, and this is {__version__}: give --restart to fit every row with "
            "this release"
            for release, rows in collections.Counter(releases).items()
            if release != __version__
        ]


def _with_tuples(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()}
