"""Paths of named series, from a model or from anyone's file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.checks import as_float
from ..base.errors import InputError
from ..base.files import PathLike
from ..base.frames import data_frame
from ..model.annuity import par_rate
from ..model.curve import GRID_TOLERANCE

if TYPE_CHECKING:
    from .generate.summary import Summary

CPI = "cpi"  # the price index, among `Scenarios.indices`
_BLOCK_CELLS = 500_000
_ARRAYS = ("deflator", "zcb", "variance", "weight", "real_zcb")  # their first axis is the path
_MAPPINGS = ("indices", "income")


def _locked(values: Any) -> Floats:
    """A read-only view. A set may be gigabytes, so it is not copied."""
    view = np.asarray(values, dtype=np.float64).view()
    view.flags.writeable = False
    return view


def _locked_or_none(values: Any) -> Floats | None:
    return None if values is None else _locked(values)


def _each_locked(series: Mapping[str, Any]) -> Mapping[str, Floats]:
    return {name: _locked(values) for name, values in series.items()}


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Scenarios:
    """Paths in memory: a whole set, or one block of it. The arrays are read-only.

    - `time`, shape (dates,): years, from 0. `maturity`: each bond's years to run, rising.
    - `deflator`, shape (paths, dates): one over the rolled bank account.
    - `zcb`, shape (paths, dates, maturities): P(time, time + maturity).
    - `variance`: V, or None if it is not known.
    - `weight`, shape (paths,): for `np.average`. It is equal by default, and a slice keeps it.
    - `indices`: total-return indices by name, and the price index `cpi`, each (paths, dates).
    - `income`: by an index's name, the share of it that is paid out in the period to each date.
    - `real_zcb`, `real_maturity`: as `zcb` and `maturity`, in units of the price index.
    - `paired`: whether paths 2k and 2k + 1, counted from 0, are an antithetic pair.
    - `summary`: how svlmm made the set. It is None for a slice, and for another's file.
    """

    time: Floats = attrs.field(converter=_locked)
    maturity: Floats = attrs.field(converter=_locked)
    deflator: Floats = attrs.field(converter=_locked)
    zcb: Floats = attrs.field(converter=_locked)
    variance: Floats | None = attrs.field(default=None, converter=_locked_or_none)
    weight: Floats = attrs.field(converter=_locked)
    indices: Mapping[str, Floats] = attrs.field(factory=dict, converter=_each_locked)
    income: Mapping[str, Floats] = attrs.field(factory=dict, converter=_each_locked)
    real_maturity: Floats = attrs.field(default=(), converter=_locked)
    real_zcb: Floats | None = attrs.field(default=None, converter=_locked_or_none)
    paired: bool = False
    summary: Summary | None = None

    @weight.default
    def _equal_weights(self) -> Floats:
        return np.ones(self.deflator.shape[:1])

    def __attrs_post_init__(self) -> None:
        table = (*self.deflator.shape[:1], self.time.size)
        expected = {
            "deflator": (self.deflator, table),
            "zcb": (self.zcb, (*table, self.maturity.size)),
            "variance": (self.variance, table),
            "weight": (self.weight, table[:1]),
            "real_zcb": (self.real_zcb, (*table, self.real_maturity.size)),
            **{f"the index {name}": (x, table) for name, x in self.indices.items()},
            **{f"the income of {name}": (x, table) for name, x in self.income.items()},
        }
        for name, (values, shape) in expected.items():
            if values is not None and values.shape != shape:
                raise InputError(f"{name} must have the shape {shape}, got {values.shape}")

    def __repr__(self) -> str:
        sizes = f"paths={len(self)}, dates={self.time.size}, maturities={self.maturity.size}"
        return f"Scenarios({sizes}, indices={list(self.indices)})"

    def __len__(self) -> int:
        return int(self.deflator.shape[0])

    def __getitem__(self, paths: Any) -> Scenarios:
        """The paths that a slice, an array of places or a mask selects."""
        places = np.arange(len(self))[paths]
        if places.ndim != 1:
            raise InputError("select paths by a slice or an array, as in scenarios[3:4]")
        first, second = places[::2], places[1::2]
        whole_pairs = np.array_equal(first + 1, second) and not (first % 2).any()
        changed = {name: x[paths] for name in _ARRAYS if (x := getattr(self, name)) is not None}
        for name in _MAPPINGS:
            changed[name] = {key: x[paths] for key, x in getattr(self, name).items()}
        return attrs.evolve(self, **changed, paired=self.paired and whole_pairs, summary=None)

    def blocks(self, size: int | None = None) -> Iterator[Scenarios]:
        """Slices of `size` paths, in order. By default they are a few MB, and hold whole pairs."""
        if size is None:
            cells = self.time.size * (2 + self.maturity.size + self.real_maturity.size)
            size = 2 * max(_BLOCK_CELLS // (2 * cells), 1)
        return (self[first : first + size] for first in range(0, len(self), size))

    def bond(self, years: float) -> Floats:
        """P(t, t + years), shape (paths, dates). Between maturities, ln P is linear."""
        return _bond(self.zcb, self.maturity, years, "bond")

    def real_bond(self, years: float) -> Floats:
        """As `bond`, for the real bonds."""
        if self.real_zcb is None:
            raise InputError("these scenarios have no real bonds")
        return _bond(self.real_zcb, self.real_maturity, years, "real bond")

    def par_rate(self, years: int) -> Floats:
        """The fixed rate of a swap with annual payments, shape (paths, dates).

        It is infinite where rates have exploded so far that every bond is worth 0.
        """
        if not (as_float(years, "years") >= 1 and float(years).is_integer()):
            raise InputError(f"a par rate needs a whole number of years, from 1, got {years!r}")
        last = self.bond(years)
        annuity = sum((self.bond(year) for year in range(1, int(years))), last)
        with np.errstate(divide="ignore", over="ignore"):
            return par_rate(1.0, last, annuity)

    def columns(self) -> dict[str, Any]:
        """The columns of the file: one row for each path and date."""
        from .generate.layouts import FileLayout, is_weighted

        return FileLayout(weighted=is_weighted(self)).columns(self, first=1)

    def to_frame(self) -> Any:
        """`columns` as a pandas DataFrame."""
        return data_frame(self.columns())

    def save(self, path: PathLike, *, layout: str | None = None, values: str | None = None) -> None:
        """Write what `svlmm simulate` writes: CSV or Parquet, and any description beside it.

        `layout` and `values` are by default those that `simulate` was given.
        """
        from .generate.write import save_scenarios

        save_scenarios(self, path, layout=layout, values=values)


def joined(blocks: Iterable[Scenarios], paths: int) -> Scenarios:
    """Blocks of `paths` paths in all as one set. Only one block is held beside the result."""
    arrays: dict[str, Floats] = {}
    mappings: dict[str, dict[str, Floats]] = {name: {} for name in _MAPPINGS}
    done = 0

    def store(whole: dict[str, Floats], name: str, values: Floats) -> None:
        if name not in whole:
            # Each bond's prices lie together, since they are read one maturity at a time.
            storage = np.empty((*values.shape[2:], paths, *values.shape[1:2]))
            whole[name] = np.moveaxis(storage, 0, 2) if values.ndim == 3 else storage
        whole[name][done : done + len(values)] = values

    for block in blocks:
        for name in _ARRAYS:
            if (values := getattr(block, name)) is not None:
                store(arrays, name, values)
        for name, whole in mappings.items():
            for key, values in getattr(block, name).items():
                store(whole, key, values)
        done += len(block)
    if done != paths or not arrays:
        raise InputError(f"expected {paths:,} paths, got {done:,}")
    series: dict[str, Any] = arrays | mappings
    return attrs.evolve(block, **series)


def _bond(prices: Floats, maturity: Floats, years: float, what: str) -> Floats:
    years, knots = as_float(years, "years"), np.append(0.0, maturity)
    if not 0 <= years <= knots[-1] + GRID_TOLERANCE:
        raise InputError(
            f"a {what} of {years:g} years is needed, and the longest in these scenarios has "
            f"{knots[-1]:g} years"
        )

    def at(knot: int) -> Floats:
        return prices[..., knot - 1] if knot else np.ones(prices.shape[:2])

    right = int(np.searchsorted(knots, years - GRID_TOLERANCE))
    if knots[right] <= years + GRID_TOLERANCE:
        return at(right)
    share = (years - knots[right - 1]) / (knots[right] - knots[right - 1])
    return np.asarray(at(right - 1) ** (1 - share) * at(right) ** share)
