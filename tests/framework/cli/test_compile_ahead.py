import logging
from unittest import mock

import pytest

from svlmm.cli import compile_ahead


@pytest.mark.parametrize(("cores", "helpers"), [(1, 0), (2, 1), (4, 3), (64, 4)])
def test_helpers_start_at_the_first_compiling_share_the_jobs_and_are_ended(cores, helpers):
    with (
        mock.patch.object(compile_ahead, "core_count", return_value=cores),
        mock.patch("subprocess.Popen") as start,
        compile_ahead.compiling_ahead(comparing=True),
    ):
        logging.getLogger("svlmm").warning("something else")
        assert not start.called
        logging.getLogger("svlmm").warning("compiling", extra={"compiling": True})
    jobs = [job for call in start.call_args_list for job in call.args[0][4:]]
    assert start.call_count == start.return_value.kill.call_count == helpers
    assert len(set(jobs)) == len(jobs)
    assert ({"fft", "heston-lognormal+"} <= set(jobs)) == (helpers > 0)


def test_every_job_runs(monkeypatch):
    monkeypatch.setattr("gc.disable", lambda: None)
    jobs = [job for share in compile_ahead._shares(True, 4) for job in share]
    with mock.patch("svlmm_heston.HestonLognormal.jacobian") as jacobian:
        compile_ahead._compile(jobs)
    assert jacobian.call_count == 1
