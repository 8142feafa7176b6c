"""Testing a large file of scenarios in each layout: time against pyarrow's own read, and memory.

The largest file takes 600 MB of the temporary folder.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow
import pyarrow.csv
from timing import duration, peak_memory

import svlmm
from support import cli, make_model
from svlmm.readers.scenarios.options import ScenarioOptions
from svlmm.readers.scenarios.read import open_scenarios

FEW, MANY = 2_000, 16_000


def long(scenarios, place):
    scenarios.save(place)


def years_across(scenarios, place):
    scenarios.save(place, layout="years-across", values="spot")


def maturity_down(scenarios, place):
    """Sorted by maturity, so no path is whole before the file's last rows."""
    columns = scenarios.columns()
    keys = {name: columns[name] for name in ("path", "time")}
    tables = (
        keys | {"maturity": np.full(keys["path"].size, m), "zcb": columns[f"zcb_{m:g}"]}
        for m in scenarios.maturity
    )
    _write(pyarrow.concat_tables(map(pyarrow.table, tables)), place)


def folder(scenarios, place):
    place.mkdir()
    _write(_matrix(scenarios.time, scenarios.deflator), place / "deflator.csv")
    for k, year in enumerate(scenarios.time):
        _write(_matrix(scenarios.maturity, scenarios.zcb[:, k]), place / f"zcb_year_{year:g}.csv")


LAYOUTS = {
    "a row for each path and date": long,
    "years across": years_across,
    "maturity down": maturity_down,
    "a folder": folder,
}


def rows():
    model, curve = make_model(years=80), svlmm.synthetic_market().curve
    few, many = (svlmm.simulate(model, paths=paths) for paths in (FEW, MANY))
    for label, write in LAYOUTS.items():
        with tempfile.TemporaryDirectory() as name:
            place = Path(name) / "scenarios.csv"
            cli("market", "--out", name)
            write(few, place)
            small = _memory(place)
            shutil.rmtree(place) if place.is_dir() else place.unlink()
            write(many, place)
            files = sorted(place.glob("*")) if place.is_dir() else [place]
            size = sum(file.stat().st_size for file in files)
            work = f"{label}, {MANY:,} paths, {size / 1e6:.0f} MB"
            arrow, reading, whole = _in_turns(
                lambda files=files: [pyarrow.csv.read_csv(file) for file in files],
                lambda place=place: _read(place, curve),
                lambda place=place: svlmm.check_scenarios(place, curve),
            )
            for what, seconds in (("reading", reading), ("reading and all the tests", whole)):
                yield (
                    f"{work}: {what}",
                    f"{seconds / arrow:.1f} times pyarrow ({duration(seconds)})",
                )
            memory = f"{_memory(place) / 1e6:.0f} MB ({small / 1e6:.0f} MB for {FEW:,} paths)"
            yield f"{work}: peak memory", memory


def _read(place, curve):
    with open_scenarios(place, curve, ScenarioOptions()) as table:
        return sum(rows.line.size for rows in table.rows)


def _in_turns(*functions, rounds=3):
    """The median seconds of each, called in turns, since a shared machine's pace drifts."""

    def seconds(function):
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    turns = [[*map(seconds, functions)] for _ in range(rounds)]
    return map(statistics.median, zip(*turns, strict=True))


def _memory(place):
    check = "import svlmm, sys; svlmm.check_scenarios(sys.argv[1], 'curve.csv')"
    return peak_memory([sys.executable, "-c", check, place], cwd=place.parent)


def _matrix(headings, values):
    return pyarrow.table({f"{heading:g}": values[:, k] for k, heading in enumerate(headings)})


def _write(table, file):
    pyarrow.csv.write_csv(table, file)
