"""The one path on which today's forwards come true."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ..base.arrays import Floats
from ..market.pillars import DiscountCurve
from ..scenarios.scenarios import CPI, Scenarios


class CertainPath:
    """Built from `curve`, or else from the mean deflated prices of the blocks that it is given.

    A total-return index earns the forward rates. The price index and the real bonds take their
    forward values, and the variance and any income their means.
    """

    def __init__(self, curve: DiscountCurve | None) -> None:
        self._curve = curve
        self._sums: dict[object, Any] = {}
        self._like: Scenarios | None = None

    def add(self, block: Scenarios) -> None:
        if self._like is None:
            self._like = block[[0]]
        weight = block.weight[:, None] * np.ones_like(block.time)
        deflated = weight * block.deflator
        self._add("weight", weight)
        self._add("deflator", deflated)
        if self._curve is None:
            self._add("zcb", deflated, block.zcb)
        if block.variance is not None:
            self._add("variance", weight, block.variance)
        for name, values in block.income.items():
            self._add(("income", name), weight, values)
        if CPI in block.indices:
            in_real_terms = deflated * block.indices[CPI]
            self._add(CPI, in_real_terms)
            if block.real_zcb is not None:
                self._add("real_zcb", in_real_terms, block.real_zcb)

    def _add(self, name: object, weight: Floats, values: Floats | None = None) -> None:
        total = (
            weight.sum(axis=0) if values is None else np.einsum("pd,pd...->d...", weight, values)
        )
        self._sums[name] = self._sums.get(name, 0.0) + total

    def path(self) -> Scenarios:
        like, sums = self._like, self._sums
        assert like is not None

        def ratio(name: object, base: object) -> Floats:
            """Shape (1, dates, ...). Where no path has any value left, it is 0."""
            total, divisor = sums[name].T, sums[base]
            quotient = np.divide(total, divisor, out=np.zeros_like(total), where=divisor > 0)
            return np.asarray(quotient.T[None])

        if self._curve is None:
            deflator, zcb = ratio("deflator", "weight"), ratio("zcb", "deflator")
        else:
            deflator = self._curve.discount(like.time)[None]
            zcb = self._curve.discount(like.time[:, None] + like.maturity) / deflator[..., None]
        with np.errstate(divide="ignore"):
            indices = {name: values[:, :1] / deflator for name, values in like.indices.items()}
        if CPI in indices:
            indices[CPI] = ratio(CPI, "deflator")
        return attrs.evolve(
            like,
            deflator=deflator,
            zcb=zcb,
            weight=np.ones(1),
            variance=ratio("variance", "weight") if "variance" in sums else None,
            indices=indices,
            income={name: ratio(("income", name), "weight") for name in like.income},
            real_zcb=ratio("real_zcb", CPI) if "real_zcb" in sums else like.real_zcb,
        )
