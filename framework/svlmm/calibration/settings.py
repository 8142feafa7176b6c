"""The options of a calibration. `--help` imports this module, so it loads no mathematics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Final, Literal

import attrs

from ..base.errors import InputError
from ..base.options import Settings, option
from ..model.percent import parse_rate

if TYPE_CHECKING:
    from ..api.calibrator import Calibrator
    from ..api.pricer import Pricer
    from ..model.limits import Limits
    from ..model.model import Model
    from ..model.parameters import Range
    from ..model.volatility.loadings import Loadings
    from .start import Form

AUTO: Final = "auto"


def _share(value: Any) -> float | None:
    from ..base.checks import as_float

    if value is False:
        return None
    if isinstance(value, str):
        if value.strip().lower() == "none":
            return None
        if value.strip() == "1":
            raise InputError("--max-exploding: 1 would be 100%: write 1% or a decimal")
        value = parse_rate(value, "--max-exploding")
    if not 0 <= (share := as_float(value, "max_exploding")) <= 1:
        raise InputError(
            f"max_exploding is a share of paths, from 0 to 1 (1% is 0.01), got {value!r}"
        )
    return share


def _limits(value: Any) -> Limits | Literal["auto"] | None:
    from ..model.limits import Limits, parse_limits

    if value is False:
        return None
    if isinstance(value, str):
        return AUTO if value.strip().lower() == AUTO else parse_limits(value)
    if not isinstance(value, Limits):
        raise InputError(f'limits must be a svlmm.Limits, "auto" or None, got {value!r:.60}')
    return value


def _ranges(bounds: Any) -> dict[str, Any]:
    if not isinstance(bounds, Mapping):
        raise InputError(f"bounds must map names to (low, high), got {bounds!r:.60}")
    return {
        name: _typed_range(name, ends) if isinstance(ends, str) else ends
        for name, ends in bounds.items()
    }


def _typed_range(name: str, text: str) -> Range:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--bound {name}={text}: write NAME=LOW:HIGH, with plain decimal numbers"
        ) from None
    return low, high


@attrs.frozen(kw_only=True)
class FitSettings(Settings):
    """How a model is fitted. `loadings`, `start` and `anchor` may name files, until
    `pipelines.calibrate.read_fit_files` has read them."""

    title = "Fitting the model"

    volatility: Form | None = option(
        metavar="KIND", shown="abcd", help="The form of gamma: abcd, spline or a plugin's."
    )
    loadings: Loadings | None = option(
        metavar="FILE",
        file=True,
        help="Hold abcd's factor loadings at this table, which has a row for each time to fixing.",
    )
    flexible: bool = option(
        False, help="Add smooth scale factors on gamma, by calendar time and by forward."
    )
    max_exploding: float | None = option(
        metavar="SHARE",
        convert=_share,
        help="Let at most this share of paths, such as 1%, have a rate above 100% before any "
        "limits; or none.",
    )
    fit_simulated: bool = option(False, help="Fit the simulated model, not its formula.")
    limits: Limits | Literal["auto"] | None = option(
        metavar="FLOOR:CEILING",
        convert=_limits,
        help="Bound every forward in the dynamics, as -10%:60% or :80%; or none; or auto, which "
        "chooses both from the market.",
    )
    pricer: str | Pricer | None = option(
        metavar="METHOD",
        method="pricer",
        help="Fit with this pricer alone. By default Edgeworth searches and heston-lognormal ends.",
    )
    calibrator: str | Calibrator | None = option(
        metavar="METHOD", method="calibrator", shown="multi-start", help="The search."
    )
    start: Model | None = option(
        metavar="MODEL", file=True, help="Make one local search from this model."
    )
    fix: Mapping[str, float] | None = option(
        metavar="NAME=VALUE", named=True, kind=float, help="Hold a parameter at a value."
    )
    bounds: Mapping[str, Range] | None = option(
        flag="--bound",
        metavar="NAME=LOW:HIGH",
        named=True,
        convert=_ranges,
        help="Replace the bounds of a parameter.",
    )
    coupling: str | None = option(
        metavar="KIND",
        shown="constant",
        help="How rates are correlated with the variance: constant, factor or literal.",
    )
    feller: bool = option(False, help="Enforce Feller's condition, 2 kappa theta >= epsilon^2.")
    anchor: Model | None = option(
        metavar="MODEL", file=True, help="Penalise moves away from this model."
    )
    anchor_weight: float = option(
        1.0,
        metavar="W",
        help="Moving one parameter from the anchor by its own size costs W bp^2 of mean squared "
        "error.",
    )
    loss: str = option(
        "squares",
        choices=("squares", "soft-l1"),
        help="With soft-l1, a gap beyond 1 bp counts by its size and not its square, so that a "
        "bad quote cannot drag the fit.",
    )
    target: str = option(
        "vol",
        choices=("vol", "price"),
        help="Fit normal volatilities, or prices per unit notional, which favours long swaps.",
    )
    seed: int = option(0, metavar="S", help="The seed of the starts, and of any paths.")
    period: float | None = option(
        metavar="YEARS", kind=float, shown="the market's", help="The model's grid."
    )
    horizon: float = option(
        50.0, metavar="YEARS", help="The last date at which extreme rates are counted."
    )
    maturities: float = option(
        30.0, metavar="YEARS", help="The longest maturity at which extreme rates are counted."
    )

    @property
    def simulates(self) -> bool:
        """Whether the fit is steered by simulations."""
        return self.max_exploding is not None or bool(self.fit_simulated)
