"""Quotes as arrays, each still knowing its row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import BP, Bools, Floats, Ints
from ...market.swaptions import Swaptions
from ...tables.sheet import Sheet
from ..log import Log


@attrs.frozen(kw_only=True, eq=False)
class QuoteSet:
    """`level` is an offset in bp or, where `absolute`, a strike as a decimal. `value` is a
    volatility in bp, or a weight or a shift.

    Quote k comes from row `row[k]` of `sheets[sheet[k]]`.
    """

    sheets: Sequence[Sheet]
    sheet: Ints
    row: Ints
    expiry: Floats
    tenor: Floats
    level: Floats
    absolute: Bools
    payer: Bools
    weight: Floats
    value: Floats

    def __len__(self) -> int:
        return self.row.size

    def __getitem__(self, index: Any) -> QuoteSet:
        return attrs.evolve(self, **{name: getattr(self, name)[index] for name in _COLUMNS})

    @classmethod
    def joined(cls, parts: Sequence[QuoteSet]) -> QuoteSet:
        columns = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _COLUMNS}
        return cls(sheets=parts[0].sheets, **columns)

    def where(self, k: int) -> str:
        return self.sheets[int(self.sheet[k])].where(self.row[k])

    def label(self, k: int) -> str:
        """A quote in words. In a table of weights or shifts, what is NaN holds for all."""
        times = (self.expiry[k], self.tenor[k])
        swap = " x ".join("any" if np.isnan(years) else f"{years:.4g}y" for years in times)
        if np.isnan(level := self.level[k]):
            return swap
        if self.absolute[k]:
            return f"{swap} at {100 * level:g}%"
        return f"{swap} at {level:+g} bp" if level else f"{swap} ATM"

    def swap_keys(self) -> list[tuple[float, float]]:
        """What tells swaps apart. Rounding makes 0.08333 years the same as one month."""
        expiry, tenor = (np.round(years, 4).tolist() for years in (self.expiry, self.tenor))
        return list(zip(expiry, tenor, strict=True))

    def without(self, lost: Bools, cause: str, log: Log) -> QuoteSet:
        """These quotes less those that are `lost`, which are reported."""
        for k in np.flatnonzero(lost).tolist():
            log.lose(self.sheets[self.sheet[k]], self.row[k], cause, self.label(k))
        return self[~lost]

    def swaptions(self) -> Swaptions:
        """The swaptions, if all have strikes or all have offsets."""
        absolute = self.absolute.all()
        return Swaptions(
            expiry=self.expiry,
            tenor=self.tenor,
            strike=self.level if absolute else None,
            strike_offset=None if absolute else self.level * BP,
            payer=self.payer,
        )


_COLUMNS = [name for name in attrs.fields_dict(QuoteSet) if name != "sheets"]
