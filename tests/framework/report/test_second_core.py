"""Sections that are drawn in a second process."""

import functools
import os
import threading

import pytest

import svlmm
from batch_support import wait_for
from surface import RELEASED
from svlmm.report import second_core
from svlmm.report.scenarios import scenario_sections


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(second_core, "core_count", lambda: 2)


def test_the_helper_draws_the_same_bytes(tmp_path):
    check = svlmm.check_scenarios(RELEASED / "scenarios.csv", RELEASED / "curve.csv")

    def first():
        (tmp_path / "begun").touch()
        return os.getpid(), scenario_sections(check)

    with second_core.drawing_helper():
        last = functools.partial(wait_for, (tmp_path / "begun").exists)
        pid, text = second_core.drawn({"first": first, "last": last})["first"]
    assert pid != os.getpid()
    assert text == scenario_sections(check)


def test_what_cannot_be_sent_or_fails_there_is_drawn_here():
    lock, here = threading.Lock(), os.getpid()
    for section in (lambda: 1 + lock.locked(), lambda: 1 // (os.getpid() == here)):
        with second_core.drawing_helper():
            assert second_core.drawn(dict.fromkeys("abc", section)) == dict.fromkeys("abc", 1)
