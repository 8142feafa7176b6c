"""Loadings, term structures, and the flags that reach parameters and tables of shocks."""

from pathlib import Path

import numpy as np
import pytest

import svlmm
from svlmm.readers.loadings import read_loadings
from svlmm.readers.log import Log
from svlmm.readers.settings import ReadingSettings
from svlmm.readers.shocks import read_shock

FILES = Path(__file__).with_name("loadings_files")
DIRECTIONS = [[0.6, 0.8], [0.8, 0.6], [1, 0]]
MODEL = {"a": -0.02, "b": 0.02, "c": 0.15, "d": 0.11, "angle": 0.5, "decay": 0.1, "v0": 1.2}
MODEL |= {"kappa": 0.3, "theta": 1.0, "epsilon": 0.7, "rho": 0.2, "shift": 0.03}


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "table.csv").write_text(text)
        return str(tmp_path / "table.csv")

    return file


def loadings(path, **options):
    return read_loadings(path, ReadingSettings.of(options))


def test_loadings_with_the_times_across():
    found = loadings(FILES / "loadings-transposed.csv")
    assert found.lag.tolist() == [1, 2, 3, 5, 7, 10, 15, 20, 30, 60]
    assert (found.directions[0].tolist(), found.warnings) == ([0.8253, 0.5646], ())


def test_loadings_without_times_count_periods_and_say_so():
    found = loadings(FILES / "loadings-no-time-column.csv", period=0.5)
    assert (found.lag.tolist(), found.directions[0].tolist()) == ([0.5, 1, 1.5, 2], [0.96, 0.28])
    assert ["row k is taken to be k periods" in text for text in found.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "options", "lag", "warnings"),
    [
        (",1,2,3\nf1,0.6,0.8,1\nf2,0.8,0.6,0\n", {}, [1, 2, 3], 0),
        ("time,1,2,3\n1,0.6,0.8,1\n2,0.8,0.6,0\n", {}, [1, 2, 3], 0),
        ("PCA\nlag,6M,2Y,5Y\nlevel,0.6,0.8,1\nslope,0.8,0.6,0\n", {}, [0.5, 2, 5], 0),
        ("1,5,10\n0.6,0.8,1\n0.8,0.6,0\n", {}, [1, 5, 10], 0),
        ("Beta1,0.6,0.8,1\nBeta2,0.8,0.6,0\n", {}, [1, 2, 3], 1),
        ("0.6,0.8\n0.8,0.6\n1,0\n", {}, [1, 2, 3], 1),
        ("x,y\n0.6,0.8\n0.8,0.6\n1,0\n", {}, [1, 2, 3], 1),
        ("f1,f2,lag\n0.6,0.8,1\n0.8,0.6,2\n1,0,5\n", {}, [1, 2, 5], 0),
        ("id,lag,1,2\n0,1,0.6,0.8\n1,2,0.8,0.6\n2,5,1,0\n", {}, [1, 2, 5], 0),
        ("f1,f2,length\n0.6,0.8,1\n0.8,0.6,1\n1,0,1\n", {}, [1, 2, 3], 2),
        (",,\n,1,0.6,0.8\n,2,0.8,0.6\n,5,1,0\n", {}, [1, 2, 5], 0),
        ("x y\n1 0.6 0.8\n2 0.8 0.6\n5 1 0\n", {}, [1, 2, 5], 0),
        (",,f1,f2\n0,1,0.6,0.8\n1,2,0.8,0.6\n2,5,1,0\n", {}, [1, 2, 5], 0),
        ("id f1 f2\n0 1 0.6 0.8\n1 2 0.8 0.6\n2 5 1 0\n", {}, [1, 2, 5], 0),
        ("lag f1 f2\n0 1 0.6 0.8\n1 2 0.8 0.6\n2 5 1 0\n", {}, [1, 2, 5], 0),
        (",1,2\nnormalised\n1,0.6,0.8\n2,0.8,0.6\n5,1,0\n", {}, [1, 2, 5], 0),
        ("desk,lag,x,y\na,1,0.6,0.8\na,2,0.8,0.6\na,5,1,0\n", {}, [1, 2, 5], 1),
        ("lag (quarters),x,y\n4,0.6,0.8\n8,0.8,0.6\n20,1,0\n", {}, [1, 2, 5], 0),
        ("periods,x,y\n2,0.6,0.8\n4,0.8,0.6\n10,1,0\n", {"period": 0.5}, [1, 2, 5], 0),
        ("period (months),x,y\n12,0.6,0.8\n24,0.8,0.6\n60,1,0\n", {}, [1, 2, 5], 0),
        ("period,x,y\n1Y,0.6,0.8\n2Y,0.8,0.6\n5Y,1,0\n", {"period": 0.5}, [1, 2, 5], 0),
        ("n,5,10\n1,0.6,0.8\n2,0.8,0.6\n5,1,0\n", {"columns": "lag=n"}, [1, 2, 5], 0),
        (
            "ccy,lag,f1,f2\nUSD,1,1,0\nEUR,1,0.6,0.8\n,2,0.8,0.6\n,5,1,0\n",
            {"match": "EUR"},
            [1, 2, 5],
            0,
        ),
    ],
)
def test_other_layouts_of_loadings(file, text, options, lag, warnings):
    found = loadings(file(text), **options)
    assert (found.lag.tolist(), found.directions.tolist()) == (lag, DIRECTIONS)
    assert len(found.warnings) == warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",1,5,10\n1,1,0.9,0.8\n5,0.9,1,0.9\n10,0.8,0.9,1\n", "not named as factors"),
        (",1,5,10\nEUR,3,3,3\nUSD,4,4,4\n", "not named as factors"),
        ("lag,f1,f2\n1,1,\n2,1,\n", "the loading in column 3"),
        ("path,time,deflator,zcb_1\n1,0,1,0.98\n1,1,0.98,0.97\n", "seems to hold no loadings"),
        ("kind,expiry,tenor,vol\neuropean,1,5,0.008\neuropean,5,5,0.007\n", "--columns lag=expiry"),
        ("Run,No,0.0,1.0,2.0\nHW,0,1,0.97,0.94\nHW,1,1,0.97,0.95\n", "seems to hold no loadings"),
        ("lag,1\n1,#REF!\n2,1\n", "row 2"),
        ("lag,n\n1,a\n", "no loadings were found"),
        (",1,5\nlevel,0.6,0.8\nslope,0.8,0.65\n", "not named as factors"),
        ("lag (lustra),f1\n1,1\n2,1\n", "'lustra'"),
        ("lag,f1\n2026,1\n2027,1\n", "must hold times to fixing in years"),
        ("date,x,y\n2025-06-30,1,2\n2025-07-01,1,2\n", "--columns lag="),
        ("lag" + ",x" * 51 + "\n1" + ",1" * 51 + "\n", "the limits are 50 factors"),
    ],
)
def test_what_is_no_table_of_loadings_is_refused(file, text, message):
    with pytest.raises(svlmm.InputError, match=message):
        loadings(file(text))


def test_a_heading_that_is_missing_among_spaces_does_not_move_the_times(file):
    found = loadings(file("lag x\n6M 0.6 0.8\n1Y 0.8 0.6\n"))
    assert (found.lag.tolist(), found.directions.tolist()) == ([0.5, 1], DIRECTIONS[:2])


def test_a_match_may_be_meant_for_the_loadings_alone(file):
    path = file("ccy,lag,f1,f2\nUSD,1,1,0\nEUR,1,0.6,0.8\n")
    curve = {"maturity": [1, 10], "discount_factor": [0.97, 0.74]}
    assert ReadingSettings.of({"curve": curve, "match": "EUR"}).reading(loadings=path).curve
    with pytest.raises(svlmm.InputError, match="--match 'GBP': no key"):
        ReadingSettings.of({"curve": curve, "match": ["EUR", "GBP"]}).reading(loadings=path)


@pytest.mark.parametrize(
    ("text", "kind", "options"),
    [
        ("expiry,volatility\n1,0.15\n10,0.16\n", "volatility", {}),
        ("Expiry;Vol\n10Y;16\n12M;15\n", "volatility", {}),
        ("Tenor,1Y,5Y,10Y\nATM vol,15%,,16%\n", "volatility", {}),
        ("Term,Vol\n1,15%\n10,16\n", "volatility", {}),
        ("Vols in bp\nTerm,Level\n1,1500\n10,1600\n", "volatility", {}),
        ("Term,SX5E,SPX\n0,14,1\n1,15,20\n10,16,20\n", "volatility", {"column": "SX5E"}),
        ("Expiry,Vol (%)\n2026-06-30,15\n2035-06-28,16\n", "volatility", {"as_of": "2025-06-30"}),
        ("maturity,zero_coupon_swap_rate\n1,15%\n10,16%\n", "rate", {}),
        ("Tenor,Inflation swap (%)\n1Y,15\n10Y,16\n", "rate", {}),
    ],
)
def test_a_term_structure_is_in_years_and_decimals(file, text, kind, options):
    found = svlmm.read_term_structure(file(text), kind, **options)
    np.testing.assert_allclose(found, [[1, 10], [0.15, 0.16]])


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("Term,Vol\n1,1.6\n10,2.5\n", "volatility", "may be decimals or percentages"),
        ("Term,Rate\n1,0.15\n10,0.16\n", "rate", "decimal or percent"),
        ("Term,Vol (%)\n1,0.15\n10,0.16\n", "volatility", "implausible in percent"),
        ("Term,Vol\n1,15\n10,160\n", "volatility", "row 3: a volatility must be above 0%"),
        ("Term,Vol\n1,0.15\n10,0\n", "volatility", "row 3: a volatility must be above 0%"),
        ("Term,Rate\n1,2%\n10,110%\n", "rate", "row 3: a rate must be above -50%"),
        ("Term,Rate\n1,2%\n10,-60%\n", "rate", "row 3: a rate must be above -50%"),
        ("Term,Vol (per mille)\n1,150\n", "volatility", "'per mille'"),
        ("Term,Vol\n1,15\n", "price", "unknown kind"),
    ],
)
def test_a_doubtful_term_structure_is_refused(file, text, kind, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.read_term_structure(file(text), kind)


@pytest.mark.parametrize(
    ("head", "value", "meant"),
    [("Vol", 4, 0.04), ("Vol (%)", 1.5, 0.015), ("Vol (decimal)", 0.5, 0.5)],
)
def test_low_volatilities(file, head, value, meant):
    assert svlmm.read_term_structure(file(f"Term,{head}\n1,{value}\n"), "volatility")[1] == [meant]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Term,Up 2024,Up 2025\n1,0.7,0.6\n", "several columns give the up shock"),
        ("Term,Up\n", "no rows of data"),
        ("Term,Up\n1,-0.7\n", "must be a share"),
    ],
)
def test_a_doubtful_table_of_shocks_is_refused(file, text, message):
    with pytest.raises(svlmm.InputError, match=message):
        read_shock(file(text), "up", ReadingSettings(), Log())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Term (quarters),Up\n4,0.7\n40,0.4\n", {}),
        ("Ccy,Term,Up\nUSD,1,0.9\n,10,0.9\nEUR,1,0.7\n,10,0.4\n", {"match": "EUR"}),
        ("n,Hausse\n1,70%\n10,40%\n", {"columns": ["shock-maturity=n", "shock=Hausse"]}),
    ],
)
def test_units_and_flags_reach_a_table_of_shocks(file, text, options):
    shock = read_shock(file(text), "up", ReadingSettings.of(options), Log())
    assert (shock.maturity.tolist(), shock.share.tolist()) == ([1, 10], [0.7, 0.4])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "name,2024,2025\n" + "".join(f"{k},0.1,{v}\n" for k, v in MODEL.items()),
            {"columns": "value=3"},
        ),
        (
            f"ccy,{','.join(MODEL)}\nUSD{',0.1' * 12}\nEUR,{','.join(map(str, MODEL.values()))}\n",
            {"match": "EUR"},
        ),
    ],
)
def test_flags_pick_one_set_of_parameters(file, text, options):
    curve = svlmm.synthetic_market().curve
    with pytest.raises(svlmm.InputError, match=r"--columns value=|--match"):
        svlmm.read_parameters(file(text), curve)
    assert svlmm.read_parameters(file(text), curve, **options).parameters == MODEL
