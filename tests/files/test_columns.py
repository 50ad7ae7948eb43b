"""`cash_flows.columns`, and the advice that helps to write it. The loans are made up."""

import tomllib

import pytest

import fvframe
from helpers import spec

SBA_HEADINGS = (
    "AsOfDate,Program,LocationID,BorrName,BorrStreet,BorrCity,BorrState,BorrZip,BankName,BankFDICNumber,BankNCUANumber,"
    "BankStreet,BankCity,BankState,BankZip,GrossApproval,SBAGuaranteedApproval,ApprovalDate,ApprovalFY,"
    "FirstDisbursementDate,ProcessingMethod,InitialInterestRate,FixedorVariableInterestInd,TermInMonths,NaicsCode,"
    "NaicsDescription,FranchiseCode,FranchiseName,ProjectCounty,ProjectState,SBADistrictOffice,CongressionalDistrict,"
    "BusinessType,BusinessAge,LoanStatus,PaidInFullDate,ChargeOffDate,GrossChargeOffAmount,RevolverStatus,"
    "JobsSupported,CollateralInd,SoldSecMrktInd"
)
SBA_ROW = (
    '20260630, 7A,12,"Total Tiles, LLC",5 Mill,Ames,IA,50010,A Bank,345,,2 Elm St,Ames,IA,50010,{},{},3/1/2026,2026,,'
    'PLP,{},V,{},238340,Tile work,,,STORY,IA,IOWA,4,CORPORATION,"Existing, 5 or more years",EXEMPT,,,0,0,4,Y,'
)
SBA_LOANS = [(40000, 30000, 6, 120), (60000, 51000, 7.5, 85), (5000, 2500, 9, 0)]
SBA = "\n".join([SBA_HEADINGS, *(SBA_ROW.format(*loan) for loan in SBA_LOANS)])
TAPE = (
    "Loan Number,Orig Bal,Escrow Balance,Current UPB,Note Rate,Maturity Date,Orig Term,Rem Term,Filler,Filler\n"
    '7,50000,310,"$40,000.00",0.06,2036-01-01,180,120,,\n8,70000,0,"$60,000.00",0.075,2033-02-01,180,85,,\n'
    "9,30000,0,$0.00,0.05,,180,,,\n"
)
PLAIN = "balance,maturity (months),interest_rate\n40000,120,6\n60000,85,7.5\n"


@pytest.fixture
def value(tmp_path):
    def of(text, kind="direct", **terms):
        (tmp_path / "loans.csv").write_text(text, "utf-8")
        given = {"model": "terms", "loans": tmp_path / "loans.csv", "payments_per_year": 12} | terms
        return fvframe.value(spec({"kind": kind}, {"rate": "3%"}, **given))

    return of


def fault_of(function, *args, **kwargs):
    with pytest.raises(fvframe.InputError) as caught:
        function(*args, **kwargs)
    (fault,) = caught.value.faults
    return fault


def pasted(message):
    return tomllib.loads(message[message.index("columns = {") : message.rindex("}") + 1])


@pytest.mark.parametrize("text", [SBA, TAPE, "Loan amount,100000\n\n" + TAPE], ids=["sba", "tape", "title"])
def test_a_tape_runs_unedited_with_the_line_that_its_refusal_prints(value, text):
    fault = fault_of(value, text)
    assert fault.code == "missing-column" and len(fault.message) < 1200
    result = value(text, **pasted(fault.message))
    assert result.fcra.rate == pytest.approx(value(PLAIN).fcra.rate)
    assert "loans-without-term" in [warning.code for warning in result.warnings]
    assert {warning.key for warning in result.warnings if "loans.csv:" in warning} == {"loans.csv"}


def test_a_tape_whose_terms_state_their_unit(value):
    text = "revol_bal,BalanceGross,loan_amnt,term,int_rate\n9000,0,40000, 10 years,6%\n700,0,60000, 85 months,7.5%\n"
    result = value(text, **pasted(fault_of(value, text).message))
    assert result.fcra.rate == pytest.approx(value(PLAIN).fcra.rate)


def test_a_tape_with_no_headings_is_named_by_its_columns_numbers(value):
    text = PLAIN.partition("\n")[2]
    assert "The headings are: column 1, column 2, column 3." in fault_of(value, text).message
    result = value(text, columns={"balance": "column 1", "maturity_months": "column 2", "interest_rate": "column 3"})
    assert result.fcra.rate == pytest.approx(value(PLAIN).fcra.rate)


def test_a_guaranteed_amount_gives_the_guaranteed_share(value):
    terms = {"kind": "guarantee", "annual_default_rate": "2%"}
    shares = "balance,maturity_months,interest_rate,guarantee_share\n40000,120,6,75\n60000,85,7.5,85\n"
    result = value(SBA, **terms, **pasted(fault_of(value, SBA, **terms).message))
    assert result.fcra.rate == pytest.approx(value(shares, **terms).fcra.rate)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Сальдо,Срок,Ставка\n40,120,600\n60,85,750", {"balance_thousands": "Сальдо", "interest_rate_bp": "ставка"}),
        (
            "Owed,Срок,Rate\n4000000,120,.06\n6000000,85,7.5%",
            {"balance_cents": "Owed", "interest_rate_fraction": "rate"},
        ),
        ("balance,UPB ($000),Срок,interest_rate\n1,40,120,6\n9,60,85,7.5", {"balance": "UPB ($000)"}),
    ],
)
def test_any_heading_in_any_unit(value, text, columns):
    result = value(text, columns=columns | {"maturity_months": "Срок"})
    assert result.fcra.rate == pytest.approx(value(PLAIN).fcra.rate)
    assert "scaled to" not in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("columns", "code", "words"),
    [
        ({"Current UPB": "balance"}, "unknown-column-name", "our name on the left"),
        ({"maturity_month": "Rem Term"}, "unknown-column-name", 'Did you mean "maturity_months"'),
        ({"balance": "Curent UPB"}, "missing-heading", 'Did you mean "Current UPB"'),
        ({"balance": "Owed"}, "missing-heading", "Its headings are: Loan Number, Orig Bal"),
        ({"maturity": "Orig Term", "maturity_months": "Rem Term"}, "column-named-twice", "Keep one"),
        ({"maturity": "Rem Term", "age": "Rem Term"}, "column-named-twice", "Keep one"),
    ],
)
def test_a_faulty_line_is_refused_by_its_key(value, columns, code, words):
    fault = fault_of(value, TAPE, columns=columns)
    assert fault.code == code and words in fault.message and fault.key.startswith("cash_flows.columns.")


@pytest.mark.parametrize("heading", ["paid_interest", "disbursement", "loans", "Annual fees"])
def test_an_unused_column_is_never_refused(value, heading):
    result = value(f"balance,interest_rate,maturity,{heading}\n40000,11.5,3,310.20\n60000,14,5,905.75\n")
    assert result.fcra.rate == pytest.approx(-0.2316, abs=5e-5)
    assert [warning.code for warning in result.warnings] == ["unused-columns"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("balance,Default rate\n100000,0.8", 'columns = { annual_default_rate = "Default rate" }'),
        ("balance,Interest rate (%)\n50000,0.045\n50000,0.0325", "0.045 is read as 0.045%"),
    ],
)
def test_advice_on_a_column_that_is_not_read_as_meant(value, text, words):
    assert words in " ".join(value(text, maturity=10, interest_rate="4%").warnings)


def test_a_file_of_student_borrowers(tmp_path):
    def rate(text, **changes):
        (tmp_path / "borrowers.csv").write_text(text)
        changes |= {"cash_flows.borrowers": tmp_path / "borrowers.csv", "cash_flows.borrower_count": 16}
        return fvframe.value(fvframe.load("examples/student-ibr", set=changes)).fcra.rate

    theirs = "LoanBalance,AGI,Rate\n30000,41000,0.05\n12000,25000,0.06"
    columns = pasted(fault_of(rate, theirs).message)["columns"]
    ours = rate("debt,income,interest_rate\n30000,41000,5\n12000,25000,6")
    assert rate(theirs, **{"cash_flows.columns": columns}) == pytest.approx(ours)


def test_terms_in_months_with_yearly_payments_get_a_note(value):
    result = value(PLAIN.replace("85", "84"), payments_per_year=1)
    assert [warning.code for warning in result.warnings] == ["yearly-payments"]


def test_borrowers_ages(value):
    terms = {"maturity": 30, "interest_rate": "5%"}
    new = value("balance\n100000", **terms).fcra.rate
    older = value("balance,Age\n50000,24\n50000,51", **terms)
    assert older.fcra.rate == pytest.approx(new) and older.warnings[0].code == "age-may-be-borrowers"
    young = "balance,Age\n50000,24\n50000,28"
    named = value(young, **terms, **pasted(value(young, **terms).warnings[0]))
    assert named.fcra.rate == pytest.approx(new)
    assert not value("balance,Age\n50000,24\n50000,3", **terms).warnings
