"""The options of `run`, `generate` and `validate`: their own, and the groups that they take in."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import attrs

from ..base.errors import InputError
from ..base.options import Option, Settings, option
from ..calibration.settings import FitSettings
from ..readers.scenarios.settings import ScenarioFileSettings
from ..readers.settings import ReadingSettings
from ..scenarios.check.settings import ScenarioTestSettings
from ..scenarios.generate.settings import DrawSettings
from ..valuation.settings import ValuationSettings

# A market's files and a file of scenarios are both read with these.
OF_MARKET_AND_SCENARIOS = (
    "period",
    "columns",
    "match",
    "as_of",
    "date_order",
    "decimal",
    "encoding",
)
GENERATE_FIT = MappingProxyType(
    {"volatility": "spline", "max_exploding": "1%", "fit_simulated": True, "limits": "auto"}
)


@attrs.frozen(kw_only=True)
class RunSettings(Settings):
    title = "The run and its verdict"

    settings: Any = option(
        metavar="TOML",
        file=True,
        help="A file of these options, such as the settings.toml of an earlier run. A flag wins "
        "over it.",
    )
    out: Any = option(metavar="DIR", file=True, shown="here", help="Where the files go.")
    policy: Any = option(
        metavar="FILE",
        file=True,
        help="A TOML file of your own limits. Every report holds one to start from.",
    )
    previous: Any = option(
        metavar="FOLDER",
        file=True,
        help="The last run's output folder, or its model file, to compare with. `generate` also "
        "starts its fit there and anchors it there. No setting is inherited.",
    )


@attrs.frozen(kw_only=True)
class ComparisonSettings(Settings):
    title = "Comparing pricers"

    compare: Any = option(
        metavar="METHOD",
        repeatable=True,
        method="pricer",
        shown="all",
        help="Compare only these pricers.",
    )
    prices: Mapping[str, Any] | None = option(
        metavar="NAME=FILE",
        named=True,
        file=True,
        help="Enter a table of prices or volatilities. To have it judged, also name it as a "
        "pricer with its law: NAME:dynamics=lognormal.",
    )
    tolerance_bp: float | None = option(
        flag="--tolerance",
        metavar="BP",
        kind=float,
        help="Also judge the gaps between pricers that are otherwise only measured.",
    )


@attrs.frozen(kw_only=True)
class DeliveredSettings(Settings):
    title = "What was delivered"

    model: Any = option(metavar="MODEL", file=True, help="The delivered model, as a model file.")
    parameters: Any = option(metavar="FILE", file=True, help="Or as a table of names and values.")
    loadings: Any = option(
        metavar="FILE", file=True, help="With --parameters: factor loadings by time to fixing."
    )
    scenarios: Any = option(
        metavar="SCENARIOS", file=True, help="The delivered scenarios: a file or a folder."
    )


@attrs.frozen(kw_only=True)
class FitSeedSettings(Settings):
    title = FitSettings.title

    fit_seed: int = option(
        0,
        metavar="S",
        help="The seed of the fit, and of the simulations that check it. It can change the model, "
        "which --seed never does.",
    )


def _scale(value: object) -> float:
    if not (isinstance(value, numbers.Real) and 0.1 <= float(value) <= 10):
        raise InputError(f"vol_scale is a factor from 0.1 to 10, as 1.25 for 25% up; got {value!r}")
    return float(value)


def _shift(value: object) -> float:
    if not (isinstance(value, numbers.Real) and abs(float(value)) <= 10_000):
        raise InputError(f"rate_shift_bp is a number of bp, up to 10,000 either way; got {value!r}")
    return float(value)


@attrs.frozen(kw_only=True)
class StressSettings(Settings):
    title = "Stressing a set's market"

    rate_shift_bp: float | None = option(
        metavar="BP",
        kind=float,
        convert=_shift,
        help="Add this to every annually compounded spot rate, after any shock.",
    )
    vol_scale: float | None = option(
        metavar="FACTOR",
        kind=float,
        convert=_scale,
        help="Multiply the swaptions' normal volatilities by this.",
    )


# All sets share their random numbers, and so one period.
OF_A_SET = (*ReadingSettings.options(without=["period"]), *StressSettings.options())


def _sets(tables: object) -> dict[str, Mapping[str, Any]]:
    if not (isinstance(tables, Mapping) and all(isinstance(x, Mapping) for x in tables.values())):
        raise InputError(
            f"sets maps each name to its keywords, as {{'up': {{'rate_shock': 'up'}}}}; "
            f"got {tables!r:.60}"
        )
    return {str(name): keywords for name, keywords in tables.items()}


@attrs.frozen(kw_only=True)
class ClosingSettings(Settings):
    title = DrawSettings.title

    sets: Mapping[str, Mapping[str, Any]] | None = option(
        flag="--set",
        tables_of=OF_A_SET,
        convert=_sets,
        help="A further set on the same paths, written to the folder NAME. Its keys change the "
        "market: any that read it but `period`, and `rate_shift_bp` and `vol_scale`.",
    )


# The form of a delivered model is not our refit's to choose.
_OF_THE_FORM = ("volatility", "loadings", "coupling", "flexible", "start", "limits")
OF_THE_REFIT = FitSettings.options(without=[*_OF_THE_FORM, "period"])
OF_SCENARIOS = (*ScenarioTestSettings.options(), *ScenarioFileSettings.options())

COMMANDS: Mapping[str, tuple[Option, ...]] = MappingProxyType(
    {
        "run": (
            *RunSettings.options(),
            *ComparisonSettings.options(),
            *FitSettings.options(without=["period"]),
            *ReadingSettings.options(),
        ),
        "generate": (
            *RunSettings.options(),
            *DrawSettings.options(
                without=["simulator", "limits", "cap", "floor"],
                defaults={"paths": 1000, "seed": 0, "matched": True, "rescale": True},
            ),
            *ClosingSettings.options(),
            *ValuationSettings.options(),
            *FitSettings.options(
                without=["seed", "period", "horizon", "maturities"], defaults=GENERATE_FIT
            ),
            *FitSeedSettings.options(),
            *ComparisonSettings.options("compare"),
            *ReadingSettings.options(),
        ),
        "validate": (
            *DeliveredSettings.options(),
            *RunSettings.options(),
            *ComparisonSettings.options(),
            *OF_SCENARIOS,
            *ValuationSettings.options(),
            *OF_THE_REFIT,
            *ReadingSettings.options(),
        ),
    }
)
