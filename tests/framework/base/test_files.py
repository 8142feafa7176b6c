import csv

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
