"""The simulator of a run, with its paths, seed, pairs and pool."""

from __future__ import annotations

from typing import Any

import attrs

from ...api import registry
from ...api.method import option_fields, parse_spec
from ...api.simulator import Simulator
from ...base.errors import InputError, NotApplicable
from ...market.swaptions import Swaptions
from .settings import DrawSettings

DEFAULTS = {"paths": 5_000, "seed": 0, "sampling": "pseudo"}
SMALLEST_POOL, POOL_RATIO = 16_384, 4  # a pool has this many paths, or this many for each one kept
MAX_MATCHED_PATHS = 16_384
MAX_MATCHED_CELLS = 64_000_000  # the user's swaptions times the pool's paths


def make_simulator(settings: DrawSettings) -> Simulator:
    """The simulator of the paths that are written."""
    given = {"paths": settings.paths, "seed": settings.seed}
    method = _simulator(settings.simulator, {k: v for k, v in given.items() if v is not None})
    return _paired(method, settings.antithetic)


def _simulator(simulator: str | Simulator, given: dict[str, Any]) -> Simulator:
    if isinstance(simulator, str):
        name, written = parse_spec(simulator)
        fields = option_fields(registry.installed().find("simulator", name).cls)
        for key in given.keys() & written.keys():
            raise InputError(f"{key} is given twice: alone, and in {simulator!r}")
        defaults = {k: v for k, v in DEFAULTS.items() if k in fields and k not in written}
        method = registry.simulator(simulator, **defaults | given)
    else:
        method = registry.simulator(simulator)
    if not {"paths", "seed"} <= method.options.keys():
        raise InputError(f"the simulator {method.name} needs the options paths and seed")
    return method if isinstance(simulator, str) else attrs.evolve(method, **given)  # type: ignore[misc]


def draws_pairs(simulator: Simulator) -> bool:
    return simulator.honours_antithetic and bool(simulator.options.get("antithetic"))


def _paired(simulator: Simulator, antithetic: bool) -> Simulator:
    if antithetic:
        if not (simulator.honours_antithetic and "antithetic" in simulator.options):
            raise NotApplicable(
                f"the simulator {simulator.name} does not declare that it draws antithetic pairs: "
                "use monte-carlo, or leave out --antithetic"
            )
        simulator = attrs.evolve(simulator, antithetic=True)  # type: ignore[misc]
    if draws_pairs(simulator) and (paths := simulator.options["paths"]) % 2:
        raise InputError(f"antithetic paths come in pairs, so paths must be even, got {paths}")
    return simulator


def pooled(simulator: Simulator, paths: int, swaptions: Swaptions | None) -> Simulator:
    if not 1 <= paths <= MAX_MATCHED_PATHS:
        raise InputError(
            f"from 1 to {MAX_MATCHED_PATHS:,} paths can be matched, got {paths:,}: "
            "give fewer --paths, or leave out --matched"
        )
    pool = max(SMALLEST_POOL, POOL_RATIO * paths)
    if swaptions is not None and len(swaptions) * pool > MAX_MATCHED_CELLS:
        raise InputError(
            f"{paths:,} paths can be matched to {MAX_MATCHED_CELLS // pool:,} swaptions at most, "
            f"got {len(swaptions):,}: select some with --expiries, --tenors or --max-offset"
        )
    return attrs.evolve(simulator, paths=pool)  # type: ignore[misc]
