"""What a user can say about a curve's conventions, its adjustments and its extrapolation."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from ...api.method import parse_spec
from ...base.errors import InputError, unknown
from ...market.extrapolation import Eiopa2027, Extrapolation, SmithWilson
from ...model.percent import parse_rate
from ...tables.objects import cell_text
from ...tables.text import parse_number, rescale
from ..labels import period
from .conventions import DAY_COUNTS, DayCount, day_counts_in, frequency_of

_METHODS: dict[str, type[Extrapolation]] = {kind.name: kind for kind in (SmithWilson, Eiopa2027)}
_EXAMPLES = {SmithWilson.name: "ufr=3.3%,llp=20", Eiopa2027.name: "ufr=3.3%,fsp=20"}
_MOST_BP = 1000


def _years(text: str, what: str) -> float:
    years, unit = parse_number(text.strip()) or (period(text), None)
    if years is None or unit:
        raise InputError(f"{what} must be a number of years, got {text!r}")
    return years


def _method(value: Any) -> Extrapolation:
    name, given = parse_spec(str(value).lower())
    if (name := name.replace("_", "-")) not in _METHODS:
        raise unknown("--extrapolate method", name, _METHODS)
    fields = {f.name: f for f in attrs.fields(_METHODS[name]) if f.name != "llfr_weights"}
    for key in sorted(given.keys() - fields.keys()):
        raise unknown(f"--extrapolate {name} option", key, fields)
    for key, field in fields.items():
        if key not in given and field.default is attrs.NOTHING:
            raise InputError(f"--extrapolate {name} needs {key}, as in {name}:{_EXAMPLES[name]}")
    try:
        values: dict[str, Any] = {
            key: (parse_rate if key in ("ufr", "alpha") else _years)(text, key)
            for key, text in given.items()
        }
        if abs(values["ufr"]) > 0.2 and "%" not in (ufr := given["ufr"]):
            raise InputError(f"ufr: {ufr} would be {100 * values['ufr']:g}%: write {ufr}%")
        return _METHODS[name](**values)
    except InputError as error:
        raise InputError(f"--extrapolate {name}: {error}") from None


def _weights(value: Any) -> tuple[tuple[float, float], ...]:
    if isinstance(value, Mapping):
        value = ",".join(f"{year}:{weight}" for year, weight in value.items())
    weights: dict[float, float] = {}
    for item in str(value).split(","):
        maturity, colon, weight = item.replace("=", ":").partition(":")
        if not colon:
            raise InputError(f"--llfr-weights takes a list such as 20:0.7,30:0.3, got {item!r}")
        if (year := _years(maturity, "--llfr-weights: a maturity")) in weights:
            raise InputError(f"--llfr-weights: {year:g} years is given twice")
        weights[year] = parse_rate(weight, "--llfr-weights")
    return tuple(sorted(weights.items()))


def _basis_points(flag: str, value: Any) -> float:
    size, unit = parse_number(cell_text(value)) or (math.nan, None)
    in_bp = rescale(size, unit or "bp", "bp")
    # A bare 0.2 or 0.002 is more likely a percentage or a decimal than a fraction of a bp.
    if not abs(in_bp) <= _MOST_BP or (0 < abs(size) < 1 and not unit):
        raise InputError(
            f"{flag} is in bp up to {_MOST_BP:,}, as in 10, or has a unit, as in 0.1%; "
            f"got {value!r}"
        )
    return in_bp


def _day_count(value: Any) -> DayCount:
    found = day_counts_in(str(value))
    if len(found) != 1:
        raise unknown("--day-count", str(value), DAY_COUNTS)
    return found.pop()


def _compounding(value: Any) -> float:
    if (times := frequency_of(cell_text(value))) is None:
        raise InputError(
            "--compounding is a number of times a year, such as 2, or continuous or simple; "
            f"got {value!r}"
        )
    return times


def _optional(convert: Callable[[Any], Any]) -> Any:
    return attrs.field(default=None, converter=attrs.converters.optional(convert))


@attrs.frozen(kw_only=True)
class CurveOptions:
    """The options of `read_market` that build the curve, checked. `cra` and `va` are in bp."""

    day_count: DayCount | None = _optional(_day_count)
    compounding: float | None = _optional(_compounding)
    extrapolate: Extrapolation | None = _optional(_method)
    llfr_weights: tuple[tuple[float, float], ...] | None = _optional(_weights)
    cra: float | None = _optional(functools.partial(_basis_points, "--cra"))
    va: float | None = _optional(functools.partial(_basis_points, "--va"))

    def __attrs_post_init__(self) -> None:
        if self.va is not None and self.extrapolate is None:
            raise InputError(
                "--va needs --extrapolate, since the adjustment applies to the liquid part of the "
                f"curve: add, for example, --extrapolate smith-wilson:{_EXAMPLES[SmithWilson.name]}"
            )
        if self.llfr_weights is not None:
            if not isinstance(self.extrapolate, Eiopa2027):
                raise InputError("--llfr-weights needs --extrapolate eiopa-2027")
            try:
                weighted = attrs.evolve(self.extrapolate, llfr_weights=self.llfr_weights)
            except InputError as error:
                raise InputError(f"--llfr-weights: {error}") from None
            object.__setattr__(self, "extrapolate", weighted)
