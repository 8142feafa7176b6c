"""Day counts, compounding and frequencies: from flags, columns, headings and titles."""

import numpy as np
import pytest

from curve_support import read_text

YEAR = 365.25 / 360
ZERO = "Tenor,Zero rate\n1Y,3\n10Y,3\n"
PAR = "Tenor,Par\n1Y,3\n10Y,3\n"


def with_columns(text, headings, cells):
    header, *rows = text.splitlines()
    return "\n".join([f"{header},{headings}", *(f"{row},{cells}" for row in rows)])


@pytest.mark.parametrize(
    ("text", "flags", "bond"),
    [
        (ZERO, "--compounding 2", 1.015**-20),
        (ZERO, "--compounding 12 --curve-type spot", 1.0025**-120),
        (ZERO, "--compounding continuous --day-count act/360", np.exp(-0.3 * YEAR)),
        (ZERO, "--compounding simple --day-count ACT/365", 1 / 1.3),
        (ZERO.replace("Zero rate", "Rate"), "--compounding quarterly", 1.0075**-40),
        (ZERO.replace("rate", "(cont. A/360)"), "", np.exp(-0.3 * YEAR)),
        (ZERO.replace("Zero rate", "Spot (s.a.)"), "", 1.015**-20),
        (ZERO.replace("Zero rate", "Spot (bond-equivalent)"), "", 1.015**-20),
        ("Zero rates, semi-annual compounding\n" + ZERO, "", 1.015**-20),
        ("Day count,Actual/360\nCompounding,4\n" + ZERO, "", 1.0075 ** (-40 * YEAR)),
        (with_columns(ZERO, "Compounding,Frequency", "Compounded,Quarterly"), "", 1.0075**-40),
        (with_columns(ZERO, "Compounding,Frequency", "Continuous,Annual"), "", np.exp(-0.3)),
        ("Days,Zero rate\n3650,3\n", "--compounding 1 --day-count act/360", 1.03 ** (-3650 / 360)),
        ("20240315 ZERO/RATE/EUR/X/ACT/360/2034-03-13 0.03", "", np.exp(-0.03 * 3650 / 360)),
        (PAR, "--day-count act/360", (1 + 0.03 * YEAR) ** -10),
        (PAR, "--compounding 2", 1.015**-20),
        ("SOFR swaps (annual, ACT/360)\n" + PAR, "", (1 + 0.03 * YEAR) ** -10),
        ("Annual 30/360 vs 6M Euribor ACT/360\n" + PAR, "", 1.03**-10),
        (with_columns(PAR, "Convention", "Semi 30/360"), "", 1.015**-20),
        (
            with_columns(PAR, "Float DC,Fixed DC,Fixed freq,Float freq", "A360,30/360,6M,3M"),
            "",
            1.015**-20,
        ),
        ("Tenor,DF,Day count\n1Y,0.97,ACT/360\n10Y,0.7,ACT/360\n", "--compounding 2", 0.7),
    ],
)
def test_a_convention_is_honoured(text, flags, bond):
    done = read_text(text, flags)
    assert (done.curve.discount(10), done.warnings) == (pytest.approx(bond, rel=1e-12), [])


def test_a_usual_day_count_that_is_not_stated_is_pointed_out():
    done = read_text("20240315 IR_SWAP/RATE/USD/SOFR/0D/1D/10Y 0.03")
    assert done.curve.discount(10) == pytest.approx(1.03**-10)
    assert "see --day-count" in done.json["read_as"]["inferred"][0]


def test_each_row_has_its_own_day_count():
    text = "Instrument,Tenor,Rate,Basis\nDeposit,6M,4,ACT/360\nSwap,1Y,3,30/360\n"
    assert read_text(text).curve.discount([0.5, 1]) == pytest.approx(
        [1 / (1 + 0.02 * YEAR), 1 / 1.03]
    )


@pytest.mark.parametrize(
    ("text", "flags", "bond", "warning"),
    [
        (
            with_columns(PAR, "Day count", "ACT/360"),
            "--day-count 30/360",
            1.03**-10,
            "states act/360",
        ),
        (with_columns(ZERO, "Compounding", "Semi"), "--compounding 1", 1.03**-10, "semi-annually"),
        (ZERO.replace("rate", "(cont)"), "--curve-type spot", 1.03**-10, "continuously"),
        (with_columns(PAR, "Fixed frequency", "2"), "--par-frequency 1", 1.03**-10, "frequency"),
        ("Semi-annual fixed leg vs 3M Libor\n" + PAR, "", 1.015**-20, "twice a year"),
        ("Swaps against quarterly Euribor\n" + PAR, "", 1.03**-10, "once a year"),
    ],
)
def test_a_flag_or_a_title_is_obeyed_with_a_warning(text, flags, bond, warning):
    done = read_text(text, flags)
    assert done.curve.discount(10) == pytest.approx(bond, rel=1e-12)
    assert [warning in each for each in done.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "way_on"),
    [
        (with_columns(PAR, "Basis", "BUS/252"), "--day-count act/act"),
        (with_columns(PAR, "Basis", "360"), "--day-count 30/360"),
        ("ACT/360 or 30/360\n" + PAR, "--day-count 30/360"),
        ("Tenor,Par,Day count\n1Y,3,ACT/360\n10Y,3,\n", "--day-count 30/360"),
        ("Type,Tenor,Spot,Day count\nSwap,1Y,3,A360\nSwap,10Y,3,A360\n", "--day-count act/365"),
        (with_columns(ZERO, "Compounding", "odd"), "--compounding 1"),
        ("Quarterly spot rates\n" + ZERO, "--compounding 1"),
        ("Annual swaps, and semi-annual ones\n" + PAR, "--par-frequency 1"),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(text, way_on):
    done = read_text(text)
    assert (done.status, way_on.split()[0] in done.err) == (2, True)
    assert read_text(text, way_on).curve.discount(10) == pytest.approx(1.03**-10)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (ZERO, "--curve-type continuous --compounding 2"),
        (ZERO, "--compounding 0"),
        (PAR, "--compounding continuous"),
        (PAR, "--par-frequency 1 --compounding 2"),
        (PAR, "--day-count 360"),
    ],
)
def test_flags_that_cannot_be_obeyed_are_refused(text, flags):
    done = read_text(text, flags)
    assert (done.status, flags.split()[-2] in done.err) == (2, True)


@pytest.mark.parametrize("day_count", ["act/360", "act/365"])
@pytest.mark.parametrize("times", [1, 2, 12])
def test_dated_zero_rates_agree_with_quantlib(day_count, times):
    ql = pytest.importorskip("QuantLib")
    days = {"act/360": ql.Actual360(), "act/365": ql.Actual365Fixed()}[day_count]
    rate = ql.InterestRate(0.045, days, ql.Compounded, times)
    flags = f"--as-of 2024-03-15 --day-count {day_count} --compounding {times}"
    done = read_text("Maturity,Zero rate\n2051-08-09,4.5\n", flags)
    expected = rate.discountFactor(ql.Date(15, 3, 2024), ql.Date(9, 8, 2051))
    assert done.curve.discount_factor == pytest.approx([expected], rel=1e-12)
