"""What a pricer returns."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import BP, Bools, Floats
from ..base.deferred import Deferred
from ..base.errors import InputError
from ..base.frames import data_frame
from ..base.statistics import student_quantile
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.swaps import Swaps, swaps
from ..vanilla.prices import ROUNDING, bachelier_price, implied_normal_vol
from .status import MEMBERS, Status, status_codes

if TYPE_CHECKING:
    from ..vanilla import bachelier
else:
    bachelier = Deferred("svlmm.vanilla.bachelier")


class _Optional(TypedDict, total=False):
    error: ArrayLike
    price_error: ArrayLike
    bias: ArrayLike
    status: Any
    degrees_of_freedom: float
    notes: tuple[str, ...]
    counts: Mapping[str, int]


def _summary(codes: NDArray[np.int8]) -> str:
    return repr(dict(Counter(map(str, MEMBERS.take(codes)))))


# Here and in the model's parts: attrs fills a frozen dictionary faster than frozen slots, and half
# of an expansion's evaluation is spent in Python.
@attrs.frozen(kw_only=True, eq=False, slots=False)
class Prices:
    """Prices per unit notional and normal volatilities, one array entry a quote.

    Build it with `from_prices`, `from_time_values` or `from_vols`. Each takes these keywords,
    as one value or one a quote:

    - `error`, in normal volatility, or `price_error`, in price; the other is derived. It is a
      bound for an exact pricer and one standard error for a statistical one. NaN if not stated.
    - `bias`: the allowance for a time step, in normal volatility.
    - `status`: a Status or its code. A quote left `ok` still gets a status if it is not finite,
      is below intrinsic or has a negative volatility.

    And for the whole result: `degrees_of_freedom` of a standard error that was estimated from a
    few batches; `notes`, sentences for the user; and `counts`, such as capped paths.

    `given_as_vols` says that the pricer gave volatilities, so that a negative one has no price.
    The arrays are read-only.
    """

    swaptions: Swaptions = attrs.field(repr=False)
    swaps: Swaps = attrs.field(repr=False)
    price: Floats
    normal_vol: Floats
    error: Floats
    price_error: Floats = attrs.field(repr=False)
    bias: Floats = attrs.field(repr=False)
    _status: NDArray[np.int8] = attrs.field(converter=status_codes, repr=_summary)
    degrees_of_freedom: float = math.inf
    notes: tuple[str, ...] = ()
    counts: Mapping[str, int] = attrs.field(factory=dict)
    given_as_vols: bool = attrs.field(default=False, repr=False)

    @classmethod
    def from_prices(
        cls, model: Model, swaptions: Swaptions, price: ArrayLike, **fields: Unpack[_Optional]
    ) -> Prices:
        """From prices per unit notional."""
        under = swaps(model.curve, swaptions)
        price = _column("price", price, len(swaptions), single=False)
        value = price / under.annuity[under.index] - under.intrinsic
        rounding = ROUNDING * (np.abs(under.strike) + under.intrinsic) * (under.intrinsic > 0)
        value[np.abs(value) <= rounding] = 0.0
        price.setflags(write=False)
        return attrs.evolve(complete(swaptions, under, value, False, fields), price=price)

    @classmethod
    def from_time_values(
        cls, model: Model, swaptions: Swaptions, time_value: ArrayLike, **fields: Unpack[_Optional]
    ) -> Prices:
        """From price / annuity - intrinsic, which keeps its digits deep in the money."""
        value = _column("time_value", time_value, len(swaptions), single=False)
        return complete(swaptions, swaps(model.curve, swaptions), value, False, fields)

    @classmethod
    def from_vols(
        cls, model: Model, swaptions: Swaptions, normal_vol: ArrayLike, **fields: Unpack[_Optional]
    ) -> Prices:
        """From normal volatilities, as decimals a year."""
        vol = _column("normal_vol", normal_vol, swaptions.expiry.size)
        return complete(swaptions, swaps(model.curve, swaptions), vol, True, fields)

    def __len__(self) -> int:
        return len(self.swaptions)

    @functools.cached_property
    def status(self) -> NDArray[np.object_]:
        """Each quote's Status."""
        statuses = MEMBERS.take(self._status)
        statuses.flags.writeable = False
        return statuses

    @property
    def ok(self) -> Bools:
        """Which quotes have the status `ok`."""
        return np.equal(self._status, 0)

    @property
    def forward(self) -> Floats:
        return self.swaps.forward[self.swaps.index]

    @property
    def annuity(self) -> Floats:
        return self.swaps.annuity[self.swaps.index]

    @property
    def strike(self) -> Floats:
        return self.swaps.strike

    @property
    def time_value(self) -> Floats:
        """Price / annuity - intrinsic; from the volatility where there is one, to keep digits."""
        value = bachelier_price(0.0, np.abs(self.swaps.offset), self._expiry, self.normal_vol)
        return np.where(np.isnan(value), self.price / self.annuity - self.swaps.intrinsic, value)

    @property
    def vega(self) -> Floats:
        """The derivative of price / annuity by normal volatility; NaN unless that is above 0."""
        root = np.sqrt(self._expiry)
        stdev = np.where(self.normal_vol > 0, self.normal_vol * root, np.nan)
        density: Floats = np.exp(-0.5 * (self.swaps.offset / stdev) ** 2) / math.sqrt(2 * math.pi)
        return root * density

    def price_interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The ends of a confidence interval for each price, taking its error as a standard one."""
        half = self._quantile(level) * self.price_error
        return self.price - half, self.price + half

    def vol_interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The volatilities of the ends of `price_interval`; 0 for an end below intrinsic."""
        value, half = self.time_value, self._quantile(level) * self.price_error / self.annuity
        low, high = (
            implied_normal_vol(np.maximum(end, 0.0), 0.0, np.abs(self.swaps.offset), self._expiry)
            for end in (value - half, value + half)
        )
        return low, high

    def columns(self) -> dict[str, NDArray[Any]]:
        """The table that `svlmm price` prints."""
        return {
            "expiry": self.swaptions.expiry,
            "tenor": self.swaptions.tenor,
            "strike_offset_bp": np.round(self.swaps.offset / BP, 9),
            "strike": self.strike,
            "type": np.where(self.swaptions.payer, "payer", "receiver"),
            "forward": self.forward,
            "annuity": self.annuity,
            "price": self.price,
            "normal_vol_bp": self.normal_vol / BP,
            "error_bp": self.error / BP,
            "status": self.status.astype(str),
        }

    def to_frame(self) -> Any:
        """`columns` as a pandas DataFrame."""
        return data_frame(self.columns())

    @property
    def _expiry(self) -> Floats:
        return self.swaps.expiry[self.swaps.index]

    def _quantile(self, level: float) -> float:
        if not 0 < level < 1:
            raise InputError(f"level must be in (0, 1), got {level!r}")
        return student_quantile(self.degrees_of_freedom, 0.5 - level / 2)


def _column(name: str, values: Any, size: int, *, single: bool = True) -> Floats:
    column = np.array(values, dtype=np.float64)
    if column.shape == (size,):
        return column
    if column.ndim == 0 and (single or size == 1):
        return np.full(size, column)
    raise InputError(f"{name} must have shape ({size},), one entry a quote; got {column.shape}")


@functools.lru_cache(maxsize=4)
def _blank(size: int) -> Floats:
    """Rows for price, volatility, error, price error and bias, with no error stated and no bias."""
    return np.array([[np.nan]] * 4 + [[0.0]]).repeat(size, axis=1)


def complete(swaptions: Swaptions, under: Swaps, given: Floats, is_vol: bool, rest: Any) -> Prices:
    """Fill in whichever of price and volatility, and of their errors, was not given.

    `given` has one entry a quote. `rest` holds the caller's keywords, and is used up.
    """
    size = given.size
    if "error" in rest and "price_error" in rest:
        raise InputError("give either error or price_error, not both")
    table = _blank(size).copy()
    codes = status_codes(rest.pop("status", 0))
    for row, name in ((2, "error"), (3, "price_error"), (4, "bias")) if rest else ():
        if name in rest:
            table[row] = _column(name, rest.pop(name), size)
    if codes.ndim == 0:
        codes = np.full(size, codes)
    elif codes.shape != (size,):
        raise InputError(f"status must have shape ({size},), one entry a quote; got {codes.shape}")
    bachelier.complete(
        given,
        is_vol,
        under.index,
        under.expiry,
        under.annuity,
        under.offset,
        under.intrinsic,
        table,
        codes,
        _NO_VOLATILITY[is_vol],
    )
    table.setflags(write=False)
    return Prices(
        swaptions=swaptions,
        swaps=under,
        price=table[0],
        normal_vol=table[1],
        error=table[2],
        price_error=table[3],
        bias=table[4],
        status=codes,
        given_as_vols=is_vol,
        **rest,
    )


_NO_VOLATILITY = {
    False: (Status.NOT_FINITE.code, Status.BELOW_INTRINSIC.code),
    True: (Status.NOT_FINITE.code, Status.NEGATIVE_VOLATILITY.code),
}
