"""What a release offered is still there, and the files that it wrote still mean the same.

Adding passes. Removing or renaming fails. Add to tests/released/, and never edit what is there.
"""

import csv
import inspect
import json
import re
import shutil
import tomllib

import numpy as np
import pytest

import surface
import svlmm
from batch_support import read_rows
from support import ROOT, cli
from surface import RELEASED

every_release = pytest.mark.parametrize(
    "release", sorted(RELEASED.glob("surface-*.json")), ids=lambda path: path.stem
)
every_model = pytest.mark.parametrize(
    "name", ["abcd", "loadings", "table", "literal", "scaling", "spline", "signed"]
)


@every_release
@pytest.mark.parametrize("section", ["names", "results", "flags", "methods", "outputs"])
def test_nothing_is_removed_or_renamed(release, section):
    promised, now = json.loads(release.read_text())[section], surface.SECTIONS[section]()
    assert promised.keys() - now.keys() == set()
    lost = {owner: set(words) - set(now[owner]) for owner, words in promised.items()}
    assert {owner: words for owner, words in lost.items() if words} == {}


def still_accepts(call, words):
    """Raise unless every call that the parameters `words` allowed is still allowed."""
    signature = inspect.signature(call)
    ordered = [word.rstrip("=") for word in words[: [*words, "*"].index("*")]]
    assert list(signature.parameters)[: len(ordered)] == ordered
    assert {word.rstrip("=") for word in words} - {"*"} <= signature.parameters.keys()
    required = [word for word in words if word.isidentifier()]
    signature.bind(
        *(w for w in required if w in ordered), **{w: w for w in {*required} - {*ordered}}
    )
    signature.bind_partial(*ordered)


@every_release
def test_every_call_is_still_accepted(release):
    public = surface.public()
    for name, words in json.loads(release.read_text())["calls"].items():
        try:
            still_accepts(public[name], words)
        except (AssertionError, KeyError, TypeError) as error:
            pytest.fail(f"{name}({', '.join(words)}): {error!r}")


def test_a_call_may_grow_and_may_not_shrink():
    words = ["a", "b=", "*", "c="]
    still_accepts(lambda a=0, b=0, d=0, *, e=0, c=0: None, words)
    for call in (
        lambda a, b=0: None,
        lambda a, x=0, *, c=0: None,
        lambda a, *, b=0, c=0: None,
        lambda a, b, *, c=0: None,
        lambda a, b=0, *, c=0, d: None,
    ):
        with pytest.raises((AssertionError, TypeError)):
            still_accepts(call, words)


def test_the_reference_has_every_public_name():
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs/reference/python.md").read_text()))
    names = {name for module in surface.MODULES for name in module.__all__}
    assert (names | set(svlmm.Status.__members__)) - documented <= {"report", "testing"}


@every_model
def test_a_released_model_opens_whole(name, tmp_path):
    svlmm.save_model(svlmm.load_model(RELEASED / f"{name}.json"), tmp_path / "again.json")
    old, new = (
        json.loads(p.read_text()) for p in (RELEASED / f"{name}.json", tmp_path / "again.json")
    )
    assert new["shift"] == old["shift"]
    for section in old.keys() - {"format", "shift"}:
        assert new[section].items() >= old[section].items()


@every_model
@pytest.mark.parametrize("pricer", ["heston-lognormal", "fft-lognormal"])
def test_a_released_model_gives_the_prices_beside_it(name, pricer):
    """They are heston-lognormal's. The FFT shares none of its quadrature."""
    table = RELEASED / f"{name}-prices.csv"
    rows = list(csv.DictReader(table.read_text().splitlines()))
    vol, error = (np.array([float(r[key]) for r in rows]) for key in ("normal_vol_bp", "error_bp"))
    model = svlmm.load_model(RELEASED / f"{name}.json")
    prices = svlmm.pricer(pricer).price(model, svlmm.read_swaptions(table))
    assert prices.ok.all()
    assert (np.abs(prices.normal_vol * 1e4 - vol) <= error + prices.error * 1e4 + 1e-9).all()
    np.testing.assert_allclose(prices.price, [float(row["price"]) for row in rows], rtol=1e-5)


def test_released_prices_enter_a_comparison_as_a_table():
    comparison = svlmm.compare(
        svlmm.load_model(RELEASED / "abcd.json"),
        prices={"released": RELEASED / "abcd-prices.csv"},
        pricers=["released:dynamics=lognormal", "fft-lognormal"],
    )
    assert comparison.verdict == "pass"


def test_released_scenarios_still_agree_with_their_market():
    market = svlmm.read_market(RELEASED / "curve.csv", RELEASED / "swaptions.csv")
    check = svlmm.check_scenarios(RELEASED / "scenarios.csv", market)
    assert [test.verdict for test in check.tests[:3]] == ["pass"] * 3


@pytest.mark.parametrize("name", ["described.csv", "described-sobol.csv", "treated.csv"])
def test_a_released_description_gives_its_paths_again(name, tmp_path):
    """The description is enough to draw the table beside it again, seed for seed."""
    told = json.loads((RELEASED / f"{name}.json").read_text())
    (tmp_path / "model.json").write_text(json.dumps(told["model"]))
    options = {key: value for key, value in told["options"].items() if key != "step"}
    simulator = svlmm.simulator(told["simulator"]["name"], **told["simulator"]["options"])
    model = svlmm.load_model(tmp_path / "model.json")
    svlmm.simulate(model, simulator=simulator, out=tmp_path / name, **options)
    old, new = (
        np.genfromtxt(folder / name, delimiter=",", names=True) for folder in (RELEASED, tmp_path)
    )
    assert new.dtype.names == old.dtype.names
    np.testing.assert_allclose(new.tolist(), old.tolist(), rtol=1e-11)  # processors round apart
    again = json.loads((tmp_path / f"{name}.json").read_text())
    assert again.keys() >= told.keys()
    for key in ("format", "paths", "rows", "seed", "exploded_paths", "model"):
        assert again[key] == told[key]


@pytest.mark.parametrize(
    ("name", "treatments"), [("treated.csv", {"rescaled", "antithetic"}), ("across.csv", set())]
)
def test_released_scenarios_of_the_second_format_are_read_with_their_description(name, treatments):
    check = svlmm.check_scenarios(RELEASED / name, RELEASED / "curve.csv")
    assert check.verdict == "pass"
    found = check.to_dict()["treatments"]
    assert {each["kind"] for each in found if each["declared"]} == treatments


def test_a_released_policy_sets_its_limits():
    market = svlmm.read_market(RELEASED / "curve.csv", RELEASED / "swaptions.csv")
    result = svlmm.validate(
        market, scenarios=RELEASED / "across.csv", policy=RELEASED / "policy.toml"
    )
    assert (result.check("fit").review_above, result.check("exploding").fail_above) == (2, 0.02)


def test_released_scenarios_of_the_third_format_are_read_with_their_indices():
    paths = svlmm.read_scenarios(RELEASED / "indexed.csv")
    table = np.genfromtxt(RELEASED / "indexed.csv", delimiter=",", names=True)
    assert paths.indices["equity"].ravel().tolist() == table["index_equity"].tolist()
    assert paths.indices["cpi"].ravel().tolist() == table["cpi"].tolist()
    assert paths.real_bond(2).ravel().tolist() == table["real_zcb_2"].tolist()


def test_released_settings_are_all_in_force_again(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "released")
    done = cli(
        "generate", "--settings", folder / "closing-settings.toml", "--out", folder, "--json"
    )
    assert [each["name"] for each in done.json["sets"]][-1] == "up", done.err
    old, new = (
        tomllib.loads((folder / name).read_text())
        for name in ("closing-settings.toml", "settings.toml")
    )
    assert new.pop("policy").items() >= old.pop("policy").items()
    assert new.items() >= old.items()


def test_a_released_journal_with_values_resumes(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "released"))
    done = cli(
        *("batch", "abcd.json", "--curve", "curve.csv", "--swaptions", "swaptions.csv"),
        *("--stresses", "stresses.csv", "--product", "cap:strike=1%,years=3", "--paths", 64),
        *("--out", "journal-values.csv", "--workers", 1, "--json"),
    )
    assert done.json["resumed"] == 2, done.err
    kept = json.loads((RELEASED / "journal-values.csv.journal").read_text().splitlines()[-2][9:])
    row = read_rows("journal-values.csv")[kept["row"]]
    assert [float(row["cap:strike=1%,years=3"])] == kept["outcome"]["products"]
