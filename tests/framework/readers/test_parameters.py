"""A vendor's parameters and loadings."""

import json

import numpy as np
import pandas as pd
import pytest

import svlmm
from support import cli, make_model

MARKET = svlmm.synthetic_market()
TWELVE = make_model(a=-0.02, v0=1.2).parameters
TEN = {name: x for name, x in TWELVE.items() if name not in ("angle", "decay")}
LAGS = np.arange(1, 60)
RAW = np.column_stack([np.ones(59), np.exp(-LAGS / 15), -np.sin(LAGS / 20)])
UNIT = RAW / np.linalg.norm(RAW, axis=1, keepdims=True)


def down(values, sep=","):
    return "".join(f"{name}{sep}{x}\n" for name, x in values.items())


def table(lags=LAGS, rows=UNIT, head="time to fixing,f1,f2,f3\n", label="{}"):
    lines = (
        f"{label.format(t)},{','.join(f'{x:.4f}' for x in r)}\n"
        for t, r in zip(lags, rows, strict=False)
    )
    return head + "".join(lines)


@pytest.fixture
def read(tmp_path):
    def read(parameters, loadings=None, **options):
        (tmp_path / "p.csv").write_text(parameters)
        (tmp_path / "l.csv").write_text(loadings or "")
        rows = loadings and tmp_path / "l.csv"
        return svlmm.read_parameters(tmp_path / "p.csv", MARKET.curve, rows, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        down(TWELVE),
        "Vendor X, year end\n\nname,value\n" + down(TWELVE).title(),
        "Parameter;Wert\n" + down(TWELVE, ";").replace(".", ","),
        "name,value,comment\n" + down(TWELVE).replace("\n", ",fitted\n"),
        down(TWELVE).replace("shift,0.03", "shift,3%"),
        ",".join(TWELVE) + "\n" + ",".join(map(str, TWELVE.values())) + "\n",
    ],
    ids=["bare", "titled", "german", "comments", "percent", "across"],
)
def test_a_table_of_names_and_values_is_a_model(text, read, caplog):
    assert read(text) == make_model(a=-0.02, v0=1.2)
    assert caplog.messages == []


@pytest.mark.parametrize("document", [TWELVE, {"rmse_bp": 1.0, "parameters": TWELVE}])
def test_json_is_read_too(document, tmp_path):
    (path := tmp_path / "p.json").write_text(json.dumps(document).replace("v0", "V(0)"))
    assert svlmm.read_parameters(path, MARKET) == make_model(a=-0.02, v0=1.2)


def test_mappings_frames_and_every_kind_of_curve():
    frame = pd.DataFrame({"name": list(TWELVE), "value": list(TWELVE.values())})
    expected = make_model(a=-0.02, v0=1.2)
    for source, curve in ((TWELVE, MARKET), (frame, expected.curve), (pd.Series(TWELVE), MARKET)):
        assert svlmm.read_parameters(source, curve) == expected
    assert svlmm.read_parameters(TWELVE, MARKET, period=0.5).curve.periods == 120


@pytest.mark.parametrize(
    "text",
    [
        table(),
        table(head=""),
        table(head="PCA of 2010 to 2024\n\nlag,1,2,3\n", label="{}Y"),
        table(head=",1,2,3\n"),
        table(LAGS * 12, head="months,PC1,PC2,PC3\n"),
        table(LAGS[::-1], UNIT[::-1]),
        pd.DataFrame({"lag": LAGS, "x": UNIT[:, 0], "y": UNIT[:, 1], "z": UNIT[:, 2]}).to_csv(),
    ],
    ids=["plain", "bare", "labels", "numbered", "months", "falling", "indexed"],
)
def test_rounded_loadings_are_normalised_in_silence(text, read, caplog):
    np.testing.assert_allclose(read(down(TEN), text).volatility.loadings, UNIT, atol=1e-4)
    assert caplog.messages == []


def test_loadings_far_from_unit_length_short_or_sparse_are_mended_and_said(read, caplog):
    found = read(down(TEN), table(LAGS[:30:2], RAW[:30:2])).volatility.loadings
    np.testing.assert_allclose(found[:29], UNIT[:29], atol=2e-3)
    np.testing.assert_allclose(found[29:], np.tile(found[28], (30, 1)))
    assert ["unit length" in caplog.messages[0], "end at 29y" in caplog.messages[1]] == [True] * 2
    half = read(down(TEN), table(), period=0.5).volatility.loadings
    np.testing.assert_allclose(half[1::2], UNIT, atol=1e-4)


@pytest.mark.parametrize(
    ("parameters", "loadings", "message"),
    [
        (down(TWELVE).replace("kappa", "kapa"), None, "'kapa'. Did you mean 'kappa'.*epsilon"),
        (down(TWELVE).replace("v0,1.2\n", ""), None, "lacks v0. The parameters are a, b, c"),
        (down(TEN), None, "lacks angle, decay.*--loadings"),
        (down(TWELVE), table(), "'angle' and the loadings"),
        (down(TWELVE) + "rho,0.3\n", None, "row 13: 'rho' is given twice"),
        (down(TWELVE).replace("rho,0.2", "rho,#REF!"), None, "row 11: rho must be a finite"),
        (down(TWELVE).replace("rho,0.2", "rho,20"), None, r"p\.csv: rho must be in"),
        (down(TWELVE).replace("\n", ",0.5\n"), None, "columns 2 and 3 both hold numbers"),
        (down(TWELVE).replace("shift,0.03", "shift,0.5,%"), None, "gives a unit"),
        (down(TWELVE, ",,").replace("d,,0.11", "d,%,11"), None, "row 4: '%' gives a unit"),
        (down(TWELVE).replace("kappa", "eta,high\nkappa"), None, "row 8: eta must be a finite"),
        ("expiry,tenor\n1,5\n", None, "no parameter was found"),
        (down(TEN), table().replace("\n7,", "\n7,x"), r"l\.csv, row 8"),
        (down(TEN), "lag,x,y\n1,n/a,0.6\n2,0.8,0.6\n", "row 2: the loading in column 2"),
        (down(TEN), "lag,x,y\n1,,0.6\n2,0.8,0.6\n", "row 2: the loading in column 2"),
        (down(TEN), table().replace("\n7,", "\n6,"), "6 follows 6"),
        (down(TEN), "lag,f1,f2\n1,0,0\n2,1,0\n", "every loading at 1y is 0"),
    ],
)
def test_bad_tables_are_named(parameters, loadings, message, read):
    with pytest.raises(svlmm.InputError, match=message):
        read(parameters, loadings)


def test_a_calibration_holds_the_loadings(tmp_path):
    (path := tmp_path / "l.csv").write_text(table(LAGS[:40]))
    done = cli("calibrate", "--loadings", path, "--out", tmp_path / "m.json", "--json")
    assert (done.status, "angle" in done.json["parameters"]) == (0, False)
    assert "end at 40y" in done.err
    assert done.json["simulated"]["horizon"] == 50
    model = svlmm.load_model(tmp_path / "m.json")
    np.testing.assert_allclose(model.volatility.loadings[:40], UNIT[:40], atol=1e-4)
    assert svlmm.calibrate(MARKET, loadings=path).model == model
    assert (
        "directions of its own"
        in cli("calibrate", "--loadings", path, "--volatility", "spline").err
    )
