"""The options of drawing scenarios."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from ...base.errors import InputError
from ...base.options import Settings, option

LAYOUTS = ("long", "years-across")
VALUES = ("price", "spot")


def _maturities(value: Any) -> float | tuple[float, ...]:
    """The longest bond; or, from a list or from text with a comma, each bond."""
    if isinstance(value, str) and "," in value:
        value = value.rstrip(", ").split(",")
    if isinstance(value, str) or not isinstance(value, Iterable):
        return _years(value)
    if not (listed := sorted({_years(item) for item in value})):
        raise InputError("--maturities: the list is empty")
    return tuple(listed)


def _years(value: Any) -> float:
    if isinstance(value, numbers.Real):
        return value  # type: ignore[return-value]
    try:
        above, slash, below = value.partition("/")
        return float(above) / float(below) if slash else float(above)
    except (ValueError, AttributeError, ZeroDivisionError):
        raise InputError(
            f"--maturities: {value!r} is not a number of years. Write the longest bond, as 30, "
            "or each bond, as 1,2,5,10,30"
        ) from None


def _rate(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return float(value[:-1]) / 100 if value.endswith("%") else float(value)
    except ValueError:
        raise InputError(f"--cap or --floor: {value!r} is not a rate, such as 0.2 or 20%") from None


def _indices(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("index must map names to methods, as {'equity': 'lognormal:...'}")
    return {str(name): method for name, method in value.items()}


def _correlations(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError("correlation must map pairs to numbers, as {'equity:rates': 0.2}")
    return {":".join(k) if isinstance(k, tuple) else str(k): rho for k, rho in value.items()}


@attrs.frozen(kw_only=True)
class DrawSettings(Settings):
    """What `simulate` takes. Whatever depends on the model is checked by `plan_of`."""

    title = "Drawing scenarios"

    paths: int | None = option(
        kind=int, metavar="N", shown="5000", help="The number of paths that are written."
    )
    horizon: float = option(50.0, metavar="YEARS", help="The last date.")
    maturities: float | tuple[float, ...] = option(
        30.0,
        kind=str,
        metavar="YEARS",
        convert=_maturities,
        help="The longest zero-coupon bond; or a list of the bonds to write, as 1,2,5,10,30.",
    )
    seed: int | None = option(
        kind=int, metavar="S", shown="0", help="Another seed gives another sample of paths."
    )
    simulator: Any = option(
        "monte-carlo",
        metavar="METHOD",
        method="simulator",
        help="With its options, as in monte-carlo:steps=24. Pseudo-random unless sampling=sobol.",
    )
    every_period: bool = option(
        False, help="Write a date and a bond for each period of the model's grid, not each year."
    )
    limits: Any = option(
        metavar="FLOOR:CEILING",
        help="Bounds on every forward in the dynamics, as -10%:60% or :100%, in place of the "
        "model's own; or none. Deflated bonds stay martingales.",
    )
    antithetic: bool = option(False, help="Draw the paths in mirrored pairs.")
    matched: bool = option(
        False,
        help="Keep the paths of a larger pool that best reprice the model's swaptions and bonds, "
        "and its indices.",
    )
    cap: float | None = option(
        metavar="RATE",
        convert=_rate,
        help="Hold the rates written at or below this, as 0.2 or 20%. Martingales then leak.",
    )
    floor: float | None = option(
        metavar="RATE", convert=_rate, help="Hold the rates written at or above this."
    )
    rescale: bool = option(
        False,
        help="Multiply each column at each date by the number that makes its deflated mean exact.",
    )
    index: Mapping[str, Any] | None = option(
        metavar="NAME=METHOD",
        named=True,
        method="index",
        convert=_indices,
        help="An equity, property or inflation index, as equity=lognormal:volatility=18%.",
    )
    correlation: Mapping[str, float] | None = option(
        metavar="A:B=RHO",
        named=True,
        kind=float,
        convert=_correlations,
        help="The correlation of yearly moves, as equity:rates=0.2. A name is that of an index, "
        "a nominal rate such as 5y, or rates for 10y. A pair of nominal rates is only checked.",
    )
    layout: str = option(
        "long", choices=LAYOUTS, help="A row for each path and date, or a column for each date."
    )
    values: str = option(
        "price", choices=VALUES, help="Zero-coupon prices, or annually compounded spot rates."
    )

    @property
    def listed_maturities(self) -> tuple[float, ...]:
        """The bonds that were named one by one, if any were."""
        return self.maturities if isinstance(self.maturities, tuple) else ()

    @property
    def longest(self) -> float:
        """The longest bond, in years."""
        return self.maturities[-1] if isinstance(self.maturities, tuple) else self.maturities
