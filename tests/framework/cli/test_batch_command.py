import contextlib
import json
import os
import signal
import socket
import sys
import time
from subprocess import DEVNULL, PIPE

import psutil
import pytest

import svlmm
from batch_support import (
    TWO,
    base_fit,
    journalled,
    random_stresses,
    read_rows,
    run,
    started,
    unregistered_form,
    unregistered_product,
    wait_for,
    write_stresses,
)
from support import cli
from svlmm.batches import executors

ROWS = 128  # enough to be interrupted midway
# The paths are relative, so a worker in another folder could not read them.
COMMAND = ("batch", "model.json", "--curve", "curve.csv", "--swaptions", "swaptions.csv")
COMMAND += ("--stresses", "s.csv", "--out")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A folder of inputs, with the output of an undisturbed local run."""
    with contextlib.chdir(folder := tmp_path_factory.mktemp("batch")):
        assert cli("market", "--out", ".").status == 0
        svlmm.save_model(base_fit().model, "model.json")
        write_stresses("s.csv", random_stresses(ROWS) | {"curve": ["", "curve.csv"] * (ROWS // 2)})
        assert cli(*COMMAND, "local.csv").status == 0
    return folder


@pytest.fixture
def out(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(inputs)
    return tmp_path / "out.csv"


def alive(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def test_the_output_the_summary_and_the_exit_status(out, tmp_path):
    (tmp_path / "s.csv").write_text("id,vol_scale\nz,1.1\n=1+1,\nbad,x\n")
    command = ("batch", "model.json", "--stresses", tmp_path / "s.csv", "--out", out)
    done = cli(*command, "--fix", "kappa=0.25", "--workers", 1, "--json")
    assert done.status == 1
    counts = [done.json[key] for key in ("rows", "converged", "failed", "searched", "resumed")]
    assert counts == [3, 2, 1, 0, 0]
    assert [failure["id"] for failure in done.json["failures"]] == ["bad"]
    rows = read_rows(out)
    assert list(rows[0]) == ["id", "converged", "rmse_bp", *base_fit().parameters, "error"]
    cells = [(row["id"], row["converged"], row["kappa"]) for row in rows]
    assert cells == [("z", "true", "0.25"), ("'=1+1", "true", "0.25"), ("bad", "false", "")]
    assert done.json["max_rmse_bp"] == float(rows[0]["rmse_bp"])
    again = cli(*command, "--fix", "kappa=0.25")
    assert (again.status, read_rows(out)) == (1, rows)
    assert "3 of 3 rows are done" in again.err
    assert "Failed: 'bad'" in again.out


def test_the_output_may_not_be_the_model(out):
    done = cli(*COMMAND, "model.json")
    assert (done.status, "model.json is also an input" in done.err) == (2, True)


def test_ctrl_c_then_kill_then_a_dead_worker_lose_and_repeat_nothing(out, inputs):
    with started("svlmm", *COMMAND, out, stderr=PIPE, start_new_session=True) as first:
        wait_for(lambda: len(journalled(out)) >= 3)
        children = psutil.Process(first.pid).children()
        os.killpg(first.pid, signal.SIGINT)  # as a terminal does
        said = first.communicate(timeout=60)[1]
    assert first.returncode == 130
    assert "run it again to resume" in said
    assert "Traceback" not in said
    assert "Warning" not in said

    kept = journalled(out)
    with started("svlmm", *COMMAND, out, "--workers", 2, stderr=DEVNULL) as second:
        wait_for(lambda: len(journalled(out)) >= len(kept) + 3)
        second.send_signal(signal.SIGSTOP)
        rival = cli(*COMMAND, out, "--restart")
        children += psutil.Process(second.pid).children()
    assert (rival.status, "another batch is writing" in rival.err) == (2, True)
    wait_for(lambda: not alive(children), seconds=20)
    assert not out.exists()

    kept = journalled(out)
    with started("svlmm", *COMMAND, out, "--workers", 1, "--json", stdout=PIPE) as third:
        wait_for(lambda: len(journalled(out)) > len(kept))
        children = psutil.Process(third.pid).children()
        (worker,) = (child for child in children if "--process-name" in child.cmdline())
        worker.kill()
        summary = json.loads(third.communicate(timeout=120)[0])
    assert (third.returncode, summary["resumed"]) == (0, len(kept))
    assert sorted(journalled(out)) == list(range(ROWS))
    assert out.read_bytes() == (inputs / "local.csv").read_bytes()


def test_a_missing_extra_says_how_to_install_it(out, monkeypatch, deaf_address):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = cli(*COMMAND, out, "--scheduler", deaf_address)
    assert (done.status, '"dask[distributed]"' in done.err) == (2, True)


@pytest.fixture
def deaf_address():
    """A port that this test holds and does not listen on, so that nothing else can answer."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def test_an_unreachable_scheduler_is_one_clear_error(out, monkeypatch, deaf_address):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.5)
    done = cli(*COMMAND, out, "--scheduler", deaf_address)
    assert done.status == 2
    assert done.err.startswith(f"error: cannot reach a Dask scheduler at {deaf_address}")


@contextlib.contextmanager
def cluster(folder, workers):
    """The address of a real scheduler, and its process followed by its workers'."""
    distributed = pytest.importorskip("distributed")
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    quiet, file = {"cwd": folder, "stderr": DEVNULL}, folder / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(
                started("python", "-m", "dask", *arguments, *loopback, **quiet)
            )

        processes = [dask("scheduler", "--port", 0, "--scheduler-file", file)]
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        options = ("--no-nanny", "--nthreads", 1, "--local-directory", folder)
        processes += [dask("worker", address, *options) for _ in range(workers)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        sockets = [each for p in processes for each in psutil.Process(p.pid).net_connections()]
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        yield address, processes


def test_dask_gives_the_local_output_though_a_worker_is_killed(out, inputs, tmp_path):
    with cluster(tmp_path, workers=2) as (address, (scheduler, victim, _)):
        with started("svlmm", *COMMAND, out, "--scheduler", address) as client:
            wait_for(lambda: len(journalled(out)) >= ROWS // 3)
            victim.kill()
            assert len(journalled(out)) < ROWS - 10
            assert client.wait(timeout=120) == 0
        assert out.read_bytes() == (inputs / "local.csv").read_bytes()
        assert sorted(journalled(out)) == list(range(ROWS))

        # A form of volatility that only the caller knows travels with its rows.
        plugin = {"volatility": unregistered_form()}
        assert run(TWO, **plugin, executor=None, scheduler=address).model("up") == (
            run(TWO, **plugin).model("up")
        )

        # So does a product.
        nested = {"products": ["savings:years=10", unregistered_product()], "paths": 200}
        remote, local = run(TWO, **nested, executor=None, scheduler=address), run(TWO, **nested)
        assert remote.converged.all()
        assert [*map(list, remote.values.values())] == [*map(list, local.values.values())]

        # Without its scheduler a batch stops, and can be finished anywhere.
        again = (*COMMAND, other := tmp_path / "other.csv")
        with started("svlmm", *again, "--scheduler", address, stderr=PIPE) as client:
            wait_for(lambda: len(journalled(other)) >= ROWS // 2)
            scheduler.kill()
            said = client.communicate(timeout=120)[1]
    assert (client.returncode, "Traceback" in said) == (2, False), said
    assert "the workers cannot go on" in said
    assert cli(*again, "--workers", 1, "--json").json["resumed"] >= ROWS // 2
    assert other.read_bytes() == out.read_bytes()


def test_ctrl_c_while_the_workers_start_shows_no_traceback(out):
    def workers():
        found = []
        for child in psutil.Process(batch.pid).children():
            with contextlib.suppress(psutil.Error):
                found += [child] * ("--process-name" in child.cmdline())
        return found

    with started("svlmm", *COMMAND, out, stderr=PIPE, start_new_session=True) as batch:
        wait_for(lambda: any(sum(each.cpu_times()[:2]) > 0.05 for each in workers()))
        for worker in workers():  # alone first, so that they have time to complain
            worker.send_signal(signal.SIGINT)
        time.sleep(0.3)
        os.killpg(batch.pid, signal.SIGINT)
        said = batch.communicate(timeout=60)[1]
    assert (batch.returncode, "Traceback" in said) == (130, False), said


def test_sigterm_keeps_the_rows_and_leaves_no_worker(out):
    with started("svlmm", *COMMAND, out, "--workers", 1, stderr=PIPE) as batch:
        wait_for(lambda: journalled(out))
        children = psutil.Process(batch.pid).children()
        batch.terminate()
        said = batch.communicate(timeout=60)[1]
    assert (batch.returncode, "run it again to resume" in said) == (-signal.SIGTERM, True)
    assert "Warning" not in said
    wait_for(lambda: not alive(children), seconds=20)


def test_a_worker_ends_with_a_parent_whose_number_it_keeps_as_on_windows():
    with started("python", "-c", "input()", stdin=PIPE) as parent:
        script = (
            f"import os, time; os.getppid = lambda: {parent.pid}\n"
            f"from svlmm.batches.executors import _serve; _serve({parent.pid})\n"
            "print(flush=True); time.sleep(100)"
        )
        with started("python", "-c", script, stdout=PIPE) as worker:
            assert worker.stdout.readline() == "\n"
            parent.kill()
            assert worker.wait(timeout=20) == 1
