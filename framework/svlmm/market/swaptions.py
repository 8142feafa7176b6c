"""A set of European swaptions, one array entry a quote."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import BP, Bools, Floats, array_key, floats
from ..base.errors import InputError
from ..base.frames import data_frame
from ..model.curve import GRID_TOLERANCE

MAX_QUOTES = 200_000


@attrs.frozen(init=False)
class Swaptions:
    """Swaptions by `expiry` and `tenor` in years, and by `strike` or by `strike_offset`.

    The offset is from the forward swap rate, as a decimal; with neither, they are at the money.
    The one that was not given is None. Single values apply to every quote. A swaption whose tenor
    is one period is a caplet (payer) or a floorlet (receiver).
    """

    expiry: Floats = attrs.field(eq=array_key)
    tenor: Floats = attrs.field(eq=array_key)
    strike_offset: Floats | None = attrs.field(eq=array_key)
    strike: Floats | None = attrs.field(eq=array_key)
    payer: Bools = attrs.field(eq=array_key)
    # What follows from these quotes and a curve alone; never anything that depends on a parameter.
    derived: dict[Any, Any] = attrs.field(init=False, factory=dict, eq=False, repr=False)

    def __init__(
        self,
        *,
        expiry: ArrayLike,
        tenor: ArrayLike,
        strike_offset: ArrayLike | None = None,
        strike: ArrayLike | None = None,
        payer: ArrayLike = True,
    ) -> None:
        if strike is not None and strike_offset is not None:
            raise InputError("give either strike or strike_offset, not both")
        given = {"expiry": expiry, "tenor": tenor, "payer": payer}
        if strike is None:
            given["strike_offset"] = 0.0 if strike_offset is None else strike_offset
        else:
            given["strike"] = strike
        columns: dict[str, Any] = {"strike": None, "strike_offset": None} | _columns(given)
        columns["payer"] = columns["payer"] != 0
        columns["payer"].flags.writeable = False
        self.__attrs_init__(**columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_fields, (self._fields(),)

    def __len__(self) -> int:
        return self.expiry.size

    def __getitem__(self, index: Any) -> Swaptions:
        """The quotes that a mask, a slice or a list of positions selects."""
        return _from_fields({name: values[index] for name, values in self._fields().items()})

    def label(self, quote: int) -> str:
        """One quote in words, such as `5y x 10y at +100 bp`."""
        if self.strike_offset is None:
            assert self.strike is not None
            where = f"at {100 * self.strike[quote]:.6g}%"
        else:
            offset = self.strike_offset[quote] / BP
            where = f"at {offset:+.6g} bp" if offset else "ATM"
        side = "" if self.payer[quote] else " receiver"
        return f"{self.expiry[quote]:.4g}y x {self.tenor[quote]:.4g}y{side} {where}"

    def to_frame(self) -> Any:
        """A pandas DataFrame, one row a quote."""
        return data_frame(self._fields())

    def _fields(self) -> dict[str, Any]:
        names = ("expiry", "tenor", "strike_offset", "strike", "payer")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def on_grid(swaptions: Swaptions, period: float) -> Bools:
    """Which have an expiry and a tenor of a whole number of periods, one at least."""
    periods = np.array([swaptions.expiry, swaptions.tenor]) / period
    whole = (np.abs(periods - np.rint(periods)) <= GRID_TOLERANCE) & (periods > 0.5)
    return np.asarray(whole.all(axis=0))


def _from_fields(fields: dict[str, Any]) -> Swaptions:
    return Swaptions(**fields)


def _columns(given: dict[str, ArrayLike]) -> dict[str, Floats]:
    arrays = {name: np.atleast_1d(floats(values, name)) for name, values in given.items()}
    sizes = {array.size for array in arrays.values()} - {1}
    if len(sizes) > 1 or any(array.ndim > 1 for array in arrays.values()):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"swaptions need flat arrays of one length, got {shapes}")
    size = sizes.pop() if sizes else 1
    if not size:
        raise InputError("there are no swaptions")
    if size > MAX_QUOTES:
        raise InputError(f"there are {size:,} swaptions; the limit is {MAX_QUOTES:,}")
    for name, array in arrays.items():
        positive = name in ("expiry", "tenor")
        bad = np.flatnonzero(~(np.isfinite(array) & ((array > 0) | (not positive))))
        if bad.size:
            allowed = "finite and above 0" if positive else "finite"
            raise InputError(f"quote {bad[0] + 1}: {name} must be {allowed}, got {array[bad[0]]}")
    return {name: floats(np.broadcast_to(array, size)) for name, array in arrays.items()}
