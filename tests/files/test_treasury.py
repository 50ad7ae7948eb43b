"""Downloads of Treasury's par yields."""

import datetime

import pytest

from fvframe.market.discount import bundled_curves
from fvframe.market.holidays import closed_between
from fvframe_mortgage.macro.series import read_rate
from helpers import DATA, needs_data, refusal, valued

YIELDS = {"par_yields": {"6m": "0.05%", "2y": "0.16%", "30y": "2.41%"}}


def download(tmp_path, *rows, headings="Date,6 Mo,2 Yr,30 Yr"):
    path = tmp_path / "yields.csv"
    path.write_text("\n".join([headings, *rows]))
    return path


def on(path, date):
    return valued(maturity=30, discount={"file": path, "date": date})


@pytest.mark.parametrize(
    "day",
    [
        "2021-03-31",
        "03/31/2021",
        "3/31/21",
        "31.03.2021",
        "31-Mar-21",
        '"March 31, 2021"',
        "44286",
        "2021-03-31 00:00:00",
    ],
)
def test_any_spelling_of_a_date(tmp_path, day):
    result = on(download(tmp_path, f"{day},0.05,0.16%,2.41"), "2021-03-31")
    assert result.fcra.cost == pytest.approx(valued(maturity=30, discount=YIELDS).fcra.cost)
    assert not result.warnings


def test_a_holiday_takes_the_day_before_and_says_so(tmp_path):
    path = download(tmp_path, "2021-07-06,1,1,1", "2021-07-05,ND,ND,ND", "2021-07-02,0.05,0.16,2.41")
    result = on(path, "2021-07-05")
    assert result.fcra.cost == pytest.approx(valued(maturity=30, discount=YIELDS).fcra.cost)
    assert "last trading day before it, 2021-07-02" in result.warnings[0]
    for day in ("2021-07-01", "2021-07-07"):
        assert "runs from 2021-07-02 to 2021-07-06" in refusal(on, path, day)


def test_a_row_without_its_longest_maturity_is_doubted(tmp_path):
    assert "lacks its longest maturity" in on(download(tmp_path, "2021-03-31,0.16,2.41,"), "2021-03-31").warnings[0]


def test_dates_that_read_both_ways_are_doubted(tmp_path):
    assert "month first" in on(download(tmp_path, "03/04/2021,1,1,1"), "2021-03-04").warnings[0]


def test_one_column_is_not_a_curve(tmp_path):
    assert "not a curve" in refusal(on, download(tmp_path, "2021-03-31,1.74", headings="DATE,DGS10"), "2021-03-31")


def test_fractions_are_not_read_as_percent(tmp_path):
    assert "look like fractions" in refusal(on, download(tmp_path, "2021-03-31,0.0005,0.0016,0.0241"), "2021-03-31")
    assert "looks like a fraction" in on(download(tmp_path, "2021-03-31,5.1,0.0425,4.4"), "2021-03-31").warnings[0]
    assert "basis points" in refusal(on, download(tmp_path, "2021-03-31,5,16,241"), "2021-03-31")
    assert not on(download(tmp_path, "2021-03-31,0.01%,0.02%,0.1%"), "2021-03-31").warnings


@pytest.mark.parametrize(
    "headings",
    [
        "Date,5 YR,7 YR,10 YR",
        "observation_date,DFII5,DFII10,DFII30",
        "Time Period,RIFLGFCY05_XII_N.B,RIFLGFCY10_XII_N.B,RIFLGFCY30_XII_N.B",
        "Daily Treasury Par Real Yield Curve Rates\nDate,5 Yr,10 Yr,30 Yr",
    ],
)
def test_real_yields_are_refused(tmp_path, headings):
    path = download(tmp_path, "2024-06-25,2.1,2.0,2.2", headings=headings)
    assert "real yields" in refusal(on, path, "2024-06-25")
    assert "real yields" in refusal(read_rate, path, "ten_year", print)


def test_a_curve_that_ends_early(tmp_path):
    path = download(tmp_path, "2021-03-31,0.05,0.15,1.7", headings="observation_date,DGS3MO,DGS2,DGS10")
    assert "ends at 10 years" in on(path, "2021-03-31").warnings[0]


def test_any_maturity_is_used(tmp_path):
    path = download(tmp_path, "2021-03-31,0.05,2,2.41", headings="Date,26 weeks,15-year,30Y")
    typed = valued(maturity=30, discount={"par_yields": {"6m": "0.05%", "15y": "2%", "30y": "2.41%"}})
    assert on(path, "2021-03-31").fcra.cost == pytest.approx(typed.fcra.cost)


@pytest.mark.parametrize(
    ("last", "day"), [("2023-12-29", "2023-12-31"), ("2023-12-29", "2024-01-01"), ("2024-03-28", "2024-03-31")]
)
def test_a_closed_day_after_the_files_last(tmp_path, last, day):
    assert f"before it, {last}" in on(download(tmp_path, f"{last},5,4,4"), day).warnings[0]
    assert "runs from" in refusal(on, download(tmp_path, "2023-12-28,5,4,4"), day)


@pytest.mark.parametrize(
    ("headings", "month"),
    [
        ("observation_date,GS6M,GS2,GS30", "2021-03-01"),
        ("Time Period,RIFLGFCM06_N.M,RIFLGFCY02_N.M,RIFLGFCY30_N.M", "2021-03"),
    ],
)
def test_monthly_averages(tmp_path, headings, month):
    path = download(tmp_path, f"{month},0.05,0.16,2.41", headings=headings)
    for day in ("2021-03-01", "2021-03-31"):
        assert on(path, day).fcra.cost == pytest.approx(valued(maturity=30, discount=YIELDS).fcra.cost)
    assert "monthly averages" in on(path, "2021-03-31").warnings[0] and "runs from" in refusal(on, path, "2021-04-01")
    path = download(tmp_path, "2000-01,4", "2000-02,5", "2000-03,6", headings="Time Period,RIFLGFCY10_N.M")
    assert read_rate(path, "ten_year", print) == {8000: 0.05}


def test_the_holidays_are_those_of_the_bond_market():
    import QuantLib as ql

    market = ql.UnitedStates(ql.UnitedStates.GovernmentBond)
    days = [datetime.date(2024, 1, 1) + datetime.timedelta(n) for n in range(730)]
    closed = [day for day in days if closed_between(day - datetime.timedelta(1), day)]
    assert closed == [day for day in days if market.isHoliday(ql.Date(day.day, day.month, day.year))]


@needs_data
@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("treasury_1990_2022.csv", range(2008, 2022)),
        ("FRB_H15.csv", range(2008, 2024)),
        ("treasury_2024_2025.csv", [2024]),
    ],
)
def test_the_bundled_curves_are_the_downloads(name, years):
    for curve in (curve for curve in bundled_curves() if int(curve.split("-")[1]) in years):
        bundled = valued(maturity=30, discount={"curve": curve})
        assert on(DATA / "treasury" / name, curve.removeprefix("treasury-")).fcra.cost == pytest.approx(
            bundled.fcra.cost
        )


@needs_data
def test_the_faulty_downloads():
    assert "lacks its longest" in on(DATA / "treasury" / "treasury_misaligned.csv", "2021-03-31").warnings[0]
    assert "not a curve" in refusal(on, DATA / "treasury" / "DGS10_dots.csv", "2015-03-31")


@pytest.mark.parametrize(
    ("headings", "row", "words"),
    [
        ("Date,1 Yr,5 Yr,10 Yr,30 Yr", "4,3.9,0.43,4.9", "(10_yr): 0.43% is far from the yields beside it"),
        ("Date,1 Yr,5 Yr,10 Yr,30 Yr", "4,3.9,4.3,0", "(30_yr): 0% is far from"),
        ("Date,10 Yr,30 Yr", "4.3,4.9", "starts at 10 years"),
        ("Date,5 YR,10 YR,30 YR", "1.5,2,2.6", "the real (TIPS) curve"),
        ("Zero-coupon rates\nDate,1 Yr,30 Yr", "4,4.9", 'though the file says "Zero-coupon rates"'),
    ],
)
def test_a_doubtful_curve_is_warned_of(tmp_path, headings, row, words):
    assert words in " ".join(on(download(tmp_path, f"2025-07-15,{row}", headings=headings), "2025-07-15").warnings)


def test_real_yields_by_a_merged_heading_or_the_files_name(tmp_path):
    merged = download(tmp_path, "2025-07-15,1.5,2.6", headings=",Real yields,\nDate,5 Yr,30 Yr")
    assert "real yields" in refusal(on, merged, "2025-07-15")
    named = download(tmp_path, "2025-07-15,1.5,2.6", headings="Date,5 Yr,30 Yr").rename(tmp_path / "real-yields.csv")
    assert "the file's name" in refusal(on, named, "2025-07-15")


FITTED = (
    '"Note: A made-up file."\n\nSeries,Compounding Convention,Mnemonic(s)\nZero-coupon yield,Continuous,SVENYXX\n\n'
)


def test_the_federal_reserves_fitted_curve_gives_its_par_yields(tmp_path):
    headings = FITTED + "Date,BETA0,SVENF01,SVENPY01,SVENPY10,SVENPY30,SVENY01,SVENY30,TAU2"
    rows = ("1961-06-14,3.9,3,2.9,NA,NA,2.9,NA,-999.99", "2023-12-29,3.9,9,4.7,3.9,4.1,8,8,12")
    result = on(download(tmp_path, *rows, headings=headings), "2023-12-29")
    typed = valued(maturity=30, discount={"par_yields": {"1y": "4.7%", "10y": "3.9%", "30y": "4.1%"}})
    assert result.fcra.cost == pytest.approx(typed.fcra.cost)
    assert [(warning.code, warning.key) for warning in result.warnings] == [("fitted-curve", "yields.csv")]


@pytest.mark.parametrize(
    ("headings", "row", "words"),
    [
        (FITTED + "Date,SVENY01,SVENY30", "2023-12-29,4,4", "fitted curve without its par yields"),
        ("Date,4 WEEKS BANK DISCOUNT,4 WEEKS COUPON EQUIVALENT", "2023-12-29,5,5", "rates on Treasury bills"),
        ("Date,LT COMPOSITE (>10 Yrs),TREASURY 20-Yr CMT", "2023-12-29,4,4", "long-term average"),
        ("Maturity,Spot rate", "0.5,4", "a row for each maturity"),
        ("Day,Kurz,Lang", "2023-12-29,4,4", "among: Day, Kurz, Lang"),
        ("Date,TIPSPY05,TIPSPY20", "2023-12-29,2,2", "real yields"),
    ],
)
def test_a_file_of_another_kind_is_refused_as_what_it_is(tmp_path, headings, row, words):
    said = refusal(on, download(tmp_path, row, headings=headings), "2023-12-29")
    assert words in said and "Download the" in said
