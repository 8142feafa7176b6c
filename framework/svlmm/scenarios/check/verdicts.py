"""The verdict of one test of a file of scenarios."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Bools
from ...base.outcome import Outcome
from ...base.verdict import Verdict

ENOUGH = 0.5  # of a test's items must pass, and none fail, for the test to pass


def verdicts(failed: Bools, passed: Bools) -> NDArray[Any]:
    """Each item's verdict, as text."""
    return np.select([failed, passed], [Verdict.FAIL, Verdict.PASS], Verdict.INCONCLUSIVE)


def from_items(name: str, items: NDArray[Any], reason: str, *, untested: int = 0) -> Outcome:
    """The test whose items have these verdicts. `untested` more count as undecided."""
    failed, passed = (int(np.sum(items == each)) for each in (Verdict.FAIL, Verdict.PASS))
    enough = passed >= max(math.ceil(ENOUGH * (items.size + untested)), 1)
    return Outcome(
        name=name,
        verdict=Verdict.FAIL if failed else Verdict.PASS if enough else Verdict.INCONCLUSIVE,
        reason=reason,
        items=items.size,
        judged=passed + failed,
        failed=failed,
    )
