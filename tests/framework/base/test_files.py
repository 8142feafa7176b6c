import csv
import os

import pytest

import svlmm
from svlmm.base import files


def test_a_failed_write_leaves_the_old_file_and_no_scratch(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")

    def rows():
        yield [1]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        files.write_csv(target, ["x"], rows())
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_text_stays_text_in_csv_cells(tmp_path):
    files.write_csv(
        tmp_path / "t.csv", ["=a"], [["=1+1"], [" @x"], [-1.5], [float("nan")], ["a,b"]]
    )
    with open(tmp_path / "t.csv") as file:
        assert [row[0] for row in csv.reader(file)] == ["'=a", "'=1+1", "' @x", "-1.5", "", "a,b"]


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * (2**20 + 1))
    with pytest.raises(svlmm.InputError, match=r"big: .*limit of 1 MB"):
        files.read_bytes(tmp_path / "big", limit=2**20)


on_windows = pytest.mark.skipif(os.name != "nt", reason="it is a rule of Windows")


@pytest.mark.parametrize(
    "name",
    [
        "x" * 300 + ".csv",
        *(pytest.param(n, marks=on_windows) for n in ("a?b.csv", "ab:c.csv", "a.csv.", "aux.csv")),
    ],
    ids=lambda name: name[:8],
)
def test_a_name_that_cannot_be_written_is_refused_before_the_work(tmp_path, name):
    with pytest.raises(svlmm.InputError, match="cannot write it"):
        files.check_writable(f"{tmp_path}{os.sep}{name}")
    files.check_writable(tmp_path / "sound.csv")
    assert os.listdir(tmp_path) == []


@on_windows
def test_a_file_that_is_held_open_is_refused_before_the_work(tmp_path):
    (held := tmp_path / "held.csv").write_text("old")
    with open(held), pytest.raises(svlmm.InputError, match="close it there"):
        files.check_writable(held)
    files.check_writable(held)
    assert held.read_text() == "old"
