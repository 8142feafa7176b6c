"""A product as the user named it. What its code returns or raises is checked here."""

from __future__ import annotations

import contextlib
import inspect
import math
import numbers
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from ..api import registry
from ..api.method import build
from ..api.product import Product
from ..base.arrays import Floats
from ..base.errors import InputError
from ..model.curve import GRID_TOLERANCE
from ..scenarios.scenarios import Scenarios

_EXPLODED = 1e-150  # below this deflator, an amount that grows with the rates may overflow


@attrs.frozen
class Contract:
    """`label` is the product as it was written."""

    label: str
    product: Product

    @property
    def horizon(self) -> float | None:
        return self._years("horizon")

    @property
    def maturities(self) -> float | None:
        return self._years("maturities")

    @property
    def learns(self) -> bool:
        return type(self.product).fitted is not Product.fitted

    def require(self, horizon: float, maturities: float) -> None:
        """Refuse a table that ends at `horizon`, with bonds to `maturities`, if it is too short."""
        for needed, there, what, flag in (
            (self.horizon, horizon, "dates", "--horizon"),
            (self.maturities, maturities, "bonds", "--maturities"),
        ):
            if needed is not None and needed > there + GRID_TOLERANCE:
                raise InputError(
                    f"the product {self.label!r} needs {what} to {needed:g} years, and the "
                    f"scenarios' end at {there:g}: shorten the contract, or make scenarios with "
                    f"{flag} {math.ceil(needed)}"
                )

    def fitted(self, scenarios: Scenarios) -> Contract:
        if not self.learns:
            return self
        with self._blamed():
            learnt = self.product.fitted(scenarios)
            if not isinstance(learnt, Product):
                raise InputError(f"fitted must return a product, got {type(learnt).__name__}")
        return Contract(self.label, learnt)

    def cash_flows(self, scenarios: Scenarios) -> Floats:
        """The product's, but 0 where they overflow on a path that has exploded."""
        with self._blamed():
            return _checked(self.product.cash_flows(scenarios), scenarios)

    def present_values(self, scenarios: Scenarios) -> Floats:
        """On each path, the sum of the deflated cash flows."""
        return np.asarray(np.einsum("pd,pd->p", self.cash_flows(scenarios), scenarios.deflator))

    def certain_value(self, path: Scenarios) -> float:
        with self._blamed():
            flows = _checked(self.product.certain_cash_flows(path), path)
        return float(np.sum(flows * path.deflator))

    def _years(self, name: str) -> float | None:
        with self._blamed():
            years = getattr(self.product, name)
            years = years() if inspect.ismethod(years) else years
            if years is None:
                return None
            if not (isinstance(years, numbers.Real) and 0 <= float(years) < math.inf):
                raise InputError(f"its {name} must be a number of years, or None; got {years!r}")
        return float(years)

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):  # the result is checked instead
                yield
        except MemoryError:
            raise
        except InputError as error:
            raise InputError(f"the product {self.label!r}: {error}") from error
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the product {self.label!r} raised {cause}") from error


def _checked(returned: object, scenarios: Scenarios) -> Floats:
    shape, flows = scenarios.deflator.shape, np.asarray(returned)
    if flows.shape != shape or flows.dtype.kind not in "biuf":
        raise InputError(
            f"cash_flows must return numbers of shape (paths, dates), here {shape}; got "
            f"{flows.dtype.name if flows.shape else type(returned).__name__} of shape {flows.shape}"
        )
    if not np.isfinite(flows).all():
        flows = np.where(~np.isfinite(flows) & (scenarios.deflator < _EXPLODED), 0.0, flows)
        dates = np.flatnonzero(~np.isfinite(flows).all(axis=0))
        if dates.size:
            raise InputError(
                f"what it pays at {scenarios.time[dates[0]]:g} years is not a finite number on "
                "some path. If rates explode there, draw the scenarios with --limits"
            )
    return flows.astype(np.float64, copy=False)


def contracts_of(products: Iterable[str | Product | type[Product]]) -> tuple[Contract, ...]:
    """Each product once, in order. Instances that would be written alike are numbered."""
    found: dict[str, Product] = {}
    for given in products:
        if inspect.isclass(given) and issubclass(given, Product):
            product = build(given, given.__name__, {})
        else:
            product = registry.product(given)
        written = given if isinstance(given, str) else _written(product)
        label, number = written, 1
        while label in found and not isinstance(given, str) and found[label] is not product:
            number += 1
            label = f"{written} ({number})"
        found.setdefault(label, product)
    return tuple(Contract(label, product) for label, product in found.items())


def _written(product: Product) -> str:
    return product.spec if hasattr(product, "name") else type(product).__name__
