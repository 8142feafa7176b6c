"""The options of `run`, `generate` and `validate`: their own, and the groups that they take in."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import attrs

from ..base.options import Option, Settings, option
from ..calibration.settings import FitSettings
from ..readers.settings import ReadingSettings
from ..scenarios.generate.settings import DrawSettings

# A market's files and a file of scenarios are both read with these.
OF_MARKET_AND_SCENARIOS = ("period", "columns", "as_of", "date_order", "decimal")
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


@attrs.frozen(kw_only=True)
class ScenarioSettings(Settings):
    title = "Reading and testing scenarios"

    antithetic: bool = option(False, help="The paths are antithetic pairs.")
    martingale_tolerance: Any = option(metavar="GAP", help="Also judge each mean by this gap.")
    select: Any = option((), metavar="TEXT", repeatable=True, help="The economy to test.")
    ignore: Any = option((), metavar="HEADING", repeatable=True, help="A column to leave out.")
    pillars: Any = option(metavar="LIST", help="The maturities of numbered bonds.")
    time_step: Any = option(metavar="UNIT", help="The unit of the scenarios' times.")
    bond_type: Any = option(metavar="KIND", help="What the scenarios' bonds are.")
    rate_unit: Any = option(metavar="UNIT", help="The unit of those rates.")


# The form of a delivered model is not our refit's to choose.
_OF_THE_FORM = ("volatility", "loadings", "coupling", "flexible", "start", "limits")
OF_THE_REFIT = FitSettings.options(without=[*_OF_THE_FORM, "period"])
OF_SCENARIOS = ScenarioSettings.options()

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
            *OF_THE_REFIT,
            *ReadingSettings.options(),
        ),
    }
)
