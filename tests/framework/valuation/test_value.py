"""`svlmm.value`: means, errors and certain values, on tables and on models."""

import json
import tracemalloc

import attrs
import numpy as np
import pytest

import svlmm
from product_support import Floorlets, flat_scenarios
from support import cli, make_model
from svlmm.valuation.tally import GROUPS, Tally
from svlmm_monte_carlo import sobol

MODEL = make_model(years=25, epsilon=0.3)
SMALL = {"horizon": 10, "maturities": 10}
FLOORLETS = Floorlets(years=10)


def present_values(scenarios, product=FLOORLETS):
    return (product.cash_flows(scenarios) * scenarios.deflator).sum(axis=1)


def codes(valuation):
    return {warning.code for warning in valuation.warnings}


def test_the_value_is_the_mean_and_the_error_the_plain_one():
    scenarios = svlmm.simulate(MODEL, paths=5000, **SMALL)  # several blocks
    found, plain = svlmm.value(scenarios, FLOORLETS), present_values(scenarios)
    assert found["floorlets:years=10"].value == pytest.approx(plain.mean(), rel=1e-12)
    assert found[0].error == pytest.approx(plain.std(ddof=1) / np.sqrt(5000), rel=1e-10)
    assert (found.paths, found.warnings) == (5000, ())
    drawn = svlmm.value(MODEL, FLOORLETS, paths=5000, simulator="monte-carlo:sampling=pseudo")
    assert (drawn[0].value, drawn[0].error) == pytest.approx((found[0].value, found[0].error))


def test_pairs_count_as_one_sample():
    scenarios = svlmm.simulate(MODEL, paths=400, antithetic=True, **SMALL)
    pairs = present_values(scenarios).reshape(-1, 2).mean(axis=1)
    error = svlmm.value(scenarios, FLOORLETS)[0].error
    assert error == pytest.approx(pairs.std(ddof=1) / np.sqrt(200), rel=1e-10)


def test_a_files_weights_and_its_pairs_in_two_halves_are_honoured(tmp_path):
    scenarios = svlmm.simulate(MODEL, paths=400, antithetic=True, **SMALL)
    weight = np.repeat(np.linspace(1, 3, 200), 2)
    halves = np.r_[0:400:2, 1:400:2]
    attrs.evolve(scenarios, weight=weight / weight.sum())[halves].save(tmp_path / "s.csv")
    (found,) = svlmm.value(tmp_path / "s.csv", FLOORLETS)
    pairs, share = present_values(scenarios).reshape(-1, 2).mean(axis=1), weight[::2] / 400
    mean, samples = share @ pairs, 1 / (share @ share)
    variance = np.sum((share * (pairs - mean)) ** 2) * samples / (samples - 1)
    assert (found.value, found.error) == pytest.approx((mean, np.sqrt(variance)), rel=1e-7)


def test_the_error_of_sobol_paths_is_their_scatter_over_seeds():
    assert GROUPS == sobol.SCRAMBLINGS
    found = [svlmm.value(MODEL, FLOORLETS, paths=2048, seed=seed)[0] for seed in range(24)]
    scatter, error = np.std([v.value for v in found], ddof=1), np.mean([v.error for v in found])
    assert 0.6 < scatter / error < 1.5
    assert error < 0.5 * found[0].deviation / np.sqrt(2048)


def test_a_tally_loses_no_digits_to_a_large_mean():
    tally, values = Tally(), 1e9 + np.random.default_rng(0).normal(size=1000)
    for block in np.split(values, 10):
        tally.add(block, np.ones(100), paired=False)
    assert tally.error == pytest.approx(values.std(ddof=1) / np.sqrt(1000), rel=1e-6)


def test_certain_comes_from_the_curve_or_else_from_the_mean_deflated_prices():
    scenarios = svlmm.simulate(MODEL, paths=200, **SMALL)
    bonds = MODEL.curve.discount_factors
    on_curve = np.maximum(-MODEL.curve.forwards[:10], 0) @ bonds[:10]
    assert svlmm.value(scenarios, FLOORLETS, curve=MODEL.curve)[0].certain == pytest.approx(
        on_curve
    )
    assert svlmm.value(MODEL, FLOORLETS, paths=64)[0].certain == pytest.approx(on_curve)
    now, later = ((scenarios.deflator * x).mean(axis=0)[:10] for x in (1, scenarios.bond(1)))
    own = np.maximum(1 - now / later, 0) @ now
    assert svlmm.value(scenarios, FLOORLETS)[0].certain == pytest.approx(own)
    assert own != pytest.approx(on_curve, rel=1e-4)


def test_another_curve_than_the_tables_is_pointed_out():
    other = svlmm.DiscountCurve(maturity=[30], discount_factor=[0.5])
    found = svlmm.value(svlmm.simulate(MODEL, paths=20, **SMALL), FLOORLETS, curve=other)
    assert codes(found) == {"other-curve"}


def test_rescaled_paths_say_that_their_error_does_not_hold_even_without_a_description(tmp_path):
    svlmm.simulate(MODEL, paths=200, rescale=True, out=tmp_path / "s.csv", **SMALL)
    described = svlmm.value(tmp_path / "s.csv", FLOORLETS)
    (tmp_path / "s.csv.json").unlink()
    bare, drawn = (
        svlmm.value(tmp_path / "s.csv", FLOORLETS),
        svlmm.value(MODEL, FLOORLETS, paths=64, rescale=True),
    )
    for found in (described, bare, drawn):
        assert found.warnings[0].startswith("the paths were rescaled")
        assert "the plain standard error does not hold" in found.warnings[0]


def test_interpolated_bonds_are_pointed_out():
    scenarios = svlmm.simulate(MODEL, paths=20, horizon=10, maturities=[1, 5, 10])
    assert codes(svlmm.value(scenarios, "slope:years=5")) == {"interpolated-bonds"}
    assert codes(svlmm.value(scenarios, "cap:strike=0,years=5")) == set()


def test_a_cap_that_leaks_is_pointed_out():
    assert codes(svlmm.value(MODEL, "slope:years=5", paths=64, cap=0.005)) == {"leakage"}


@attrs.frozen
class Remembering(svlmm.Product):
    """Pays 1 on a path that it learnt from, or whose mirror image it did."""

    name = "remembering"
    seen: frozenset = frozenset()
    horizon = 1

    def fitted(self, scenarios):
        return Remembering(frozenset(np.abs(scenarios.bond(1)[:, 1] - 1).round(12).tolist()))

    def cash_flows(self, scenarios):
        assert self.seen
        known = np.isin(np.abs(scenarios.bond(1)[:, 1] - 1).round(12), list(self.seen))
        return known[:, None] * (scenarios.time == 1)


def test_a_rule_is_never_valued_on_the_paths_that_taught_it_nor_on_their_pairs():
    bond = 1 + np.outer(np.linspace(0.01, 0.1, 51), [1, -1]).ravel()
    table = flat_scenarios(np.column_stack([0 * bond, 1 / bond - 1]), paired=True)
    assert svlmm.value(table, Remembering())[0].value == 0
    assert svlmm.value(MODEL, Remembering(), paths=4096)[0].value == 0
    assert Remembering().fitted(table).cash_flows(table)[:, 1].all()


def test_a_bermudan_on_a_table_is_close_to_that_on_its_model():
    product = "bermudan:strike=0.5%,first=2,end=10"
    (on_table,) = svlmm.value(svlmm.simulate(MODEL, paths=8000, **SMALL), product)
    (on_model,) = svlmm.value(MODEL, product, paths=8192)
    assert on_table.value == pytest.approx(on_model.value, abs=3 * on_table.error)


def test_memory_does_not_grow_with_the_paths():
    def peak(paths):
        tracemalloc.start()
        svlmm.value(MODEL, "slope:years=10", paths=paths)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(120_000) < 1.3 * peak(30_000)


def test_threads_change_nothing(monkeypatch):
    products, found = ["slope:years=10", "bermudan:strike=0,first=1,end=8"], []
    for threads in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(svlmm.value(MODEL, products, paths=6000).to_dict())
    assert found[0] == found[1]


def faulty(flows):
    return type("Faulty", (svlmm.Product,), {"name": "faulty", "cash_flows": lambda _, s: flows(s)})


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (lambda s: s.deflator[:, 1:], r"must return numbers of shape \(paths, dates\)"),
        (lambda s: None, "got NoneType"),
        (lambda s: s.deflator / (s.time - 2), "at 2 years is not a finite number"),
        (lambda s: 1 / 0, "'faulty' raised ZeroDivisionError"),
        (lambda s: s.par_rate(11), "a bond of 11 years is needed"),
        (lambda s: s.indices["gold"], "gold"),
    ],
)
def test_a_products_fault_is_one_clear_error(flows, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.value(flat_scenarios(np.full((4, 5), 0.02)), faulty(flows))


def test_a_path_that_has_exploded_to_nothing_pays_nothing():
    rates = np.full((2, 4), 0.02)
    whole = flat_scenarios(rates)
    zcb, deflator = whole.zcb.copy(), whole.deflator.copy()
    zcb[1, 2:], deflator[1, 2:] = 0, 0
    (found,) = svlmm.value(
        attrs.evolve(whole, zcb=zcb, deflator=deflator), "cms-cap:strike=0,years=3"
    )
    assert found.value == pytest.approx(0.02 * (2 / 1.02 + 1.02**-2 + 1.02**-3) / 2)


def test_an_overflow_counts_as_nothing_only_where_the_deflator_has_all_but_gone():
    table = flat_scenarios([[0.0, 0.0], [1e200, 0.0]], maturities=1)
    squared = faulty(lambda s: s.deflator**-2 * (s.time == 1))
    assert svlmm.value(table, squared, curve=MODEL.curve)[0].value == 0.5


def test_a_value_that_rests_on_one_path_says_so():
    rates = np.random.default_rng(0).normal(0.02, 0.01, (1000, 3))
    assert "one-path" not in codes(svlmm.value(flat_scenarios(rates), "cms-cap:strike=0,years=2"))
    rates[7, 2] = 50
    assert "one-path" in codes(svlmm.value(flat_scenarios(rates), "cms-cap:strike=0,years=2"))


class TestConformance:
    def failures(self, product):
        return [each.name for each in svlmm.testing.check(product) if not each.passed]

    def test_the_designs_example_conforms(self):
        assert {each.verdict for each in svlmm.testing.check(Floorlets)} == {"pass"}

    @pytest.mark.parametrize(
        "flows",
        [
            lambda s: np.roll(s.par_rate(1), -1, axis=1) * (s.time < 10),
            lambda s: s.par_rate(5).max(axis=1, keepdims=True) * (s.time == 20),
            lambda s: s.par_rate(1) * (s.par_rate(1) == s.par_rate(1).max(axis=1, keepdims=True)),
            lambda s: (s.indices["equity"][:, [8]] < 0.5) * (s.time == 7),
            lambda s: s.deflator[:, [4]] * (s.time == 3),
            lambda s: np.maximum(s.par_rate(1)[:, [31]] - 0.1, 0) * (s.time == 30),
        ],
        ids=["next-rate", "maximum", "best-date", "index", "deflator", "far-from-the-money"],
    )
    def test_looking_ahead_is_caught(self, flows):
        assert self.failures(faulty(flows)) == ["no-look-ahead"]

    def test_looking_at_other_paths_is_caught(self):
        product = faulty(lambda s: s.par_rate(1) - s.par_rate(1).mean(axis=0))
        assert self.failures(product) == ["path-by-path"]

    def test_chance_and_a_wrong_shape_and_a_false_horizon_are_caught(self):
        random = np.random.default_rng(0)
        assert "repeatable" in self.failures(faulty(lambda s: random.random(s.deflator.shape)))
        assert "cash-flows" in self.failures(faulty(lambda s: s.deflator.T))
        late = faulty(lambda s: s.deflator * (s.time == 6))
        late.horizon = 5
        assert self.failures(late) == ["horizon"]

    def test_valuing_a_product_that_looks_ahead_warns(self):
        product = faulty(lambda s: np.roll(s.par_rate(1), -1, axis=1) * (s.time == 3))
        (warning,) = svlmm.value(MODEL, product, paths=64, **SMALL).warnings
        assert (warning.code, warning.grave) == ("looks-ahead", True)


class TestTheCommand:
    @pytest.fixture(autouse=True)
    def _files(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        svlmm.save_model(MODEL, "model")
        svlmm.simulate(MODEL, paths=100, out="s.csv", layout="years-across", values="spot", **SMALL)

    def test_a_model_and_its_file_give_the_same_values(self):
        products = (
            "--product",
            "cap:strike=0.5%,years=10",
            "--product",
            "savings:years=10",
            "--json",
        )
        pseudo = "--paths", 100, "--simulator", "monte-carlo:sampling=pseudo"
        drawn, read = cli("value", "model", *pseudo, *products), cli("value", "s.csv", *products)
        assert (drawn.status, read.status) == (0, 0), drawn.err + read.err
        for one, other in zip(drawn.json["values"], read.json["values"], strict=True):
            assert one.keys() == {"product", "value", "error", "certain", "time_value"}
            assert (one["value"], one["error"]) == pytest.approx((other["value"], other["error"]))
        assert read.json["values"][0]["product"] == "cap:strike=0.5%,years=10"

    def test_a_curve_gives_the_certain_value(self):
        cli("market", "--out", "m")
        shown = cli(
            "value", "s.csv", "--curve", "m/curve.csv", "--product", "floor:strike=0,years=9"
        )
        (expected,) = svlmm.value(MODEL, "floor:strike=0,years=9", paths=64)
        assert "100 paths in s.csv" in shown.out
        assert float(shown.out.split()[-2]) == pytest.approx(expected.certain, abs=1e-5)

    @pytest.mark.parametrize(
        ("line", "message"),
        [
            ("model", "there is nothing to value: give --product"),
            ("model --product saving", "Did you mean 'savings'"),
            ("model --product savings --horizon 20", "needs dates to 50 years"),
            ("model --product slope --curve s.csv", "--curve applies to a file of scenarios"),
            ("s.csv --product slope --va 10", "--va applies to the file of --curve"),
            ("s.csv --product slope --paths 9", "--paths applies to a model"),
            ("s.csv --product slope", "needs dates to 30 years, and the scenarios' end at 10"),
            ("absent.csv --product slope", "absent.csv"),
            ("s.csv.json --product slope", "give the table itself, s.csv"),
        ],
    )
    def test_bad_input_is_one_line(self, line, message):
        done = cli("value", *line.split())
        assert (done.status, message in done.err) == (2, True), done.err

    def test_the_json_has_no_nan(self):
        done = cli("value", "model", "--product", "slope:years=2", "--paths", 1, "--json")
        assert json.loads(done.out)["values"][0]["error"] is None
