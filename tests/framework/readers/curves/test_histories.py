"""Dates down and maturities across, as central banks publish them."""

import datetime

import numpy as np
import pytest

from curve_support import read, read_text, suggested

DAY = "--as-of 2025-06-03 --curve-type spot"
# On 3 June each is a flat 3%.
HISTORIES = {
    "blank-corner": (",1,2,10\n2025-06-02,2,2,2\n2025-06-03,3,3,3\n", ""),
    "two-maturities": ("Date,1Y,10Y\n2025-06-02,2,2\n2025-06-03,3,3\n", ""),
    "german": ("Datum;1J;2J;10J\n02.06.2025;2,1;2,1;2,1\n03.06.2025;3,0;3,0;3,0\n", ""),
    "dates-last": ("10Y,1Y,Date\n2,2,2025-06-02\n3,3,2025-06-03\n", ""),
    "serial-dates": ("Date,1Y,2Y,10Y\n45810,2,2,2\n45811,3,3,3\n", ""),
    "compact-dates": ("date,0.5,1,10\n20250602,2,2,2\n20250603,3,3,3\n", ""),
    "units-row": ("Date,1Y,5Y,10Y\n,bp,bp,bp\n2025-06-03,300,300,300\n", ""),
    "counted-rows": ("Id,NEW_DATE,BC_1YEAR,BC_10YEAR\n1,2025-06-02,2,2\n2,2025-06-03,3,3\n", ""),
    "index-in-heading": ("Date,1Y vs 6M,10Y vs 6M\n2025-06-02,2,2\n2025-06-03,3,3\n", ""),
    "curves-across": ("Date,EUR 1Y,EUR 10Y,USD 1Y,USD 10Y\n2025-06-03,2,2,3,3\n", "--match USD"),
    "curves-down": (
        "Date,Currency,1Y,10Y\n2025-06-03,EUR,2,2\n2025-06-03,USD,3,3\n2025-06-04,USD,4,4\n",
        "--match Currency=USD",
    ),
    "dates-across": ("Tenor,06/14/2025,03/06/2025,06/03/2025\n1Y,1,2,3\n10Y,1,2,3\n", ""),
    "dated-tables": ("Term,Rate\n2025-06-02\n1,2\n10,2\n2025-06-03\n1,3\n10,3\n", ""),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_layouts(name):
    text, flags = HISTORIES[name]
    done = read_text(text, f"{DAY} {flags}")
    assert done.curve.discount([1, 10]) == pytest.approx([1 / 1.03, 1.03**-10])
    assert done.warnings == []


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ("Average,2.5,2.5,2.5\n", "'Average'): a total"),
        ("\nDate,2Y,7Y,30Y\n2025-06-03,9,9,9\n", "rows that are not read: 5 to 6"),
    ],
)
def test_what_lies_below_is_named(more, warning):
    done = read_text("Date,1Y,5Y,10Y\n2025-06-02,2,2,2\n2025-06-03,3,3,3\n" + more, DAY)
    assert done.curve.discount(10) == pytest.approx(1.03**-10)
    assert [warning in each for each in done.warnings] == [True]


def test_a_lone_row_of_another_date_is_refused():
    done = read_text("Date,1Y,5Y,10Y\n2025-06-02,2,2,2\n", DAY)
    assert "nothing for 2025-06-03, only for 2025-06-02" in done.err


def test_index_tenors_beside_dates_are_no_history():
    text = "Date,Euribor 3M,Euribor 6M\n2024-03-15,1,1\n2025-03-15,0.97,0.96\n2034-03-13,0.7,0.69\n"
    done = read_text(text, "--as-of 2024-03-15 --column 6M")
    assert done.curve.discount([1, 10]) == pytest.approx([0.96, 0.69])


def test_the_bank_of_englands_workbook():
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Yield curves"])
    months = np.arange(1, 61) * 1.00000004
    for title, rate in (("2. fwd curve", 5.0), ("3. spot, short end", 4.0), ("4. spot curve", 4.0)):
        sheet, years = book.create_sheet(title), months / (12 if "short" in title else 2)
        sheet.append([None, f"UK nominal {title[3:]}"])
        sheet.append(["months:", *months] if "short" in title else ["Maturity"])
        sheet.append(["years:", *years])
        sheet.append([datetime.datetime(2025, 5, 2), *[rate] * 60])
        sheet.append([datetime.datetime(2025, 5, 5)])  # a bank holiday
        sheet.append([datetime.datetime(2025, 5, 9), *[rate + 1] * 60])
    book.save("boe.xlsx")
    assert "(3. spot, short end, 4. spot curve)" in read("boe.xlsx").err
    assert "forward rates" in read("boe.xlsx#2. fwd curve", "--as-of 2025-05-02").err
    flags = "--curve-type continuous --as-of 2025-05-05"
    for sheet in ("boe.xlsx#3. spot, short end", "boe.xlsx#4. spot curve"):
        done = read(sheet, f"{flags} {suggested(read(sheet, flags))}")
        assert (done.curve.discount(4), done.warnings) == (pytest.approx(np.exp(-0.16)), [])


def test_the_us_treasurys_file():
    text = (
        'Date,"1.5 Month","3 Mo","6 Mo","1 Yr","7 Yr","10 Yr"\n'
        "07/14/2025,5,5,5,5,5,5\n07/03/2025,,4,4,4,4,4\n"
    )
    done = read_text(text, "--as-of 2025-07-03 --curve-type par")
    assert "give --par-frequency 2" in done.warnings[0]
    done = read_text(text, "--as-of 2025-07-03 --curve-type par --par-frequency 2")
    assert done.curve.discount(10) == pytest.approx(1.02**-20)
    assert ["1.5 Month): no value" in each for each in done.warnings] == [True]


def test_the_ecbs_series_one_below_the_other():
    text = "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,DECIMALS\n" + "".join(
        f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{kind}_{term},B,{kind}_{term},2025-06-0{day},{day + up},6\n"
        for kind, up in (("IF", 1), ("SR", 0))
        for term in ("3M", "1Y", "10Y6M")
        for day in (2, 3)
    )
    done = read_text(text, "--as-of 2025-06-03")
    assert done.curve.maturity.tolist() == [0.25, 1, 10.5]
    assert (done.curve.discount(10.5), done.warnings) == (pytest.approx(np.exp(-0.315)), [])
