"""The result of a batch."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from ..base.arrays import Bools, Floats, floats, read_only
from ..base.errors import InputError
from ..base.files import PathLike, write_csv
from ..base.frames import data_frame
from ..base.wording import and_more
from ..model.model import Model
from ..readers.stresses import Stresses
from .refit import Recipe, RowFit, row_model

_WARNINGS = 10
_SIMULATED = ("simulated_rmse_bp", "exploding")


@attrs.frozen(kw_only=True, eq=False)
class Batch:
    """One entry a stress, in the order given. A row with no fit has NaN, and an `error`.

    `searched` marks the rows that needed a fresh search. `resumed` counts those that came from the
    journal. `base` is the model that every row started from. `simulated` has the columns
    `simulated_rmse_bp` and `exploding` under `max_exploding` or `fit_simulated`, and is else empty.
    `values` has a column for each product, under its name as it was written.
    """

    id: tuple[str, ...] = attrs.field(repr=False)
    converged: Bools
    rmse_bp: Floats
    parameters: dict[str, Floats] = attrs.field(repr=False)
    simulated: dict[str, Floats] = attrs.field(factory=dict, repr=False)
    values: dict[str, Floats] = attrs.field(factory=dict, repr=False)
    error: tuple[str, ...] = attrs.field(repr=False)
    searched: Bools = attrs.field(repr=False)
    resumed: int
    base: Model = attrs.field(repr=False)
    base_rmse_bp: float
    warnings: tuple[str, ...]
    _stresses: Stresses = attrs.field(repr=False)
    _horizon: Floats = attrs.field(repr=False)
    _position: dict[str, int] = attrs.field(init=False, factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.id)

    def model(self, id: object) -> Model:
        """The fitted model of one row, on that row's curve."""
        if not self._position:
            self._position.update({name: k for k, name in enumerate(self.id)})
        if (k := self._position.get(str(id))) is None:
            raise InputError(f"no stress has the id {id!r}")
        if not self._horizon[k]:
            raise InputError(f"the stress {id!r} has no fit: {self.error[k]}")
        row = self._stresses.rows[k]
        for name in self._stresses.changed(row):
            raise InputError(f"{name}: it has changed since the batch ran")
        values = [column[k] for column in self.parameters.values()]
        return row_model(self.base, self._stresses.market(row), self._horizon[k], values)

    def to_frame(self) -> Any:
        """A pandas DataFrame with the columns of the output file."""
        return data_frame(self._columns())

    def to_csv(self, path: PathLike) -> None:
        """Write the output file, whole or not at all."""
        columns = self._columns() | {"converged": self.converged.tolist()}
        write_csv(path, list(columns), zip(*columns.values(), strict=True))

    def _columns(self) -> dict[str, Any]:
        first = {"id": self.id, "converged": self.converged, "rmse_bp": self.rmse_bp}
        return {**first, **self.parameters, **self.simulated, **self.values, "error": self.error}


def gather(
    stresses: Stresses,
    recipe: Recipe,
    fits: Sequence[RowFit],
    resumed: int,
    warnings: Sequence[str],
) -> Batch:
    """The fits, one for each of the stresses, as columns."""
    ids, base = tuple(row.id for row in stresses.rows), recipe.base
    simulated = _SIMULATED if recipe.settings.simulates else ()
    products = [contract.label for contract in recipe.nested.contracts] if recipe.nested else []
    return Batch(
        id=ids,
        converged=read_only(np.array([fit.converged for fit in fits])),
        rmse_bp=floats([fit.rmse_bp for fit in fits]),
        parameters=_by_name(base.model.parameters, [fit.values for fit in fits]),
        simulated=_by_name(simulated, [fit.simulated for fit in fits]),
        values=_by_name(products, [fit.products for fit in fits]),
        error=tuple(fit.error for fit in fits),
        searched=read_only(np.array([fit.searched for fit in fits])),
        resumed=resumed,
        base=base.model,
        base_rmse_bp=base.rmse_bp,
        warnings=(*warnings, *base.warnings, *_row_warnings(ids, fits, said=warnings)),
        stresses=stresses,
        horizon=floats([fit.horizon for fit in fits]),
    )


def _by_name(names: Iterable[str], rows: Sequence[tuple[float, ...]]) -> dict[str, Floats]:
    """Rows as columns. An empty row has NaN in each."""
    return {
        name: floats([row[k] if row else math.nan for row in rows]) for k, name in enumerate(names)
    }


def _row_warnings(ids: Sequence[str], fits: Sequence[RowFit], said: Sequence[str]) -> list[str]:
    """Each distinct warning once, with the first row that it is about."""
    rows: dict[str, list[str]] = {}
    for name, fit in zip(ids, fits, strict=True):
        for text in fit.warnings:
            if text not in said:
                rows.setdefault(text, []).append(name)
    lines = [f"{and_more([repr(ids[0])], total=len(ids))}: {text}" for text, ids in rows.items()]
    if len(lines) > _WARNINGS:
        lines[_WARNINGS:] = [f"there are {len(lines) - _WARNINGS:,} more warnings about rows"]
    return lines
