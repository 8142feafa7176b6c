"""Options written name:key=value,key=value."""

from __future__ import annotations

from typing import Literal

import attrs
import pytest

import svlmm


@attrs.frozen
class Typed(svlmm.Calibrator):
    name = "typed"
    max_steps: int = attrs.field(default=10, validator=attrs.validators.gt(0))
    rate: float = 0.5
    cap: float | None = None
    loud: bool = False
    mode: Literal["fast", "slow"] = "fast"
    law: svlmm.Dynamics = svlmm.Dynamics.NORMAL
    label: str = ""

    def calibrate(self, problem):
        raise NotImplementedError


@pytest.fixture(autouse=True)
def _registered(fresh_registry):
    svlmm.register(Typed)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("", {}),
        ("max_steps=1e3", {"max_steps": 1000}),
        (" max-steps = 7 , rate=-1e-3,", {"max_steps": 7, "rate": -0.001}),
        ("max_steps=9007199254740993", {"max_steps": 2**53 + 1}),
        ("cap=2", {"cap": 2.0}),
        ("cap=None", {}),
        ("loud=Yes", {"loud": True}),
        ("loud=false", {}),
        ("mode=slow,law=full", {"mode": "slow", "law": svlmm.Dynamics.FULL}),
        ("label=C:/a=b", {"label": "C:/a=b"}),
    ],
)
def test_values_take_their_fields_types_and_the_spec_reads_back(written, expected):
    method = svlmm.calibrator(f"typed:{written}")
    assert repr(method) == repr(Typed(**expected))
    assert svlmm.calibrator(method.spec) == method


def test_keywords_override_the_text():
    assert svlmm.calibrator("typed:rate=1,loud=true", rate=2) == Typed(rate=2.0, loud=True)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("typd", "Did you mean 'typed'"),
        ("typed:rat=1", "Did you mean 'rate'"),
        ("typed:rate", "key=value"),
        ("typed:rate=1,rate=2", "given twice"),
        ("typed:max_steps=1,max-steps=2", "given twice"),
        ("typed:rate=", "must be a number"),
        ("typed:rate=nan", "must be a number"),
        ("typed:max_steps=1.5", "must be a whole number"),
        ("typed:max_steps=inf", "must be a whole number"),
        ("typed:max_steps=0", "typed: 'max_steps' must be > 0"),
        ("typed:cap=high", "must be a number or none"),
        ("typed:loud=maybe", "must be true or false"),
        ("typed:mode=quick", "must be one of fast, slow"),
        ("typed:law=black", "must be one of normal, lognormal, full"),
    ],
)
def test_a_bad_spec_gets_a_message_that_names_the_cause(spec, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.calibrator(spec)
