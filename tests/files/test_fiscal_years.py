"""The fiscal years in which a schedule's loans are disbursed."""

import pytest
from books import rows_of, write_csv
from flows import PROGRAM, RATE, schedule

import fvframe
from fvframe_supplement import import_calculator
from helpers import refusal, spec


def shares_of(given):
    return fvframe.value(given).fcra.flows.disbursed_by_fiscal_year


@pytest.mark.parametrize(
    ("times", "shares"),
    [
        ("FY2027 Q4,FY2028 Q1,FY2032 Q4", (0.4, 0.6)),
        ("FY2027 Q1,FY2027 Q4,FY2032 Q4", (1,)),
        ("CY2027 Q3,CY2027 Q4,CY2032 Q4", (0.4, 0.6)),
        ("2027-09-30,2027-10-01,2032-09-30", (0.4, 0.6)),
        ("Sep 2027,Oct 2028,Sep 2032", (0.4, 0, 0.6)),
        ("2028,2029,2032", (0, 0.4, 0.6)),
        ("2020-09-15,2020-10-15,2025-09-15", (0.4, 0.6)),
        ("0,1,5", None),
    ],
)
def test_a_file_shows_them(tmp_path, times, shares):
    rows = rows_of("Time,Disbursement,Principal\n{},400000,\n{},600000,\n{},,1000000\n".format(*times.split(",")))
    assert shares_of(schedule(write_csv(tmp_path / "flows.csv", rows))) == (shares and pytest.approx(shares))


@pytest.mark.parametrize(("first", "shares"), [("10", (1,)), ("11", (0, 1))])
def test_an_amortization_table_lends_a_period_before_its_first_payment(tmp_path, first, shares):
    text = (
        f"Date,Interest,Principal,Balance\n2027-{first}-01,5000,600000,400000\n2027-{int(first) + 1}-01,2000,400000,0"
    )
    assert shares_of(schedule(write_csv(tmp_path / "flows.csv", rows_of(text)))) == shares


def test_a_guarantee_follows_its_loans(tmp_path):
    rows = rows_of("Quarter,Disbursement,Claims\nFY2027 Q4,400000,\nFY2028 Q1,600000,\nFY2030 Q1,,20000")
    given = schedule(write_csv(tmp_path / "flows.csv", rows), "guarantee", loan={"maturity": 5})
    assert shares_of(given) == pytest.approx((0.4, 0.6))


def test_the_end_of_a_year_is_in_that_year_for_the_calculator(tmp_path):
    rows = [["Program Type", "Direct"], ["Cohort", 2026], ["Disbursement [Quarterly,End,2026:4]", 400, 600]]
    rows += [["Principal Payments, Scheduled [Annual,End,2030]", 1000]]
    assert shares_of(import_calculator(write_csv(tmp_path / "agency.csv", rows)).spec) == pytest.approx((0.4, 0.6))


def test_given_shares_must_sum_to_one():
    lists = {"model": "schedule", "disbursement": [1e6], "principal": [0, 1e6]}
    assert "sum to 90" in refusal(lambda: fvframe.value(spec(PROGRAM, RATE, disbursed_by_fiscal_year=[0.9], **lists)))
