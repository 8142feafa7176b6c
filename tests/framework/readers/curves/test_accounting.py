"""Each cell of a curve's file is used, known not to matter, or named; and a reading makes sense."""

import re

import pytest

from curve_support import read_text, suggested

SPOT = "Term,Spot\n1,3\n2,3\n10,3\n"
FLAT = pytest.approx([1 / 1.03, 1.03**-10])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Term,Spot,Comment\nyears,%,\n1,3,checked\n10,3,\nSource: our desk\n", ""),
        (
            "Tenor,End date,Years,Bid,Ask,Mid\n1Y,2025-03-17,1,2,4,3\n10Y,2034-03-16,10,2,4,3\n",
            "--curve-type par",
        ),
        (",EUR,USD\n1,2,3\n2,2.25,3\n3,2.5,3\n4,3,3\n", "--curve-type spot --column USD"),
        ("Tenor,EUR,Tenor,USD\n1,3,1,4\n10,3,5,4\n,,30,4\n", "--curve-type spot --column EUR"),
        ("Maturity,2023,2024\n1,2,3\n2,2,3\n10,2,3\n", "--curve-type spot --column 2024"),
        (",1,2,10\nEUR,2,2,2\nUSD,3,3,3\n", "--curve-type spot --column USD"),
        ("Up\n" + SPOT.replace(",3", ",4") + "\nBase\n" + SPOT, "--match base"),
        ("Term,Spot\nBase\n1,3\n10,3\nUp\n1,4\n10,4\n", "--match base"),
        ("Term,Spot\n1,3\nTerm,Spot\n10,3\n", ""),
        ("Type,Term,Rate\nFRA,6M,5\nSwap,1Y,3\nSwap,10Y,3\n", "--match swap"),
        ("Ticker,Value\nEUR-ON,1\nEUR-IRS6M-1Y,3\nEUR-IRS6M-10Y,3\n", ""),
        ("Start,Term,Par\n2D,1Y,3\n2D,10Y,3\n", ""),
        ("Term,Spot,Unit\n1,300,bp\n10,300,bp\n", ""),
    ],
)
def test_what_does_not_matter_passes_in_silence(text, flags):
    done = read_text(text, flags)
    assert (done.curve.discount([1, 10]), done.warnings) == (FLAT, [])


@pytest.mark.parametrize(
    ("text", "flags", "named"),
    [
        ("Term,Spot,Desk,Lapses\n1,3,a,7\n10,3,b,8\n", "--curve-type spot", "'Desk', 'Lapses'"),
        (
            "Term,EUR,USD,Spread (bp)\n1,3,4,7\n10,3,4,8\n",
            "--curve-type spot --column EUR",
            "'Spread (bp)'",
        ),
        ("Term,Spot\n1,3,,7 years\n10,3\n", "", "column 4"),
        ("Term,Spot,,Name,Value\n1,3,,a,4\n10,3,,b,4\n", "", "'Name', 'Value'"),
        ("Term,Par,Comment\n1,3,act/360\n10,3,\n", "", "'Comment'"),
        ("Tenor,Years,Par\n6Y,1,3\n15Y,10,3\n", "", "'Tenor'"),
        ("Tenor,Maturity,Par\n6M,1Y,3\n6M,10Y,3\n", "", "'Tenor'"),
        ("As of 2024-03-15\n" + SPOT, "--as-of 2024-03-18", "dates it 2024-03-15"),
        ("Comment,Term,Spot\n,1,3\n,10,3\nTotal,11,6\n", "", "'Total'"),
        ("Maturity,Spot rate,Haircut\n1,3,7\n10,3,8\n", "", "'Haircut'"),
        (SPOT + "\nZeta,Amount\n1Y,12\n7Y,3\n", "", "rows that are not read: 6 to 8"),
        (SPOT + "Total,9\n", "", "'Total'"),
        (SPOT + "20,#N/A\n", "", "maturity 20): no value"),
        (SPOT + "\nVolatilities\n,1Y,2Y\n1Y,50,60\n", "", "rows that are not read: 7 to 8"),
        (SPOT + "\nAge,qx\n40,0.01\n", "", "rows that are not read: 6 to 7"),
        ("Maturity,1,2,10\nSpot,3,3,3\nLapses,1,2,3\n", "--curve-type spot", "'Lapses 1 2 3'"),
        ("Ticker,PX_LAST,Desk\nEUSA1 Curncy,3,a\nEUSA10 Curncy,3,a\n", "", "'Desk'"),
        ("Type,Term,Rate\nRepo,1Y,3\nSwap,10Y,3\n", "", "'Repo' is not known"),
        ("Effective date,Term,Par\n2029-01-01,1Y,3\n2029-01-01,10Y,3\n", "", "2029-01-01"),
        ("Real spot curve\nTerm,Rate\n1,3\n10,3\n", "", "real rates"),
        ("Term,Forward rate\n1,3\n10,3\n", "--curve-type spot", "forward rates, but"),
        (
            "20240315 IR_SWAP/RATE/EUR/2D/6M/1Y 0.03 7\n20240315 IR_SWAP/RATE/EUR/2D/6M/10Y 0.03\n",
            "",
            "'7'",
        ),
    ],
)
def test_anything_else_is_named_in_one_warning(text, flags, named):
    done = read_text(text, flags)
    assert done.curve.discount([1, 10]) == FLAT
    assert [named in warning for warning in done.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (SPOT.replace(",3", ",4") + "\n" + SPOT, ""),
        ("Tenor,Spot,,Tenor,Spot\n1,3,,1,4\n10,3,,5,4\n", ""),
        ("Side,Term,Par\nBid,1Y,2\nMid,1Y,3\nBid,10Y,2\nMid,10Y,3\n", ""),
        ("1,3,a,4\n2,3,b,4\n10,3,c,4\n", "--curve-type spot"),
        ("Date,EUR 1Y,EUR 10Y,USD 1Y,USD 10Y\n2025-06-03,2,2,3,3\n", "--curve-type spot"),
        ("Date,Ccy,1Y,10Y\n2025-06-03,EUR,3,3\n2025-06-03,USD,4,4\n", "--curve-type spot"),
    ],
)
def test_following_the_refusal_works(text, flags):
    done = read_text(text, f"{flags} {suggested(read_text(text, flags))}")
    assert done.curve.discount([1, 10]) == FLAT


@pytest.mark.parametrize(
    ("text", "flags", "cause", "way_on"),
    [
        ("3.01,1\n3.02,2\n3.03,10\n", "", "look like rates", "--columns maturity=2"),
        ("Days,Spot\n1,3\n2,3\n10,3\n", "", "end after 10 days", "--maturity-unit years"),
        (
            "Date,DGS10\n" + "".join(f"2025-{month:02}-28,3\n" for month in range(1, 13)),
            "--as-of 2025-01-01",
            "look like a history",
            "--columns maturity=Date",
        ),
        (
            "Expiry,1Y,2Y\n1Y,50,60\n2Y,50,60\n\nTerm,Rate\n1,3\n10,3\n",
            "",
            "swaptions",
            "--columns maturity=Term --columns curve=Rate",
        ),
    ],
)
def test_a_reading_that_makes_no_sense_is_refused_with_a_way_on(text, flags, cause, way_on):
    refusal = read_text(text, f"{flags} --curve-type spot").err
    assert cause in refusal
    assert way_on.split()[0] in refusal
    done = read_text(text, f"{flags} --curve-type spot {way_on}")
    assert done.curve.discount(10) == pytest.approx(1.03**-10, rel=5e-3)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("Start,Term,Par\n5Y,1Y,3\n5Y,10Y,3\n", "", "row 2: this rate starts forward"),
        ("Expiry,Tenor,Swap rate\n5Y,1Y,3\n5Y,10Y,3\n", "", "starts forward"),
        ("Start,Term,Par\n2029-01-01,1Y,3\n", "--as-of 2024-01-01", "starts forward"),
        ("5Y forward-starting swaps\nTerm,Par\n1Y,3\n10Y,3\n", "", "start forward"),
        ("20240315 IR_SWAP/RATE/EUR/2029-03-15/6M/5Y 0.02\n", "", "starts forward"),
        ("Type,Term,Rate\nBasis swap,1Y,0.1\nSwap,2Y,3\n", "", "'Basis swap' is not a swap"),
        ("Term,Par\nDeposits\n6M,3\nFRAs\n9M,3\nSwaps\n2Y,3\n", "", "FRAs are not bootstrapped"),
        (SPOT + "#REF!,3\n", "", "row 5: maturity .* '#REF!'"),
        (SPOT + "20,#DIV/0!\n", "", "row 5: Spot .* '#DIV/0!'"),
        ("Term,Spot\n1,3%\n", "--curve-unit bp", "leave out --curve-unit"),
        (SPOT, "--columns curve=Par", "there is no such column"),
        ("Term,A,B\n1,3,4\n", "--column A --columns curve=B", "differ"),
    ],
)
def test_what_would_change_a_value_is_refused(text, flags, cause):
    done = read_text(text, flags)
    assert done.status == 2
    assert re.search(cause, done.err)


def test_forward_swaps_beside_spot_ones_are_another_curve():
    text = "20240315 IR_SWAP/RATE/EUR/2D/6M/10Y 0.03\n20240315 IR_SWAP/RATE/EUR/5Y/6M/10Y 0.04\n"
    assert read_text(text).curve.discount([1, 10]) == FLAT
    assert "start forward" in read_text(text, "--match 5Y/6M").err
