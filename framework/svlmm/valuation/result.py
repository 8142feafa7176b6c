"""The values of products, and what is known of how far to trust them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from ..base.errors import unknown
from ..base.plain import plain
from ..model.model import Model


@attrs.frozen(kw_only=True)
class ValueChange:
    """From the value under the `previous` model to that under this one, in three parts.

    `error` is the standard error of the `total`.
    """

    previous: float
    curve: float
    volatilities: float
    rest: float
    error: float

    @property
    def total(self) -> float:
        return self.curve + self.volatilities + self.rest


@attrs.frozen(kw_only=True)
class Value:
    """A `product`, as it was written, with its `value` and that value's standard `error`.

    `certain` is its value on the one path where today's forwards come true. The others are None
    unless they were measured: `model` is the value on many paths of the scenarios' model, `low`
    and `high` are its range over the alternatives, and `change` is that since the previous model.
    """

    product: str
    value: float
    error: float
    certain: float
    model: Value | None = None
    low: float | None = None
    high: float | None = None
    change: ValueChange | None = None
    deviation: float = attrs.field(default=math.nan, repr=False)  # of one path's present value
    _group_means: tuple[float, ...] = attrs.field(default=(), repr=False)

    def error_beside(self, other: Value) -> float:
        """The standard error of the difference from a value on the same random numbers."""
        gaps = np.subtract(self._group_means, other._group_means)
        return float(gaps.std(ddof=1) / math.sqrt(gaps.size)) if gaps.size > 1 else math.nan

    @property
    def time_value(self) -> float:
        return self.value - self.certain

    @property
    def decimals(self) -> int:
        """Enough to show four digits of the value, and the first of its error and of its range."""
        error = self.model.error if self.model else self.error
        width = (self.high or 0) - (self.low or 0)
        sizes = [size for size in (abs(self.value) / 1000, error, width) if 1e-12 < size < math.inf]
        return min(max((-math.floor(math.log10(size)) for size in sizes), default=4), 8)

    def text(self, number: float | None, sign: str = "") -> str:
        """A figure about this product, written as its value is."""
        if number is None or math.isnan(number):
            return "-"
        return f"{number:{sign}z,.{max(self.decimals, 0)}f}"

    def to_dict(self) -> dict[str, Any]:
        keys = ("product", "value", "error", "certain", "time_value")
        contents = {key: getattr(self, key) for key in keys}
        if self.model:
            contents["model"] = self.model.to_dict()
        if self.low is not None:
            contents |= {"low": self.low, "high": self.high}
        if self.change:
            contents["change"] = attrs.asdict(self.change) | {"total": self.change.total}
        return contents


@attrs.frozen(kw_only=True)
class Alternative:
    """The market's fit under one other `choice`, which is about a `topic`.

    `rmse_bp` is its simulated error. It is `counted` in the ranges if that is near the best.
    One that could not be fitted has no `model` and no `values`, and its `note` says why.
    """

    name: str
    choice: str
    topic: str
    model: Model | None = attrs.field(default=None, repr=False)
    rmse_bp: float = math.nan
    counted: bool = False
    values: tuple[Value, ...] = ()
    note: str = ""

    def value_of(self, product: str) -> Value | None:
        return next((value for value in self.values if value.product == product), None)

    def to_dict(self) -> dict[str, Any]:
        keys = ("name", "choice", "rmse_bp", "counted", "note")
        values = [value.to_dict() for value in self.values]
        return {key: getattr(self, key) for key in keys} | {"values": values}


@attrs.frozen(kw_only=True, repr=False)
class Valuation:
    """The `values` of products, in order. It is indexed by place or by the product as written.

    They are means over so many `paths`: those of a table if `on_scenarios`, or else a model's.
    `errors_hold` is false for paths that were matched or rescaled, whose plain standard errors say
    little. `alternatives` begin with `ours`, if there are any.
    """

    values: tuple[Value, ...]
    paths: int
    on_scenarios: bool
    errors_hold: bool = True
    alternatives: tuple[Alternative, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Value]:
        return iter(self.values)

    def __getitem__(self, product: int | str) -> Value:
        if not isinstance(product, str):
            return self.values[product]
        for value in self.values:
            if value.product == product:
                return value
        raise unknown("product", product, (value.product for value in self.values))

    def __repr__(self) -> str:
        return "\n".join(
            f"{v.product}: {v.text(v.value)} (error {v.text(v.error)}, certain {v.text(v.certain)})"
            for v in self.values
        )

    def to_dict(self) -> dict[str, Any]:
        """The keys `values` and, if there are any, `alternatives` of what `--json` prints."""
        contents = {"values": [value.to_dict() for value in self.values]}
        if self.alternatives:
            contents["alternatives"] = [each.to_dict() for each in self.alternatives]
        return dict(plain(contents))
