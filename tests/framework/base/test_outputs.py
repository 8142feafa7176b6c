"""The guard on output files."""

import contextlib
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from svlmm import InputError
from svlmm.base.files import write_text
from svlmm.base.install import install_command
from svlmm.base.outputs import Output, check_free_space, guard_outputs


@pytest.fixture
def source(tmp_path):
    (path := tmp_path / "a#1@b.csv").write_text("kept")
    return path


@pytest.mark.parametrize("ending", ["", "#Sheet 1", "@-100", "#Sheet#2@+50", "@-100#up"])
@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_no_name_of_an_input_may_be_written(source, ending, link):
    out = source.with_name("link.csv") if link else source
    if link:
        with contextlib.suppress(OSError):
            link(source, out)
        if not out.exists():
            pytest.skip("this system makes no such link")
    with pytest.raises(InputError, match=r"also an input.*another --out"):
        guard_outputs(Output("--out", out, "table"), inputs=[None, {}, f"{source}{ending}"])


def test_a_file_whose_own_name_has_a_hash_does_not_protect_its_prefix(source):
    (prefix := source.with_name("a")).write_text("an earlier output")
    guard_outputs(Output("--out", prefix, "table"), inputs=[source])
    with pytest.raises(InputError):
        guard_outputs(Output("--out", prefix, "table"), inputs=[f"{prefix}#1"])


def test_only_a_model_may_replace_an_earlier_model(source):
    guard_outputs(Output("--out", source, "model"), earlier_models=[source])
    for kind, inputs in (("table", []), ("other", []), ("model", [source])):
        with pytest.raises(InputError, match="also an input"):
            guard_outputs(Output("--out", source, kind), inputs=inputs, earlier_models=[source])


def test_two_outputs_may_share_a_device_but_not_a_file(tmp_path):
    guard_outputs(Output("--out", os.devnull, "table"), Output("--report", os.devnull, "report"))
    first, second = tmp_path / "new", f"{tmp_path}/./new"
    with pytest.raises(InputError, match="is also --out: give another --report"):
        guard_outputs(Output("--out", first, "table"), Output("--report", second, "report"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.xlsx", "plain text, not .xlsx"),
        ("x" * 300, "name is too long"),
        ("a\0", "not a file name"),
    ],
)
def test_a_bad_name_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        guard_outputs(Output("--out", tmp_path / name, "table"))


def test_a_file_larger_than_the_free_space_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=9e9, free=5e6))
    check_free_space(tmp_path / "out.csv", 4e6)
    check_free_space(os.devnull, 2e9)
    with pytest.raises(InputError, match=r"needs about 2\.0 GB, and its disk has 5\.0 MB free"):
        check_free_space(tmp_path / "out.csv", 2e9)


def test_a_file_that_another_program_holds_stays_whole(source, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(InputError, match=r"Access is denied\. If another program has it open"):
        write_text(source, "new")
    assert [path.read_text() for path in source.parent.iterdir()] == ["kept"]


def test_the_install_command_runs_this_pythons_pip_from_any_folder(tmp_path):
    command = install_command("dask[distributed]")
    assert command.endswith(' -m pip install "dask[distributed]"')
    asked = command.replace('install "dask[distributed]"', "show svlmm")
    shown = subprocess.check_output(asked, shell=True, cwd=tmp_path, text=True)
    assert f"Location: {sys.prefix}" in shown
