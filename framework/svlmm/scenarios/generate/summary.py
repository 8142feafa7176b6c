"""What a run of `simulate` did, and what that cost."""

from __future__ import annotations

import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import attrs
import numpy as np

from ...api import registry
from ...api.method import spell
from ...base.arrays import Floats, read_only
from ...base.notice import Notice
from ...base.version import __version__
from ...model.file import FORMATS as MODEL_FORMATS
from ...model.file import model_to_dict
from ..scenarios import Scenarios
from .matching import Matching
from .plan import Plan

FORMATS = ("svlmm-scenarios/1", "svlmm-scenarios/2", "svlmm-scenarios/3")
_MANY_EXPLODING = 0.01


@attrs.frozen(kw_only=True, eq=False)
class Changes:
    """What a treatment did to the deflated means.

    `change`, shape (dates, 1 + maturities), is the relative change in the mean of the deflator
    (column 0) and of each deflated bond.
    """

    time: Floats = attrs.field(repr=False)
    maturity: Floats = attrs.field(repr=False)
    change: Floats = attrs.field(repr=False)

    def __attrs_post_init__(self) -> None:
        read_only(self)

    @staticmethod
    def fields_for(plan: Plan, change: Floats) -> dict[str, Any]:
        """The fields for the columns that are written, from a change to each of `plan.today`."""
        maturity = plan.maturity[plan.listed]
        return {"time": plan.time, "maturity": maturity, "change": change[plan.written_rows].T}

    @property
    def largest(self) -> dict[str, float]:
        """The `time`, `maturity` (0 for the deflator) and `change` of the largest change."""
        date, column = np.unravel_index(np.abs(self.change).argmax(), self.change.shape)
        return {
            "time": float(self.time[date]),
            "maturity": float(np.append(0.0, self.maturity)[column]),
            "change": float(self.change[date, column]),
        }


@attrs.frozen(kw_only=True, eq=False)
class Leakage(Changes):
    """The cost of a cap or a floor, measured on the same paths with and without it.

    The changes are over today's prices. `touched` paths have a value that changed.
    """

    touched: int

    def to_dict(self) -> dict[str, Any]:
        return {
            "paths_touched": self.touched,
            "largest": self.largest,
            "time": self.time.tolist(),
            "deflator": self.change[:, 0].tolist(),
        }


@attrs.frozen(kw_only=True, eq=False)
class Rescaling(Changes):
    """`rounds` of correction kept the rates within the model's limits. `indices` has the largest
    change to the deflated mean of each index, or of one of its real bonds."""

    rounds: int
    indices: Mapping[str, float]

    def to_dict(self) -> dict[str, Any]:
        optional = {"rounds": self.rounds, "indices": dict(self.indices)}
        return {"largest": self.largest} | {key: x for key, x in optional.items() if x}


class Fingerprint:
    """A number that any other paths would change, and that rounding hardly does.

    It is the mean of x / (1 + x) over the last deflator, bond and indices of each path, with the
    path's number as its weight. The paths' terms are summed exactly, in any blocks.
    """

    _UNIT = 2**44

    def __init__(self) -> None:
        self._paths = self._total = 0

    def add(self, block: Scenarios) -> None:
        series = [block.deflator, block.zcb[..., -1], *block.indices.values()]
        terms = np.mean([x[:, -1] / (1 + x[:, -1]) for x in series], axis=0)
        whole = np.rint(terms * self._UNIT).astype(np.int64).tolist()
        self._total += sum(number * term for number, term in enumerate(whole, self._paths + 1))
        self._paths += len(block)

    @property
    def value(self) -> float:
        return round(self._total / self._UNIT / max(self._paths * (self._paths + 1) / 2, 1), 12)


@attrs.frozen(kw_only=True, eq=False)
class Summary:
    """`exploding` paths have a spot rate above 100% somewhere in the table.

    `exploded` paths have a price or a deflator of 0, and `overflowed` paths met the simulator's
    own guard against overflow. `leakage`, `matching` and `rescaling` are None unless there is a cap
    or a floor, the paths were matched, and they were rescaled. The table has so many `series`.
    """

    plan: Plan = attrs.field(repr=False)
    exploding: int
    exploded: int
    overflowed: int
    leakage: Leakage | None
    matching: Matching | None
    rescaling: Rescaling | None
    series: int
    fingerprint: float

    @property
    def treatments(self) -> tuple[str, ...]:
        """What makes these other than independent paths of a model without limits."""
        plan = self.plan
        used = {
            "limits": plan.model.limits is not None,
            "antithetic": plan.antithetic,
            "matched": plan.matched,
            "cap": plan.cap is not None,
            "floor": plan.floor is not None,
            "rescaled": plan.rescale,
        }
        return tuple(name for name in used if used[name])

    @property
    def warnings(self) -> tuple[str, ...]:
        # A recreated run starts with the warnings of the first.
        return tuple(dict.fromkeys(self.plan.warnings + self._warnings_of_paths()))

    def _warnings_of_paths(self) -> tuple[str, ...]:
        warnings = self.matching.warnings if self.matching else ()
        if self.exploding <= _MANY_EXPLODING * self.plan.paths and not self.exploded:
            return warnings
        exploded = Notice(
            "exploding",
            f"rates exploded, passing 100%, on {self.exploding:,} of {self.plan.paths:,} paths",
            "Every path is kept, since the means need them: calibrate with --max-exploding, and "
            "give --limits as a safety net",
            grave=True,
        )
        if not (self.exploded and self.plan.indices):
            return (*warnings, exploded)
        lost = Notice(
            "index-exploded",
            "where the deflator has reached 0, an index has no finite value. It is held near "
            "1e280, so its deflated value is lost",
            "Give --limits",
            grave=True,
        )
        return (*warnings, exploded, lost)

    def to_dict(self) -> dict[str, Any]:
        """The contents of the JSON file beside a file of scenarios."""
        plan = self.plan
        options = plan.simulator.options | {"paths": plan.paths}
        if plan.simulator.honours_antithetic and not plan.antithetic:
            options.pop("antithetic", None)  # so that an earlier release can draw these paths
        shared_grid = options.get("moves", 1) != 1
        if not shared_grid:
            options.pop("moves", None)
        listed = {}
        if plan.listed.size < plan.terms.size:
            listed = {"written_maturities": plan.maturity[plan.listed].tolist()}
        model = model_to_dict(plan.model)
        indices: dict[str, Any] = {}
        if plan.indices or plan.index_request.correlations:
            indices["indices"] = {index.name: index.to_dict() for index in plan.indices}
            indices["correlations"] = dict(plan.index_request.correlations)
        if indices or shared_grid or listed or (self.rescaling and self.rescaling.rounds):
            version = 3
        elif model["format"] != MODEL_FORMATS[0] or plan.matched or plan.rescale or plan.antithetic:
            version = 2
        else:
            version = 1
        plain = {k: v if type(v) in (int, bool) else spell(v) for k, v in options.items()}
        return {
            "format": FORMATS[version - 1],
            "paths": plan.paths,
            "rows": plan.paths * plan.dates.size,
            "seed": plan.seed,
            "options": {
                "horizon": float(plan.time[-1]),
                "maturities": float(plan.maturity[-1]),
                "step": float(plan.time[1]),
                "cap": plan.cap,
                "floor": plan.floor,
                "antithetic": plan.antithetic,
                "matched": plan.matched,
                "rescale": plan.rescale,
                **listed,
            },
            "treatments": list(self.treatments),
            "simulator": {"name": plan.simulator.name, "options": plain},
            "exploding_paths": self.exploding,
            "exploded_paths": self.exploded,
            "overflowed_paths": self.overflowed,
            "leakage": self.leakage and self.leakage.to_dict(),
            "matching": self.matching and self.matching.to_dict(),
            "rescaling": self.rescaling and self.rescaling.to_dict(),
            "fingerprint": self.fingerprint,
            "warnings": list(self.warnings),
            "versions": _versions(plan),
            **indices,
            "model": model,
        }


def _versions(plan: Plan) -> dict[str, str]:
    used = [("simulator", plan.simulator.name), *(("index", i.method.name) for i in plan.indices)]
    versions = {
        entry.origin: entry.version
        for role, name in used
        for entry in registry.installed().entries(role)
        if entry.name == name and entry.version
    }
    versions |= {"svlmm": __version__, "Python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in ("numpy", "numba")}
