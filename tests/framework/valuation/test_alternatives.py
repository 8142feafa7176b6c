"""Products on scenarios, their model and its alternatives; the check; the split of a change."""

import functools

import attrs
import numpy as np
import pytest

import svlmm
from batch_support import stressed
from product_support import Floorlets
from support import make_model
from svlmm.calibration.calibrate import fit_market
from svlmm.calibration.refit import assess
from svlmm.calibration.settings import FitSettings
from svlmm.checks.valuation import ValuesInRange
from svlmm.pipelines.appraise import appraise, check_products
from svlmm.report.values import values_section
from svlmm.scenarios.generate.settings import DrawSettings
from svlmm.validation.evidence import Evidence
from svlmm.valuation import appraisal
from svlmm.valuation.alternatives import STANDARD_NAMES, scaled_after
from svlmm.valuation.ranges import what_matters_most
from svlmm.valuation.settings import ValuationSettings

SPAN = {"horizon": 10, "maturities": 10}
FITTING = FitSettings(volatility="spline", limits=":80%", **SPAN)
SLOPE, CAP = PRODUCTS = "slope:years=10", "cap:strike=0.5%,years=5"


@pytest.fixture(autouse=True, scope="module")
def _fewer_paths():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(appraisal, "_PATHS", 8192)
        yield


@functools.cache
def market():
    whole = svlmm.synthetic_market()
    short = (whole.swaptions.expiry <= 5) & (whole.swaptions.tenor <= 10)
    curve = svlmm.DiscountCurve(
        maturity=np.arange(1, 21), discount_factor=whole.curve.discount(np.arange(1, 21))
    )
    quotes, vols = whole.swaptions[short], whole.normal_vol[short]
    return svlmm.Market(curve=curve, swaptions=quotes, normal_vol=vols)


@functools.cache
def ours():
    return fit_market(market(), FITTING)


@functools.cache
def scenarios(scale=1.0):
    model = attrs.evolve(ours().model, volatility=ours().model.volatility.scaled(scale))
    return svlmm.simulate(model, paths=2000, **SPAN)


def appraised(products=PRODUCTS, alternatives=False, alternative=None, **changes):
    usual = {"market": market(), "scenarios": scenarios(), "fit": ours(), "calibrated": True}
    settings = ValuationSettings(
        products=products, alternatives=alternatives, alternative=alternative
    )
    return appraise(
        settings, **usual | {"drawing": DrawSettings(**SPAN), "fitting": FITTING} | changes
    )


def measured(valuation):
    return ValuesInRange().measure(Evidence(market=market(), valuation=valuation))


@pytest.fixture(scope="module")
def ranged():
    doubled = dict(ours().parameters, level=2 * ours().parameters["level"])
    own = {"<stiff>": {"fix": doubled}, "absurd": {"fix": {"z": 1}}}
    return appraised(alternatives=True, alternative=own)


def test_each_standard_alternative_changes_its_one_choice(ranged):
    models = {each.name: each.model for each in ranged.alternatives}
    assert list(models) == ["ours", *STANDARD_NAMES, "<stiff>", "absurd"]
    assert models["ours"] is ours().model
    assert models["high-correlation"].parameters["angle_20y"] == 0
    assert models["low-correlation"].parameters["angle_20y"] == 1.1
    assert (models["low-shift"].shift, models["high-shift"].shift) == pytest.approx((0.05, 0.45))
    assert [name for name, model in models.items() if model and not model.limits] == ["no-limits"]
    assert models["abcd"].volatility.kind == "abcd"


def test_the_long_end_changes_only_what_no_quote_sees():
    flexible = svlmm.Scaling(
        time_knots=[0, 8], time_scales=[1, 2], forward_knots=[0, 9], forward_scales=[1, 0.5]
    )
    for model in (make_model(years=15), attrs.evolve(make_model(years=15), scaling=flexible)):
        factor = np.where(np.arange(14) >= 5, 1.25, 1.0)[:, None, None]
        np.testing.assert_allclose(scaled_after(model, 5, 1.25).gamma(), factor * model.gamma())


def test_the_range_is_over_the_models_that_fit_and_a_failure_stops_nothing(ranged):
    *others, poor, failed = contents = ranged.to_dict()["alternatives"]
    assert (failed["rmse_bp"], failed["counted"], failed["values"]) == (None, False, [])
    assert "unknown parameter 'z'" in failed["note"]
    assert poor["rmse_bp"] > 20
    best = min(each["rmse_bp"] for each in others)
    assert all(each["counted"] == (each["rmse_bp"] <= best + 0.5) for each in contents[:-1])
    for k, value in enumerate(ranged):
        counted = [each["values"][k]["value"] for each in contents if each["counted"]]
        assert (value.low, value.high) == (min(counted), max(counted))
    assert poor["values"][1]["value"] > 1.5 * ranged[CAP].high


def test_swaptions_settle_a_cap_and_leave_the_slope_open(ranged):
    assert ranged[CAP].high < 1.05 * ranged[CAP].low
    assert ranged[SLOPE].high > 1.5 * ranged[SLOPE].low
    assert "the correlation between forwards" in what_matters_most(ranged, ranged[SLOPE])
    assert measured(ranged)[0] == 0


def test_the_page_shows_every_model_and_keeps_names_as_text(ranged):
    page = str(values_section(ranged))
    assert page.count("<img") == 2
    assert all(text in page for text in ("&lt;stiff&gt;", "not fitted", "not counted", *PRODUCTS))
    assert "<stiff>" not in page


def test_scenarios_that_are_too_calm_are_outside_the_range_without_their_parameters():
    own = {"same": {}}
    found = appraised([CAP], alternative=own, scenarios=scenarios(0.7), fit=None, calibrated=False)
    count, reason = measured(found)
    assert (count, found[CAP].model) == (1, None)
    assert CAP in reason


def test_without_alternatives_scenarios_are_held_to_their_own_model():
    sound, calm = appraised(), appraised(scenarios=scenarios(0.7))
    assert (measured(sound)[0], measured(calm)[0]) == (0, 2)
    assert "low" not in sound.to_dict()["values"][0]
    with pytest.raises(svlmm.NotApplicable, match="--alternatives"):
        measured(appraised(fit=None))


def test_a_payment_too_rare_for_the_scenarios_is_no_alarm():
    quiet = scenarios()[scenarios().par_rate(1)[:, :5].max(axis=1) < 0.045]
    found = appraised(["cap:strike=4.5%,years=5"], scenarios=quiet[:10])
    assert found[0].value == 0 < found[0].model.value
    assert measured(found)[0] == 0


def test_what_is_not_the_same_contract_on_the_model_is_not_compared():
    model = attrs.evolve(ours().model, curve=market().curve.on_grid(0.5, 20))
    finer = svlmm.simulate(model, paths=2000, every_period=True, **SPAN)
    finer = attrs.evolve(finer, indices={"equity": 1 / finer.deflator}, summary=None)
    found = appraised([Floorlets(10), "unit-linked:years=5", CAP], scenarios=finer)
    assert [value.model is not None for value in found] == [False, False, True]
    assert [warning.code for warning in found.warnings] == ["model-not-valued"] * 2
    assert "No model could value floorlets:years=10 and 1 more" in measured(found)[1]


def test_a_product_that_looks_ahead_is_up_for_review():
    class Seer(Floorlets):
        def cash_flows(self, scenarios):
            return np.roll(super().cash_flows(scenarios), -1, axis=1)

    assert measured(appraised([Seer(5)]))[2] == "review"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"products": ["savings"]}, "needs dates to 50 years.*--horizon 50"),
        ({"alternatives": True}, "give --product too"),
        ({"products": [CAP], "alternative": {"x": {"fixes": {}}}}, "'x'.*Did you mean 'fix'"),
        ({"products": [CAP], "alternative": {"ours": {}}}, "give yours another name"),
    ],
)
def test_mistakes_are_refused_before_any_work(keywords, message):
    with pytest.raises(svlmm.InputError, match=message):
        check_products(ValuationSettings(**keywords), DrawSettings(**SPAN))


class TestTheChange:
    def change(self, shift_bp, scale):
        moved = stressed(market(), shift_bp, scale)
        fit = fit_market(moved, attrs.evolve(FITTING, start=ours().model, anchor=ours().model))
        (found,) = appraised([CAP], market=moved, fit=fit, previous=ours().model)
        assert found.change.previous + found.change.total == pytest.approx(found.model.value)
        return found.change

    def bachelier_cap(self, shift_bp, scale):
        """From the old model's own caplet volatilities, which a step keeps or scales."""
        caplets = svlmm.Swaptions(expiry=[1, 2, 3, 4], tenor=1, strike=0.005)
        curve = stressed(market(), shift_bp, scale).curve.on_grid(1, 20)
        same_offsets = attrs.evolve(caplets, strike=None, strike_offset=0.005 - curve.forwards[1:5])
        vols = scale * svlmm.pricer("heston-lognormal").price(ours().model, same_offsets).normal_vol
        prices = svlmm.bachelier_price(curve.forwards[1:5], 0.005, caplets.expiry, vols)
        return prices @ curve.discount_factors[2:6]

    def test_no_change_has_no_parts(self):
        same = assess(ours().model, market())
        change = appraised([CAP], fit=same, previous=ours().model)[0].change
        assert (change.curve, change.volatilities, change.rest, change.error) == (0, 0, 0, 0)

    def test_a_change_of_volatilities_alone_has_no_part_for_the_curve(self):
        change = self.change(0, 1.1)
        assert change.curve == pytest.approx(0, abs=1e-15)
        assert abs(change.rest) < 0.1 * change.volatilities

    def test_the_parts_are_those_of_bacheliers_formula(self):
        change = self.change(30, 1.1)
        old, between, new = (self.bachelier_cap(*x) for x in ((0, 1), (30, 1), (30, 1.1)))
        assert change.curve == pytest.approx(between - old, rel=0.03)
        assert change.volatilities == pytest.approx(new - between, rel=0.1)

    def test_a_previous_model_that_cannot_be_compared_stops_nothing(self):
        found = appraised([CAP], previous=make_model(period=0.5, years=20))
        assert (found[0].change, found.warnings[-1].code) == (None, "change-not-split")


def test_validate_places_a_vendors_file_in_the_range_on_any_number_of_threads(
    tmp_path, monkeypatch
):
    attrs.evolve(scenarios(0.7), summary=None).save(tmp_path / "vendor.csv")
    options = {"products": [CAP], "alternative": {"tight": {"limits": "-5%:40%"}}}
    monkeypatch.setattr("svlmm.pipelines.validate.GENERATE_FIT", {"volatility": "spline", **SPAN})
    found = []
    for threads, out in (("1", None), ("2", tmp_path)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        result = svlmm.validate(market(), scenarios=tmp_path / "vendor.csv", out=out, **options)
        found.append([result.to_dict()[key] for key in ("values", "alternatives")])
    assert found[0] == found[1]
    assert (result.check("valuation").verdict, result.check("valuation").value) == ("review", 1)
    value, page = result.valuation[CAP], (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"<b>{value.text(value.low)} to {value.text(value.high)}</b>" in page
    assert "<b>outside the range</b>" in page
