"""The output folder: it repeats its run, changes whole, and is compared with the previous one."""

import shutil
import tomllib
from pathlib import Path

import pytest

import svlmm
from delivery_support import MARKET, PLAIN, QUICK, SMALL, write_market
from signoff_support import sound_model
from support import cli
from svlmm.pipelines import delivery

WRITTEN = ("model.json", "scenarios.csv", "scenarios.csv.json", "settings.toml")


@pytest.fixture(scope="module")
def first_quarter(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("first"))
        patch.setattr(delivery, "write_report", short_report)
        write_market()
        svlmm.save_model(sound_model(), "start.json")
        flags = ("--start", "start.json", "--limits", "-8%:", "--as-of", "2025-12-31")
        assert cli("generate", *SMALL, *PLAIN, *flags, "--out", "q4").status == 0
    return folder


def short_report(result, path, **_):
    Path(path).write_text("\n".join([result.headline, *result.warnings]))


@pytest.fixture(autouse=True)
def folder(first_quarter, tmp_path, monkeypatch):
    shutil.copytree(first_quarter, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(delivery, "write_report", short_report)


def contents(folder, names=None):
    files = map(Path(folder).joinpath, names) if names else Path(folder).rglob("*")
    return {file.name: file.is_file() and file.read_bytes() for file in files}


def test_its_settings_repeat_a_run_to_the_byte_from_any_folder(monkeypatch):
    before = contents("q4", WRITTEN)
    assert cli("generate", "--settings", "q4/settings.toml", "--out", "again").status == 0
    assert contents("again", WRITTEN) == before
    monkeypatch.chdir("data")
    svlmm.generate(settings="../q4/settings.toml", out="../q4")
    assert contents("../q4", WRITTEN) == before


def test_a_flag_wins_and_the_seed_changes_the_paths_alone():
    cli("generate", "--settings", "q4/settings.toml", "--seed", 5, "--out", "other")
    old, new = contents("q4"), contents("other")
    assert new["model.json"] == old["model.json"]
    assert new["scenarios.csv"] != old["scenarios.csv"]
    assert new["settings.toml"] == old["settings.toml"].replace(b"\nseed = 0", b"\nseed = 5")


def test_the_fit_has_a_seed_of_its_own(monkeypatch):
    def stop(market, settings):
        raise svlmm.InputError(f"seed {settings.seed}")

    monkeypatch.setattr("svlmm.pipelines.generate.fit_market", stop)
    assert "seed 7" in cli("generate", "--seed", 5, "--fit-seed", 7).err


def test_a_market_that_python_read_is_recorded_by_its_files():
    market = svlmm.read_market("data/curve.csv", "data/quotes.csv", expiries="1:5")
    options = {"start": "start.json", "compare": QUICK[1::2]}
    result = svlmm.run(market, out="python", **options)
    assert cli("run", "--settings", "python/settings.toml", "--out", "again").status == 0
    assert svlmm.load_model("again/model.json") == result.model
    assert contents("again")["settings.toml"] == contents("python")["settings.toml"]


def test_new_files_and_a_new_date_are_no_change_but_a_dropped_floor_is():
    shutil.copytree("data", "new")
    market = {"curve": "new/curve.csv", "swaptions": "new/quotes.csv", "as_of": "2026-03-31"}
    same = svlmm.generate(settings="q4/settings.toml", previous="q4", limits="-0.08:", **market)
    assert (same.check("changes").verdict, same.check("stability").verdict) == ("pass", "pass")

    for previous in ("q4", "q4/model.json"):
        policy = {"fit": {"review_above": 2}}
        other = svlmm.generate(
            settings="q4/settings.toml", previous=previous, limits=None, policy=policy
        )
        check = other.check("changes")
        assert (other.verdict, check.value, other.model.limits) == ("review", 2, None)
        assert "limits (-8%: to none) and policy.fit.review_above (3.0 to 2.0)" in check.reason

    shutil.copy("q4/model.json", "last.json")
    alone = svlmm.generate(settings="q4/settings.toml", previous="last.json", limits=None)
    assert alone.check("changes").verdict == "not run"
    assert "had the limits -8%:, and this one has none" in " ".join(alone.warnings)


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_run_that_stops_in_its_report_changes_nothing(monkeypatch, error):
    def stop(*_, **__):
        raise error

    before = contents("q4")
    monkeypatch.setattr(delivery, "write_report", stop)
    for out in ("q4", "fresh"):
        assert cli("generate", "--settings", "q4/settings.toml", "--seed", 1, "--out", out).status
    assert contents("q4") == before
    assert not Path("fresh").exists()


def test_run_names_what_it_leaves_behind_and_removes_none_of_it():
    shutil.copytree("q4", "up", ignore=shutil.ignore_patterns("report.html"))
    shutil.move("up", "q4")
    done = cli("run", *MARKET, *QUICK, "--start", "q4/model.json", "--out", "q4", "--json")
    for text in (" ".join(done.json["warnings"]), Path("q4/report.html").read_text()):
        assert "also holds scenarios.csv, up/scenarios.csv, which" in text
        assert "cannot repeat the run" in text
    assert Path("q4/scenarios.csv").exists()


def test_validate_leaves_alone_the_settings_beside_what_it_judges():
    before = contents("q4", WRITTEN)
    done = cli("validate", *MARKET, "--scenarios", "q4/scenarios.csv", "--out", "q4", "--json")
    assert contents("q4", WRITTEN) == before
    assert "also holds model.json, which" in done.err
    table = tomllib.loads(Path(done.json["files"]["settings"]).read_text())
    assert table["scenarios"] == "scenarios.csv"
    assert table.keys().isdisjoint({"loss", "feller"})

    again = cli("validate", "--settings", done.json["files"]["settings"], "--out", "a", "--json")
    assert again.json["checks"] == done.json["checks"]
    for previous in ("a", "q4"):
        later = svlmm.validate(settings="a/settings.toml", previous=previous)
        assert later.check("changes").verdict == "pass"


def test_a_previous_folder_must_be_a_runs():
    assert "neither model.json nor settings.toml" in cli("generate", "--previous", "data").err


def test_settings_that_svlmm_neither_wrote_nor_read_are_not_lost():
    Path("settings.toml").write_text("# mine\npaths = 5\n")
    for _ in range(2):
        cli("validate", *MARKET, "--scenarios", "q4/scenarios.csv")
    assert [file.read_text() for file in Path().glob("settings-old*")] == ["# mine\npaths = 5\n"]
    assert "scenarios" in tomllib.loads(Path("settings.toml").read_text())


def test_an_option_that_does_not_apply_is_warned_of_unless_it_was_typed():
    market = svlmm.read_market("data/curve.csv", "data/quotes.csv")
    result = svlmm.validate(market, model="start.json", compare=QUICK[1::2], antithetic=True)
    assert "antithetic has no effect" in " ".join(result.warnings)
    assert "needs --anchor" in cli("run", "--anchor-weight", 2).err
