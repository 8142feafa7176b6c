"""Drawing again the table that a description records, with no new matching or fitting."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ...api import registry
from ...api.model_file import model_from_dict
from ...base.errors import InputError
from ...base.notice import Notice
from ..indices.fitted import FittedIndex
from .matching import Matching
from .plan import Plan
from .planning import plan_of
from .rescale import MAX_ROUNDS
from .run import Drawing, Kept
from .settings import DrawSettings
from .summary import FORMATS, Summary

_SAME = 1e-9


def is_description(contents: object) -> bool:
    """Whether the contents of a JSON file say that they describe scenarios."""
    family = FORMATS[0].partition("/")[0]
    return isinstance(contents, dict) and str(contents.get("format")).partition("/")[0] == family


class RecordedDrawing(Drawing):
    """The run that a description records. `shape` has any other `layout` or `values`."""

    def __init__(self, description: Mapping[str, Any], name: str, shape: Mapping[str, Any]) -> None:
        if (found := description.get("format")) not in FORMATS:
            raise InputError(
                f"{name}: this svlmm reads descriptions up to {FORMATS[-1]}, and this is "
                f"{found!r:.40}. Upgrade svlmm"
            )
        self._name = name
        try:
            plan, self._matching = _recorded_plan(description, shape)
            rounds = (description.get("rescaling") or {}).get("rounds", 0)
            if rounds not in range(MAX_ROUNDS + 1 if plan.model.limits else 1):
                raise InputError(f"{rounds!r:.20} is no number of rounds of this rescaling")
            self._figures = _figures(description)
            _try_indices(plan)
        except KeyError as key:
            raise InputError(
                f"{name}: the description is damaged: it lacks the key {key}"
            ) from None
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except (TypeError, ValueError, AttributeError, OverflowError, IndexError) as error:
            raise InputError(f"{name}: the description is damaged: {error}") from None
        super().__init__(plan, Kept(self._matching.kept - 1) if self._matching else None, rounds)

    def summary(self) -> Summary:
        """The matching's figures are the recorded ones. The others are measured, and compared."""
        summary = attrs.evolve(super().summary(), matching=self._matching)
        found = _figures(summary.to_dict())
        for what, recorded in self._figures.items():
            if not math.isclose(found.get(what, math.nan), recorded, rel_tol=_SAME, abs_tol=_SAME):
                notice = Notice(
                    "not-recreated",
                    f"these are not the paths that {self._name} describes: their {what} is "
                    f"{found.get(what, math.nan):.12g}, and it records {recorded:.12g}",
                    "Unless it was edited, install the versions that it lists",
                    grave=True,
                )
                plan = attrs.evolve(self.plan, warnings=(*self.plan.warnings, notice))
                return attrs.evolve(summary, plan=plan)
        return summary


def _recorded_plan(
    description: Mapping[str, Any], shape: Mapping[str, Any]
) -> tuple[Plan, Matching | None]:
    model, options = model_from_dict(description["model"]), description["options"]
    simulator = description["simulator"]
    optional = ("rescale", "layout", "values")
    indices = tuple(
        FittedIndex.from_dict(name, contents, model.curve.period)
        for name, contents in description.get("indices", {}).items()
    )
    settings = DrawSettings(
        index={index.name: index.method for index in indices},
        correlation=description.get("correlations"),
        simulator=registry.simulator(simulator["name"], **simulator["options"]),
        horizon=options["horizon"],
        maturities=options.get("written_maturities") or options["maturities"],
        every_period=math.isclose(options["step"], model.curve.period, rel_tol=1e-6),
        cap=options["cap"],
        floor=options["floor"],
        **{key: options[key] for key in optional if key in options} | dict(shape),
    )
    plan = plan_of(model, settings)
    if (description["paths"], description["seed"]) != (plan.paths, plan.seed):
        raise InputError("its paths and seed are not those among its simulator's options")
    # What the first run said of its inputs is still true, and cannot be worked out again.
    plan = attrs.evolve(plan, indices=indices, warnings=tuple(map(str, description["warnings"])))
    if not options.get("matched"):
        return plan, None
    matching = Matching.from_dict(description["matching"], with_indices=bool(indices))
    kept = matching.kept
    in_order = kept.shape == (plan.paths,) and (np.diff(kept, prepend=0) > 0).all()
    if not (in_order and kept[-1] <= matching.pool):
        raise InputError(
            f"paths_kept must be {plan.paths:,} rising numbers, from 1 to the size of the pool"
        )
    pooled = attrs.evolve(plan.simulator, paths=matching.pool)  # type: ignore[misc]
    return attrs.evolve(plan, matched=True, simulator=pooled), matching


def _try_indices(plan: Plan) -> None:
    """Draw one path, since only an index knows what its recorded parameters should be."""
    if plan.indices:
        simulator = attrs.evolve(plan.simulator, paths=plan.unit)  # type: ignore[misc]
        for numbers, paths in attrs.evolve(plan, simulator=simulator).blocks():
            plan.scenarios(paths, numbers)


def _figures(description: Mapping[str, Any]) -> dict[str, float]:
    """What a description says of its paths that other paths would not share."""
    figures = {"fingerprint": description.get("fingerprint")}
    figures["count of exploded paths"] = description["exploded_paths"]
    for treatment in ("leakage", "rescaling"):
        if description.get(treatment):
            figures[f"largest change by {treatment}"] = description[treatment]["largest"]["change"]
    return {what: float(value) for what, value in figures.items() if value is not None}
