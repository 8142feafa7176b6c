"""A closing: several sets on the same paths, in one folder and one report."""

import html
import re
import tomllib
from pathlib import Path

import attrs
import numpy as np
import pytest

import svlmm
from delivery_support import MARKET, QUICK, write_market
from signoff_support import sound_market, sound_model
from support import ROOT, cli
from svlmm.pipelines import delivery
from svlmm.pipelines.request import RunRequest
from svlmm.pipelines.sets import read_sets

FILES = ("model.json", "scenarios.csv", "scenarios.csv.json")
CLOSING = """
curve = "data/curve.csv"
swaptions = "data/quotes.csv"
compare = ["heston-lognormal", "fft-lognormal"]
start = "start.json"
volatility = "abcd"
max_exploding = "none"
fit_simulated = false
limits = "none"
paths = 200
horizon = 10
maturities = 10
product = ["cap:strike=-50%,years=10", "floor:strike=2%,years=10"]

[set.same]
[set."+1bp"]
rate_shift_bp = 1
[set.up]
rate_shock = "up"
[set.vols]
vol_scale = 1.25
"""


@pytest.fixture(scope="module")
def closing(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("closing"))
        write_market()
        svlmm.save_model(sound_model(), "start.json")
        Path("closing.toml").write_text(CLOSING)
        yield svlmm.generate(settings="closing.toml", out="q4")


def the_set(closing, name):
    return next(each for each in closing.sets if each.name == name)


def test_every_set_passes_and_one_that_changes_nothing_has_the_bases_bytes(closing):
    found = closing.to_dict()
    assert [(s["name"], s["verdict"]) for s in found["sets"]] == [
        (name, "pass") for name in ("same", "+1bp", "up", "vols")
    ]
    assert (found["verdict"], len(found["values"])) == ("pass", 2)
    for name in FILES:
        assert Path("q4/same", name).read_bytes() == Path("q4", name).read_bytes()
        assert Path("q4/up", name).read_bytes() != Path("q4", name).read_bytes()
    assert Path(found["sets"][2]["files"]["model"]) == Path("q4/up/model.json")


def test_a_difference_between_sets_is_the_markets_and_not_noise(closing):
    """A cap that is always in the money is a swap, whose value follows from the curve alone."""

    def swap(bonds):
        return 1 - bonds[-1] + 0.5 * bonds.sum()

    years = np.arange(1.0, 11)
    bonds = sound_market().curve.discount(years)
    shifted = (bonds ** (-1 / years) + 1e-4) ** -years
    moved = the_set(closing, "+1bp")
    assert moved.differences[0][0] == pytest.approx(swap(shifted) - swap(bonds), rel=1e-6)
    rates, base = (each.scenarios.par_rate(5) for each in (moved.result, closing))
    assert np.quantile(np.abs(rates - base - 1e-4), 0.99) < 0.5e-4
    assert the_set(closing, "vols").differences[1][0] > 0


def test_one_report_has_a_row_and_the_evidence_for_each_set(closing):
    page = html.unescape(Path("q4/report.html").read_text())
    table = re.search(r'<table[^>]*id="sets".*?</table>', page, re.S)[0]
    assert re.findall(r"<tr><td[^>]*>(.*?)</td>", table) == ["base", "same", "+1bp", "up", "vols"]
    floor = closing.valuation[1]
    assert "vol_scale = 1.25" in table
    assert the_set(closing, "vols").difference_text(1, floor) in table
    assert page.count("from its own model's swaptions") == 4
    assert page.count('id="comparison"') == 1


def test_the_verdict_is_the_worst_and_the_settings_repeat_every_set(closing, monkeypatch):
    """The base has no rate above the level, and the shocked set has."""
    monkeypatch.setattr(delivery, "write_report", lambda result, path, **_: path.write_text("."))
    highest = [
        (each.scenarios.zcb ** (-1 / each.scenarios.maturity) - 1).max(axis=(1, 2))
        for each in (closing, the_set(closing, "vols").result)
    ]
    level = float(highest[0].max()) + 1e-6
    assert (highest[1] > level).any()
    Path("p.toml").write_text(f"[high-rates]\nlevel = {level}\nreview_above = 0\nfail_above = 0")
    done = cli("generate", "--settings", "q4/settings.toml", "--policy", "p.toml", "--out", "again")
    assert done.status == 1
    assert re.search(r"base +pass", done.out)
    assert re.search(r"vols +FAIL", done.out)
    for name in FILES:
        assert Path("again/vols", name).read_bytes() == Path("q4/vols", name).read_bytes()


def test_a_changed_set_is_a_changed_setting(closing):
    from svlmm.pipelines.previous import Previous

    sets = {"up": {"rate_shock": "down"}, "vols": {"vol_scale": "1.25"}, "same": {}, "new": {}}
    request = RunRequest.of("generate", {"settings": "closing.toml", "sets": sets})
    changes = Previous.of("q4").changes(request).changes
    assert [change.key for change in changes] == ["set.+1bp", "set.up.rate_shock", "set.new"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        *(
            (f"[set.'{name}']", "cannot be a folder's name")
            for name in ("..", "../x", "/tmp/x", "a\\b", "C:", "nul", "x.", "")
        ),
        ("[set.Up]\n[set.up]", "the name of another set"),
        ("[set.'model.json']", "of a file that is written"),
        ("[set.a]\npaths = 5", "[set.a]: unknown key 'paths'"),
        ("[set.a]\nvol_scale = 25", "as 1.25 for 25% up"),
        ("[set.a]\nrate_shock = 'up-2027'", "[set.a]: "),
        ("[set.a]\ncurve = 'none.csv'", "[set.a]: none.csv"),
        ("set = 'up'", "[set.NAME]"),
    ],
)
def test_a_bad_set_is_refused_before_any_work(closing, table, words):
    Path("bad.toml").write_text(table)
    done = cli("generate", *MARKET, *QUICK, "--settings", "bad.toml", "--out", "bad")
    assert done.status == 2
    assert words in done.err
    assert not Path("bad").exists()


def test_a_market_built_in_python_can_be_stressed_but_not_read_again():
    market = attrs.evolve(sound_market())
    [up] = read_sets(RunRequest.of("generate", {"sets": {"up": {"rate_shock": "up"}}}, market))
    assert (up.market.curve.spot(5.0) >= market.curve.spot(5.0) + 0.01 - 1e-12).all()
    with pytest.raises(svlmm.InputError, match="built in Python"):
        read_sets(RunRequest.of("generate", {"sets": {"a": {"cra": 10}}}, market))


def test_the_example_closing_gives_each_set_a_market_of_its_own():
    example = ROOT / "docs/examples/closing.toml"
    request = RunRequest.of("generate", {"settings": example})
    markets = {each.name: each.market for each in read_sets(request)}
    assert list(markets) == list(tomllib.loads(example.read_text())["set"])
    base = request.market.curve.spot(5.0)
    gaps = {name: float(market.curve.spot(5.0) - base) for name, market in markets.items()}
    assert gaps["no-va"] == pytest.approx(-20e-4, abs=1e-5)
    assert gaps["plus-1bp"] == pytest.approx(1e-4)
    assert gaps["down"] < -0.005 < gaps["vols-up"] == 0 < 0.005 < gaps["up"]
