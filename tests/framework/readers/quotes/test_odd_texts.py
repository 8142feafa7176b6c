"""Odd texts of swaptions are read or refused as in release 0.2.0.

Each is a small table with random faults, and was kept because its outcome changes if some condition
in the readers is altered. The outcomes are that release's: they show a change, not what is right.
"""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import svlmm
from market_files import FLAT_CURVE
from svlmm.pipelines.read import swaptions_and_warnings
from svlmm.readers.vendor_prices import read_vendor_prices

LINES = Path(__file__).with_name("odd_texts.jsonl").read_text().splitlines()


def outcome(kind, texts, options, folder):
    """The first flag of a refusal; else how many quotes and warnings there are, and a checksum."""
    paths = [Path(folder, f"quotes{k}.csv") for k in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
    try:
        if kind == "market":
            read = svlmm.read_market(FLAT_CURVE, paths, **options)
            swaptions, warnings = read.swaptions, read.warnings
            values = [1e4 * read.normal_vol, read.weight]
        elif kind == "prices":
            read = read_vendor_prices("vendor", paths[0])
            swaptions, warnings = read.swaptions, read.warnings
            values = [100 * read.price, read.vol_bp, read.error_bp]
        else:
            (swaptions, warnings), values = swaptions_and_warnings(paths[0], **options), []
    except svlmm.InputError as error:
        return "".join(re.findall(r"--[a-z-]+", str(error))[:1]) or "refused"
    strike = swaptions.strike_offset if swaptions.strike is None else 1 + swaptions.strike
    columns = [swaptions.expiry, swaptions.tenor, 100 * strike, swaptions.payer, *values]
    numbers = np.nan_to_num(np.concatenate(columns), nan=-1)
    checksum = float(f"{numbers @ np.log(np.arange(2, numbers.size + 2)):.11g}")
    return [len(swaptions), len(warnings), checksum]


@pytest.mark.parametrize("line", range(len(LINES)))
def test_an_odd_text_is_read_as_it_was(line, tmp_path):
    *case, released = json.loads(LINES[line])
    expected = released if isinstance(released, str) else pytest.approx(released, rel=1e-10)
    assert outcome(*case, tmp_path) == expected
