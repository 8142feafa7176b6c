"""Indices in a table, judged from its own columns."""

import json

import attrs
import numpy as np
import pandas
import pytest
from scipy import special

import svlmm
from support import cli, make_model
from svlmm.scenarios.generate import instruments, sampling
from svlmm.scenarios.generate.sets import check_drawing
from svlmm.scenarios.generate.settings import DrawSettings

MODEL = make_model(years=30, d=0.05)
SIZE = {"horizon": 12, "maturities": 10, "seed": 4}
INDEX = {
    "equity": "lognormal:volatility=16%,income=3%",
    "property": "lognormal:volatility=9%",
    "inflation": "jarrow-yildirim:swaps=2%",
}
TARGETS = {"equity:rates": 0.3, "equity:1y": 0.2, "property:equity": 0.6, "inflation:rates": 0.5}


@pytest.fixture
def small_pool(monkeypatch):
    monkeypatch.setattr(sampling, "SMALLEST_POOL", 2048)
    monkeypatch.setattr(instruments, "PRICERS", ("monte-carlo:paths=8192,steps=4",))


def drawn(model=MODEL, **options):
    return svlmm.simulate(model, **{"index": INDEX, "correlation": TARGETS} | SIZE | options)


def correlation(found, pair):
    def level(name):
        if name in found.indices:
            return np.log(found.deflator * found.indices[name])
        bond = found.real_bond(10) if name == "inflation" else found.bond(1 if name == "1y" else 10)
        return -np.log(bond)

    years = np.isin(found.time, np.arange(100))
    first, second = (np.diff(level(name)[:, years]).T for name in pair.split(":"))
    return np.mean([np.corrcoef(x, y)[0, 1] for x, y in zip(first, second, strict=True)])


def implied_vols(found, name, model=MODEL):
    today = model.curve.discount_factors[np.rint(found.time / model.curve.period).astype(int)]
    price = (found.deflator * np.maximum(found.indices[name] - 1 / today, 0)).mean(axis=0)
    return special.erfinv(price[1:]) * np.sqrt(8 / found.time[1:])


@pytest.mark.parametrize(
    ("period", "options"),
    [
        (1.0, {}),
        (1.0, {"antithetic": True}),
        (1.0, {"simulator": "monte-carlo:sampling=sobol"}),
        (0.5, {}),
        (0.5, {"every_period": True}),
    ],
)
def test_measured_correlations_and_volatilities_are_those_asked_for(period, options):
    model = make_model(years=30, d=0.05, period=period)
    found = drawn(model, paths=10_000, rescale=True, **options)
    for pair, target in (TARGETS | {"property:rates": 0.0, "inflation:equity": 0.0}).items():
        assert correlation(found, pair) == pytest.approx(target, abs=0.015), pair
    for name, quote in (("equity", 0.16), ("property", 0.09)):
        vol = implied_vols(found, name, model)[found.time[1:] == 10]
        assert vol == pytest.approx(quote, rel=0.03)


def test_a_thousand_matched_paths_have_exact_means_and_the_quoted_volatilities(tmp_path):
    quotes = {1: 0.20, 2: 0.18, 5: 0.17, 10: 0.175}
    rows = "".join(f"{expiry},{vol}\n" for expiry, vol in quotes.items())
    (tmp_path / "vols.csv").write_text("expiry,volatility\n" + rows)
    index = INDEX | {"equity": f"lognormal:volatility={tmp_path / 'vols.csv'}"}
    options = {"paths": 1000, "matched": True, "rescale": True}
    found = drawn(index=index, **options)
    vols = implied_vols(found, "equity")
    np.testing.assert_allclose(vols[np.array([*quotes]) - 1], [*quotes.values()], atol=0.001)
    for pair, target in TARGETS.items():
        assert correlation(found, pair) == pytest.approx(target, abs=0.01)
    for name in ("equity", "property"):
        np.testing.assert_allclose((found.deflator * found.indices[name]).mean(0), 1, rtol=1e-13)
    real = MODEL.curve.discount_factors * 1.02 ** np.arange(31)
    for term in (0, 1, 7):
        means = (found.deflator * found.indices["cpi"] * found.real_bond(term)).mean(axis=0)
        np.testing.assert_allclose(means, real[term : term + 13], rtol=1e-13)
    alone = svlmm.simulate(MODEL, **SIZE, **options).summary.matching
    assert found.summary.matching.swaptions.rms_bp < alone.swaptions.rms_bp + 0.03
    own = found.summary.to_dict()["indices"]["equity"]["parameters"]["own_volatility"]
    assert len(set(own[5:])) == 1
    assert str(tmp_path) not in json.dumps(found.summary.to_dict())


def test_an_index_changes_no_path_of_the_rates_nor_of_another_index():
    plain, found = svlmm.simulate(MODEL, paths=50, **SIZE), drawn(paths=3000, correlation=None)
    np.testing.assert_array_equal(found.zcb[:50], plain.zcb)
    np.testing.assert_array_equal(found.deflator[:50], plain.deflator)
    alone = drawn(paths=2500, index={"property": INDEX["property"]}, correlation=None)
    np.testing.assert_array_equal(alone.indices["property"], found.indices["property"][:2500])


def test_pairs_mirror_the_indices_too():
    found = drawn(paths=40, antithetic=True)
    log_level = np.log(found.deflator * found.indices["equity"])
    assert np.ptp(log_level[::2] + log_level[1::2], axis=0)[1] < 0.1 * log_level[:, 1].std()


@pytest.mark.usefixtures("small_pool")
@pytest.mark.parametrize("name", ["s.csv", "s.parquet"])
@pytest.mark.parametrize("shape", [("long", "price"), ("years-across", "spot")])
def test_every_layout_holds_the_indices_and_is_written_again(tmp_path, name, shape):
    (tmp_path / "swaps.csv").write_text("maturity,swap_rate\n1,0.03\n10,0.02\n")
    index = INDEX | {"inflation": f"jarrow-yildirim:swaps={tmp_path / 'swaps.csv'}"}
    options = {"paths": 60, "maturities": [1, 10], "matched": True, "rescale": True}
    found = drawn(index=index, layout=shape[0], values=shape[1], **options)
    found.save(tmp_path / name)
    table = (pandas.read_csv if name == "s.csv" else pandas.read_parquet)(tmp_path / name)
    told = json.loads((tmp_path / f"{name}.json").read_text())
    assert (told["format"], told["rows"]) == ("svlmm-scenarios/3", len(table))
    bond = "zcb" if shape[1] == "price" else "spot"
    series = f"deflator variance {bond}_1 {bond}_10 index_equity income_equity index_property cpi"
    expected = [*series.split(), f"real_{bond}_1", f"real_{bond}_10"]
    assert list(table.columns[2:] if shape[0] == "long" else table["series"][:10]) == expected
    assert found.income["equity"][0].tolist() == [0] + [0.03] * 12
    assert found.real_bond(10)[0, 0] == pytest.approx(found.bond(10)[0, 0] * 1.02**10)
    (tmp_path / "swaps.csv").unlink()
    assert not svlmm.simulate(tmp_path / f"{name}.json", out=tmp_path / f"again-{name}").warnings
    for suffix in ("", ".json"):
        first, again = (tmp_path / f"{prefix}{name}{suffix}" for prefix in ("", "again-"))
        assert first.read_bytes() == again.read_bytes()


def test_a_quote_that_the_rates_alone_exceed_is_a_grave_warning():
    found = drawn(paths=10, index={"calm": "lognormal:volatility=0.5%"}, correlation=None)
    (warning,) = found.summary.warnings
    assert warning.grave
    assert "calm: the rates alone" in warning


def test_a_deflator_of_0_leaves_the_table_finite_and_is_reported():
    wild = svlmm.simulate(make_model(d=0.5), paths=200, index={"equity": INDEX["equity"]})
    assert (wild.deflator == 0).any()
    assert np.isfinite(wild.indices["equity"]).all()
    assert "index-exploded" in [warning.code for warning in wild.summary.warnings]


def test_a_simulator_without_shocks_takes_only_independent_indices():
    @attrs.frozen(kw_only=True)
    class Silent(svlmm.Simulator):
        name = "silent"
        paths: int = 10
        seed: int = 0

        def simulate(self, model, horizon):
            ours = svlmm.simulator("monte-carlo", paths=self.paths, seed=self.seed)
            return (attrs.evolve(block, shocks=None) for block in ours.simulate(model, horizon))

    assert len(drawn(simulator=Silent(), correlation={"equity:property": 0.5}).indices) == 3
    with pytest.raises(svlmm.NotApplicable, match="silent does not give its shocks"):
        drawn(simulator=Silent())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--index c=lognormal:volatility=18", "18 is 1800%: for 18%, write the percent sign"),
        ("--index c=lognormal", "needs an option: write lognormal:volatility=VALUE"),
        ("--index c=lognormal:volatility=no.csv", "--index c: no.csv"),
        ("--index c=jarrow-yildirim:swaps=2", "for 2%, write the percent sign"),
        ("--index c=jarrow-yildirim:swaps=2%,real_volatility=0.6", "for 0.6%, write"),
        (
            "--index c=jarrow-yildirim:swaps=2% --index d=jarrow-yildirim:swaps=1%",
            "one price index",
        ),
        ("--index 5y=lognormal:volatility=9%", "starts with a letter"),
        ("--index rates=lognormal:volatility=9%", "that name is taken"),
        ("--correlation a:b=20", "between -1 and 1"),
        ("--correlation a:rate=0.2", "Did you mean 'rates'"),
        ("--correlation a:40y=0.2", "the bonds end at 10y"),
        ("--correlation a=0.2", "write A:B=RHO"),
        ("--correlation a:rates=0.2 --correlation 10y:a=0.3", "given already"),
        (
            "--correlation a:b=.9 --correlation a:rates=.9 --correlation b:rates=-.9",
            "no correlation",
        ),
        ("--correlation a:rates=0.99", "out of reach with this model: the most, either way, is"),
        ("--correlation a:9y=0.5 --correlation a:10y=-0.5", "these rates move too much alike"),
        ("--correlation a:rates=0.7 --correlation b:rates=0.7", "are together out of reach"),
    ],
)
def test_bad_input_gets_one_clear_error(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    svlmm.save_model(MODEL, "model.json")
    usual = "--index a=lognormal:volatility=18% --index b=lognormal:volatility=9%"
    usual += " --horizon 5 --maturities 10 --out s.csv"
    done = cli("simulate", "model.json", *f"{usual} {flags}".split())
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "s.csv").exists()


def test_an_indexs_file_is_not_overwritten_and_is_read_before_any_calibration(tmp_path):
    (file := tmp_path / "vols.csv").write_text("expiry,volatility\n1,0.2\n5,none\n5,0.3\n5,0.1\n")
    index = {"equity": f"lognormal:volatility={file}"}
    with pytest.raises(svlmm.InputError, match="is also an input"):
        svlmm.simulate(MODEL, index=index, out=file)
    with pytest.raises(svlmm.InputError, match=r"--index inflation: .*vols\.csv"):
        check_drawing(MODEL, DrawSettings(index={"inflation": f"jarrow-yildirim:swaps={file}"}))
