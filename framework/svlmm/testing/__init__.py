"""Conformance checks for a plugin's pricers, expansions, calibrators and simulators.

In a pytest suite, one line gives a test for each check:

    test_conformance = svlmm.testing.conformance_test("my-pricer")

`check("my-pricer")` and `svlmm plugins --check my-pricer` run the same checks without pytest.
"""

from ..base.outcome import Outcome
from .suite import check, conformance_test

__all__ = ["Outcome", "check", "conformance_test"]
