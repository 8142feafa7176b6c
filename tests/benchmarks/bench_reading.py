"""Reading is linear in the file, and input past a limit is refused quickly."""

import json
import tempfile
import time
import tracemalloc
from pathlib import Path
from unittest import mock

import pytest
from timing import best, duration

import svlmm
from market_files import write_workbook

CURVE = {"maturity": [1, 200], "discount_factor": [0.97, 0.97**200]}
TENORS = (*range(1, 11), 15, 20, 25, 30)
OFFSETS = (-400, -300, -200, -150, -100, -50, 0, 50, 100, 150, 200, 300, 400)
EXPIRIES = 15  # with these tenors and offsets, a full cube of 2,730 quotes


def vol(months, tenor, offset):
    return round(80 - months / 50 - tenor / 5 + offset / 50 + offset**2 / 1e5, 3)


def write(layout, folder, expiries):
    months = range(3, 3 * expiries + 1, 3)
    quotes = [(m, t, k) for m in months for t in TENORS for k in OFFSETS]
    path = folder / f"{expiries}.{layout.split()[-1].lower()}"
    if layout == "clean CSV":
        lines = [f"{m / 12},{t},{k},{vol(m, t, k)}\n" for m, t, k in quotes]
        path.write_text("expiry,tenor,strike_offset_bp,normal_vol_bp\n" + "".join(lines))
    elif layout == "ORE lines":
        key = "20240315 SWAPTION/RATE_NVOL/EUR/{}M/{}Y/Smile/{} {:.7f}\n"
        path.write_text(
            "".join(key.format(m, t, k / 1e4, vol(m, t, k) / 1e4) for m, t, k in quotes)
        )
    elif layout == "JSON":
        cube = {
            k: {f"{m}M": {f"{t}Y": vol(m, t, k) for t in TENORS} for m in months} for k in OFFSETS
        }
        path.write_text(json.dumps(cube))
    else:
        smiles = [[f"{m}M", t, *(vol(m, t, k) for k in OFFSETS)] for m in months for t in TENORS]
        write_workbook(path, {"Vols": [["Expiry", "Tenor", *OFFSETS], *smiles]})
    return path, len(quotes)


def measure(path, count):
    """The seconds that a reading takes, and the most that it allocates in this process."""

    def read():
        assert len(svlmm.read_market(CURVE, path, vol_type="normal").swaptions) == count

    seconds = best(read)
    # A read reserves the size limit without touching it, which tracemalloc would count.
    with mock.patch("svlmm.readers.sources.read_bytes", lambda name: Path(name).read_bytes()):
        tracemalloc.start()
        read()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, peak


def refusal(path):
    start = time.perf_counter()
    with pytest.raises(svlmm.InputError, match="limit"):
        svlmm.read_market(CURVE, path)
    return duration(time.perf_counter() - start)


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for layout in ("clean CSV", "ORE lines", "JSON", "xlsx"):
            small, large = (measure(*write(layout, folder, n * EXPIRIES)) for n in (1, 10))
            yield (
                f"27,300 quotes against 2,730, {layout}",
                f"{large[0] / small[0]:.1f} times the time ({duration(large[0])}), "
                f"{large[1] / small[1]:.1f} times the memory ({large[1] / 2**20:.0f} MB)",
                "about 10 times",
            )
        path = folder / "large.csv"
        for work, lines in (
            ("200,001 quotes", 200_001),
            ("5,000,000 quotes", 5_000_000),
            ("a file of 70 MB", 7_400_000),
        ):
            path.write_text("expiry,tenor,strike_offset_bp,normal_vol_bp\n" + "1,10,0,50\n" * lines)
            yield f"refusing {work}", refusal(path), "quickly"
