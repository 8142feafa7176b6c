"""How a test of a pricer or of scenarios ends."""

import enum


class Verdict(enum.StrEnum):
    """`measured` has a size and no judgement; `inconclusive` had too little to judge by."""

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    MEASURED = "measured"
