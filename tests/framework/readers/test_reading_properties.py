"""Random markets in random layouts, whole and damaged."""

import random

import numpy as np
import pytest

import market_files as files
import svlmm

JUNK = [b",", b";", b"\n", b'"', b"-", b"\0", b"\xff", b"NaN", b"1e999", b"1e308", b"1e-320", b"0"]
JUNK += [b"{", b"]", b"/", b"x", b"%", b" ", b"#", b".", b"ATM", b"9" * 30, b"null", b"\t"]
SPOILT_CELLS = ["", "NA", "#REF!", "#N/A", "NaN", "1e999", "x", "7 7", "1.2.3", "12abc", "?"]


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


def outcome_of(**arguments):
    try:
        return svlmm.read_market(**arguments)
    except svlmm.InputError:
        return None


@pytest.mark.parametrize("seed", range(18))
def test_damaged_bytes_change_no_value_that_they_did_not_touch(seed, tmp_path):
    """Junk may make another number of the one that it hits, but the rest must stand."""
    market, quotes, arguments = write(seed, tmp_path)
    rng = random.Random(seed)
    for path in (arguments["curve"], arguments["swaptions"][0]):
        whole = path.read_bytes()
        for _ in range(6):
            path.write_bytes(damaged(whole, rng))
            if (read := outcome_of(**arguments)) is None or read.warnings:
                continue
            if path == arguments["curve"]:
                years = np.intersect1d(market.years, read.curve.maturity)
                wrong = ~np.isclose(read.curve.discount(years), market.bonds[years.astype(int) - 1])
                assert wrong.sum() <= 3 or "par swap" in read.source
            else:
                found = files.quotes_of(read).items()
                assert sum(not np.isclose(quotes.get(k, vol), vol) for k, vol in found) <= 3
        path.write_bytes(whole)


def with_a_damaged_row(rng):
    """A way to spoil one cell of a table's data, or to drop or repeat one of its rows."""

    def spoil(rows):
        rows = [list(row) for row in rows]
        k = rng.choice([k for k in range(1, len(rows)) if len(rows[k - 1]) > 1 < len(rows[k])])
        if (fault := rng.random()) < 0.8:
            rows[k][rng.randrange(len(rows[k]))] = rng.choice(SPOILT_CELLS)
        elif fault < 0.9:
            rows.insert(k, rows[k])
        else:
            rows[k] = rows[k][:-1]
        return rows

    return spoil


@pytest.mark.parametrize("first", range(0, 200, 10))
def test_a_damaged_cell_is_refused_or_named_and_every_value_is_right(first, tmp_path):
    for seed in range(first, first + 10):
        rng = random.Random(seed)
        market, spoil, in_curve = files.random_market(rng), with_a_damaged_row(rng), seed % 4 == 0
        layout = rng.choice([it for it in files.SWAPTION_LAYOUTS if it not in ("json", "ore")])
        swaptions, options, quotes = files.write_swaptions(
            market, layout, tmp_path, rng, list if in_curve else spoil
        )
        kind = rng.choice(files.CURVE_LAYOUTS[:3])
        curve, more = files.write_curve(market, kind, tmp_path, rng, spoil if in_curve else list)
        if (read := outcome_of(curve=curve, swaptions=swaptions, **options, **more)) is None:
            continue
        found, years = files.quotes_of(read), read.curve.maturity
        assert found == pytest.approx({key: quotes.get(key, 0) for key in found}, rel=1e-12), seed
        bonds = market.bonds[years.astype(int) - 1]
        np.testing.assert_allclose(read.curve.discount_factor, bonds, rtol=1e-11)
        if len(found) < len(quotes) or years.size < market.years.size:
            assert any("skipped" in w or "not read" in w for w in read.warnings), seed


def with_strays(rng, names):
    """A way to add columns, rows and a further table. `names` collects the name of each."""

    def name():
        names.append(
            rng.choice(["Haircut", "Desk code", "Limit", "Zeta"]) + f" {chr(65 + len(names))}x"
        )
        return names[-1]

    def number():
        return rng.choice([float(rng.randint(1, 30)), round(rng.uniform(0, 100), 2), 0.0123])

    def spoil(rows):
        rows, width = [list(row) for row in rows], max(map(len, rows))
        if rng.random() < 0.6:
            at, heading = rng.choice([0, width, rng.randint(0, width)]), name()
            value = rng.choice([number, lambda: rng.choice(["north", "south"])])
            header = list(next(row for row in rows if len(row) == width))
            for row in rows:
                if len(row) == width:
                    row.insert(at, heading if row == header else value())
                elif row and at == 0:
                    row.insert(0, "")
        if rng.random() < 0.3:
            rows.append(["Total", *(number() for _ in range(width - 1))])
            names.append("Total")
        if rng.random() < 0.4:
            body = [[rng.choice(["1Y", "7Y", "alpha", 3.0]), number()] for _ in range(3)]
            rows += [[], [name(), "Amount"], *body]
        if rng.random() < 0.2:
            rows = [[name(), number(), number()], [], *rows]
        return rows

    return spoil


def outcome_with_strays(seed, folder):
    """ "read" or "refused". A market that is wrong, or a stray that is not named, fails."""
    rng, names = random.Random(seed), []
    market, spoil = files.random_market(rng), with_strays(rng, names)
    in_curve = seed % 4 == 0
    layout = rng.choice([name for name in files.SWAPTION_LAYOUTS if name not in ("json", "ore")])
    swaptions, options, quotes = files.write_swaptions(
        market, layout, folder, rng, list if in_curve else spoil
    )
    kind = rng.choice(files.CURVE_LAYOUTS[:4])
    curve, more = files.write_curve(market, kind, folder, rng, spoil if in_curve else list)
    try:
        read = svlmm.read_market(curve, swaptions, **options, **more)
    except svlmm.InputError:
        assert names
        return "refused"
    assert files.quotes_of(read) == pytest.approx(quotes, rel=1e-12)
    np.testing.assert_allclose(read.curve.discount(market.years), market.bonds, rtol=1e-11)
    said = " ".join(read.warnings)
    assert [name for name in names if name not in said] == []
    assert names or "not read" not in said
    return "read"


def test_strays_leave_the_market_right_and_are_named_or_refused(tmp_path):
    outcomes = [outcome_with_strays(seed, tmp_path) for seed in range(100)]
    assert outcomes.count("read") > 78  # refusing everything would be safe, and of no use
