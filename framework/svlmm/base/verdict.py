"""How a check ends: of a pricer, of scenarios, of a plugin, or under a policy."""

import enum
from collections.abc import Iterable


class Verdict(enum.StrEnum):
    """`measured` has a size and no judgement; `inconclusive` had too little to judge by.

    Under a policy, a check ends as `pass`, `review`, `fail` or `not run`. A conformance check that
    does not apply to a method ends as `skip`.
    """

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    MEASURED = "measured"
    REVIEW = "review"
    NOT_RUN = "not run"
    SKIP = "skip"


BY_SEVERITY = (Verdict.NOT_RUN, Verdict.PASS, Verdict.REVIEW, Verdict.FAIL)


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of those that ran, under a policy."""
    return max(verdicts, key=BY_SEVERITY.index, default=Verdict.NOT_RUN)


def under_policy(verdict: Verdict) -> Verdict:
    """A test that neither passed nor failed has confirmed nothing, so it is up for review."""
    return verdict if verdict in BY_SEVERITY else Verdict.REVIEW
