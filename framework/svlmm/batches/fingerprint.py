"""Hashes of a batch's inputs, which stay the same from one release to the next.

A journal resumes only onto inputs with its own hashes, so nothing that a release is free to change
may enter one. Our classes' names do not, and a field, keyword or option enters only if it is not
at its default. The exceptions are what 0.1.0 hashed, which the tables below hold for good.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..api.method import Method, option_fields
from ..api.simulator import Simulator
from ..base.files import read_bytes
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..market.swaptions import Swaptions
from ..model.coupling import ConstantCoupling, FactorCoupling, LiteralCoupling
from ..model.curve import Curve
from ..model.model import Model
from ..model.scaling import Scaling
from ..model.variance import Variance
from ..model.volatility.abcd import AbcdVolatility
from ..model.volatility.base import Volatility
from ..model.volatility.table import TableVolatility
from ..readers.option_values import VolType
from ..readers.settings import FILES, ReadingSettings
from ..readers.stresses import Stresses
from ..scenarios.generate.settings import DrawSettings
from ..tables.cells import split_path
from .nested import NestedSimulation

STRESSES = "the stresses"

# For each class, the name that it had in 0.1.0 and then its fields.
_FIRST_CLASSES: dict[type, str] = {
    Model: "Model curve volatility variance coupling shift scaling",
    Curve: "Curve period discount_factors",
    AbcdVolatility: "AbcdVolatility a b c d angle decay loadings",
    TableVolatility: "TableVolatility gamma",
    Variance: "Variance v0 kappa theta epsilon",
    ConstantCoupling: "ConstantCoupling rho",
    LiteralCoupling: "LiteralCoupling rho",
    FactorCoupling: "FactorCoupling correlations",
    Scaling: "Scaling time_knots time_scales forward_knots forward_scales",
    Market: "Market curve swaptions normal_vol weight period",
    DiscountCurve: "DiscountCurve maturity discount_factor",
    Swaptions: "Swaptions expiry tenor strike_offset strike payer",
    VolType: "VolType kind shift",
}
_FIRST_READING = (
    *("period", "curve_type", "curve_unit", "par_frequency", "maturity_unit", "column", "as_of"),
    *("date_order", "match", "vol_type", "vol_unit", "vol_column", "smile", "strikes"),
    *("strike_unit", "rows", "time_unit", "decimal", "expiries", "tenors", "max_offset_bp"),
)
_CURVE_READING = ("day_count", "compounding", "extrapolate", "llfr_weights", "cra", "va")
_SAMPLING = "paths seed steps scheme sampling controls"
_FIRST_METHODS = {
    **{
        expansion + suffix: f"Expansion{form} order"
        for expansion in ("edgeworth", "gram-charlier")
        for suffix, form in (("", "Price"), ("-lognormal", "Lognormal"), ("-smile", "Smile"))
    },
    "fft": "Fft tolerance damping max_nodes",
    "fft-lognormal": "FftLognormal tolerance damping max_nodes",
    "heston": "Heston tolerance",
    "heston-lognormal": "HestonLognormal tolerance",
    "monte-carlo": f"FullPricer {_SAMPLING}",
    "monte-carlo-frozen": f"FrozenNormalPricer {_SAMPLING}",
    "monte-carlo-frozen-lognormal": f"FrozenLognormalPricer {_SAMPLING}",
    "quantlib": "QuantLibHeston tolerance",
    "least-squares": "LeastSquares iterations tolerance",
    "multi-start": "MultiStart starts seed tolerance",
    "nelder-mead": "NelderMead evaluations tolerance",
}
_FIRST_KEYWORDS = (
    *("pricer", "calibrator", "fix", "bounds", "coupling", "period", "feller", "anchor"),
    *("anchor_weight", "loss", "target", "flexible", "seed"),
)


def fingerprint(
    model: Model,
    stresses: Stresses,
    settings: FitSettings,
    search: bool,
    nested: NestedSimulation | None,
) -> dict[str, str]:
    """A hash of each input. Contents count and paths do not, so a batch's folder may be moved."""
    rows, files = stresses.rows, stresses.digests
    defaults = FitSettings().keywords()
    keywords = {
        name: value
        for name, value in settings.keywords().items()
        if name in _FIRST_KEYWORDS or not _same(value, defaults[name])
    }
    if nested:
        keywords["products"] = [(c.label, c.product.options) for c in nested.contracts]
        keywords["paths"] = _paths(nested.drawing)
    return {
        "the model": _digest([model]),
        "the market": _digest([stresses.base]),
        STRESSES: stresses_digest(stresses, ["refused" if row.fault else "" for row in rows]),
        "the files that rows name": _digest(
            (row.id, files.get(row.curve), files.get(row.swaptions))
            for row in rows
            if row.curve or row.swaptions
        ),
        "the options": _digest([keywords | {"search": search}, stresses.options]),
    }


def _paths(drawing: DrawSettings) -> dict[str, Any]:
    plain = DrawSettings().keywords()
    return {name: x for name, x in drawing.keywords().items() if not _same(x, plain[name])}


def stresses_digest(stresses: Stresses, faults: Iterable[str]) -> str:
    """The hash of the rows, each with its entry of `faults`: 0.1.0 hashed a fault's own words."""
    return _digest(
        (row.id, row.rate_shift_bp, row.vol_scale, row.market, fault)
        + (() if row.rate_shock is None else (row.rate_shock,))
        for row, fault in zip(stresses.rows, faults, strict=True)
    )


def _digest(items: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for item in items:
        digest.update(_text(item).encode())
    return digest.hexdigest()


def _text(value: object) -> str:
    return json.dumps(value, default=_described, sort_keys=True)


def _same(value: object, default: Any) -> bool:
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        return not default.takes_self and _same(value, default.factory())
    return default is not attrs.NOTHING and _text(value) == _text(default)


def _described(value: Any) -> object:
    kind = type(value)
    if isinstance(value, Method):
        if isinstance(value, Simulator):
            return value.spec
        if value.name not in _FIRST_METHODS:
            return kind.__qualname__, value.name, value.options
        name, *first = _FIRST_METHODS[value.name].split()
        fields = option_fields(kind)
        options = value.options.items()
        kept = {key: x for key, x in options if key in first or not _same(x, fields[key].default)}
        return name, value.name, kept
    if isinstance(value, type) and issubclass(value, Volatility):
        return value.kind
    if isinstance(value, ReadingSettings):
        return _reading(value)
    if attrs.has(kind):
        return _instance(value)
    if isinstance(value, Path):  # an option of a product or an index
        file, sheet = split_path(value)
        return (
            hashlib.sha256(read_bytes(file)).hexdigest() + sheet
            if os.path.isfile(file)
            else repr(value)
        )
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else repr(value)


def _reading(settings: ReadingSettings) -> tuple[str, dict[str, Any]]:
    """The reading options as 0.2.0 held them, with those of the curve in a group of their own."""
    plain, values = ReadingSettings().keywords(), settings.keywords()
    names = [name for name in values if name not in FILES]
    kept = {n: values[n] for n in names if n in _FIRST_READING or not _same(values[n], plain[n])}
    if of_curve := {name: kept.pop(name) for name in _CURVE_READING if name in kept}:
        kept["curve"] = ("", of_curve)
    return "Options", kept


def _instance(value: Any) -> tuple[object, dict[str, Any]]:
    kind = type(value)
    fields = [field for field in attrs.fields(kind) if field.eq]
    if kind in _FIRST_CLASSES:
        name, *always = _FIRST_CLASSES[kind].split()
    elif kind.__module__.startswith("svlmm.") or issubclass(kind, Volatility):
        name, always = getattr(value, "kind", ""), []
    else:  # an option of someone's plugin
        name, always = kind.__qualname__, [field.name for field in fields]
    later = [f.name for f in fields if not _same(getattr(value, f.name), f.default)]
    return name, {key: getattr(value, key) for key in (*always, *later)}
