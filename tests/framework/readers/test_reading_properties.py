"""Random markets in random layouts, whole and damaged."""

import random

import numpy as np
import pytest

import market_files as files
import svlmm

JUNK = [b",", b";", b"\n", b'"', b"-", b"\0", b"\xff", b"NaN", b"1e999", b"1e308", b"1e-320", b"0"]
JUNK += [b"{", b"]", b"/", b"x", b"%", b" ", b"#", b".", b"ATM", b"9" * 30, b"null", b"\t"]


def write(seed, folder):
    rng = random.Random(seed)
    market = files.random_market(rng)
    layout = files.SWAPTION_LAYOUTS[seed % len(files.SWAPTION_LAYOUTS)]
    swaptions, options, quotes = files.write_swaptions(market, layout, folder, rng)
    curve, more = files.write_curve(market, rng.choice(files.CURVE_LAYOUTS), folder, rng)
    return market, quotes, {"curve": curve, "swaptions": swaptions, **options, **more}


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, size = rng.randrange(len(data) + 1), rng.choice([0, 1, 1, 2, 8, 60])
        lines = data.split(b"\n")
        data = rng.choice(
            [data[:at] + rng.choice(JUNK) + data[at + size :]] * 4
            + [
                data[:at] + data[at + size :],
                data[:at] + rng.randbytes(size) + data[at + size :],
                data[:at],
                data[at:],
                b"\n".join(rng.sample(lines, len(lines))),
                b"\n".join(line for line in lines if rng.random() < 0.7),
            ]
        )
    return data


@pytest.mark.parametrize("seed", range(108))
def test_a_random_market_reads_back_from_a_random_layout(seed, tmp_path):
    market, quotes, arguments = write(seed, tmp_path)
    read = svlmm.read_market(**arguments)
    assert files.quotes_of(read) == pytest.approx(quotes, rel=1e-12)
    np.testing.assert_allclose(read.curve.discount(market.years), market.bonds, rtol=1e-11)


@pytest.mark.parametrize("seed", range(36))
def test_a_damaged_file_gives_a_market_or_an_input_error(seed, tmp_path):
    _, _, arguments = write(seed, tmp_path)
    rng = random.Random(seed)
    for path in (arguments["curve"], arguments["swaptions"][0]):
        whole = path.read_bytes()
        for _ in range(8):
            path.write_bytes(damaged(whole, rng))
            try:
                outcome = svlmm.read_market(**arguments)
            except svlmm.InputError as error:
                outcome = str(error)
            assert isinstance(outcome, svlmm.Market) or outcome.strip()
        path.write_bytes(whole)
