"""The settings file alone: what its keys mean, and that it reads back as it was written."""

import datetime
import tomllib
from pathlib import Path

import attrs
import pytest

import svlmm
from delivery_support import write_market
from svlmm.pipelines.options import COMMANDS
from svlmm.pipelines.request import RunRequest
from svlmm.pipelines.settings import read_settings, settings_text
from svlmm.report.provenance import command_line


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("q4").mkdir()


def read(text, command="generate", encoding="utf-8"):
    Path("q4/s.toml").write_text(text, encoding=encoding)
    return read_settings("q4/s.toml", COMMANDS[command])


@pytest.mark.parametrize("command", COMMANDS)
def test_no_two_options_of_a_command_share_a_keyword_or_a_key(command):
    options = COMMANDS[command]
    assert len({x.name for x in options}) == len({x.key for x in options}) == len(options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_key_is_what_would_be_typed_and_paths_start_from_the_file(encoding):
    text = """
        curve = "../données.xlsx#EUR"
        swaptions = "vols.csv"
        as_of = 2025-12-31
        max_offset = 200
        maturities = [1, 5, 30]
        matched = false
        fix = { shift = 0.05 }
        bound = ["rho=-0.5:0.5"]
    """
    assert read(text, encoding=encoding) == {
        **{"curve": "données.xlsx#EUR", "swaptions": (str(Path("q4/vols.csv")),)},
        **{"as_of": "2025-12-31", "max_offset_bp": "200", "maturities": "1,5,30"},
        **{"matched": False, "fix": {"shift": 0.05}, "bounds": {"rho": "-0.5:0.5"}},
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("path = 5", "unknown key 'path'. Did you mean 'paths'"),
        ("no_matched = true", "write matched = false"),
        ("max-offset = 1", "write max_offset"),
        ('matched = "false"', "matched must be true or false"),
        ("paths = 10.5", "not a whole number"),
        ("paths = true", "paths cannot be True"),
        ('curve = ["a", "b"]', 'write curve = "FILE"'),
        ('layout = "wide"', "unknown layout"),
        ('curve = "C:\\Users\\c.csv"', "single ones if it holds a backslash"),
    ],
)
def test_a_bad_key_names_the_file_and_a_way_on(text, words):
    with pytest.raises(svlmm.InputError, match=r"s\.toml: ") as raised:
        read(text)
    assert words in str(raised.value)


@pytest.mark.parametrize("name", ["q4", "Smith, Jones"])
def test_a_methods_files_move_with_the_settings_and_its_numbers_do_not(fresh_registry, name):
    @svlmm.register
    @attrs.frozen
    class Tabled(type(svlmm.calibrator("least-squares"))):
        name = "tabled"
        table: float | Path = 0.0
        level: float | Path = 0.0

    Path(name).mkdir(exist_ok=True)
    Path(name, "s.toml").write_text('calibrator = "tabled:table=t.csv,level=16%"')
    request = RunRequest.of("run", {"settings": f"{name}/s.toml"})
    method = svlmm.calibrator(request["calibrator"])
    assert (method.table, method.level) == (Path(name, "t.csv"), 0.16)
    assert "table=t.csv" in request.recorded(Path(name))["calibrator"]


def test_pythons_values_are_written_as_they_would_be_typed_and_read_back_the_same():
    keywords = {
        **{"limits": svlmm.Limits(floor=-0.05), "max_exploding": None, "maturities": [1, 10]},
        **{"bounds": {"rho": (-0.5, 0.5)}, "pricer": svlmm.pricer("heston", tolerance=0.01)},
        **{"as_of": datetime.date(2025, 12, 31), "policy": {"fit": {"review_above": 2}}},
    }
    first = RunRequest.of("generate", keywords)
    text = settings_text("generate", first.recorded(Path("q4")))
    table = tomllib.loads(text)
    assert (table["limits"], table["max_exploding"], table["paths"]) == ("-5%:", "none", 1000)
    assert (table["bound"], table["policy"]["fit"]["fail_above"]) == ({"rho": "-0.5:0.5"}, 6)
    assert table.keys().isdisjoint({"out", "settings", "previous", "va"})

    Path("q4/s.toml").write_text(text)
    again = RunRequest.of("generate", {"settings": "q4/s.toml"})
    assert settings_text("generate", again.recorded(Path("q4"))) == text
    for name in keywords.keys() - {"pricer", "policy"}:
        assert again[name] == first[name]


@pytest.mark.parametrize(
    "keywords",
    [{"max_exploding": False}, {"limits": False}, {"maturities": [10]}, {"seed": None}],
    ids=str,
)
def test_a_value_that_is_easily_mistaken_for_another_reads_back_as_itself(keywords):
    first = RunRequest.of("generate", keywords)
    Path("s.toml").write_text(settings_text("generate", first.recorded(Path())))
    [name] = keywords
    assert RunRequest.of("generate", {"settings": "s.toml"})[name] == first[name]


def test_what_an_iterator_gives_is_not_used_up_by_checking_it():
    assert RunRequest.of("generate", {"products": iter(["slope"])})["products"] == ("slope",)


def test_a_new_curve_over_old_settings_names_what_is_left_of_the_old_market():
    write_market()
    old = 'curve = "c.csv"\nswaptions = "s.csv"\nas_of = 2025-12-31\n[set.up]\ncurve = "up.csv"'
    Path("s.toml").write_text(old)
    new = {"curve": "data/curve.csv", "swaptions": "data/quotes.csv"}
    [warning] = RunRequest.of("generate", {"settings": "s.toml", **new}).warnings
    assert "still supplies the date 2025-12-31, up.csv." in warning


def test_a_market_that_was_built_in_python_is_not_replaced_by_the_built_in_one():
    market = attrs.evolve(svlmm.synthetic_market())
    Path("s.toml").write_text(
        settings_text("run", RunRequest.of("run", {}, market).recorded(Path()))
    )
    with pytest.raises(svlmm.InputError, match="curve was an object in Python"):
        svlmm.run(settings="s.toml")
    assert RunRequest.of("run", {"settings": "s.toml"}, market).market is market


def test_an_adjustment_is_never_dropped_for_a_market_that_was_read_without_it():
    Path("s.toml").write_text('va = 20\nextrapolate = "smith-wilson:ufr=3.3%,llp=20"')
    with pytest.raises(svlmm.InputError, match="was not read so"):
        svlmm.generate(svlmm.synthetic_market(), settings="s.toml")
    with pytest.raises(svlmm.InputError, match="give it to read_market"):
        svlmm.generate(svlmm.synthetic_market(), va=20)


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("C:\\data\\q4.csv", "C:\\data\\q4.csv"),
        ("my data\\", '"my data\\\\"'),
        ("R&D.xlsx#EUR", '"R&D.xlsx#EUR"'),
        ("eiopa-2027:ufr=3.3%,fsp=20", '"eiopa-2027:ufr=3.3%,fsp=20"'),
        ("-10%:60%", '"-10%:60%"'),
        ('say "x"', '"say ""x"""'),
        ("a%PATH%b", '"a"^%"PATH"^%"b"'),
        ("", '""'),
    ],
)
def test_the_command_is_quoted_for_the_command_prompt(word, quoted):
    assert command_line(["svlmm", word], windows=True) == f"svlmm {quoted}"
