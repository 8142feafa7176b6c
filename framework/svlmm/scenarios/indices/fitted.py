"""Fitted indices: their random numbers, their paths, and their record in a description."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...api import registry
from ...api.index import Index, IndexDrivers, IndexFit, IndexPaths
from ...api.method import spell
from ...base.arrays import Floats, Ints, floats
from ...base.errors import InputError
from ...base.plain import plain
from ...model.curve import Curve
from ..scenarios import CPI, Scenarios

LEAST_DEFLATOR = 1e-280  # an index over a deflator of 0 would not be finite
_STREAM = 0x696E646578  # "index": it keeps these streams apart from the simulator's


@attrs.frozen(kw_only=True, eq=False)
class FittedIndex:
    """An index, its fit, and how its first normal number is made.

    That number is `loadings`, shape (steps, drivers), times the rates' shocks, plus `mix` times the
    first own number of each index. An index that is independent of the rates has no `loadings`.
    """

    name: str
    method: Index
    fit: IndexFit
    loadings: Floats | None
    mix: Floats

    @property
    def series(self) -> str:
        """Its key among `Scenarios.indices`."""
        return CPI if self.method.inflation else self.name

    def today(self, years: Floats) -> Floats:
        """The price today of one unit of the index, paid in so many years."""
        if (curve := self.fit.real_curve) is None:
            return np.ones_like(years)
        return np.asarray(curve.discount_factors[np.rint(years / curve.period).astype(int)])

    def drivers(
        self,
        rates: Scenarios,
        shocks: Floats | None,
        own: Mapping[str, Floats],
        curve: Curve,
        maturity: Floats,
    ) -> IndexDrivers:
        """`shocks` are the simulator's, and `own` has the `own_normals` of every index."""
        normal = own[self.name].copy()
        from_rates, share = np.zeros_like(normal[0]), 0.0
        if self.loadings is not None:
            if shocks is None or shocks.shape[:2] != self.loadings.shape:
                raise InputError(
                    f"the simulator's shocks are not those that {self.name} was fitted to"
                )
            for loading, shock in zip(self.loadings.T, shocks.transpose(1, 2, 0), strict=True):
                from_rates += loading * shock
            share = float(np.sum(self.loadings[0] ** 2))
        parts = zip(self.mix, own.values(), strict=True)
        normal[0] = sum((part * numbers[0] for part, numbers in parts if part), from_rates)
        return IndexDrivers(
            time=rates.time,
            normal=normal,
            from_rates=from_rates,
            share=share,
            deflator=rates.deflator,
            curve=curve,
            maturity=maturity,
        )

    def added(self, block: Scenarios, drivers: IndexDrivers) -> Scenarios:
        """`block`, with this index's series too."""
        paths = self.method.paths(drivers, self.fit)
        self._check(paths, drivers)
        level = paths.martingale / np.maximum(block.deflator, LEAST_DEFLATOR)
        changed: dict[str, Any] = {}
        if self.method.inflation:
            level = level * np.asarray(paths.real_deflator)
            changed |= {"real_zcb": paths.real_zcb, "real_maturity": drivers.maturity}
        elif paths.income is not None:
            changed["income"] = {**block.income, self.name: paths.income}
        return attrs.evolve(block, indices={**block.indices, self.series: level}, **changed)

    def _check(self, paths: IndexPaths, drivers: IndexDrivers) -> None:
        who, table = f"the index {self.name} ({self.method.name})", drivers.deflator.shape
        if not isinstance(paths, IndexPaths):
            raise InputError(f"{who} gave a {type(paths).__name__}, not svlmm.IndexPaths")
        shapes = {"martingale": table}
        if self.method.inflation:
            shapes |= {"real_deflator": table, "real_zcb": (*table, drivers.maturity.size)}
        if paths.income is not None:
            shapes["income"] = table
        for name, shape in shapes.items():
            values = getattr(paths, name)
            if np.shape(values) != shape:
                raise InputError(f"{who} gave a {name} of shape {np.shape(values)}, not {shape}")
            if not 0 <= np.min(values) <= np.max(values) < math.inf:
                raise InputError(f"{who} gave a {name} that is negative or not finite")
        if not np.allclose(paths.martingale[:, 0], 1.0, rtol=1e-12, atol=0.0):
            raise InputError(f"{who} gave a martingale that does not start at 1")

    def to_dict(self) -> dict[str, Any]:
        """A file is recorded by its bare name, since the fit has all that was read from it."""
        fit = self.fit
        options = {
            key: value.name if isinstance(value, Path) else spell(value)
            for key, value in self.method.options.items()
        }
        contents = {
            "kind": "inflation" if self.method.inflation else "index",
            "method": self.method.name,
            "options": options,
            "volatility": fit.quotes and {"expiry": fit.quotes[0], "vol": fit.quotes[1]},
            "parameters": dict(fit.parameters),
            "implied_vol": fit.implied_vol,
            "real_discount_factors": fit.real_curve and fit.real_curve.discount_factors,
            "loadings": self.loadings,
            "mix": self.mix,
        }
        return dict(plain(contents))

    @classmethod
    def from_dict(cls, name: str, contents: Mapping[str, Any], period: float) -> FittedIndex:
        quotes, real = contents["volatility"], contents["real_discount_factors"]
        method = registry.index(contents["method"], **contents["options"])
        fit = IndexFit(
            parameters=dict(contents["parameters"]),
            quotes=(floats(quotes["expiry"]), floats(quotes["vol"])) if quotes else None,
            implied_vol=floats(contents["implied_vol"]),
            real_curve=Curve(period=period, discount_factors=real) if method.inflation else None,
        )
        return cls(
            name=name,
            method=method,
            fit=fit,
            loadings=floats(contents["loadings"]) if contents["loadings"] else None,
            mix=floats(contents["mix"]),
        )


def own_normals(
    methods: Mapping[str, Index], seed: int, numbers: Ints, steps: int, *, paired: bool
) -> dict[str, Floats]:
    """Each index's independent normal numbers, shape (normals, paths, steps).

    Those of a path depend only on the seed, the index's name and the path's number, so neither the
    blocks nor another index can change them. The second path of a pair has the first's, negated.
    """
    from scipy.special import ndtri

    units = numbers // 2 if paired else numbers
    sign = np.where(paired & (numbers % 2 == 1), -1.0, 1.0)[:, None]
    normals = {}
    for name, method in methods.items():
        sequence = np.random.SeedSequence(seed, spawn_key=(_STREAM, *name.encode()))
        size = method.normals * steps
        stream = np.random.PCG64DXSM(sequence).advance(int(units[0]) * size)
        words = stream.random_raw((units[-1] + 1 - units[0], size))[units - units[0]]
        values = sign * ndtri(((words >> np.uint64(12)) + 0.5) * 2.0**-52)
        normals[name] = values.reshape(-1, method.normals, steps).transpose(1, 0, 2)
    return normals


def with_indices(
    indices: Sequence[FittedIndex],
    rates: Scenarios,
    shocks: Floats | None,
    own: Mapping[str, Floats],
    curve: Curve,
    real_maturity: Floats,
) -> Scenarios:
    """A block of `rates`, with the series of every index."""
    block = rates
    for index in indices:
        block = index.added(block, index.drivers(rates, shocks, own, curve, real_maturity))
    return block


def deflated_ratios(index: FittedIndex, block: Scenarios) -> Iterator[Floats]:
    """The deflated index, and then each deflated real bond if it is a price index, over today's
    price. Each has the shape (paths, dates), and its mean should be 1."""
    deflated = block.deflator * block.indices[index.series]
    yield deflated / index.today(block.time)
    if index.method.inflation:
        for years in block.real_maturity:
            yield deflated * block.real_bond(years) / index.today(block.time + years)
