"""Standard output as a narrow terminal, and as a pipe that closes early."""

import subprocess
import sys

import click
import pytest

from batch_support import started
from svlmm.cli.views.output import print_table, say

WIDE = (["name", *(f"column{k}" for k in range(16))], [["a", *(f"{k}.125" for k in range(16))]])


@pytest.fixture
def on_terminal(capsys, monkeypatch):
    """Call a printing function on a terminal of 80 columns, and return its lines."""

    def lines(function, *arguments, **keywords):
        monkeypatch.setenv("COLUMNS", "80")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        function(*arguments, **keywords)
        return click.unstyle(capsys.readouterr().out).splitlines()

    return lines


def test_a_wide_table_is_dealt_into_blocks_that_each_name_their_rows(on_terminal):
    lines = on_terminal(print_table, *WIDE)
    assert max(map(len, lines)) <= 80
    assert [cell for line in lines if line[:1] == "a" for cell in line.split()[1:]] == WIDE[1][0][
        1:
    ]


def test_a_long_remark_runs_on_below_its_row(on_terminal):
    rows = [["a", "short"], ["b", "word " * 20]]
    lines = on_terminal(print_table, ["name", "remark"], rows, left=(0, 1))
    assert [line[:10] for line in lines] == ["name remar", "a    short", "b", *["    word w"] * 2]


def test_sentences_break_between_words(on_terminal):
    assert on_terminal(say, "x" * 76 + " 1.720 bp") == ["x" * 76, "1.720 bp"]


def test_a_log_gets_each_row_on_one_line(capsys):
    print_table(*WIDE)
    assert len(capsys.readouterr().out.splitlines()) == 2


@pytest.mark.parametrize("words", ["market", "market --json", "--help"])
def test_a_closed_pipe_is_not_reported_as_a_failed_check(words):
    with started("svlmm", *words.split(), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait(timeout=60)) == ("", 141)


def test_the_package_runs_as_a_module():
    assert "check-scenarios" in subprocess.check_output(
        [sys.executable, "-m", "svlmm", "--help"], text=True
    )
