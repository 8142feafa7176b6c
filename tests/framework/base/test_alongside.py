"""Two pieces of work at once."""

import threading

import pytest

import svlmm
from svlmm.base import alongside as module
from svlmm.base.alongside import alongside


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(module, "core_count", lambda: 2)


def test_both_run_at_once_and_either_may_raise():
    meeting = threading.Barrier(2, timeout=30)
    assert sorted(alongside(meeting.wait, meeting.wait)) == [0, 1]
    with pytest.raises(ZeroDivisionError):
        alongside(lambda: 1, lambda: 1 / 0)


def test_ctrl_c_here_stops_the_work_beside():
    begun, before = threading.Event(), threading.active_count()

    def endless():
        with svlmm.progress("endless", 1) as advance:
            while True:
                begun.set()
                advance(0)

    def interrupted():
        begun.wait(30)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        alongside(interrupted, endless)
    assert threading.active_count() == before


def test_generate_draws_the_same_paths_on_one_core(monkeypatch):
    options = {"paths": 64, "horizon": 3, "maturities": 3, "expiries": "1:2", "tenors": "1:3"}
    options |= {"volatility": "abcd", "max_exploding": None, "fit_simulated": False}
    results = [svlmm.generate(**options, compare=["heston", "fft"])]
    monkeypatch.setattr(module, "core_count", lambda: 1)
    results.append(svlmm.generate(**options, compare=["heston", "fft"]))
    assert results[0].scenarios.zcb.tobytes() == results[1].scenarios.zcb.tobytes()
