import os
import signal
import sys

import pytest

from svlmm import InputError
from svlmm.base.files import write_text
from svlmm.base.folder import folders_made, replacing_together

NAMES = ("model.json", "up/model.json", "report.html")
MOVES = 2 * len(NAMES)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "up").mkdir()
    for name in (*NAMES, "notes.txt"):
        (tmp_path / name).write_text("old")
    return tmp_path


def renew(folder, before_each_move=None, monkeypatch=None):
    with replacing_together(folder, NAMES) as stage:
        for name in NAMES:
            write_text(stage / name, "new")
        if before_each_move:
            replace, moves = os.replace, iter(range(100))
            monkeypatch.setattr(
                os, "replace", lambda *paths: (before_each_move(next(moves)), replace(*paths))
            )


def test_the_files_change_together_and_no_other_is_touched(folder):
    renew(folder)
    assert contents(folder) == dict.fromkeys(NAMES, "new") | {"notes.txt": "old"}


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_work_that_is_stopped_changes_nothing(folder, error):
    before = contents(folder)

    def work():
        with replacing_together(folder, NAMES) as stage:
            write_text(stage / NAMES[0], "new")
            raise error

    with pytest.raises(error):
        work()
    assert contents(folder) == before


@pytest.mark.parametrize("failing", range(MOVES))
def test_a_file_that_is_held_open_leaves_the_old_and_keeps_the_new(folder, monkeypatch, failing):
    def refuse(move):
        if move == failing:
            raise PermissionError(13, "Access is denied")

    before = contents(folder)
    with pytest.raises(InputError, match=r"Access is denied.*close it there.*new ones are in"):
        renew(folder, refuse, monkeypatch)
    assert contents(folder) == before | {f"new/{name}": "new" for name in NAMES}


@pytest.mark.parametrize("stopped", range(MOVES))
def test_ctrl_c_waits_for_the_swap_and_no_report_ever_lies_beside_other_files(
    folder, monkeypatch, stopped
):
    def press(move):
        seen = contents(folder)
        if "report.html" in seen:
            assert {seen.get(name) for name in NAMES} == {seen["report.html"]}
        if move == stopped:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        renew(folder, press, monkeypatch)
    assert contents(folder) == dict.fromkeys(NAMES, "new") | {"notes.txt": "old"}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes, and few have links")
def test_a_mode_and_a_link_are_kept(folder):
    (folder / "model.json").chmod(0o640)
    (folder / "report.html").unlink()
    (folder / "report.html").symlink_to("notes.txt")
    renew(folder)
    assert (folder / "model.json").stat().st_mode & 0o777 == 0o640
    assert (folder / "report.html").is_symlink()
    assert (folder / "notes.txt").read_text() == "new"


def test_folders_that_stay_empty_are_taken_away_again(tmp_path):
    (tmp_path / "mine").mkdir()
    with folders_made([tmp_path / "mine", tmp_path / "a/b", tmp_path / "c"]):
        (tmp_path / "c/file").touch()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c", "mine"]
