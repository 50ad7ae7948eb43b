"""`import calculator`, against present values that are summed here from each row's own timing."""

import json
from pathlib import Path

import numpy as np
import pytest
from books import write_book, write_csv
from hypothesis import given, settings
from hypothesis import strategies as st

import fvframe
from fvframe_supplement import import_calculator
from helpers import refusal

AT_3 = {"discount.rate": "3%"}
DIRECT = [
    ["Name", "Port loan"],
    ["Purpose", "Budget Formulation/Obligation"],
    ["Program Type", "Direct"],
    ["*Credit Rating Used", 4],
    ["Budget Year", 2026],
    ["Cohort", "2026"],
    ["Obligation", "1,000.00"],
    ["Disbursement [Quarterly,End,2026:1]", 1000],
    ["Principal Payments, Scheduled [Annual,End,2027]", 500, None, 500],
    ["Interest Payments, Scheduled [Semi-Annual,Middle,2026:2]", 20, 20],
    ["Fees and Other Income (Commitment) [Monthly,Beginning,2026:1]", 10],
    ["Fees and Other Income (Spread) [Monthly,Middle,2027:12]", 5],
    ["Default Effect on Cash Flows [Annual,End,2027]", -30, 0, -10],
    ["Recoveries [Annual,Beginning,2030]", 15],
    ["Other Outflows (-) (Lost Fees) [Annual,End,2026]", -2],
    ["Other Inflows (+) [Annual,End,2026]", 0, 1],
]
# Outflows, by years from the end of December 2025.
DIRECT_FLOWS = [(0, 1000), (1.75, -470), (3.75, -490), (0.5, -20), (1, -20), (-0.25, -10), (0.75 + 11.5 / 12, -5)]
DIRECT_FLOWS += [(3.75, -15), (0.75, 2), (1.75, -1)]
GUARANTEE = [
    ["Program Type", "Guaranteed"],
    ["Cohort", 2026],
    ["Commitment", 1000],
    ["Disbursement [Annual,Middle,2026]", 1000],
    ["Upfront Fee [Annual,Middle,2026]", 10],
    ["Annual Fees Received [Annual,End,2026]", 5, 5],
    ["Lost Fees [Annual,End,2027]", -1],
    ["Default Payments [Annual,Middle,2028]", 60],
    ["Recoveries on Defaults [Annual,Middle,2029]", -20],
]


def rate_of(flows):
    return sum(dollars / 1.03**years for years, dollars in flows) / 1000


def test_a_direct_loan_from_the_command_line(cli):
    rows = [["Project_ID", "SequenceNo", "Item", "Value", "v2"], *(["P1", n, *row] for n, row in enumerate(DIRECT))]
    write_book(Path("port.xlsx"), Cashflow=[*rows, [], ["Input Files:"], [None, "Terms:", "terms.xls"]])
    done = cli("import", "calculator", "port.xlsx", "-o", "port.toml")
    said = " ".join(done.out.split())
    assert (done.status, done.err) == (0, "") and "not been checked" in said and "quarterly, from the" in said
    (result,) = fvframe.run("port.toml", set=AT_3).programs
    assert result.fcra.rate == pytest.approx(rate_of(DIRECT_FLOWS)) and result.fair_value.rate > result.fcra.rate
    assert (result.spec.program.name, result.spec.program.volume, result.spec.program.cohort) == (
        "Port loan",
        1000,
        2026,
    )
    assert cli("import", "calculator", "port.xlsx").out == Path("port.toml").read_text()
    read = json.loads(cli("import", "calculator", "port.xlsx", "--format", "json").out)["rows"]
    assert [row["dollars"] for row in read if row["read_as"] == "fees"] == [10, 5]


def test_an_edited_spec_and_the_workbook_are_kept(cli):
    write_csv(Path("port.csv"), DIRECT)
    call = ("import", "calculator", "port.csv", "-o")
    assert [cli(*call, "port.toml").status for _ in range(2)] == [0, 0]
    Path("port.toml").write_text(edited := Path("port.toml").read_text().replace("commercial", "housing"))
    assert "--force" in cli(*call, "port.toml").err and Path("port.toml").read_text() == edited
    assert cli(*call, "port.toml", "--force").status == 0
    assert "the input" in cli(*call, "port.csv", "--force").err


def test_a_guarantee_asks_for_its_loans_terms(tmp_path):
    import_calculator(write_csv(tmp_path / "g.csv", GUARANTEE), output=tmp_path / "g.toml", set=AT_3)
    bare = fvframe.value(tmp_path / "g.toml")
    assert bare.fcra.rate == pytest.approx(rate_of([(0, -10), (0.5, -5), (1.5, -4), (2, 60), (3, -20)]))
    assert "[cash_flows.loan]" in " ".join(bare.warnings)
    text = (
        (tmp_path / "g.toml").read_text().replace("# maturity", "maturity").replace("# interest_rate", "interest_rate")
    )
    (tmp_path / "g.toml").write_text(text)
    whole = fvframe.value(tmp_path / "g.toml")
    assert whole.fcra.rate == pytest.approx(bare.fcra.rate) and "assumed" not in " ".join(whole.warnings)
    assert whole.fair_value.details["weighted_average_life"] > 5


@settings(max_examples=25)
@given(st.permutations(DIRECT), st.integers(0, 3), st.sampled_from([1, -1]), st.sampled_from([1, -1]), st.booleans())
def test_any_order_column_signs_and_scale(tmp_path_factory, rows, indent, receipts, others, thousands):
    def signed(row):
        sign = receipts if row[0].startswith(("Principal", "Interest", "Fees", "Other In")) else others
        return [row[0], *(x and x * sign for x in row[1:])] if "[" in row[0] else row

    rows = [["In thousands of dollars"]] * thousands + [[""] * indent + signed(row) for row in rows]
    done = import_calculator(write_csv(tmp_path_factory.mktemp("calculator") / "f.csv", rows), set=AT_3)
    assert (done.warnings, done.spec.program.volume) == ((), 1e6 if thousands else 1000)
    assert fvframe.project(done.spec).cost[0] / done.spec.program.volume == pytest.approx(rate_of(DIRECT_FLOWS))


def test_reversals_keep_their_direction(tmp_path):
    extra = [
        ["Default Effect on Cash Flows (cures) [Annual,End,2031]", -9, 4],
        ["Other Inflows (FX) [Annual,End,2026]", -3],
    ]
    done = import_calculator(write_csv(tmp_path / "f.csv", DIRECT + extra), set=AT_3)
    assert fvframe.value(done.spec).fcra.rate == pytest.approx(
        rate_of([*DIRECT_FLOWS, (5.75, 9), (6.75, -4), (0.75, 3)])
    )
    assert "read as paid out" in done.warnings[0] and "under `other`" in done.warnings[1]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["Prepayments [Annual,End,2026]", 5], 'line 10, column 1: Unknown keyword "Prepayments"'),
        (["Interest Supplement", 5], 'Unknown keyword "Interest Supplement"'),
        (["Discount Method", "basket"], 'Unknown keyword "Discount Method"'),
        (["Lost Fes [Annual,End,2026]", 5], 'Did you mean "Lost Fees"'),
        (["", 5], "figures and no keyword"),
        (["Lost Fees", 5], "no timing"),
        (["Lost Fees [Weekly,End,2026]", 5], '"weekly" is not a frequency'),
        (["Lost Fees [Annual,Late,2026]", 5], '"late" is not a point'),
        (["Lost Fees [Quarterly,End,2026:5]", 5], "a period from 1 to 4"),
        (["Lost Fees [Annual,End,2026]", 5, "#N/A"], 'line 10, column 3: "#N/A" is not an amount'),
        (["Principal Payments, Scheduled [Annual,End,2026]", 5], "a keyword of direct loans"),
        (["Cohort", 2027], "given twice"),
    ],
)
def test_refusals(tmp_path, row, words):
    said = refusal(import_calculator, write_csv(tmp_path / "f.csv", [*GUARANTEE, row]))
    assert words in said and "f.csv" in said


def test_two_sheets(tmp_path):
    path = write_book(tmp_path / "f.xlsx", Direct=DIRECT, Guarantee=GUARANTEE)
    assert "--sheet" in refusal(import_calculator, path)
    assert import_calculator(path, sheet="Guarantee").spec.program.kind == "guarantee"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (DIRECT[9], "This row repeats line 10"),
        (["Recoveries (Sales) [Annual,End,2028]", 3, 4, 7], "The last amount is the sum of the others"),
        (["Recoveries (Sales) [Annual,End,2018]", 3], "starts before the first disbursement"),
        (["Recoveries (Sales) [Quarterly,End,2028]", 3], "names no period"),
        (["Principal Payments, Scheduled (B) [Annual,End,2028]", 1e6], "principal sums to $1,001,000"),
    ],
)
def test_a_likely_slip_is_warned_of(tmp_path, row, words):
    assert words in " ".join(import_calculator(write_csv(tmp_path / "a.csv", [*DIRECT, row]), set=AT_3).warnings)


def test_an_empty_column_before_the_amounts_is_spacing(tmp_path):
    spaced = [[row[0], None, *row[1:]] if "[" in row[0] else row for row in DIRECT]
    done = import_calculator(write_csv(tmp_path / "f.csv", spaced), set=AT_3)
    assert fvframe.value(done.spec).fcra.rate == pytest.approx(rate_of(DIRECT_FLOWS))
    assert [(warning.code, warning.key) for warning in done.warnings] == [("spacer-column", "f.csv")]
    split = [[*row[:2], None, *row[2:]] if "[" in row[0] else row for row in GUARANTEE + GUARANTEE[5:6]]
    assert "empty-column" in [one.code for one in import_calculator(write_csv(tmp_path / "f.csv", split)).warnings]


@pytest.mark.parametrize("kind", ["Direct", "Guaranteed"])
def test_like_loans_cost_the_same_whenever_they_are_made(tmp_path, kind):
    def value(shares):
        lines = {"Disbursement": [1000], "Fees and Other Income": [10], "Principal Payments, Scheduled": [0, 500, 500]}
        if kind == "Guaranteed":
            lines = {"Disbursement": [1000], "Upfront Fee": [10], "Default Payments": [0, 40, 60]}
        rows = [[f"{name} [Annual,Beginning,2026]", *np.convolve(line, shares)] for name, line in lines.items()]
        file = write_csv(tmp_path / "f.csv", [["Program Type", kind], ["Cohort", 2026], ["Obligation", 1000], *rows])
        method = {"valuation.method": "adjusted-discount-rate", "valuation.risk_premium": "2%"}
        method |= {"cash_flows.loan.maturity": 2} if kind == "Guaranteed" else {}
        return fvframe.value(import_calculator(file, set=AT_3 | method).spec)

    at_once, spread = value([1]), value([0.2, 0.5, 0.3])
    assert (spread.fcra.rate, spread.fair_value.rate) == pytest.approx((at_once.fcra.rate, at_once.fair_value.rate))
    assert spread.fcra.details["single_effective_rate"] == pytest.approx(0.03)


def test_each_named_tranche_is_discounted_to_its_own_disbursement(tmp_path):
    rows = [["Program Type", "Direct"], ["Cohort", 2026], ["Obligation", 1000]]
    rows += [["Disbursement (A) [Annual,End,2026]", 400], ["Principal Payments, Scheduled (A) [Annual,End,2027]", 400]]
    rows += [["Disbursement (B) [Annual,End,2028]", 600], ["Principal Payments, Scheduled (B) [Annual,End,2038]", 600]]
    flows = fvframe.value(import_calculator(write_csv(tmp_path / "f.csv", rows), set=AT_3).spec).fcra
    assert flows.rate == pytest.approx(rate_of([(0, 1000), (1, -400), (10, -600)]))
    assert flows.flows.disbursed_by_fiscal_year == pytest.approx((0.4, 0, 0.6))
