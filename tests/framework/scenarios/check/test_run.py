import json
import tempfile
import tracemalloc

import attrs
import numpy as np
import pytest

import svlmm
from scenario_support import (
    CURVE,
    TRADES,
    as_table,
    by_path,
    checked,
    failed,
    gaussian,
    ho_lee,
    kinds,
    rows_of,
)
from support import SHARED, needs_shared
from svlmm.scenarios.check import store
from svlmm.scenarios.check.run import check_table
from svlmm.scenarios.check.table import Rows


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance_bp": 1}, "give --swaptions too"),
        ({"swaptions": svlmm.synthetic_market(), "tolerance_bp": -1}, r"must be in \[0, inf\)"),
        ({"swaptions": svlmm.paper_swaptions()}, "need their volatilities"),
        ({"period": 0}, "period must be"),
        ({"bond_type": "par"}, "unknown bond type"),
        ({"rate_unit": "pips"}, "unknown unit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.check_scenarios(ho_lee(2), CURVE, **options)


@pytest.mark.parametrize("tolerance", [0, -0.01, 2, np.nan])
def test_a_martingale_tolerance_is_a_share(tolerance):
    with pytest.raises(svlmm.InputError, match=r"must be in \(0, 1\]"):
        svlmm.check_scenarios(ho_lee(2), CURVE, martingale_tolerance=tolerance)


def test_the_result_is_read_only_and_plain():
    columns = ho_lee(100, antithetic=True)
    columns["zcb_2"][7] = 0.0
    check = svlmm.check_scenarios(columns, svlmm.synthetic_market())
    parts = (check.martingale, check.conditional, check.swaptions, check.distribution)
    fields = [value for part in parts for value in attrs.astuple(part, recurse=False)]
    arrays = [value for value in fields if isinstance(value, np.ndarray)]
    assert len(arrays) > 40
    assert not any(array.flags.writeable for array in arrays)
    contents = check.to_dict()
    assert json.loads(json.dumps(contents, allow_nan=False)) == contents
    assert [each["kind"] for each in contents["treatments"]] == ["antithetic"]


def in_chunks(columns, size):
    table = as_table(columns)
    whole = attrs.asdict(table.rows[0], filter=lambda _, value: isinstance(value, np.ndarray))
    starts = range(0, columns["time"].size, size)
    rows = (Rows(**{name: x[k : k + size] for name, x in whole.items()}) for k in starts)
    return attrs.evolve(table, rows=rows)


def test_the_order_of_the_rows_and_the_place_where_they_wait_change_nothing(monkeypatch):
    columns = gaussian(300, 12, (1, 2, 5), mirrored="halves")
    columns["weight"] = 1.0 + columns["path"] % 3
    expected = checked(columns).to_dict()
    monkeypatch.setattr(store, "IN_MEMORY", 1000)
    mixed = rows_of(columns, np.random.default_rng(0).permutation(columns["time"].size))
    assert check_table(in_chunks(mixed, 170), CURVE).to_dict() == expected


def test_memory_does_not_grow_with_the_dates(monkeypatch):
    monkeypatch.setattr(store, "IN_MEMORY", 1000)
    peaks = []
    for years in (12, 48):
        table = in_chunks(gaussian(2000, years), 5000)
        tracemalloc.start()
        check_table(table, CURVE)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 0.2 * (36 * 2000 * 31 * 8)


def test_a_temporary_folder_that_cannot_be_written_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(store, "IN_MEMORY", 1000)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(svlmm.InputError, match=r"temporary folder.*TMPDIR"):
        checked(ho_lee(50))


def test_the_first_bad_row_is_the_one_reported():
    def rows():
        yield as_table(rows_of(ho_lee(2), [0, 1, 1])).rows[0]
        raise svlmm.InputError("a later row")

    with pytest.raises(svlmm.InputError, match="row 3: a duplicate of row 2"):
        check_table(attrs.evolve(as_table(ho_lee(2)), rows=rows()), CURVE)


def test_a_hole_in_the_years_is_refused_and_a_grid_that_coarsens_is_not():
    columns = ho_lee()
    for lacking in ([9], [3, 6]):
        with pytest.raises(svlmm.InputError, match=f"year {lacking[0]} is missing"):
            checked(rows_of(columns, ~np.isin(columns["time"], lacking)))
    check = checked(rows_of(columns, ~np.isin(columns["time"], (4, 6, 8, 9))))
    assert check.test(TRADES).verdict == "pass"
    assert "leave out the years 4, 6, 8, 9" in check.warnings[0]


@pytest.mark.parametrize(
    ("rows", "weight", "message"),
    [
        (4, -1.0, r"row 5: the weight must be in \[0, inf\)"),
        (4, np.nan, "row 5: the weight must be"),
        (4, 2.0, "row 5: path 1 has the weight 2 here and 1"),
        (slice(None), 0.0, "every path has a weight of 0"),
    ],
)
def test_bad_weights(rows, weight, message):
    columns = ho_lee(3) | {"weight": np.ones(33)}
    columns["weight"][rows] = weight
    with pytest.raises(svlmm.InputError, match=message):
        checked(columns)


def test_bonds_that_were_not_read_stop_a_pass():
    check = checked(ho_lee(), unread_bonds=["OAT 10"])
    assert (check.verdict, check.means_outcome.verdict) == ("inconclusive", "inconclusive")
    assert check.headline.startswith("Not passed")
    assert "'OAT 10'" in check.findings[0]
    assert len(check.failures) == 1


def test_a_rebuilt_deflator_is_the_rolled_short_bond():
    columns = gaussian(300, 10, (1, 2, 5), rolled=True)
    given, rebuilt = (
        checked(columns),
        checked(columns | {"deflator": 0 * columns["time"]}, has_deflator=False),
    )
    np.testing.assert_allclose(rebuilt.martingale.ratio, given.martingale.ratio, rtol=1e-12)
    assert (rebuilt.passed, rebuilt.smallest_leak_bp) == (True, None)
    assert 1 not in rebuilt.conditional.maturity  # that trade would be 0 by construction
    assert "risk-neutral" in rebuilt.findings[0]
    wrong = gaussian(300, 10, (1, 2, 5), bond_reversion=(0.3, 0.4))
    assert TRADES in failed(checked(wrong, has_deflator=False))


def test_a_rebuilt_deflator_allows_for_an_account_that_grew_continuously():
    columns = gaussian(20_000, 10, (1, 2), sigma=(0.03, 0.01), mirrored="halves")
    assert checked(columns, has_deflator=False).passed
    rolled = np.ones((20_000, 11))
    rolled[:, 1:] = by_path(columns, "zcb_1")[:, :-1].cumprod(axis=1)
    assert not checked(columns | {"deflator": rolled.ravel()}).passed


def test_dates_on_which_no_bond_matures_have_no_rebuilt_deflator():
    check = checked(gaussian(100, 2, (0.25, 0.5, 1), steps=12), has_deflator=False)
    assert check.martingale.time.tolist() == [k / 4 for k in range(9)]
    assert "16 dates" in check.findings[1]
    with pytest.raises(svlmm.InputError, match="no deflator, and no bond"):
        checked(gaussian(100, 2, (5,)), has_deflator=False)


@needs_shared
def test_forty_mirrored_paths_are_enough_for_a_verdict():
    folder = SHARED / "hard-files" / "scenarios"
    check = svlmm.check_scenarios(folder / "plain.csv", folder / "curve.csv")
    assert check.headline == "Passed: all 12 means agree with the curve"
    assert kinds(check) == {"antithetic"}
