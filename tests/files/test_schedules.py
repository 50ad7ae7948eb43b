"""A schedule's file in the layouts that analysts keep. Each is compared with a present value worked out here."""

import datetime
import io
import json

import openpyxl
import pytest
from books import rows_of, write_book, write_csv
from flows import PROGRAM, RATE, rate_at, schedule, warned
from hypothesis import given, settings
from hypothesis import strategies as st

import fvframe
from helpers import refusal, spec

HEAD = "disbursement,principal,interest,defaults"
ROWS = ("1000000,,,", ",600000,50000,8000", ",400000,20000,5000")


def timed(heading, *times):
    return "\n".join([f"{heading},{HEAD}", *(f"{time},{row}" for time, row in zip(times, ROWS, strict=True))]) + "\n"


@pytest.fixture
def valued(tmp_path):
    def value(text, **settings):
        (tmp_path / "flows.csv").write_text(text, "utf-8")
        return fvframe.value(schedule(tmp_path / "flows.csv", **settings))

    return value


CLEAN = timed("year", 0, 1, 2)
TIMES = [
    ("Fiscal Yr", ("FY2027", "FY2028", "FY2032"), (1, 5)),
    ("Label", ("FY 27", "FY'28", "fy29"), (1, 2)),
    ("fy", (27, 28, 30), (1, 3)),
    ("", (2027, 2028, 2029), (1, 2)),
    ("Period", (2027, 2029, 2030), (2, 3)),
    ("Budget year", ("2026-27", "2027-28", "2028-29"), (1, 2)),
    ("Year", ("2027", "2028 est.", "2029E"), (1, 2)),
    ("Years", (0, 0.5, 1.25), (0.5, 1.25)),
    ("When", ("Year 0", "Year 1", "Year 3"), (1, 3)),
    ("Quarter", (0, 1, 6), (0.25, 1.5)),
    ("Quarter", ("FY2027 Q4", "FY2028 Q1", "FY2029 Q2"), (0.25, 1.5)),
    ("Period", ("2027Q1", "2027-Q3", "Q1 2028"), (0.5, 1)),
    ("Qtr", ("1Q27", "Q2 FY27", "FY28Q1"), (0.25, 1)),
    ("Period", ("FY2027 H1", "FY2027 H2", "FY2029 H1"), (0.5, 2)),
    ("Period", ("Q0", "Q5", "Q6"), (1.25, 1.5)),
    ("Month", (0, 7, 24), (7 / 12, 2)),
    ("Month", ("2026-10", "2027-01", "2028-10"), (0.25, 2)),
    ("Month", ("Oct-26", "Jan 2027", "October 2028"), (0.25, 2)),
    ("Date", (202610, 202701, 202810), (0.25, 2)),
    ("Date", ("2027-01-15", "2027-02-15", "2032-01-15"), (1 / 12, 5)),
    ("Payment date", ("9/30/2027", "12/31/2027", "2/29/2028"), (0.25, 5 / 12)),
    ("Paid on", ("15-Jan-27", "15 Jul 2027", '"January 15, 2029"'), (0.5, 2)),
    ("Date", (46402, 46433, 46767), (1 / 12, 1)),
    ("Date", ("2027-01-15", "2027-03-03", "2029-01-20"), (47 / 365, 2 + 5 / 365)),
    ("No.,Date", ("1,2027-01-15", "2,2027-07-15", "3,2029-01-15"), (0.5, 2)),
    ("FY,Date", ("2027,2026-10-15", "2027,2027-07-15", "2029,2028-10-15"), (0.75, 2)),
    ("Fiscal year,Quarter", ("2027,3", ",4", "2029,Q1"), (0.25, 1.5)),
    ("Fiscal year,Month", ("2027,Nov", "2027,Feb", "2028,October"), (0.25, 11 / 12)),
    ("Year,Month", ("2027,2", "2027,11", "2028,2"), (0.75, 1)),
    ("Year,Month", ("0,0", "1,6", "2,12"), (0.5, 2)),
    ("Year,Month", ("2027,0", "2027,6", "2029,24"), (0.5, 2)),
    ("Year,Quarter,Month", ("2027,1,1", "2027,1,2", "2029,2,4"), (1 / 12, 2.25)),
    ("Year,Month,Day", ("2027,1,15", "2027,3,3", "2029,1,20"), (47 / 365, 2 + 5 / 365)),
    ("Date", ("1/15/27", "1/15/47", "1/15/62"), (20, 35)),
    ("Month", ("Jan-27", "Jan-57", "Jul-67"), (30, 40.5)),
    ("FY", ("FY27", "FY57", "FY67"), (30, 40)),
    ("FFY", ("FFY2027", "FY-2028", "FY30/31"), (1, 4)),
    ("Stamp", ("2027-01-15T00:00:00Z", "15JAN2028:00:00:00", "2030-07-15 09:30"), (1, 3.5)),
    ("Quarter", ("2027-1", "2027-3", "2028-2"), (0.5, 1.25)),
    ("Quarter", (2027.1, 2027.3, 2028.2), (0.5, 1.25)),
    ("Quarter", ("1/2027", "3/2027", "2/2028"), (0.5, 1.25)),
    ("Quarter", ("1st Qtr 2027", "3rd Quarter 2027", "2nd Qtr 2028"), (0.5, 1.25)),
    ("Quarter", ("2027-01", "2027-04", "2028-01"), (0.25, 1)),
    ("Loan age (months)", (0, 6, 18), (0.5, 1.5)),
]


@pytest.mark.parametrize(("heading", "times", "years"), TIMES, ids=str)
def test_each_way_to_write_a_time(valued, heading, times, years):
    result = valued(timed(heading, *times))
    assert (result.fcra.rate, warned(result)) == (pytest.approx(rate_at(*years), abs=1e-12), "")


SMALL = f"year,{HEAD}\n0,1000,,,\n1,,600,50,8\n2,,400,20,5\n"
ACROSS = "disbursement,1000000,,\nprincipal,,600000,400000\ninterest,,50000,20000\ndefaults,,8000,5000\n"
LAYOUTS = {
    "thousands in a title": f"Loans (in thousands of dollars)\n{SMALL}",
    "thousands as zeros": f"Cohort 2027,,$000s\n\n{SMALL}",
    "thousands over one column": f",,$ thousands\n{SMALL}",
    "thousands in a footnote": f"{SMALL}\nNote: Amounts in thousands.\n",
    "thousands in the corner": SMALL.replace("year", "Year ($000)"),
    "thousands in each heading": SMALL.replace(HEAD, HEAD.replace(",", " ($000),") + " ($K)"),
    "thousands beside the headings": SMALL.replace("defaults", "defaults,,($ thousands)"),
    "a row of units": SMALL.replace("\n0,", "\n,thousands,$000,(thousands),$ thousands\n0,"),
    "a row of dashes": CLEAN.replace("\n0,", "\n-,-,-,-,-\n0,"),
    "millions": f"$ millions\nyear,{HEAD}\n0,1,,,\n1,,.6,.05,.008\n2,,.4,.02,.005\n",
    "a sum in a title": f"A $1 million loan under Section 203(k) in Thousand Oaks for millions of homes\n{CLEAN}",
    "years across": f"Line,2027,2028,2029\n{ACROSS}",
    "periods across": f"My loans\n,0,1,2\n{ACROSS}",
    "dates across": f"Date,2027-03-01,2028-03-01,2029-03-01\n{ACROSS}",
    "quarters across": f"Fiscal year,2027,2028,2029\nQuarter,Q2,Q2,Q2\n{ACROSS}",
    "years over quarters": f",FY2027,FY2028,FY2029\n,Q2,Q2,Q2\n{ACROSS}",
    "a span of years across": "Line,2027,2028,2029,2027-2029\ndisbursement,1000000,,,1000000\n"
    "principal,,600000,400000,1000000\ninterest,,50000,20000,70000\nLess: defaults,,8000,5000,13000\n",
    "inflows and outflows above": f",Outflows,Inflows,,Outflows\n{CLEAN}",
    "other income": "year,disbursement,principal,other income\n0,1000000,,\n1,,600000,42000\n2,,400000,15000\n",
    "a total beside a date": timed("date,item", "2027-01-15,a", "2028-01-15,b", "2029-01-15,c")
    + "2029-09-15,Total,1000000,1000000,70000,13000\n",
    "a statement": (
        "Cash flows,,,,,\n($ thousands),FY2027,FY2028,FY2029,Total,Notes\nOutflows,,,,,\n"
        "Loan disbursements,(1000),-,-,(1000),paid at once\nDefaults,-,(8),(5),(13),\nInflows,,,,,\n"
        "Principal payments,-,600,400,1000,\nInterest payments,-,50,20,70,\nTotal inflows,-,650,420,1070,\n"
        "Net cash flow,(1000),642,415,57,\n\nSource: the agency\n"
    ),
    "merged headings": CLEAN.replace(f"year,{HEAD}", "Year,Loan,,,Defaults\n,Disbursement,Principal,Interest,"),
    "a group of headings": CLEAN.replace(
        f"year,{HEAD}", ",,Scheduled,,Defaulted\nyear,Disbursed,Principal,Interest,Principal"
    ),
    "a total": f"{CLEAN}Total,1000000,1000000,70000,13000\n",
    "a total with years": f'{CLEAN}"Total, 2027-2029",1000000,1000000,70000,13000\n',
    "a total on top": CLEAN.replace("\n0,", "\nAll years,1000000,1000000,70000,13000\n0,"),
    "a total with no label": f"{CLEAN},1000000,1000000,70000,13000\n",
    "a subtotal": CLEAN.replace("\n2,", "\nFY2028 subtotal,1000000,600000,50000,8000\n2,"),
    "outflows negative": f"year,{HEAD}\n0,-1000000,,,\n1,,600000,50000,-8000\n2,,400000,20000,(5000)\n",
    "inflows negative": f"year,{HEAD}\n0,1000000,,,\n1,,-600000,-50000,8000\n2,,-400000,-20000,5000\n",
    "other follows the signs": "year,disbursement,principal,other\n0,-1000000,,\n1,,650000,-8000\n2,,400000,15000\n",
    "kinds of fee": "year,disbursement,principal,upfront fee,annual fees\n"
    "0,1010000,,10000,\n1,,640000,,2000\n2,,415000,,\n",
    "a ledger": (
        "Date,Type,Amount\n2027-05-01,Disbursement,-1000000\n2028-05-01,Principal,600000\n2028-05-01,Interest,42000\n"
        "2029-05-01,Interest,15000\n2029-05-01,Principal,400000\n"
    ),
    "row numbers from pandas": f",year,{HEAD}\n" + "".join(f"{n},{n},{row}\n" for n, row in enumerate(ROWS)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(valued, tmp_path, layout):
    result = valued(LAYOUTS[layout])
    assert result.fcra.rate == pytest.approx(rate_at(1, 2), abs=1e-12)
    assert "flows.csv" not in warned(result)
    book = write_book(tmp_path / "flows.xlsx", Flows=rows_of(LAYOUTS[layout].replace("(1000)", "-1000")))
    assert fvframe.value(schedule(book)).fcra.rate == pytest.approx(rate_at(1, 2), abs=1e-12)


WARNED = {
    "There is no row for year 0": timed("year", 1, 2, 3),
    "The cohort is 2027": timed("year", 2031, 2032, 2033),
    "read day first": timed("Date", "01/03/2027", "01/03/2028", "1.3.2029").replace("1.3.", "01/03/")
    + "01/04/2029,,,,\n",
    "not the sum of the other rows": f"{CLEAN}Total,1000000,1200000,70000,13000\n",
    "The signs of defaults": CLEAN.replace(",8000", ",-8000").replace(",5000\n", ",-5000\n"),
    '"Net" is not a sum': timed("year,Net", "0,-1000000", "1,600000", "2,1"),
    "were not read: Discount factor": timed("year,Discount factor", "0,1", "1,0.97", "2,0.94"),
    '"Posted" were not read': timed("year,Posted", "0,2027-01-05", "1,2028-03-05", "2,2029-01-09"),
    '"Due date" were not read': timed("Date,Due date", *(f"{year}-01-15,{year}-03-15" for year in (2027, 2028, 2029))),
    '"Stage" was not read as a time': timed("Stage", "phase 1a", "phase 1b", "phase 2"),
    '"Volume ($ millions)" was not taken': f"Volume ($ millions),1\n{CLEAN}",
    '"Volume ($ millions)" was not': f"Volume ($ millions),1\nLine,2027,2028,2029\n{ACROSS}",
    '"Monthly cash flows" gives its length': f"Monthly cash flows\n{timed('Period', 0, 1, 2)}",
    '"(quarters)" gives its length': timed("Period", 0, 1, 2).replace("\n0,", "\n(quarters),$,$,$,$\n0,"),
    "the days in each period": timed("Period,Days", "0,0", "1,365", "2,366"),
    '"Upfront fee" has a figure outside': f"Upfront fee,5000\n{CLEAN}",
    '"Fees" has a figure outside': f"{CLEAN}\nFees: $5000 at closing\n",
    "has figures among its words": timed("year,Subsidy", "0,500 a loan", "1,$20 each", "2,"),
    "was not taken as a scale": f"Rounded to thousands\n{CLEAN}",
    "net of any defaults": "year,Net cash flow\n0,-1000000\n1,642000\n2,415000\n",
    "were added together": "date,disbursement,principal\n"
    + "2027-01-15,500000,\n" * 2
    + "2028-01-15,,642000\n2029-01-15,,415000",
}


@pytest.mark.parametrize("warning", WARNED)
def test_a_guess_is_warned_of(valued, warning):
    result = valued(WARNED[warning])
    assert result.fcra.rate == pytest.approx(rate_at(1, 2), abs=1e-12)
    assert warning in warned(result)


REFUSED = {
    "line 3, column 4 (column_4): This column has figures and no heading": CLEAN.replace("interest", ""),
    '"$8K" is not a number': CLEAN.replace("8000", "$8K"),
    'columns = { notes = "grants" }': CLEAN.replace("defaults", "grants")
    .replace("8000", "$8K")
    .replace(",5000\n", ",5m\n"),
    '"Closing" is not a time': timed("Year", "Closing", 1, 2),
    "different kinds of time": timed("Year", "FY2027", "2028-01-15", "2029-01-15"),
    "may be a year and its quarter": timed("Year", 2027.1, 2027.3, 2028.2),
    "lines of a schedule: Fees paid to lenders": CLEAN.replace("defaults", "Fees paid to lenders"),
    "lines of a schedule: Lost fees": ",,,,Lost\n" + CLEAN.replace("defaults", "fees"),
    "needs its payments or its principal": "month,interest,balance\n1,5000,500000\n2,2500,0\n",
    "A month needs its year": timed("Month", "Jan", "Feb", "Mar"),
    "periods_per_year is 1": timed("Year,Period", "2027,1", "2027,2", "2028,1"),
    "More than one scale": f"In thousands\nIn millions\n{SMALL}",
    "(unit): This states a scale": timed("year,unit", "0,$000", "1,$000", "2,$000"),
    "says percent": CLEAN.replace("interest", "Interest (%)"),
    "both give disbursement": "year,disbursement,draws\n0,500,0\n1,300,200\n",
    "both give interest": CLEAN.replace("defaults", "interest paid"),
    "line 4, column 3 (interest)": f"Line,2027,2028,2029\n{ACROSS}".replace("50000", "lots"),
    "lines of a schedule: Grants": f"Line,2027,2028,2029\nGrants,5,6,7\n{ACROSS}",
    "line 3, column 4 (interest): The amount is negative": CLEAN.replace("50000,", "-50000,").replace(
        "20000", "-20000"
    ),
    '"Grant" is not a line': "year,type,amount\n0,Disbursement,5\n1,Grant,5\n",
    '"$400K"': "Period,disbursement,principal\nYear 0,1000000,\nYear 1,,$400K\n",
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_read_is_refused_by_name(valued, words):
    assert words in refusal(valued, REFUSED[words])


def test_figures_of_the_wrong_size_are_warned_of(valued):
    assert 'the title "In thousands' in warned(valued(SMALL))
    assert "Check the scale" in warned(valued("year,fees,claims\n0,10,\n1,,40\n", kind="guarantee"))
    assert "under a dollar" in warned(valued(CLEAN.replace("8000", "0.02").replace(",5000\n", ",0.01\n")))
    assert "were read as dollars: disbursement" in warned(valued(CLEAN.replace("defaults", "defaults ($000)")))


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ((",50000,", ",5000000,"), "The sum of interest is $5,020,000"),
        ((",600000,", ",600,"), "the principal sums to $400,600"),
        ((",600000,", ",6000000,"), "the principal sums to $6,400,000"),
        (("2029", "1935"), "line 4, column 1 (year): This row has principal before the first disbursement"),
        (("2029", "2209"), "181 years after"),
    ],
    ids=str,
)
def test_a_slip_in_one_cell_is_warned_of(valued, slip, words):
    assert words in warned(valued(timed("year", 2027, 2028, 2029).replace(*slip)))


@pytest.mark.parametrize("rows", ["a,10000,\nb,,40000\nc,,30000\n{}", "{}a,10000,\nb,,40000\nc,,30000\n"])
def test_a_total_under_any_label_is_warned_of(valued, rows):
    text = "item,fees,claims\n" + rows.format("Life of loan,10000,70000\n")
    assert '("Life of loan"): This may be a total' in warned(valued(text, kind="guarantee"))


def test_a_guarantee_in_thousands_with_a_total(valued):
    text = 'In thousands of dollars\nLabel,fees,claims\nFY2027,10,0\nFY2029,0,40\n"Total, 2027-2029",10,40\n'
    result = valued(text, kind="guarantee")
    assert (result.fcra.rate, warned(result)) == (pytest.approx(0.04 / 1.03**2 - 0.01), "")
    assert "count the rows from 0" in warned(valued("year,fees,claims\n1,10000,\n2,,40000\n", kind="guarantee"))


def test_a_fee_before_the_disbursement_earns_interest_until_then(valued):
    text = "date,disbursement,principal,fees\n2026-10-01,,,10000\n2027-04-01,1000000,,\n2028-04-01,,1030000,\n"
    assert valued(text).fcra.rate == pytest.approx(-0.01 * 1.03**0.5)
    assert valued(text, start="2026-10-01").fcra.rate == pytest.approx(-0.01)
    numbered = valued("year,disbursement,principal,fees\n0,,,10000\n1,1000000,,\n2,,1030000,\n")
    assert numbered.fcra.rate == pytest.approx(-0.01) and "The first disbursement is in year 1" in warned(numbered)


def test_sheets(tmp_path):
    clean, old = rows_of(CLEAN), rows_of(timed("year,fees", "0,9", "1,9", "2,9"))
    hidden = fvframe.value(schedule(write_book(tmp_path / "a.xlsx", hidden=["Old"], Old=old, Current=clean)))
    assert hidden.fcra.rate == pytest.approx(rate_at(1, 2)) and 'hidden sheet "Old"' in warned(hidden)
    split = write_book(tmp_path / "b.xlsx", Contract=[row[:4] for row in clean], Losses=rows_of("year,defaults\n1,5"))
    assert '"Losses" has defaults' in refusal(fvframe.value, schedule(split))
    named = write_book(tmp_path / "d.xlsx", Contract=clean, Fees=rows_of("When,Dollars\n2028,5000"))
    assert '"Fees" has fees' in refusal(fvframe.value, schedule(named))
    covered = write_book(tmp_path / "e.xlsx", Cover=[["All amounts in thousands"]], Flows=clean)
    assert 'is on the sheet "Cover", and was not applied' in warned(fvframe.value(schedule(covered)))
    both = write_book(tmp_path / "c.xlsx", Low=rows_of(SMALL), High=clean)
    assert "cash_flows.sheet" in refusal(fvframe.value, schedule(both))
    assert fvframe.value(schedule(both, sheet="High")).fcra.rate == pytest.approx(rate_at(1, 2))


def test_notes_beside_the_table(tmp_path):
    cells = {"H2": "In thousands", "J3": "checked", "XFD90": "x", "H40": 17}
    result = fvframe.value(schedule(write_book(tmp_path / "a.xlsx", cells=cells, Flows=rows_of(SMALL))))
    assert result.fcra.rate == pytest.approx(rate_at(1, 2)) and "Flows!H40: This figure is outside" in warned(result)


def test_dated_flows_stay_small_in_the_reports(valued):
    result = valued(timed("Date", "2027-01-15", "2027-03-03", "2056-06-20"))
    book = openpyxl.load_workbook(io.BytesIO(fvframe.run(result.spec).to_xlsx()))
    assert book.worksheets[-1].max_row < 50
    explained = fvframe.explain(result.spec)
    assert "discounted to the first disbursement" in " ".join(explained.to_table().split())
    (part,) = json.loads(explained.to_json())["by_year"]["fcra"]["parts"]
    assert len(part["inflow"]) == 31 and -sum(part["present_value"]) == pytest.approx(result.fcra.cost)
    assert part["factors"][10] == pytest.approx(1.03**-10)


def test_the_loan_behind_a_guarantee_matches_the_terms_model():
    """A bullet loan whose borrowers default only at maturity loses the same in both."""
    terms = {"maturity": 2, "interest_rate": "5%", "amortization": "bullet", "guarantee_share": "80%"}
    method = {"method": "adjusted-discount-rate", "risk_premium": "1%"}
    program = PROGRAM | {"kind": "guarantee"}
    modeled = fvframe.value(spec(program, RATE, method, model="terms", cumulative_default=["0%", "10%"], **terms))
    own = fvframe.value(spec(program, RATE, method, model="schedule", claims=[0, 0, 84_000], loan=terms))
    assert (own.fcra.rate, own.fair_value.rate) == pytest.approx((modeled.fcra.rate, modeled.fair_value.rate))
    assumed = fvframe.value(spec(program, RATE, method, model="schedule", claims=[0, 0, 84_000], loan={}))
    assert "assumed loan terms (2 years" in warned(assumed)


def label(month, form):
    """The time of a month from January 2027, in each way that can tell it."""
    year, within = 2027 + month // 12, month % 12 + 1
    fiscal = year + (within > 9)
    return {
        "Month": month,
        "Date": datetime.date(year, within, 20),
        "Period": f"{year}-{within:02}",
        "Quarter": f"FY{fiscal} Q{(within + 2) % 12 // 3 + 1}",
        "Fiscal year": f"FY{fiscal}",
        "Year": month // 12,
    }[form]


@settings(max_examples=120)
@given(st.data())
def test_the_same_rate_in_every_layout_and_order(tmp_path_factory, data):
    draw = data.draw
    step = draw(st.sampled_from([1, 3, 12]))
    form = draw(
        st.sampled_from(["Month", "Date", "Period", "Quarter", "Fiscal year", "Year"][: {1: 3, 3: 4, 12: 6}[step]])
    )
    amounts = st.tuples(*[st.integers(1, 400).map(lambda n: n * 1000)] * 3)
    later = draw(st.dictionaries(st.integers(1, 30).map(lambda n: n * step), amounts, min_size=1, max_size=6))
    flows = {0: (1_000_000, 0, 0, 0)} | {month: (0, *paid) for month, paid in later.items()}
    expected = sum((d - p - i + lost) / 1.03 ** (month / 12) for month, (d, p, i, lost) in flows.items()) / 1e6

    title, scale = draw(st.sampled_from([("Made up", 1), ("In thousands of dollars", 1e3), ("($ millions)", 1e6)]))
    signs = draw(st.sampled_from([(1, 1, 1, 1), (-1, 1, 1, -1), (1, -1, -1, 1)]))
    shown = {month: [x * sign / scale for x, sign in zip(row, signs, strict=True)] for month, row in flows.items()}
    rows = [[label(month, form), *shown[month]] for month in draw(st.permutations(list(flows)))]
    if draw(st.booleans()):
        rows.append(["Total", *map(sum, zip(*shown.values(), strict=True))])
    order = [0, *draw(st.permutations([1, 2, 3, 4]))]
    table = [[row[at] for at in order] for row in ([form, *HEAD.split(",")], *rows)]
    if draw(st.booleans()):
        table = [list(row) for row in zip(*table, strict=True)]
    path = tmp_path_factory.mktemp("layout") / "flows"
    file = write_book(path, Flows=[[title], *table]) if draw(st.booleans()) else write_csv(path, [[title], *table])
    case = fvframe.project(schedule(file))
    assert case.cost[0] / 1e6 == pytest.approx(expected, abs=1e-10)
