import attrs
import numpy as np
import pytest
from scipy import stats

import svlmm
from scenario_support import (
    BONDS,
    CURVE,
    DEFLATOR,
    INITIAL,
    bonds_of,
    bounded,
    by_path,
    checked,
    drifting,
    failed,
    gaussian,
    ho_lee,
    kinds,
    rescaled,
    rounded,
    stopped,
)
from support import make_model


@pytest.fixture(scope="module")
def sound():
    return gaussian(600, 30, range(1, 6))


def only(check):
    (treatment,) = check.treatments
    return treatment


def test_untreated_paths_show_none(sound, ours):
    for columns in (sound, rounded(sound, 4), rounded(sound, 3), ours, rounded(ours, 6)):
        assert not svlmm.check_scenarios(columns, CURVE).treatments


def test_prices_that_tie_by_rounding_are_no_copies_and_no_bound():
    assert not svlmm.check_scenarios(
        rounded(gaussian(5000, 2, (1,), rolled=True, sigma=(0.002, 0.001)), 4), CURVE
    ).treatments


@pytest.mark.parametrize("decimals", [4, 16])
@pytest.mark.parametrize(("kind", "level"), [("cap", 0.08), ("floor", -0.03)])
def test_a_bound_is_found_with_its_level(sound, kind, level, decimals):
    found = only(svlmm.check_scenarios(rounded(bounded(sound, **{kind: level}), decimals), CURVE))
    rates = 1 / by_path(sound, "zcb_1") - 1
    reaching = (rates > level if kind == "cap" else rates < level).any(axis=1).sum()
    assert (found.kind, found.level) == (kind, pytest.approx(level, abs=1e-4))
    assert found.paths == pytest.approx(reaching, abs=5)


def test_a_cap_that_no_two_paths_reach_at_once_is_found():
    columns = ho_lee()
    columns["zcb_1"][[5, 17, 29, 41, 53]] = 1 / 1.15
    assert only(checked(columns)).level == pytest.approx(0.15)


def test_forced_means_are_no_evidence(sound):
    check = checked(rescaled(sound))
    assert (only(check).kind, check.means_forced, check.passed) == ("rescaled", True, True)
    assert {check.test(name).verdict for name in (DEFLATOR, BONDS)} == {"inconclusive"}
    assert "no evidence" in check.headline
    assert check.smallest_leak_bp is None
    assert svlmm.check_scenarios(rounded(rescaled(sound), 5), CURVE).means_forced
    assert not checked(rescaled(ho_lee(maturities=()))).passed


def test_forced_means_and_trades_do_not_vouch_for_a_table_on_another_curve(sound):
    other = attrs.evolve(CURVE, discount_factor=CURVE.discount_factor / 1.001**CURVE.maturity)
    described = {"paths": 600, "options": {"rescale": True}}
    assert INITIAL in failed(checked(rescaled(sound), other, description=described))


def test_a_slight_cap_behind_a_rescaling_passes_only_if_declared(sound):
    columns = rescaled(bounded(sound, cap=0.13))
    check = checked(columns)
    assert (kinds(check), check.verdict) == ({"cap", "rescaled"}, "inconclusive")
    described = {"paths": 600, "options": {"cap": 0.13, "floor": None, "rescale": True}}
    check = checked(columns, description=described)
    assert (check.passed, check.undeclared_treatments) == (True, ())
    check = checked(columns, description=described | {"paths": 500})
    assert (len(check.undeclared_treatments), "left aside" in check.warnings[0]) == (2, True)


def test_a_description_of_another_table_declares_nothing_and_a_cut_table_is_said_to_be(tmp_path):
    ours, other = tmp_path / "ours.csv", tmp_path / "other.csv"
    model, options = make_model(years=12), {"paths": 200, "maturities": 5, "rescale": True}
    curve = svlmm.synthetic_market().curve
    svlmm.simulate(model, horizon=6, out=ours, **options)
    whole = svlmm.check_scenarios(ours, curve)
    assert (whole.description["paths"], whole.warnings) == (200, ())

    lines = ours.read_text().splitlines(keepends=True)
    ours.write_text("".join(line for line in lines if line.split(",")[1] != "6"))
    cut = svlmm.check_scenarios(ours, curve)
    assert cut.description is not None
    assert "dates to 5y and bonds to 5y, and its description says 6y and 5y" in cut.warnings[0]

    flat = svlmm.Curve(period=1, discount_factors=1.03 ** -np.arange(13.0))
    svlmm.simulate(attrs.evolve(model, curve=flat), horizon=6, out=other, **options)
    other.replace(ours)
    swapped = svlmm.check_scenarios(ours, curve)
    assert swapped.description is None
    assert "starts from another curve" in swapped.warnings[0]


def test_paths_that_are_all_the_same_are_copies_and_the_headline_says_so():
    still = svlmm.simulate(make_model(years=12, a=0, b=0, d=0), paths=50, horizon=6, maturities=5)
    check = svlmm.check_scenarios(still, svlmm.synthetic_market().curve)
    assert (check.passed, kinds(check)) == (True, {"duplicates"})
    assert check.headline.endswith("but every path is the same")


def test_a_floor_of_zero_is_declared_too(sound):
    described = {"paths": 600, "options": {"floor": 0.0}}
    assert only(checked(bounded(sound, floor=0.0), description=described)).declared


def test_matched_paths_have_forced_means_by_their_description(sound):
    assert checked(sound, description={"paths": 600, "options": {"matched": True}}).means_forced
    assert not checked(sound, description={"paths": 600, "options": "matched"}).means_forced


def with_frozen_forwards(columns, paths, date):
    """On the first `paths` paths, forwards keep their values from `date` on."""
    names = ["deflator", *bonds_of(columns)]
    prices = np.array([by_path(columns, name) for name in names])[:, :paths]
    for k in range(date + 1, prices.shape[2]):
        bonds = prices[1:, :, k - 1]
        prices[0, :, k] = prices[0, :, k - 1] * bonds[0]
        prices[1:, :, k] = np.vstack([bonds[1:], bonds[-1] * 0.97]) / bonds[0]
    return columns | {
        name: np.append(new, by_path(columns, name)[paths:])
        for name, new in zip(names, prices, strict=True)
    }


def test_frozen_paths_are_found(sound):
    columns = stopped(sound, above=0.11)
    stop_in_time = (1 / by_path(sound, "zcb_1")[:, :-2] - 1 > 0.11).any(axis=1).sum()
    assert (only(checked(columns)).kind, only(checked(columns)).paths) == ("frozen", stop_in_time)
    assert kinds(checked(rescaled(columns))) == {"frozen", "rescaled"}
    assert kinds(svlmm.check_scenarios(rounded(columns, 5), CURVE)) == {"frozen"}
    found = only(checked(with_frozen_forwards(sound, 7, 27)))
    assert (found.kind, found.paths) == ("frozen", 7)


def test_paths_that_rest_and_move_again_are_not_frozen(sound):
    columns = {name: values.copy() for name, values in sound.items()}
    for name in bonds_of(columns):
        bond = by_path(columns, name)
        bond[:20, 5:9], bond[20:23, -4:] = bond[:20, 5:6], bond[20:23, -4:-3]
    assert "frozen" not in kinds(checked(columns))


def test_copies_are_found_and_narrow_no_interval(sound):
    columns = {name: np.tile(values, 3) for name, values in sound.items()}
    columns["path"] = np.repeat(np.arange(1800), 31)
    check, once = checked(columns), checked(sound)
    assert (only(check).kind, only(check).paths, check.samples) == ("duplicates", 1200, 600)
    np.testing.assert_allclose(check.martingale.error, once.martingale.error, atol=1e-12)
    assert check.passed


def test_one_copy_is_found(sound):
    columns = {name: np.append(values, values[:31]) for name, values in sound.items()}
    columns["path"][-31:] = 601
    assert only(checked(columns)).paths == 1


@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("order", ["neighbours", "halves"])
def test_pairs_are_found_in_either_order_and_used(order, flag):
    columns = gaussian(1000, 10, (1, 2), mirrored=order)
    check = svlmm.check_scenarios(columns, CURVE, antithetic=flag)
    values = by_path(columns, "deflator")[:, 5] / CURVE.discount(5)
    pairs = (
        values.reshape(-1, 2).mean(axis=1)
        if order == "neighbours"
        else values.reshape(2, -1).mean(axis=0)
    )
    assert (only(check).kind, check.antithetic, check.passed) == ("antithetic", True, True)
    assert check.martingale.error[5, 0] == pytest.approx(stats.sem(pairs))
    assert DEFLATOR in failed(
        svlmm.check_scenarios(drifting(columns, 1e-4), CURVE, antithetic=flag)
    )


def test_pairs_are_found_behind_a_first_path_that_has_no_partner():
    columns, single = gaussian(200, 5, (1, 2), mirrored="halves"), gaussian(1, 5, (1, 2), seed=1)
    single["path"] *= 0
    check = checked({name: np.append(single[name], columns[name]) for name in columns})
    assert (only(check).kind, check.samples) == ("antithetic", 101)


def test_pairs_that_are_stated_and_not_there_get_a_warning(sound):
    check = svlmm.check_scenarios(sound, CURVE, antithetic=True)
    assert (check.treatments, "said to be antithetic" in check.warnings[-1]) == ((), True)


@pytest.mark.parametrize(
    ("options", "found"),
    [({"sampling": "sobol"}, set()), ({"sampling": "pseudo", "antithetic": True}, {"antithetic"})],
)
def test_our_own_sampling_is_told_apart_with_no_description(options, found):
    simulator = svlmm.simulator("monte-carlo", paths=512, **options)
    columns = svlmm.simulate(make_model(), simulator=simulator, horizon=20, maturities=10).columns()
    check = checked(columns)
    assert (check.passed, kinds(check)) == (True, found)


def test_limits_in_the_dynamics_are_no_cap_though_paths_end_on_them():
    scenarios = svlmm.simulate(make_model(d=0.25), paths=500, maturities=10, limits=":40%")
    assert np.sum(scenarios.zcb[:, -1, 0] < 1 / 1.4 + 1e-9) > 10
    check = checked(rescaled(scenarios.columns()))
    assert (check.passed, kinds(check)) == (True, {"rescaled"})


def test_means_that_are_only_near_the_curve_count_as_forced(sound):
    exact = rescaled(sound)
    names = ("deflator", *bonds_of(sound))
    for share, forced in ((0.03, True), (0.3, False)):
        mixed = {name: sound[name] ** share * exact[name] ** (1 - share) for name in names}
        assert checked(sound | mixed).means_forced == forced
