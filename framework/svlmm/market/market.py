"""A curve and the swaption volatilities quoted against it."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ..base.arrays import Floats, array_field
from ..base.checks import number
from ..base.errors import InputError
from .pillars import DiscountCurve
from .swaptions import Swaptions


@attrs.frozen(kw_only=True)
class Market:
    """What a model is calibrated to.

    `normal_vol` is a decimal a year, one a quote. `weight` multiplies a quote's squared error.
    `period` is the grid, in years, that a calibration uses unless it is told another. `source`
    says in one line where the market came from, and `warnings` what looked suspect in it.
    `as_of` is its date, where the user or the files state one. `read_with` holds the keywords
    of `read_market` that give it again; it is None for a market that was built or changed by hand.
    """

    curve: DiscountCurve
    swaptions: Swaptions
    normal_vol: Floats = array_field(repr=False)
    weight: Floats = array_field(
        default=attrs.Factory(lambda self: np.ones(len(self.swaptions)), takes_self=True),
        repr=False,
    )
    period: float = number(0.0, above=True, default=1.0)
    source: str = attrs.field(default="", eq=False)
    warnings: tuple[str, ...] = attrs.field(default=(), eq=False)
    as_of: datetime.date | None = attrs.field(default=None, eq=False)
    read_with: Mapping[str, Any] | None = attrs.field(
        init=False, default=None, eq=False, repr=False
    )

    def _record_reading(self, keywords: Mapping[str, Any]) -> Market:
        """Set `read_with` on a market that was just made. `attrs.evolve` does not carry it."""
        object.__setattr__(self, "read_with", dict(keywords))
        return self

    def __attrs_post_init__(self) -> None:
        checks = (
            ("normal_vol", self.normal_vol, self.normal_vol > 0, "above 0"),
            ("weight", self.weight, self.weight >= 0, "at least 0"),
        )
        for name, values, in_range, allowed in checks:
            if values.shape != (len(self.swaptions),):
                raise InputError(f"{name} needs one entry for each of {len(self.swaptions)} quotes")
            bad = np.flatnonzero(~(in_range & np.isfinite(values)))
            if bad.size:
                raise InputError(
                    f"{self.swaptions.label(bad[0])}: {name} must be finite and {allowed}, "
                    f"got {values[bad[0]]}"
                )
