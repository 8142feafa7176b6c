"""What a run of `simulate` did, and what its cap and floor cost."""

from __future__ import annotations

import platform
from importlib import metadata
from typing import Any

import attrs
import numpy as np

from ...api import registry
from ...api.method import spell
from ...base.arrays import Floats
from ...base.version import __version__
from ...model.file import model_to_dict
from .plan import Plan

FORMAT = "svlmm-scenarios/1"


@attrs.frozen(kw_only=True, eq=False)
class Leakage:
    """The cost of a cap or a floor, measured on the same paths with and without it.

    `change`, shape (dates, 1 + maturities), is the change in the mean of the deflator (column 0)
    and of each deflated bond, over today's price. `touched` paths have a value that changed.
    """

    touched: int
    time: Floats = attrs.field(repr=False)
    maturity: Floats = attrs.field(repr=False)
    change: Floats = attrs.field(repr=False)

    @property
    def largest(self) -> dict[str, float]:
        """The `time`, `maturity` (0 for the deflator) and `change` of the largest change."""
        date, column = np.unravel_index(np.abs(self.change).argmax(), self.change.shape)
        return {
            "time": float(self.time[date]),
            "maturity": float(np.append(0.0, self.maturity)[column]),
            "change": float(self.change[date, column]),
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "paths_touched": self.touched,
            "largest": self.largest,
            "time": self.time.tolist(),
            "deflator": self.change[:, 0].tolist(),
        }


@attrs.frozen(kw_only=True, eq=False)
class Summary:
    """`exploded` paths have a price or a deflator of 0. `overflowed` paths met the simulator's
    own guard against overflow. `leakage` is None without a cap or a floor.
    """

    plan: Plan = attrs.field(repr=False)
    exploded: int
    overflowed: int
    leakage: Leakage | None

    @property
    def warnings(self) -> tuple[str, ...]:
        if not (self.exploded or self.overflowed):
            return self.plan.warnings
        return (
            *self.plan.warnings,
            f"rates exploded in the model on {max(self.overflowed, self.exploded):,} of "
            f"{self.plan.paths:,} paths, and {self.exploded:,} have a price or a deflator of 0; "
            "every path is kept, since the means need them",
        )

    def to_dict(self) -> dict[str, Any]:
        """The contents of the JSON file beside a file of scenarios."""
        plan = self.plan
        options = plan.simulator.options
        plain = {k: v if type(v) in (int, bool) else spell(v) for k, v in options.items()}
        return {
            "format": FORMAT,
            "paths": plan.paths,
            "rows": plan.paths * plan.dates.size,
            "seed": int(options["seed"]),
            "options": {
                "horizon": float(plan.time[-1]),
                "maturities": float(plan.maturity[-1]),
                "step": float(plan.time[1]),
                "cap": plan.cap,
                "floor": plan.floor,
            },
            "simulator": {"name": plan.simulator.name, "options": plain},
            "exploded_paths": self.exploded,
            "overflowed_paths": self.overflowed,
            "leakage": self.leakage and self.leakage.to_dict(),
            "warnings": list(self.warnings),
            "versions": _versions(plan.simulator.name),
            "model": model_to_dict(plan.model),
        }


def _versions(simulator: str) -> dict[str, str]:
    entries = registry.installed().entries("simulator")
    versions = {e.origin: e.version for e in entries if e.name == simulator and e.version}
    versions |= {"svlmm": __version__, "Python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in ("numpy", "numba")}
