"""Small generated tables, each of which holds some rule or threshold of reading in place.

`rules.jsonl` has what release 0.2.0 made of each: a summary of the values and the number of
warnings, or the flags and rows that its refusal named. A table is there because its outcome changes
when one condition or constant of the readers is altered. Many are odd or damaged on purpose.
"""

import json
import re
from pathlib import Path

import pytest

import svlmm
from svlmm.readers.loadings import read_loadings
from svlmm.readers.log import Log
from svlmm.readers.parameters import read_model
from svlmm.readers.reading import read_files
from svlmm.readers.settings import ReadingSettings
from svlmm.readers.shocks import read_shock
from svlmm.readers.stresses import Stresses

with Path(__file__).with_name("rules.jsonl").open(encoding="utf-8") as lines:
    CASES = [json.loads(line) for line in lines]
MARKET = svlmm.synthetic_market()


def summary(kind, path, options):
    """Some sums of what was read, and the warnings."""
    if kind == "curve":
        found = read_files(path, None, options)
        years, bonds = found.curve.maturity, found.curve.discount_factor
        sums = [years.size, years.sum(), bonds.sum(), str(found.as_of or ""), len(found.skipped)]
        return sums, found.warnings
    if kind == "loadings":
        found = read_loadings(path, options)
        lag, directions = found.lag, found.directions
        return [*directions.shape, lag.sum(), lag @ directions.sum(axis=1)], found.warnings
    if kind == "parameters":
        model, warnings = read_model(path, MARKET.curve.on_grid(1.0, 20.0), None, options)
        return [sum(k * value for k, value in enumerate(model.parameters.values(), 1))], warnings
    if kind == "stresses":
        found = Stresses(path, MARKET, options)
        rows = [
            f"{row.id} fault" if row.fault else f"{row.id} {row.rate_shift_bp:g} {row.vol_scale:g}"
            for row in found.rows
        ]
        return rows, found.warnings
    shock = read_shock(path, kind, options, log := Log())
    return [shock.maturity.size, shock.maturity.sum(), shock.share.sum()], log.all_warnings()


@pytest.mark.parametrize("case", CASES, ids=range(1, len(CASES) + 1))
def test_it_is_read_or_refused_as_before(case, tmp_path):
    (path := tmp_path / case.get("name", "table.csv")).write_text(case["text"], encoding="utf-8")
    arguments = case["kind"], str(path), ReadingSettings.of(case["options"])
    if "refused" in case:
        with pytest.raises(svlmm.InputError) as refusal:
            summary(*arguments)
        message = str(refusal.value).replace(str(path), "")
        assert sorted({*re.findall(r"--[a-z-]+|\brow \d+", message)}) == case["refused"]
    else:
        values, warnings = summary(*arguments)
        read = [x if isinstance(x, str) else pytest.approx(x, rel=1e-6) for x in case["read"]]
        assert (values, len(warnings)) == (read, case["warnings"])
