"""What a parameter declares of itself: how to search for it, anchor it and vary it."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import attrs

from ..base.checks import as_float, number
from ..base.errors import InputError

Range: TypeAlias = tuple[float, float]

_KEY = "svlmm.parameter"


@attrs.frozen(kw_only=True)
class Parameter:
    """The facts of one parameter.

    - `valid`: the values that a model accepts.
    - `bounds`: the default bounds of a search. With None, a search holds the parameter.
    - `typical`: where good starts lie. With None, every start leaves the parameter where it is.
    - `logarithmic`: the search moves its logarithm. Otherwise it moves in steps of about `unit`.
    - `proportional`: gamma is proportional to these parameters together. Their `unit`, `typical`
      and `least_move` are then relative to the size of gamma.
    - `least_move`: an anchor measures a move against the old value, but against no less than this.
    - `spread`: a sweep moves the parameter by up to this factor.
    - `smile`: without quotes away from the money, the market does not determine it.
    - `direction`: it turns gamma and leaves its size alone. A model that follows a change in its
      market keeps it.
    """

    valid: Range = (-math.inf, math.inf)
    bounds: Range | None = None
    typical: Range | None = None
    logarithmic: bool = False
    unit: float = 1.0
    proportional: bool = False
    least_move: float = 0.1
    spread: float = 1.0
    smile: bool = False
    direction: bool = False

    def field(self, **options: Any) -> Any:
        """An attrs field that checks `valid` and carries these facts."""
        return number(*self.valid, metadata={_KEY: self}, **options)


def parameter(
    start: float,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    typical: Range | None = None,
    proportional: bool = False,
    direction: bool = False,
) -> Any:
    """A field of a `Volatility` that calibration fits, from `start` and within [low, high].

    Those bounds are defaults, which a user can replace. Further starts are drawn from the range
    `typical`, by default a wide one around `start`; (start, start) keeps every start there. Mark
    as `proportional` the parameters that, if all were doubled, would double gamma: the search then
    sizes them from the market in place of `typical`, and scales them as it moves the shift. Mark
    as `direction` those that only turn gamma: a shocked set of scenarios then keeps them.
    """
    start, low, high = (as_float(x, "a parameter's start or bound") for x in (start, low, high))
    if not (low <= start <= high and math.isfinite(start)):
        raise InputError(f"a parameter starts at {start:g}, outside its bounds {low:g}:{high:g}")
    if proportional:
        facts = Parameter(bounds=(low, high), proportional=True, least_move=0.5, spread=1.4)
        return facts.field(default=start)
    width = high - low if high - low < math.inf else 2 * max(abs(start), 1.0)
    if low >= 0 and start > 0:
        wide = max(low, start / 5), min(high, start * 8)
    else:
        wide = max(low, start - width / 2), min(high, start + width / 2)
    span = wide[1] - wide[0]
    return Parameter(
        bounds=(low, high),
        typical=None if typical == (start, start) else typical or wide,
        logarithmic=low > 0,
        unit=span or 1.0,
        least_move=(start / 2 if low >= 0 and start > 0 else span / 4) or 0.1,
        spread=1.4,
        direction=direction,
    ).field(default=start)


def _declared(cls: type) -> dict[str, Parameter]:
    """The parameters among the fields of a class."""
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    return {field.name: field.metadata[_KEY] for field in fields if _KEY in field.metadata}


declared: Callable[[type], dict[str, Parameter]] = functools.cache(_declared)
