"""Whole paths out of any file: as one set, and a block at a time."""

import tracemalloc

import numpy as np
import pytest

import svlmm
from scenario_support import CURVE, as_lines, by_path, gaussian, ho_lee, rows_of, write_lines
from svlmm.pipelines import read_scenarios
from svlmm.pipelines.check_scenarios import scenario_tests
from svlmm.scenarios.check import blocks, store

COLUMNS = ho_lee(50, 4, (1, 2, 5))


def test_paths_come_in_the_order_of_their_numbers_with_their_weights():
    columns = COLUMNS | {"Probability": COLUMNS["path"]}
    found = svlmm.read_scenarios(rows_of(columns, np.random.default_rng(0).permutation(250)))
    assert (found.time.tolist(), found.maturity.tolist()) == ([0, 1, 2, 3, 4], [1, 2, 5])
    np.testing.assert_array_equal(found.deflator, by_path(COLUMNS, "deflator"))
    np.testing.assert_array_equal(found.bond(5), by_path(COLUMNS, "zcb_5"))
    np.testing.assert_allclose(found.weight, np.arange(1, 51) / 1275)
    assert (found.paired, found.summary) == (False, None)


def test_with_no_curve_the_tables_own_bonds_show_the_length_of_a_step():
    columns = gaussian(200, 3, (1, 2, 5), steps=4)
    assert svlmm.read_scenarios(columns | {"time": 4 * columns["time"]}).time[-1] == 3


def test_the_curve_supplies_time_0():
    later = rows_of(COLUMNS, COLUMNS["time"] > 0)
    assert svlmm.read_scenarios(later).time[0] == 1
    np.testing.assert_allclose(
        svlmm.read_scenarios(later, CURVE).zcb, svlmm.read_scenarios(COLUMNS).zcb
    )


def test_a_set_too_large_for_memory_and_an_unknown_option_are_refused(monkeypatch):
    with pytest.raises(svlmm.InputError, match="unknown option 'selct'"):
        svlmm.read_scenarios(COLUMNS, selct="EUR")
    monkeypatch.setattr(read_scenarios, "MAX_BYTES", 1000)
    with pytest.raises(svlmm.InputError, match="the limit is"):
        svlmm.read_scenarios(COLUMNS)


def test_a_series_of_a_set_in_memory_can_be_ignored():
    whole = svlmm.read_scenarios(COLUMNS)
    assert svlmm.read_scenarios(whole, ignore="zcb_2").maturity.tolist() == [1, 5]


class Keeper(list):
    add = list.append


def test_observers_see_each_path_once_with_its_pair(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 700)
    columns, seen = gaussian(300, 4, (1, 2), mirrored="halves"), Keeper()
    scenario_tests(columns, CURVE, None, {}, observers=[seen])
    assert len(seen) > 3
    assert all(block.paired and len(block) % 2 == 0 for block in seen)
    deflator = np.concatenate([block.deflator for block in seen])
    np.testing.assert_array_equal(
        np.vstack([deflator[::2], deflator[1::2]]), by_path(columns, "deflator")
    )
    assert sum(block.weight.sum() for block in seen) == pytest.approx(1)


def test_blocks_take_a_small_part_of_the_sets_memory(monkeypatch, tmp_path):
    monkeypatch.setattr(store, "IN_MEMORY", 1000)
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 20_000)
    file = write_lines(tmp_path / "s.csv", as_lines(ho_lee(500, 30)))
    with read_scenarios.scenario_blocks(file, CURVE) as paths:
        tracemalloc.start()
        assert sum(map(len, paths.blocks())) == 500
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 8 * 500 * 31 * 11 / 3
