"""The type that holds paths."""

import numpy as np
import pytest

import svlmm

RATES = np.array([[0.02, 0.03], [0.02, -0.01], [0.02, 0.05], [0.02, 0.0]])  # flat, by path and date
MATURITY = np.array([1.0, 2.0, 5.0])


def flat(**series):
    return svlmm.Scenarios(
        time=[0, 1],
        maturity=MATURITY,
        deflator=np.tile([1, 1 / 1.02], (4, 1)),
        zcb=(1 + RATES[..., None]) ** -MATURITY,
        **series,
    )


def test_a_flat_curve_has_its_own_rate_at_every_maturity():
    for years in (1, 4, 5):
        np.testing.assert_allclose(flat().par_rate(years), RATES, atol=1e-15)
    for years in (0, 0.25, 3.5):
        np.testing.assert_allclose(flat().bond(years), (1 + RATES) ** -years, rtol=1e-14)


def test_what_the_table_lacks_is_refused():
    with pytest.raises(svlmm.InputError, match="the longest in these scenarios has 5 years"):
        flat().par_rate(10)
    with pytest.raises(svlmm.InputError, match="whole number"):
        flat().par_rate(1.5)
    with pytest.raises(svlmm.InputError, match=r"the index equity must have the shape \(4, 2\)"):
        flat(indices={"equity": np.ones((2, 4))})


def test_a_slice_keeps_every_series_and_is_paired_only_if_its_pairs_are_whole():
    whole = flat(indices={"equity": RATES + 1}, weight=[1, 1, 3, 3], paired=True)
    assert (whole[2:].weight.tolist(), whole[2:].indices["equity"][0, 1]) == ([3, 3], 1.05)
    assert [part.paired for part in (whole[2:], whole[1:3], whole[:3])] == [True, False, False]
    assert [len(block) for block in whole.blocks(3)] == [3, 1]


def test_paths_without_a_summary_are_saved_with_their_weights_and_no_description(tmp_path):
    (tmp_path / "s.csv.json").write_text("the description of an earlier table")
    flat(weight=[1, 1, 3, 3]).save(tmp_path / "s.csv")
    lines = (tmp_path / "s.csv").read_text().splitlines()
    assert (lines[0], lines[-1][-4:]) == ("path,time,deflator,zcb_1,zcb_2,zcb_5,weight", ",3.0")
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"]
