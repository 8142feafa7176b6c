"""Journals that 0.1.0 wrote still resume. `journals-0.1.0.json` holds some, by their commands."""

import json
import shutil
from pathlib import Path

import attrs
import pytest

import svlmm
from batch_support import journalled, read_rows
from support import cli
from surface import RELEASED
from svlmm.batches import fingerprint
from svlmm.readers import stresses

STORED = json.loads(Path(__file__).with_name("journals-0.1.0.json").read_text())
HALF_DONE = (
    "batch abcd.json --curve curve.csv --swaptions swaptions.csv --stresses journal-stresses.csv "
    "--out journal-fits.csv --workers 1 --fix angle=1 --fix decay=0.1 --json"
)


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "released"))
    Path("rows.csv").write_text(STORED["rows.csv"])


def assert_kept(lines, out):
    written = read_rows(out)
    for record in (json.loads(line[9:]) for line in lines[2:]):
        cells = list(written[record["row"]].values())
        assert [float(cell) for cell in cells[3:-1] if cell] == record["outcome"]["values"]


def test_the_half_finished_journal_keeps_its_rows_and_says_whose_they_are():
    before = Path("journal-fits.csv.journal").read_text().splitlines()
    for resumed in (3, 6):  # the second run must not take the new rows for old ones
        done = cli(*HALF_DONE.split())
        assert (done.json["resumed"], done.json["converged"]) == (resumed, 5)
        assert "3 rows kept from the journal were fitted by svlmm 0.1.0" in done.json["warnings"][0]
        assert "0.1.0" in done.err
    assert_kept(before, "journal-fits.csv")
    assert sorted(journalled("journal-fits.csv")) == list(range(6))


@pytest.mark.parametrize("command", STORED["journals"], ids=lambda command: command[-40:])
def test_any_options_resume(command):
    lines = STORED["journals"][command]
    Path("o.csv.journal").write_text("".join(f"{line}\n" for line in lines), newline="\n")
    done = cli("batch", *command.split(), "--out", "o.csv", "--json")
    assert done.status != 2, done.err
    assert done.json["resumed"] == len(lines) - 2
    assert_kept(lines, "o.csv")


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("abcd.json", '"shift": 0.03', '"shift": 0.031', "the model"),
        ("curve.csv", "\n10,", "\n10.001,", "the market"),
        ("journal-stresses.csv", "calm,0,0.9", "calm,0,0.8", "the stresses"),
        ("journal-stresses.csv", "refused,,0", "refused,,1", "the stresses"),
        ("journal-stresses.csv", "up,25,1", "up,25,0", "the stresses"),
    ],
)
def test_changed_files_are_still_refused(file, old, new, changed):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new))
    done = cli(*HALF_DONE.split())
    assert (done.status, f"(changed: {changed})" in done.err) == (2, True)


@pytest.mark.parametrize("flags", ["--feller", "--no-search", "--pricer heston"])
def test_changed_options_are_still_refused(flags):
    assert "(changed: the options)" in cli(*HALF_DONE.split(), *flags.split()).err


def test_a_reworded_refusal_is_no_change_of_input(monkeypatch):
    start = stresses.Stresses.__init__

    def reworded(self, *arguments):
        start(self, *arguments)
        self.rows = [attrs.evolve(r, fault=r.fault and "row 4: in new words") for r in self.rows]

    monkeypatch.setattr(stresses.Stresses, "__init__", reworded)
    monkeypatch.setattr("svlmm.pipelines.batch._run", lambda *_: None)
    assert cli(*HALF_DONE.split()).json["resumed"] == 3


def test_a_field_that_a_class_gains_counts_only_away_from_its_default(monkeypatch):
    @attrs.frozen(kw_only=True)
    class Renamed(svlmm.Variance):
        jumps: float = 0.0

    monkeypatch.setitem(
        fingerprint._FIRST_CLASSES, Renamed, fingerprint._FIRST_CLASSES[svlmm.Variance]
    )
    given = {"kappa": 1.0, "theta": 1.0, "epsilon": 0.5}
    parts = svlmm.Variance(**given), Renamed(**given), Renamed(**given, jumps=0.1)
    old, same, other = (fingerprint._digest([part]) for part in parts)
    assert old == same != other
