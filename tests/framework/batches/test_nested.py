"""`batch` with products: rows that follow the model, valued on the same random numbers."""

import json

import attrs
import numpy as np
import pytest

import svlmm
from batch_support import Inline, base_fit, read_rows, run, stressed
from product_support import Floorlets
from support import cli
from svlmm.batches import ledger

PRODUCTS = ["savings:years=20", "cap:strike=1%,years=10"]
ROWS = {
    "id": ["base", "+1", "+2", "up", "wild"],
    "rate_shift_bp": [0, 1, 2, 100, 0],
    "vol_scale": [1, 1, 1, 1, 1.2],
}
SAVINGS, CAP = PRODUCTS


@pytest.fixture(scope="module")
def result():
    return run(ROWS, products=PRODUCTS)


def test_a_row_that_changes_nothing_is_the_model_on_the_paths_of_simulate(result):
    model = base_fit().model
    assert result.model("base") == model
    assert result.rmse_bp[0] == pytest.approx(base_fit().rmse_bp, abs=1e-9)
    paths = svlmm.simulate(model, paths=1000, rescale=True, simulator="monte-carlo:steps=4")
    expected = [value.value for value in svlmm.value(paths, PRODUCTS)]
    assert [column[0] for column in result.values.values()] == pytest.approx(expected, rel=1e-12)


def test_values_move_smoothly_far_inside_the_sampling_error(result):
    for column in result.values.values():
        base, one, two = column[:3]
        assert two - one == pytest.approx(one - base, rel=0.02)
    assert result.values[CAP][4] > 1.1 * result.values[CAP][0]


def test_a_row_agrees_with_its_market_and_with_a_large_simulation(result):
    model, market = result.model("up"), stressed(svlmm.synthetic_market(), 100, 1)
    vols = svlmm.pricer("heston-lognormal").price(model, market.swaptions).normal_vol
    assert result.rmse_bp[3] == pytest.approx(
        np.sqrt(np.mean((vols - market.normal_vol) ** 2)) * 1e4
    )
    assert (model.variance, model.shift) == (result.base.variance, result.base.shift)
    large = svlmm.value(model, CAP, paths=8192)[0]
    assert result.values[CAP][3] == pytest.approx(large.value, abs=3 * large.deviation / 1000**0.5)


def test_a_row_does_not_depend_on_the_others_nor_on_who_runs_it(result):
    alone = run({"id": ["up"], "rate_shift_bp": [100]}, products=PRODUCTS, executor=None, workers=1)
    assert alone.values[SAVINGS][0] == result.values[SAVINGS][3]


def test_it_resumes_and_refuses_other_products_or_paths(result, tmp_path):
    out = tmp_path / "out.csv"
    with pytest.raises(KeyboardInterrupt):
        run(ROWS, products=PRODUCTS, out=out, executor=Inline(limit=2))
    for other in ({"products": PRODUCTS[:1]}, {"paths": 500}, {"seed": 1}, {"products": ()}):
        with pytest.raises(svlmm.InputError, match="changed: the options"):
            run(ROWS, out=out, **{"products": PRODUCTS} | other)
    assert run(ROWS, products=PRODUCTS, out=out).resumed == 2
    rows = read_rows(out)
    assert list(rows[0])[-3:] == [*PRODUCTS, "error"]
    assert [float(row[CAP]) for row in rows] == result.values[CAP].tolist()


@attrs.frozen
class Picky(Floorlets):
    def cash_flows(self, scenarios):
        if scenarios.par_rate(1)[0, 0] > 0.005:
            raise ValueError("rates are too high")
        return super().cash_flows(scenarios)


def test_a_product_that_fails_on_one_row_fails_that_row_alone():
    found = run(ROWS, products=Picky(years=5), paths=64, maturities=1)
    assert found.converged.tolist() == [True, True, True, False, True]
    assert "rates are too high" in found.error[3]
    assert np.isnan(found.values["floorlets:years=5"]).tolist() == [False] * 3 + [True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"products": "unit-linked"}, "needs the index 'equity'"),
        ({"products": "slope", "volatility": "spline"}, "--volatility does not apply"),
        ({"products": "slope", "paths": 0}, "paths must be"),
        ({"paths": 10}, "--paths is for the paths that value products"),
    ],
)
def test_what_no_row_could_value_is_refused_at_once(options, message):
    with pytest.raises(svlmm.InputError, match=message):
        run(ROWS, executor=Inline(limit=0), **options)


def test_an_indexs_file_travels_with_the_rows_and_counts_by_its_contents(tmp_path):
    file, out = tmp_path / "equity.csv", tmp_path / "out.csv"
    file.write_text("expiry,volatility\n1,20%\n5,20%\n")
    options = {"products": "unit-linked:years=5", "paths": 200, "horizon": 5, "maturities": 1}
    options |= {"index": {"equity": f"lognormal:volatility={file}"}, "out": out}
    gone = Inline(limit=1, before=lambda: file.unlink(missing_ok=True))
    with pytest.raises(KeyboardInterrupt):
        run(ROWS, executor=gone, **options)
    record = json.loads(out.with_suffix(".csv.journal").read_text().splitlines()[2][9:])
    assert record["outcome"]["products"] == pytest.approx([0.2], abs=0.05)
    file.write_text("expiry,volatility\n1,20%\n5,21%\n")
    with pytest.raises(svlmm.InputError, match="changed: the options"):
        run(ROWS, **options)


class TestShocks:
    COMMAND = "batch model.json --curve m/curve.csv --swaptions m/swaptions.csv --stresses s.csv"

    @pytest.fixture(autouse=True)
    def _files(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("svlmm.pipelines.batch.LocalPool", lambda *_, **__: self.pool())
        cli("market", "--out", "m")
        svlmm.save_model(base_fit().model, "model.json")

    def pool(self):
        return svlmm.batches.executors.Pool(Inline(), 1)

    def batch(self, rows, flags):
        with open("s.csv", "w") as file:
            file.write("id,rate_shock\n" + "".join(f"{row},{row}\n" for row in rows) + "base,\n")
        return cli(*self.COMMAND.split(), "--out", "o.csv", "--no-search", *flags.split(), "--json")

    def test_those_of_2027_need_their_curve_and_the_old_ones_are_pointed_out_once(self):
        shocks, cap = ["up-2027", "down-2027", "up"], f"--product {CAP} --paths 200"
        refused = self.batch(shocks, cap).json["failures"]
        assert [failure["id"] for failure in refused] == shocks[:2]
        assert "eiopa-2027" in refused[0]["error"]
        done = self.batch(shocks, f"{cap} --extrapolate eiopa-2027:ufr=3.3%,fsp=20 --va 20")
        assert done.status == 0
        assert sum("in force until 2027" in text for text in done.json["warnings"]) == 1
        up, down, _, base = (float(row[CAP]) for row in read_rows("o.csv"))
        assert down < base < up

    @pytest.mark.parametrize(("va", "kept"), [(0, 2), (20, 1)])
    def test_rows_that_0_2_0_fitted_to_a_shocked_va_are_fitted_again(self, monkeypatch, va, kept):
        flags = f"--extrapolate smith-wilson:ufr=3.3%,llp=20 --va {va}"
        with monkeypatch.context() as earlier:
            earlier.setattr(ledger, "__version__", "0.2.0")
            assert self.batch(["up"], flags).status == 0
        assert [self.batch(["up"], flags).json["resumed"] for _ in range(2)] == [kept, 2]
